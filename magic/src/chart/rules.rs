//! The rules as the chart keeps them: on the heap, closed over the empty categories.

use std::sync::Arc;

use grimoire_engine::term::{Cell, Copying, Frozen, Heap, Restrictor, Terms};
use grimoire_engine::{Map, Set};

use super::daughters::{ANY, DaughterId};
use super::{Body, PhraseGrammar, Rule, RuleId};
use crate::table::EdgeId;

/// With more cells than this, unifying a rule costs far more than a look at a daughter does.
pub(super) const LARGE_SHAPE: usize = 160;

/// A rule whose first daughters may have been resolved with empty categories.
#[derive(Clone)]
pub(super) struct ClosedRule {
    pub rule: RuleId,
    /// The empty categories that it has used.
    pub skipped: Vec<EdgeId>,
    /// For a shape, `'$tuple'(Mother, Daughters...)`. For a relation, `'$tuple'(Mother, Daughter,
    /// Continuation)`, as it stopped to ask for that daughter.
    pub term: Cell,
    /// The list of the goals that it has yet to run.
    pub goals: Cell,
    /// The number by which it asks for its next daughter, unless its shape lacks that daughter.
    pub next_number: Option<u32>,
    /// How many daughters it still needs, or one if that varies.
    pub missing: u32,
    /// Its next daughter. The later ones follow.
    pub first_daughter: DaughterId,
    pub is_large: bool,
    /// Whether it has two daughters, and the second is matched first.
    pub has_second_key: bool,
}

impl ClosedRule {
    /// The daughter that it asks for by a number.
    #[inline]
    pub fn daughter(&self, number: Option<u32>) -> DaughterId {
        let (Some(number), Some(next)) = (number, self.next_number) else { return ANY };
        match number.checked_sub(next) {
            Some(offset) if offset < self.missing => self.first_daughter + offset,
            _ => ANY,
        }
    }
}

pub(super) struct Rules {
    pub grammar: Arc<PhraseGrammar>,
    /// All but the context-free rules, which are in the trie.
    pub closed: Vec<ClosedRule>,
    pub empties: Vec<EdgeId>,
    /// The shape of each rule that has been closed, on the heap.
    pub shapes: Map<RuleId, Cell>,
    /// The unrestricted shape of each rule, on the heap, if there is a restrictor.
    pub full_shapes: Vec<Cell>,
    pub roots: Vec<Cell>,
}

impl Rules {
    pub fn new(grammar: Arc<PhraseGrammar>) -> Rules {
        Rules {
            grammar,
            closed: Vec::new(),
            empties: Vec::new(),
            shapes: Map::default(),
            full_shapes: Vec::new(),
            roots: Vec::new(),
        }
    }

    pub fn place_roots(&mut self, heap: &mut Heap) {
        self.roots = self.grammar.roots.iter().map(|(_, root)| heap.thaw(root)).collect();
    }

    /// The rule that a closed rule comes from.
    #[inline]
    pub fn source(&self, closed: u32) -> &Rule {
        &self.grammar.rules[self.closed[closed as usize].rule]
    }

    /// Each closed rule can begin a match in two ways: with its first daughter, or with its key.
    pub fn memo_starts(&self) -> usize {
        2 * self.closed.len()
    }

    /// Adds a closed rule, given as `'$tuple'(Term, Goals)`. `asked` is the number of the daughter
    /// that a relation has stopped at.
    pub fn add(
        &mut self,
        heap: &mut Heap,
        (rule, skipped): (RuleId, Vec<EdgeId>),
        (stored, asked): (&Frozen, Option<u32>),
        key_driven: bool,
    ) {
        let source = &self.grammar.rules[rule];
        let (whole, written) = (heap.thaw(stored), source.daughters() as u32);
        let is_shape = source.body == Body::Shape;
        let (next_number, missing) = match asked {
            _ if is_shape => (Some(0), written - skipped.len() as u32),
            Some(number) if number < written => (asked, written - number),
            _ => (None, 1),
        };
        let is_key_second = missing == 2 && source.key == skipped.len() + 1;
        self.closed.push(ClosedRule {
            rule,
            skipped,
            term: heap.argument(whole, 0),
            goals: heap.argument(whole, 1),
            next_number,
            missing,
            first_daughter: ANY,
            is_large: stored.cells().len() > LARGE_SHAPE,
            has_second_key: key_driven && is_shape && is_key_second,
        });
    }
}

/// A copy of a term on the heap, without a restrictor's features.
pub(super) fn restricted(heap: &mut Heap, term: Cell, how: &Copying) -> Cell {
    let frozen = heap.freeze_with(term, how).expect("cycles are allowed");
    heap.thaw(&frozen)
}

/// A rule's shape on the heap as it is matched, with the list of its goals.
pub(super) fn working_shape(
    heap: &mut Heap,
    rule: &Rule,
    restrictor: Option<&Restrictor>,
    unfilling: bool,
) -> (Cell, Cell) {
    let (mut shape, goals) = rule.thaw(heap);
    if !unfilling {
        fill(heap, shape);
    }
    if restrictor.is_some() {
        debug_assert!(goals == Cell::NIL, "only rules without goals have a restrictor");
        shape = restricted(heap, shape, &Copying { everywhere: restrictor, ..Copying::default() });
    }
    (shape, goals)
}

/// Fills every node, as a parser without unfilling would hold it. Recursive types are filled once.
pub(super) fn fill(heap: &mut Heap, term: Cell) {
    let mut pending = vec![(term, Vec::new())];
    let mut seen = Set::default();
    while let Some((term, mut filled_above)) = pending.pop() {
        let head = heap.head(term);
        if head.is_unfilled()
            && heap.signature().traits(head.to_type()).slots > 0
            && !filled_above.contains(&head)
        {
            heap.open(term, head.to_type());
            filled_above.push(head);
        }
        if seen.insert(heap.resolve(term)) {
            let inner = heap.arguments(term).into_iter();
            pending.extend(inner.map(|inner| (inner, filled_above.clone())));
        }
    }
}
