//! Putting questions to Scryer Prolog in a child process, and reading what it reports.

use std::io::{self, BufRead, BufReader, Read, Write};
use std::path::PathBuf;
use std::process::{Child, Command, Stdio};
use std::sync::Arc;
use std::time::Duration;

use grimoire_engine::source::Source;
use grimoire_engine::syntax::{Syntax, read_one};
use grimoire_engine::term::Heap;

use crate::graph::plain;
use crate::term::Term;

/// What starts each line that is meant for the oracle.
pub const MARK: &str = "%oracle ";
/// Of what the child prints on standard error, only the end is kept.
const MOST_ERROR_BYTES: usize = 4096;

/// How to start a process that calls `serve`, and what it may spend on one question.
#[derive(Clone, Debug)]
pub struct Scryer {
    pub command: PathBuf,
    pub arguments: Vec<String>,
    pub time: Duration,
    pub memory_bytes: usize,
}

/// The terms reported for one question, or why it was not finished.
pub type Reply = Result<Vec<Term>, String>;

impl Scryer {
    /// Hands over the reply to each question in turn, for as long as `each` returns true. After a
    /// failure the rest go to a new process, since the tables of the old one are incomplete.
    pub(crate) fn ask(&self, program: &str, questions: usize, mut each: impl FnMut(Reply) -> bool) {
        let mut next = 0;
        while next < questions {
            let mut session = self.start(program, next, questions);
            let ready = session.as_mut().map_err(|error| format!("Scryer did not start: {error}"));
            let session = match ready.and_then(|session| session.reply().map(|_| session)) {
                Ok(session) => session,
                Err(reason) => {
                    (next..questions)
                        .all(|_| each(Err(format!("{reason}, while loading the grammar"))));
                    return;
                }
            };
            while next < questions {
                let reply = session.reply();
                let has_failed = reply.is_err();
                next = if each(reply) { next + 1 } else { questions };
                if has_failed {
                    break;
                }
            }
        }
    }

    fn start(&self, program: &str, first: usize, end: usize) -> io::Result<Session> {
        let mut command = Command::new(&self.command);
        command.env("RUST_BACKTRACE", "0");
        command.args(&self.arguments).stdin(Stdio::piped()).stdout(Stdio::piped());
        let mut child = command.stderr(Stdio::piped()).spawn()?;
        let pipes = child.stdout.take().zip(child.stderr.take());
        let (output, errors) = pipes.ok_or(io::ErrorKind::BrokenPipe)?;
        let errors = Some(std::thread::spawn(move || last_words(errors)));
        let mut session = Session {
            child,
            output: BufReader::new(output),
            errors,
            most_bytes: self.memory_bytes / 16,
        };
        let input = session.child.stdin.as_mut().ok_or(io::ErrorKind::BrokenPipe)?;
        write!(
            input,
            "{} {} {first} {end}\n{program}\0",
            self.time.as_secs_f64(),
            self.memory_bytes
        )?;
        Ok(session)
    }
}

fn last_words(mut stream: impl Read) -> String {
    let (mut kept, mut block) = (Vec::new(), [0; MOST_ERROR_BYTES]);
    while let Ok(length @ 1..) = stream.read(&mut block) {
        kept.extend(&block[..length]);
        kept.drain(..kept.len().saturating_sub(MOST_ERROR_BYTES));
    }
    String::from_utf8_lossy(&kept).into_owned()
}

struct Session {
    child: Child,
    output: BufReader<std::process::ChildStdout>,
    errors: Option<std::thread::JoinHandle<String>>,
    /// How much text one reply may be.
    most_bytes: usize,
}

impl Drop for Session {
    fn drop(&mut self) {
        let _ = self.child.kill();
        let _ = self.child.wait();
    }
}

impl Session {
    fn reply(&mut self) -> Reply {
        let (mut reports, mut line) = (Vec::new(), Vec::new());
        let mut output = (&mut self.output).take(self.most_bytes as u64);
        while output.read_until(b'\n', &mut line).is_ok() && line.ends_with(b"\n") {
            let text = String::from_utf8_lossy(&line);
            if let Some(text) = text.strip_prefix(MARK) {
                let report = read(text).ok_or_else(|| format!("Scryer wrote {}", text.trim()))?;
                match report.parts() {
                    ("done", []) => return Ok(reports),
                    ("error", [error]) => return Err(format!("Scryer threw {error}")),
                    ("missing", [indicator]) => {
                        let parts: Vec<_> =
                            indicator.arguments().iter().map(Term::to_string).collect();
                        return Err(format!("the encoding lacks {}", parts.join("/")));
                    }
                    _ => reports.push(report),
                }
            } else if text.trim_start().starts_with("error(") {
                return Err(format!("Scryer reported {}", text.trim()));
            }
            line.clear();
        }
        Err(if output.limit() == 0 {
            "Scryer's answers are too many".into()
        } else {
            self.cause_of_death()
        })
    }

    fn cause_of_death(&mut self) -> String {
        let errors = self.errors.take().and_then(|thread| thread.join().ok()).unwrap_or_default();
        if let Some(limit) = errors.lines().rev().find_map(|line| line.strip_prefix(MARK)) {
            return format!("Scryer reached the {limit} limit");
        }
        let panic = errors.lines().skip_while(|line| !line.contains(" panicked at ")).nth(1);
        let status = self.child.wait().map(|status| status.to_string()).unwrap_or_default();
        format!("Scryer stopped: {}", panic.or(errors.lines().last()).unwrap_or(&status))
    }
}

fn read(text: &str) -> Option<Term> {
    let mut heap = Heap::new(Arc::default());
    let read = read_one(&Source::inline("<scryer>", text), &mut heap, &Syntax::default()).ok()?;
    plain(&heap, read.term)
}
