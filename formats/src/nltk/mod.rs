//! NLTK's grammar files: `.cfg` for context-free grammars and `.fcfg` for feature grammars.
//!
//! A context-free category is an atom. A feature category is a node whose type is its name, under
//! one type for the structures that have no name. A production with one terminal is a lexical entry.

mod categories;
mod label;
mod notation;
mod productions;
mod scan;
mod syntax;
#[cfg(test)]
mod tests;

use std::path::Path;
use std::sync::Arc;

use grimoire_engine::source::{Diagnostic, Files};

use crate::Grammar;
use categories::Categories;
use notation::NltkNotation;

pub fn load(path: &Path, files: &mut Files) -> Result<Grammar, Vec<Diagnostic>> {
    let source = files.read(path).map_err(|error| vec![error])?;
    let has_features =
        path.extension().is_some_and(|extension| extension.eq_ignore_ascii_case("fcfg"));
    let file = syntax::read(&source, has_features)?;
    let categories = Categories::new(&file, has_features)?;
    let (phrases, warnings) = productions::compile(&source, &file, &categories)?;
    let signature = Arc::clone(&categories.signature);
    let notation = Arc::new(NltkNotation { source, categories });
    Ok(Grammar { warnings, ..Grammar::of_rules(signature, phrases, notation) })
}
