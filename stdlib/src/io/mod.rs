//! Streams, and reading and writing on them. Each worker has its own.

pub mod directory;
mod feed;
pub mod files;
pub mod format;
pub mod input;
pub mod output;
mod read_options;
mod sink;
mod streams;

use grimoire_engine::machine::{Machine, Raise};

pub use feed::position_term;
use streams::Streams;
pub use streams::explained;

/// What the host decides about a worker's input and output. It is one of the machine's extensions.
#[derive(Clone, Copy, Debug, Default)]
pub struct Settings {
    /// Whether files may be written and deleted.
    pub allow_write: bool,
    pub output: Output,
}

/// Where `user_output` goes.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Output {
    #[default]
    Stdout,
    Stderr,
    /// Kept until [`take_output`] is called.
    Capture,
}

/// The text that was captured since the last call.
pub fn take_output(machine: &mut Machine) -> String {
    machine.extension::<Streams>().take_captured()
}

/// Whether `user_output` stands in the middle of a line. The caller is to end that line.
pub fn take_open_line(machine: &mut Machine) -> bool {
    std::mem::take(&mut machine.extension::<Streams>().sink(streams::USER_OUTPUT).column) > 0
}

/// Sends on what any stream still holds back. It is for after an answer or the end of a query, and
/// also ends any `with_output_to/2` that an interrupt cut short.
pub fn flush(machine: &mut Machine) -> std::io::Result<()> {
    machine.extension::<Streams>().close_memory();
    machine.extension::<Streams>().flush()
}

/// Writes on `user_error`.
pub fn write_error(machine: &mut Machine, text: &str) -> Result<(), Raise> {
    streams::write(machine, streams::USER_ERROR, text.as_bytes())
}

/// Writes on the current output.
pub fn write_output(machine: &mut Machine, text: &str) -> Result<(), Raise> {
    let stream = streams::output(machine, None, false)?;
    streams::write(machine, stream, text.as_bytes())
}
