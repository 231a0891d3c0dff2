//! Finding the fault in a unification or a goal that fails, and going on as if it had not.

use std::collections::VecDeque;
use std::rc::Rc;

use grimoire_engine::Set;
use grimoire_engine::program::{PredicateId, disjuncts};
use grimoire_engine::source::Span;
use grimoire_engine::term::{Atom, Cell, Clash, Heap, Terms, atoms};

use crate::attempt::thaw_clause;
use crate::judge::{self, Tolerance, differs_in_shape};
use crate::walk::{Context, PendingGoal, State, Walk};
use crate::{Conflict, Fault, Kind, Reason};

const MAX_UNFOLDINGS: usize = 24;
/// A relation with more clauses is a table, and no one of them is to blame.
const MAX_CLAUSES: usize = 40;
/// The goals that wait for a condition and then call their last argument.
const WAITERS: [&str; 3] = ["$when", "when", "freeze"];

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

/// The shortest path from one of the tops to a node, and the number of that top.
fn locate(heap: &Heap, tops: &[Cell], target: Cell) -> Option<(usize, Vec<Atom>)> {
    let (signature, target) = (heap.signature(), heap.follow(target).0);
    let mut pending: VecDeque<_> =
        (0..tops.len()).rev().map(|top| (tops[top], top, None)).collect();
    let (mut seen, mut steps) = (Set::default(), Vec::<(Option<usize>, Atom)>::new());
    while let Some((node, top, step)) = pending.pop_front() {
        let (node, head) = heap.follow(node);
        if node == target {
            let backwards = std::iter::successors(step, |&step: &usize| steps[step].0);
            let mut path: Vec<_> = backwards.map(|step| steps[step].1).collect();
            path.reverse();
            return Some((top, path));
        }
        if head.is_filled() && seen.insert(node) {
            for &(feature, _) in &signature.info(head.to_type()).features {
                steps.push((step, signature.feature(feature).name));
                let value = signature.peek(heap, node, feature);
                pending.extend(value.map(|value| (value, top, Some(steps.len() - 1))));
            }
        }
    }
    None
}

