//! The table: frozen terms, each stored once within its group.

use std::hash::{BuildHasher, Hasher as _};

use grimoire_engine::Hasher;
use grimoire_engine::term::Cell;
use hashbrown::HashTable;

/// An entry of a [`Table`], and the node of the forest that holds its derivations.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct EdgeId(pub u32);

impl EdgeId {
    #[inline]
    pub fn index(self) -> usize {
        self.0 as usize
    }
}

#[derive(Clone, Copy)]
struct Stored {
    group: u64,
    start: u32,
    end: u32,
}

#[derive(Default)]
pub struct Table {
    cells: Vec<Cell>,
    stored: Vec<Stored>,
    /// Each edge with half of its hash, so that growing the index reads nothing else.
    variants: HashTable<(EdgeId, u32)>,
}

fn spread(half: u32) -> u64 {
    u64::from(half).wrapping_mul(0x9e37_79b9_7f4a_7c15)
}

#[inline]
fn hash(group: u64, block: &[Cell]) -> u32 {
    let mut hasher = Hasher::default().build_hasher();
    hasher.write_u64(group);
    let mut pairs = block.chunks_exact(2);
    for pair in &mut pairs {
        hasher.write_u64(u64::from(pair[0].bits()) << 32 | u64::from(pair[1].bits()));
    }
    pairs.remainder().iter().for_each(|cell| hasher.write_u32(cell.bits()));
    let hash = hasher.finish();
    ((hash ^ hash >> 29).wrapping_mul(0xbf58_476d_1ce4_e5b9) >> 32) as u32
}

impl Table {
    #[expect(clippy::len_without_is_empty, reason = "it is public only for the benchmarks")]
    pub fn len(&self) -> usize {
        self.stored.len()
    }

    pub fn bytes(&self) -> usize {
        size_of_val(&self.cells[..])
            + size_of_val(&self.stored[..])
            + self.variants.allocation_size()
    }

    #[inline]
    pub fn block(&self, edge: EdgeId) -> &[Cell] {
        let stored = self.stored[edge.index()];
        &self.cells[stored.start as usize..stored.end as usize]
    }

    /// The entry of a group that is a variant of this block, and whether it has just been added.
    #[inline]
    pub fn intern(&mut self, group: u64, block: &[Cell]) -> (EdgeId, bool) {
        let half = hash(group, block);
        let is_variant = |&(edge, other): &(EdgeId, u32)| {
            other == half && self.stored[edge.index()].group == group && self.block(edge) == block
        };
        if let Some(&(edge, _)) = self.variants.find(spread(half), is_variant) {
            return (edge, false);
        }
        let edge = self.add(block);
        self.stored[edge.index()].group = group;
        self.variants.insert_unique(spread(half), (edge, half), |&(_, half)| spread(half));
        (edge, true)
    }

    /// Adds an entry that `intern` will not find.
    #[inline]
    pub fn add(&mut self, block: &[Cell]) -> EdgeId {
        let start = self.cells.len() as u32;
        self.cells.extend_from_slice(block);
        self.stored.push(Stored { group: 0, start, end: self.cells.len() as u32 });
        EdgeId(self.stored.len() as u32 - 1)
    }

    /// From now on `intern` finds none of the present entries.
    pub fn close_groups(&mut self) {
        self.variants.clear();
    }

    /// Keeps only the first entries, and closes their groups.
    pub fn truncate(&mut self, length: usize) {
        self.stored.truncate(length);
        self.cells.truncate(self.stored.last().map_or(0, |last| last.end as usize));
        self.close_groups();
    }
}
