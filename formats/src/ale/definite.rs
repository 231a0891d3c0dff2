//! What a goal is sure to do, found without running it: its unifications outside any disjunction,
//! and those of the type constraints that they set off.
//!
//! The result is more general than every solution. So it is a sound filter for a rule, and a clash
//! in it proves that there is no solution.

use std::collections::VecDeque;

use grimoire_engine::Set;
use grimoire_engine::program::Program;
use grimoire_engine::signature::Type;
use grimoire_engine::term::{Atom, Cell, Clash, Heap, Terms, atoms};

/// Constraints can demand an endless structure.
const MOST_CONSTRAINTS: usize = 2000;

/// Carries out the sure part of a goal, or says in words what clashes.
pub fn apply(program: &Program, heap: &mut Heap, goal: Cell) -> Result<(), String> {
    let own = heap.operands(goal, atoms::COMMA);
    let mut pending: VecDeque<_> = own.iter().copied().collect();
    let (mut constraints, mut applied) = (None, 0);
    let signature = &program.signature;
    while let Some(goal) = pending.pop_front() {
        let mark = heap.mark();
        if !unify(heap, goal) {
            heap.release(mark);
            return Err(explain(heap, goal, &own));
        }
        heap.keep(mark);
        for gain in std::mem::take(heap.woken_mut()) {
            let Some([node, types @ ..]) = heap.split::<4>(gain, atoms::HAS_TYPE) else { continue };
            let [gained, left, right] = types.map(|of| Type(of.to_index() as u32));
            for &(on, relation) in constraints.get_or_insert_with(|| program.constraints()).iter() {
                let has = |of| signature.subsumes(on, of);
                if has(gained)
                    && !has(left)
                    && !has(right)
                    && applied < MOST_CONSTRAINTS
                    && let [clause] = &program.predicate(relation).clauses[..]
                {
                    applied += 1;
                    let clause = heap.thaw(&clause.term);
                    heap.unify(heap.argument(heap.argument(clause, 0), 0), node);
                    pending.extend(heap.operands(heap.argument(clause, 1), atoms::COMMA));
                }
            }
        }
    }
    Ok(())
}

/// Why a goal has no solution, if its sure part shows it. The heap is left as it was.
pub(crate) fn clash(program: &Program, heap: &mut Heap, goal: Cell) -> Option<String> {
    let mark = heap.mark();
    let outcome = apply(program, heap, goal);
    heap.release(mark);
    outcome.err()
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
    let tops = goals.iter().filter(|&&goal| heap.head(goal).width() > 0);
    let above = path_to(heap, tops.map(|&goal| heap.argument(goal, 0)), node);
    let clash = heap.clashes(node, other).into_iter().next();
    clash.map_or("its parts do not unify".into(), |Clash { path, left, right }| {
        let features = path.into_iter().take_while(|&step| signature.feature_named(step).is_some());
        Clash { path: above.into_iter().chain(features).collect(), left, right }
            .describe(&signature, ":")
    })
}

/// The shortest path to a node from the first of the tops that has one.
fn path_to(heap: &Heap, tops: impl Iterator<Item = Cell>, target: Cell) -> Vec<Atom> {
    let (signature, target, mut seen) = (heap.signature(), heap.follow(target).0, Set::default());
    for top in tops {
        let mut pending = VecDeque::from([(top, Vec::new())]);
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
