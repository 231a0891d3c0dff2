//! What the library asks of the solver, by `'$tabling'(Request)`.

use std::sync::LazyLock;

use grimoire_engine::Set;
use grimoire_engine::machine::Exception;
use grimoire_engine::program::PredicateId;
use grimoire_engine::term::{Cell, Functor, Terms, atoms};

use super::inspection::instance;
use super::negation::{Cause, Delay};
use super::subgoals::SubgoalId;
use super::{Owner, PREMISES, Solver};
use crate::table::EdgeId;

impl Solver {
    pub(super) fn is_request(&self, predicate: PredicateId) -> bool {
        static REQUEST: LazyLock<Functor> = LazyLock::new(|| Functor::named("$tabling", 1));
        self.machine.program().predicate(predicate).functor == *REQUEST
    }

    pub(super) fn answer_request(&mut self, owner: Option<Owner>) -> Result<(), Exception> {
        self.follow_late_loads();
        self.drop_stale_tables();
        let request = self.machine.argument(0);
        let name = self.machine.heap.functor_of(request).map(Functor::parts);
        let arguments = self.machine.heap.arguments(request);
        let (result, value) = match (name.map_or("", |(name, _)| name), &arguments[..]) {
            ("negate", &[goal]) => return self.negate(goal, owner),
            ("premises", &[result]) => (result, self.machine.note(PREMISES)),
            ("take_delays", &[earlier, result]) => (result, self.take_delays(earlier)),
            ("tables", &[goal, result]) => (result, self.tables_of(goal)),
            ("answers", &[table, result]) => (result, self.answers_of(table)),
            (command, arguments) => {
                match (command, arguments) {
                    ("undefined", &[goal]) => {
                        let cause = Cause::of_goal(self.machine.heap.head(goal));
                        self.delay(Delay::Undefined(cause.unwrap_or(Cause::Stated)));
                    }
                    ("abolish", &[table]) => self.abolish(table),
                    ("untable", &[goal]) => self.untable(goal),
                    _ => return Ok(()),
                }
                (Cell::NIL, Cell::NIL)
            }
        };
        if self.machine.heap.unify(result, value) {
            self.machine.proceed();
        }
        Ok(())
    }

    /// The literals that have been delayed since the premises were these. The proof no longer
    /// depends on them.
    fn take_delays(&mut self, earlier: Cell) -> Cell {
        let known = self.machine.heap.list_prefix(earlier).0.len();
        let mut entries = self.machine.heap.list_prefix(self.machine.note(PREMISES)).0;
        let heap = &mut self.machine.heap;
        entries.truncate(entries.len().saturating_sub(known));
        let delays: Vec<_> =
            entries.iter().rev().filter_map(|&it| Delay::of_term(heap, it)).collect();
        entries.retain(|&entry| Delay::of_term(heap, entry).is_none());
        let premises = heap.list_onto(&entries, heap.resolve(earlier));
        self.machine.set_note(PREMISES, premises);
        self.literals(&delays)
    }

    fn literals(&mut self, delays: &[Delay]) -> Cell {
        let mut literals = Vec::new();
        for &delay in delays {
            literals.push(match delay {
                Delay::Answer(edge) => self.goal(SubgoalId(self.edges.group(edge)), Some(edge)),
                Delay::Negation(subgoal) => {
                    let goal = self.goal(subgoal, None);
                    self.machine.heap.term("tnot", &[goal])
                }
                Delay::Undefined(cause) => cause.goal(),
            });
        }
        self.machine.heap.list(&literals)
    }

    /// A subgoal or one of its answers, with its module unless that is `user`.
    fn goal(&mut self, subgoal: SubgoalId, answer: Option<EdgeId>) -> Cell {
        let predicate = self.machine.program().predicate(self.subgoals[subgoal].relation);
        let (module, name) = (predicate.module, predicate.functor.name());
        let heap = &mut self.machine.heap;
        let answer = answer.map(|edge| self.edges.block(edge));
        let call = instance(heap, (&self.subgoals, &self.scopes), subgoal, answer).0;
        let goal = heap.compound(name, &heap.arguments(call));
        if module == atoms::USER {
            return goal;
        }
        heap.compound(atoms::COLON, &[Cell::atom(module), goal])
    }

