//! Noticing that bottom-up evaluation of clauses may not end.
//!
//! A clause such as `x(bar:up:B) if x(bar:B)` makes ever larger edges over the same words, although
//! every goal that is called top-down ends. So may a goal whose arguments only a caller would bind.
//! No test of the clauses can tell in general, so the chart watches itself, and leaves the sentence
//! to tabling by call patterns once a bound is passed. The bounds therefore change no answer.

use grimoire_engine::machine::Exception;

use super::Chart;
use super::edges::Stage;
use crate::Solver;
use crate::kernel::Allowance;
use crate::table::EdgeId;

/// What the goals of one application of a clause may do.
pub(crate) const ALLOWANCE: Allowance = Allowance { calls: 200_000, solutions: 2_000 };

/// The longest chain of edges over the same words in which each is a daughter of the next.
const MAX_CHAIN: u8 = 64;
/// Chains that branch are stopped sooner: only so many edges may lie on chains that are this long.
const LONG_CHAIN: u8 = 8;
const MAX_EDGES_ON_LONG_CHAINS: usize = 10_000;

#[derive(Default)]
pub(crate) struct Growth {
    /// For each edge, the length of the chain that ends in it.
    chains: Vec<u8>,
    on_long_chains: usize,
}

impl Growth {
    pub fn clear(&mut self) {
        self.chains.clear();
        self.on_long_chains = 0;
    }

    /// Notes a new edge with its daughter over the same words. Returns false if a bound is passed.
    pub fn extend_chain(&mut self, edge: EdgeId, daughter: EdgeId) -> bool {
        let chain = self.chains.get(daughter.index()).copied().unwrap_or(0).saturating_add(1);
        self.chains.resize(self.chains.len().max(edge.index() + 1), 0);
        self.chains[edge.index()] = chain;
        self.on_long_chains += usize::from(chain > LONG_CHAIN);
        chain <= MAX_CHAIN && self.on_long_chains <= MAX_EDGES_ON_LONG_CHAINS
    }

    #[cold]
    pub fn error(solver: &mut Solver) -> Exception {
        let message = "the clauses keep making new edges over the same words";
        let raise = solver.machine.grammar_error(message);
        solver.machine.exception(raise)
    }
}

impl Chart {
    /// Follows the chains of the new edges. Context-free rules have only so many categories.
    pub(super) fn watch_growth(&mut self, solver: &mut Solver) -> Result<(), Exception> {
        let Some(growth) = &mut self.growth else { return Ok(()) };
        if self.rules.closed.is_empty() {
            return Ok(());
        }
        for &id in &self.edges.fresh {
            let edge = self.edges[id];
            let Some(first) = self.edges.forest.derivations(id).next() else { continue };
            let below = first.premises.iter().find(|&&it| self.edges[it].span == edge.span);
            if let Some(&daughter) = below
                && edge.stage != Stage::Prefix
                && !growth.extend_chain(id, daughter)
            {
                return Err(Growth::error(solver));
            }
        }
        Ok(())
    }
}
