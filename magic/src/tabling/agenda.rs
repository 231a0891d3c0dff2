//! The agenda's tasks: running a magic fact's clauses, and feeding new edges to a consumer.

use grimoire_engine::machine::{Exception, Limit, Stop};
use grimoire_engine::program::PredicateId;
use grimoire_engine::term::{Cell, Copying, Terms, atoms};

use super::{
    Consumer, Demand, Evaluation, FactId, PREMISES, Solver, Task, answers, input, premises,
};

/// How many tasks pass between two looks at the limits.
const TASKS_PER_CHECK: u64 = 256;

impl Solver {
    pub(super) fn evaluation(&mut self) -> &mut Evaluation {
        self.active.last_mut().expect("facts and tasks exist only within an evaluation")
    }

    /// Works until the seed has more than `known` answers and `enough` work is done, or to the end.
    pub(super) fn advance(&mut self, known: usize, enough: u64) -> Result<(), Exception> {
        let seed = self.evaluation().seed;
        while self.facts[seed].answers.len() <= known || self.evaluation().work < enough {
            let Some(task) = self.evaluation().agenda.pop_front() else { break };
            self.count_work()?;
            let barrier = self.machine.fresh_barrier();
            let outcome = match task {
                Task::Generate(fact) => self.generate(fact),
                Task::Feed(consumer) => self.feed(consumer),
            };
            self.store_held_answer();
            self.machine.close(barrier);
            outcome?;
        }
        if self.evaluation().agenda.is_empty() {
            let (scope, facts) =
                (self.scope().number, std::mem::take(&mut self.evaluation().facts));
            for (pattern, fact) in facts {
                self.facts[fact].is_complete = true;
                self.complete.insert((scope, pattern), fact);
            }
        }
        Ok(())
    }

    #[inline]
    fn count_work(&mut self) -> Result<(), Exception> {
        self.evaluation().work += 1;
        let too_many = self.edges.len() + self.facts.len() > self.machine.limits.edges;
        let is_due = self.evaluation().work.is_multiple_of(TASKS_PER_CHECK);
        if !too_many && !is_due && self.held_block.len() < 1 << 12 {
            return Ok(());
        }
        self.check_limits(too_many)
    }

    #[cold]
    fn check_limits(&mut self, too_many: bool) -> Result<(), Exception> {
        self.machine.set_table_bytes(self.table_bytes());
        let Some(limit) = too_many.then_some(Limit::Edges).or_else(|| self.machine.passed_limit())
        else {
            return Ok(());
        };
        let largest = self
            .facts
            .iter()
            .max_by_key(|fact| fact.answers.len())
            .filter(|fact| fact.answers.len() > self.facts.len());
        let advice = largest.or(self.facts.last()).map(|fact| {
            let name = self.machine.program().predicate(fact.relation).functor;
            let grows = if largest.is_some() { "answers" } else { "calls" };
            format!("the table of `{name}` keeps getting new {grows}; bind more of the goal or ask for fewer answers; a declared phonology bounds a table once the words are known")
        });
        let raise = self.machine.limit_error(limit, advice);
        Err(self.machine.exception(raise))
    }

    fn generate(&mut self, fact: FactId) -> Result<(), Exception> {
        let relation = self.facts[fact].relation;
        let (call, template) = self.thaw_fact(fact);
        let arguments = self.machine.heap.arguments(call);
        let clauses = self
            .clauses_in_input(relation, call)
            .map_or(vec![None], |numbers| numbers.into_iter().map(Some).collect());
        for clause in clauses {
            let barrier = self.machine.barrier();
            match clause {
                Some(number) => self.machine.resolve_clause(relation, number, &arguments),
                None => self.machine.resolve_clauses(relation, &arguments),
            }
            let outcome = self.collect_answers(fact, template);
            self.machine.close(barrier);
            outcome?;
        }
        Ok(())
    }

    fn collect_answers(&mut self, fact: FactId, template: Cell) -> Result<(), Exception> {
        loop {
            match self.run_for(Some((fact, template)))? {
                Stop::Solved => self.add_answer(fact, template),
                Stop::Host(predicate) => return Err(self.misplaced(predicate)),
                _ => return Ok(()),
            }
            self.count_work()?;
            if self.machine.has_no_choice() {
                return Ok(());
            }
        }
    }

