//! A backbone as the chart takes it: rules, a lexicon, and a root for each sentence.

use std::sync::Arc;

use grimoire_engine::program::{PredicateId, Program};
use grimoire_engine::signature::Signature;
use grimoire_engine::term::{Atom, Cell, Frozen, Heap, Terms, atoms};
use grimoire_engine::{Map, Set};

use super::{ANY_WORD, Backbone, Branch, Covers};
use crate::chart::{Entry, Lexicon, Lookup, PhraseGrammar, Rule};
use crate::{ParseGoal, Root};

/// The parse goal's branch, if it is one literal over all the words and perhaps some goals.
pub(super) fn sole_literal(of_goal: &[Branch]) -> Option<&Branch> {
    let [only] = of_goal else { return None };
    let is_sole = matches!(only.daughters[..], [Some(_)]) && only.words[0].leaves().len() == 1;
    (is_sole && !only.words[0].rearranges()).then_some(only)
}

/// The entries and the terminals of a backbone.
struct Words {
    goal: ParseGoal,
    /// The clauses that are one word and nothing else.
    entries: Map<Cell, Vec<Entry>>,
    /// The words that the other clauses name, and whether some clause takes any word.
    named: Set<Cell>,
    takes_any_word: bool,
}

impl Lexicon for Words {
    fn tokenize(&self, sentence: &str) -> Vec<String> {
        sentence.split_whitespace().map(String::from).collect()
    }

    fn look_up(&self, tokens: &[String], heap: &mut Heap) -> Lookup {
        let mut lookup = Lookup::default();
        for (from, word) in self.goal.words(tokens).into_iter().enumerate() {
            let mark = heap.mark();
            // No clause is indexed by a large integer. One that has it takes any word, and tests it.
            let word = self.goal.word_term(heap, word);
            let mut terminals = Vec::new();
            if self.named.contains(&word) {
                terminals.push(Frozen::new([word]));
            }
            if self.takes_any_word {
                let member = heap.compound(atoms::ATOMIC_TYPE, &[word]);
                let term = heap.term(ANY_WORD, &[member]);
                terminals.push(heap.freeze(term));
            }
            heap.release(mark);
            let terminal =
                |structure| Entry { terminal: true, ..Entry::new(Atom::new("word"), structure) };
            let entries = self.entries.get(&word).into_iter().flatten().cloned();
            let all = entries.chain(terminals.into_iter().map(terminal));
            lookup.entries.extend(all.map(|entry| Entry { from, to: from + 1, ..entry }));
        }
        lookup
    }

    fn words(&self) -> Vec<&str> {
        Vec::new()
    }
}

impl Backbone {
    /// The branches of the parse goal, and the others.
    fn split(&self) -> (&[Branch], &[Branch]) {
        let is_of_goal = |branch: &Branch| branch.relation == self.goal.relation;
        self.branches.split_at(self.branches.partition_point(is_of_goal))
    }

    /// The branches that the chart applies. The parse goal is one only if it is more than a root.
    pub fn applied(&self) -> &[Branch] {
        let (of_goal, others) = self.split();
        if sole_literal(of_goal).is_some() { others } else { &self.branches }
    }

    /// The word of a branch that is an entry of the lexicon.
    pub fn entry_word(&self, branch: &Branch) -> Option<Cell> {
        if branch.daughters != [None] || branch.with_goals.is_some() || self.covers != Covers::Spans
        {
            return None;
        }
        Some(branch.shape.head(branch.shape.argument(Frozen::ROOT, 1)))
            .filter(|it| it.is_constant())
    }

    /// The rules are the applied branches that are not entries, in their order.
    pub fn grammar(&self, program: &Program, heap: &mut Heap) -> PhraseGrammar {
        let mut words = Words {
            goal: self.goal.clone(),
            entries: Map::default(),
            named: Set::default(),
            takes_any_word: false,
        };
        let mut rules = Vec::new();
        for branch in self.applied() {
            let name = program.predicate(branch.relation).functor.name();
            if let Some(word) = self.entry_word(branch) {
                words.entries.entry(word).or_default().push(Entry::new(name, branch.part(heap, 0)));
                continue;
            }
            for (number, _) in (1..).zip(&branch.daughters).filter(|(_, it)| it.is_none()) {
                match branch.shape.head(branch.shape.argument(Frozen::ROOT, number)) {
                    word if word.is_constant() => drop(words.named.insert(word)),
                    _ => words.takes_any_word = true,
                }
            }
            rules.push(Rule {
                with_goals: branch.with_goals.clone(),
                key: branch.key,
                spanning_only: branch.relation == self.goal.relation,
                ..Rule::new(name, branch.shape.clone(), branch.span.clone())
            });
        }
        let has_atomic_categories = !words.takes_any_word && self.is_context_free(program, heap);
        PhraseGrammar {
            has_atomic_categories,
            is_backbone: true,
            ..PhraseGrammar::new(rules, Arc::new(words))
        }
    }

