//! What the phonology makes of the input's words: they pick the lexical entries and bound the edges.

use grimoire_engine::Map;
use grimoire_engine::program::{PredicateId, Program, Step};
use grimoire_engine::term::{Cell, Functor, Terms, atoms};

use super::calls::Call;
use super::input::Setting;
use super::{Solver, split_goals};
use crate::Phonology;

impl Solver {
    #[inline]
    pub(super) fn phonology_of(&self, relation: PredicateId) -> Option<&Phonology> {
        let phonology = self.phonology.as_ref()?;
        self.plan.treatment(relation)?.is_parse_relation.then_some(phonology)
    }

    /// Whether a call is for a sign whose words are not all known.
    pub(super) fn has_open_words(
        &self,
        relation: PredicateId,
        call: Cell,
        setting: Setting,
    ) -> bool {
        let heap = &self.machine.heap;
        let input = self.scopes.range(setting);
        self.phonology_of(relation)
            .is_some_and(|phonology| !phonology.knows_words(heap, heap.argument(call, 0), &input))
    }

    /// Whether a call is for a sign that does not even have its first word.
    pub(super) fn lacks_first_word(&self, relation: PredicateId, call: Cell) -> bool {
        let heap = &self.machine.heap;
        let signature = heap.signature();
        self.phonology_of(relation).is_some_and(|phonology| {
            let words = signature.peek_at(heap, heap.argument(call, 0), &phonology.path);
            words.is_none_or(|words| {
                let head = heap.head(words);
                head.is_unfilled() && !signature.subsumes(phonology.lists.empty, head.to_type())
            })
        })
    }

    /// Whether a call with open words already has more of them than the input.
    pub(super) fn exceeds_input(&self, call: &Call) -> bool {
        let tuple = split_goals(&self.machine.heap, call.term).0;
        self.has_open_words(call.relation, tuple, call.setting)
            && self.answer_exceeds_input(tuple)
            && self.plan.treatment(call.relation).is_some_and(|it| it.is_filtered)
    }

    /// Whether the sign that a tuple starts with has more words than the current evaluation's bound.
    pub(super) fn answer_exceeds_input(&self, tuple: Cell) -> bool {
        let heap = &self.machine.heap;
        let scope = self.current_setting().scope;
        let (Some(phonology), Some(bound)) = (&self.phonology, self.scopes.bound(scope)) else {
            return false;
        };
        heap.head(tuple).width() > 0
            && bound.measure(phonology, heap, heap.argument(tuple, 0)).is_none()
    }

    /// Whether the signs that the machine has stopped with have, between them, no more words than the
    /// current evaluation's bound.
    pub(super) fn signs_fit_input(&mut self) -> bool {
        let scope = self.evaluations.current().setting.scope;
        let (Some(phonology), Some(bound)) = (&self.phonology, self.scopes.bound(scope)) else {
            return true;
        };
        let heap = &self.machine.heap;
        let add = |sum, sign| bound.add(sum, bound.measure(phonology, heap, sign)?);
        heap.list_prefix(self.machine.argument(0)).0.into_iter().try_fold(0, add).is_some()
    }

    /// The clauses that the input allows for a call, unless the index does as well.
    pub(super) fn clauses_in_input(
        &mut self,
        relation: PredicateId,
        call: Cell,
        setting: Setting,
    ) -> Option<Vec<usize>> {
        let phonology = self.phonology.as_ref()?;
        if !self.lacks_first_word(relation, call) || !self.is_pure(relation) {
            return None;
        }
        let by_word = (self.code.lexicons.entry(relation))
            .or_insert_with(|| clauses_by_word(self.machine.program(), relation, phonology));
        let words = self.scopes.bound(setting.scope)?.items().map(Some).chain([None]);
        let mut clauses: Vec<_> =
            words.filter_map(|word| by_word.get(&word)).flatten().copied().collect();
        clauses.sort_unstable();
        let all = self.machine.program().predicate(relation).compiled.len();
        (clauses.len() < all).then_some(clauses)
    }
}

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
