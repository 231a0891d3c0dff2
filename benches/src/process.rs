//! Running one process, and asking the kernel what it used.
//!
//! A child's peak memory is at least what this process held when it forked. So input and output go
//! through files a line at a time, and are never held whole.

use std::ffi::{OsStr, OsString};
use std::fmt;
use std::fs::File;
use std::io::{self, BufRead, BufReader, BufWriter, Write};
use std::os::unix::process::{CommandExt, ExitStatusExt};
use std::path::Path;
use std::process::{Child, Command, ExitStatus, Stdio};
use std::time::Instant;

use crate::items::Item;

/// The file in the scratch directory that holds the last run's standard output.
pub const OUTPUT: &str = "output";
/// The status with which Grimoire says that it reached one of its own limits.
const LIMIT_STATUS: i32 = 3;

/// What a run must print to count.
#[derive(Clone)]
pub enum Expected {
    Anything,
    /// A line for each sentence that starts with its number of readings.
    Counts,
    /// A group of lines for each sentence, with that sentence among them.
    Paraphrases,
    /// The last line, up to any comma.
    LastLine(String),
}

#[derive(Clone)]
pub struct Job<'a> {
    pub command: Vec<OsString>,
    pub items: &'a [Item],
    /// How many lines of input to make by going round the items.
    pub lines: usize,
    /// Sent instead of sentences, through a pipe that stays open.
    pub piped: Option<Vec<u8>>,
    pub expected: Expected,
    pub cpu_limit: u32,
}

/// What `--stats` reports for one sentence.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Work {
    pub seconds: f64,
    pub tasks: f64,
    pub edges: f64,
    pub magic_facts: f64,
    pub bytes: f64,
}

#[derive(Clone, Debug)]
pub struct Run {
    pub cpu: f64,
    pub wall: f64,
    pub peak_bytes: f64,
    /// Lines of output that are not empty.
    pub printed: usize,
    pub work: Vec<Work>,
}

/// Why there is no figure.
#[derive(Clone, Debug, PartialEq)]
pub enum Missing {
    Absent(String),
    NotRun,
    OverTime(u32),
    Limit,
    Wrong,
    Failed(String),
}

pub type Measured<T = Run> = Result<T, Missing>;

impl fmt::Display for Missing {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        match self {
            Missing::Absent(note) => write!(out, "skipped: {note}"),
            Missing::OverTime(seconds) => write!(out, "over {seconds} s"),
            Missing::NotRun => write!(out, "not run"),
            Missing::Limit => write!(out, "limit"),
            Missing::Wrong => write!(out, "wrong results"),
            Missing::Failed(reason) => write!(out, "failed: {reason}"),
        }
    }
}

impl From<io::Error> for Missing {
    fn from(error: io::Error) -> Missing {
        match error.kind() {
            io::ErrorKind::NotFound => Missing::Absent(error.to_string()),
            _ => Missing::Failed(error.to_string()),
        }
    }
}

impl Work {
    fn read(line: &str) -> Option<Work> {
        let field = |name: &str| -> Option<f64> {
            let value = line.split(' ').find_map(|pair| pair.strip_prefix(name))?;
            value.trim_end_matches("ms").parse().ok()
        };
        Some(Work {
            seconds: field("time=")? / 1000.0,
            tasks: field("tasks=")?,
            edges: field("edges=")?,
            magic_facts: field("magic_facts=")?,
            bytes: field("bytes=")?,
        })
    }
}

