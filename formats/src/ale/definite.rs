//! What a goal is sure to do, found without running it: its unifications outside any disjunction,
//! and those of the type constraints that they set off.
//!
//! The result is more general than every solution. So it is a sound filter for a rule, and a clash
//! in it proves that there is no solution.

use std::collections::VecDeque;

use grimoire_engine::Set;
use grimoire_engine::program::{PredicateId, Program};
use grimoire_engine::signature::Type;
use grimoire_engine::term::{Atom, Cell, Clash, Heap, Terms, atoms};
use grimoire_stdlib::typed::{COVERED, Covering, covering};

use super::description::has_type;

/// Constraints can demand an endless structure.
const MOST_CONSTRAINTS: usize = 2000;

/// Carries out the sure part of a goal, or says in words what clashes.
pub fn apply(program: &Program, heap: &mut Heap, goal: Cell) -> Result<(), String> {
    SurePart::new(program, heap, goal).apply(heap, goal)
}

/// Why a goal has no solution, if its sure part shows it. The heap is left as it was.
pub(crate) fn clash(program: &Program, heap: &mut Heap, goal: Cell) -> Option<String> {
    let (mark, mut sure) = (heap.mark(), SurePart::new(program, heap, goal));
    let outcome = sure.apply(heap, goal).and_then(|()| sure.cover(heap));
    heap.release(mark);
    outcome.err()
}

struct SurePart<'a> {
    program: &'a Program,
    /// The goals as they were given. Paths in messages start from their nodes.
    own: Vec<Cell>,
    constraints: Option<Vec<(Type, PredicateId)>>,
    applied: usize,
    /// The nodes that subtype covering watches, each with its deranged type.
    watched: Vec<(Cell, Type)>,
}

