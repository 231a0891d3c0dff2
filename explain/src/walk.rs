//! Applying a rule to known edges, goal by goal, with at most one fault forgiven.
//!
//! Unifications and requests for daughters are carried out here, and any other goal is run on the
//! machine. Only a goal that has no solution there is looked into, by [`super::goals`].
//!
//! Invariant: the heap has no woken goals between two steps; they wait in [`State::woken`].

use std::rc::Rc;

use grimoire_engine::machine::{Machine, Stop};
use grimoire_engine::program::{PredicateId, disjuncts};
use grimoire_engine::source::Span;
use grimoire_engine::term::{Atom, Cell, Frozen, Heap, Terms, atoms};
use grimoire_engine::with_stack;
use grimoire_magic::Bag;
use grimoire_magic::kernel::Sign;

use crate::attempt::Attempt;
use crate::items::Item;
use crate::judge::{self, Tolerance};
use crate::walker::{Outcome, Supply, Tracing, Walker};
use crate::{Fault, Kind, Reason};

const MAX_SOLUTIONS: usize = 64;
const MAX_EMPTY_DAUGHTERS: usize = 2;

#[derive(Clone, Copy)]
pub(crate) struct PendingGoal<'a> {
    pub goal: Cell,
    pub module: Atom,
    /// The clause that it stands in.
    pub source: Option<&'a Span>,
    pub context: Context,
}

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Context {
    /// In the rule, or in a constraint.
    Rule,
    /// In a relation that the rule or a constraint calls.
    Relation,
    /// In one of several clauses of such a relation.
    Choice,
    /// A test that picks a branch. It is never forgiven.
    Test,
    /// No goal, but the end of one that is known to fail: there must be a fault by now.
    End,
}

#[derive(Clone, Default)]
pub(crate) struct State<'a> {
    /// The goals still to run, as a stack.
    pub steps: Vec<PendingGoal<'a>>,
    pub woken: Vec<Cell>,
    /// Each daughter's item and structure.
    pub daughters: Vec<(usize, Cell)>,
    /// The fault so far, with the node that did not fit.
    pub fault: Option<Rc<(Fault, Cell)>>,
    pub unfolded: usize,
    pub used: Bag,
}

impl State<'_> {
    /// The state after passing over a further failure, which is not shown.
    fn with_cost(mut self, cost: u32) -> Self {
        if let Some(fault) = &mut self.fault {
            Rc::make_mut(fault).0.cost += cost;
        }
        self
    }
}

/// One attempt under way.
pub(crate) struct Walk<'w, 'a> {
    pub walker: &'w mut Walker<'a>,
    pub attempt: &'w Attempt,
    pub tolerance: Tolerance,
    pub mother: Cell,
    /// A copy of the rule's shape that is never bound.
    pub shape: Option<Cell>,
    pub outcomes: Vec<Outcome>,
}

