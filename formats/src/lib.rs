//! A reader for each grammar notation. Internal to Grimoire.
//!
//! [`read`] gives the same [`Grammar`] for all of them. What still differs after loading is behind
//! [`Notation`].

pub mod ale;
mod grammar;
pub mod nltk;
mod notation;
pub mod profile;
pub mod prolog;
pub mod tdl;

use std::path::Path;

use bytes::Bytes;
use grimoire_engine::source::{Diagnostic, Files};

pub use grammar::{Declared, Grammar, TestItem};
pub use notation::{Notation, Style};

/// Reads a grammar in the notation that the file's extension names. On failure the warnings come
/// with the errors.
pub fn read(
    path: &Path,
    files: &mut Files,
    prolog_options: &prolog::LoadOptions,
    tdl_options: &tdl::TdlOptions,
) -> Result<Grammar, Vec<Diagnostic>> {
    let extension = path.extension().unwrap_or_default().to_string_lossy().to_lowercase();
    match extension.as_str() {
        "tdl" => tdl::load(path, files, tdl_options).map(Grammar::from),
        "cfg" | "fcfg" | "pcfg" => nltk::load(path, files),
        _ => prolog::load(path, files, prolog_options),
    }
}

/// Restores a grammar from what [`Grammar::to_cache`] gave in this very build. `files` must hold
/// its sources.
pub fn from_cache(bytes: &Bytes, files: &mut Files) -> Result<Grammar, Diagnostic> {
    tdl::TdlGrammar::from_bytes(bytes, files).map(Grammar::from)
}
