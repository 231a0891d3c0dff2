//! The places of the input meanings, as trees that are each stored once (Ershov 1958).
//!
//! Whether a sign fits a place does not depend on what the input shares. So parts that look alike
//! are one place, within a meaning and across meanings.
//!
//! Invariant: a place has a higher number than its parts.

use std::sync::Arc;

use grimoire_engine::signature::{Feature, Signature, Type};
use grimoire_engine::term::{Cell, Frozen, Terms};
use grimoire_magic::{EdgeId, Table};

use crate::places::{MAX_VISITS, head_subsumes};

/// The walks are recursive, so a deeper input is left to the solver. A cyclic one is caught here too.
const DEEPEST: usize = 500;

pub(super) type Place = EdgeId;

/// An index key for a sign: one slot of its meaning, and the leaf there. The sign can fit only the
/// places that have the same leaf in that slot.
pub(super) type Key = Option<(usize, Cell)>;

/// The result of walking through a sign's meaning and a place together.
#[derive(PartialEq)]
pub(super) enum Fit {
    Fits,
    Clashes,
    /// The term that was sought corresponds to this place. The walk stopped there.
    Found(Place),
}

pub(super) struct Trees {
    signature: Arc<Signature>,
    guide: Vec<Feature>,
    /// The type of every meaning.
    meaning: Type,
    /// Each place is a head and its slots. A slot is a leaf, or a pointer that holds a place's number.
    table: Table,
    /// The places that are being added, outermost first.
    open: Vec<Cell>,
    visits_left: usize,
}

impl Trees {
    pub fn new(signature: &Arc<Signature>, guide: &[Feature]) -> Trees {
        let restriction = |&last: &Feature| {
            let features = &signature.info(signature.feature(last).introduced_by).features;
            features.iter().find(|&&(feature, _)| feature == last).map(|&(_, value)| value)
        };
        Trees {
            signature: Arc::clone(signature),
            guide: guide.to_vec(),
            meaning: guide.last().and_then(restriction).unwrap_or(Type::BOT),
            table: Table::default(),
            open: Vec::new(),
            visits_left: 0,
        }
    }

    pub fn clear(&mut self) {
        self.table.truncate(0);
    }

    pub fn bytes(&self) -> usize {
        self.table.bytes()
    }

    pub fn place(&self, number: usize) -> Option<Place> {
        (number < self.table.len()).then_some(EdgeId(number as u32))
    }

    /// The place of a sign's meaning, unless that is cyclic, or much larger as a tree.
    pub fn add(&mut self, sign: &[Cell]) -> Option<Place> {
        self.open.clear();
        self.visits_left = MAX_VISITS * sign.len();
        let top = self.add_term(sign, self.meaning_of(sign, Frozen::ROOT)?, 0)?;
        top.is_pointer().then(|| EdgeId(top.address() as u32))
    }

    fn add_term(&mut self, cells: &[Cell], term: Cell, depth: usize) -> Option<Cell> {
        let (pointer, head) = cells.follow(term);
        let (start, width) = (self.open.len(), head.width());
        if width == 0 && !self.is_meaning(head) {
            return Some(head);
        }
        if depth >= DEEPEST {
            return None;
        }
        self.visits_left = self.visits_left.checked_sub(1 + width)?;
        self.open.push(head);
        for slot in 1..=width {
            let part = self.add_term(cells, Cell::pointer(pointer.address() + slot), depth + 1)?;
            self.open.push(part);
        }
        let (place, _) = self.table.intern(0, &self.open[start..]);
        debug_assert!(
            self.open[start + 1..]
                .iter()
                .all(|part| !part.is_pointer() || part.address() < place.index())
        );
        self.open.truncate(start);
        Some(Cell::pointer(place.index()))
    }

    #[inline]
    fn is_meaning(&self, head: Cell) -> bool {
        if head.is_node() {
            self.signature.subsumes(self.meaning, head.to_type())
        } else {
            head.is_functor() && self.meaning == Type::BOT
        }
    }

    /// Whether a place has the type of a sign's meaning. A list of arguments, for one, does not.
    pub fn can_be_meant(&self, place: Place) -> bool {
        self.is_meaning(self.table.block(place)[0])
    }

    #[inline]
    fn meaning_of(&self, cells: &[Cell], sign: Cell) -> Option<Cell> {
        self.signature.peek_at(cells, sign, &self.guide)
    }

    /// Each key that a sign could be given.
    pub fn keys(&self, cells: &[Cell], sign: Cell) -> Vec<(usize, Cell)> {
        let is_leaf = |head: Cell| {
            let is_final = |of| {
                let traits = self.signature.traits(of);
                self.signature.info(of).children.is_empty()
                    && traits.slots == 0
                    && !traits.admits_atoms
            };
            head.is_constant()
                || head.is_node() && is_final(head.to_type()) && !self.is_meaning(head)
        };
        let values = self.meaning_of(cells, sign).map(|it| cells.arguments(it)).unwrap_or_default();
        let heads = (1..).zip(values).map(|(slot, value)| (slot, cells.head(value)));
        heads.filter(|&(_, head)| is_leaf(head)).collect()
    }

    /// Whether a sign with this key may fit a place.
    #[inline]
    pub fn has(&self, place: Place, key: Key) -> bool {
        key.is_none_or(|(slot, leaf)| {
            self.table.block(place).get(slot).is_none_or(|&it| it == leaf)
        })
    }

    /// Whether a sign's meaning subsumes a place, as far down as both are filled in.
    pub fn fits(&self, cells: &[Cell], sign: Cell, place: Place) -> bool {
        self.find(cells, sign, place, Cell::NIL) == Fit::Fits
    }

    /// Lays a sign's meaning over a place, until it comes to the node that is sought.
    pub fn find(&self, cells: &[Cell], sign: Cell, place: Place, sought: Cell) -> Fit {
        let meaning = self.meaning_of(cells, sign);
        meaning.map_or(Fit::Fits, |own| self.walk(cells, cells.follow(own), place, sought))
    }

    fn walk(&self, cells: &[Cell], (node, head): (Cell, Cell), place: Place, sought: Cell) -> Fit {
        let block = self.table.block(place);
        if head != block[0] && !head_subsumes(&self.signature, head, block[0]) {
            return Fit::Clashes;
        }
        if node == sought && node.is_pointer() {
            return Fit::Found(place);
        }
        for (slot, &wanted) in (1..=head.width()).zip(&block[1..]) {
            let value = cells.follow(Cell::pointer(node.address() + slot));
            if wanted.is_pointer() {
                match self.walk(cells, value, EdgeId(wanted.address() as u32), sought) {
                    Fit::Fits => {}
                    ended => return ended,
                }
            } else if value.1 != wanted && !head_subsumes(&self.signature, value.1, wanted) {
                return Fit::Clashes;
            }
        }
        Fit::Fits
    }
}
