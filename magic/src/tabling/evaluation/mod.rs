//! Scheduling, and completion by strongly connected components (Gabow 2000).
//!
//! An *evaluation* answers one call, its seed, and holds the subgoals that are still open on a
//! stack. The stack is divided into components. A new subgoal starts a component and is evaluated at
//! once; a call of an open subgoal merges the components from that one up. When the top component
//! has no task left, its subgoals are complete, and all evaluations share them.
//!
//! Invariants: the running task belongs to the top component. Unless calls form a cycle, answers are
//! therefore found in the order in which a top-down run finds them.

mod scheduling;

use std::collections::VecDeque;

use grimoire_engine::program::PredicateId;
use grimoire_engine::{Map, Set};

use super::consumers::ConsumerId;
use super::input::Setting;
use super::rivals::Rivalry;
use super::subgoals::{PatternId, SubgoalId};

#[derive(Clone, Copy)]
pub(super) enum Task {
    Generate(SubgoalId),
    Feed(ConsumerId),
    Negate(ConsumerId),
}

/// How an evaluation runs the clauses. See [`super::rivals`].
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Regime {
    Selected,
    Written,
    TopDown,
}

struct Component {
    /// The place of its oldest subgoal on the stack.
    first: u32,
    agenda: VecDeque<Task>,
    /// The negations that wait until the agenda is empty.
    negations: Vec<ConsumerId>,
    /// The version of the database when it began.
    database: u64,
}

pub(super) struct Evaluation {
    pub seed: SubgoalId,
    pub setting: Setting,
    pub regime: Regime,
    pub rivalry: Rivalry,
    /// Whether its caller can use answers before it is complete.
    pub is_lazy: bool,
    open: Map<PatternId, SubgoalId>,
    stack: Vec<SubgoalId>,
    components: Vec<Component>,
    /// The work done in its earlier turns, and the meter's reading when this one began.
    earlier_work: u64,
    resumed_at: u64,
    /// The work at which its patience ends.
    patience: u64,
}

#[derive(Default)]
pub(super) struct Evaluations {
    /// Those under way, outermost first.
    active: Vec<Evaluation>,
    /// Their seeds, by pattern.
    pub waiting_seeds: Map<PatternId, SubgoalId>,
    /// The calls before a cut that led back to themselves, with the calling relation.
    pub recursive_calls: Set<(PredicateId, PatternId)>,
    /// The version of the database that the tables were last checked against.
    database: u64,
    /// Whether an evaluation has changed the database since then.
    has_written: bool,
}

impl Evaluations {
    #[inline]
    pub fn current(&mut self) -> &mut Evaluation {
        self.active.last_mut().expect("subgoals run only within an evaluation")
    }

    #[inline]
    pub fn innermost(&self) -> Option<&Evaluation> {
        self.active.last()
    }

    pub fn depth(&self) -> usize {
        self.active.len()
    }

    pub fn is_idle(&self) -> bool {
        self.active.is_empty()
    }
}

impl Evaluation {
    pub fn open_subgoal(&self, pattern: PatternId) -> Option<SubgoalId> {
        self.open.get(&pattern).copied()
    }

    /// Merges the components from the one that holds this place of the stack up.
    pub fn depend_on(&mut self, position: u32) {
        while let Some(mut top) = self.components.pop_if(|top| top.first > position) {
            if self.top().negations.len() < top.negations.len() {
                std::mem::swap(&mut self.top().negations, &mut top.negations);
            }
            self.top().negations.append(&mut top.negations);
            let below = &mut self.top().agenda;
            if below.len() < top.agenda.len() {
                std::mem::swap(below, &mut top.agenda);
                while let Some(task) = top.agenda.pop_back() {
                    below.push_front(task);
                }
            } else {
                below.append(&mut top.agenda);
            }
        }
    }

    fn merge_top(&mut self) {
        let first = self.top().first;
        self.depend_on(first.saturating_sub(1));
    }

    #[inline]
    fn top(&mut self) -> &mut Component {
        self.components.last_mut().expect("an evaluation runs only while it has open subgoals")
    }

    #[inline]
    pub fn schedule(&mut self, task: Task) {
        self.top().agenda.push_back(task);
    }

    pub fn schedule_first(&mut self, task: Task) {
        self.top().agenda.push_front(task);
    }

    pub fn postpone(&mut self, negation: ConsumerId) {
        self.top().negations.push(negation);
    }

    pub fn is_finished(&self) -> bool {
        self.components.is_empty()
    }

    /// The work done for it so far, given the meter's reading.
    pub fn work(&self, now: u64) -> u64 {
        self.earlier_work + (now - self.resumed_at)
    }

    pub fn is_impatient(&self, now: u64) -> bool {
        self.is_lazy && self.work(now) > self.patience
    }
}