/// The cell that holds the value at a path, which this fills.
fn slot_at(heap: &mut Heap, top: Cell, path: &[Atom]) -> Option<Cell> {
    path.iter().try_fold(top, |node, &name| {
        let of = Some(heap.head(node)).filter(|head| head.is_node())?.to_type();
        let slot = heap.signature().feature(heap.signature().feature_of(of, name)?).slot;
        Some(Cell::pointer(heap.open(node, of)?.address() + 1 + usize::from(slot)))
    })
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

/// Where a name stands in a clause, if it does so just once.
fn narrowed(clause: Option<&Span>, name: &str) -> Option<Span> {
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
        if !self.may_forgive(state, step) {
            return self.passes_over(state, step);
        }
        let (sides, place) = self.orient(state, wanted, found);
        let (node, mark) = (self.heap().resolve(sides[1]), self.heap().mark());
        let clashes = self.heap().clashes(sides[0], sides[1]);
        let Some((fault, is_mutual)) = self.fault(step, clashes.clone(), place) else {
            self.heap().release(mark);
            return false;
        };
        state.fault = Some(Rc::new((fault, node)));
        if is_mutual {
            // Either side may be the wrong one, and the rest of the sentence can tell which.
            self.heap().undo(mark);
            overrule(self.heap(), [sides[1], sides[0]], &clashes);
            self.branch(state.clone());
            self.heap().undo(mark);
            overrule(self.heap(), sides, &clashes);
        }
        self.heap().keep(mark);
        true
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
        step: PendingGoal,
        mut clashes: Vec<Clash>,
        place: Option<Location>,
    ) -> Option<(Fault, bool)> {
        let (signature, from_sign) = (&self.walker.program.signature, place.is_some());
        let (daughter, above) = place.unwrap_or_default();
        for clash in &mut clashes {
            clash.path.splice(..0, above.iter().copied());
        }
        let has_shapes = clashes.iter().any(|clash| differs_in_shape(signature, clash));
        // The clauses of a relation tell lists and the like apart, so that is no fault of theirs.
        if has_shapes && step.context == Context::Choice {
            return None;
        }
        let cost = self.walker.judge.weigh(signature, &mut clashes, from_sign, self.tolerance)?;
        let is_stated = clashes.iter().any(|it| self.rules_out(daughter, &it.path, it.right));
        let cost = cost + if is_stated { judge::STATED_BY_RULE } else { 0 };
        let conflict = |clash: Clash| {
            let [wanted, found] = [clash.left, clash.right].map(|it| signature.name_of_head(it));
            Conflict { daughter, path: clash.path, wanted, found }
        };
        let conflicts: Vec<_> = clashes.into_iter().map(conflict).collect();
        let source = narrowed(step.source.or(self.attempt.source.as_ref()), &conflicts[0].wanted);
        let is_mutual = !is_stated && !has_shapes && self.tolerance == Tolerance::Near;
        Some((Fault { reason: Reason::Clashes(conflicts), source, cost }, is_mutual))
    }

    /// Whether the rule by itself, without any other daughter, forbids a value.
    fn rules_out(&mut self, daughter: Option<usize>, path: &[Atom], value: Cell) -> bool {
        let Some((shape, daughter)) = self.shape.zip(daughter) else {
            return self.attempt.kind == Kind::Root;
        };
        let heap = self.heap();
        let (mark, top) = (heap.mark(), heap.arguments(shape).get(1 + daughter).copied());
        let stated = top.and_then(|top| slot_at(heap, top, path));
        let is_ruled_out = stated.is_some_and(|stated| !heap.compatible(heap.head(stated), value));
        heap.release(mark);
        is_ruled_out
    }

    /// Looks inside a goal that has no solution, and failing that forgives it as a whole.
    pub(crate) fn blame(&mut self, mut state: State<'a>, step: PendingGoal<'a>) {
        state.steps.push(PendingGoal {
            goal: Cell::atom(atoms::TRUE),
            context: Context::End,
            ..step
        });
        let heap = self.heap();
        let implication = || {
            heap.split::<2>(step.goal, atoms::ARROW).map(|_| [step.goal, Cell::atom(atoms::FAIL)])
        };
        if let Some(sides) = disjuncts(heap, step.goal).or_else(implication) {
            return self.try_sides(&state, step, sides);
        }
        let Some((id, arguments)) = self.callee(step) else { return };
        let relation = self.walker.program.predicate(id);
        let (name, before) = (relation.functor.name(), self.outcomes.len());
        if let (true, &[_, goal]) = (WAITERS.contains(&name.name()), &arguments[..]) {
            state.steps.push(PendingGoal { goal, ..step });
            return self.branch(state);
        }
        let is_library = relation.module == atoms::LIBRARY;
        if !is_library && relation.clauses.len() <= MAX_CLAUSES {
            self.unfold(&state, step, id, &arguments);
        }
        let is_generated = !is_library && name.name().starts_with('$');
        let is_outermost =
            step.context == Context::Rule || is_library && step.context == Context::Relation;
        if self.outcomes.len() == before && is_outermost && !is_generated && name != atoms::FAIL {
            let (signature, heap) = (&self.walker.program.signature, &*self.heap());
            let outline = |&argument: &Cell| match heap.head(argument) {
                head if head.is_variable() => "_".into(),
                head => signature.name_of_head(head),
            };
            let reason = Reason::Goal(name, arguments.iter().map(outline).collect());
            let source = narrowed(step.source.or(self.attempt.source.as_ref()), name.name());
            state.fault =
                Some(Rc::new((Fault { reason, source, cost: judge::FAILED_GOAL }, Cell::NIL)));
            self.branch(state);
        }
    }

    /// Follows each side of a disjunction, or the side of a conditional that its test picks.
    pub(crate) fn try_sides(
        &mut self,
        state: &State<'a>,
        step: PendingGoal<'a>,
        [left, right]: [Cell; 2],
    ) {
        let heap = self.heap();
        let conditional = heap.split(left, atoms::ARROW).or(heap.split(left, atoms::SOFT_ARROW));
        let sides = match conditional {
            Some([test, then]) => {
                [(Some(test), then), (Some(heap.compound(atoms::NOT, &[test])), right)]
            }
            None => [(None, left), (None, right)],
        };
        for (test, goal) in sides {
            let mut state = state.clone();
            state.steps.push(PendingGoal { goal, ..step });
            state.steps.extend(test.map(|goal| PendingGoal {
                goal,
                context: Context::Test,
                ..step
            }));
            self.branch(state);
        }
    }

    /// Follows each clause of a relation.
    pub(crate) fn unfold(
        &mut self,
        state: &State<'a>,
        step: PendingGoal<'a>,
        id: PredicateId,
        arguments: &[Cell],
    ) {
        let relation = self.walker.program.predicate(id);
        let context = step.context.max(match relation.clauses.len() {
            1 if relation.functor.name().name().starts_with('$') => Context::Rule,
            1 => Context::Relation,
            _ => Context::Choice,
        });
        let clauses = if state.unfolded < MAX_UNFOLDINGS { &relation.clauses[..] } else { &[] };
        for clause in clauses {
            let heap = self.heap();
            let (mark, [head, body]) = (heap.mark(), thaw_clause(heap, clause));
            let source = clause.origin.span.as_ref().or(step.source);
            let inner = |goal| PendingGoal { goal, module: relation.module, source, context };
            let mut state = State { unfolded: state.unfolded + 1, ..state.clone() };
            state.steps.push(inner(body));
            for (&given, own) in arguments.iter().zip(heap.arguments(head)).rev() {
                state.steps.push(inner(heap.compound(atoms::EQUALS, &[given, own])));
            }
            self.branch(state);
            self.heap().release(mark);
        }
    }
}
