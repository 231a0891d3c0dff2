//! The chart of sets as a schedule over the kernel. A match begins with the newest edge as any one
//! daughter, and takes the others from left to right.

use std::ops::Range;
use std::sync::Arc;

use grimoire_engine::machine::Exception;
use grimoire_engine::term::{Cell, Heap, atoms};

use super::order::{Neighbours, Order};
use super::pieces::{Arrangement, Arranger};
use super::{Positions, Rule, SetChart};
use crate::Solver;
use crate::chart::RuleId;
use crate::kernel::{self, Coverage, Kernel, MatchOf, Schedule, Structure, Wanted};
use crate::table::EdgeId;

/// The newest edge, and the daughter that it is.
#[derive(Clone, Copy)]
pub(crate) struct Key {
    daughter: u32,
    edge: EdgeId,
}

impl Key {
    /// The daughter that is matched at a step.
    fn daughter_at(self, step: u32) -> u32 {
        match step {
            0 => self.daughter,
            _ if step <= self.daughter => step - 1,
            _ => step,
        }
    }

    fn step_of(self, daughter: usize) -> usize {
        match daughter.cmp(&(self.daughter as usize)) {
            std::cmp::Ordering::Equal => 0,
            std::cmp::Ordering::Less => daughter + 1,
            std::cmp::Ordering::Greater => daughter,
        }
    }

    fn in_rule_order(self, matched: &[EdgeId]) -> Vec<EdgeId> {
        (0..matched.len()).map(|daughter| matched[self.step_of(daughter)]).collect()
    }
}

/// Where one piece of a candidate must lie, if it has words.
enum Border {
    After { piece: usize, position: u8, order: Order },
    Before { piece: usize, position: u8, order: Order },
}

pub(crate) struct Cursor {
    /// A daughter's number among those of all rules, and the edges that fit it and are left.
    daughter: usize,
    left: Range<usize>,
    covered: Positions,
    borders: Vec<Border>,
}

impl SetChart {
    pub(super) fn begin(
        &mut self,
        number: RuleId,
        (daughter, edge): (u32, EdgeId),
    ) -> MatchOf<SetChart> {
        let rule = &self.rules[number];
        let at = (Positions::default(), Key { daughter, edge });
        let matching = self.kernel.begin(number, rule.term, rule.daughters.len() as u32, at);
        self.kernel.defer(rule.goals);
        matching
    }

    /// What the daughters so far say of where the next one lies.
    fn borders(&self, matching: &MatchOf<SetChart>, next: usize) -> Vec<Border> {
        let matched = self.kernel.daughters(matching);
        let positions = |daughter: usize, piece: usize| {
            let edge = matched.get(matching.context.step_of(daughter))?;
            Some(&self.table.edges[edge.index()].pieces[piece])
        };
        let border = |&Neighbours { left, right, order }: &Neighbours| {
            if right.daughter == next {
                let position = *positions(left.daughter, left.piece)?.last()?;
                Some(Border::After { piece: right.piece, position, order })
            } else if left.daughter == next {
                let position = *positions(right.daughter, right.piece)?.first()?;
                Some(Border::Before { piece: left.piece, position, order })
            } else {
                None
            }
        };
        self.rules[matching.rule as usize].neighbours.iter().filter_map(border).collect()
    }

    /// Runs the goals of a match that has all its daughters, once for each way to arrange their words.
    fn arrange(
        &mut self,
        solver: &mut Solver,
        matching: MatchOf<SetChart>,
    ) -> Result<(), Exception> {
        let rules = Arc::clone(&self.rules);
        let rule = &rules[matching.rule as usize];
        let daughters = matching.context.in_rule_order(self.kernel.daughters(&matching));
        let pending = self.kernel.set_aside(&mut solver.machine.heap);
        let daughters = daughters.iter().map(|edge| &self.table.edges[edge.index()]).collect();
        let mut arranger = Arranger { solver, lists: self.lists, daughters };
        let arrangements =
            arranger.arrange(rule.words.iter().map(|(words, order)| (words, *order)));
        self.kernel.take_up(&mut solver.machine.heap, pending);
        for arrangement in arrangements? {
            let mark = solver.machine.heap.mark();
            let mut outcome = Ok(());
            if self.spell(&mut solver.machine.heap, rule, &arrangement) {
                self.mother_pieces = arrangement.lists;
                outcome = kernel::finish(self, solver, matching);
            }
            solver.machine.heap.release(mark);
            outcome?;
        }
        Ok(())
    }

