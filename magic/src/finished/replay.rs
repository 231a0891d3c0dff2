//! Taking one step of a derivation again, to see what it makes of its daughters.
//!
//! The rule or the clauses run with the step's own daughters as the only candidates. The solution
//! that is wanted is the one whose mother is a variant of the mother that was stored.

use grimoire_engine::machine::{Exception, Pruning, Stop};
use grimoire_engine::program::PredicateId;
use grimoire_engine::term::{Cell, Copying, Frozen, Heap, Terms, atoms};
use grimoire_engine::with_stack;

use super::split_sign;
use crate::chart::{ALLOWANCE, Body, Rule};
use crate::forest::{Forest, Proofs};
use crate::kernel::Sign;
use crate::table::EdgeId;
use crate::{Root, Solver};

/// What makes a mother of daughters.
#[derive(Clone, Copy)]
pub(crate) enum Procedure<'a> {
    Rule(&'a Rule),
    /// Its one daughter is the top of the tree, and its mother is what the reading shows.
    Root(&'a Root),
    /// The clauses of a relation, for a call. The daughters answer their tabled goals.
    Clauses(PredicateId, &'a Frozen),
}

struct Replay {
    /// The stored mother's term, and each of its goals together with it, as [`variant_key`]s.
    wanted: (Frozen, Vec<Frozen>),
    mother: Cell,
    /// Each as it is stored, and whether it has been taken.
    daughters: Vec<(Cell, bool)>,
    /// Whether the daughters answer tabled goals, and not a rule's requests.
    is_for_clauses: bool,
    /// How many more fitting solutions to pass over.
    to_skip: usize,
    found: Option<Frozen>,
}

/// How many earlier derivations of an edge have the same label and premises as its n-th proof has.
pub(crate) fn occurrence(forest: &Forest, proofs: &Proofs, edge: EdgeId, mut number: u64) -> usize {
    let mut earlier = Vec::new();
    for derivation in forest.derivations(edge) {
        let counts = derivation.premises.iter().map(|&premise| proofs.of(premise));
        let own = (derivation.label, derivation.premises);
        match number.checked_sub(counts.fold(1, u64::saturating_mul)) {
            Some(rest) => number = rest,
            None => return earlier.iter().filter(|&&other| other == own).count(),
        }
        earlier.push(own);
    }
    0
}

/// `'$tuple'(Mother, Daughters...)` as the procedure leaves them.
pub(super) fn replay(
    solver: &mut Solver,
    procedure: Procedure,
    mother: &Frozen,
    daughters: &[Frozen],
    occurrence: usize,
) -> Option<Frozen> {
    // Clauses may need what the chart or the caller knew beforehand, such as the words.
    [false, true].into_iter().find_map(|is_mother_given| {
        let barrier = solver.machine.fresh_barrier();
        let heap = &mut solver.machine.heap;
        let stored = heap.thaw(mother);
        let Sign { term, goals } = split_sign(heap, stored);
        let mut replay = Replay {
            wanted: (variant_key(heap, term), goal_keys(heap, term, &heap.list_prefix(goals).0)),
            mother: if is_mother_given { term } else { heap.variable() },
            daughters: daughters.iter().map(|daughter| (heap.thaw(daughter), false)).collect(),
            is_for_clauses: matches!(procedure, Procedure::Clauses(..)),
            to_skip: occurrence,
            found: None,
        };
        if replay.start(solver, procedure) {
            // After an error or a limit, what has been found stands.
            replay.search(solver).ok();
        }
        solver.machine.allow_calls(None);
        solver.machine.close(barrier);
        replay.found
    })
}

/// A copy that has the same cells for all variants of a term.
fn variant_key(heap: &mut Heap, term: Cell) -> Frozen {
    let how = Copying { canonical: true, ..Copying::default() };
    let copy = heap.freeze_with(term, &how).expect("cycles are allowed");
    heap.unfill(&copy, false)
}

fn goal_keys(heap: &mut Heap, term: Cell, goals: &[Cell]) -> Vec<Frozen> {
    let key = |&goal: &Cell| {
        let both = heap.compound(atoms::TUPLE, &[term, goal]);
        variant_key(heap, both)
    };
    goals.iter().map(key).collect()
}

impl Replay {
    /// Sets the machine to run the procedure, unless that fails at once.
    fn start(&mut self, solver: &mut Solver, procedure: Procedure) -> bool {
        let machine = &mut solver.machine;
        let heap = &mut machine.heap;
        let (mother, matched, goals) = match procedure {
            Procedure::Rule(Rule { body: Body::Relation { relation, .. }, .. }) => {
                let goal = heap.compound(relation.name(), &[self.mother]);
                let goal = heap.compound(atoms::COLON, &[Cell::atom(atoms::TYPED), goal]);
                (self.mother, Vec::new(), heap.list(&[goal]))
            }
            Procedure::Rule(rule) => {
                let (shape, goals) = rule.thaw(heap);
                (heap.argument(shape, 0), heap.arguments(shape).split_off(1), goals)
            }
            Procedure::Root(root) => {
                let root = heap.thaw(&root.0);
                let parts = heap.arguments(root);
                (parts.get(2).copied().unwrap_or(parts[0]), vec![parts[0]], heap.list(&parts[1..2]))
            }
            Procedure::Clauses(_, call) => (heap.thaw(call), Vec::new(), Cell::NIL),
        };
        if !heap.unify(self.mother, mother) {
            return false;
        }
        let mut lists = vec![goals];
        for (term, (daughter, is_taken)) in matched.into_iter().zip(&mut self.daughters) {
            let Sign { term: sign, goals } = split_sign(heap, *daughter);
            if !heap.unify(term, sign) {
                return false;
            }
            *is_taken = true;
            lists.push(goals);
        }
        // The collector may move what lies above the barrier, so the terms to be read lie below it.
        machine.barrier_for_woken();
        if let Procedure::Clauses(relation, _) = procedure {
            machine.push_clauses(relation, self.mother);
        }
        // Clauses ran with their literals first, and may have no end in the order of their text.
        if !matches!(procedure, Procedure::Rule(Rule { body: Body::Relation { .. }, .. })) {
            machine.allow_calls(Some(ALLOWANCE.calls));
        }
        for goals in lists {
            machine.push_goals(goals);
        }
        machine.proceed();
        true
    }

    /// Runs the machine on until the step is found. Returns whether it was.
    fn search(&mut self, solver: &mut Solver) -> Result<bool, Exception> {
        loop {
            let stop = if self.is_for_clauses { solver.machine.run()? } else { solver.run()? };
            let machine = &mut solver.machine;
            let is_found = match stop {
                Stop::Solved => self.consider(solver),
                Stop::PAUSE => {
                    machine.proceed();
                    false
                }
                // A goal under a negation or before a cut is no daughter.
                Stop::Tabled(_) if machine.pruning() >= Pruning::Cut => false,
                Stop::Tabled(relation) => {
                    let functor = machine.program().predicate(relation).functor;
                    let literal = machine.call_as_term(functor.name(), functor.arity());
                    self.offer(solver, literal, usize::MAX)?
                }
                Stop::Host(_) => {
                    let daughter = machine.argument(1);
                    self.offer(solver, daughter, 1)?
                }
                Stop::Exhausted | Stop::Retry(_) => return Ok(false),
            };
            if is_found {
                return Ok(true);
            }
        }
    }

    /// Goes on with each of the next few daughters that are left as the one that is wanted.
    fn offer(&mut self, solver: &mut Solver, wanted: Cell, most: usize) -> Result<bool, Exception> {
        let left: Vec<_> = (0..self.daughters.len()).filter(|&at| !self.daughters[at].1).collect();
        for place in left.into_iter().take(most) {
            let machine = &mut solver.machine;
            let barrier = machine.barrier();
            let Sign { term: sign, goals } = split_sign(&machine.heap, self.daughters[place].0);
            let mut outcome = Ok(false);
            if machine.heap.unify(wanted, sign) {
                machine.barrier_for_woken();
                machine.push_goals(goals);
                machine.proceed();
                self.daughters[place].1 = true;
                outcome = with_stack(|| self.search(solver));
                self.daughters[place].1 = false;
            }
            solver.machine.close(barrier);
            if outcome? {
                return Ok(true);
            }
        }
        Ok(false)
    }

    /// Keeps a solution if it has the stored mother. Returns whether the search is over.
    fn consider(&mut self, solver: &mut Solver) -> bool {
        let goals = solver.machine.delayed_goals();
        let heap = &mut solver.machine.heap;
        let has_all = self.daughters.iter().all(|&(_, is_taken)| is_taken);
        if !has_all || variant_key(heap, self.mother).cells() != self.wanted.0.cells() {
            return false;
        }
        let Some(goals) = self.in_stored_order(heap, goals) else {
            if self.found.is_none() {
                self.found = Some(self.step(heap, Sign::plain(self.mother)));
            }
            return false;
        };
        let mother = Sign { term: self.mother, goals: heap.list(&goals) };
        self.found = Some(self.step(heap, mother));
        let is_wanted = self.to_skip == 0;
        self.to_skip = self.to_skip.saturating_sub(1);
        is_wanted
    }

    /// `None` if these are not the goals of the stored mother.
    fn in_stored_order(&self, heap: &mut Heap, goals: Vec<Cell>) -> Option<Vec<Cell>> {
        if goals.len() != self.wanted.1.len() {
            return None;
        }
        let mut left: Vec<_> =
            goal_keys(heap, self.mother, &goals).into_iter().zip(goals).collect();
        let take = |wanted: &Frozen| {
            let place = left.iter().position(|(key, _)| key.cells() == wanted.cells())?;
            Some(left.remove(place).1)
        };
        self.wanted.1.iter().map(take).collect()
    }

    fn step(&self, heap: &mut Heap, mother: Sign) -> Frozen {
        let mut signs = vec![heap.compound(atoms::NECK, &[mother.term, mother.goals])];
        signs.extend(self.daughters.iter().map(|&(daughter, _)| daughter));
        let step = heap.compound(atoms::TUPLE, &signs);
        heap.freeze(step)
    }
}
