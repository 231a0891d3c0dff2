//! Keeping a panic from ending more than the sentence or query that caused it.

use std::panic::{AssertUnwindSafe, catch_unwind};

use grimoire_engine::source::Diagnostic;

/// Turns a panic into an error. After one, the caller must discard whatever `run` was changing.
pub fn guarded<T>(run: impl FnOnce() -> T) -> Result<T, Diagnostic> {
    catch_unwind(AssertUnwindSafe(run)).map_err(|panic| {
        let formatted = panic.downcast_ref::<String>().map(String::as_str);
        let cause = formatted.or(panic.downcast_ref::<&str>().copied()).unwrap_or("a panic");
        Diagnostic::error(format!("internal error: {cause}"))
            .with_help("this is a fault in Grimoire; please report it with the grammar and input")
    })
}