    /// The error for a predicate that only a loader or a rule may call.
    pub fn misplaced(&mut self, predicate: PredicateId) -> Exception {
        let name = self.machine.program().predicate(predicate).functor;
        let raise = self.machine.grammar_error(&format!("`{name}` cannot be called here"));
        self.machine.exception(raise)
    }

    fn feed(&mut self, number: usize) -> Result<(), Exception> {
        let Consumer { supplier, owner, seen, cuts, .. } = self.consumers[number];
        let (demand, end) = (
            std::mem::take(&mut self.consumers[number].demand),
            self.facts[supplier].answers.len(),
        );
        let (shared, before) = (self.shared_range().start, self.stats.clone());
        let mut state = None;
        for position in seen..end {
            let edge = self.facts[supplier].answers[position];
            if !self.may_satisfy(&demand, edge) {
                self.stats.filtered_tasks += 1;
                continue;
            }
            let [wanted, template, continuation, goals, premises] =
                *state.get_or_insert_with(|| {
                    let state = input::thaw(
                        &mut self.machine.heap,
                        self.consumers[number].state.cells(),
                        shared,
                    );
                    std::array::from_fn(|index| self.machine.heap.argument(state, index))
                });
            let barrier = self.machine.barrier();
            self.machine.set_continuation(continuation);
            if cuts {
                self.machine.confine_cuts();
            }
            if premises != Cell::NIL {
                self.machine.set_note(PREMISES, premises);
            }
            if goals != Cell::NIL {
                self.machine.push_goals(goals);
            }
            let matched = self.match_answer(wanted, edge, shared, Some(demand.used.is_some()));
            let outcome = if matched { self.collect_answers(owner, template) } else { Ok(()) };
            self.machine.close(barrier);
            outcome?;
        }
        let stats = self.relation_stats.entry(self.facts[owner].relation).or_default();
        stats.tasks += self.stats.tasks - before.tasks;
        stats.successful_tasks += self.stats.successful_tasks - before.successful_tasks;
        stats.derivations += self.stats.copies - before.copies;
        (self.consumers[number].seen, self.consumers[number].demand) = (end, demand);
        self.schedule(number);
        Ok(())
    }

    fn schedule(&mut self, consumer: usize) {
        let supplier = &mut self.facts[self.consumers[consumer].supplier];
        if self.consumers[consumer].seen < supplier.answers.len() {
            self.evaluation().agenda.push_back(Task::Feed(consumer));
        } else if !supplier.is_complete {
            supplier.idle.push(consumer);
        }
    }

    /// Derives the magic fact of a literal, and stores the rest of the clause to wait for its edges.
    pub(super) fn consume(
        &mut self,
        relation: PredicateId,
        call: Cell,
        (owner, answer): (FactId, Cell),
        cuts: bool,
    ) {
        if self.measure(relation, || self.machine.heap.argument(call, 0)).is_none() {
            return;
        }
        let used = self.has_open_words(relation, call).then(|| {
            let counted = premises(&self.machine).filter(|&(_, words_count)| words_count);
            counted.filter_map(|(edge, _)| self.coverage.get(edge.index())).sum()
        });
        let (pattern, mut is_generalised) = self.pattern_of(relation, call, Some(owner));
        let supplier = self.known_fact(pattern).or_else(|| {
            let general = self
                .may_generalise(relation)
                .then(|| self.more_general_fact(relation, pattern))??;
            is_generalised = true;
            Some(general)
        });
        let supplier = supplier.unwrap_or_else(|| self.add_fact(relation, pattern, Some(owner)));
        let Some(wanted) = self.template_for(supplier, call, is_generalised) else { return };
        let keys =
            if is_generalised { answers::keys_of(&self.machine.heap, wanted) } else { Vec::new() };
        let goals = self.machine.delayed_goals();
        let parts = [
            wanted,
            answer,
            self.machine.continuation(),
            self.machine.heap.list(&goals),
            self.machine.note(PREMISES),
        ];
        let (state, external) =
            (self.machine.heap.compound(atoms::TUPLE, &parts), self.shared_range());
        let state = self
            .machine
            .heap
            .freeze_with(state, &Copying { external, ..Copying::default() })
            .expect("cycles are allowed");
        self.consumer_bytes += size_of_val(state.cells());
        self.stats.active_edges += 1;
        self.consumers.push(Consumer {
            supplier,
            owner,
            state,
            seen: 0,
            cuts,
            demand: Demand { keys, used },
        });
        self.schedule(self.consumers.len() - 1);
    }
}
