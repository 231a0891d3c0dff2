//! Coverage without spans: the multiset of input that an edge has used.
//!
//! A multiset is packed into one integer, a field for each distinct item with a guard bit on top.
//! Adding two multisets and testing the sum against the input is then an addition and a mask.

use std::ops::Range;

use grimoire_engine::Map;
use grimoire_engine::syntax::format_number;
use grimoire_engine::term::{Address, Atom, Cell, Heap, Terms, atoms};

use crate::Phonology;

pub type Bag = u128;

/// The input, as an upper bound on what an edge may use.
#[derive(Clone, Debug)]
pub struct Bound {
    /// The bag that holds just one of each item.
    units: Map<Cell, Bag>,
    length: usize,
    /// Added to a bag, this carries into a guard bit wherever it has more than the input.
    headroom: Bag,
    guards: Bag,
}

impl Bound {
    pub fn new(items: &[Cell]) -> Bound {
        let mut sorted = items.to_vec();
        sorted.sort_unstable();
        let runs: Vec<_> = sorted.chunk_by(|left, right| left == right).collect();
        // If the fields do not fit, items share them: that weakens the bound and loses nothing.
        let width =
            |field: &[&[Cell]]| field.iter().map(|run| run.len()).sum::<usize>().ilog2() + 2;
        let fits = |&sharing: &usize| runs.chunks(sharing).map(width).sum::<u32>() < Bag::BITS;
        let mut bound =
            Bound { units: Map::default(), length: items.len(), headroom: 0, guards: 0 };
        let mut shift = 0;
        for field in
            runs.chunks((0..usize::BITS).map(|power| 1 << power).find(fits).unwrap_or(usize::MAX))
        {
            let (count, guard) =
                (field.iter().map(|run| run.len()).sum::<usize>(), 1 << (width(field) - 1));
            bound.units.extend(field.iter().map(|run| (run[0], 1 << shift)));
            bound.headroom |= (guard - 1 - count as Bag) << shift;
            bound.guards |= guard << shift;
            shift += width(field);
        }
        bound
    }

    pub fn items(&self) -> impl Iterator<Item = Cell> {
        self.units.keys().copied()
    }

    /// The sum of two bags, unless it is more than the input.
    #[inline]
    pub fn add(&self, left: Bag, right: Bag) -> Option<Bag> {
        ((left + right + self.headroom) & self.guards == 0).then_some(left + right)
    }

    /// The bag of these items, unless they are more than the input.
    pub fn bag(&self, items: impl IntoIterator<Item = Cell>) -> Option<Bag> {
        items.into_iter().try_fold(0, |bag, item| self.add(bag, *self.units.get(&item)?))
    }

    /// The known words of a sign, unless it has more than the input.
    pub fn measure(&self, phonology: &Phonology, heap: &Heap, sign: Cell) -> Option<Bag> {
        let elements = phonology.elements(heap, sign, self.length + 1).0;
        let bag = self.bag(elements.iter().filter_map(|&element| word(heap, element)))?;
        (elements.len() <= self.length).then_some(bag)
    }
}

/// The constant in `a_ Word`.
fn word(heap: &Heap, element: Cell) -> Option<Cell> {
    let [word] = heap.split(element, atoms::ATOMIC_TYPE)?;
    word_constant(heap, word)
}

/// The constant that [`token_term`] has for a word, if the term is one.
pub(crate) fn word_constant(heap: &Heap, word: Cell) -> Option<Cell> {
    let head = heap.head(word);
    if head.is_constant() {
        return Some(head);
    }
    Some(Cell::named(&format_number(&heap.number_of(word)?)))
}

impl Phonology {
    /// The known elements of a sign's list of words, and whether the list ends after them.
    pub(crate) fn elements(&self, heap: &Heap, sign: Cell, most: usize) -> (Vec<Cell>, bool) {
        let signature = heap.signature();
        let Some(list) = signature.peek_at(heap, sign, &self.path) else {
            return (Vec::new(), false);
        };
        let (elements, rest) = self.lists.prefix(signature, heap, list, most);
        let rest = heap.head(rest);
        (elements, rest.is_node() && signature.subsumes(self.lists.empty, rest.to_type()))
    }

    /// Whether all the words of a sign are known. Those of a list within `input` are.
    pub(crate) fn knows_words(&self, heap: &Heap, sign: Cell, input: &Range<Address>) -> bool {
        let signature = heap.signature();
        let Some(mut list) = signature.peek_at(heap, sign, &self.path) else { return false };
        // Only a cyclic list is longer than the heap.
        for _ in 0..heap.top() {
            let (node, head) = heap.follow(list);
            if input.contains(&node.address()) {
                return true;
            }
            let [first, rest] =
                [self.lists.first, self.lists.rest].map(|it| signature.peek(heap, node, it));
            match (first.and_then(|first| word(heap, first)), rest) {
                (Some(_), Some(rest)) => list = rest,
                _ => return head.is_node() && signature.subsumes(self.lists.empty, head.to_type()),
            }
        }
        false
    }

    /// The words of a sign, if they are all known.
    pub fn words(&self, heap: &Heap, sign: Cell) -> Option<Vec<Cell>> {
        let (elements, ends) = self.elements(heap, sign, heap.top());
        elements
            .into_iter()
            .map(|element| word(heap, element))
            .collect::<Option<_>>()
            .filter(|_| ends)
    }
}

/// Whether a token is an integer, written as it would be printed.
pub(crate) fn is_numeral(token: &str) -> bool {
    let digits = token.strip_prefix('-').unwrap_or(token);
    let starts_well = digits.starts_with(|first| matches!(first, '1'..='9'));
    token == "0" || starts_well && digits.bytes().all(|digit| digit.is_ascii_digit())
}

/// A token as a constant: a number if it is a numeral and `is_word` does not claim it as an atom.
/// An integer that is too large for a cell is known by the atom of its digits, until
/// [`crate::ParseGoal::input`] puts it on the heap.
pub fn token_term(token: &str, is_word: impl Fn(Atom) -> bool) -> Cell {
    let is_number = is_numeral(token) && !Atom::existing(token).is_some_and(is_word);
    match token.parse() {
        Ok(number @ Cell::MIN_INTEGER..=Cell::MAX_INTEGER) if is_number => Cell::integer(number),
        _ => Cell::named(token),
    }
}
