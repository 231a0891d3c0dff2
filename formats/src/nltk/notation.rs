//! Categories, labels and listings as NLTK writes them.

use std::sync::Arc;

use grimoire_engine::source::{Diagnostic, Source};
use grimoire_engine::syntax::Operators;
use grimoire_engine::term::{Atom, Cell, Frozen, Heap, Terms, atoms};
use grimoire_magic::Root;

use super::builder::Builder;
use super::categories::{self, Categories};
use super::{label, lint, probabilities, read};
use crate::{Notation, Style};

pub(super) struct NltkNotation {
    pub source: Arc<Source>,
    pub categories: Categories,
}

impl NltkNotation {
    fn start_category(&self, text: &str) -> Result<Root, Diagnostic> {
        let source = Source::inline("<root>", text);
        let category = read::start_category(&source, self.categories.dialect)?;
        let mut machine = self.categories.scratch_machine();
        let mut builder = Builder::new(&self.categories, &source, &mut machine, &source.text);
        let term = builder.daughter(&category, 0)?;
        let root = machine.heap.compound(atoms::TUPLE, &[term, Cell::atom(atoms::TRUE)]);
        Ok(Root(machine.heap.freeze(root)))
    }
}

impl Notation for NltkNotation {
    fn style(&self) -> Style {
        Style {
            path_separator: ".",
            labels_suffice: true,
            names_rules: false,
            atoms_are_strings: false,
            omits_unbound_features: true,
        }
    }

    fn label(&self, structure: &Frozen, _: &mut Heap, _: &Operators) -> Option<String> {
        Some(label::write(&self.categories.signature, structure, Frozen::ROOT))
    }

    fn value_text(&self, heap: &Heap, value: Cell) -> Option<String> {
        heap.head(value).is_functor().then(|| label::write(&self.categories.signature, heap, value))
    }

    fn is_implied(&self, of: Atom, feature: Atom, value: Atom) -> bool {
        categories::is_implied(of, feature, value)
    }

    fn score_text(&self, score: f64) -> String {
        format!("probability {}", probabilities::write(score))
    }

    fn root(&self, text: &str) -> Option<Result<Root, Diagnostic>> {
        Some(self.start_category(text))
    }

    fn check(&self) -> Vec<Diagnostic> {
        let file = read::file(&self.source, self.categories.dialect);
        file.map_or(Vec::new(), |file| lint::lint(&self.source, &file))
    }

    /// The productions are the lines of their file.
    fn rule_listing<'a>(
        &'a self,
        _: &Operators,
        is_wanted: &mut dyn FnMut(&'a str) -> bool,
    ) -> Vec<String> {
        let mut text = String::new();
        for line in self.source.text.lines().map(str::trim) {
            let name = line.split([' ', '\t', '[', '/']).next().unwrap_or(line);
            if !line.is_empty() && !line.starts_with('#') && is_wanted(name) {
                text.extend([line, "\n"]);
            }
        }
        if text.is_empty() { Vec::new() } else { vec![text] }
    }
}
