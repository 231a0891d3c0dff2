//! Tracing every clause that the words of the parse goal lead to, until the layouts hold of them all.
//!
//! A clause is unfolded as far as the trace needs: into the branches of a disjunction, and into the
//! clauses of a relation that is not recursive. Each *branch* that results has the proofs of its own
//! goals, and together they have those of the clause.

use grimoire_engine::machine::Machine;
use grimoire_engine::program::{Clause, PredicateId, Program, disjuncts};
use grimoire_engine::signature::Feature;
use grimoire_engine::term::{Cell, Terms, atoms};
use grimoire_engine::with_stack;

use super::branch::{Branch, Lists};
use super::joins::Joins;
use super::layouts::{Layouts, path_to};
use super::patterns::PatternReader;
use super::reach::Reach;
use super::trace::{Daughter, Ends, Halt, Trace, Tracer, ends_of};
use super::words::Join;
use super::{Obstacle, Reason};
use crate::TypedLists;
use crate::passes::descriptions::{describe_all, head_and_body};
use crate::passes::overlap::reachable;

/// How often the goals of one clause may be unfolded, in all its branches together.
const MAX_UNFOLDINGS: usize = 200_000;

pub struct Prover<'a> {
    pub program: &'a Program,
    pub machine: &'a mut Machine,
    pub lists: TypedLists,
    pub reach: Reach<'a>,
    pub joins: Joins,
    pub layouts: Layouts,
    /// What the branches are to do with their lists.
    pub form: Lists,
    /// Whether the clause at hand is the parse goal.
    pub is_at_start: bool,
    pub branches: Vec<Branch>,
    pub unfoldings: usize,
}

/// The clause at hand, on the heap.
#[derive(Clone, Copy)]
pub struct Subject<'a> {
    pub relation: PredicateId,
    pub clause: &'a Clause,
    pub head: Cell,
}

