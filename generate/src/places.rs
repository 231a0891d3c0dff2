//! The input of one generation, and the places in it.
//!
//! A *place* says what is wanted of a sign, and is all that a magic fact holds. There are finitely
//! many, so left recursion on growing lists of complements needs no restriction. If a daughter's
//! meaning is part of its mother's, its place is that node of the input, and only signs whose meaning
//! subsumes the node are kept. Any other daughter is known by a sketch of what the rule asks for.

use std::cell::RefCell;
use std::sync::Arc;

use grimoire_engine::Map;
use grimoire_engine::signature::{Feature, Signature, Type};
use grimoire_engine::term::{Cell, Frozen, Heap, Terms, atoms};
use grimoire_magic::Bound;

use crate::components::{ClassId, Tally, Vocabulary};
use crate::meaning::Meaning;
use crate::semantics::{Semantics, values};

/// How often one walk may come to each cell of the input, on average.
pub(crate) const MAX_VISITS: usize = 16;

/// What is asked of a sign whose meaning is not known to be in the input.
#[derive(Clone, PartialEq)]
struct Sketch {
    category: Type,
    /// The [`outline`] of its meaning; the next field has those of the meaning's values.
    meaning: Cell,
    values: Vec<(Feature, Cell)>,
}

/// A node's type, or the constant in `a_ Constant`. Other terms are left open.
fn outline(terms: &impl Terms, term: Cell) -> Cell {
    let [inner] = terms.split(term, atoms::ATOMIC_TYPE).unwrap_or([term]);
    match terms.head(inner) {
        head if head.is_node() => Cell::unfilled(head.to_type()),
        head if head.is_constant() => head,
        _ => Cell::VARIABLE,
    }
}

fn may_agree(signature: &Signature, left: Cell, right: Cell) -> bool {
    match (left.is_node(), right.is_node()) {
        (true, true) => signature.join(left.to_type(), right.to_type()).is_some(),
        (false, false) => left == right,
        _ => true,
    }
}

/// Adds an item to a short list, unless it is there.
fn position_in<T: PartialEq>(list: &mut Vec<T>, item: T) -> usize {
    list.iter().rposition(|known| *known == item).unwrap_or_else(|| {
        list.push(item);
        list.len() - 1
    })
}

/// In a clause, a node's place is its address in the input. A sketch has a negative number.
pub(crate) struct Input {
    pub meaning: Meaning,
    pub signature: Arc<Signature>,
    pub semantics: Arc<Semantics>,
    vocabulary: Arc<Vocabulary>,
    allowance: Vec<(ClassId, usize)>,
    bound: Bound,
    /// The entries that the input allows, each with the number of its spelling.
    entries: Vec<(usize, usize)>,
    /// Each allowed word with its class. An edge lists its words as positions in this vector.
    spellings: Vec<(Cell, ClassId)>,
    sketches: RefCell<Vec<Sketch>>,
    /// Pairs of a term and its node in the input, from the last walk.
    images: RefCell<Vec<(Cell, Cell)>>,
    /// For each address in the input, its latest position among the images.
    visits: RefCell<Vec<usize>>,
}

impl Input {
    pub fn new(
        signature: Arc<Signature>,
        meaning: &Meaning,
        semantics: &Arc<Semantics>,
        vocabulary: &Arc<Vocabulary>,
    ) -> Input {
        let tally = &mut Tally::default();
        let allowance = vocabulary.allowance(&signature, semantics, meaning, tally).to_vec();
        let (mut components, mut entries, mut spellings) = (Vec::new(), Vec::new(), Vec::new());
        for &(class, uses) in &allowance {
            components.extend(std::iter::repeat_n(Cell::index(class), uses));
            for &entry in vocabulary.entries_of(class) {
                let spelling = (vocabulary.entries[entry].word, class);
                entries.push((entry, position_in(&mut spellings, spelling)));
            }
        }
        Input {
            meaning: meaning.clone(),
            signature,
            semantics: Arc::clone(semantics),
            vocabulary: Arc::clone(vocabulary),
            allowance,
            bound: Bound::new(&components),
            entries,
            spellings,
            sketches: RefCell::default(),
            images: RefCell::default(),
            visits: vec![0; meaning.sign.cells().len()].into(),
        }
    }

    /// The place of a whole sentence.
    pub fn top(&self) -> Cell {
        let sign = &self.meaning.sign;
        match self.semantics.peek(&self.signature, sign, Frozen::ROOT) {
            Some(node) if sign.resolve(node).is_pointer() => {
                Cell::index(sign.resolve(node).address())
            }
            _ => self.sketch(sign, Type::BOT, None),
        }
    }

    /// Each word as often as a sentence may have it.
    pub fn words(&self) -> Vec<Cell> {
        let uses: Map<_, _> = self.allowance.iter().copied().collect();
        let copies = |&(word, class)| std::iter::repeat_n(word, uses[&class]);
        self.spellings.iter().flat_map(copies).collect()
    }

    pub fn spelling(&self, heap: &Heap, words: Cell) -> Vec<String> {
        let word = |number| super::entries::token(self.spellings[heap.head(number).to_index()].0);
        heap.list_prefix(words).0.into_iter().map(word).collect()
    }

    /// Whether the input has the components that these words need.
    pub fn allows(&self, words: &[Cell]) -> bool {
        let class = |word: &Cell| Cell::index(self.spellings[word.to_index()].1);
        self.bound.bag(words.iter().map(class)).is_some()
    }

