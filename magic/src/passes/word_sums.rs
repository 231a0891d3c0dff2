//! Whether the words of a clause's literals add up in its head.
//!
//! If they do, literals that have more words between them than the input cannot lead to an edge, and
//! the clause's other goals need not run to find that out. But daughters may also share their words,
//! so it has to be proved.
//!
//! A list stands for the multiset of its elements and of its open end. A relation *pours* some of its
//! arguments into another if that one holds all that they do, as `append/3` pours its first two into
//! its third. This is proved by induction on the relation's proofs.

use grimoire_engine::Map;
use grimoire_engine::program::{Clause, PredicateId, Program};
use grimoire_engine::term::{Cell, Heap, Terms, atoms};

use super::descriptions::{describe_all, head_and_body};
use crate::Phonology;

/// A search that takes more steps than this is given up, and proves nothing.
const MAX_STEPS: usize = 2000;
const MAX_ARITY: usize = 5;

pub(super) struct WordSums<'a> {
    program: &'a Program,
    phonology: &'a Phonology,
    heap: Heap,
    /// For a relation and one of its arguments, the arguments that are poured into that one.
    proved: Map<(PredicateId, usize), Vec<usize>>,
    /// The hypotheses of the inductions that are under way.
    assumed: Map<PredicateId, (usize, Vec<usize>)>,
    steps: usize,
}

impl<'a> WordSums<'a> {
    pub fn new(program: &'a Program, phonology: &'a Phonology) -> WordSums<'a> {
        let heap = Heap::new(program.signature.clone());
        WordSums {
            program,
            phonology,
            heap,
            proved: Map::default(),
            assumed: Map::default(),
            steps: 0,
        }
    }

    /// Whether the head of a clause has all the words of these literals of its body.
    pub fn add_up(&mut self, clause: &Clause, literals: &[Cell]) -> bool {
        self.steps = 0;
        let path = &self.phonology.path;
        self.holds_in(clause, |heap, head, base| {
            let mut words = |goal| heap.value_at(heap.argument(goal, 0), path);
            let parts = literals.iter().map(|literal| words(literal.moved(base)));
            let parts = parts.collect::<Option<_>>()?;
            Some((words(head)?, parts))
        })
    }

    /// Whether a list of a clause holds some others. `lists` finds them, given the head and the
    /// clause's place on the heap.
    fn holds_in(
        &mut self,
        clause: &Clause,
        lists: impl FnOnce(&mut Heap, Cell, usize) -> Option<(Cell, Vec<Cell>)>,
    ) -> bool {
        let mark = self.heap.mark();
        let base = self.heap.top();
        let term = self.heap.thaw(&clause.term);
        let [head, body] = head_and_body(&self.heap, term);
        let holds = describe_all(&mut self.heap, body).is_none_or(|goals| {
            lists(&mut self.heap, head, base).is_some_and(|(whole, parts)| {
                self.covers(self.contents(&[whole]), &self.contents(&parts), &goals)
            })
        });
        self.heap.release(mark);
        holds
    }

    fn contents(&self, lists: &[Cell]) -> Vec<Cell> {
        let signature = &self.program.signature;
        let mut contents = Vec::new();
        for &list in lists {
            let (elements, rest) =
                self.phonology.lists.prefix(signature, &self.heap, list, self.heap.top());
            let end = self.heap.head(rest);
            contents.extend(elements);
            if !end.is_node() || !signature.subsumes(self.phonology.lists.empty, end.to_type()) {
                contents.push(rest);
            }
        }
        contents
    }

    /// What is left of a multiset without another, if it holds that.
    fn without(&self, whole: &[Cell], part: &[Cell]) -> Option<Vec<Cell>> {
        let mut rest = whole.to_vec();
        for &item in part {
            rest.swap_remove(rest.iter().position(|&own| self.heap.identical(own, item))?);
        }
        Some(rest)
    }

    /// Whether a multiset holds what is needed, once some goals have been run backwards on it.
    fn covers(&mut self, have: Vec<Cell>, need: &[Cell], goals: &[Cell]) -> bool {
        self.steps += 1;
        if self.without(&have, need).is_some() {
            return true;
        }
        for (place, &goal) in goals.iter().enumerate() {
            let functor = self.heap.functor_of(goal).filter(|it| it.arity() <= MAX_ARITY);
            let relation = functor.and_then(|it| self.program.resolve(atoms::TYPED, it));
            let Some(relation) = relation else { continue };
            let arguments = self.heap.arguments(goal);
            for (target, &argument) in arguments.iter().enumerate() {
                if self.steps > MAX_STEPS {
                    return false;
                }
                let Some(mut rest) = self.without(&have, &self.contents(&[argument])) else {
                    continue;
                };
                let sources = self.poured_into(relation, target);
                let sources: Vec<_> = sources.into_iter().map(|index| arguments[index]).collect();
                rest.extend(self.contents(&sources));
                let others = [&goals[..place], &goals[place + 1..]].concat();
                if !sources.is_empty() && self.covers(rest, need, &others) {
                    return true;
                }
            }
        }
        false
    }

    /// As many arguments as a relation can be shown to pour into one.
    fn poured_into(&mut self, relation: PredicateId, target: usize) -> Vec<usize> {
        if let Some(sources) = self.proved.get(&(relation, target)) {
            return sources.clone();
        }
        if let Some((own, sources)) = self.assumed.get(&relation) {
            return if *own == target { sources.clone() } else { Vec::new() };
        }
        let predicate = self.program.predicate(relation);
        let arity = predicate.functor.arity();
        let mut subsets: Vec<usize> =
            (1..1 << arity).filter(|set| set >> target & 1 == 0).collect();
        subsets.sort_by_key(|set| set.count_zeros());
        let mut found = Vec::new();
        for set in subsets {
            let sources: Vec<_> = (0..arity).filter(|index| set >> index & 1 == 1).collect();
            self.assumed.insert(relation, (target, sources.clone()));
            let holds = predicate.clauses.iter().all(|clause| {
                self.holds_in(clause, |heap, head, _| {
                    let parts = sources.iter().map(|&index| heap.argument(head, index));
                    Some((heap.argument(head, target), parts.collect()))
                })
            });
            self.assumed.remove(&relation);
            if holds {
                found = sources;
                break;
            }
        }
        if self.assumed.is_empty() {
            self.proved.insert((relation, target), found.clone());
        }
        found
    }
}
