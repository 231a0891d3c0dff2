//! Selection: the order in which the clauses of a tabled relation run (Minnen 1999, section 3.4).
//!
//! A clause's descriptions come first. Then its parse type literals are matched, one after the
//! other, while the goals that this wakes are held back. Then the other goals run top-down.
//!
//! The paper can count on a literal to have few answers. Here a goal that is written before a
//! literal may be what makes it so, as `append/3` does when it cuts the input into chunks. Such a
//! goal keeps its place, except in calls whose words are open, where it has nothing to hand down.
//! A clause can therefore have two orders:
//!
//! ```text
//! s(phon:P) if append(A, B, P), np(phon:A), vp(phon:B).    % as written, and for known words
//! s(phon:P) if np(phon:A), vp(phon:B), append(A, B, P).    % for open words
//! ```
//!
//! Invariant: a relation is reordered only if no cut, side effect or count can tell.

use std::sync::Arc;

use grimoire_engine::program::{Clause, PredicateId, Program};
use grimoire_engine::term::{Cell, Heap, Terms, atoms};

use super::descriptions::{describe_all, head_and_body, is_description};
use super::overlap::reachable;
use super::word_sums::WordSums;
use super::{CallGraph, Plan};
use crate::Phonology;

/// What the passes work from.
#[derive(Clone, Copy)]
pub struct Input<'a> {
    pub program: &'a Program,
    pub plan: &'a Plan,
    pub graph: &'a CallGraph,
    pub phonology: Option<&'a Phonology>,
    pub restriction_depth: usize,
}

/// One step of a body. Its cells are terms of the clause's block.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Step {
    /// A parse type literal. The goals that are woken before and by it are held back.
    Literal(PredicateId, Cell),
    /// A goal that runs top-down, after all the goals that were held back.
    Goal(Cell),
    /// The goals that were held back run now.
    Wake,
}

impl Step {
    pub fn literal(self) -> Option<Cell> {
        match self {
            Step::Literal(_, literal) => Some(literal),
            _ => None,
        }
    }
}

/// The calls that a clause is for.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Calls {
    All,
    /// Those whose sign has all its words.
    KnownWords,
    OpenWords,
}

#[derive(Clone, Debug)]
pub struct SelectedClause {
    pub source: Arc<Clause>,
    /// The place of the source among the clauses of its relation.
    pub number: usize,
    pub calls: Calls,
    /// The goals that only unify and come before all steps.
    pub descriptions: Vec<Cell>,
    pub steps: Vec<Step>,
    /// Whether it has several literals, and its head is known to have the words of them all.
    pub adds_words: bool,
}

/// Why the clauses of a relation run as they are written, with every step a goal.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Obstacle {
    Prolog,
    Impure,
    /// A type constraint is impure, or has overlapping proofs.
    Constraints,
    /// Some clause may commit to its first answer.
    Committed,
}

#[derive(Clone, Debug)]
pub struct SelectedRelation {
    pub id: PredicateId,
    pub obstacle: Option<Obstacle>,
    pub clauses: Vec<SelectedClause>,
}

pub fn select(input: Input, id: PredicateId) -> SelectedRelation {
    let obstacle = obstacle(input, id);
    let heap = Heap::new(Arc::clone(&input.program.signature));
    let mut selector = Selector { input, id, heap };
    let is_parse_relation = input.plan.treatment(id).is_some_and(|it| it.is_parse_relation);
    let mut sums = input.phonology.map(|phonology| WordSums::new(input.program, phonology));
    let mut clauses = Vec::new();
    for (number, source) in input.program.predicate(id).clauses.iter().enumerate() {
        let mut goals = source.term.operands(source.head_and_body().1, atoms::COMMA);
        goals.retain(|&goal| source.term.atom_of(goal) != Some(atoms::TRUE));
        let unifies = |goal: &Cell| is_description(&source.term, *goal);
        let descriptions: Vec<_>;
        let orders = if obstacle.is_some() {
            descriptions = goals.iter().copied().take_while(unifies).collect();
            vec![(
                Calls::All,
                goals[descriptions.len()..].iter().copied().map(Step::Goal).collect(),
            )]
        } else {
            let is_wake_point = |goal: &Cell| source.term.atom_of(*goal) == Some(atoms::WAKE_POINT);
            descriptions =
                goals.iter().copied().filter(|it| unifies(it) && !is_wake_point(it)).collect();
            goals.retain(|goal| !unifies(goal));
            selector.orders(source, &goals)
        };
        let steps = orders.iter().take(1).flat_map(|(_, steps): &(_, Vec<Step>)| steps);
        let literals: Vec<_> = steps.filter_map(|step| step.literal()).collect();
        let adds_words = is_parse_relation
            && literals.len() > 1
            && sums.as_mut().is_some_and(|sums| sums.add_up(source, &literals));
        clauses.extend(orders.into_iter().map(|(calls, steps)| SelectedClause {
            source: Arc::clone(source),
            number,
            calls,
            descriptions: descriptions.clone(),
            steps,
            adds_words,
        }));
    }
    SelectedRelation { id, obstacle, clauses }
}

