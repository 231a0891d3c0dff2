//! The order of work, and the limits on it.

use grimoire_engine::machine::{Exception, Limit};

use super::{Chart, Rule, Stage};
use crate::Solver;
use crate::table::EdgeId;

impl Chart {
    /// Derives every edge, from the last position to the first.
    pub(super) fn fill(&mut self, solver: &mut Solver) -> Result<(), Exception> {
        let mut entry = self.entries.len();
        self.finish_column(self.tokens.len());
        for from in (0..self.tokens.len()).rev() {
            let first = self.entries[..entry].partition_point(|entry| entry.from < from);
            self.variants.clear();
            (first..entry).for_each(|number| self.add_entry(&mut solver.machine.heap, number));
            (entry, self.furthest) = (first, from);
            self.place(&mut solver.machine.heap);
            let mut to = from + 1;
            while to <= self.furthest {
                let mut next = 0;
                while let Some(&edge) = self.agenda[to].get(next) {
                    next += 1;
                    self.start(solver, edge)?;
                    self.place(&mut solver.machine.heap);
                }
                self.agenda[to].clear();
                to += 1;
            }
            self.finish_column(from);
        }
        Ok(())
    }

    /// Tries an edge as the first daughter of every rule.
    pub(super) fn start(&mut self, solver: &mut Solver, id: EdgeId) -> Result<(), Exception> {
        self.tick(solver)?;
        let edge = &mut self.edges[id.index()];
        edge.is_started = true;
        let edge = *edge;
        match edge.stage {
            Stage::Unused => return Ok(()),
            Stage::Prefix => {
                self.extend_prefix(self.node_of(id), id);
                return Ok(());
            }
            _ if self.owed(edge.stage).is_empty() => self.columns[edge.from as usize].push(id),
            _ => {}
        }
        if solver.machine.is_observed() {
            self.announce(solver, id);
        }
        if let Some(category) = edge.structure.constant() {
            self.start_prefixes(id, category);
        }
        self.start_forms(solver, id)
    }

    pub(super) fn finish_column(&mut self, position: usize) {
        self.slots.finish_column(
            position,
            self.columns[position]
                .iter()
                .chain(&self.empties)
                .map(|edge| self.edges[edge.index()].profile),
        );
        self.prefixes.finish_column(
            position,
            self.columns[position]
                .iter()
                .chain(&self.empties)
                .map(|&id| (self.edges[id.index()].structure.constant(), id)),
        );
        if let Some(mut filter) = self.filter.take() {
            filter.predict(self, position);
            self.filter = Some(filter);
        }
    }

    /// Looks at the limits now and then.
    #[inline]
    pub(super) fn tick(&mut self, solver: &mut Solver) -> Result<(), Exception> {
        self.ticks += 1;
        let has_room = self.edges.len() <= solver.machine.limits.edges;
        if self.ticks < 256 && has_room { Ok(()) } else { self.check_limits(solver) }
    }

    #[cold]
    pub(super) fn check_limits(&mut self, solver: &mut Solver) -> Result<(), Exception> {
        self.ticks = 0;
        let machine = &mut solver.machine;
        machine.set_table_bytes(self.bytes());
        let limit = if self.edges.len() > machine.limits.edges {
            Limit::Edges
        } else if self.depth > machine.limits.nesting {
            Limit::Nesting
        } else if let Some(limit) = machine.passed_limit() {
            limit
        } else {
            return Ok(());
        };
        let busiest = self.busiest_rule();
        let advice = match busiest {
            _ if limit == Limit::Nesting => Some(
                "the rules are left-recursive, which `--strategy top-down` cannot follow".into(),
            ),
            Some((rule, count)) => {
                Some(format!("the busiest rule was `{}`, which applied {} times", rule.name, count))
            }
            None => None,
        };
        let raise = machine.limit_error(limit, advice);
        Err(Exception {
            span: busiest.and_then(|(rule, _)| rule.span.clone()),
            ..machine.exception(raise)
        })
    }

    /// The rule that has applied most often, and how often.
    pub(super) fn busiest_rule(&self) -> Option<(&Rule, u64)> {
        let counts = self.rule_stats.iter().map(|stats| stats.derivations);
        self.grammar
            .rules
            .iter()
            .zip(counts)
            .filter(|&(_, count)| count > 0)
            .max_by_key(|&(_, count)| count)
    }
}
