//! How strained an analysis is: the number of its phrase rules that join nothing.
//!
//! A large grammar can give some reading to almost any words, by way of gaps, fragments and changes of
//! category. Those are unary rules and empty categories, so the reading that was meant has few.

use grimoire_engine::Map;
use grimoire_magic::chart::{PhraseGrammar, Role, RuleId};
use grimoire_magic::{Tree, TreeKind};

use crate::charted::nodes;
use crate::items::Item;

pub(crate) fn of_step(phrases: &PhraseGrammar, rule: RuleId, daughters: usize) -> u32 {
    u32::from(phrases.rules[rule].role == Role::Phrase && daughters < 2)
}

pub(crate) fn of_tree(phrases: &PhraseGrammar, tree: &Tree) -> u32 {
    let of_node = |node: &Tree| match node.kind {
        TreeKind::Rule(rule) => of_step(phrases, rule, node.children.len()),
        _ => 0,
    };
    nodes(tree).into_iter().map(of_node).sum()
}

/// The least strain of each item, from the `steps` in which a rule took some of them as daughters.
/// Items that one rule built over the same words are not told apart.
pub(crate) fn of_items(
    phrases: &PhraseGrammar,
    items: &[Item],
    steps: &[(RuleId, Vec<usize>)],
) -> Vec<u32> {
    let mut least = Map::<(RuleId, Vec<usize>), u32>::default();
    let known = |least: &Map<_, u32>, item: &Item| match item.rule {
        Some(rule) if !item.is_lexical => least.get(&(rule, item.positions.clone())).copied(),
        _ => Some(0),
    };
    let mut has_changed = true;
    while std::mem::take(&mut has_changed) {
        for (rule, daughters) in steps {
            let below: Option<u32> = daughters.iter().map(|&it| known(&least, &items[it])).sum();
            let Some(strain) = below.map(|it| it + of_step(phrases, *rule, daughters.len())) else {
                continue;
            };
            let positions = daughters.iter().flat_map(|&it| &items[it].positions).copied();
            let so_far = least.entry((*rule, positions.collect())).or_insert(u32::MAX);
            has_changed |= strain < *so_far;
            *so_far = strain.min(*so_far);
        }
    }
    items.iter().map(|item| known(&least, item).unwrap_or(0)).collect()
}
