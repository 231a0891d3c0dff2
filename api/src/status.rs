//! How a run ended.

use grimoire_engine::machine::Limit;

/// The exit status. Of several outcomes, the greatest is reported.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Status {
    Done = 0,
    /// No answer, or a failed test.
    No = 1,
    /// Bad usage, a grammar that does not load, or an error that nothing caught.
    Error = 2,
    Limit = 3,
}

impl Status {
    /// The status of a search that was cut short, by a limit or else by an error.
    pub fn stopped_by(limit: Option<Limit>) -> Status {
        if limit.is_some() { Status::Limit } else { Status::Error }
    }
}