    /// Whether all signs of a relation are the same but for values that clash. No rule can then
    /// pass on anything from its daughters that its mother does not say already.
    fn is_context_free(&self, program: &Program, heap: &mut Heap) -> bool {
        let is_rule =
            |branch: &Branch| branch.with_goals.is_none() && branch.relation != self.goal.relation;
        if program.has_constraints() || !self.applied().iter().all(is_rule) {
            return false;
        }
        let mut first_signs = Map::<PredicateId, Frozen>::default();
        self.applied().iter().all(|branch| {
            let relations =
                [Some(branch.relation)].into_iter().chain(branch.daughters.iter().copied());
            relations.enumerate().all(|(number, relation)| {
                let Some(relation) = relation else { return true };
                let sign = branch.part(heap, number);
                let first = first_signs.entry(relation).or_insert_with(|| sign.clone());
                differ_only_in_atoms(&program.signature, first.cells(), sign.cells())
            })
        })
    }

    /// What an edge over these words must satisfy, with the root that was given for the sentence.
    /// There is none if the words and the parse goal clash.
    pub fn root(&self, heap: &mut Heap, words: &[Cell], given: Option<&Root>) -> Option<Root> {
        let mark = heap.mark();
        let root = self.root_term(heap, words, given).map(|term| Root(heap.freeze(term)));
        heap.release(mark);
        root
    }

    fn root_term(&self, heap: &mut Heap, words: &[Cell], given: Option<&Root>) -> Option<Cell> {
        let (of_goal, _) = self.split();
        let (head, top, mut goals) = match sole_literal(of_goal) {
            Some(branch) => {
                let [shape, goals, _] = branch.thaw(heap);
                (heap.argument(shape, 0), heap.argument(shape, 1), heap.list_prefix(goals).0)
            }
            None => {
                let name = of_goal.first()?.shape.argument(Frozen::ROOT, 0);
                let name = of_goal[0].shape.functor_of(name)?.name();
                let head = heap.compound(name, &[Cell::VARIABLE; 2]);
                (head, head, Vec::new())
            }
        };
        let (input, shown) = (self.goal.input(heap, words)?, heap.argument(head, 1));
        if !heap.unify(heap.argument(head, 0), input) {
            return None;
        }
        if let Some(given) = given {
            let given = heap.thaw(&given.0);
            let same = heap.compound(atoms::EQUALS, &[heap.argument(given, 0), shown]);
            goals.splice(..0, [same, heap.argument(given, 1)]);
        }
        let goal = heap.chain(atoms::COMMA, &goals, atoms::TRUE);
        Some(heap.compound(atoms::TUPLE, &[top, goal, shown]))
    }
}

impl Branch {
    /// A copy of its shape on the heap, with the lists of its goals and of its wholes.
    pub fn thaw(&self, heap: &mut Heap) -> [Cell; 3] {
        let Some(all) = &self.with_goals else {
            return [heap.thaw(&self.shape), Cell::NIL, Cell::NIL];
        };
        let all = heap.thaw(all);
        [0, 1, 2].map(|index| heap.argument(all, index))
    }
}

/// Whether two blocks are alike, but for cells that are constants or types without subtypes or features.
fn differ_only_in_atoms(signature: &Signature, left: &[Cell], right: &[Cell]) -> bool {
    let is_atomic = |cell: Cell| {
        cell.is_constant()
            || (cell.is_unfilled()
                && signature.info(cell.to_type()).children.is_empty()
                && signature.info(cell.to_type()).features.is_empty()
                && !signature.traits(cell.to_type()).admits_atoms)
    };
    let mut pairs = left.iter().zip(right);
    left.len() == right.len() && pairs.all(|(&a, &b)| a == b || (is_atomic(a) && is_atomic(b)))
}
