//! Words that are out of place, or too many. The sentence is parsed in other orders, and without some
//! of its words, and the smallest change of each kind that gives a reading is a miss.

use std::cmp::Reverse;
use std::ops::Range;

use grimoire_engine::Set;
use grimoire_engine::term::{Atom, Cell};
use grimoire_magic::chart::Entry;
use grimoire_magic::{Tree, TreeKind};

use crate::charted::{Charted, Unsettled, nodes};
use crate::complete::CompletePhrases;
use crate::items::Item;
use crate::structure::scratch;
use crate::{Fault, Kind, Mend, Miss, Piece, Reason, judge, strain, valence};

/// How many changes of each kind are tried.
const MAX_TRIALS: usize = 400;
/// So many other orders with a reading are compared.
const MAX_ORDERS: usize = 4;
/// Words that make up no phrase are left out only if they are so few.
const MAX_LOOSE_WORDS: usize = 2;
/// The table of a sentence that parses can be much larger than that of one that does not.
const GROWTH: usize = 10;

type Stretch = Range<usize>;

struct Editor<'a, 'b> {
    charted: &'a mut Charted<'b>,
    items: &'a [Item],
    /// The stretches that a word or a phrase covers.
    phrases: Set<Stretch>,
}

pub(crate) fn search(
    charted: &mut Charted,
    items: &[Item],
    complete: &CompletePhrases,
) -> Vec<Miss> {
    let finished = items.iter().filter(|item| item.pending_affixes.is_empty());
    let phrases = finished.filter_map(Item::span).map(|(from, to)| from..to).collect();
    let mut editor = Editor { charted, items, phrases };
    let (mut surplus, order) = (editor.surplus(), editor.order(complete));
    // Words that fit elsewhere are not too many.
    let mut moved = order.iter().flat_map(|it| &it.daughters);
    surplus.take_if(|surplus| moved.any(|it| it.span == surplus.daughters[0].span));
    order.into_iter().chain(surplus).collect()
}

/// A sentence made of some stretches of the input, and its smallest tree.
struct Edited {
    positions: Vec<usize>,
    tree: Tree,
    strain: u32,
}

impl Editor<'_, '_> {
    fn parse(&mut self, stretches: &[Stretch]) -> Result<Option<Edited>, Unsettled> {
        let (mut positions, mut entries) = (Vec::new(), Vec::new());
        for stretch in stretches {
            let is_inside = |it: &&Entry| stretch.start <= it.from && it.to <= stretch.end;
            let moved = |at: usize| at - stretch.start + positions.len();
            let placed =
                |it: &Entry| Entry { from: moved(it.from), to: moved(it.to), ..it.clone() };
            entries.extend(self.charted.entries.iter().filter(is_inside).map(placed));
            positions.extend(stretch.clone());
        }
        match self.charted.trial((entries, &self.words(&positions)), 1, GROWTH) {
            Ok(mut trees) => Ok(trees.pop().map(|tree| {
                let strain = strain::of_tree(self.charted.phrases, &tree);
                Edited { positions, tree, strain }
            })),
            Err(Unsettled::TooLarge) => Ok(None),
            Err(late) => Err(late),
        }
    }

    fn words(&self, positions: &[usize]) -> Vec<String> {
        positions.iter().map(|&at| self.charted.tokens[at].clone()).collect()
    }

    fn items_over(&self, stretch: &Stretch) -> impl Iterator<Item = &Item> {
        let span = Some((stretch.start, stretch.end));
        self.items.iter().filter(move |it| it.span() == span && it.pending_affixes.is_empty())
    }

    /// No one edge is known to be the one that was meant, so the words go without a label.
    fn piece(&self, stretch: &Stretch) -> Piece {
        let words = self.charted.tokens[stretch.clone()].to_vec();
        let span = Some((stretch.start, stretch.end));
        Piece { name: Atom::new(""), words, span, structure: None }
    }

    fn miss(&self, kind: Kind, stretches: &[Stretch], fault: Fault, edited: &Edited) -> Miss {
        Miss {
            kind,
            name: Atom::new(""),
            source: None,
            daughters: stretches.iter().map(|it| self.piece(it)).collect(),
            fault,
            completes: Some(true),
            mend: Some(Mend::Words(self.words(&edited.positions))),
            similar: 0,
            strain: edited.strain,
        }
    }

