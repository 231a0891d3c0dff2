//! Running the engine without the interpreter's lock, in such a way that Ctrl-C stops it.
//!
//! Python runs its signal handlers only when it is asked to. So a search asks now and then, through
//! its cancel token, and what a handler raises waits here until the search has stopped.

use std::cell::{Cell, RefCell};
use std::time::{Duration, Instant};

use grimoire_api::{Cancel, Error};
use pyo3::prelude::*;

/// Asking takes the lock, which a busy interpreter may keep for some milliseconds.
const SIGNAL_INTERVAL: Duration = Duration::from_millis(100);

thread_local! {
    static LAST_ASKED: Cell<Instant> = Cell::new(Instant::now());
    static RAISED: RefCell<Option<PyErr>> = const { RefCell::new(None) };
}

/// A token for one worker, which sets itself when a signal handler raises an exception.
pub fn signal_token() -> Cancel {
    Cancel::when(|| {
        if LAST_ASKED.get().elapsed() < SIGNAL_INTERVAL {
            return false;
        }
        LAST_ASKED.set(Instant::now());
        let Some(Err(raised)) = Python::try_attach(|py| py.check_signals()) else { return false };
        RAISED.set(Some(raised));
        true
    })
}

/// Runs a search that has the token `cancel`.
pub fn run<T: Send>(
    py: Python,
    cancel: &Cancel,
    search: impl FnOnce() -> Result<T, Error> + Send,
) -> PyResult<T> {
    let outcome = py.detach(search);
    if let Some(raised) = RAISED.take() {
        cancel.reset();
        return Err(raised);
    }
    outcome.map_err(|error| exception(py, &error))
}

pub fn exception(py: Python, error: &Error) -> PyErr {
    let build = || {
        let name = if error.is_limit() { "LimitError" } else { "Error" };
        let class = py.import("grimoire._errors")?.getattr(name)?;
        let location = error.location();
        let file = location.as_ref().map(|it| it.file.as_os_str());
        let line = location.as_ref().map(|it| it.line);
        let column = location.as_ref().map(|it| it.column);
        class.call1((error.to_string(), error.message(), file, line, column))
    };
    build().map_or_else(|failure| failure, PyErr::from_value)
}
