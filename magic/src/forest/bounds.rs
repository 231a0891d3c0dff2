//! The best score that each edge of a forest can reach, in each context (Viterbi's algorithm).
//!
//! A score may depend on a node's ancestors and on the symbols of its daughters. So an edge is split
//! into *states*: one for each list of ancestors that it is reached by, and each symbol among its
//! derivations. Between states, scores depend on nothing but the step taken.

use std::cmp::Ordering;
use std::ops::{Add, Range};

use grimoire_engine::{Map, with_stack};

use super::{Derivation, Forest};
use crate::model::Symbol;
use crate::table::EdgeId;

/// A model, as it applies to the labels of one forest. It is not asked about those of the root.
pub trait Weights {
    /// How many ancestors a weight can depend on.
    fn ancestors(&self) -> usize;
    fn symbol(&self, label: u32) -> Symbol;
    /// The nearest ancestor comes first.
    fn weight(&self, label: u32, ancestors: &[Symbol], daughters: &[Symbol]) -> f64;
}

/// Of two equal scores the smaller proof is the better, so that going round a cycle never ties.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct Merit {
    pub score: f64,
    size: u32,
}

impl Merit {
    pub fn of_step(score: f64) -> Merit {
        Merit { score, size: 1 }
    }

    pub fn compare(self, other: Merit) -> Ordering {
        self.score.total_cmp(&other.score).then(other.size.cmp(&self.size))
    }
}

impl Add for Merit {
    type Output = Merit;

    fn add(self, other: Merit) -> Merit {
        Merit { score: self.score + other.score, size: self.size.saturating_add(other.size) }
    }
}

/// A cycle of the forest raises the score, so that no proof is the best.
#[derive(Debug)]
pub struct Unbounded;

pub(super) struct State {
    pub edge: EdgeId,
    context: usize,
    symbol: Symbol,
    /// `None` until a proof of it has been scored.
    pub best: Option<Merit>,
}

/// The state of the root.
pub(super) const ROOT: usize = 0;

#[derive(Default)]
pub(super) struct Bounds {
    pub states: Vec<State>,
    /// The states of an edge in a context.
    by_edge: Map<(EdgeId, usize), Range<usize>>,
    /// Lists of ancestors, and the list that each becomes below one more symbol.
    contexts: Vec<Vec<Symbol>>,
    context_numbers: Map<Vec<Symbol>, usize>,
    below: Map<(usize, Symbol), usize>,
    /// States in the order in which they were first scored.
    finished: Vec<usize>,
    is_cyclic: bool,
}

impl Bounds {
    pub fn new(forest: &Forest, root: EdgeId, weights: &impl Weights) -> Result<Bounds, Unbounded> {
        let mut bounds = Bounds { contexts: vec![Vec::new()], ..Bounds::default() };
        bounds.states.push(State { edge: root, context: 0, symbol: Symbol::TOP, best: None });
        bounds.improve(forest, weights, ROOT);
        bounds.finished.push(ROOT);
        if !bounds.is_cyclic {
            return Ok(bounds);
        }
        // A best proof passes through no state twice on one branch (Bellman and Ford).
        let order = std::mem::take(&mut bounds.finished);
        for _ in 0..=order.len() {
            let improved = order.iter().filter(|&&state| bounds.improve(forest, weights, state));
            if improved.count() == 0 {
                return Ok(bounds);
            }
        }
        Err(Unbounded)
    }

    /// Scores a state from the best of its premises, and says whether that beat what it had.
    fn improve(&mut self, forest: &Forest, weights: &impl Weights, state: usize) -> bool {
        let before = self.states[state].best;
        let mut best = before;
        let mut is_waiting = false;
        self.for_each_step(forest, weights, state, |states, _, weight, premises| {
            let add = |sum: Merit, &premise: &usize| Some(sum + states[premise].best?);
            match premises.iter().try_fold(Merit::of_step(weight), add) {
                Some(merit) if best.is_none_or(|best| merit.compare(best).is_gt()) => {
                    best = Some(merit);
                }
                Some(_) => {}
                None => is_waiting = true,
            }
        });
        self.is_cyclic |= is_waiting;
        self.states[state].best = best;
        best != before
    }

    /// Visits each way to derive a state from others: its label, its weight and those states.
    pub fn for_each_step(
        &mut self,
        forest: &Forest,
        weights: &impl Weights,
        state: usize,
        mut visit: impl FnMut(&[State], u32, f64, &[usize]),
    ) {
        let State { edge, context, symbol, .. } = self.states[state];
        let inner = self.context_below(context, symbol, weights.ancestors());
        let (mut choices, mut chosen, mut symbols) = (Vec::new(), Vec::new(), Vec::new());
        for Derivation { label, premises } in forest.derivations(edge) {
            if state != ROOT && weights.symbol(label) != symbol {
                continue;
            }
            choices.clear();
            for &premise in premises {
                choices.push(self.states_of(forest, weights, premise, inner));
            }
            if choices.iter().any(Range::is_empty) {
                continue;
            }
            chosen.clear();
            chosen.extend(choices.iter().map(|states| states.start));
            loop {
                symbols.clear();
                symbols.extend(chosen.iter().map(|&premise| self.states[premise].symbol));
                let weight = match state {
                    ROOT => 0.0,
                    _ => weights.weight(label, &self.contexts[context], &symbols),
                };
                visit(&self.states, label, weight, &chosen);
                if !next_combination(&mut chosen, &choices) {
                    break;
                }
            }
        }
    }

    fn context_below(&mut self, context: usize, symbol: Symbol, depth: usize) -> usize {
        *self.below.entry((context, symbol)).or_insert_with(|| {
            let ancestors = std::iter::once(&symbol).chain(&self.contexts[context]);
            let ancestors: Vec<Symbol> = ancestors.copied().take(depth).collect();
            *self.context_numbers.entry(ancestors).or_insert_with_key(|ancestors| {
                self.contexts.push(ancestors.clone());
                self.contexts.len() - 1
            })
        })
    }

    /// The states of an edge in a context. They are scored when they are first asked for.
    fn states_of(
        &mut self,
        forest: &Forest,
        weights: &impl Weights,
        edge: EdgeId,
        context: usize,
    ) -> Range<usize> {
        if let Some(known) = self.by_edge.get(&(edge, context)) {
            return known.clone();
        }
        let start = self.states.len();
        for derivation in forest.derivations(edge) {
            let symbol = weights.symbol(derivation.label);
            if self.states[start..].iter().all(|state| state.symbol != symbol) {
                self.states.push(State { edge, context, symbol, best: None });
            }
        }
        let states = start..self.states.len();
        self.by_edge.insert((edge, context), states.clone());
        for state in states.clone() {
            with_stack(|| self.improve(forest, weights, state));
            self.finished.push(state);
        }
        states
    }
}

/// Moves on as an odometer does, and returns false once every combination has been shown.
fn next_combination(chosen: &mut [usize], choices: &[Range<usize>]) -> bool {
    for (digit, range) in chosen.iter_mut().zip(choices) {
        *digit += 1;
        if *digit < range.end {
            return true;
        }
        *digit = range.start;
    }
    false
}