    /// The pairs of stretches that might change places, the likeliest first. If they are neighbours
    /// one must be a phrase, and otherwise both.
    fn exchanges(&self) -> Vec<[Stretch; 2]> {
        let mut exchanges = Vec::new();
        for phrase in &self.phrases {
            exchanges.extend((0..phrase.start).map(|at| [at..phrase.start, phrase.clone()]));
            let ends = phrase.end + 1..=self.charted.tokens.len();
            exchanges.extend(ends.map(|at| [phrase.clone(), phrase.end..at]));
            let later = self.phrases.iter().filter(|other| phrase.end < other.start);
            exchanges.extend(later.map(|other| [phrase.clone(), other.clone()]));
        }
        exchanges.sort_by_key(|[left, right]| {
            let size = (left.len().min(right.len()), right.end - left.start);
            (left.end != right.start, size, left.start, left.end, right.start)
        });
        exchanges.dedup();
        exchanges.truncate(MAX_TRIALS);
        exchanges
    }

    fn order(&mut self, complete: &CompletePhrases) -> Option<Miss> {
        let (end, mut misses) = (self.charted.tokens.len(), Vec::new());
        for pair in self.exchanges() {
            let [left, right] = pair.clone();
            let mut cost = if left.end == right.start { judge::MOVE } else { judge::EXCHANGE };
            cost += judge::moved(left.len().min(right.len()));
            if complete.are_cut_at(left.end) {
                cost += judge::MOVE_FROM_COMPLETE_PHRASES;
            }
            let (before, between, after) = (0..left.start, left.end..right.start, right.end..end);
            let Ok(edited) = self.parse(&[before, right, between, left, after]) else { break };
            let fault = Fault { reason: Reason::Order, source: None, cost };
            misses.extend(edited.map(|edited| self.miss(Kind::Order, &pair, fault, &edited)));
            if misses.len() == MAX_ORDERS {
                break;
            }
        }
        misses.into_iter().min_by_key(|it| {
            let words: usize = it.daughters.iter().map(|piece| piece.words.len()).sum();
            it.fault.cost + it.strain + u32::from(words > 2)
        })
    }

    fn surplus(&mut self) -> Option<Miss> {
        let end = self.charted.tokens.len();
        for length in (1..end).take_while(|&length| judge::surplus(length) <= judge::FAR_FETCHED) {
            let mut found = Vec::new();
            for stretch in (0..=end - length).map(|at| at..at + length).take(MAX_TRIALS) {
                if length <= MAX_LOOSE_WORDS || self.phrases.contains(&stretch) {
                    let edited = self.parse(&[0..stretch.start, stretch.end..end]).ok()?;
                    found.extend(edited.map(|edited| (stretch, edited)));
                }
            }
            let plainest = found.into_iter().min_by_key(|(stretch, edited)| {
                (!self.phrases.contains(stretch), edited.strain, Reverse(stretch.start))
            });
            if let Some((stretch, mut edited)) = plainest {
                // A shorter sentence would otherwise seem the plainer one.
                edited.strain +=
                    self.items_over(&stretch).map(|it| it.strain).max().unwrap_or(0).min(1);
                let reason = Reason::Surplus { head: self.head_for(&stretch, &edited) };
                let fault = Fault { reason, source: None, cost: judge::surplus(length) };
                return Some(self.miss(Kind::Surplus, &[stretch], fault, &edited));
            }
        }
        None
    }

    /// The nearest word that takes arguments like the phrase that was left out, and so has had all
    /// that it takes.
    fn head_for(&mut self, surplus: &Stretch, edited: &Edited) -> Option<Vec<String>> {
        let phrases: Vec<Item> = self.items_over(surplus).cloned().collect();
        let mut words = Vec::new();
        for node in nodes(&edited.tree).into_iter().filter(|it| it.kind == TreeKind::Entry) {
            let from = edited.positions[node.span?.0];
            let is_it = |entry: &&Entry| entry.from == from && entry.name == node.name;
            words.extend(self.charted.entries.iter().filter(is_it).cloned());
        }
        words.sort_by_key(|it| it.to.abs_diff(surplus.start).min(it.from.abs_diff(surplus.end)));
        let head = scratch(self.charted.heap(), |heap| {
            let mut categories = Vec::<Cell>::new();
            for phrase in &phrases {
                let sign = phrase.thaw(heap).0;
                if valence::is_saturated(heap, sign) {
                    categories.extend(valence::category(heap, sign));
                }
            }
            words.into_iter().find(|word| {
                let sign = Item::of_entry(word.clone()).thaw(heap).0;
                categories.iter().any(|&category| valence::selects(heap, sign, category))
            })
        })?;
        Some(self.charted.tokens[head.from..head.to].to_vec())
    }
}