impl Prover<'_> {
    /// Leaves the branches of all relations with a layout in `branches`, the parse goal's first.
    pub fn prove(&mut self, start: PredicateId) -> Result<(), Obstacle> {
        loop {
            self.layouts.is_revised = false;
            self.branches.clear();
            self.is_at_start = true;
            let at_start = self.relation(start);
            self.is_at_start = false;
            let mut failures = Vec::new();
            let mut next = 0;
            while !self.layouts.is_revised
                && let Some(&relation) = self.layouts.order.get(next)
            {
                next += 1;
                failures.extend(self.relation(relation).err().map(|it| (relation, it)));
            }
            if self.layouts.is_revised {
                continue;
            }
            if failures.is_empty() {
                return at_start;
            }
            // A relation without any branch is likely a principle that was taken for a daughter, and
            // the others may have failed only for that.
            let has_branch = |relation| self.branches.iter().any(|it| it.relation == relation);
            if !failures.iter().all(|&(relation, _)| has_branch(relation)) {
                failures.retain(|&(relation, _)| !has_branch(relation));
            }
            self.layouts.give_up(failures);
        }
    }

    /// Goes on after a clause that fails, since a later one may show that the layout was wrong.
    fn relation(&mut self, relation: PredicateId) -> Result<(), Obstacle> {
        let mut outcome = Ok(());
        for clause in &self.program.predicate(relation).clauses {
            let heap = &mut self.machine.heap;
            let mark = heap.mark();
            let term = heap.thaw(&clause.term);
            let [head, body] = head_and_body(heap, term);
            self.unfoldings = 0;
            let traced = self.enter(Subject { relation, clause, head }, [&[], &[]], body);
            self.machine.heap.release(mark);
            if self.layouts.is_revised {
                break;
            }
            if let (Ok(()), Err(reason)) = (&outcome, traced) {
                outcome = Err(Obstacle { span: clause.origin.span.clone(), reason });
            }
        }
        outcome
    }

    /// Carries out the descriptions of a body that stands between some goals, and traces them all.
    fn enter(
        &mut self,
        subject: Subject,
        [before, after]: [&[Cell]; 2],
        body: Cell,
    ) -> Result<(), Reason> {
        let Some(inner) = describe_all(&mut self.machine.heap, body) else { return Ok(()) };
        let constraints = self.machine.take_woken_goals();
        let goals = [before, &constraints, &inner, after].concat();
        if let Some(helper) = (0..goals.len()).find(|&at| self.hides_literals(goals[at])) {
            return self.unfold(subject, &goals, helper);
        }
        loop {
            let Some(ends) = self.head_ends(subject) else { return Ok(()) };
            match Tracer::run(self, &ends, &goals) {
                Ok(trace) => return self.add_branch(subject, &goals, trace),
                Err(Halt::Revised) if !self.layouts.is_revised => {}
                Err(Halt::Revised | Halt::Unsatisfiable) => return Ok(()),
                Err(Halt::Refused(reason)) => return Err(reason),
                Err(Halt::Unknown(list)) => return self.account_for(subject, &goals, list),
            }
        }
    }

    fn head_ends(&mut self, subject: Subject) -> Option<Vec<Ends>> {
        let first = self.machine.heap.argument(subject.head, 0);
        if self.is_at_start {
            return Some(vec![Ends { start: first, end: None }]);
        }
        ends_of(self, subject.relation, first)
    }

    /// The relation of a goal that can be a daughter.
    pub fn literal_relation(&self, goal: Cell) -> Option<PredicateId> {
        let functor = self.machine.heap.functor_of(goal).filter(|it| it.arity() == 1)?;
        let relation = self.program.resolve(atoms::TYPED, functor)?;
        let is_refused = self.layouts.obstacles.contains_key(&relation);
        (self.reach.is_parse_relation(relation) && !is_refused).then_some(relation)
    }

    /// Whether a goal can be unfolded, and calls a relation that can be a daughter.
    fn hides_literals(&mut self, goal: Cell) -> bool {
        if self.literal_relation(goal).is_some() {
            return false;
        }
        let called = self.reach.parse_relations(&self.machine.heap, goal);
        called.iter().any(|it| !self.layouts.obstacles.contains_key(it))
            && self.can_unfold(goal, None)
    }

    /// A goal that may wait is unfolded only for a word list among its arguments, since the input
    /// wakes it in the end.
    fn can_unfold(&mut self, goal: Cell, words: Option<Cell>) -> bool {
        let heap = &self.machine.heap;
        let Some((relation, arguments)) = self.reach.callee(heap, goal) else {
            return disjuncts(heap, goal).is_some();
        };
        let control = &self.program.predicate(relation).control;
        let has_words =
            words.is_some_and(|list| arguments.iter().any(|&it| heap.identical(it, list)));
        let may_wait = control.delay_deterministic || !control.delays.is_empty();
        (has_words || !may_wait) && !self.reach.is_recursive(relation)
    }

    /// Traces each branch that comes of one goal.
    fn unfold(&mut self, subject: Subject, goals: &[Cell], at: usize) -> Result<(), Reason> {
        let others = [&goals[..at], &goals[at + 1..]];
        let heap = &self.machine.heap;
        let call = self.reach.callee(heap, goals[at]);
        let clauses = call.as_ref().map_or(&[][..], |(id, _)| &self.program.predicate(*id).clauses);
        let sides = disjuncts(heap, goals[at]);
        for number in 0..sides.map_or(clauses.len(), |sides| sides.len()) {
            self.unfoldings += 1;
            if self.unfoldings > MAX_UNFOLDINGS {
                return Err(Reason::TooManyBranches);
            }
            let heap = &mut self.machine.heap;
            let mark = heap.mark();
            let body = match &call {
                None => sides.map(|sides| sides[number]),
                Some((_, arguments)) => {
                    let clause = heap.thaw(&clauses[number].term);
                    let [head, body] = head_and_body(heap, clause);
                    let mut pairs = heap.arguments(head).into_iter().zip(arguments);
                    pairs.all(|(own, &given)| heap.unify(own, given)).then_some(body)
                }
            };
            let outcome = body.map_or(Ok(()), |it| with_stack(|| self.enter(subject, others, it)));
            self.machine.heap.release(mark);
            if let Err(reason) = outcome {
                let given_up =
                    call.map(|(id, _)| id).filter(|it| self.layouts.obstacles.contains_key(it));
                return Err(given_up.map_or(reason, Reason::WordsComeFrom));
            }
            if self.layouts.is_revised {
                break;
            }
        }
        Ok(())
    }

    /// Deals with a list whose words the trace cannot follow.
    fn account_for(&mut self, subject: Subject, goals: &[Cell], list: Cell) -> Result<(), Reason> {
        if let Some([start, end]) = self.difference_ending_in(subject, list) {
            self.layouts.add_difference(start, end);
            return Ok(());
        }
        let heap = &self.machine.heap;
        let node = heap.resolve(list);
        let mut holders: Vec<_> =
            (0..goals.len()).filter(|&at| reachable(heap, goals[at]).contains(&node)).collect();
        holders.retain(|&at| self.literal_relation(goals[at]).is_none());
        let mut best: Option<(u8, usize)> = None;
        for &at in &holders {
            if self.can_unfold(goals[at], Some(list)) {
                let own = (self.distance(subject, goals[at], list), at);
                best = Some(best.map_or(own, |best| best.min(own)));
            }
        }
        if let Some((_, at)) = best {
            return self.unfold(subject, goals, at);
        }
        let callees =
            holders.iter().filter_map(|&at| self.reach.callee(&self.machine.heap, goals[at]));
        let mut callees: Vec<_> = callees.map(|(relation, _)| relation).collect();
        // A relation that joins this list into a longer one does not say where it comes from.
        callees.sort_by_cached_key(|&relation| self.is_join(relation));
        let given_up = callees.iter().find(|it| self.layouts.obstacles.contains_key(it));
        Err(match (given_up, callees.first()) {
            (Some(&relation), _) => Reason::WordsComeFrom(relation),
            (None, Some(&relation)) => Reason::WordsGoTo(relation),
            (None, None) => Reason::UnknownWords,
        })
    }

    /// What has been proved of a relation with this argument as the whole.
    pub fn join(&mut self, relation: PredicateId, whole: usize) -> Option<Join> {
        let heap = &mut self.machine.heap;
        let mut reader = PatternReader { program: self.program, lists: self.lists, heap };
        self.joins.find(&mut reader, relation, whole)
    }

    fn is_join(&mut self, relation: PredicateId) -> bool {
        let arity = self.program.predicate(relation).functor.arity();
        (0..arity).any(|whole| self.join(relation, whole).is_some())
    }

    /// How unlikely a goal is to say where a list's words come from.
    fn distance(&mut self, subject: Subject, goal: Cell, list: Cell) -> u8 {
        let heap = &self.machine.heap;
        let Some((relation, arguments)) = self.reach.callee(heap, goal) else { return 1 };
        if arguments.iter().any(|&argument| heap.identical(argument, list)) {
            return 0;
        }
        let features = &self.reach.from(relation).features;
        let mut pieces = self.layouts.of(subject.relation).iter();
        if pieces.any(|piece| piece.start.iter().all(|it| features.contains(it))) { 1 } else { 2 }
    }

    /// The paths of a difference, if the head's words end in a list that lies beside their start.
    fn difference_ending_in(&mut self, subject: Subject, list: Cell) -> Option<[Vec<Feature>; 2]> {
        let heap = &self.machine.heap;
        let sign = heap.argument(subject.head, 0);
        let has_other_clauses = self.program.predicate(subject.relation).clauses.len() > 1;
        let pieces = self.layouts.of(subject.relation);
        let mut lists = pieces.iter().filter(|piece| piece.end.is_none());
        lists.find_map(|piece| {
            let start = heap.signature().peek_at(heap, sign, &piece.start)?;
            let has_words = !heap.identical(start, list);
            let above = &piece.start[..piece.start.len() - 1];
            let is_beside = |path: &[Feature], node| {
                let is_piece = pieces.iter().any(|other| other.start == path);
                heap.identical(node, list) && path[..path.len() - 1] == *above && !is_piece
            };
            let is_own_end =
                pieces.len() == 1 || reachable(heap, start).contains(&heap.resolve(list));
            let end = path_to(self.lists, heap, sign, is_beside)?;
            (is_own_end && (has_words || has_other_clauses)).then(|| [piece.start.clone(), end])
        })
    }

    fn add_branch(&mut self, subject: Subject, goals: &[Cell], trace: Trace) -> Result<(), Reason> {
        let mut others = Vec::new();
        for (at, &goal) in goals.iter().enumerate() {
            let is_daughter = trace.daughters.iter().any(|daughter| {
                matches!(*daughter, Daughter::Literal(literal) if trace.literals[literal].goal == at)
            });
            let join = trace.joins.iter().find(|&&(taken, ..)| taken == at);
            let is_cut = self.form == Lists::Cut && !self.is_at_start;
            let is_evaluated = join.is_some_and(|(_, kind, _)| is_cut || !kind.concatenates());
            if !is_daughter && !is_evaluated {
                self.leave_as_goal(goal)?;
                others.push(goal);
            }
        }
        // Filling in the paths to the words may have set off more constraints.
        others.extend(self.machine.take_woken_goals());
        let branch = Branch::new(self, subject, trace, &others);
        self.branches.push(branch);
        Ok(())
    }

    /// A goal runs top-down, so it must not ask for signs that the chart makes.
    fn leave_as_goal(&mut self, goal: Cell) -> Result<(), Reason> {
        for relation in self.reach.parse_relations(&self.machine.heap, goal) {
            if !self.layouts.of(relation).is_empty() {
                return Err(Reason::WordsLeftOut(relation));
            }
            self.layouts.left_as_goals.insert(relation);
        }
        Ok(())
    }
}
