//! Finding the fault in a unification that fails, and going on as if it had not.

use std::rc::Rc;

use grimoire_engine::source::Span;
use grimoire_engine::term::{Atom, Cell, Clash, Heap, Terms, atoms};

use crate::judge::{self, Tolerance, differs_in_shape};
use crate::structure::{features_of, forbids, locate, scratch, slot_at};
use crate::valence::Valence;
use crate::walk::{Context, PendingGoal, State, Walk};
use crate::walker::Tracing;
use crate::{Conflict, Fault, Kind, Reason, Value};

/// A daughter, or else the mother, and a path from there.
type Location = (Option<usize>, Vec<Atom>);

/// Runs `change`, and undoes its work on the heap if it fails.
fn attempt<T>(heap: &mut Heap, change: impl FnOnce(&mut Heap) -> Option<T>) -> Option<T> {
    let mark = heap.mark();
    let outcome = change(heap);
    if outcome.is_some() {
        heap.keep(mark);
    } else {
        heap.release(mark);
    }
    outcome
}

/// Unifies two terms, after giving the loser the winner's value wherever they clash.
fn overrule(heap: &mut Heap, [winner, loser]: [Cell; 2], clashes: &[Clash]) {
    for clash in clashes {
        let [kept, lost] = [winner, loser].map(|top| slot_at(heap, top, &clash.path));
        if let Some((kept, (lost, head))) = kept.zip(lost.map(|lost| heap.follow(lost)))
            && lost.is_pointer()
            && !head.is_watched()
            && !heap.compatible(heap.head(kept), head)
        {
            heap.set(lost.address(), heap.resolve(kept));
        }
    }
    heap.clashes(winner, loser);
}

/// The clashes just below others. Two parts of speech may also differ in their form or their case.
fn clashes_below(heap: &mut Heap, sides: [Cell; 2], clashes: &[Clash]) -> Vec<Clash> {
    let mut below = Vec::new();
    scratch(heap, |heap| {
        for clash in clashes {
            let Some(node) = slot_at(heap, sides[0], &clash.path) else { continue };
            for feature in features_of(heap, node) {
                let path = [&clash.path[..], &[feature]].concat();
                let heads = sides.map(|top| slot_at(heap, top, &path).map(|slot| heap.head(slot)));
                if let [Some(left), Some(right)] = heads
                    && !heap.compatible(left, right)
                {
                    below.push(Clash { path, left, right });
                }
            }
        }
    });
    below
}

/// Where a name stands in a clause, if it does so just once.
pub(crate) fn narrowed(clause: Option<&Span>, name: &str) -> Option<Span> {
    let (clause, word) = (clause?, clause?.narrowed_to(name));
    let rest = Span { start: word.end, ..clause.clone() };
    let is_only = word.text() == name && rest.narrowed_to(name).text() != name;
    Some(if is_only { word } else { clause.clone() })
}