    fn complete_subgoals(&self) -> Vec<SubgoalId> {
        let is_shared =
            |&id: &SubgoalId| self.subgoals.completed(self.subgoals[id].pattern) == Some(id);
        self.subgoals.iter().map(|(id, _)| id).filter(is_shared).collect()
    }

    /// `Number-Goal` for each complete table of a goal's predicate, or of any if it is a variable.
    fn tables_of(&mut self, goal: Cell) -> Cell {
        let (module, goal) = self.machine.strip_module(atoms::USER, goal);
        let mut subgoals = self.complete_subgoals();
        subgoals.retain(|&id| {
            self.machine.program().predicate(self.subgoals[id].relation).control.tabled
        });
        if !self.machine.heap.head(goal).is_variable() {
            let relation = self.relation_of(module, goal);
            subgoals.retain(|&id| Some(self.subgoals[id].relation) == relation);
        }
        let mut tables = Vec::new();
        for subgoal in subgoals {
            let pair = [self.machine.heap.integer(subgoal.0.into()), self.goal(subgoal, None)];
            tables.push(self.machine.heap.compound(atoms::MINUS, &pair));
        }
        self.machine.heap.list(&tables)
    }

    fn table_numbered(&self, number: Cell) -> Option<SubgoalId> {
        let number = u32::try_from(self.machine.heap.integer_of(number)?).ok()?;
        let id = ((number as usize) < self.subgoals.len()).then_some(SubgoalId(number))?;
        (self.subgoals.completed(self.subgoals[id].pattern) == Some(id)).then_some(id)
    }

    /// `Answer-Literals` for each answer of a table, once for each of its conditions.
    fn answers_of(&mut self, table: Cell) -> Cell {
        let Some(subgoal) = self.table_numbered(table) else { return Cell::NIL };
        let mut answers = Vec::new();
        for edge in self.subgoals[subgoal].answers.clone() {
            let mut conditions = vec![Vec::new()];
            if self.conditions.is_conditional(edge) {
                conditions =
                    self.conditions.by_answer[&edge].iter().map(|it| it.delays.clone()).collect();
            }
            for delays in conditions {
                let pair = [self.goal(subgoal, Some(edge)), self.literals(&delays)];
                answers.push(self.machine.heap.compound(atoms::MINUS, &pair));
            }
        }
        self.machine.heap.list(&answers)
    }

    /// Abolishes a table, or that of `undefined`, and each whose conditions mention one that goes.
    fn abolish(&mut self, table: Cell) {
        let undefined = Cause::of_goal(self.machine.heap.head(table));
        let mut doomed: Set<_> = self.table_numbered(table).into_iter().collect();
        let group = |edge| SubgoalId(self.edges.group(edge));
        loop {
            let before = doomed.len();
            for (&edge, conditions) in &self.conditions.by_answer {
                let is_doomed = |delay: &Delay| match *delay {
                    Delay::Answer(edge) => doomed.contains(&group(edge)),
                    Delay::Negation(subgoal) => doomed.contains(&subgoal),
                    Delay::Undefined(cause) => undefined == Some(cause),
                };
                if conditions.iter().flat_map(|condition| &condition.delays).any(is_doomed) {
                    doomed.insert(group(edge));
                }
            }
            if doomed.len() == before {
                break;
            }
        }
        for subgoal in doomed {
            let pattern = self.subgoals[subgoal].pattern;
            if self.subgoals.completed(pattern) == Some(subgoal) {
                self.subgoals.abolish(pattern);
            }
        }
    }

    fn untable(&mut self, goal: Cell) {
        let (module, goal) = self.machine.strip_module(atoms::USER, goal);
        let Some(relation) = self.relation_of(module, goal) else { return };
        self.machine.program_mut().predicate_mut(relation).control.tabled = false;
        self.plan.remove(relation);
        self.machine.set_tabled(self.plan.tabled_calls());
    }
}