    /// The entries that fit a place, each with its word.
    pub fn entries_at(&self, place: i32) -> impl Iterator<Item = (&Frozen, Cell)> {
        self.entries.iter().filter_map(move |&(entry, spelling)| {
            let entry = &self.vocabulary.entries[entry];
            let fits = self.fits(&entry.structure, entry.sign(), place);
            fits.then_some((&entry.structure, Cell::index(spelling)))
        })
    }

    /// The place that asks for a sign of a type, with a meaning like this one.
    pub fn sketch(&self, terms: &impl Terms, category: Type, meaning: Option<Cell>) -> Cell {
        let values = meaning.into_iter().flat_map(|node| values(&self.signature, terms, node));
        self.number(Sketch {
            category,
            meaning: meaning.map_or(Cell::VARIABLE, |node| outline(terms, node)),
            values: values.map(|(feature, value)| (feature, outline(terms, value))).collect(),
        })
    }

    /// The place of a daughter that has its mother's meaning, if the mother's place admits one of
    /// these types.
    pub fn of_head(&self, place: i32, mut mothers: impl Iterator<Item = Type>) -> Option<Cell> {
        if place >= 0 {
            return Some(Cell::integer(place));
        }
        let sketch = self.sketches.borrow()[!place as usize].clone();
        let is_possible = mothers.any(|of| self.signature.join(of, sketch.category).is_some());
        is_possible.then(|| self.number(Sketch { category: Type::BOT, ..sketch }))
    }

    fn number(&self, sketch: Sketch) -> Cell {
        Cell::integer(!(position_in(&mut self.sketches.borrow_mut(), sketch) as i32))
    }

    /// Whether a sign can still become what a place wants. If the place is a node, this also fills `images`.
    pub fn fits(&self, terms: &impl Terms, sign: Cell, place: i32) -> bool {
        let signature = &*self.signature;
        let meaning = self.semantics.peek(signature, terms, sign);
        self.images.borrow_mut().clear();
        if let Ok(address) = usize::try_from(place) {
            return meaning.is_none_or(|own| self.subsumes(terms, own, Cell::pointer(address)));
        }
        let sketch = &self.sketches.borrow()[!place as usize];
        let agrees = |term, wanted| may_agree(signature, outline(terms, term), wanted);
        agrees(sign, Cell::unfilled(sketch.category))
            && meaning.is_none_or(|own| {
                agrees(own, sketch.meaning)
                    && sketch.values.iter().all(|&(feature, wanted)| {
                        signature.peek(terms, own, feature).is_none_or(|it| agrees(it, wanted))
                    })
            })
    }

    /// Whether a term subsumes a node of the input, as far down as both are filled in, and leaving
    /// sharing aside. If the input is open, the term need only agree with it. The walk is breadth first, since predicates lie near the top.
    fn subsumes(&self, terms: &impl Terms, term: Cell, node: Cell) -> bool {
        let (signature, input) = (&*self.signature, &self.meaning.sign);
        let (images, visits) = (&mut *self.images.borrow_mut(), &mut *self.visits.borrow_mut());
        images.push((terms.resolve(term), node));
        // Two cycles of different lengths would otherwise go round for ever.
        for next in 0..MAX_VISITS * visits.len() {
            let Some(&(term, node)) = images.get(next) else { break };
            let (head, wanted) = (terms.head(term), input.head(node));
            let fills_in = self.meaning.is_open && can_fill_in(signature, head, wanted);
            if !fills_in && !head_subsumes(signature, head, wanted) {
                return false;
            }
            if head.width() == 0 || wanted.width() == 0 || head.is_node() != wanted.is_node() {
                continue;
            }
            let last = std::mem::replace(&mut visits[node.address()], next);
            if last < next && images[last] == (term, node) {
                continue;
            }
            let mut descend = |slot: usize| {
                let [term, node] = [term, node].map(|it| Cell::pointer(it.address() + 1 + slot));
                images.push((terms.resolve(term), input.resolve(node)));
            };
            if head.is_node() {
                for &(feature, _) in &signature.info(head.to_type()).features {
                    if !fills_in || signature.bears(wanted.to_type(), feature) {
                        descend(signature.feature(feature).slot.into());
                    }
                }
            } else {
                (0..head.width()).for_each(descend);
            }
        }
        true
    }

    /// The place of a term that the last walk came to.
    pub fn image(&self, term: Cell) -> Option<Cell> {
        let images = self.images.borrow();
        let (_, node) = images.iter().find(|&&(own, node)| own == term && node.is_pointer())?;
        Some(Cell::index(node.address()))
    }
}

/// Whether a head can be part of what makes an open node of the input more specific.
fn can_fill_in(signature: &Signature, head: Cell, open: Cell) -> bool {
    head_subsumes(signature, open, head)
        || head.is_node()
            && open.is_node()
            && signature.join(head.to_type(), open.to_type()).is_some()
}

pub(crate) fn head_subsumes(signature: &Signature, general: Cell, specific: Cell) -> bool {
    general == specific
        || general.is_node()
            && if specific.is_node() {
                signature.subsumes(general.to_type(), specific.to_type())
            } else {
                general.is_variable() || signature.traits(general.to_type()).admits_atoms
            }
}