impl<'a> Walk<'_, 'a> {
    /// Carries out `=`, `'$type'` or `'$feature'`.
    pub(crate) fn unify(&mut self, state: &mut State<'a>, step: PendingGoal<'a>) -> bool {
        let (signature, heap) = (&self.walker.program.signature, self.walker.heap());
        let arguments = heap.arguments(step.goal);
        let (node, is_equation) =
            (arguments[0], heap.split::<2>(step.goal, atoms::EQUALS).is_some());
        if is_equation {
            return self.unify_terms(state, step, arguments[1], node);
        }
        let wanted = match arguments[..] {
            [_, number, value] => {
                let Some(feature) = signature.feature_numbered(heap, number) else { return false };
                if let Some(own) = attempt(heap, |heap| heap.value(node, feature)) {
                    return self.unify_terms(state, step, value, own);
                }
                Some(signature.feature(feature).introduced_by)
            }
            _ => signature.type_numbered(heap, arguments[1]),
        };
        let Some(wanted) = wanted else { return false };
        // The rest of a description would only repeat the fault that its first part found.
        let is_at_fault = state.fault.as_ref().is_some_and(|it| it.1 == heap.resolve(node));
        attempt(heap, |heap| heap.constrain(node, wanted).then_some(())).is_some()
            || is_at_fault
            || {
                let wanted = heap.node(wanted);
                self.unify_terms(state, step, wanted, node)
            }
    }

    /// Unifies two terms, or as much of them as agrees if that can be forgiven.
    pub(crate) fn unify_terms(
        &mut self,
        state: &mut State<'a>,
        step: PendingGoal<'a>,
        wanted: Cell,
        found: Cell,
    ) -> bool {
        if attempt(self.heap(), |heap| heap.unify(wanted, found).then_some(())).is_some() {
            return true;
        }
        let is_further = self.passes_over(state, step);
        if !is_further && !self.may_forgive(state, step) {
            return false;
        }
        let (sides, place) = self.orient(state, wanted, found);
        let clashes = scratch(self.heap(), |heap| heap.clashes(sides[0], sides[1]));
        let Some((mut fault, is_mutual)) = self.fault(state, step, sides, clashes.clone(), place)
        else {
            return is_further;
        };
        if let Some(earlier) = &state.fault {
            fault = self.joined(earlier.0.clone(), fault);
        }
        state.fault = Some(Rc::new((fault, self.heap().resolve(sides[1]))));
        if is_mutual {
            // Either side may be the wrong one, and the rest of the sentence can tell which.
            let mark = self.heap().mark();
            overrule(self.heap(), [sides[1], sides[0]], &clashes);
            self.branch(state.clone());
            self.heap().release(mark);
            overrule(self.heap(), sides, &clashes);
        } else {
            self.heap().clashes(sides[0], sides[1]);
        }
        true
    }

    /// One fault for two unifications that fail in the same rule.
    fn joined(&self, mut earlier: Fault, later: Fault) -> Fault {
        let known = earlier.reason.diagnosis();
        if later.reason.diagnosis().iter().all(|clash| known.contains(clash)) {
            return earlier;
        }
        if let Reason::Clashes(conflicts) = &mut earlier.reason {
            conflicts.extend_from_slice(later.reason.conflicts());
        }
        let is_root = self.attempt.kind == Kind::Root;
        Fault { cost: judge::together(&[earlier.cost, later.cost], is_root), ..earlier }
    }

    /// Orders two terms so that the daughter's is second, and finds the path to it from a sign.
    fn orient(&mut self, state: &State, left: Cell, right: Cell) -> ([Cell; 2], Option<Location>) {
        let daughters: Vec<_> = state.daughters.iter().map(|&(_, structure)| structure).collect();
        let (mother, heap) = (self.mother, self.heap());
        let in_daughter = [[left, right], [right, left]].into_iter().find_map(|sides| {
            let (daughter, path) = locate(heap, &daughters, sides[1])?;
            Some((sides, Some((Some(daughter), path))))
        });
        let in_mother = || locate(heap, &[mother], right).map(|(_, path)| (None, path));
        in_daughter.unwrap_or_else(|| ([left, right], in_mother()))
    }

    /// The fault, if it can be forgiven, and whether it lies between values that daughters bring.
    fn fault(
        &mut self,
        state: &State,
        step: PendingGoal,
        sides: [Cell; 2],
        mut clashes: Vec<Clash>,
        place: Option<Location>,
    ) -> Option<(Fault, bool)> {
        let (signature, from_sign) = (&self.walker.program.signature, place.is_some());
        let (daughter, above) = place.unwrap_or_default();
        let is_root = self.attempt.kind == Kind::Root;
        let shows_all = self.tolerance == Tolerance::All && !is_root;
        let mut details =
            if shows_all { clashes_below(self.heap(), sides, &clashes) } else { Vec::new() };
        for clash in clashes.iter_mut().chain(&mut details) {
            clash.path.splice(..0, above.iter().copied());
        }
        let has_shapes = clashes.iter().any(|clash| differs_in_shape(signature, clash));
        // The clauses of a relation tell lists and the like apart, so that is no fault of theirs.
        if has_shapes && step.context == Context::Choice {
            return None;
        }
        let mut costs =
            self.walker.judge.weigh(signature, &mut clashes, from_sign, self.tolerance)?;
        let mut is_any_stated = false;
        for (clash, cost) in clashes.iter().zip(&mut costs) {
            let is_in_mother = from_sign && daughter.is_none();
            let is_stated =
                is_root || is_in_mother || self.rules_out(daughter, &clash.path, clash.right);
            is_any_stated |= is_stated;
            match Valence::of_clash(signature, clash) {
                Some(Valence::Missing(_)) => *cost = judge::MISSING_ARGUMENT,
                _ if is_root => *cost += judge::STATED_BY_ROOT,
                _ if is_stated => *cost += judge::STATED_BY_RULE,
                _ => {}
            }
        }
        let conflict = |clash: Clash| {
            let below = &clash.path[above.len()..];
            Conflict {
                daughter,
                wanted: self.value(state, (sides[0], below), [clash.left, clash.right]),
                found: self.value(state, (sides[1], below), [clash.right, clash.left]),
                valence: Valence::of_clash(signature, &clash),
                path: clash.path,
                is_mutual: false,
                missing_category: None,
            }
        };
        let conflicts: Vec<_> = clashes.into_iter().chain(details).map(conflict).collect();
        let source = step.source.or(self.attempt.source.as_ref());
        let source = narrowed(source, &conflicts[0].wanted.name);
        let is_mutual = !is_any_stated && !has_shapes && self.tolerance == Tolerance::Near;
        let cost = judge::together(&costs, is_root);
        Some((Fault { reason: Reason::Clashes(conflicts), source, cost }, is_mutual))
    }

    /// The side of a clash that lies at this path of a term.
    fn value(
        &mut self,
        state: &State,
        place: (Cell, &[Atom]),
        [head, opposite]: [Cell; 2],
    ) -> Value {
        let holder = match self.walker.tracing {
            Tracing::Clashes => self.holder(state, place, opposite),
            _ => None,
        };
        let term = scratch(self.heap(), |heap| {
            let whole = slot_at(heap, place.0, place.1)?;
            heap.head(whole).is_functor().then(|| heap.freeze(whole))
        });
        let name = self.walker.program.signature.name_of_head(head);
        Value { name, head, term, holder, origin: None }
    }

    /// Whether the rule by itself, without any other daughter, forbids a value.
    fn rules_out(&mut self, daughter: Option<usize>, path: &[Atom], value: Cell) -> bool {
        let Some((shape, daughter)) = self.shape.zip(daughter) else { return false };
        scratch(self.heap(), |heap| {
            let top = heap.arguments(shape).get(1 + daughter).copied();
            top.is_some_and(|top| forbids(heap, top, path, value))
        })
    }
}