impl<'a> Job<'a> {
    pub fn new(program: impl AsRef<OsStr>) -> Job<'a> {
        let (command, expected) = (vec![program.as_ref().into()], Expected::Anything);
        Job { command, items: &[], lines: 0, piped: None, expected, cpu_limit: 60 }
    }

    pub fn with(mut self, arguments: impl IntoIterator<Item: AsRef<OsStr>>) -> Job<'a> {
        self.command.extend(arguments.into_iter().map(|argument| argument.as_ref().into()));
        self
    }

    pub fn counting(self, items: &'a [Item]) -> Job<'a> {
        Job { items, lines: items.len(), expected: Expected::Counts, ..self }
    }

    pub fn ending_with(self, line: impl ToString) -> Job<'a> {
        Job { expected: Expected::LastLine(line.to_string()), ..self }
    }

    fn sentences(&self) -> impl Iterator<Item = &Item> {
        self.items.iter().cycle().take(self.lines)
    }

    pub fn run(&self, scratch: &Path) -> Measured {
        let [input, output, errors] = ["input", OUTPUT, "errors"].map(|name| scratch.join(name));
        let mut file = BufWriter::new(File::create(&input)?);
        self.sentences().try_for_each(|item| writeln!(file, "{}", item.sentence))?;
        file.flush()?;
        let mut command = Command::new(&self.command[0]);
        command.args(&self.command[1..]);
        command.stdin(if self.piped.is_some() {
            Stdio::piped()
        } else {
            File::open(input)?.into()
        });
        command.stdout(File::create(&output)?).stderr(File::create(&errors)?);
        limit_cpu(&mut command, self.cpu_limit);

        let start = Instant::now();
        let mut child = command.spawn()?;
        if let Some((pipe, text)) = child.stdin.as_mut().zip(self.piped.as_ref()) {
            // A child that stops reading has failed, and its status tells how.
            let _ = pipe.write_all(text);
        }
        let (status, usage) = wait(child)?;
        let wall = start.elapsed().as_secs_f64();
        let cpu = seconds(usage.ru_utime) + seconds(usage.ru_stime);

        match status.code() {
            Some(0) if self.is_right(lines(&output)?) => {}
            Some(0) => return Err(Missing::Wrong),
            Some(LIMIT_STATUS) => return Err(Missing::Limit),
            None if cpu > 0.9 * f64::from(self.cpu_limit) => {
                return Err(Missing::OverTime(self.cpu_limit));
            }
            _ => {
                let error =
                    lines(&errors)?.filter(|line| line.to_lowercase().contains("error")).last();
                return Err(Missing::Failed(error.unwrap_or(status.to_string())));
            }
        }
        let unit = if cfg!(target_os = "macos") { 1.0 } else { 1024.0 };
        Ok(Run {
            cpu,
            wall,
            peak_bytes: usage.ru_maxrss as f64 * unit,
            printed: lines(&output)?.filter(|line| !line.is_empty()).count(),
            work: lines(&errors)?.filter_map(|line| Work::read(&line)).collect(),
        })
    }

    fn is_right(&self, mut output: impl Iterator<Item = String>) -> bool {
        let first_field = |line: String| line.split(['\t', ',']).next().map(str::to_owned);
        match &self.expected {
            Expected::Anything => true,
            Expected::Counts => {
                output.flat_map(first_field).eq(self.sentences().map(|item| item.count.as_str()))
            }
            Expected::Paraphrases => self.sentences().all(|item| {
                let group = output.by_ref().take_while(|line| !line.is_empty());
                group.filter(|line| *line == item.sentence).count() == 1
            }),
            Expected::LastLine(line) => output.last().and_then(first_field).as_ref() == Some(line),
        }
    }
}

fn lines(path: &Path) -> io::Result<impl Iterator<Item = String>> {
    let lines = BufReader::new(File::open(path)?).split(b'\n').map_while(Result::ok);
    Ok(lines.map(|line| String::from_utf8_lossy(&line).into_owned()))
}

fn seconds(time: libc::timeval) -> f64 {
    time.tv_sec as f64 + time.tv_usec as f64 / 1e6
}

fn limit_cpu(command: &mut Command, seconds: u32) {
    let limit = libc::rlimit { rlim_cur: seconds.into(), rlim_max: seconds.into() };
    // SAFETY: between fork and exec this makes one system call, and neither allocates nor locks.
    unsafe {
        command.pre_exec(move || match libc::setrlimit(libc::RLIMIT_CPU, &limit) {
            0 => Ok(()),
            _ => Err(io::Error::last_os_error()),
        });
    }
}

/// The standard library's `wait` throws away what the child used.
fn wait(child: Child) -> io::Result<(ExitStatus, libc::rusage)> {
    // SAFETY: `rusage` holds only numbers, and both pointers are to locals that outlive the call.
    unsafe {
        let (mut status, mut usage) = (0, std::mem::zeroed());
        match libc::wait4(child.id() as libc::pid_t, &mut status, 0, &mut usage) {
            -1 => Err(io::Error::last_os_error()),
            _ => Ok((ExitStatus::from_raw(status), usage)),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn run(job: Job) -> Measured<usize> {
        job.run(tempfile::tempdir()?.path()).map(|run| run.printed)
    }

    #[test]
    fn only_right_and_complete_results_have_a_figure() {
        let items = [Item::new(1, "a"), Item::new(20, "b")];
        let printing = |text| run(Job::new("printf").with([text]).counting(&items));
        assert_eq!(printing("1\ta\n20\tb\n"), Ok(2));
        assert_eq!(printing("1\ta\n2\tb\n"), Err(Missing::Wrong));
        assert_eq!(printing("1\ta\n"), Err(Missing::Wrong));
        assert_eq!(run(Job::new("echo").with(["100"]).ending_with(10)), Err(Missing::Wrong));
        assert_eq!(run(Job::new("sh").with(["-c", "exit 3"])), Err(Missing::Limit));
    }

    #[test]
    fn a_counter_is_not_taken_for_one_whose_name_ends_alike() {
        let line = "time=2.000ms active_edges=9 edges=3 magic_facts=4 tasks=5 bytes=6";
        let work = Work { seconds: 0.002, edges: 3.0, magic_facts: 4.0, tasks: 5.0, bytes: 6.0 };
        assert_eq!(Work::read(line), Some(work));
    }
}
