//! Which affix can come next outside which. Without this, a word of n affixes that each have k
//! homophones would have k^n analyses, nearly all of them hopeless.

use grimoire_engine::signature::Feature;
use grimoire_engine::term::{Copying, Frozen, Heap, Restrictor, Terms};
use grimoire_magic::chart::RuleId;
use serde::{Deserialize, Serialize};

use super::CompiledRule;
use super::description::scratch;

/// For each affix rule, the affix rules that might take its output, in order. Lexical rules
/// without an affix may come between the two.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct Feeding(Vec<Vec<RuleId>>);

impl Feeding {
    pub(super) fn new(rules: &[CompiledRule], deleted: &[Feature], heap: &mut Heap) -> Feeding {
        let deleted = Restrictor::new(heap.signature(), deleted);
        let direct: Vec<_> = rules.iter().map(|rule| fed_by(rule, rules, &deleted, heap)).collect();
        let next_affixes = |inner: RuleId| {
            let mut reached = vec![false; rules.len()];
            let mut pending = Vec::from_iter(rules[inner].is_affix.then_some(inner));
            while let Some(rule) = pending.pop() {
                for &next in &direct[rule] {
                    let is_new = !std::mem::replace(&mut reached[next], true);
                    pending.extend((is_new && !rules[next].is_affix).then_some(next));
                }
            }
            (0..rules.len()).filter(|&outer| reached[outer] && rules[outer].is_affix).collect()
        };
        Feeding((0..rules.len()).map(next_affixes).collect())
    }

    pub fn allows(&self, inner: RuleId, outer: RuleId) -> bool {
        self.0[inner].binary_search(&outer).is_ok()
    }
}

fn is_unary_lexical(rule: &CompiledRule) -> bool {
    rule.is_lexical && rule.shape.head(Frozen::ROOT).width() == 2
}

/// The lexical rules whose daughter unifies with this one's mother.
fn fed_by(
    rule: &CompiledRule,
    rules: &[CompiledRule],
    deleted: &Restrictor,
    heap: &mut Heap,
) -> Vec<RuleId> {
    if !is_unary_lexical(rule) {
        return Vec::new();
    }
    scratch(heap, |heap| {
        let shape = heap.thaw(&rule.shape);
        let how = Copying { at_top: Some(deleted), ..Copying::default() };
        let Ok(mother) = heap.freeze_with(heap.argument(shape, 0), &how) else { return Vec::new() };
        let mother = heap.thaw(&mother);
        let takes_it = |&next: &RuleId| {
            is_unary_lexical(&rules[next])
                && scratch(heap, |heap| {
                    let shape = heap.thaw(&rules[next].shape);
                    heap.unify(heap.argument(shape, 1), mother)
                })
        };
        (0..rules.len()).filter(takes_it).collect()
    })
}
