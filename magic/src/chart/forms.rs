//! Rules as the evaluator keeps them: on the heap, ready for their next daughter.

use grimoire_engine::machine::{Exception, Stop};
use grimoire_engine::term::{Cell, Copying, Frozen, Heap, Terms, atoms};

use super::structures::Structure;
use super::{Body, Chart, Role, RuleId};
use crate::Solver;
use crate::table::EdgeId;
use crate::tabling::split_goals;

/// A rule, with its first daughters resolved against empty categories.
#[derive(Clone)]
pub(super) struct Form {
    pub rule: RuleId,
    /// The empty categories that it has used.
    pub skipped: Vec<EdgeId>,
    /// For a shape, `'$tuple'(Mother, Daughters...)`. For a relation, `'$tuple'(Mother, Daughter,
    /// Continuation, Position)`, as it stopped to ask for that daughter.
    pub state: Cell,
    /// The list of its delayed goals.
    pub goals: Cell,
    /// The slot of its next daughter; those of the later ones follow.
    pub first_slot: u32,
    /// How many daughters it still needs, or at least one if that varies.
    pub daughters: u32,
    /// The position of its next daughter in the rule's shape, if it has one there.
    pub position: Option<usize>,
    /// Whether a look at the next daughter is much cheaper than a unification.
    pub is_large: bool,
}

pub(super) const LARGE_SHAPE: usize = 160;

/// What resolving a rule's next daughter led to.
pub(super) enum Resolvent {
    /// `State :- DelayedGoals`.
    Form(Frozen),
    Mother(Structure),
}

impl Chart {
    /// The shape that a rule is matched with.
    pub(super) fn working_shape(&mut self, heap: &mut Heap, rule: RuleId) -> Frozen {
        let rule = &self.grammar.rules[rule];
        let restrictor = self.restrictor.as_ref().filter(|_| rule.role == Role::Phrase);
        if restrictor.is_none() && self.options.unfilling {
            return rule.shape.clone();
        }
        let mark = heap.mark();
        let shape = heap.thaw(&rule.shape);
        if !self.options.unfilling {
            fill(heap, shape);
        }
        let restricted =
            heap.freeze_with(shape, &Copying { everywhere: restrictor, ..Copying::default() });
        heap.release(mark);
        restricted.expect("cycles are allowed")
    }

    pub(super) fn add_form(
        &mut self,
        heap: &mut Heap,
        rule: RuleId,
        skipped: Vec<EdgeId>,
        state: &Frozen,
    ) {
        let written = self.grammar.rules[rule].shape.head(Frozen::ROOT).width() - 1;
        let (is_large, whole) = (state.cells().len() > LARGE_SHAPE, heap.thaw(state));
        let (state, goals) = split_goals(heap, whole);
        let (position, daughters) = match self.grammar.rules[rule].body {
            Body::Shape => (Some(skipped.len()), written - skipped.len()),
            Body::Relation { .. } => {
                let position =
                    heap.integer_of(heap.argument(state, 3)).map(|position| position as usize);
                let position = position.filter(|&position| position < written);
                (position, position.map_or(1, |position| written - position))
            }
        };
        self.forms.push(Form {
            rule,
            skipped,
            state,
            goals,
            first_slot: 0,
            daughters: daughters as u32,
            position,
            is_large,
        });
    }

    /// Runs the machine to each point where a rule asks for a daughter or is done. For a shape
    /// with more daughters, `shorter` is what is left of it.
    pub(super) fn resolvents(
        &mut self,
        solver: &mut Solver,
        mother: Cell,
        shorter: Option<Cell>,
        found: &mut Vec<Resolvent>,
    ) -> Result<(), Exception> {
        loop {
            let stop = solver.run_rule()?;
            let machine = &mut solver.machine;
            let goals = machine.delayed_goals();
            let list = machine.heap.list(&goals);
            let state = match stop {
                Stop::Host(_) => {
                    let parts =
                        [mother, machine.argument(1), machine.continuation(), machine.argument(0)];
                    Some(machine.heap.compound(atoms::TUPLE, &parts))
                }
                Stop::Solved => shorter,
                _ => return Ok(()),
            };
            if let Some(state) = state {
                let whole = machine.heap.compound(atoms::NECK, &[state, list]);
                found.push(Resolvent::Form(machine.heap.freeze(whole)));
            } else {
                let mother = self.freeze_mother(&mut machine.heap, mother, list, true);
                found.extend(mother.map(Resolvent::Mother));
            }
            self.tick(solver)?;
        }
    }
}

/// Fills every node, as a parser without unfilling would hold it. Recursive types are filled once.
pub(super) fn fill(heap: &mut Heap, term: Cell) {
    let (mut pending, mut seen) = (vec![(term, Vec::new())], grimoire_engine::Set::default());
    while let Some((term, mut filled_above)) = pending.pop() {
        let head = heap.head(term);
        if head.is_unfilled()
            && heap.signature().traits(head.to_type()).slots > 0
            && !filled_above.contains(&head)
        {
            heap.open(term, head.to_type());
            filled_above.push(head);
        }
        if seen.insert(heap.resolve(term)) {
            pending.extend(
                heap.arguments(term).into_iter().map(|inner| (inner, filled_above.clone())),
            );
        }
    }
}
