//! Calls that take their answers one at a time, by backtracking.
//!
//! That is how a complete subgoal is read. A call from outside any table, or from under a negation, a
//! cut or an aggregation, cannot wait as a consumer. It starts an evaluation of its own, and the
//! choice point that it leaves resumes the evaluation when the answers run out. To call a goal in
//! this way from within its own evaluation is recursion through negation, and an error.
//!
//! A call before a plain cut is first tried in this way too. If its evaluation comes back to the same
//! call, it is recursive and gets a consumer after all, whose cut prunes only what follows an answer.

use grimoire_engine::machine::{Exception, Limit, Machine, Pruning, Raise};
use grimoire_engine::term::{Cell, Terms};

use super::calls::Call;
use super::evaluation::Evaluation;
use super::input::Setting;
use super::subgoals::{PatternId, Status, SubgoalId};
use super::{Owner, Solver};
use crate::forest::{Extent, Proofs};

/// A reader's place among the answers of a subgoal. It is kept in the reader's choice point.
#[derive(Clone, Copy)]
pub(super) struct Cursor {
    pub template: Cell,
    /// The input list that the answers refer to.
    pub input: Cell,
    /// What a rival's answers are read with, if not with the template. See [`super::rivals`].
    pub fallback: Cell,
    pub subgoal: SubgoalId,
    pub position: usize,
    /// How often the answer there has been given.
    pub given: u64,
    /// Whether its answers are premises of the proof, as they are not under a negation.
    pub is_premise: bool,
    pub is_generalised: bool,
    /// Whether it gets an answer once for each proof.
    pub repeats: bool,
}

impl Cursor {
    fn save(self, machine: &mut Machine) -> [Cell; 7] {
        let flags = usize::from(self.is_premise)
            | usize::from(self.is_generalised) << 1
            | usize::from(self.repeats) << 2;
        [
            self.template,
            self.input,
            self.fallback,
            machine.heap.integer(i64::from(self.subgoal.0)),
            machine.heap.integer(self.position as i64),
            machine.heap.integer(self.given as i64),
            Cell::index(flags),
        ]
    }

    fn restore(machine: &Machine) -> Cursor {
        let number = |index| match machine.argument(index) {
            small if small.is_integer() => small.to_index(),
            large => machine.heap.integer_of(large).unwrap_or_default() as usize,
        };
        let flags = number(6);
        Cursor {
            template: machine.argument(0),
            input: machine.argument(1),
            fallback: machine.argument(2),
            subgoal: SubgoalId(number(3) as u32),
            position: number(4),
            given: number(5) as u64,
            is_premise: flags & 1 != 0,
            is_generalised: flags & 2 != 0,
            repeats: flags & 4 != 0,
        }
    }
}

/// What comes after the answers that a subgoal has so far.
pub(super) enum Rest {
    Work(Box<Evaluation>),
    /// The limit that ended its evaluation.
    Limit(Exception),
}

#[derive(Default)]
pub(super) struct Readers {
    /// The rest of each unfinished subgoal that is being read, with the depth of its choice point.
    unfinished: Vec<(usize, Rest)>,
    /// The proofs of each edge, and the size of the forest when they were counted.
    proofs: Proofs,
    counted_at: Extent,
}

/// The token of a choice point whose subgoal is complete. Any other is one more than a place in
/// [`Readers::unfinished`].
const COMPLETE: u32 = 0;

impl Solver {
    /// A call that has an evaluation of its own, unless its subgoal is complete.
    pub(super) fn call_apart(
        &mut self,
        call: Call,
        owner: Option<Owner>,
        pruning: Pruning,
    ) -> Result<(), Exception> {
        match self.open_reader(call, owner, pruning)? {
            Some((cursor, rest)) => self.read(cursor, rest, owner),
            None => Ok(()),
        }
    }

    pub(super) fn call_before_cut(&mut self, call: Call, owner: Owner) -> Result<(), Exception> {
        let key = (self.subgoals[owner.subgoal].relation, call.pattern);
        if self.evaluations.waiting_seeds.contains_key(&call.pattern) {
            self.evaluations.recursive_calls.insert(key);
        }
        if !self.evaluations.recursive_calls.contains(&key) {
            let opened = self.open_reader(call, Some(owner), Pruning::Cut)?;
            let Some((mut cursor, mut rest)) = opened else { return Ok(()) };
            if let Some(Rest::Work(evaluation)) = rest {
                rest = self.work_for(&mut cursor, *evaluation)?;
            }
            if !self.evaluations.recursive_calls.contains(&key) {
                return self.read(cursor, rest, Some(owner));
            }
        }
        // The cut of a recursive call commits to nothing, so its answers count as premises.
        let mut call = call;
        let Some(subgoal) = self.subgoal_for(&mut call, owner.subgoal)? else { return Ok(()) };
        self.suspend(&call, subgoal, owner, Pruning::Cut);
        Ok(())
    }

    pub(super) fn open_reader(
        &mut self,
        call: Call,
        owner: Option<Owner>,
        pruning: Pruning,
    ) -> Result<Option<(Cursor, Option<Rest>)>, Exception> {
        if let Some(subgoal) = self.subgoals.completed(call.pattern) {
            return Ok(self.cursor(&call, subgoal, pruning).map(|cursor| (cursor, None)));
        }
        let whole = self.call_with_all_goals(call);
        if let Some(subgoal) = self.subgoals.completed(whole.pattern) {
            return Ok(self.cursor(&whole, subgoal, pruning).map(|cursor| (cursor, None)));
        }
        let caller = owner.map(|owner| owner.subgoal);
        self.check_stratified(call.pattern, caller)?;
        let mut evaluation = self.new_evaluation(call.pattern, call.setting, caller);
        let Some(mut cursor) = self.cursor(&call, evaluation.seed, pruning) else {
            return Ok(None);
        };
        let takes_all = cursor.repeats || (cursor.is_premise && self.demand.is_exhaustive);
        evaluation.is_lazy &= !takes_all;
        self.admit_rivals(&call, &whole, &mut evaluation, &mut cursor);
        Ok(Some((cursor, Some(Rest::Work(Box::new(evaluation))))))
    }

