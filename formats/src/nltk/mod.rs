//! NLTK's grammar files: `.cfg` for context-free grammars and `.fcfg` for feature grammars.
//!
//! A context-free category is an atom. A feature category is a node whose type is its name, under
//! one type for the structures that have no name. A production with one terminal is a lexical entry.

mod categories;
mod label;
mod productions;
mod scan;
mod syntax;
#[cfg(test)]
mod tests;

use std::path::Path;
use std::sync::Arc;

use grimoire_engine::program::Program;
use grimoire_engine::source::{Diagnostic, Files, Source};
use grimoire_engine::term::{Cell, Frozen, Heap, atoms};
use grimoire_magic::{Grammar, Root};

use categories::Categories;
pub use categories::is_implied;

#[derive(Clone)]
pub struct NltkGrammar {
    /// Its program has the signature and nothing else.
    pub grammar: Grammar,
    pub warnings: Vec<Diagnostic>,
    categories: Arc<Categories>,
}

pub fn load(path: &Path, files: &mut Files) -> Result<NltkGrammar, Vec<Diagnostic>> {
    let source = files.read(path).map_err(|error| vec![error])?;
    let has_features =
        path.extension().is_some_and(|extension| extension.eq_ignore_ascii_case("fcfg"));
    let file = syntax::read(&source, has_features)?;
    let categories = Categories::new(&file, has_features)?;
    let (phrases, warnings) = productions::compile(&source, &file, &categories)?;
    let mut program = Program::default();
    program.signature = Arc::clone(&categories.signature);
    let grammar = Grammar { phrases: Some(Arc::new(phrases)), ..Grammar::new(Arc::new(program)) };
    Ok(NltkGrammar { grammar, warnings, categories: Arc::new(categories) })
}

impl NltkGrammar {
    /// A start category, written as in the grammar.
    pub fn root(&self, text: &str) -> Result<Root, Diagnostic> {
        let source = Source::inline("<root>", text);
        let category = syntax::read_category(&source, self.categories.has_features)?;
        let mut heap = Heap::new(Arc::clone(&self.categories.signature));
        let term = self.categories.builder(&source, &mut heap).category(&category)?;
        let root = heap.compound(atoms::TUPLE, &[term, Cell::atom(atoms::TRUE)]);
        Ok(Root(heap.freeze(root)))
    }

    /// A category as NLTK writes it.
    pub fn label(&self, category: &Frozen) -> String {
        label::write(&self.categories, category)
    }
}
