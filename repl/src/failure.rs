//! How a command ends, and how it reports on standard error.

use std::fmt::Display;
use std::io::{self, Write};

pub use grimoire_api::status::Status;
use grimoire_engine::source::Diagnostic;
pub use grimoire_engine::source::counted;

/// Why a command could not go on.
#[derive(Debug)]
pub enum Failure {
    Diagnostics(Vec<Diagnostic>),
    Library(grimoire_api::Error),
    /// Results could not be written.
    Output(io::Error),
    /// The user or the grammar asked to end with this status.
    Halted(u8),
}

pub type Result<T = Status> = std::result::Result<T, Failure>;

impl Failure {
    pub fn new(message: impl Into<String>) -> Failure {
        Diagnostic::error(message).into()
    }

    /// Says what happened, and returns the exit status.
    pub fn report(&self) -> u8 {
        match self {
            Failure::Diagnostics(diagnostics) => {
                report_first(diagnostics);
                Status::Error as u8
            }
            Failure::Library(error) => {
                report(error);
                (if error.is_limit() { Status::Limit } else { Status::Error }) as u8
            }
            // Whoever reads the results has all that they want.
            Failure::Output(error) if error.kind() == io::ErrorKind::BrokenPipe => {
                Status::Done as u8
            }
            Failure::Output(error) => {
                report(Diagnostic::error(format!("cannot write the results: {error}")));
                Status::Error as u8
            }
            Failure::Halted(status) => *status,
        }
    }
}

impl From<Diagnostic> for Failure {
    fn from(diagnostic: Diagnostic) -> Failure {
        Failure::Diagnostics(vec![diagnostic])
    }
}

impl From<Vec<Diagnostic>> for Failure {
    fn from(diagnostics: Vec<Diagnostic>) -> Failure {
        Failure::Diagnostics(diagnostics)
    }
}

impl From<grimoire_api::Error> for Failure {
    fn from(error: grimoire_api::Error) -> Failure {
        Failure::Library(error)
    }
}

impl From<io::Error> for Failure {
    fn from(error: io::Error) -> Failure {
        Failure::Output(error)
    }
}

/// Writes a message on standard error. If that fails, there is nowhere left to say so.
pub fn report(message: impl Display) {
    let _ = io::stderr().write_all(format!("{message}\n").as_bytes());
}

pub fn report_all(diagnostics: &[Diagnostic]) {
    diagnostics.iter().for_each(report);
}

/// A file of the wrong kind has an error on every line, and the first few are all that is read.
pub fn report_first(diagnostics: &[Diagnostic]) {
    const MOST: usize = 100;
    let is_told = |diagnostic: &&Diagnostic| diagnostics.len() <= MOST || diagnostic.is_error();
    let told = diagnostics.iter().filter(is_told).take(MOST).inspect(|fault| report(fault)).count();
    if told < diagnostics.len() {
        let others = counted(diagnostics.len() - told, "more message");
        report(format!("note: {others}; `grimoire check` shows all that are about a grammar"));
    }
}
