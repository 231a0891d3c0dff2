//! The lexical entries by their predicates.
//!
//! An entry is of use only if the input has all its relations, so it is filed under just one: its
//! constant if it has one, or else a predicate. Expanding every entry to find that would take
//! seconds. But most differ from some other only in their strings, so one expansion serves them all.

use std::sync::OnceLock;

use grimoire_engine::Map;
use grimoire_engine::signature::Type;
use grimoire_engine::term::{Atom, Cell, Heap, Terms};
use serde::{Deserialize, Deserializer, Serialize, Serializer};

use super::Generation;
use crate::tdl::description::{Description, Step, scratch};
use crate::tdl::entries::hash;
use crate::tdl::mrs::{Predicate, Semantics, normal_form};

#[derive(Clone, Copy)]
enum Key {
    Constant(Atom),
    Text(Atom),
    Type(Type),
    NoMeaning,
}

#[derive(Default, Serialize, Deserialize)]
struct Index {
    /// The hash of a constant or of a predicate that is a string, with an entry's number, in order.
    by_text: Vec<(u32, u32)>,
    by_type: Vec<(Type, Vec<u32>)>,
    without_meaning: Vec<u32>,
}

/// Built when it is first needed, so that parsing from the sources does not pay for it.
#[derive(Default)]
pub(super) struct LazyIndex(OnceLock<Index>);

impl Serialize for LazyIndex {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        self.0.get().serialize(serializer)
    }
}

impl<'de> Deserialize<'de> for LazyIndex {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<LazyIndex, D::Error> {
        let stored = Option::<Index>::deserialize(deserializer)?;
        Ok(LazyIndex(stored.map_or_else(OnceLock::new, OnceLock::from)))
    }
}

/// `None` if the entry is unsatisfiable.
fn key_of(entry: &Description, semantics: &Semantics, heap: &mut Heap) -> Option<Key> {
    scratch(heap, |heap| {
        let sign = heap.variable();
        entry.apply(sign, heap).ok()?;
        let relations = semantics.relations_of_sign(sign, heap);
        if let Some(constant) = relations.iter().find_map(|&it| semantics.constant_of(it, heap)) {
            return Some(Key::Constant(constant));
        }
        let predicates: Vec<Cell> =
            relations.iter().map(|&relation| semantics.predicate_of(relation, heap)).collect();
        if let Some(text) = predicates.iter().find_map(|&predicate| heap.atom_of(predicate)) {
            return Some(Key::Text(text));
        }
        let types = predicates.iter().map(|&predicate| heap.head(predicate).to_type());
        let signature = heap.signature();
        let telling = types.min_by_key(|&of| signature.traits(of).admits_atoms);
        Some(telling.map_or(Key::NoMeaning, Key::Type))
    })
}

/// Finds the keys of entries through their *shapes*: descriptions with numbers for their strings.
#[derive(Default)]
struct Shapes {
    keys: Map<Box<[Step]>, Option<Key>>,
    placeholders: Vec<Atom>,
}

impl Shapes {
    fn key(&mut self, entry: &Description, semantics: &Semantics, heap: &mut Heap) -> Option<Key> {
        let (mut shape, mut texts) = (entry.0.clone(), Vec::new());
        for step in &mut shape {
            if let Step::Text(text) = step {
                if self.placeholders.len() == texts.len() {
                    self.placeholders.push(Atom::new(&format!("\r{}", texts.len())));
                }
                texts.push(std::mem::replace(text, self.placeholders[texts.len()]));
            }
        }
        let known = self.keys.entry(shape);
        let key = *known.or_insert_with_key(|it| key_of(&Description(it.clone()), semantics, heap));
        let own = |text: Atom| {
            let number = self.placeholders.iter().position(|&placeholder| placeholder == text);
            number.map_or(text, |number| texts[number])
        };
        match key {
            Some(Key::Constant(text)) => Some(Key::Constant(own(text))),
            Some(Key::Text(text)) => Some(Key::Text(own(text))),
            Some(other) => Some(other),
            // The entry's types may need one of its strings to be just what it is.
            None => key_of(entry, semantics, heap),
        }
    }
}

impl Generation {
    fn index(&self, heap: &mut Heap) -> &Index {
        self.resources.index.0.get_or_init(|| {
            let (mut index, mut shapes) = (Index::default(), Shapes::default());
            let mut by_type = Map::<Type, Vec<u32>>::default();
            for (entry, number) in self.lexicon.entries.iter().zip(0..) {
                match shapes.key(&entry.instance.description, &self.semantics, heap) {
                    Some(Key::Constant(text)) => index.by_text.push((hash(text.name()), number)),
                    Some(Key::Text(text)) => {
                        index.by_text.push((hash(&normal_form(text.name())), number));
                    }
                    Some(Key::Type(of)) => by_type.entry(of).or_default().push(number),
                    Some(Key::NoMeaning) => index.without_meaning.push(number),
                    None => {}
                }
            }
            index.by_text.sort_unstable();
            index.by_type = by_type.into_iter().collect();
            index.by_type.sort_unstable();
            index
        })
    }

    /// Builds the index now, so that an image has it.
    pub(in crate::tdl) fn prepare(&self, heap: &mut Heap) {
        self.index(heap);
    }

    pub fn entries_without_meaning(&self, heap: &mut Heap) -> &[u32] {
        &self.index(heap).without_meaning
    }

    /// The numbers of the entries that are filed under a predicate or its constant. A few others
    /// may be among them.
    pub fn entries_for(
        &self,
        predicate: &Predicate,
        constant: Option<&str>,
        heap: &mut Heap,
    ) -> Vec<u32> {
        let (index, mut numbers) = (self.index(heap), Vec::new());
        for wanted in [Some(predicate.name()), constant].into_iter().flatten().map(hash) {
            let from_there = &index.by_text[index.by_text.partition_point(|it| it.0 < wanted)..];
            numbers.extend(from_there.iter().take_while(|it| it.0 == wanted).map(|it| it.1));
        }
        for (of, entries) in &index.by_type {
            if predicate.fits(Cell::unfilled(*of), heap) {
                numbers.extend(entries);
            }
        }
        numbers
    }

    /// Every predicate of the lexicon, for suggestions. This reads the whole lexicon.
    pub fn predicates(&self, heap: &mut Heap) -> Vec<String> {
        let mut shapes = Shapes::default();
        let mut predicates = Vec::new();
        for entry in self.lexicon.entries.iter() {
            match shapes.key(&entry.instance.description, &self.semantics, heap) {
                Some(Key::Text(text)) => predicates.push(normal_form(text.name())),
                Some(Key::Type(of)) => {
                    predicates.push(normal_form(heap.signature().info(of).name.name()));
                }
                _ => {}
            }
        }
        predicates
    }
}
