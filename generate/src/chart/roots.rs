//! Which edges are sentences: those that satisfy the start condition and mean just the input.

use grimoire_engine::machine::Machine;
use grimoire_engine::term::{Frozen, Heap, Terms, atoms};
use grimoire_magic::{EdgeId, Root, Solver};

use super::Chart;
use super::trees::Place;
use crate::meaning::Meaning;
use crate::semantics::{MAX_SOLUTIONS, Semantics};
use crate::sentences::Sentences;
use crate::{rooted, solve};

#[derive(Default)]
pub(super) struct Roots {
    /// The start condition that `shapes` was solved for.
    condition: Option<Frozen>,
    /// Each way for an unknown sign to satisfy it and have a meaning, as `'$tuple'(Sign, Meaning)`.
    shapes: Vec<Frozen>,
}

impl Roots {
    /// Solves a start condition in advance, if it does nothing but unify and choose.
    pub fn prepare(
        &mut self,
        solver: &mut Solver,
        semantics: &Semantics,
        root: Option<&Root>,
    ) -> bool {
        let condition = root.map(|Root(condition)| condition);
        if self.shapes.is_empty() || self.condition.as_ref() != condition {
            self.condition = condition.cloned();
            self.shapes = shapes(solver, semantics, root).unwrap_or_default();
        }
        !self.shapes.is_empty()
    }
}

fn shapes(solver: &mut Solver, semantics: &Semantics, root: Option<&Root>) -> Option<Vec<Frozen>> {
    if let Some(Root(root)) = root {
        let (program, goal) = (solver.machine.program(), root.argument(Frozen::ROOT, 1));
        program.pure_calls(root, goal, atoms::TYPED).filter(Vec::is_empty)?;
    }
    let goals = |machine: &mut Machine| {
        let heap = &mut machine.heap;
        let [sign, meaning] = [(); 2].map(|()| heap.variable());
        let mut goals = rooted(heap, sign, root);
        goals.push(semantics.goal(heap, sign, meaning));
        (goals, heap.compound(atoms::TUPLE, &[sign, meaning]))
    };
    let (mut shapes, mut is_whole) = (Vec::new(), true);
    let outcome = solve(solver, goals, |machine, pair| {
        let shape = machine.heap.freeze(pair);
        shapes.push(machine.heap.unfill(&shape, false));
        is_whole = shapes.len() <= MAX_SOLUTIONS && machine.delayed_goals().is_empty();
        is_whole
    });
    (outcome.is_ok() && is_whole).then_some(shapes)
}

impl Chart {
    /// Gives the sentences in the column of a whole meaning.
    pub(super) fn read(
        &mut self,
        heap: &mut Heap,
        top: Place,
        meaning: &Meaning,
        sentences: &mut Sentences,
    ) {
        let mut text = std::mem::take(&mut self.text);
        for id in self.columns[top.index()].clone().map(EdgeId) {
            if self.spellings(id).is_empty() {
                continue;
            }
            for shape in &self.roots.shapes {
                let (mark, pair) = (heap.mark(), heap.thaw(shape));
                let sign = self.kernel.thaw(heap, self.edges[id.index()].sign).term;
                self.kernel.stats.unifications += 1;
                let is_new = heap.unify(heap.argument(pair, 0), sign) && {
                    self.lexicon.spell(self.spellings(id), &mut text);
                    sentences.wants(&text)
                };
                if is_new && meaning.is_met_by(heap, heap.argument(pair, 1)) {
                    let wanted = heap.thaw(&meaning.sign);
                    self.kernel.stats.unifications += 1;
                    if heap.unify(sign, wanted) {
                        sentences.give(&text);
                    }
                }
                heap.release(mark);
            }
        }
        self.text = text;
    }
}
