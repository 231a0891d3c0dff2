//! The table: frozen terms, each stored once within its group.

use grimoire_engine::term::Cell;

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
    group: u32,
    /// It starts where the one before it ends.
    end: u32,
}

#[derive(Default)]
pub struct Table {
    cells: Vec<Cell>,
    stored: Vec<Stored>,
    /// Open addressing, at most half full: half of a hash, then one more than its edge. One array
    /// costs one cache miss a lookup where a general hash table costs two, and growing it reads nothing else.
    variants: Vec<(u32, u32)>,
    indexed: usize,
}

const SMALLEST_INDEX: usize = 256;

#[inline]
pub(crate) fn hash(group: u32, block: &[Cell]) -> u32 {
    // Four lanes, since one multiplication would wait for the last.
    let mix = |state: u64, pair: &[Cell]| {
        let word = pair.iter().fold(0, |word, cell| word << 32 | u64::from(cell.bits()));
        (state.rotate_left(23) ^ word).wrapping_mul(0x9e37_79b9_7f4a_7c15)
    };
    let (mut lanes, mut eights) = ([group.into(), 1, 2, 3], block.chunks_exact(8));
    for eight in &mut eights {
        lanes = std::array::from_fn(|lane| mix(lanes[lane], &eight[2 * lane..2 * lane + 2]));
    }
    let hash = lanes.into_iter().reduce(|all, lane| all.rotate_left(16) ^ lane).unwrap_or(0);
    let hash = eights.remainder().chunks(2).fold(hash, mix);
    ((hash ^ hash >> 29).wrapping_mul(0xbf58_476d_1ce4_e5b9) >> 32) as u32
}

impl Table {
    #[expect(clippy::len_without_is_empty, reason = "it is public only for the benchmarks")]
    pub fn len(&self) -> usize {
        self.stored.len()
    }

    /// Shortly before the index grows, this includes the larger one that is made beside it.
    pub fn bytes(&self) -> usize {
        let is_nearly_full = self.indexed * 2 >= self.variants.len() - self.variants.len() / 16;
        let index = size_of_val(&self.variants[..]) * if is_nearly_full { 3 } else { 1 };
        size_of_val(&self.cells[..]) + size_of_val(&self.stored[..]) + index
    }

    #[inline]
    pub fn block(&self, edge: EdgeId) -> &[Cell] {
        let before = self.stored.get(edge.index().wrapping_sub(1));
        &self.cells
            [before.map_or(0, |before| before.end as usize)..self.stored[edge.index()].end as usize]
    }

    #[inline]
    pub(crate) fn group(&self, edge: EdgeId) -> u32 {
        self.stored[edge.index()].group
    }

    /// The entry of a group that is a variant of this block, and whether it has just been added.
    #[inline]
    pub fn intern(&mut self, group: u32, block: &[Cell]) -> (EdgeId, bool) {
        let half = hash(group, block);
        if self.indexed * 2 >= self.variants.len() {
            self.grow();
        }
        let place = match self.search(group, block, half) {
            Ok(edge) => return (edge, false),
            Err(place) => place,
        };
        let edge = self.add(group, block);
        (self.variants[place], self.indexed) = ((half, edge.0 + 1), self.indexed + 1);
        (edge, true)
    }

    /// The entry of a group that is a variant of this block, if it has been interned.
    pub(crate) fn find(&self, group: u32, block: &[Cell]) -> Option<EdgeId> {
        if self.variants.is_empty() {
            return None;
        }
        self.search(group, block, hash(group, block)).ok()
    }

    /// The entry, or else the free place in the index where it belongs.
    #[inline(always)]
    fn search(&self, group: u32, block: &[Cell], half: u32) -> Result<EdgeId, usize> {
        let mut place = self.home(half);
        while let (other, number @ 1..) = self.variants[place] {
            let edge = EdgeId(number - 1);
            if other == half && self.group(edge) == group && self.block(edge) == block {
                return Ok(edge);
            }
            place = (place + 1) & (self.variants.len() - 1);
        }
        Err(place)
    }

    /// By the top bits, so that growing moves through both arrays in order.
    #[inline]
    fn home(&self, half: u32) -> usize {
        ((u64::from(half) * self.variants.len() as u64) >> 32) as usize
    }

    #[cold]
    fn grow(&mut self) {
        let larger = vec![(0, 0); (2 * self.variants.len()).max(SMALLEST_INDEX)];
        for entry in std::mem::replace(&mut self.variants, larger)
            .into_iter()
            .filter(|&(_, number)| number != 0)
        {
            let mut place = self.home(entry.0);
            while self.variants[place].1 != 0 {
                place = (place + 1) & (self.variants.len() - 1);
            }
            self.variants[place] = entry;
        }
    }

    /// Adds an entry that `intern` will not find.
    #[inline]
    pub fn add(&mut self, group: u32, block: &[Cell]) -> EdgeId {
        self.cells.extend_from_slice(block);
        self.stored.push(Stored { group, end: self.cells.len() as u32 });
        EdgeId(self.stored.len() as u32 - 1)
    }

    /// Keeps only the first entries. From now on `intern` finds none of them.
    pub fn truncate(&mut self, length: usize) {
        self.stored.truncate(length);
        self.cells.truncate(self.stored.last().map_or(0, |last| last.end as usize));
        // As large as it had to be last time, since clearing takes time too.
        let size = (4 * std::mem::take(&mut self.indexed)).next_power_of_two();
        self.variants.truncate(size.max(SMALLEST_INDEX));
        self.variants.fill((0, 0));
    }
}
