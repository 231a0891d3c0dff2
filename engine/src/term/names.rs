//! The table of atoms' names, which all threads share.
//!
//! An atom is *permanent* or *collectable*. Those of program text are permanent. Those that a
//! running program makes are collectable: the table counts their *holders*, and forgets a name when
//! it has none left. A collectable atom becomes permanent when it is *kept*.
//!
//! Invariants:
//! - Every [`Atom`], [`super::Functor`] and `&'static str` is permanent, because each way to get one
//!   keeps the atom. Code that knows nothing of collection can therefore only delay it.
//! - A collectable atom exists only as a [`Cell`] in a heap, in a copy that a heap has made, or in a
//!   [`super::Frozen`] term. Each of these holds it. Whoever stores such a cell anywhere else, for
//!   longer than the term that it came from, calls [`super::Heap::lend`] or [`Cell::kept`] first.
//!
//! The lowest bit of an atom's number says whether it was made collectable.

use std::borrow::Cow;
use std::ops::Deref;
use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering::Relaxed};
use std::sync::{Arc, LazyLock, OnceLock, PoisonError, RwLock, RwLockReadGuard, RwLockWriteGuard};

use super::atom::{KNOWN, UNNAMED};
use super::{Atom, Cell};
use crate::Map;

/// An atom has 28 bits, of which one is for its kind.
const MAX_ATOMS: usize = 1 << 27;
/// What an atom takes apart from its text, with a functor and the slack of their tables.
const BYTES_PER_ATOM: usize = 224;

/// The text of an atom. It can be read without keeping the atom.
#[derive(Clone, Debug)]
pub enum Name {
    Permanent(&'static str),
    Collectable(Arc<str>),
}

impl Deref for Name {
    type Target = str;

    #[inline]
    fn deref(&self) -> &str {
        match self {
            Name::Permanent(text) => text,
            Name::Collectable(text) => text,
        }
    }
}

impl From<Name> for Cow<'static, str> {
    fn from(name: Name) -> Self {
        match name {
            Name::Permanent(text) => Cow::Borrowed(text),
            Name::Collectable(text) => Cow::Owned(text.to_string()),
        }
    }
}

/// The bytes of the atoms that one heap has made. They count against its limit on memory.
#[derive(Default)]
pub(super) struct Account {
    pub collectable: AtomicUsize,
    pub kept: AtomicUsize,
}

struct Collectable {
    text: Arc<str>,
    holders: usize,
    maker: Arc<Account>,
}

#[derive(Default)]
struct Numbers {
    permanent: Map<&'static str, u32>,
    collectable: Map<Arc<str>, u32>,
    /// By half the number. An entry is empty once its atom has been collected or kept.
    entries: Vec<Option<Collectable>>,
    unused: Vec<u32>,
}

struct Table {
    /// The texts of the even numbers, and of the odd ones that have been kept. They need no lock.
    even: boxcar::Vec<&'static str>,
    odd: boxcar::Vec<OnceLock<&'static str>>,
    numbers: RwLock<Numbers>,
}

static TABLE: LazyLock<Table> = LazyLock::new(|| {
    let permanent = KNOWN.iter().copied().zip((0..).step_by(2)).skip(UNNAMED).collect();
    // A functor is known to be boxed by its low number, so the odd numbers there are never used.
    let entries = (0..UNNAMED).map(|_| None).collect();
    let odd = (0..UNNAMED).map(|_| OnceLock::new()).collect();
    let numbers = RwLock::new(Numbers { permanent, entries, ..Numbers::default() });
    Table { even: KNOWN.iter().copied().collect(), odd, numbers }
});

/// Until the first collectable atom is made, no block of cells needs to be searched for one.
static HAS_COLLECTABLE: AtomicBool = AtomicBool::new(false);

fn read() -> RwLockReadGuard<'static, Numbers> {
    TABLE.numbers.read().unwrap_or_else(PoisonError::into_inner)
}

fn write() -> RwLockWriteGuard<'static, Numbers> {
    TABLE.numbers.write().unwrap_or_else(PoisonError::into_inner)
}

fn index(number: u32) -> usize {
    number as usize / 2
}

fn number_at(index: usize, is_collectable: bool) -> u32 {
    assert!(index < MAX_ATOMS, "the table of atoms is full");
    2 * index as u32 + u32::from(is_collectable)
}

/// What an atom with this text takes.
pub(super) fn bytes_of(text: &str) -> usize {
    text.len() + BYTES_PER_ATOM
}

#[inline]
pub(super) fn permanent_text(number: u32) -> Option<&'static str> {
    if number & 1 == 0 {
        Some(TABLE.even[index(number)])
    } else {
        TABLE.odd[index(number)].get().copied()
    }
}

#[inline]
pub(super) fn text(number: u32) -> Name {
    permanent_text(number).map_or_else(|| collectable_text(number), Name::Permanent)
}

#[cold]
fn collectable_text(number: u32) -> Name {
    match &read().entries[index(number)] {
        Some(entry) => Name::Collectable(Arc::clone(&entry.text)),
        // Another thread has just kept it.
        None => Name::Permanent(permanent_text(number).expect("an atom in use has a holder")),
    }
}

