//! Which clashes make a near miss, and how likely each is to be the error.
//!
//! The costs put first what an error in a sentence or an entry usually looks like: two plain values
//! of one kind that daughters bring along, as in agreement. Then come words out of place, and arguments
//! that are missing, wrong or too many. A value that the rule itself states, a switch, or a structure
//! of another shape more often means that this is just not the rule.

use grimoire_engine::signature::{Feature, Signature, Type};
use grimoire_engine::term::{Atom, Cell, Clash, Heap, Terms};
use grimoire_engine::{Map, Set};

use crate::structure::is_among;

/// The features that say what a sign is. Signs that differ there are not a near miss.
const CATEGORY_FEATURES: [&str; 5] = ["head", "cat", "category", "pos", "*type*"];
/// The features that name a sign's relation. They tell words apart, and not forms of a word.
const RELATION_FEATURES: [&str; 5] = ["key", "altkey", "min", "altmin", "pred"];
const SWITCH_VALUES: [&str; 8] = ["+", "-", "plus", "minus", "true", "false", "bool", "na"];
pub(crate) const MAX_CLASHES: usize = 3;
/// How many pairs of nodes are compared before unifying.
const MAX_PAIRS: usize = 300;

// The cost of each kind of fault. The cheapest miss is shown first.
const VALUES: u32 = 2;
/// The sentence parses with other affixes on a word.
pub(crate) const OTHER_AFFIXES: u32 = 2;
const SWITCHES: u32 = 3;
const STRUCTURES: u32 = 4;
pub(crate) const MOVE: u32 = 4;
pub(crate) const CYCLE: u32 = 4;
pub(crate) const EXCHANGE: u32 = 5;
pub(crate) const MISSING_ARGUMENT: u32 = 5;
pub(crate) const WRONG_COMPLEMENT: u32 = 5;
pub(crate) const FAILED_GOAL: u32 = 6;
const SURPLUS_WORD: u32 = 6;
/// The other affixes make another part of speech of the word.
pub(crate) const OTHER_CATEGORY: u32 = 7;
/// A value against a structure, such as an empty list against a longer one.
const SHAPES: u32 = 7;
/// A goal that fails on lists usually just finds them of other lengths.
pub(crate) const FAILED_GOAL_ON_LISTS: u32 = 8;
/// A miss that costs more is shown only for want of a better one, and promises no parse.
pub(crate) const FAR_FETCHED: u32 = 9;
pub(crate) const CATEGORIES: u32 = 30;

// What is added to those costs.
pub(crate) const STATED_BY_ROOT: u32 = 1;
pub(crate) const STATED_BY_RULE: u32 = 2;
pub(crate) const EMPTY_DAUGHTER: u32 = 2;
pub(crate) const UNARY_RULE: u32 = 3;
pub(crate) const LEXICAL_RULE: u32 = 4;
/// The word may be able to do without its complement.
pub(crate) const OPTIONAL_COMPLEMENT: u32 = 1;
const RELATIONS: u32 = 3;
/// The miss takes apart phrases that are complete without it.
pub(crate) const COMPLETE_PHRASES: u32 = 4;
pub(crate) const MOVE_FROM_COMPLETE_PHRASES: u32 = 2;
/// The value comes with a word's inflection, and no other inflection gives a reading.
pub(crate) const NO_SUCH_FORM: u32 = 5;
/// Nothing below a clash is compared, so it costs one more for each so many nodes there, up to a point.
const NODES_PER_POINT: usize = 2;
const MAX_HIDDEN_NODES: usize = 10;
/// Two types are values of one kind, such as two cases, if a common supertype has no more subtypes
/// than this. Each doubling of that number costs two more.
const LARGEST_KIND: usize = 64;

/// What is added for moving so many words.
pub(crate) fn moved(words: usize) -> u32 {
    u32::from(words > 1)
}

/// The cost of leaving out so many words.
pub(crate) fn surplus(words: usize) -> u32 {
    SURPLUS_WORD + words as u32 / 2
}

/// The cost of several clashes in one miss. One wrong word form often shows in several values, such as
/// person and number, and a root tells sentences from other phrases by several too.
pub(crate) fn together(costs: &[u32], is_root: bool) -> u32 {
    if is_root && costs.len() <= MAX_CLASHES {
        return costs.iter().copied().max().unwrap_or(0);
    }
    costs.iter().map(|cost| cost - 1).sum::<u32>() + 1
}

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Tolerance {
    /// Nothing is forgiven.
    None,
    Near,
    /// One fault of any size.
    Any,
    /// The rule and its daughters are certain, so whatever fails after the first fault is passed over.
    All,
}

pub(crate) struct Judge {
    categories: Set<Atom>,
    /// The words of a sign are never forgiven.
    phonology: Option<Atom>,
    pairs: Vec<(Cell, Cell, Option<Atom>)>,
    /// How many subtypes some types have.
    sizes: Map<Type, usize>,
}

/// What makes two clashes the same: the last feature, and the values in either order.
fn key(feature: Option<Atom>, left: Cell, right: Cell) -> (Option<Atom>, [Cell; 2]) {
    let plain = |head: Cell| if head.is_node() { Cell::unfilled(head.to_type()) } else { head };
    let (left, right) = (plain(left), plain(right));
    (feature, [left.min(right), left.max(right)])
}

fn has_parts(signature: &Signature, head: Cell) -> bool {
    head.is_functor() || (head.is_node() && !signature.info(head.to_type()).features.is_empty())
}

pub(crate) fn differs_in_shape(signature: &Signature, clash: &Clash) -> bool {
    has_parts(signature, clash.left) != has_parts(signature, clash.right)
}

