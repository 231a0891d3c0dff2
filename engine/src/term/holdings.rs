//! The collectable atoms that one heap holds. [`super::names`] has the invariants.
//!
//! A heap holds each atom that it has made or thawed, until a search of its cells finds no use of
//! it. An atom in a copy that the heap has lent out is held as long as the heap lasts, because the
//! heap cannot know where that copy went.

use std::sync::Arc;
use std::sync::atomic::Ordering::Relaxed;

use super::names::{self, Account};
use super::{Cell, Heap};
use crate::Map;

#[derive(Clone, Copy, PartialEq, Eq)]
enum Use {
    Unknown,
    Seen,
    Lent,
}

#[derive(Default)]
pub(super) struct Holdings {
    atoms: Map<u32, Use>,
    account: Arc<Account>,
    /// What the atoms take that have been added since the last search.
    new_bytes: usize,
}

impl Holdings {
    /// Holds the atoms of a block that is held elsewhere.
    #[inline]
    pub fn add(&mut self, block: &[Cell]) {
        for number in names::collectable_in(block) {
            self.add_one(number);
        }
    }

    #[cold]
    fn add_one(&mut self, number: u32) {
        self.atoms.entry(number).or_insert_with(|| {
            names::hold([number]);
            self.new_bytes += names::bytes_of(&names::text(number));
            Use::Unknown
        });
    }

    #[inline]
    pub fn lend(&mut self, copy: &[Cell]) {
        for number in names::collectable_in(copy) {
            self.add_one(number);
            self.atoms.insert(number, Use::Lent);
        }
    }
}

impl Drop for Holdings {
    fn drop(&mut self) {
        names::release(self.atoms.keys().copied());
    }
}

impl Heap {
    /// The atom of this name. If it is new, it is collected once nothing refers to it.
    pub fn atom(&mut self, name: &str) -> Cell {
        let Holdings { atoms, account, new_bytes } = &mut self.holdings;
        let (number, is_new) = names::acquire(name, account, |number| atoms.contains_key(&number));
        if is_new {
            atoms.insert(number, Use::Unknown);
            *new_bytes += names::bytes_of(name);
        }
        Cell::numbered_atom(number)
    }

    /// Holds the atoms of a block that the host has put together from the heap's cells.
    #[inline]
    pub fn lend(&mut self, block: &[Cell]) {
        self.holdings.lend(block);
    }

    /// What the atoms take that this heap has made, whoever holds them now.
    pub(crate) fn atom_bytes(&self) -> usize {
        let Account { collectable, kept } = &*self.holdings.account;
        collectable.load(Relaxed) + kept.load(Relaxed)
    }

    /// Stops counting the atoms that have been kept so far, which no later query could free.
    pub(crate) fn write_off_kept_atoms(&mut self) {
        self.holdings.account.kept.store(0, Relaxed);
    }

    /// What the atoms take that it has come to hold since it last released any.
    pub(crate) fn new_atom_bytes(&self) -> usize {
        self.holdings.new_bytes
    }

    /// Lets go of the atoms that neither the heap nor one of `roots` refers to.
    pub(crate) fn release_atoms(&mut self, roots: impl Iterator<Item = Cell>) {
        let atoms = &mut self.holdings.atoms;
        let overwritten = self.trail.iter().map(|&(_, old)| old);
        let cells = self.cells.iter().chain(&self.woken).copied().chain(overwritten).chain(roots);
        for cell in cells.filter(|cell| cell.may_be_collectable()) {
            if let Some(usage @ Use::Unknown) = atoms.get_mut(&cell.atom_number()) {
                *usage = Use::Seen;
            }
        }
        let mut unused = Vec::new();
        atoms.retain(|&number, usage| {
            let is_used = *usage != Use::Unknown && names::permanent_text(number).is_none();
            if !is_used {
                unused.push(number);
            } else if *usage == Use::Seen {
                *usage = Use::Unknown;
            }
            is_used
        });
        names::release(unused);
        self.holdings.new_bytes = 0;
    }

    /// For a heap that no machine runs on. The caller must hold no constant that is not on it.
    pub fn release_unused_atoms(&mut self) {
        if self.holdings.new_bytes > 0 {
            self.release_atoms(std::iter::empty());
        }
    }

    /// How many atoms the next call of `release_atoms` has to look at.
    pub(crate) fn held_atoms(&self) -> usize {
        self.holdings.atoms.len()
    }
}
