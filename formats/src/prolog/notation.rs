//! How the trees and structures of Prolog, ALE and TRALE grammars are shown.

use grimoire_engine::syntax::{Operators, WriteOptions, write_term};
use grimoire_engine::term::{Atom, Cell, Frozen, Heap, Terms};

use crate::{Notation, Style};

/// Where signs usually keep their part of speech. A step that a grammar lacks is skipped.
const CATEGORY_PATH: [&str; 5] = ["synsem", "loc", "local", "cat", "head"];
/// A nonterminal's argument often holds the whole tree below it.
const DEEPEST_LABEL: usize = 6;

pub(crate) struct PrologNotation;

impl Notation for PrologNotation {
    fn style(&self) -> Style {
        Style {
            path_separator: ":",
            labels_suffice: false,
            names_rules: true,
            atoms_are_strings: false,
            omits_unbound_features: false,
        }
    }

    fn label(&self, structure: &Frozen, heap: &mut Heap, operators: &Operators) -> Option<String> {
        let signature = heap.signature();
        let step = |node, name| {
            let feature = signature.feature_named(Atom::existing(name)?)?;
            signature.peek(structure, node, feature)
        };
        let category = CATEGORY_PATH
            .into_iter()
            .fold(Frozen::ROOT, |node, name| step(node, name).unwrap_or(node));
        let head = structure.head(category);
        if head.is_node() {
            return Some(signature.info(head.to_type()).name.to_string());
        }
        let variables = (0..structure.cells().len()).filter(|&at| structure.cell(at).is_variable());
        let blank = Atom::new("_");
        let names: Vec<_> = variables.map(|at| (blank, Cell::pointer(at))).collect();
        let options = WriteOptions::listing(operators).with_signature(signature).with_names(&names);
        Some(write_term(structure, category, &WriteOptions { max_depth: DEEPEST_LABEL, ..options }))
    }
}
