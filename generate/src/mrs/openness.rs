//! Entries that leave a predicate or a constant open.
//!
//! Such an entry fits every predication, but a result has the predicate only if some rule or other
//! entry supplies it. So it is tried only for the names that one of those mentions.

use grimoire_engine::Set;
use grimoire_engine::term::{Cell, Heap, Terms};
use grimoire_formats::tdl::mrs::{Predication, Semantics, normal_form};

/// Strings, and the names of types, in the normal form of predicates.
#[derive(Clone, Default)]
pub(super) struct Mentions {
    names: Set<String>,
    /// The heads that have been looked at, with all that their types' constraints mention.
    seen: Set<Cell>,
}

impl Mentions {
    /// Adds what a stored structure mentions, but for its own words and relations.
    pub fn add(
        &mut self,
        cells: &[Cell],
        (words, own): (&[String], &[Cell]),
        semantics: &Semantics,
        heap: &mut Heap,
    ) {
        let mut own_names: Vec<Cell> = words.iter().map(|word| Cell::named(word)).collect();
        for &relation in own {
            let predicate = semantics.predicate_of(relation, heap);
            own_names.push(heap.head(predicate));
            own_names.extend(semantics.constant_of(relation, heap).map(Cell::atom));
        }
        let signature = heap.signature();
        let mut pending = vec![cells];
        while let Some(cells) = pending.pop() {
            for &cell in cells.iter().filter(|cell| cell.is_atom() || cell.is_unfilled()) {
                if own_names.contains(&cell) || !self.seen.insert(cell) {
                    continue;
                }
                self.names.insert(normal_form(&signature.name_of_head(cell)));
                if cell.is_unfilled() {
                    pending.extend(signature.template(cell.to_type()).map(Terms::cells));
                }
            }
        }
    }

    /// Whether a relation has a predication's name, or may be given it.
    pub fn can_name(
        &self,
        relation: Cell,
        wanted: &Predication,
        semantics: &Semantics,
        heap: &mut Heap,
    ) -> bool {
        let predicate = semantics.predicate_of(relation, heap);
        let head = heap.head(predicate);
        let is_open = head.is_node()
            && heap.signature().traits(head.to_type()).admits_atoms
            && Some(head.to_type()) != wanted.predicate.as_type;
        if !wanted.predicate.fits(head, heap)
            || is_open && !self.names.contains(wanted.predicate.name())
        {
            return false;
        }
        let Some(constant) = &wanted.constant else { return true };
        let Some(place) = semantics.constant_place(relation, heap) else { return false };
        // An MRS shows an open constant as the name of its type.
        *constant == heap.signature().name_of_head(heap.head(place))
            || heap.head(place).is_node() && self.names.contains(&normal_form(constant))
    }
}
