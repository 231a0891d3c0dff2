//! The limits on filling a chart, and whom to blame for reaching one.

use grimoire_engine::machine::{Exception, Limit};

use super::{Chart, Rule};
use crate::Solver;

impl Chart {
    /// `more_bytes` is what a schedule holds beside the chart.
    #[cold]
    pub(super) fn check_limits(
        &self,
        solver: &mut Solver,
        more_bytes: usize,
    ) -> Result<(), Exception> {
        let machine = &mut solver.machine;
        machine.set_table_bytes(self.bytes() + more_bytes);
        let has_too_many = self.edges.count() > machine.limits.edges;
        let passed = if has_too_many { Some(Limit::Edges) } else { machine.passed_limit() };
        let Some(limit) = passed else { return Ok(()) };
        let advice = self.busiest_rule().map(|(rule, count)| {
            format!("the busiest rule was `{}`, which applied {count} times", rule.name)
        });
        Err(self.limit_error(solver, limit, advice))
    }

    pub(super) fn limit_error(
        &self,
        solver: &mut Solver,
        limit: Limit,
        advice: Option<String>,
    ) -> Exception {
        let raise = solver.machine.limit_error(limit, advice);
        let span = self.busiest_rule().and_then(|(rule, _)| rule.span.clone());
        Exception { span, ..solver.machine.exception(raise) }
    }

    /// The rule that has applied most often, and how often.
    pub(super) fn busiest_rule(&self) -> Option<(&Rule, u64)> {
        let counts = self.kernel.rule_stats.iter().map(|stats| stats.derivations);
        let applied = self.rules.grammar.rules.iter().zip(counts).filter(|&(_, count)| count > 0);
        applied.max_by_key(|&(_, count)| count)
    }
}
