//! The rules as generation keeps them on the heap.

use std::sync::Arc;

use grimoire_engine::term::{Atom, Cell, Copying, Frozen, Heap, Restrictor, Terms};
use grimoire_formats::tdl::generation::Generation;
use grimoire_formats::tdl::scratch;
use grimoire_magic::Options;
use grimoire_magic::chart::quick_check::Paths;
use grimoire_magic::chart::{PhraseGrammar, RuleId};
use grimoire_magic::kernel::Storing;

use super::feeding::Feeding;
use super::openness::Mentions;
use super::quick_check::choose_paths;
use crate::coverage::Covered;
use crate::demands::Demands;

/// A rule, with predications of the input for any relations that it adds.
#[derive(Clone)]
pub(super) struct RuleInstance {
    pub rule: RuleId,
    pub covered: Covered,
    /// `'$tuple'(Mother, Daughters...)` as the chart matches it, and as unpacking does.
    pub restricted: Cell,
    pub full: Cell,
    /// What it asks of its key daughter.
    pub demands: Demands,
}

pub(super) struct Rules {
    pub generation: Generation,
    pub grammar: Arc<PhraseGrammar>,
    pub storing: Storing,
    pub paths: Paths,
    pub roots: Vec<Cell>,
    pub mentions: Mentions,
    /// `None` if the rule filter is off.
    feeding: Option<Feeding>,
    /// The rules that add no relation.
    pub without_meaning: Vec<RuleInstance>,
    /// The others, each with its shape on the heap.
    pub with_meaning: Vec<(RuleId, Cell)>,
}

impl Rules {
    pub fn new(
        generation: Generation,
        grammar: Arc<PhraseGrammar>,
        heap: &mut Heap,
        options: &Options,
    ) -> Rules {
        let signature = Arc::clone(heap.signature());
        let storing = Storing {
            acyclic: grammar.acyclic,
            deleted: Restrictor::new(&signature, &grammar.deleted_daughters),
            restrictor: Some(Restrictor::new(&signature, generation.restrictor())),
        };
        let used = (0..grammar.rules.len()).filter(|&rule| !generation.ignores_rule(rule));
        let shapes: Vec<_> = used.map(|it| (it, heap.thaw(&grammar.rules[it].shape))).collect();

        let paths = choose_paths(&shapes, &generation.semantics, &grammar, options, heap);
        let roots = generation.roots().iter().map(|(_, root)| heap.thaw(root)).collect();
        let mut rules = Rules {
            feeding: options.rule_filter.then(|| Feeding::new(&grammar)),
            generation,
            grammar,
            storing,
            paths,
            roots,
            mentions: Mentions::default(),
            without_meaning: Vec::new(),
            with_meaning: Vec::new(),
        };
        for (rule, shape) in shapes {
            let mark = heap.mark();
            let (own, cells) =
                (rules.relations(shape, heap), rules.grammar.rules[rule].shape.cells());
            rules.mentions.add(cells, (&[], &own), &rules.generation.semantics, heap);
            heap.release(mark);
            if own.is_empty() {
                let restricted = rules.restrict(shape, heap);
                let instance = rules.instance((rule, Covered::NOTHING), &restricted, shape, heap);
                rules.without_meaning.push(instance);
            } else {
                rules.with_meaning.push((rule, shape));
            }
        }
        rules
    }

    pub fn set_roots(&mut self, roots: &[(Atom, Frozen)], heap: &mut Heap) {
        self.roots = roots.iter().map(|(_, root)| heap.thaw(root)).collect();
    }

    /// The relations that a rule adds.
    pub fn relations(&self, shape: Cell, heap: &mut Heap) -> Vec<Cell> {
        self.generation.semantics.relations_of_rule(heap.argument(shape, 0), heap)
    }

    pub fn restrict(&self, term: Cell, heap: &mut Heap) -> Frozen {
        let how = Copying { everywhere: self.storing.restrictor.as_ref(), ..Copying::default() };
        heap.freeze_with(term, &how).expect("cycles are allowed")
    }

    /// Puts the restricted shape on the heap, where the full one is already.
    pub fn instance(
        &self,
        (rule, covered): (RuleId, Covered),
        restricted: &Frozen,
        full: Cell,
        heap: &mut Heap,
    ) -> RuleInstance {
        let restricted = heap.thaw(restricted);
        let key = heap.argument(restricted, 1 + self.grammar.rules[rule].key);
        RuleInstance {
            rule,
            covered,
            restricted,
            full,
            demands: Demands::of(key, &self.paths, heap),
        }
    }

    /// Whether the mother of one rule may be the key daughter of another.
    pub fn can_feed(&self, below: RuleId, above: RuleId, heap: &mut Heap) -> bool {
        let feeding = self.feeding.as_ref();
        feeding.is_none_or(|it| it.allows((below, above), &self.grammar, &self.storing, heap))
    }

    /// The daughter that a rule matches after so many others: its key, and then the rest in order.
    pub fn daughter_after(&self, rule: RuleId, taken: u32) -> u32 {
        let key = self.grammar.rules[rule].key as u32;
        match taken {
            0 => key,
            _ if taken <= key => taken - 1,
            _ => taken,
        }
    }

    /// Whether a sign is a sentence by one of the roots, or there are none.
    pub fn is_root(&self, sign: Cell, heap: &mut Heap) -> bool {
        self.roots.is_empty()
            || self.roots.iter().any(|&root| scratch(heap, |heap| heap.unify(root, sign)))
    }
}