impl Judge {
    pub fn new(signature: &Signature, phonology: Option<Feature>) -> Judge {
        let name = |feature| signature.feature(feature).name;
        let is_category = |name: &Atom| is_among(*name, &CATEGORY_FEATURES);
        let categories = signature.features().map(name).filter(is_category).collect();
        Judge {
            categories,
            phonology: phonology.map(name),
            pairs: Vec::new(),
            sizes: Map::default(),
        }
    }

    /// Whether two signs are plainly no near miss. This only reads them, and so is quick.
    pub fn is_hopeless(&mut self, heap: &mut Heap, wanted: Cell, found: Cell) -> bool {
        let mut clashes = Vec::new();
        self.pairs.clear();
        self.pairs.push((wanted, found, None));
        for next in 0..MAX_PAIRS {
            let Some(&(left, right, feature)) = self.pairs.get(next) else { break };
            let (left_head, right_head) = (heap.head(left), heap.head(right));
            if !heap.compatible(left_head, right_head) {
                let clash = key(feature, left_head, right_head);
                if !clashes.contains(&clash) {
                    clashes.push(clash);
                }
                if clashes.len() > MAX_CLASHES || self.names_category(feature) {
                    return true;
                }
            } else if left_head.is_filled() && right_head.is_filled() {
                let signature = heap.signature();
                for &(feature, _) in &signature.info(left_head.to_type()).features {
                    let [left, right] = [left, right].map(|it| signature.peek(heap, it, feature));
                    let name = Some(signature.feature(feature).name);
                    self.pairs.extend(left.zip(right).map(|(left, right)| (left, right, name)));
                }
            }
        }
        false
    }

    fn names_category(&self, feature: Option<Atom>) -> bool {
        feature.is_none_or(|feature| self.categories.contains(&feature))
    }

    /// Drops the clashes that repeat an earlier one, and returns the costs of the rest if they can be
    /// forgiven. With `from_sign`, their paths start at a whole sign.
    pub fn weigh(
        &mut self,
        signature: &Signature,
        clashes: &mut Vec<Clash>,
        from_sign: bool,
        tolerance: Tolerance,
    ) -> Option<Vec<u32>> {
        let is_position = |step: &Atom| signature.feature_named(*step).is_none();
        let (mut seen, mut paths) = (Set::default(), Set::default());
        clashes.retain_mut(|Clash { path, left, right }| {
            // `a_ Word` is one value to the user.
            let features = path.iter().rposition(|step| !is_position(step));
            path.truncate(features.map_or(path.len(), |last| last + 1));
            paths.insert(path.clone()) && seen.insert(key(path.last().copied(), *left, *right))
        });
        let is_lenient = tolerance >= Tolerance::Any;
        let cost = |clash: &Clash| {
            let last = clash.path.last().copied();
            if self.phonology.is_some_and(|words| clash.path.contains(&words)) {
                None
            } else if (from_sign || last.is_some()) && self.names_category(last) {
                is_lenient.then(|| CATEGORIES + self.kind_size(signature, clash).ilog2())
            } else {
                let distance = self.kind_size(signature, clash).div_ceil(LARGEST_KIND).ilog2();
                let names_relation = last.is_some_and(|last| is_among(last, &RELATION_FEATURES));
                let relations = if names_relation { RELATIONS } else { 0 };
                Some(cost_of_values(signature, clash) + 2 * distance + relations)
            }
        };
        let is_few = !clashes.is_empty() && (is_lenient || clashes.len() <= MAX_CLASHES);
        if !is_few {
            return None;
        }
        clashes.iter().map(cost).collect()
    }

    /// How many subtypes the smallest common supertype of two values has.
    fn kind_size(&mut self, signature: &Signature, clash: &Clash) -> usize {
        if !clash.left.is_node() || !clash.right.is_node() {
            return 1;
        }
        let (mut pending, mut seen) = (vec![clash.left.to_type()], Set::default());
        let mut smallest = usize::MAX;
        while let Some(of) = pending.pop() {
            if signature.subsumes(of, clash.right.to_type()) {
                let count = || signature.types().filter(|&it| signature.subsumes(of, it)).count();
                smallest = smallest.min(*self.sizes.entry(of).or_insert_with(count));
            } else {
                pending.extend(signature.info(of).parents.iter().filter(|&&it| seen.insert(it)));
            }
        }
        smallest
    }
}

/// How many nodes a structure with this head has at least below it.
fn hidden_nodes(signature: &Signature, head: Cell) -> usize {
    let mut types: Vec<_> = head.is_node().then(|| head.to_type()).into_iter().collect();
    for next in 0..MAX_HIDDEN_NODES {
        let Some(&of) = types.get(next) else { break };
        types.extend(signature.info(of).features.iter().map(|&(_, value)| value));
    }
    types.len().saturating_sub(1).min(MAX_HIDDEN_NODES)
}

fn cost_of_values(signature: &Signature, clash: &Clash) -> u32 {
    let is_switch = |head| {
        let name = signature.name_of_head(head);
        SWITCH_VALUES.iter().any(|value| value.eq_ignore_ascii_case(&name))
    };
    let hidden = hidden_nodes(signature, clash.left).max(hidden_nodes(signature, clash.right));
    let hidden = (hidden / NODES_PER_POINT) as u32;
    if differs_in_shape(signature, clash) {
        SHAPES
    } else if has_parts(signature, clash.left) {
        STRUCTURES + hidden
    } else if is_switch(clash.left) || is_switch(clash.right) {
        SWITCHES
    } else {
        VALUES
    }
}
