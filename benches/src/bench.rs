//! What every section needs: the binary, the outside files, and ways to repeat a run.

use std::cell::Cell;
use std::io::{self, Write};
use std::path::{Path, PathBuf};

use tempfile::TempDir;

use crate::items::Item;
use crate::process::{Job, Measured, Missing, Run, Work};
use crate::table::Table;

pub const ENGLISH: &str = "grammars/english.pl";
pub const ENGLISH_ITEMS: &str = "grammars/english.tsv";
pub const GERMAN: &str = "grammars/german.pl";
pub const GERMAN_ITEMS: &str = "grammars/german.tsv";

const PAGES: [&str; 2] = ["docs/performance.md", "README.md"];

/// A job is repeated until it has used this many seconds of CPU, or has run `MAX_RUNS` times.
const ENOUGH_SECONDS: f64 = 0.5;
const MAX_RUNS: usize = 9;
/// The first round pays for fresh memory, whatever the size of the items.
const LEAST_ROUNDS: usize = 3;

pub fn present(path: &Path) -> io::Result<PathBuf> {
    let absent = || io::Error::new(io::ErrorKind::NotFound, format!("no {}", path.display()));
    path.exists().then(|| path.into()).ok_or_else(absent)
}

pub fn shared(path: &str) -> io::Result<PathBuf> {
    present(&Path::new("../shared").join(path))
}

pub fn checkout(path: &str) -> io::Result<PathBuf> {
    present(&Path::new("../checkouts").join(path))
}

pub struct Bench {
    binary: PathBuf,
    pub scratch: TempDir,
    /// Whether the tables also go into the manual.
    pub updates_manual: bool,
    /// Whether Grimoire has failed or given a wrong result.
    pub has_failed: Cell<bool>,
}

/// A run, with the quickest of several parses of each item.
pub struct Timed {
    pub run: Run,
    pub items: Vec<Work>,
}

impl Timed {
    pub fn total(&self, counter: fn(&Work) -> f64) -> f64 {
        self.items.iter().map(counter).sum()
    }

    pub fn mean(&self, counter: fn(&Work) -> f64) -> f64 {
        self.total(counter) / self.items.len() as f64
    }
}

impl Bench {
    pub fn new(binary: PathBuf, updates_manual: bool) -> io::Result<Bench> {
        let (binary, scratch) = (present(&binary)?.canonicalize()?, tempfile::tempdir()?);
        Ok(Bench { binary, scratch, updates_manual, has_failed: Cell::new(false) })
    }

    pub fn publish(&self, table: &Table) -> io::Result<()> {
        writeln!(io::stdout(), "{}", table.marked())?;
        if self.updates_manual {
            for path in PAGES {
                if let Some(page) = table.put_into(&std::fs::read_to_string(path)?) {
                    std::fs::write(path, page)?;
                }
            }
        }
        Ok(())
    }

    pub fn file(&self, name: &str) -> PathBuf {
        self.scratch.path().join(name)
    }

    pub fn grimoire<'a>(&self, arguments: &[&str]) -> Job<'a> {
        Job::new(&self.binary).with(arguments)
    }

    pub fn parse<'a>(&self, grammar: impl AsRef<Path>, items: &'a [Item]) -> Job<'a> {
        self.parse_on(1, grammar, items)
    }

    pub fn parse_on<'a>(&self, jobs: u8, grammar: impl AsRef<Path>, items: &'a [Item]) -> Job<'a> {
        let job = self.grimoire(&["parse", "--count", "--jobs", &jobs.to_string()]);
        job.with([grammar.as_ref()]).counting(items)
    }

    pub fn query<'a>(&self, program: &Path, goal: &str, answers: usize) -> Job<'a> {
        self.grimoire(&["query", "--count"]).with([program]).with([goal]).ending_with(answers)
    }

    pub fn compile_lingo<'a>(&self) -> io::Result<Job<'a>> {
        let files = [self.file("lingo.grim"), shared("suites/lingo/english.tdl")?];
        Ok(self.grimoire(&["compile", "-o"]).with(files))
    }

    /// The image of LinGO, which is compiled the first time.
    pub fn lingo(&self) -> io::Result<PathBuf> {
        let image = self.file("lingo.grim");
        if !image.exists() {
            self.once(&self.compile_lingo()?).map_err(|why| io::Error::other(why.to_string()))?;
        }
        Ok(image)
    }

    pub fn once(&self, job: &Job) -> Measured {
        let measured = job.run(self.scratch.path());
        let is_ours = job.command[0] == self.binary && job.piped.is_none();
        if let (true, Err(why @ (Missing::Wrong | Missing::Failed(_)))) = (is_ours, &measured) {
            eprintln!("{:?}: {why}", job.command);
            self.has_failed.set(true);
        }
        measured
    }

    /// The run with the median CPU time. A slow job runs only once.
    pub fn median(&self, job: &Job) -> Measured {
        let mut runs = vec![self.once(job)?];
        while runs.len() < MAX_RUNS && runs.iter().map(|run| run.cpu).sum::<f64>() < ENOUGH_SECONDS
        {
            runs.extend([self.once(job)?, self.once(job)?]);
        }
        runs.sort_by(|left, right| left.cpu.total_cmp(&right.cpu));
        Ok(runs.swap_remove(runs.len() / 2))
    }

    /// Times each item inside the process, so without loading. If the items are quick, a second
    /// process goes round them several times. The memo would make that too easy.
    pub fn timed(&self, job: Job) -> Measured<Timed> {
        let job = job.with(["--stats", "--no-memo"]);
        let run = self.once(&job)?;
        if run.work.len() != job.lines {
            return Err(Missing::Failed("some statistics are missing".into()));
        }
        let mut items = run.work.clone();
        let seconds: f64 = items.iter().map(|work| work.seconds).sum();
        let rounds = ((ENOUGH_SECONDS / seconds) as usize).clamp(LEAST_ROUNDS, MAX_RUNS);
        if seconds < 2.0 * ENOUGH_SECONDS {
            let again = self.once(&Job { lines: job.lines * rounds, ..job })?;
            for round in again.work.chunks(items.len()) {
                for (best, work) in items.iter_mut().zip(round) {
                    best.seconds = best.seconds.min(work.seconds);
                }
            }
        }
        Ok(Timed { run, items })
    }
}

/// Says what the figures were measured on.
pub fn machine(bench: &Bench) -> io::Result<()> {
    let mut table = Table::new("machine", &["Part", "Version"]);
    let processors = std::fs::read_to_string("/proc/cpuinfo").unwrap_or_default();
    let model = processors.lines().find_map(|line| line.strip_prefix("model name\t: "));
    let cores = std::thread::available_parallelism()?;
    let processor = format!("{}, {cores} cores", model.unwrap_or(std::env::consts::ARCH));
    table.row("Processor", [processor]);
    let nltk = "import sys, nltk; print(nltk.__version__, 'on Python', sys.version.split()[0])";
    for (name, job) in [
        ("Grimoire", bench.grimoire(&["--version"])),
        ("SWI-Prolog", Job::new("swipl").with(["--version"])),
        ("NLTK", Job::new("python3").with(["-c", nltk])),
    ] {
        if bench.once(&job).is_ok() {
            let version = std::fs::read_to_string(bench.file(crate::process::OUTPUT))?;
            table.row(name, [version.trim().into()]);
        }
    }
    bench.publish(&table)
}
