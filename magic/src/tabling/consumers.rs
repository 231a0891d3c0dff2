//! Consumers: the rest of a clause, stored until an open subgoal has answers for it.

use grimoire_engine::machine::{Exception, Pruning};
use grimoire_engine::term::{Cell, Copying, Terms, atoms};

use super::calls::Call;
use super::evaluation::Task;
use super::modes::SUPERSEDED;
use super::subgoals::{Status, SubgoalId};
use super::{Owner, PREMISES, Solver, input};

pub(super) type ConsumerId = usize;

pub(super) struct Consumer {
    supplier: SubgoalId,
    owner: SubgoalId,
    /// The parts of a [`State`], as a block.
    state: Box<[Cell]>,
    /// How many of the supplier's answers it has had.
    seen: usize,
    /// Whether the continuation holds cut levels, which mean nothing once it is stored.
    has_levels: bool,
    is_generalised: bool,
    /// Whether goals that wake were being held back.
    is_holding: bool,
}

/// Where a clause was when it stopped.
#[derive(Clone, Copy)]
struct State {
    /// The template that the supplier's answers instantiate, and that of the owner's own answer.
    wanted: Cell,
    template: Cell,
    continuation: Cell,
    delayed_goals: Cell,
    premises: Cell,
    catches: Cell,
}

impl Consumer {
    /// Frees the state of a consumer that will get no more answers. Returns its bytes.
    pub fn release(&mut self) -> usize {
        size_of_val(&*std::mem::take(&mut self.state))
    }
}

impl Solver {
    /// Stores the rest of the running clause, to go on with each answer of an open subgoal.
    pub(super) fn suspend(
        &mut self,
        call: &Call,
        supplier: SubgoalId,
        owner: Owner,
        pruning: Pruning,
    ) {
        let Some(wanted) = self.template_of(call) else { return };
        let id = self.add_consumer(wanted, supplier, owner, pruning);
        self.consumers[id].is_generalised = call.is_generalised;
        let now = self.work();
        let evaluation = self.evaluations.current();
        if evaluation.is_impatient(now) && !self.subgoals[supplier].answers.is_empty() {
            // Callers suspend from the inside out, so this puts those nearest to the seed first.
            evaluation.schedule_first(Task::Feed(id));
        } else {
            self.await_answers(id);
        }
    }

    /// Stores the rest of the running clause, to go on unless an open subgoal turns out to be true.
    pub(super) fn suspend_negation(&mut self, supplier: SubgoalId, owner: Owner, pruning: Pruning) {
        let id = self.add_consumer(Cell::NIL, supplier, owner, pruning);
        self.evaluations.current().postpone(id);
    }

    fn add_consumer(
        &mut self,
        wanted: Cell,
        supplier: SubgoalId,
        owner: Owner,
        pruning: Pruning,
    ) -> ConsumerId {
        debug_assert!(pruning <= Pruning::Cut, "only such a continuation can be resumed");
        let machine = &mut self.machine;
        let goals = machine.delayed_goals();
        let parts = [
            wanted,
            owner.template,
            machine.continuation(),
            machine.heap.list(&goals),
            machine.note(PREMISES),
            if pruning == Pruning::None { Cell::NIL } else { machine.open_catches() },
        ];
        let state = machine.heap.compound(atoms::TUPLE, &parts);
        let how = Copying {
            external: self.scopes.range(self.evaluations.current().setting),
            ..Copying::default()
        };
        let state: Box<[Cell]> =
            machine.heap.copied(state, &how).expect("cycles are allowed").into();
        self.meter.count_cells(state.len());
        self.meter.hold(size_of_val(&*state));
        self.stats.active_edges += 1;
        self.consumers.push(Consumer {
            supplier,
            owner: owner.subgoal,
            state,
            seen: 0,
            has_levels: pruning != Pruning::None,
            is_generalised: false,
            is_holding: machine.is_holding(),
        });
        self.consumers.len() - 1
    }

    fn await_answers(&mut self, id: ConsumerId) {
        let consumer = &self.consumers[id];
        let supplier = &mut self.subgoals[consumer.supplier];
        if consumer.seen < supplier.answers.len() {
            self.evaluations.current().schedule(Task::Feed(id));
        } else {
            supplier.idle.push(id);
        }
    }

    /// Runs a consumer on each answer that it has not had.
    pub(super) fn feed(&mut self, id: ConsumerId) -> Result<(), Exception> {
        let Consumer { supplier, owner, seen, is_generalised, .. } = self.consumers[id];
        let end = self.subgoals[supplier].answers.len();
        let input = self.scopes.range(self.evaluations.current().setting);
        let state = self.thaw_state(id);
        let owner = Owner { subgoal: owner, template: state.template };
        for position in seen..end {
            if self.subgoals[owner.subgoal].status != Status::Open {
                return Ok(());
            }
            let edge = self.subgoals[supplier].answers[position];
            if edge == SUPERSEDED || (is_generalised && !self.may_match(state.wanted, edge)) {
                continue;
            }
            let barrier = self.machine.barrier();
            self.restore(id, &state);
            let mut outcome = Ok(());
            if self.match_answer(state.wanted, edge, &input, true, Some(owner)) {
                outcome = self.collect_answers(owner);
            }
            self.machine.close(barrier);
            outcome?;
        }
        self.consumers[id].seen = end;
        self.await_answers(id);
        Ok(())
    }

    /// Goes on after a negation that nothing more can be learnt about for now.
    pub(super) fn resume_negation(&mut self, id: ConsumerId) -> Result<(), Exception> {
        let Consumer { supplier, owner, .. } = self.consumers[id];
        let state = self.thaw_state(id);
        self.meter.release(self.consumers[id].release());
        if self.subgoals[owner].status != Status::Open {
            return Ok(());
        }
        let barrier = self.machine.barrier();
        self.restore(id, &state);
        self.pass_negation(supplier);
        let outcome = self.collect_answers(Owner { subgoal: owner, template: state.template });
        self.machine.close(barrier);
        outcome
    }

    fn thaw_state(&mut self, id: ConsumerId) -> State {
        let input = self.scopes.range(self.evaluations.current().setting);
        let heap = &mut self.machine.heap;
        let state = input::thaw(heap, &self.consumers[id].state, &input);
        let [wanted, template, continuation, delayed_goals, premises, catches] =
            std::array::from_fn(|index| heap.argument(state, index));
        State { wanted, template, continuation, delayed_goals, premises, catches }
    }

    #[inline]
    fn restore(&mut self, id: ConsumerId, state: &State) {
        let consumer = &self.consumers[id];
        let machine = &mut self.machine;
        machine.set_continuation(state.continuation);
        if consumer.has_levels {
            machine.reopen_levels(state.catches);
        }
        if state.premises != Cell::NIL {
            machine.set_note(PREMISES, state.premises);
        }
        if consumer.is_holding {
            machine.hold();
        }
        if state.delayed_goals != Cell::NIL {
            machine.wake_goals(state.delayed_goals);
        }
    }
}
