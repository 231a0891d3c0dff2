//! What a clause demands of a goal before it does anything else: the keys that indexes use.

use std::collections::VecDeque;

use super::{Goal, Line};
use crate::Map;
use crate::program::{PathId, Program, Step};
use crate::signature::Type;
use crate::term::{Address, Cell, Terms};

/// Compound terms are searched breadth first, and no further than this many subterms.
const MOST_SUBTERMS: usize = 48;
const MOST_KEYS: usize = 256;

pub(super) fn demands(program: &mut Program, block: &[Cell], line: &Line) -> Box<[(PathId, Cell)]> {
    let mut finder = Finder { program, block, places: Map::default(), keys: Vec::new() };
    for (index, &argument) in line.head.iter().enumerate() {
        let path = finder.program.paths.extend(None, Step::Argument(index as u32));
        finder.term(argument, path);
    }
    for goal in &line.goals {
        match *goal {
            _ if finder.keys.len() >= MOST_KEYS => break,
            Goal::Unify(left, right) => match (finder.place(left), finder.place(right)) {
                (Some(path), None) => finder.term(right, path),
                (None, Some(path)) => finder.term(left, path),
                _ => {}
            },
            Goal::HasType(node, of) => {
                finder.place(node).into_iter().for_each(|path| finder.typed(path, of))
            }
            Goal::HasFeature(node, feature, value) => {
                if let Some(path) = finder.place(node) {
                    finder.typed(path, finder.program.signature.feature(feature).introduced_by);
                    let path = finder.program.paths.extend(Some(path), Step::Feature(feature));
                    finder.term(value, path);
                }
            }
            Goal::WakePoint | Goal::Test(..) => {}
            _ => break,
        }
    }
    finder.keys.into()
}

struct Finder<'a> {
    program: &'a mut Program,
    block: &'a [Cell],
    /// The first path at which each variable occurs.
    places: Map<Address, PathId>,
    keys: Vec<(PathId, Cell)>,
}

impl Finder<'_> {
    fn place(&self, term: Cell) -> Option<PathId> {
        let (pointer, head) = self.block.follow(term);
        self.places.get(&pointer.address()).copied().filter(|_| head.is_variable())
    }

    fn term(&mut self, term: Cell, path: PathId) {
        let mut pending = VecDeque::from([(term, path)]);
        for _ in 0..MOST_SUBTERMS {
            let Some((term, path)) = pending.pop_front() else { return };
            let (pointer, head) = self.block.follow(term);
            if head.is_variable() {
                self.places.entry(pointer.address()).or_insert(path);
                continue;
            }
            if self.keys.iter().all(|&(known, _)| known != path) {
                self.keys.push((path, head));
            }
            for index in 0..head.width().min(MOST_SUBTERMS) {
                let inner = self
                    .program
                    .paths
                    .extend(Some(path), Step::Inside(head.to_functor(), index as u32));
                pending.push_back((self.block.argument(pointer, index), inner));
            }
        }
    }

    fn typed(&mut self, path: PathId, of: Type) {
        match self.keys.iter_mut().find(|(known, _)| *known == path) {
            Some((_, key)) if key.is_node() => {
                *key = Cell::unfilled(self.program.signature.join(key.to_type(), of).unwrap_or(of));
            }
            None if of != Type::BOT => self.keys.push((path, Cell::unfilled(of))),
            _ => {}
        }
    }
}