/// The atom of this name, which is kept, if there is one.
pub(super) fn find(text: &str) -> Option<Atom> {
    let numbers = read();
    if let Some(&number) = numbers.permanent.get(text) {
        return Some(Atom(number));
    }
    if !numbers.collectable.contains_key(text) {
        return None;
    }
    drop(numbers);
    write().find(text)
}

pub(super) fn intern(text: &str) -> Atom {
    if let Some(atom) = find(text) {
        return atom;
    }
    let mut numbers = write();
    numbers.find(text).unwrap_or_else(|| {
        let text: &'static str = Box::leak(text.into());
        let number = number_at(TABLE.even.push(text), false);
        numbers.permanent.insert(text, number);
        Atom(number)
    })
}

/// Makes an atom with an odd number permanent.
#[cold]
pub(super) fn keep(number: u32) {
    if permanent_text(number).is_none() {
        write().keep(number);
    }
}

/// The number of the atom of this name, and whether the caller has become one of its holders.
/// `is_held` says which atoms it holds already.
pub(super) fn acquire(
    text: &str,
    maker: &Arc<Account>,
    is_held: impl Fn(u32) -> bool,
) -> (u32, bool) {
    let settled = |numbers: &Numbers| {
        let held = || numbers.collectable.get(text).copied().filter(|&number| is_held(number));
        numbers.permanent.get(text).copied().or_else(held)
    };
    if let Some(number) = settled(&read()) {
        return (number, false);
    }
    let mut numbers = write();
    if let Some(number) = settled(&numbers) {
        return (number, false);
    }
    let known = numbers.collectable.get(text).copied();
    let number = known.unwrap_or_else(|| numbers.add_collectable(text, maker));
    numbers.hold(number);
    (number, true)
}

/// The numbers of the collectable atoms among some cells, once for each occurrence.
#[inline]
pub(super) fn collectable_in(cells: &[Cell]) -> impl Iterator<Item = u32> {
    let searched = if HAS_COLLECTABLE.load(Relaxed) { cells } else { &[] };
    let odd = searched.iter().filter(|cell| cell.may_be_collectable());
    odd.map(|cell| cell.atom_number()).filter(|&number| permanent_text(number).is_none())
}

/// Adds a holder to each atom. Each must have one already.
#[inline]
pub(super) fn hold(atoms: impl IntoIterator<Item = u32>) {
    change_each(atoms, Numbers::hold);
}

/// Takes a holder from each atom, and forgets those that have none left.
#[inline]
pub(super) fn release(atoms: impl IntoIterator<Item = u32>) {
    change_each(atoms, Numbers::release);
}

#[inline]
fn change_each(atoms: impl IntoIterator<Item = u32>, change: fn(&mut Numbers, u32)) {
    let mut numbers = None;
    for number in atoms {
        change(numbers.get_or_insert_with(write), number);
    }
}

impl Numbers {
    fn find(&mut self, text: &str) -> Option<Atom> {
        let number = *self.permanent.get(text).or_else(|| self.collectable.get(text))?;
        if permanent_text(number).is_none() {
            self.keep(number);
        }
        Some(Atom(number))
    }

    fn add_collectable(&mut self, text: &str, maker: &Arc<Account>) -> u32 {
        if self.entries.len() == UNNAMED {
            HAS_COLLECTABLE.store(true, Relaxed);
        }
        let number = self.unused.pop().unwrap_or_else(|| {
            self.entries.push(None);
            number_at(TABLE.odd.push(OnceLock::new()), true)
        });
        maker.collectable.fetch_add(bytes_of(text), Relaxed);
        let text = Arc::<str>::from(text);
        self.collectable.insert(Arc::clone(&text), number);
        let entry = Collectable { text, holders: 0, maker: Arc::clone(maker) };
        self.entries[index(number)] = Some(entry);
        number
    }

    /// The entry of an atom that is in use, unless it has been kept.
    fn entry(&mut self, number: u32) -> Option<&mut Collectable> {
        let entry = self.entries[index(number)].as_mut();
        assert!(entry.is_some() || permanent_text(number).is_some(), "an atom in use has a holder");
        entry
    }

    fn hold(&mut self, number: u32) {
        if let Some(entry) = self.entry(number) {
            entry.holders += 1;
        }
    }

    fn release(&mut self, number: u32) {
        let Some(entry) = self.entry(number) else { return };
        entry.holders -= 1;
        if entry.holders == 0 {
            self.remove(number);
            self.unused.push(number);
        }
    }

    fn keep(&mut self, number: u32) {
        let Some(entry) = self.entry(number) else { return };
        let text: &'static str = Box::leak(Box::from(&*entry.text));
        entry.maker.kept.fetch_add(bytes_of(text), Relaxed);
        self.remove(number);
        self.permanent.insert(text, number);
        TABLE.odd[index(number)].get_or_init(|| text);
    }

    fn remove(&mut self, number: u32) {
        if let Some(entry) = self.entries[index(number)].take() {
            self.collectable.remove(&entry.text);
            entry.maker.collectable.fetch_sub(bytes_of(&entry.text), Relaxed);
        }
    }
}