    /// Gives the lists that a rule rearranges their words.
    fn spell(&self, heap: &mut Heap, rule: &Rule, arrangement: &Arrangement) -> bool {
        rule.wholes.iter().zip(&arrangement.wholes).all(|(&whole, positions)| {
            let member =
                |&at: &u8| heap.compound(atoms::ATOMIC_TYPE, &[self.words[usize::from(at)]]);
            let members: Vec<Cell> = positions.iter().map(member).collect();
            self.lists.build(heap, &members).is_some_and(|list| heap.unify(whole, list))
        })
    }
}

impl Schedule for SetChart {
    type Coverage = Positions;
    type Context = Key;
    type Candidates = Cursor;
    type Error = Exception;

    fn kernel(&mut self) -> &mut Kernel {
        &mut self.kernel
    }

    fn edge(&self, id: EdgeId) -> (Structure, Positions) {
        let edge = &self.table.edges[id.index()];
        (edge.structure, edge.covered)
    }

    fn advance(&mut self, solver: &mut Solver, matching: MatchOf<Self>) -> Result<(), Exception> {
        if matching.missing == 0 {
            return self.arrange(solver, matching);
        }
        kernel::extend(self, solver, matching, matching.context.daughter_at(matching.taken))
    }

    fn candidates(
        &mut self,
        _: &mut Solver,
        matching: &MatchOf<Self>,
        _: Wanted,
    ) -> Result<Cursor, Exception> {
        let key = matching.context;
        let next = key.daughter_at(matching.taken);
        let daughter = self.rules[matching.rule as usize].daughters.start + next as usize;
        let fitting = &self.table.fitting[daughter];
        // An edge without words can be several daughters at once. The first of them is the key.
        let is_tried_already = next < key.daughter && fitting.last() == Some(&key.edge);
        Ok(Cursor {
            daughter,
            left: 0..fitting.len() - usize::from(is_tried_already),
            covered: matching.coverage,
            borders: self.borders(matching, next as usize),
        })
    }

    fn next_candidate(&mut self, _: &mut Heap, cursor: &mut Cursor) -> Option<EdgeId> {
        for index in &mut cursor.left {
            let id = self.table.fitting[cursor.daughter][index];
            let edge = &self.table.edges[id.index()];
            let respects = |border: &Border| match *border {
                Border::After { piece, position, order } => {
                    edge.pieces[piece].first().is_none_or(|&first| order.allows(position, first))
                }
                Border::Before { piece, position, order } => {
                    edge.pieces[piece].last().is_none_or(|&last| order.allows(last, position))
                }
            };
            if cursor.covered.join(edge.covered).is_some() && cursor.borders.iter().all(respects) {
                return Some(id);
            }
            self.kernel.stats.filtered_tasks += 1;
        }
        // A long scan takes as long as many ordinary steps.
        self.kernel.add_steps((cursor.left.end >> 8) as u32);
        None
    }

    fn add_mother(
        &mut self,
        matching: &MatchOf<Self>,
        mother: Structure,
        daughters: &[EdgeId],
    ) -> Result<(), Exception> {
        self.kernel.rule_stats[matching.rule as usize].derivations += 1;
        let daughters = matching.context.in_rule_order(daughters);
        self.derive(mother, self.mother_pieces.clone(), matching.rule, &daughters);
        Ok(())
    }

    fn poll(&mut self, solver: &mut Solver) -> Result<(), Exception> {
        if self.kernel.is_check_due() || self.table.edges.len() > solver.machine.limits.edges {
            return self.check_limits(solver);
        }
        Ok(())
    }
}
