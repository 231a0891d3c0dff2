//! The well-founded model of a component's conditional answers, by the alternating fixpoint (Van
//! Gelder 1993).
//!
//! The answers that are surely true decide which ones may be true, and those decide which are surely
//! true, until nothing changes. What is sure loses its conditions, what is impossible is removed, and
//! the rest is undefined.

use grimoire_engine::Map;

use super::Solver;
use super::negation::Delay;
use super::subgoals::SubgoalId;
use crate::table::EdgeId;

/// The conditional answers of a component, numbered.
struct Residue {
    answers: Vec<EdgeId>,
    numbers: Map<EdgeId, usize>,
}

/// An estimate of which of them are true.
struct Estimate {
    holds: Vec<bool>,
    /// Whether it takes what is undefined to be true.
    is_generous: bool,
}

impl Solver {
    /// Decides the conditional answers of subgoals that can get no more.
    #[cold]
    pub(super) fn settle_conditions(&mut self, subgoals: &[SubgoalId]) {
        let all = subgoals.iter().flat_map(|&subgoal| &self.subgoals[subgoal].answers).copied();
        let answers: Vec<_> =
            all.filter(|edge| self.conditions.by_answer.contains_key(edge)).collect();
        if answers.is_empty() {
            return;
        }
        let numbers = answers.iter().copied().zip(0..).collect();
        let residue = Residue { answers, numbers };
        let mut sure = Estimate { holds: vec![false; residue.answers.len()], is_generous: false };
        let possible = loop {
            let possible = self.consequences(&residue, &sure);
            let next = self.consequences(&residue, &possible);
            if next.holds == sure.holds {
                break possible;
            }
            sure = next;
        };

        let mut settled = Vec::new();
        for edge in &residue.answers {
            let mut conditions = self.conditions.by_answer[edge].clone();
            let holds = |delay: &Delay, own, other| self.holds(&residue, *delay, own, other);
            conditions.retain(|it| it.delays.iter().all(|delay| holds(delay, &possible, &sure)));
            for condition in &mut conditions {
                condition.delays.retain(|delay| !holds(delay, &sure, &possible));
            }
            settled.push(conditions);
        }
        for (number, mut conditions) in settled.into_iter().enumerate() {
            let edge = residue.answers[number];
            let relation = self.subgoals[SubgoalId(self.edges.group(edge))].relation;
            for premises in conditions.iter_mut().filter_map(|it| it.premises.take()) {
                self.forest.add(edge, relation.0, &premises);
            }
            self.conditions.by_answer.remove(&edge);
            if possible.holds[number] && !sure.holds[number] {
                self.conditions.by_answer.insert(edge, conditions);
            }
        }
        for &subgoal in subgoals {
            let is_possible =
                |edge: &EdgeId| residue.numbers.get(edge).is_none_or(|&it| possible.holds[it]);
            self.subgoals[subgoal].answers.retain(is_possible);
        }
    }

    /// Whether a literal holds by one estimate, if negations are judged by the other.
    fn holds(&self, residue: &Residue, delay: Delay, own: &Estimate, other: &Estimate) -> bool {
        let is_in = |estimate: &Estimate, edge| match residue.numbers.get(&edge) {
            Some(&number) => estimate.holds[number],
            None => estimate.is_generous || !self.conditions.is_conditional(edge),
        };
        match delay {
            Delay::Answer(edge) => is_in(own, edge),
            Delay::Negation(subgoal) => {
                !self.subgoals[subgoal].answers.iter().any(|&edge| is_in(other, edge))
            }
            Delay::Undefined(_) => own.is_generous,
        }
    }

    /// The least model of the conditions, if negations are judged by an estimate of the other kind.
    fn consequences(&self, residue: &Residue, other: &Estimate) -> Estimate {
        let count = residue.answers.len();
        let mut model = Estimate { holds: vec![false; count], is_generous: !other.is_generous };
        // For each condition that can hold, its answer and how many others it still waits for.
        let mut rules = Vec::new();
        let mut waiting = vec![Vec::new(); count];
        let mut derived = Vec::new();
        for (head, edge) in residue.answers.iter().enumerate() {
            for condition in &self.conditions.by_answer[edge] {
                let mut needs = Vec::new();
                let can_hold = condition.delays.iter().all(|&delay| match delay {
                    Delay::Answer(edge) if residue.numbers.contains_key(&edge) => {
                        needs.push(residue.numbers[&edge]);
                        true
                    }
                    _ => self.holds(residue, delay, &model, other),
                });
                if can_hold && needs.is_empty() {
                    derived.push(head);
                } else if can_hold {
                    for &needed in &needs {
                        waiting[needed].push(rules.len());
                    }
                    rules.push((head, needs.len()));
                }
            }
        }
        while let Some(answer) = derived.pop() {
            model.holds[answer] = true;
            for rule in std::mem::take(&mut waiting[answer]) {
                let (head, missing) = &mut rules[rule];
                *missing -= 1;
                if *missing == 0 {
                    derived.push(*head);
                }
            }
        }
        model
    }
}