impl<'a> SurePart<'a> {
    fn new(program: &'a Program, heap: &Heap, goal: Cell) -> SurePart<'a> {
        let own = heap.operands(goal, atoms::COMMA);
        SurePart { program, own, constraints: None, applied: 0, watched: Vec::new() }
    }

    fn apply(&mut self, heap: &mut Heap, goal: Cell) -> Result<(), String> {
        let mut pending = VecDeque::from(heap.operands(goal, atoms::COMMA));
        while let Some(goal) = pending.pop_front() {
            let mark = heap.mark();
            if !unify(heap, goal) {
                heap.release(mark);
                return Err(explain(heap, goal, &self.own));
            }
            heap.keep(mark);
            self.watched.extend(covered_node(heap, goal));
            for gain in std::mem::take(heap.woken_mut()) {
                self.add_constraints(heap, gain, &mut pending);
            }
        }
        Ok(())
    }

    /// Queues the bodies of the constraints that a node's new type sets off.
    fn add_constraints(&mut self, heap: &mut Heap, gain: Cell, pending: &mut VecDeque<Cell>) {
        let Some([node, types @ ..]) = heap.split::<4>(gain, atoms::HAS_TYPE) else { return };
        let [gained, left, right] = types.map(|of| Type(of.to_index() as u32));
        let program = self.program;
        for &(on, relation) in self.constraints.get_or_insert_with(|| program.constraints()).iter()
        {
            let has = |of| program.signature.subsumes(on, of);
            if has(gained)
                && !has(left)
                && !has(right)
                && self.applied < MOST_CONSTRAINTS
                && let [clause] = &program.predicate(relation).clauses[..]
            {
                self.applied += 1;
                let clause = heap.thaw(&clause.term);
                heap.unify(heap.argument(heap.argument(clause, 0), 0), node);
                pending.extend(heap.operands(heap.argument(clause, 1), atoms::COMMA));
            }
        }
    }

    /// Draws the conclusions of subtype covering, until there are no more.
    fn cover(&mut self, heap: &mut Heap) -> Result<(), String> {
        let name = |of| self.program.signature.info(of).name;
        let mut next = 0;
        while let Some(&(node, of)) = self.watched.get(next) {
            next += 1;
            let fault = match covering(heap, node, of) {
                Covering::Settled | Covering::Open => continue,
                Covering::Impossible => format!(
                    "has values that none of its subtypes allows: {}",
                    narrowed_values(heap, node)
                ),
                Covering::Only(species) => {
                    let promotion = has_type(heap, node, species);
                    let Err(clash) = self.apply(heap, promotion) else {
                        next = 0;
                        continue;
                    };
                    format!("must be `{}`, and then {clash}", name(species))
                }
            };
            let path = path_to(heap, &self.own, node);
            let steps: Vec<_> = path.iter().map(|step| step.name()).collect();
            let place =
                if path.is_empty() { String::new() } else { format!(" at `{}`", steps.join(":")) };
            return Err(format!("under subtype covering, the `{}`{place} {fault}", name(of)));
        }
        Ok(())
    }
}

/// The node and the type of a call of `'$covered'/2`.
fn covered_node(heap: &Heap, goal: Cell) -> Option<(Cell, Type)> {
    let [_, call] = heap.split(goal, atoms::COLON)?;
    let [node, number] = heap.split(call, Atom::new(COVERED))?;
    Some((node, heap.signature().type_numbered(heap, number)?))
}

/// The values of a node that are more specific than its type demands.
fn narrowed_values(heap: &Heap, node: Cell) -> String {
    let (signature, mut pairs) = (heap.signature(), Vec::new());
    for &(feature, restriction) in &signature.info(heap.head(node).to_type()).features {
        let Some(head) = signature.peek(heap, node, feature).map(|it| heap.head(it)) else {
            continue;
        };
        if head.is_node() && head.to_type() != restriction {
            let value = signature.info(head.to_type()).name;
            pairs.push(format!("`{}:{value}`", signature.feature(feature).name));
        }
    }
    pairs.join(", ")
}

fn unify(heap: &mut Heap, goal: Cell) -> bool {
    if let Some([node, number]) = heap.split(goal, atoms::HAS_TYPE) {
        heap.signature().type_numbered(heap, number).is_some_and(|of| heap.constrain(node, of))
    } else if let Some([node, number, value]) = heap.split(goal, atoms::HAS_FEATURE) {
        let feature = heap.signature().feature_numbered(heap, number);
        feature
            .and_then(|feature| heap.value(node, feature))
            .is_some_and(|own| heap.unify(own, value))
    } else {
        heap.split(goal, atoms::EQUALS).is_none_or(|[left, right]| heap.unify(left, right))
    }
}

fn explain(heap: &mut Heap, failed: Cell, goals: &[Cell]) -> String {
    let signature = heap.signature().clone();
    let [mut node, mut other] = [0, 1].map(|index| heap.argument(failed, index));
    if heap.split::<2>(failed, atoms::HAS_TYPE).is_some() {
        other = signature.type_numbered(heap, other).map_or(other, |of| heap.node(of));
    } else if let Some([_, number, value]) = heap.split(failed, atoms::HAS_FEATURE)
        && let Some(feature) = signature.feature_numbered(heap, number)
    {
        let mark = heap.mark();
        if let Some(own) = heap.value(node, feature) {
            heap.keep(mark);
            (node, other) = (own, value);
        } else {
            heap.release(mark);
            other = heap.node(signature.feature(feature).introduced_by);
        }
    }
    let above = path_to(heap, goals, node);
    let clash = heap.clashes(node, other).into_iter().next();
    clash.map_or("its parts do not unify".into(), |Clash { path, left, right }| {
        let features = path.into_iter().take_while(|&step| signature.feature_named(step).is_some());
        Clash { path: above.into_iter().chain(features).collect(), left, right }
            .describe(&signature, ":")
    })
}

/// The shortest path to a node from the subject of the first goal that has one.
fn path_to(heap: &Heap, goals: &[Cell], target: Cell) -> Vec<Atom> {
    let (signature, target, mut seen) = (heap.signature(), heap.follow(target).0, Set::default());
    for &goal in goals.iter().filter(|&&goal| heap.head(goal).width() > 0) {
        let mut pending = VecDeque::from([(heap.argument(goal, 0), Vec::new())]);
        while let Some((node, path)) = pending.pop_front() {
            let (node, head) = heap.follow(node);
            if node == target {
                return path;
            }
            if head.is_filled() && seen.insert(node) {
                for &(feature, _) in &signature.info(head.to_type()).features {
                    let longer = [&path[..], &[signature.feature(feature).name]].concat();
                    pending
                        .extend(signature.peek(heap, node, feature).map(|value| (value, longer)));
                }
            }
        }
    }
    Vec::new()
}
