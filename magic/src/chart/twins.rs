//! Counting once what twin rules derive alike. See [`super::Rule::twin_of`].

use grimoire_engine::Set;

use super::edges::Label;
use super::{Chart, RuleId};
use crate::kernel::Structure;
use crate::table::EdgeId;

/// What twins have derived: the twin, the daughters and the mother.
pub(super) type Seen = Set<(RuleId, Vec<u32>, Structure)>;

impl Chart {
    /// Whether a twin of this rule has already made this mother of these daughters.
    #[inline]
    pub(super) fn is_repeated(
        &mut self,
        rule: RuleId,
        mother: Structure,
        daughters: &[EdgeId],
    ) -> bool {
        self.rules.grammar.rules[rule].twin_of.is_some_and(|twin| {
            let daughters = if self.is_top_down {
                self.labels_below(daughters)
            } else {
                daughters.iter().map(|edge| edge.0).collect()
            };
            !self.twins.insert((twin, daughters, mother))
        })
    }

    /// Top-down, each rule derives its own copy of a daughter, so that is known by its derivation.
    fn labels_below(&self, daughters: &[EdgeId]) -> Vec<u32> {
        let (mut labels, mut pending) = (Vec::new(), daughters.to_vec());
        while let Some(edge) = pending.pop() {
            match self.edges.forest.derivations(edge).next() {
                Some(derivation) if !self.edges[edge].span.is_empty() => {
                    labels.push(derivation.label);
                    pending.extend(derivation.premises);
                }
                _ => labels.extend([Label::Prefix.pack(), edge.0]),
            }
        }
        labels
    }
}
