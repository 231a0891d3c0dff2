//! Noticing that a packing restrictor hides what stops a unary rule.
//!
//! No test of the rules can tell this in general, so the chart watches for chains of phrases over
//! one span in which a rule keeps recurring. The sentence is then parsed again without the
//! restrictor, so the bounds here change no reading.

use grimoire_engine::machine::Exception;

use super::edges::Label;
use super::{Chart, Span};
use crate::Solver;
use crate::table::EdgeId;

/// A rule that drops an optional complement may well apply twice in a chain.
const SUSPECT_USES: usize = 3;
const MAX_SUSPECTS_IN_SPAN: usize = 100;

#[derive(Default)]
pub(super) struct Loops {
    span: Option<Span>,
    suspects: usize,
}

impl Loops {
    pub fn is_found(&self) -> bool {
        self.suspects > MAX_SUSPECTS_IN_SPAN
    }
}

impl Chart {
    /// Looks at the chain that ends in a phrase which is about to be started.
    pub(super) fn watch_loops(&mut self, solver: &mut Solver, id: EdgeId) -> Result<(), Exception> {
        let span = Some(self.edges[id].span);
        if self.loops.span != span {
            self.loops = Loops { span, suspects: 0 };
        }
        let step = |edge: EdgeId| self.edges.forest.derivations(edge).next();
        let chain = std::iter::successors(step(id), |above| match above.premises {
            &[only] => step(only),
            _ => None,
        });
        let rule = self.edges.first_label(id);
        let uses = chain.filter(|step| Some(Label::unpack(step.label)) == rule).count();
        self.loops.suspects += usize::from(uses >= SUSPECT_USES);
        if self.loops.is_found() {
            let raise = solver.machine.grammar_error("a unary rule loops under the restrictor");
            return Err(solver.machine.exception(raise));
        }
        Ok(())
    }
}