    /// An error if a pattern is wanted whole while its own evaluation waits for the result.
    pub(super) fn check_stratified(
        &mut self,
        pattern: PatternId,
        caller: Option<SubgoalId>,
    ) -> Result<(), Exception> {
        let raise = if let Some(&seed) = self.evaluations.waiting_seeds.get(&pattern) {
            let ancestors = caller.into_iter().flat_map(|caller| self.subgoals.ancestors(caller));
            let mut cycle: Vec<_> = ancestors.take_while(|&subgoal| subgoal != seed).collect();
            cycle.push(seed);
            let name = |subgoal: &SubgoalId| {
                let relation = self.subgoals[*subgoal].relation;
                self.machine.program().predicate(relation).functor.to_string()
            };
            let mut names: Vec<_> = cycle.iter().rev().map(name).collect();
            names.dedup();
            names.push(name(&seed));
            let message = format!(
                "the program is not stratified: the cycle {} runs through a negation, a condition or an aggregation; tnot/1 negates a goal on a cycle",
                names.join(" -> ")
            );
            // A catch on the cycle would hide the error, and answers would be lost in silence.
            match self.machine.grammar_error(&message) {
                Raise::Throw(ball) => Raise::Abort(ball),
                other => other,
            }
        } else if self.evaluations.depth() > self.machine.limits.nesting {
            self.machine.limit_error(Limit::Nesting, None)
        } else {
            return Ok(());
        };
        Err(self.machine.exception(raise))
    }

    /// Backtracking has come to a reader's choice point.
    pub(super) fn retry(&mut self, token: u32, owner: Option<Owner>) -> Result<(), Exception> {
        let cursor = Cursor::restore(&self.machine);
        let mut rest = None;
        if token != COMPLETE {
            self.readers.unfinished.truncate(token as usize);
            rest = self.readers.unfinished.pop().map(|(_, rest)| rest);
        }
        self.read(cursor, rest, owner)
    }

    /// Sets the machine to go on with the next answer, and to come back for more.
    pub(super) fn read(
        &mut self,
        mut cursor: Cursor,
        mut rest: Option<Rest>,
        owner: Option<Owner>,
    ) -> Result<(), Exception> {
        let edge = loop {
            match self.subgoals[cursor.subgoal].answers.get(cursor.position).copied() {
                Some(edge) if cursor.is_generalised && !self.may_match(cursor.template, edge) => {
                    cursor.position += 1;
                }
                Some(edge) => break edge,
                None => match rest {
                    Some(Rest::Work(evaluation)) => {
                        rest = self.work_for(&mut cursor, *evaluation)?
                    }
                    Some(Rest::Limit(exception)) => return Err(exception),
                    None => return Ok(()),
                },
            }
        };
        cursor.given += 1;
        if !cursor.repeats || cursor.given >= self.proofs().of(edge) {
            cursor.position += 1;
            cursor.given = 0;
        }
        let subgoal = &self.subgoals[cursor.subgoal];
        let scope = self.subgoals.scope(subgoal.pattern);
        if cursor.position < subgoal.answers.len() || rest.is_some() {
            let token = rest.map_or(COMPLETE, |rest| self.keep_unfinished(rest));
            let saved = cursor.save(&mut self.machine);
            self.machine.push_retry(token, &saved);
        }
        let input = self.scopes.range(Setting { scope, input: cursor.input });
        self.match_answer(cursor.template, edge, &input, cursor.is_premise, owner);
        Ok(())
    }

    fn keep_unfinished(&mut self, rest: Rest) -> u32 {
        let depth = self.machine.choice_depth();
        let unfinished = &mut self.readers.unfinished;
        // Those whose choice points were as deep have been cut away.
        while unfinished.pop_if(|(other, _)| *other >= depth).is_some() {}
        unfinished.push((depth, rest));
        unfinished.len() as u32
    }

    fn proofs(&mut self) -> &Proofs {
        if self.readers.counted_at != self.forest.extent() {
            self.readers.proofs = self.forest.saturated_counts();
            self.readers.counted_at = self.forest.extent();
        }
        &self.readers.proofs
    }

    /// Whether the answers that a query has found cannot be withdrawn or improved on.
    fn has_final_answers(&self) -> bool {
        self.evaluations.is_idle() && !self.plan.has_modes() && !self.conditions.is_used
    }

    /// Runs a reader's evaluation until it has a new answer or ends.
    pub(super) fn work_for(
        &mut self,
        cursor: &mut Cursor,
        mut evaluation: Evaluation,
    ) -> Result<Option<Rest>, Exception> {
        evaluation.setting.input = cursor.input;
        let (evaluation, outcome) = self.resume(evaluation, cursor.position);
        if let Some(winner) = evaluation.rivalry.winner() {
            self.switch_to(winner, cursor);
            return Ok(None);
        }
        match outcome {
            Ok(()) if self.subgoals[cursor.subgoal].status == Status::Complete => Ok(None),
            Ok(()) => Ok(Some(Rest::Work(Box::new(evaluation)))),
            // The answers that were found before a limit still count.
            Err(exception) if self.has_final_answers() && exception.limit().is_some() => {
                Ok(Some(Rest::Limit(exception)))
            }
            Err(exception) => Err(exception),
        }
    }
}
