//! Putting the daughters of a clause in the order of their words, whatever the order of its literals.

use grimoire_engine::term::{Atom, Cell};

use crate::Tree;

/// The daughters, with the words that the clause adds itself between them. A daughter whose words
/// lie apart stands where the first one does.
pub(super) fn among_words(daughters: Vec<Tree>, words: &[Cell]) -> Vec<Tree> {
    let leaves: Vec<_> = words.iter().map(|&word| Tree::of_word(word, None)).collect();
    let words: Vec<_> = leaves.iter().map(|leaf| leaf.name).collect();
    let owned: Vec<_> = daughters.iter().map(Tree::words).collect();
    let Some(places) = as_written(&owned, &words).or_else(|| in_any_order(&owned, &words)) else {
        return daughters;
    };
    let mut is_taken = vec![false; words.len()];
    let (mut children, mut start) = (Vec::new(), 0);
    for (daughter, places) in daughters.into_iter().zip(places) {
        // A daughter without words stays after the one before it.
        children.push((places.first().copied().unwrap_or(start), daughter));
        start = places.last().map_or(start, |last| last + 1);
        for place in places {
            is_taken[place] = true;
        }
    }
    children.extend(leaves.into_iter().enumerate().filter(|&(place, _)| !is_taken[place]));
    children.sort_by_key(|&(place, _)| place);
    children.into_iter().map(|(_, child)| child).collect()
}

/// The places of each daughter's words, if the daughters follow each other.
fn as_written(daughters: &[Vec<Atom>], words: &[Atom]) -> Option<Vec<Vec<usize>>> {
    let mut end = 0;
    let places = |own: &Vec<Atom>| {
        let start = (end..=words.len()).find(|&at| words[at..].starts_with(own))?;
        end = start + own.len();
        Some((start..end).collect())
    };
    daughters.iter().map(places).collect()
}

/// The longest daughters choose first, since a short one may also fit inside them.
fn in_any_order(daughters: &[Vec<Atom>], words: &[Atom]) -> Option<Vec<Vec<usize>>> {
    let mut free: Vec<_> = words.iter().copied().map(Some).collect();
    let mut order: Vec<_> = (0..daughters.len()).collect();
    order.sort_by_key(|&daughter| std::cmp::Reverse(daughters[daughter].len()));
    let mut places = vec![Vec::new(); daughters.len()];
    for daughter in order {
        let own: Vec<_> = daughters[daughter].iter().copied().map(Some).collect();
        let start = (0..free.len()).find(|&at| free[at..].starts_with(&own)).unwrap_or(0);
        for word in own {
            let place = (start..free.len()).find(|&at| free[at] == word)?;
            free[place] = None;
            places[daughter].push(place);
        }
        places[daughter].sort_unstable();
    }
    Some(places)
}
