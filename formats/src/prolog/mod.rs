//! Grammars in Prolog text: plain programs and DCGs, and the typed language of [`crate::ale`].

mod characters;
mod control;
mod dcg;
mod dialect;
mod finish;
mod load;
mod notation;
mod query;
mod solve;
mod table;
#[cfg(test)]
pub(crate) mod tests;
pub mod tuning;

use std::path::Path;
use std::sync::Arc;

use grimoire_engine::machine::{Cancel, Limits, Machine};
use grimoire_engine::program::Program;
use grimoire_engine::source::{Diagnostic, Files, Source};
use grimoire_engine::syntax::Dialect;
use grimoire_magic::Solver;
use grimoire_stdlib::Settings;

use crate::Grammar;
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
    /// The Prolog that the files were written for, where they do not show it.
    pub dialect: Option<Dialect>,
}

/// On failure the warnings come with the errors.
pub fn load(
    path: &Path,
    files: &mut Files,
    options: &LoadOptions,
) -> Result<Grammar, Vec<Diagnostic>> {
    let source = files.read(path).map_err(|error| vec![error])?;
    let mut machine = Machine::new(Arc::new(load::program_for_loading()));
    machine.limits = options.limits;
    machine.cancel = options.cancel.clone();
    *machine.extension() = options.settings;
    let mut solver = Solver::new(machine);
    let dialect = named_dialect(files, options);
    let consulted = load::consult(&mut solver, files, &source, dialect);
    finish::assemble(solver, files, options, consulted)
}

/// The dialect that the user names is kept among the files, so that an image holds it.
fn named_dialect(files: &mut Files, options: &LoadOptions) -> Option<Dialect> {
    const NAME: &str = "<dialect>";
    if let Some(dialect) = options.dialect {
        files.add(Source::inline(NAME, dialect.name()));
    }
    let kept = files.sources().find(|source| source.path == Path::new(NAME))?;
    Dialect::named(&kept.text)
}

/// A program with nothing but the built-in predicates and the library.
pub fn library() -> Program {
    load::program_for_queries()
}