impl<'a> Walk<'_, 'a> {
    pub fn heap(&mut self) -> &mut Heap {
        self.walker.heap()
    }

    pub fn may_forgive(&self, state: &State, step: PendingGoal) -> bool {
        state.fault.is_none() && self.tolerance != Tolerance::None && step.context < Context::Test
    }

    pub fn passes_over(&self, state: &State, step: PendingGoal) -> bool {
        state.fault.is_some() && self.tolerance == Tolerance::All && step.context == Context::Rule
    }

    /// Follows a state to all its ends, and leaves the heap as it was.
    pub fn branch(&mut self, state: State<'a>) {
        let mark = self.heap().mark();
        with_stack(|| self.advance(state));
        self.heap().release(mark);
    }

    fn advance(&mut self, mut state: State<'a>) {
        loop {
            state.woken.extend(self.walker.solver.machine.take_woken_goals());
            let Some(mut step) = state.steps.pop() else {
                if state.woken.is_empty() {
                    return self.finish(state);
                }
                wake(&mut state);
                continue;
            };
            let (filter, heap) = (self.walker.filter, self.heap());
            while let Some([module, goal]) = heap.split(step.goal, atoms::COLON)
                && let Some(module) = heap.atom_of(module)
            {
                step.module = module;
                step.goal = goal;
            }
            let Some(functor) = heap.functor_of(step.goal) else { return };
            match (functor.name(), functor.arity()) {
                (atoms::COMMA, 2) => {
                    let goals = [1, 0].map(|index| heap.argument(step.goal, index));
                    state.steps.extend(goals.map(|goal| PendingGoal { goal, ..step }));
                }
                (atoms::EQUALS | atoms::HAS_TYPE, 2) | (atoms::HAS_FEATURE, 3) => {
                    if !self.unify(&mut state, step) {
                        return;
                    }
                }
                (name, _) if name == filter => {}
                (atoms::TRUE | atoms::CUT, 0) if step.context != Context::End => {}
                _ if !state.woken.is_empty() => {
                    state.steps.push(step);
                    wake(&mut state);
                }
                _ if step.context == Context::End && state.fault.is_none() => return,
                (atoms::TRUE | atoms::WAKE_POINT, 0) => {}
                _ => return self.call(state, step),
            }
        }
    }

    /// The relation that a goal calls, and its arguments.
    pub fn callee(&mut self, step: PendingGoal) -> Option<(PredicateId, Vec<Cell>)> {
        let (program, heap) = (self.walker.program, &*self.heap());
        Machine::goal_parts(program, heap, step.goal).or_else(|| {
            let id = program.resolve(step.module, heap.functor_of(step.goal)?)?;
            Some((id, heap.arguments(step.goal)))
        })
    }

    fn call(&mut self, state: State<'a>, step: PendingGoal<'a>) {
        let (callee, walker) = (self.callee(step), &mut *self.walker);
        if walker.is_late() {
            return;
        }
        let heap = &walker.solver.machine.heap;
        if let Some([position, daughter]) = heap.split(step.goal, walker.request) {
            let position = heap.integer_of(position).map(|position| position as usize);
            return self.take_daughters(&state, step, daughter, position, None);
        }
        match (callee, disjuncts(heap, step.goal)) {
            (Some((id, arguments)), _) if walker.signs.contains(&id) => {
                self.take_daughters(&state, step, arguments[0], None, Some(id))
            }
            (Some((id, arguments)), _) if walker.daughter_callers.contains(&id) => {
                self.unfold(&state, step, id, &arguments)
            }
            (_, Some(sides)) if walker.asks(heap, step.goal) => self.try_sides(&state, step, sides),
            _ if self.solve(&state, step) => {}
            _ if self.may_forgive(&state, step) => self.blame(state, step),
            _ if self.passes_over(&state, step) => self.branch(state.with_cost(judge::FAILED_GOAL)),
            _ => {}
        }
    }

    /// Goes on from each solution of a goal. Returns false if it is sure that there is none.
    fn solve(&mut self, state: &State<'a>, step: PendingGoal) -> bool {
        let machine = &mut self.walker.solver.machine;
        let barrier = machine.barrier();
        machine.push_call(step.module, step.goal);
        machine.proceed();
        let mut may_hold = false;
        for _ in 0..MAX_SOLUTIONS {
            match self.walker.solver.run() {
                Ok(Stop::Solved) => self.branch(state.clone()),
                Ok(Stop::Exhausted) => break,
                // What was forgiven can make a goal raise an error, or never end.
                _ => {
                    may_hold = true;
                    self.walker.is_late();
                    break;
                }
            }
            may_hold = true;
        }
        self.walker.solver.machine.close(barrier);
        may_hold
    }

    fn candidates(&self, state: &State, relation: Option<PredicateId>) -> Vec<usize> {
        let items = &self.walker.items;
        let taken = || state.daughters.iter().map(|&(item, _)| &items[item]);
        let mut candidates = match &self.walker.supply {
            Supply::Given(choices) => {
                choices.get(state.daughters.len()).cloned().unwrap_or_default()
            }
            Supply::Adjacent { first, by_start } => {
                match taken().filter_map(Item::span).next_back() {
                    Some((_, to)) => by_start[to].clone(),
                    None => first.clone(),
                }
            }
            Supply::Words { known, required, .. } => (0..*known).chain(*required).collect(),
        };
        let empties = taken().filter(|item| item.positions.is_empty()).count();
        candidates.retain(|&item| {
            let item = &items[item];
            let suits = match self.attempt.kind {
                Kind::LexicalRule => item.is_lexical,
                Kind::AffixRule => item.pending_affixes.first().copied() == self.attempt.rule,
                _ => item.pending_affixes.is_empty() && item.answer.map(|(id, _)| id) == relation,
            };
            suits && (empties < MAX_EMPTY_DAUGHTERS || !item.positions.is_empty())
        });
        // If time runs out, the likelier misses have been found.
        candidates.sort_by_key(|&item| items[item].positions.is_empty());
        candidates
    }

    /// The words used once an item is taken, unless the input lacks them.
    fn used_with(&self, state: &State, item: usize) -> Option<Bag> {
        match (&self.walker.supply, self.walker.items[item].answer) {
            (Supply::Words { required, .. }, _) if *required == Some(item) => {
                state.daughters.iter().all(|&(taken, _)| taken != item).then_some(state.used)
            }
            (Supply::Words { bound, .. }, Some((_, words))) => bound.add(state.used, words),
            _ => Some(0),
        }
    }

    fn take_daughters(
        &mut self,
        state: &State<'a>,
        step: PendingGoal<'a>,
        daughter: Cell,
        position: Option<usize>,
        relation: Option<PredicateId>,
    ) {
        // A grammar's own goal can ask for a daughter that its rule does not have.
        let parts = self.shape.map_or_else(Vec::new, |shape| self.heap().arguments(shape));
        let stated = position.and_then(|at| parts.into_iter().skip(1).nth(at));
        for item in self.candidates(state, relation) {
            let Some(used) = self.used_with(state, item) else { continue };
            let Walker { solver, items, judge, .. } = &mut *self.walker;
            let heap = &mut solver.machine.heap;
            let (mark, (structure, goals)) = (heap.mark(), items[item].thaw(heap));
            // A relation describes its daughter only after asking for it.
            let wanted = match stated {
                Some(stated) if heap.head(daughter).is_variable() => stated,
                _ => daughter,
            };
            if self.tolerance >= Tolerance::Any || !judge.is_hopeless(heap, wanted, structure) {
                let mut state = State { used, ..state.clone() };
                state.daughters.push((item, structure));
                state.steps.splice(..0, heap.list_prefix(goals).0.into_iter().map(woken_step));
                if self.unify_terms(&mut state, step, daughter, structure) {
                    self.branch(state);
                }
            }
            self.heap().release(mark);
        }
    }

    fn finish(&mut self, state: State) {
        let daughters: Vec<_> = state.daughters.iter().map(|&(item, _)| item).collect();
        let is_whole = match &self.walker.supply {
            Supply::Given(choices) => choices.len() == daughters.len(),
            Supply::Words { required: Some(item), .. } => daughters.contains(item),
            _ => true,
        };
        if !is_whole {
            return;
        }
        let mother = self.freeze_mother().map(|(stored, has_goals)| {
            let items = || daughters.iter().map(|&item| &self.walker.items[item]);
            let positions = items().flat_map(|item| &item.positions).copied().collect();
            let paid = usize::from(self.attempt.kind == Kind::AffixRule);
            Item {
                pending_affixes: items()
                    .flat_map(|item| &item.pending_affixes)
                    .skip(paid)
                    .copied()
                    .collect(),
                rule: self.attempt.rule,
                is_lexical: matches!(self.attempt.kind, Kind::LexicalRule | Kind::AffixRule),
                ..Item::new(self.attempt.name, positions, stored, has_goals)
            }
        });
        let holder = match self.walker.tracing.clone() {
            Tracing::Mother { path, opposite } => {
                self.holder(&state, (self.mother, &path), opposite)
            }
            _ => None,
        };
        let cycle = Fault { reason: Reason::Cycle, source: None, cost: judge::CYCLE };
        let fault = match (state.fault, &mother) {
            (Some(_), None) => return,
            (Some(forgiven), _) => Some(forgiven.0.clone()),
            (None, None) => Some(cycle),
            (None, Some(_)) => None,
        };
        self.outcomes.push(Outcome { daughters, fault, mother, tolerance: self.tolerance, holder });
    }

    fn freeze_mother(&mut self) -> Option<(Frozen, bool)> {
        let Walker { solver, storing, .. } = &mut *self.walker;
        let (goals, heap) = (solver.machine.delayed_goals(), &mut solver.machine.heap);
        let mother = Sign { term: self.mother, goals: heap.list(&goals) };
        Some((Frozen::new(storing.copy(heap, mother, false)?), mother.has_goals()))
    }
}

fn woken_step<'a>(goal: Cell) -> PendingGoal<'a> {
    PendingGoal { goal, module: atoms::USER, source: None, context: Context::Rule }
}

fn wake(state: &mut State) {
    state.steps.extend(state.woken.drain(..).rev().map(woken_step));
}
