//! Terms and feature structures as data.
//!
//! A [`Structure`] is a term on a heap that it shares with its parts. The engine leaves a node
//! unfilled while it says no more than its type, so looking inside one fills it. That adds no
//! information, and a structure is unfilled again to be displayed, so it does not show.

use std::fmt;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use grimoire_engine::signature::Feature;
use grimoire_engine::term::{Cell, Frozen, Heap, Number, Terms, View, atoms};
use num_bigint::BigInt;

use crate::load::Loaded;
use crate::view::document::Entry;
use crate::view::{Picture, Viewer, svg, typed_list_items};

/// A feature structure or a Prolog term, or a part of one. It displays as a matrix or as source text.
///
/// ```
/// let grammar = grimoire_api::Grammar::load("../grammars/sleeps.pl")?;
/// let reading = grammar.parse("mary sleeps")?.readings().next().unwrap()?;
/// let subject = reading.structure().get("sem:subj").unwrap();
/// assert_eq!(subject.to_string(), "mary_lf");
/// # Ok::<(), grimoire_api::Error>(())
/// ```
#[derive(Clone)]
pub struct Structure {
    whole: Arc<Whole>,
    term: Cell,
}

struct Whole {
    loaded: Arc<Loaded>,
    heap: Mutex<Heap>,
    /// Keeps the atoms on the heap from being collected.
    _source: Frozen,
}

/// What is at the top of a [`Structure`].
#[derive(Clone, Debug)]
#[non_exhaustive]
pub enum Content {
    /// Nothing is known of it.
    Variable,
    /// An atom, a word or a string.
    Text(String),
    /// An integer of any size.
    Integer(BigInt),
    /// A floating-point number.
    Float(f64),
    /// A Prolog term's name and arguments. A list's name is `.`.
    Compound(String, Vec<Structure>),
    /// A feature structure's type, and each of its features with its value.
    Node(String, Vec<(String, Structure)>),
}

impl Structure {
    /// The parts of a stored term that `select` chooses. They can share nodes with one another.
    pub(super) fn parts(
        loaded: &Arc<Loaded>,
        source: &Frozen,
        select: impl FnOnce(&Heap, Cell) -> Vec<Cell>,
    ) -> Vec<Structure> {
        let mut heap = Heap::new(Arc::clone(&loaded.program().signature));
        let top = heap.thaw(source);
        let terms = select(&heap, top);
        let heap = Mutex::new(heap);
        let whole = Arc::new(Whole { loaded: Arc::clone(loaded), heap, _source: source.clone() });
        terms.into_iter().map(|term| Structure { whole: Arc::clone(&whole), term }).collect()
    }

    fn part(&self, term: Cell) -> Structure {
        Structure { whole: Arc::clone(&self.whole), term }
    }

    fn heap(&self) -> MutexGuard<'_, Heap> {
        self.whole.heap.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// What is at its top.
    pub fn content(&self) -> Content {
        let mut heap = self.heap();
        let [term] = heap.split(self.term, atoms::ATOMIC_TYPE).unwrap_or([self.term]);
        match heap.view(term) {
            View::Variable(_) => Content::Variable,
            View::Atom(atom) => Content::Text(atom.to_string()),
            View::String(text) => Content::Text(text),
            View::Number(Number::Float(float)) => Content::Float(float),
            View::Number(Number::Integer(integer)) => Content::Integer(integer.into()),
            View::Number(Number::Big(integer)) => Content::Integer(integer),
            View::Compound(functor, _) => {
                let arguments = heap.arguments(term).into_iter().map(|it| self.part(it));
                Content::Compound(functor.name().to_string(), arguments.collect())
            }
            View::Node(of, _) => {
                let signature = Arc::clone(heap.signature());
                let value = |&(feature, _): &(Feature, _)| {
                    let name = signature.feature(feature).name.to_string();
                    Some((name, self.part(heap.value(term, feature)?)))
                };
                let info = signature.info(of);
                Content::Node(
                    info.name.to_string(),
                    info.features.iter().filter_map(value).collect(),
                )
            }
        }
    }

    /// The value at a path of features, such as `synsem:loc:cat` or `SYNSEM.LOCAL.CAT`. Case matters
    /// only between two features of one type. `None` if a type on the way lacks the next feature.
    pub fn get(&self, path: &str) -> Option<Structure> {
        let mut heap = self.heap();
        let mut term = self.term;
        for name in path.split([':', '.', '|', ' ']).filter(|name| !name.is_empty()) {
            let feature = feature_named(&heap, term, name)?;
            term = heap.value(term, feature)?;
        }
        Some(self.part(term))
    }

    /// The elements of a Prolog list or a typed list. `None` unless it is a list that is known to end.
    pub fn items(&self) -> Option<Vec<Structure>> {
        let heap = self.heap();
        let items = heap.list_of(self.term).or_else(|| typed_list_items(&heap, self.term))?;
        Some(items.into_iter().map(|item| self.part(item)).collect())
    }

    /// Whether two parts of one reading, node or answer are the same node, as a tag shows in a matrix.
    pub fn is_shared_with(&self, other: &Structure) -> bool {
        let heap = self.heap();
        Arc::ptr_eq(&self.whole, &other.whole)
            && heap.resolve(self.term) == heap.resolve(other.term)
    }

    /// A drawing of its matrix, as an `svg` element.
    pub fn to_svg(&self) -> String {
        svg::element(&Entry::Answer(self.picture()))
    }

    fn picture(&self) -> Picture {
        let mut heap = self.heap();
        let filled = heap.freeze(self.term);
        Viewer::new(&self.whole.loaded).structure(&heap.unfill(&filled, false))
    }
}

fn feature_named(heap: &Heap, node: Cell, name: &str) -> Option<Feature> {
    let View::Node(of, _) = heap.view(node) else { return None };
    let signature = heap.signature();
    let features = || signature.info(of).features.iter().map(|&(feature, _)| feature);
    let name_of = |feature: &Feature| signature.feature(*feature).name.name();
    let exact = features().find(|feature| name_of(feature) == name);
    exact.or_else(|| features().find(|it| name_of(it).to_lowercase() == name.to_lowercase()))
}

impl fmt::Display for Structure {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        out.write_str(self.picture().to_string().trim_end())
    }
}

impl fmt::Debug for Structure {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        write!(out, "Structure({self})")
    }
}
