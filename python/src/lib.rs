//! The module `grimoire._native`. Its types and documentation for Python are in `_native.pyi`.

mod grammar;
mod pool;
mod results;
mod running;

use std::ffi::OsString;
use std::fs::File;
use std::io::{BufReader, Write};
use std::path::PathBuf;

use grimoire_api::lines;
use pyo3::exceptions::PyOSError;
use pyo3::prelude::*;

/// The lines of a file, in any encoding that the command line reads.
#[pyclass(module = "grimoire._native")]
struct Lines(lines::Lines<BufReader<File>>);

#[pymethods]
impl Lines {
    #[new]
    fn new(path: PathBuf) -> PyResult<Lines> {
        Ok(Lines(lines::Lines::new(BufReader::new(File::open(path)?))))
    }

    fn __iter__(this: PyRef<Self>) -> PyRef<Self> {
        this
    }

    fn __next__(&mut self) -> PyResult<Option<String>> {
        self.0.next().transpose().map_err(|error| PyOSError::new_err(error.message))
    }
}

/// Rust flushes its standard output when its own `main` returns, which here never happens.
fn flushed(status: u8) -> u8 {
    let _ = std::io::stdout().flush();
    status
}

#[pyfunction]
fn run_grimoire(py: Python, arguments: Vec<OsString>) -> u8 {
    flushed(py.detach(|| ::grimoire::run_grimoire(arguments)))
}

#[pyfunction]
fn run_ace(py: Python, arguments: Vec<OsString>) -> u8 {
    flushed(py.detach(|| ::grimoire::run_ace(arguments)))
}

#[pymodule]
mod _native {
    #[pymodule_export]
    use super::grammar::{Grammar, Parse};
    #[pymodule_export]
    use super::results::{Answer, Answers, Explanation, Reading, Structure, Tree};
    #[pymodule_export]
    use super::{Lines, run_ace, run_grimoire};

    #[pymodule_export]
    const VERSION: &str = env!("CARGO_PKG_VERSION");
}
