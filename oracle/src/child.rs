//! The process in which Scryer Prolog runs.
//!
//! Scryer may panic, and a grammar may not end or may fill the memory, so it gets a process of its
//! own. That reads a job on standard input: a line `SECONDS BYTES FIRST END`, a program and a null
//! byte. It answers the questions from `FIRST` up to `END`. It ends itself if one passes a limit, or
//! if standard input is closed, so it does not outlive its parent.

use std::io::{self, BufRead};
use std::sync::mpsc::{self, Receiver, RecvTimeoutError};
use std::time::{Duration, Instant};

use scryer_prolog::{MachineBuilder, StreamConfig};

use crate::scryer::MARK;

const PULSE: Duration = Duration::from_millis(20);
/// Scryer's compiler recurses as deep as a clause is.
const STACK_BYTES: usize = 1 << 30;

struct Job {
    time: Duration,
    memory_bytes: usize,
    questions: std::ops::Range<usize>,
    program: String,
}

impl Job {
    fn read(text: &str) -> Option<Job> {
        let (line, program) = text.split_once('\n')?;
        let [seconds, bytes, first, end] = line.split(' ').collect::<Vec<_>>()[..] else {
            return None;
        };
        Some(Job {
            time: Duration::try_from_secs_f64(seconds.parse().ok()?).unwrap_or(Duration::MAX),
            memory_bytes: bytes.parse().ok()?,
            questions: first.parse().ok()?..end.parse().ok()?,
            program: program.into(),
        })
    }
}

/// The whole life of the child process.
pub fn serve() -> io::Result<()> {
    let mut text = Vec::new();
    io::stdin().lock().read_until(0, &mut text)?;
    let job = String::from_utf8_lossy(&text).strip_suffix('\0').and_then(Job::read);
    let job = job.ok_or_else(|| io::Error::other("this command is the oracle's own"))?;
    std::thread::spawn(|| {
        let _ = io::stdin().read_line(&mut String::new());
        std::process::exit(1);
    });
    let (time, memory_bytes) = (job.time, job.memory_bytes);
    let (progress, steps) = mpsc::channel();
    std::thread::Builder::new().stack_size(STACK_BYTES).spawn(move || {
        let mut machine = MachineBuilder::default().with_streams(StreamConfig::stdio()).build();
        machine.consult_module_string("user", job.program);
        let questions = job.questions.map(|number| format!("number({number})"));
        for case in std::iter::once("prepare".to_string()).chain(questions) {
            machine.run_query(format!("gr_check({case}).")).next();
            let _ = progress.send(());
        }
        std::process::exit(0);
    })?;
    if let Some(limit) = watch(&steps, time, memory_bytes) {
        // Scryer's thread may hold the lock on standard output.
        eprintln!("\n{MARK}{limit}");
    }
    std::process::exit(1);
}

/// Returns the limit that was passed, or nothing if Scryer's thread has died.
fn watch(steps: &Receiver<()>, time: Duration, memory_bytes: usize) -> Option<&'static str> {
    let mut start = Instant::now();
    loop {
        match steps.recv_timeout(PULSE) {
            Ok(()) => start = Instant::now(),
            Err(RecvTimeoutError::Disconnected) => return None,
            Err(RecvTimeoutError::Timeout) if start.elapsed() > time => return Some("time"),
            Err(RecvTimeoutError::Timeout) => {
                if memory_stats::memory_stats().is_some_and(|used| used.physical_mem > memory_bytes)
                {
                    return Some("memory");
                }
            }
        }
    }
}
