//! Serialising frozen terms. Atom numbers differ from one process to the next, so each cell that
//! holds a name is stored as a mark that indexes a table of names.

use serde::de::Error;
use serde::{Deserialize, Deserializer, Serialize, Serializer};

use super::{Atom, Cell, Frozen, Functor, Terms, atoms};
use crate::Map;

/// The one head whose bits are the same in every process: a sign and three limbs follow it.
const FLOAT: Cell = Cell::functor(Functor::known(atoms::FLOAT_BOX, 4));

#[derive(Serialize, Deserialize)]
enum Name {
    Atom(Atom),
    Functor(Atom, usize),
    /// Its atom cannot be reached by name, and a wide functor's number is not stable.
    BoxedInteger(usize),
    BoxedString(usize),
}

impl Name {
    fn of(cell: Cell) -> Option<Name> {
        if !cell.is_functor() {
            return cell.is_atom().then(|| Name::Atom(cell.to_atom()));
        }
        match cell.to_functor().name() {
            atoms::FLOAT_BOX => None,
            atoms::INTEGER_BOX => Some(Name::BoxedInteger(cell.width())),
            atoms::STRING_BOX => Some(Name::BoxedString(cell.width())),
            name => Some(Name::Functor(name, cell.width())),
        }
    }

    fn cell(&self) -> Cell {
        match *self {
            Name::Atom(atom) => Cell::atom(atom),
            Name::Functor(name, arity) => Cell::functor(Functor::new(name, arity)),
            Name::BoxedString(arity) => Cell::functor(Functor::new(atoms::STRING_BOX, arity)),
            Name::BoxedInteger(arity) => Cell::functor(Functor::new(atoms::INTEGER_BOX, arity)),
        }
    }
}

#[derive(Serialize, Deserialize)]
struct Stored<'a> {
    names: Vec<Name>,
    #[serde(with = "serde_bytes")]
    cells: &'a [u8],
}

impl Serialize for Frozen {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let (mut names, mut marks) = (Vec::new(), Map::default());
        let mut portable = |cell: Cell| {
            let Some(name) = Name::of(cell) else { return cell };
            *marks.entry(cell).or_insert_with(|| {
                names.push(name);
                Cell::mark(names.len() - 1)
            })
        };
        let bytes = self.cells().iter().flat_map(|&cell| portable(cell).bits().to_le_bytes());
        let cells: Vec<u8> = bytes.collect();
        Stored { names, cells: &cells }.serialize(serializer)
    }
}

impl<'de> Deserialize<'de> for Frozen {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Frozen, D::Error> {
        let stored = Stored::deserialize(deserializer)?;
        let names: Vec<Cell> = stored.names.iter().map(Name::cell).collect();
        let words = stored.cells.as_chunks().0.iter();
        let mut cells: Vec<Cell> = words.map(|&w| Cell::from_bits(u32::from_le_bytes(w))).collect();
        for cell in &mut cells {
            if cell.is_mark() {
                *cell = *names.get(cell.to_index()).ok_or_else(damaged)?;
            } else if cell.is_atom() || (cell.is_functor() && *cell != FLOAT) {
                return Err(damaged());
            }
        }
        if is_well_formed(&cells) { Ok(Frozen::new(cells)) } else { Err(damaged()) }
    }
}

fn damaged<E: Error>() -> E {
    E::custom("a stored term is damaged")
}

/// Whether every pointer leads straight to a head, and every head has all its parts.
fn is_well_formed(cells: &[Cell]) -> bool {
    let is_sound = |(at, cell): (usize, &Cell)| match cells.get(cell.address_or_beyond()) {
        Some(target) => !target.is_pointer(),
        None => !cell.is_pointer() && !cell.is_watched() && cell.width() < cells.len() - at,
    };
    !cells.is_empty() && cells.iter().enumerate().all(is_sound)
}
