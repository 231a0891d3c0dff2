//! The paths into a goal that clauses are indexed on, each stored once.

use crate::Map;
use crate::signature::Feature;
use crate::term::Functor;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct PathId(u32);

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Step {
    /// An argument of the goal. Every path starts with one.
    Argument(u32),
    /// An argument of a compound term, if it has this functor.
    Inside(Functor, u32),
    Feature(Feature),
}

#[derive(Clone, Debug, Default)]
pub struct Paths {
    steps: Vec<(Option<PathId>, Step)>,
    numbers: Map<(Option<PathId>, Step), PathId>,
}

impl Paths {
    pub fn extend(&mut self, path: Option<PathId>, step: Step) -> PathId {
        *self.numbers.entry((path, step)).or_insert_with(|| {
            self.steps.push((path, step));
            PathId(self.steps.len() as u32 - 1)
        })
    }

    pub fn find(&self, steps: impl IntoIterator<Item = Step>) -> Option<PathId> {
        steps
            .into_iter()
            .try_fold(None, |path, step| self.numbers.get(&(path, step)).map(|&id| Some(id)))?
    }

    pub fn steps(&self, path: PathId) -> Vec<Step> {
        let last = self.steps[path.0 as usize];
        let backwards = std::iter::successors(Some(last), |(before, _)| {
            before.map(|id| self.steps[id.0 as usize])
        });
        let mut steps: Vec<_> = backwards.map(|(_, step)| step).collect();
        steps.reverse();
        steps
    }
}
