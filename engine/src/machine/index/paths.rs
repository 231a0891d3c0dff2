//! Choosing the paths that a bucket switches on.

use crate::Map;
use crate::program::{Compiled, PathId, PredicateId, Program, Step};
use crate::term::{Cell, atoms};

/// How many paths below one argument are worth trying, in a small and in a large bucket.
const PATHS_PER_ARGUMENT: [usize; 2] = [3, 16];
const SMALL_BUCKET: usize = 16;
/// Trying this many clauses that commit at once is quicker than choosing among them.
const FEW_CLAUSES: usize = 4;

pub(super) struct Path {
    pub id: PathId,
    pub argument: usize,
    /// The steps from that argument on.
    pub steps: Box<[Step]>,
}

/// The paths, other than the `used` ones, that tell some clauses apart: the declared ones, and then
/// the most selective.
pub(super) fn useful(
    program: &Program,
    id: PredicateId,
    numbers: &[u32],
    used: &[PathId],
) -> Vec<Path> {
    let predicate = program.predicate(id);
    let clauses: Vec<_> = numbers.iter().map(|&it| &predicate.compiled[it as usize]).collect();
    if are_best_tried(&clauses, used) {
        return Vec::new();
    }
    let mut declared = Vec::new();
    for place in &predicate.control.indexes {
        let features = place.path.iter().map(|&feature| Step::Feature(feature));
        let steps = [Step::Argument(place.argument as u32)].into_iter().chain(features);
        declared.push(Vec::from_iter(steps));
    }
    let mut ranked = Vec::new();
    for (path, cost) in costs(&clauses) {
        let steps = program.paths.steps(path);
        // A Prolog head fails as quickly as a deep switch rules it out, and the first needs no choice.
        let is_needless = steps.len() > 1
            && predicate.module != atoms::TYPED
            && clauses.len() <= FEW_CLAUSES
            && clauses[1..].iter().all(|clause| super::key_at(clause, path).is_none());
        if !is_needless && !used.contains(&path) {
            let is_declared = declared.iter().any(|place| steps.starts_with(place));
            ranked.push((!is_declared, cost, path, steps));
        }
    }
    ranked
        .sort_by_key(|(is_undeclared, cost, id, steps)| (*is_undeclared, *cost, steps.len(), *id));

    let most = PATHS_PER_ARGUMENT[usize::from(clauses.len() > SMALL_BUCKET)];
    let mut paths: Vec<Path> = Vec::new();
    for (is_undeclared, _, id, steps) in ranked {
        let [Step::Argument(argument), ref steps @ ..] = steps[..] else { continue };
        let argument = argument as usize;
        let others = paths.iter().filter(|other| other.argument == argument).count();
        if !is_undeclared || steps.is_empty() || others < most {
            paths.push(Path { id, argument, steps: steps.into() });
        }
    }
    paths
}

/// Whether no switch would pay. A root has yet to tell functors apart, which does, whereas the
/// clause that ends a count rarely matches.
fn are_best_tried(clauses: &[&Compiled], used: &[PathId]) -> bool {
    let ends_count = || clauses[0].keys.iter().any(|(_, key)| key.is_integer());
    clauses.len() <= FEW_CLAUSES
        && clauses.iter().rev().skip(1).all(|clause| clause.commits)
        && (!used.is_empty() || ends_count())
}

/// For each path at which clauses differ, how many would be tried if each of them were looked up.
fn costs(clauses: &[&Compiled]) -> impl Iterator<Item = (PathId, u64)> {
    let mut counts = Map::<(PathId, Cell), u64>::default();
    for &key in clauses.iter().flat_map(|clause| &clause.keys) {
        *counts.entry(key).or_default() += 1;
    }
    // For each path, how many clauses have a key, and how many pairs of them have the same.
    let mut paths = Map::<PathId, (u64, u64)>::default();
    for ((path, _), count) in counts {
        let (keyed, pairs) = paths.entry(path).or_default();
        *keyed += count;
        *pairs += count * count;
    }
    let size = clauses.len() as u64;
    let differing = paths.into_iter().filter(move |&(_, (_, pairs))| pairs < size * size);
    differing.map(move |(path, (keyed, pairs))| (path, pairs + (size - keyed) * size))
}
