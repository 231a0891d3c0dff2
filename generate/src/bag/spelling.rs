//! The sentences of some edges, read off the forest.
//!
//! The forest may have cycles, but none adds a word, since an edge records its coverage and its
//! fillers. So going over the edges until none gains a spelling comes to an end.

use std::collections::BTreeSet;

use grimoire_engine::machine::Exception;
use grimoire_engine::{Map, Set};
use grimoire_magic::{EdgeId, Solver};

use super::chart::{Chart, RULE};

type Spellings = BTreeSet<Vec<String>>;

/// With a `target`, only the phrases that it has are spelt.
pub(super) fn spell(
    chart: &Chart,
    tops: &[EdgeId],
    target: Option<&[String]>,
    solver: &mut Solver,
) -> Result<Spellings, Exception> {
    let (mut below, mut pending) = (Set::default(), tops.to_vec());
    while let Some(edge) = pending.pop() {
        if below.insert(edge) {
            pending.extend(chart.forest.derivations(edge).flat_map(|it| it.premises));
        }
    }
    let mut below: Vec<EdgeId> = below.into_iter().collect();
    below.sort_unstable();
    let is_wanted = |words: &Vec<String>| {
        words.is_empty() || target.is_none_or(|all| all.windows(words.len()).any(|it| it == words))
    };
    let mut known: Map<EdgeId, Spellings> =
        below.iter().map(|&it| (it, Spellings::new())).collect();
    let (mut bytes, mut has_grown) = (chart.bytes(), true);
    while std::mem::take(&mut has_grown) {
        for &edge in &below {
            for derivation in chart.forest.derivations(edge) {
                let own =
                    (derivation.label != RULE).then(|| chart.bags.word(derivation.label as usize));
                let mut made = vec![Vec::from_iter(own)];
                for premise in derivation.premises {
                    let mut longer = Vec::new();
                    for left in &made {
                        longer.extend(
                            known[premise]
                                .iter()
                                .map(|right| [&left[..], right].concat())
                                .filter(is_wanted),
                        );
                        crate::check_limits(solver, bytes + longer.len() * size_of_words(left), 0)?;
                    }
                    made = longer;
                }
                for words in made {
                    let size = size_of_words(&words);
                    if known.entry(edge).or_default().insert(words) {
                        bytes += size;
                        has_grown = true;
                    }
                }
            }
        }
    }
    Ok(tops
        .iter()
        .flat_map(|top| known.remove(top).unwrap_or_default())
        .filter(|it| !it.is_empty())
        .collect())
}

/// Roughly, with the allocator's share.
fn size_of_words(words: &[String]) -> usize {
    64 * (words.len() + 1)
}
