//! NLTK's grammar files: `.cfg` for context-free grammars, `.fcfg` for feature grammars and `.pcfg`
//! for those with probabilities.
//!
//! A context-free category is an atom. A feature category is a node whose type is its name, under
//! one type for the structures that have no name. A production with one terminal is a lexical entry.
//! Where unification alone does not do what NLTK does, a rule has one goal: see [`evaluate`].

mod builder;
mod categories;
mod evaluate;
mod label;
mod lint;
mod logic;
mod notation;
mod probabilities;
mod productions;
mod read;
mod scan;
mod survey;
mod syntax;
#[cfg(test)]
mod tests;
mod twins;
mod values;

use std::path::Path;
use std::sync::Arc;

use grimoire_engine::program::Definition;
use grimoire_engine::source::{Diagnostic, Files};

use crate::Grammar;
use categories::Categories;
use notation::NltkNotation;
use syntax::Dialect;

pub fn load(path: &Path, files: &mut Files) -> Result<Grammar, Vec<Diagnostic>> {
    let source = files.read(path).map_err(|error| vec![error])?;
    let extension = path.extension().unwrap_or_default().to_string_lossy().to_lowercase();
    let dialect = match extension.as_str() {
        "fcfg" => Dialect::Features,
        "pcfg" => Dialect::Probabilities,
        _ => Dialect::Plain,
    };
    let file = read::file(&source, dialect)?;
    if dialect == Dialect::Probabilities {
        probabilities::check_sums(&source, &file)?;
    }
    let twins = twins::find(&file);
    let categories = Categories::new(&file, !twins.is_empty())?;
    let (phrases, warnings) = productions::compile(&source, &file, &categories, &twins)?;
    let (signature, hidden) = (Arc::clone(&categories.signature), categories.hidden_features());
    let notation = Arc::new(NltkNotation { source: Arc::clone(&source), categories });
    let mut grammar = Grammar { warnings, ..Grammar::of_rules(signature, phrases, notation) };
    grammar.display.hidden = hidden;
    let program = Arc::make_mut(&mut grammar.compiled.program);
    program.define(evaluate::MOTHER, 5, Definition::Builtin(evaluate::mother), true);
    Ok(grammar)
}
