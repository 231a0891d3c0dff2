//! A TDL grammar as a [`Grammar`].

use std::sync::Arc;

use grimoire_engine::signature::Type;
use grimoire_engine::source::{Diagnostic, Span};
use grimoire_engine::syntax::{Fixity, Operators, WriteOptions, portray_clause};
use grimoire_engine::term::{Atom, Cell, Frozen, Heap, Terms, atoms};
use grimoire_magic::chart::Rule;

use super::TdlGrammar;
use super::generation::Generation;
use super::mrs::Mrs;
use crate::{Grammar, Notation, Style};

impl From<TdlGrammar> for Grammar {
    fn from(tdl: TdlGrammar) -> Grammar {
        let signature = Arc::clone(&tdl.signature);
        let phrases = tdl.phrases.clone();
        let warnings = tdl.warnings.clone();
        Grammar { warnings, ..Grammar::of_rules(signature, phrases, Arc::new(tdl)) }
    }
}

impl Notation for TdlGrammar {
    fn style(&self) -> Style {
        Style {
            path_separator: ".",
            labels_suffice: true,
            names_rules: true,
            atoms_are_strings: true,
            omits_unbound_features: false,
        }
    }

    fn label(&self, structure: &Frozen, heap: &mut Heap, _: &Operators) -> Option<String> {
        TdlGrammar::label(self, structure, heap)
    }

    fn type_named(&self, name: &str) -> Option<Type> {
        TdlGrammar::type_named(self, name)
    }

    fn type_definition(&self, of: Type) -> Vec<Span> {
        TdlGrammar::type_definition(self, of)
    }

    fn instance(&self, name: &str, heap: &mut Heap) -> Option<(Arc<Frozen>, Option<Span>)> {
        TdlGrammar::instance(self, name, heap).ok()
    }

    fn rule_listing<'a>(
        &'a self,
        operators: &Operators,
        is_wanted: &mut dyn FnMut(&'a str) -> bool,
    ) -> Vec<String> {
        let mut operators = operators.clone();
        let _ = operators.define(1125, Fixity::Xfx, Atom::new("===>"));
        let options = WriteOptions::listing(&operators).with_signature(&self.signature);
        let mut heap = Heap::new(Arc::clone(&self.signature));
        let mut paragraphs = Vec::new();
        for rule in &self.phrases.rules {
            if is_wanted(rule.name.name()) {
                let mark = heap.mark();
                let clause = rule_clause(&mut heap, rule);
                paragraphs.push(portray_clause(&heap, clause, &options));
                heap.release(mark);
            }
        }
        paragraphs
    }

    fn forbids_cycles(&self) -> bool {
        true
    }

    fn has_mrs(&self) -> bool {
        true
    }

    fn mrs(&self, sign: &Frozen, heap: &mut Heap) -> Option<Mrs> {
        TdlGrammar::mrs(self, sign, heap)
    }

    fn generation(&self) -> Option<Generation> {
        Some(TdlGrammar::generation(self))
    }

    fn check(&self) -> Vec<Diagnostic> {
        TdlGrammar::check(self)
    }

    fn to_cache(&self) -> Result<Option<Vec<u8>>, Diagnostic> {
        self.to_bytes().map(Some)
    }
}

/// `Name rule Mother ===> cat> Daughter, ...`.
fn rule_clause(heap: &mut Heap, rule: &Rule) -> Cell {
    let shape = heap.thaw(&rule.shape);
    let parts = heap.arguments(shape);
    let daughter = |&daughter: &Cell| heap.term(">", &[Cell::named("cat"), daughter]);
    let daughters: Vec<_> = parts[1..].iter().map(daughter).collect();
    let body = heap.chain(atoms::COMMA, &daughters, atoms::TRUE);
    let rewriting = heap.term("===>", &[parts[0], body]);
    heap.term("rule", &[Cell::atom(rule.name), rewriting])
}
