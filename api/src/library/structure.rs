//! Terms and feature structures as data.
//!
//! A [`Structure`] is a stored term and a route into it. The engine leaves a node unfilled while it
//! says no more than its type, so each look at one follows the route on a scratch heap, which fills
//! the nodes on the way. The stored term never changes.

use std::fmt;
use std::sync::Arc;

use grimoire_engine::signature::Feature;
use grimoire_engine::term::{Cell, Frozen, Heap, Number, Terms, View, atoms};
use num_bigint::BigInt;

use crate::load::Loaded;
use crate::view::document::Entry;
use crate::view::{Picture, Viewer, svg, typed_list_items};

#[derive(Clone, Copy, Debug)]
pub(super) enum Step {
    Feature(Feature),
    Argument(usize),
    /// An element of a Prolog list or a typed list.
    Item(usize),
}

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
    loaded: Arc<Loaded>,
    whole: Arc<Frozen>,
    route: Vec<Step>,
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
    pub(super) fn new(loaded: &Arc<Loaded>, whole: &Arc<Frozen>, route: Vec<Step>) -> Structure {
        Structure { loaded: Arc::clone(loaded), whole: Arc::clone(whole), route }
    }

    fn after(&self, steps: &[Step]) -> Structure {
        Structure::new(&self.loaded, &self.whole, [&self.route, steps].concat())
    }

    fn thaw(&self) -> (Heap, Cell) {
        let mut heap = Heap::new(Arc::clone(&self.loaded.program().signature));
        let top = heap.thaw(&self.whole);
        (heap, top)
    }

    fn locate(&self) -> (Heap, Cell) {
        let (mut heap, top) = self.thaw();
        let term = follow(&mut heap, top, &self.route);
        (heap, term)
    }

    /// What is at its top.
    pub fn content(&self) -> Content {
        let (heap, term) = self.locate();
        let [term] = heap.split(term, atoms::ATOMIC_TYPE).unwrap_or([term]);
        match heap.view(term) {
            View::Variable(_) => Content::Variable,
            View::Atom(atom) => Content::Text(atom.to_string()),
            View::Number(Number::Float(float)) => Content::Float(float),
            View::Number(Number::Integer(integer)) => Content::Integer(integer.into()),
            View::Number(Number::Big(integer)) => Content::Integer(integer),
            View::Compound(functor, _) => {
                let argument = |index| self.after(&[Step::Argument(index)]);
                let arguments = (0..functor.arity()).map(argument).collect();
                Content::Compound(functor.name().to_string(), arguments)
            }
            View::Node(of, _) => {
                let signature = heap.signature();
                let value = |&(feature, _): &(Feature, _)| {
                    let name = signature.feature(feature).name.to_string();
                    (name, self.after(&[Step::Feature(feature)]))
                };
                let info = signature.info(of);
                Content::Node(info.name.to_string(), info.features.iter().map(value).collect())
            }
        }
    }

    /// The value at a path of features, such as `synsem:loc:cat` or `SYNSEM.LOCAL.CAT`. Case matters
    /// only between two features of one type. `None` if a type on the way lacks the next feature.
    pub fn get(&self, path: &str) -> Option<Structure> {
        let (mut heap, mut term) = self.locate();
        let mut steps = Vec::new();
        for name in path.split([':', '.', '|', ' ']).filter(|name| !name.is_empty()) {
            let feature = feature_named(&heap, term, name)?;
            term = heap.value(term, feature)?;
            steps.push(Step::Feature(feature));
        }
        Some(self.after(&steps))
    }

    /// The elements of a Prolog list or a typed list. `None` unless it is a list that is known to end.
    pub fn items(&self) -> Option<Vec<Structure>> {
        let (heap, term) = self.locate();
        let length = items(&heap, term)?.len();
        Some((0..length).map(|index| self.after(&[Step::Item(index)])).collect())
    }

    /// Whether two parts of one structure are the same node, as a tag shows in a matrix.
    pub fn is_shared_with(&self, other: &Structure) -> bool {
        if !Arc::ptr_eq(&self.whole, &other.whole) {
            return false;
        }
        let (mut heap, top) = self.thaw();
        let own = follow(&mut heap, top, &self.route);
        let others = follow(&mut heap, top, &other.route);
        heap.resolve(own) == heap.resolve(others)
    }

    /// A drawing of its matrix, as an `svg` element.
    pub fn to_svg(&self) -> String {
        svg::element(&Entry::Answer(self.picture()))
    }

    fn picture(&self) -> Picture {
        let (mut heap, term) = self.locate();
        Viewer::new(&self.loaded).structure(&heap.freeze(term))
    }
}

fn items(heap: &Heap, list: Cell) -> Option<Vec<Cell>> {
    heap.list_of(list).or_else(|| typed_list_items(heap, list))
}

fn follow(heap: &mut Heap, top: Cell, route: &[Step]) -> Cell {
    route.iter().fold(top, |term, &step| {
        let next = match step {
            Step::Feature(feature) => heap.value(term, feature),
            Step::Argument(index) => {
                let [term] = heap.split(term, atoms::ATOMIC_TYPE).unwrap_or([term]);
                Some(heap.argument(term, index))
            }
            Step::Item(index) => items(heap, term).map(|items| items[index]),
        };
        next.expect("a route is made only of steps that exist")
    })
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
