//! What answers and readings look like.
//!
//! A [`Viewer`] turns the structures of any notation into a [`Picture`] or a [`TreeView`]. These
//! hold only text and shape, so each output format is a small function over them.

mod dmrs;
pub mod document;
mod figure;
pub mod graphviz;
mod html;
pub mod json;
mod latex;
mod markup;
mod matrix;
mod model;
pub mod sheet;
pub(crate) mod svg;
pub mod text;
mod tree;

use std::sync::Arc;

use grimoire_engine::LimitCheck;
use grimoire_engine::program::Program;
use grimoire_engine::syntax::{Operators, WriteOptions};
use grimoire_engine::term::{Atom, Cell, Frozen, Heap, Terms};
use grimoire_formats::ale::{Display, source_goal};
use grimoire_formats::tdl::mrs::Mrs;
use grimoire_formats::{Notation, Style};

use crate::load::Loaded;
use document::Medium;
pub(crate) use matrix::typed_list_items;
pub use model::{Node, Part, Picture, Shape, TreeView, Value};

pub struct Viewer {
    /// A typed query adds clauses of its own, which its delayed goals may refer to.
    pub program: Arc<Program>,
    operators: Operators,
    display: Display,
    notation: Arc<dyn Notation>,
    pub style: Style,
    /// Deeper matrices are continued among a picture's definitions.
    deepest: usize,
    heap: Heap,
}

impl Viewer {
    pub fn new(loaded: &Loaded) -> Viewer {
        Viewer {
            program: Arc::clone(loaded.program()),
            operators: loaded.grammar.syntax().operators,
            display: loaded.grammar.display.clone(),
            notation: Arc::clone(&loaded.grammar.notation),
            style: loaded.grammar.notation.style(),
            deepest: matrix::DEEPEST,
            heap: Heap::new(Arc::clone(&loaded.program().signature)),
        }
    }

    /// A viewer that hides no feature and keeps the signature's order.
    pub fn plain(loaded: &Loaded) -> Viewer {
        Viewer { display: Display::default(), ..Viewer::new(loaded) }
    }

    /// A viewer whose matrices nest no deeper than the medium can take.
    pub fn for_medium(loaded: &Loaded, medium: Option<Medium>) -> Viewer {
        let deepest =
            if medium == Some(Medium::Latex) { latex::DEEPEST_MATRIX } else { matrix::DEEPEST };
        Viewer { deepest, ..Viewer::new(loaded) }
    }

    pub fn operators(&self) -> &Operators {
        &self.operators
    }

    fn write_options(&self) -> WriteOptions<'_> {
        WriteOptions::listing(&self.operators).with_signature(&self.program.signature)
    }

    /// One term or feature structure.
    pub fn structure(&mut self, structure: &Frozen) -> Picture {
        self.picture(structure, |_, term| (vec![(None, term)], Cell::NIL))
    }

    /// `'$tuple'(Structure, Goals)`, with a list of the goals that are delayed.
    pub fn result(&mut self, result: &Frozen) -> Picture {
        self.picture(result, |heap, pair| {
            (vec![(None, heap.argument(pair, 0))], heap.argument(pair, 1))
        })
    }

    /// Parts of one term, shown together. `select` gives each with its name, if it has one, and a
    /// list of delayed goals.
    pub fn picture(
        &mut self,
        whole: &Frozen,
        select: impl FnOnce(&Heap, Cell) -> (Vec<(Option<Atom>, Cell)>, Cell),
    ) -> Picture {
        self.picture_within(LimitCheck::UNLIMITED, whole, select)
    }

    /// As [`Viewer::picture`], but terms end in `...` once a limit has been passed.
    pub fn picture_within(
        &mut self,
        limits: LimitCheck,
        whole: &Frozen,
        select: impl FnOnce(&Heap, Cell) -> (Vec<(Option<Atom>, Cell)>, Cell),
    ) -> Picture {
        let mark = self.heap.mark();
        let whole = self.heap.thaw(whole);
        let (parts, goals) = select(&self.heap, whole);
        let goals = self.source_goals(goals);
        let roots = parts.iter().map(|&(_, term)| term).chain(goals.iter().copied()).collect();
        let picture = matrix::Drawing::new(self, roots, limits).picture(&parts, &goals);
        self.heap.release(mark);
        self.heap.release_unused_atoms();
        picture
    }

    /// The members of a list of delayed goals, as their writer would know them.
    fn source_goals(&mut self, list: Cell) -> Vec<Cell> {
        let goals = self.heap.list_prefix(list).0.into_iter();
        goals.map(|goal| source_goal(&self.program, &mut self.heap, goal)).collect()
    }

    /// The semantics of a TDL sign, in SimpleMRS.
    pub fn mrs(&mut self, sign: &Frozen) -> Option<String> {
        Some(self.semantics(sign)?.to_string())
    }

    pub fn score_text(&self, score: f64) -> String {
        self.notation.score_text(score)
    }

    pub fn semantics(&mut self, sign: &Frozen) -> Option<Mrs> {
        self.notation.mrs(sign, &mut self.heap)
    }
}
