//! Drawing terms and feature structures as a [`Picture`].
//!
//! A node that is reached twice is tagged, and shown in full only once, so cycles end. Inside a
//! Prolog term or a goal it is always just its tag.

use std::collections::VecDeque;

use grimoire_engine::signature::{Feature, Signature, Type};
use grimoire_engine::syntax::{WriteOptions, write_term};
use grimoire_engine::term::{Address, Atom, Cell, Heap, Terms, atoms};
use grimoire_engine::{LimitCheck, Map, Set};

use super::{Part, Picture, Shape, Value, Viewer};

pub const DEEPEST: usize = 40;
const EMPTY_LISTS: [&str; 3] = ["e_list", "null", "*null*"];
const LIST_FEATURES: [[&str; 2]; 2] = [["hd", "tl"], ["FIRST", "REST"]];
/// That of the right side of `=`.
const VALUE_PRIORITY: u16 = 699;

/// Draws pictures in which a tag means the same. Each picture has all its values.
pub struct Drawing<'a> {
    viewer: &'a Viewer,
    heap: &'a Heap,
    signature: &'a Signature,
    limits: LimitCheck<'a>,
    empty_list: Option<Type>,
    shared: Set<Address>,
    /// The heap's cells with a variable for each shared node, to write terms from.
    masked: Vec<Cell>,
    tags: Map<Address, String>,
    numbered: usize,
    /// The nodes that have their place in the picture, and those referred to that may yet need one.
    placed: Set<Address>,
    wanted: VecDeque<Address>,
}

