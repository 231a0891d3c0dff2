//! Grammars in Prolog text: plain programs and DCGs, and the typed language of [`crate::ale`].

mod ale_files;
mod consult;
mod control;
mod dcg;
mod dialect;
mod directives;
mod finish;
mod modules;
mod notation;
mod query;
mod solve;
#[cfg(test)]
pub(crate) mod tests;
pub mod tuning;

use std::path::Path;

use grimoire_engine::machine::{Cancel, Limits};
use grimoire_engine::program::Program;
use grimoire_engine::source::{Diagnostic, Files};
use grimoire_engine::term::atoms;
use grimoire_stdlib::Settings;

use crate::Grammar;
use consult::Loader;
pub(crate) use dialect::typed_syntax;
pub(crate) use notation::PrologNotation;
pub use query::Query;
pub use solve::tree;
pub(crate) use solve::{each_solution, finite_tree};

#[derive(Clone, Default)]
pub struct LoadOptions {
    /// They bound the whole of loading.
    pub limits: Limits,
    pub cancel: Cancel,
    /// Where directives print, and whether they may write files.
    pub settings: Settings,
    /// Leave out the copy of a DCG that builds trees.
    pub without_trees: bool,
}

/// On failure the warnings come with the errors.
pub fn load(
    path: &Path,
    files: &mut Files,
    options: &LoadOptions,
) -> Result<Grammar, Vec<Diagnostic>> {
    let source = files.read(path).map_err(|error| vec![error])?;
    let mut loader = Loader::new(files, options);
    let module = loader.consult(&source).inspect(|&module| loader.import_all(module));
    loader.finish(module.unwrap_or(atoms::USER))
}

/// A program with nothing but the built-in predicates and the library.
pub fn library() -> Program {
    let mut program = Program::default();
    grimoire_stdlib::install(&mut program);
    grimoire_magic::define_hooks(&mut program);
    program
}
