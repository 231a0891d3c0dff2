//! TDL grammars, checked from their expanded types, rules and entries.
//!
//! The engine has read and expanded the grammar, and looks up the words. Scryer joins the types
//! from their parent links, unifies, tests for cycles and parses without packing. The two sides are
//! then compared derivation by derivation, each with its structure.

mod difference;
mod program;

use grimoire_engine::source::Diagnostic;
use grimoire_engine::term::{Frozen, Terms};
use grimoire_engine::with_stack;
use grimoire_formats::Grammar;
use grimoire_magic::chart::Entry;
use grimoire_magic::{Lattice, Parser, Reading, Tree, TreeKind};

pub(crate) use difference::Constraints;
pub(crate) use program::program;

use crate::graph::{Import, Nodes, snapshot_nodes};
use crate::question::too_large;
use crate::term::Term;

/// A sentence, with the readings that the engine gave it.
pub(crate) struct Sentence {
    entries: Vec<Entry>,
    /// The position after the last word.
    end: usize,
    ours: Vec<Derivation>,
}

struct Derivation {
    tree: String,
    sign: Term,
    nodes: Nodes,
}

impl Sentence {
    pub fn new(
        grammar: &Grammar,
        parser: &mut Parser,
        tokens: &[String],
        readings: &[Reading],
    ) -> Result<Sentence, Diagnostic> {
        let derivation = |reading: &Reading| {
            let mut import = Import::new(&reading.result, &grammar.compiled.program.signature);
            let sign = import.term(reading.result.argument(Frozen::ROOT, 0))?;
            Some(Derivation { tree: our_tree(&reading.tree), sign, nodes: import.nodes })
        };
        let ours = readings.iter().map(derivation).collect::<Option<_>>().ok_or_else(too_large)?;
        let lattice = match parser.preprocessing() {
            Some((lattice, _)) => lattice.clone(),
            None => Lattice::of_words(tokens),
        };
        let mut entries = Vec::new();
        if let Some(phrases) = &grammar.compiled.phrases {
            if phrases.lexicon.filters_words() || phrases.reading_filter.is_some() {
                let message = "lexical filtering, chart dependencies and idioms cannot be checked";
                return Err(Diagnostic::error(message));
            }
            let heap = &mut parser.solver.machine.heap;
            entries = phrases.lexicon.look_up_lattice(&lattice, heap).entries;
        }
        Ok(Sentence { entries, end: lattice.end, ours })
    }

    /// What only the engine says, and what only Scryer says. `None` if a report cannot be read.
    pub fn differences(
        &self,
        reports: &[Term],
        constraints: &Constraints,
    ) -> Option<[Vec<String>; 2]> {
        let mut theirs = reports.iter().map(Derivation::reported).collect::<Option<Vec<_>>>()?;
        let (mut only_ours, mut only_theirs) = (Vec::new(), Vec::new());
        for own in &self.ours {
            let Some(other) = theirs.iter().position(|other| other.tree == own.tree) else {
                only_ours.push(own.tree.clone());
                continue;
            };
            let other = theirs.swap_remove(other);
            let signs = [(&own.sign, &own.nodes), (&other.sign, &other.nodes)];
            if let Some([our_part, their_part]) = constraints.first_difference(signs) {
                only_ours.push(format!("{} with {our_part}", own.tree));
                only_theirs.push(format!("{} with {their_part}", own.tree));
            }
        }
        only_theirs.extend(theirs.into_iter().map(|derivation| derivation.tree));
        Some([only_ours, only_theirs])
    }
}

impl Derivation {
    /// Reads `derivation(Tree, Snapshot)`.
    fn reported(report: &Term) -> Option<Derivation> {
        let ("derivation", [tree, snapshot]) = report.parts() else { return None };
        let ("gr_snapshot", [sign, names, nodes, _]) = snapshot.parts() else { return None };
        let nodes = snapshot_nodes(names, nodes)?;
        Some(Derivation { tree: their_tree(tree)?, sign: sign.clone(), nodes })
    }
}

fn our_tree(tree: &Tree) -> String {
    if tree.kind == TreeKind::Entry {
        let (from, to) = tree.span.unwrap_or_default();
        return format!("({} {from} {to})", tree.name);
    }
    let children = tree.children.iter().map(|child| with_stack(|| our_tree(child)));
    format!("({} {})", tree.name, children.collect::<Vec<_>>().join(" "))
}

fn their_tree(tree: &Term) -> Option<String> {
    match tree.parts() {
        ("entry", [name, from, to]) => Some(format!("({} {from} {to})", name.parts().0)),
        ("rule", [name, children]) => {
            let children = children.elements().0.into_iter();
            let children = children.map(|child| with_stack(|| their_tree(child)));
            Some(format!(
                "({} {})",
                name.parts().0,
                children.collect::<Option<Vec<_>>>()?.join(" ")
            ))
        }
        _ => None,
    }
}