/// The elements of a typed list, if it is known to end.
pub fn typed_list_items(heap: &Heap, mut list: Cell) -> Option<Vec<Cell>> {
    let signature = heap.signature();
    let empty = empty_list(signature)?;
    let mut items = Vec::new();
    // A list with more elements than the heap has cells is cyclic.
    while heap.head(list).is_node() && items.len() <= heap.top() {
        if signature.subsumes(empty, heap.head(list).to_type()) {
            return Some(items);
        }
        let value =
            |name| signature.peek(heap, list, signature.feature_named(Atom::existing(name)?)?);
        let cell = |[first, rest]: [&'static str; 2]| Some((value(first)?, value(rest)?));
        let (first, rest) = LIST_FEATURES.into_iter().find_map(cell)?;
        items.push(first);
        list = rest;
    }
    None
}

fn empty_list(signature: &Signature) -> Option<Type> {
    EMPTY_LISTS.into_iter().find_map(|name| signature.type_named(Atom::existing(name)?))
}

impl<'a> Drawing<'a> {
    /// `roots` are all the terms that will be drawn.
    pub fn new(viewer: &'a Viewer, roots: Vec<Cell>, limits: LimitCheck<'a>) -> Drawing<'a> {
        let (heap, signature) = (&viewer.heap, &*viewer.program.signature);
        let mut drawing = Drawing {
            viewer,
            heap,
            signature,
            limits,
            empty_list: empty_list(signature),
            shared: Set::default(),
            masked: heap.cells().to_vec(),
            tags: Map::default(),
            numbered: 0,
            placed: Set::default(),
            wanted: VecDeque::new(),
        };
        drawing.find_sharing(roots);
        drawing
    }

    pub fn picture(&mut self, parts: &[(Option<Atom>, Cell)], goals: &[Cell]) -> Picture {
        self.placed.clear();
        let owners: Vec<_> = parts.iter().map(|&(name, term)| self.claim(name, term)).collect();
        let parts = parts.iter().zip(owners).filter_map(|(&part, owns)| self.part(part, owns));
        let parts = parts.collect();
        let delayed = goals.iter().map(|&goal| self.written(goal, 999)).collect();
        let mut definitions = Vec::new();
        while let Some(address) = self.wanted.pop_front() {
            if !self.placed.contains(&address) {
                definitions.push(self.value(Cell::pointer(address), 0));
            }
        }
        Picture { parts, definitions, delayed }
    }

    fn find_sharing(&mut self, mut pending: Vec<Cell>) {
        let mut seen = Set::default();
        while let Some(term) = pending.pop() {
            let (pointer, head) = self.heap.follow(term);
            if head.is_constant() || self.has_no_identity(head) {
                continue;
            }
            match (seen.insert(pointer.address()), head.is_node()) {
                (true, true) => {
                    pending.extend(self.visible(term).into_iter().map(|(_, value)| value))
                }
                (true, false) => pending.extend(self.heap.arguments(term)),
                (false, true) => {
                    self.shared.insert(pointer.address());
                    self.masked[pointer.address()] = Cell::VARIABLE;
                }
                (false, false) => {}
            }
        }
    }

    /// Whether all nodes like this one are alike, so that a tag would be noise.
    fn has_no_identity(&self, head: Cell) -> bool {
        head.is_node() && {
            let info = self.signature.info(head.to_type());
            info.features.is_empty() && (info.extensional || self.is_empty_list(head))
        }
    }

    fn is_empty_list(&self, head: Cell) -> bool {
        head.is_node()
            && head.slots() == 0
            && self.empty_list.is_some_and(|empty| self.signature.subsumes(empty, head.to_type()))
    }

    /// Makes a part's name the tag of its node, unless an earlier part has that node.
    fn claim(&mut self, name: Option<Atom>, term: Cell) -> bool {
        let (pointer, head) = self.heap.follow(term);
        let Some(name) = name else { return false };
        if !head.is_node() || self.has_no_identity(head) {
            return false;
        }
        let is_first = self.placed.insert(pointer.address());
        self.tags.entry(pointer.address()).or_insert_with(|| name.to_string());
        is_first
    }

    /// A variable that is still only itself is no part of the picture.
    fn part(&mut self, (name, term): (Option<Atom>, Cell), owns_node: bool) -> Option<Part> {
        let value = match owns_node {
            true if self.heap.head(term).is_variable() => return None,
            true => Value { tag: None, shape: self.shape(term, 0) },
            false => self.value(term, 0),
        };
        Some(Part { name: name.map(|name| name.to_string()), value })
    }

    fn tag(&mut self, address: Address, prefix: char) -> String {
        let fresh = || {
            self.numbered += 1;
            format!("{prefix}{}", self.numbered)
        };
        self.tags.entry(address).or_insert_with(fresh).clone()
    }

    fn value(&mut self, term: Cell, depth: usize) -> Value {
        let (pointer, head) = self.heap.follow(term);
        if !head.is_node() {
            let [term] = self.heap.split(term, atoms::ATOMIC_TYPE).unwrap_or([term]);
            return Value { tag: None, shape: Shape::Term(self.text(term, depth)) };
        }
        let address = pointer.address();
        let is_too_deep = depth > self.viewer.deepest && head.slots() > 0;
        let is_tagged =
            is_too_deep || self.shared.contains(&address) || self.tags.contains_key(&address);
        let tag = is_tagged.then(|| self.tag(address, '#'));
        self.wanted.extend(is_too_deep.then_some(address));
        // A bare type is as short as its tag, so it is repeated.
        let is_bare = head.slots() == 0 && !head.is_variable();
        let is_here = !is_too_deep && (!is_tagged || self.placed.insert(address) || is_bare);
        Value { tag, shape: if is_here { self.shape(term, depth) } else { Shape::Reference } }
    }

    fn shape(&mut self, node: Cell, depth: usize) -> Shape {
        let head = self.heap.head(node);
        if self.is_empty_list(head) || self.list_cell(node).is_some() {
            return self.list(node, depth);
        }
        let (of, mut features) = (self.signature.info(head.to_type()).name, Vec::new());
        for (feature, value) in self.visible(node) {
            let (pointer, head) = self.heap.follow(value);
            let is_absent = self.viewer.style.omits_unbound_features
                && head.is_variable()
                && !self.shared.contains(&pointer.address());
            let name = self.signature.feature(feature).name;
            let is_implied = |value| self.viewer.notation.is_implied(of, name, value);
            let is_needless = is_absent || self.heap.atom_of(value).is_some_and(is_implied);
            if !is_needless {
                features.push((name.to_string(), self.value(value, depth + 1)));
            }
        }
        let is_hidden = self.viewer.display.hidden_types.contains(&head.to_type());
        let of = if is_hidden && !features.is_empty() { String::new() } else { of.to_string() };
        Shape::Matrix { of, features }
    }

    /// The features of a filled node that the grammar does not hide, in the order that it asks for.
    fn visible(&self, node: Cell) -> Vec<(Feature, Cell)> {
        let (display, of) = (&self.viewer.display, self.heap.head(node).to_type());
        let features = self.signature.info(of).features.iter().map(|&(feature, _)| feature);
        let mut visible: Vec<_> = features
            .filter(|feature| !display.hidden.contains(feature))
            .filter_map(|feature| Some((feature, self.signature.peek(self.heap, node, feature)?)))
            .collect();
        visible.sort_by_key(|(feature, _)| display.order.iter().position(|other| other == feature));
        visible
    }

    /// The first element and the rest, if that is all the node has.
    fn list_cell(&self, node: Cell) -> Option<[Cell; 2]> {
        let features = self.heap.head(node).is_node().then(|| self.visible(node))?;
        let value = |name: &str| {
            let is_it = |feature| self.signature.feature(feature).name.name() == name;
            features.iter().find(|&&(feature, _)| is_it(feature)).map(|&(_, value)| value)
        };
        let cell = |[first, rest]: [&str; 2]| Some([value(first)?, value(rest)?]);
        if features.len() == 2 { LIST_FEATURES.into_iter().find_map(cell) } else { None }
    }

    fn list(&mut self, mut node: Cell, depth: usize) -> Shape {
        let mut items = Vec::new();
        while let Some([first, rest]) = self.list_cell(node) {
            items.push(self.value(first, depth + 1));
            node = rest;
            if self.shared.contains(&self.heap.follow(rest).0.address()) {
                break;
            }
        }
        let is_open = !self.is_empty_list(self.heap.head(node));
        Shape::List { items, rest: is_open.then(|| Box::new(self.value(node, depth + 1))) }
    }

    fn text(&mut self, term: Cell, depth: usize) -> String {
        if depth > 0
            && let Some(text) = self.viewer.notation.value_text(self.heap, term)
        {
            return text;
        }
        match self.heap.head(term).text() {
            Some(string) if depth > 0 && self.viewer.style.atoms_are_strings => {
                format!("\"{}\"", string.replace('\\', "\\\\").replace('"', "\\\""))
            }
            _ => self.written(term, VALUE_PRIORITY),
        }
    }

    fn written(&mut self, term: Cell, priority: u16) -> String {
        let names = self.names_in(term);
        let options = WriteOptions {
            priority,
            limits: self.limits,
            ..self.viewer.write_options().with_names(&names)
        };
        write_term(&self.masked[..], term, &options)
    }

    /// Tags the variables and the shared nodes of a term, from left to right.
    fn names_in(&mut self, term: Cell) -> Vec<(Atom, Cell)> {
        let (mut names, mut seen, mut pending) = (Vec::new(), Set::default(), vec![(term, false)]);
        while let Some((term, is_slot)) = pending.pop() {
            let (pointer, head) = self.heap.follow(term);
            let address = pointer.address();
            if head.is_constant() || !seen.insert(address) {
                continue;
            }
            if self.shared.contains(&address) || head.is_variable() && !is_slot {
                let tag = self.tag(address, if head.is_variable() { '_' } else { '#' });
                names.push((Atom::new(&tag), pointer));
                self.wanted.extend((!head.is_variable()).then_some(address));
            } else {
                let inner = self.heap.arguments(term).into_iter().rev();
                pending.extend(inner.map(|inner| (inner, head.is_node())));
            }
        }
        names
    }
}