fn obstacle(input: Input, id: PredicateId) -> Option<Obstacle> {
    let treatment = input.plan.treatment(id)?;
    if input.program.predicate(id).module != atoms::TYPED {
        Some(Obstacle::Prolog)
    } else if !treatment.is_pure {
        Some(Obstacle::Impure)
    } else if !treatment.is_declarative {
        Some(Obstacle::Constraints)
    } else if input.graph.is_committed(id) {
        Some(Obstacle::Committed)
    } else {
        None
    }
}

struct Selector<'a> {
    input: Input<'a>,
    id: PredicateId,
    heap: Heap,
}

impl Selector<'_> {
    /// The one or two orders of a clause, given its goals that are not descriptions.
    fn orders(&mut self, clause: &Clause, goals: &[Cell]) -> Vec<(Calls, Vec<Step>)> {
        let (mut written, others): (Vec<_>, Vec<_>) = goals
            .iter()
            .map(|&goal| self.step(clause, goal))
            .partition(|step| self.only_describes(clause, step));
        let mut open = written.clone();
        open.extend(others.iter().filter(|step| matches!(step, Step::Literal(..))));
        open.extend(others.iter().filter(|step| matches!(step, Step::Goal(_))));
        written.extend(others);
        let known = self.with_constraints_woken(written);

        let Some(treatment) = self.input.plan.treatment(self.id) else { return Vec::new() };
        if !treatment.is_filtered || known == open {
            vec![(Calls::All, open)]
        } else if self.input.phonology.is_none() || !treatment.is_parse_relation {
            vec![(Calls::All, known)]
        } else if self.starts_with_open_words(clause, &known) {
            vec![(Calls::All, open)]
        } else {
            vec![(Calls::KnownWords, known), (Calls::OpenWords, open)]
        }
    }

    fn callee(&self, clause: &Clause, goal: Cell) -> Option<PredicateId> {
        self.input.program.resolve(atoms::TYPED, clause.term.functor_of(goal)?)
    }

    /// Whether its declarations may make a call of the relation wait.
    fn may_wait(&self, relation: PredicateId) -> bool {
        let control = &self.input.program.predicate(relation).control;
        control.delay_deterministic || !control.delays.is_empty()
    }

    fn step(&self, clause: &Clause, goal: Cell) -> Step {
        if let Some(callee) = self.callee(clause, goal)
            && self.input.plan.treatment(callee).is_some_and(|it| it.is_parse_relation)
            && !self.may_wait(callee)
        {
            return Step::Literal(callee, goal);
        }
        Step::Goal(goal)
    }

    /// Whether a step calls a relation that is a description under another name, as principles are.
    fn only_describes(&self, clause: &Clause, step: &Step) -> bool {
        let Step::Goal(goal) = *step else { return false };
        let Some(callee) = self.callee(clause, goal) else { return false };
        let [only] = &self.input.program.predicate(callee).clauses[..] else { return false };
        let body = only.term.operands(only.head_and_body().1, atoms::COMMA);
        !self.may_wait(callee) && body.iter().all(|&goal| is_description(&only.term, goal))
    }

    /// The constraints on a clause's descriptions may hand words down as a goal does, so they run
    /// before the first literal. Only lexical lookups go ahead of them, since the input leaves
    /// those few answers.
    fn with_constraints_woken(&self, mut steps: Vec<Step>) -> Vec<Step> {
        let is_lookup = |step: &&Step| match step {
            Step::Literal(relation, _) => {
                self.input.phonology.is_some() && !self.input.graph.is_recursive(*relation)
            }
            _ => false,
        };
        let lookups = steps.iter().take_while(is_lookup).count();
        if self.input.program.has_constraints()
            && matches!(steps.get(lookups), Some(Step::Literal(..)))
        {
            steps.insert(lookups, Step::Wake);
        }
        steps
    }

    /// Whether the first step asks for phrases over any words, whatever the call says. All those
    /// are then in the table, and no later literal has to be told its words.
    fn starts_with_open_words(&mut self, clause: &Clause, steps: &[Step]) -> bool {
        let (Some(phonology), Some(&Step::Literal(relation, literal))) =
            (self.input.phonology, steps.first())
        else {
            return false;
        };
        let heap = &mut self.heap;
        let mark = heap.mark();
        let base = heap.top();
        let term = heap.thaw(&clause.term);
        let [head, body] = head_and_body(heap, term);
        let mut is_open = false;
        if describe_all(heap, body).is_some() {
            let sign = heap.argument(literal.moved(base), 0);
            if let Some(words) = heap.value_at(sign, &phonology.path) {
                is_open = heap.head(words).is_unfilled()
                    && !reachable(heap, head).contains(&heap.resolve(words));
            }
        }
        heap.release(mark);
        is_open && self.input.graph.is_recursive(relation)
    }
}
