//! Using the input: its words pick the lexical entries and bound the edges, and a long input list
//! is shared by all entries instead of being copied into each.

use std::ops::Range;
use std::sync::Arc;

use grimoire_engine::Map;
use grimoire_engine::program::{PredicateId, Program, Step};
use grimoire_engine::term::{Address, Cell, Functor, Heap, Terms, atoms};

use super::{Scope, Solver};
use crate::Phonology;
use crate::coverage::{Bag, Bound};

/// A shorter list is as quickly copied, and its tables can serve later calls.
const SHORTEST_SHARED_LIST: usize = 24;
const CELLS_PER_ELEMENT: usize = 3;

/// The clause numbers of a relation by the first word of their head; `None` if it names none.
pub(super) type ClausesByWord = Map<Option<Cell>, Vec<usize>>;

fn clauses_by_word(
    program: &Program,
    relation: PredicateId,
    phonology: &Phonology,
) -> ClausesByWord {
    let features = phonology
        .path
        .iter()
        .chain([&phonology.lists.first])
        .map(|&feature| Step::Feature(feature));
    let word = Step::Inside(Functor::known(atoms::ATOMIC_TYPE, 1), 0);
    let path = program.paths.find([Step::Argument(0)].into_iter().chain(features).chain([word]));
    let mut clauses = ClausesByWord::default();
    for (number, clause) in program.predicate(relation).compiled.iter().enumerate() {
        let word = clause.keys.iter().find(|&&(at, key)| Some(at) == path && key.is_constant());
        clauses.entry(word.map(|&(_, word)| word)).or_default().push(number);
    }
    clauses
}

/// Thaws a block whose marks are offsets into the shared list.
#[inline]
pub(super) fn thaw(heap: &mut Heap, block: &[Cell], shared: Address) -> Cell {
    let base = heap.top();
    heap.thaw_cells(block);
    if shared != 0 {
        for (offset, cell) in block.iter().enumerate().filter(|(_, cell)| cell.is_mark()) {
            heap.set(base + offset, Cell::pointer(shared + cell.to_index()));
        }
    }
    heap.term_at(base)
}

impl Scope {
    /// Where the shared list lies. It was built from its end, so its first cell is the last.
    pub(super) fn range_of(&self, list: Cell) -> Range<Address> {
        if self.shared_list == 0 {
            return 0..0;
        }
        let end = list.address() + CELLS_PER_ELEMENT;
        end - CELLS_PER_ELEMENT * self.shared_list..end
    }
}

impl Solver {
    pub(super) fn scope(&self) -> &Arc<Scope> {
        self.active.last().map_or(&self.outer_scope, |evaluation| &evaluation.scope)
    }

    #[inline]
    pub(super) fn shared_range(&self) -> Range<Address> {
        self.active.last().map_or(0..0, |evaluation| evaluation.scope.range_of(evaluation.list))
    }

    /// The scope in which to evaluate a call from outside, and the list it shares.
    pub(super) fn scope_for(
        &mut self,
        relation: PredicateId,
        arguments: &[Cell],
    ) -> (Arc<Scope>, Cell) {
        let (current, list) = (
            Arc::clone(self.scope()),
            self.active.last().map_or(Cell::NIL, |evaluation| evaluation.list),
        );
        let heap = &self.machine.heap;
        if let Some(phonology) = self.phonology_of(relation) {
            let is_bounded = current
                .bound
                .as_ref()
                .is_some_and(|bound| bound.measure(phonology, heap, arguments[0]).is_some());
            return match phonology.words(heap, arguments[0]).filter(|_| !is_bounded) {
                Some(words) => {
                    (self.new_scope(Some(Bound::new(&words)), current.shared_list), list)
                }
                None => (current, list),
            };
        }
        let is_input = |words: &Vec<Cell>| {
            words.len() >= SHORTEST_SHARED_LIST
                && words.iter().all(|&word| heap.head(word).is_constant())
        };
        let mut lists = arguments
            .iter()
            .filter(|_| self.active.is_empty())
            .filter_map(|&argument| heap.list_of(argument));
        let Some(words) = lists.find(is_input) else { return (current, list) };
        let words: Vec<_> = words.into_iter().map(|word| heap.head(word)).collect();
        (self.new_scope(current.bound.clone(), words.len()), self.machine.heap.list(&words))
    }

    /// The part of the shared list that equals a term, or else the term.
    pub(super) fn shared_form(&self, term: Cell) -> Cell {
        let (heap, shared) = (&self.machine.heap, self.shared_range());
        let (mut words, mut rest) = (Vec::new(), heap.resolve(term));
        while words.len() < shared.len() && !(rest.is_pointer() && shared.contains(&rest.address()))
        {
            let Some([word, tail]) = heap.split(rest, atoms::DOT) else { break };
            words.push(heap.head(word));
            rest = heap.resolve(tail);
        }
        let mut next = match rest {
            Cell::NIL => shared.start,
            rest if rest.is_pointer() && shared.contains(&rest.address()) => {
                rest.address() + CELLS_PER_ELEMENT
            }
            _ => return term,
        };
        for word in words.into_iter().rev() {
            if next >= shared.end || heap.cell(next + 1) != word {
                return term;
            }
            (rest, next) = (Cell::pointer(next), next + CELLS_PER_ELEMENT);
        }
        rest
    }

    fn phonology_of(&self, relation: PredicateId) -> Option<&Phonology> {
        self.phonology.as_ref().filter(|_| {
            self.plan.treatment(relation).is_some_and(|treatment| treatment.is_parse_relation)
        })
    }

    /// The words of a relation's argument, unless it has more than the input.
    pub(super) fn measure(
        &self,
        relation: PredicateId,
        sign: impl FnOnce() -> Cell,
    ) -> Option<Bag> {
        match self
            .scope()
            .bound
            .as_ref()
            .and_then(|bound| Some((bound, self.phonology_of(relation)?)))
        {
            Some((bound, phonology)) => bound.measure(phonology, &self.machine.heap, sign()),
            None => Some(0),
        }
    }

    /// Whether a literal leaves its words open, so that those of its answer are new to the clause.
    pub(super) fn has_open_words(&self, relation: PredicateId, call: Cell) -> bool {
        let heap = &self.machine.heap;
        let is_open = |phonology: &Phonology| {
            phonology.elements(heap, heap.argument(call, 0), 1).0.is_empty()
        };
        self.scope().bound.is_some() && self.phonology_of(relation).is_some_and(is_open)
    }

    /// The clauses that the input allows for a call, unless the index does as well.
    pub(super) fn clauses_in_input(
        &mut self,
        relation: PredicateId,
        call: Cell,
    ) -> Option<Vec<usize>> {
        if !self.has_open_words(relation, call) || !self.plan.treatment(relation)?.is_pure {
            return None;
        }
        let (scope, phonology) = (Arc::clone(self.scope()), self.phonology.as_ref()?);
        let by_word = self
            .lexicons
            .entry(relation)
            .or_insert_with(|| clauses_by_word(self.machine.program(), relation, phonology));
        let words = scope.bound.as_ref()?.items().map(Some).chain([None]);
        let mut clauses: Vec<_> =
            words.filter_map(|word| by_word.get(&word)).flatten().copied().collect();
        clauses.sort_unstable();
        Some(clauses)
    }
}
