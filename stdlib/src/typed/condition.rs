//! Goals that wait until a node is known to satisfy a description (Penn 2004, "Balancing clarity
//! and efficiency in typed feature logic through delaying").
//!
//! A condition is `Node = Pattern`, or conditions joined by `,` and `;`. A pattern is
//! - the number of a type, or `Feature:Pattern` with the number of a feature;
//! - patterns joined by `,` and `;`;
//! - `'$bind'(X)`, which names the node, or `'$same'(X)`, which demands that it is `X`;
//! - `'$compound'(T)`, a Prolog term whose arguments are patterns.
//!
//! Testing adds no information. The names are bound only once the whole condition holds.

use std::sync::LazyLock;

use grimoire_engine::machine::{Machine, Outcome};
use grimoire_engine::term::{Atom, Cell, Heap, Terms, atoms};
use grimoire_engine::with_stack;

use super::Verdict::{self, Holds, Never, Open};
use super::{identity, suspend};

pub const WHEN: &str = "$when";
pub const BIND: &str = "$bind";
pub const SAME: &str = "$same";
pub const COMPOUND: &str = "$compound";

static WHEN_ATOM: LazyLock<Atom> = LazyLock::new(|| Atom::new(WHEN));

const LEVELS_PER_STACK_CHECK: usize = 16;

/// `'$when'(Condition, Goal)` calls the goal once the condition holds, and is dropped once it cannot.
pub(super) fn when(machine: &mut Machine, arguments: &[Cell]) -> Outcome {
    let mut test = Test { heap: &mut machine.heap, names: Vec::new(), waits: Vec::new(), depth: 0 };
    let verdict = test.pattern(Cell::NIL, arguments[0]);
    let Test { names, waits, .. } = test;
    match verdict {
        Holds => {
            machine.push_goal(arguments[1]);
            return Ok(names.into_iter().all(|(name, node)| machine.heap.unify(name, node)));
        }
        Open => suspend(machine, waits, *WHEN_ATOM, arguments),
        Never => {}
    }
    Ok(true)
}

struct Test<'a> {
    heap: &'a mut Heap,
    names: Vec<(Cell, Cell)>,
    waits: Vec<Cell>,
    depth: usize,
}

impl Test<'_> {
    fn pattern(&mut self, node: Cell, pattern: Cell) -> Verdict {
        let head = self.heap.head(pattern);
        if head.is_integer() {
            return self.has_type(node, head);
        }
        // Only a cyclic pattern is deeper than the heap is long.
        if head.width() == 0 || !head.is_functor() || self.depth > self.heap.top() {
            return Never;
        }
        self.depth += 1;
        let verdict = if self.depth.is_multiple_of(LEVELS_PER_STACK_CHECK) {
            with_stack(|| self.compound_pattern(node, pattern, head))
        } else {
            self.compound_pattern(node, pattern, head)
        };
        self.depth -= 1;
        verdict
    }

    fn compound_pattern(&mut self, node: Cell, pattern: Cell, head: Cell) -> Verdict {
        let [first, last] = [0, head.width() - 1].map(|index| self.heap.argument(pattern, index));
        match head.to_functor().name() {
            atoms::EQUALS => self.pattern(self.named(first), last),
            atoms::COLON => self.has_value(node, first, last),
            atoms::COMMA => self.all([(node, first), (node, last)]),
            atoms::SEMICOLON => match self.branch(node, first) {
                Holds => Holds,
                Never => self.branch(node, last),
                Open if self.branch(node, last) == Holds => Holds,
                Open => Open,
            },
            name => match name.name() {
                BIND => {
                    self.names.push((self.heap.resolve(first), node));
                    Holds
                }
                SAME => identity::compare(self.named(first), node, self.heap, &mut self.waits),
                _ => self.has_functor(node, first),
            },
        }
    }

    fn named(&self, variable: Cell) -> Cell {
        let variable = self.heap.resolve(variable);
        self.names.iter().find(|&&(name, _)| name == variable).map_or(variable, |&(_, node)| node)
    }

    /// A disjunct names nodes only if it holds, and is waited for only if it can.
    fn branch(&mut self, node: Cell, pattern: Cell) -> Verdict {
        let (names, waits) = (self.names.len(), self.waits.len());
        let verdict = self.pattern(node, pattern);
        if verdict != Holds {
            self.names.truncate(names);
        }
        if verdict == Never {
            self.waits.truncate(waits);
        }
        verdict
    }

    fn all(&mut self, parts: impl IntoIterator<Item = (Cell, Cell)>) -> Verdict {
        let mut verdict = Holds;
        for (node, pattern) in parts {
            match self.pattern(node, pattern) {
                Never => return Never,
                Open => verdict = Open,
                Holds => {}
            }
        }
        verdict
    }

    /// Whether a node's head is at least as specific as `wanted`.
    fn has_head(&mut self, node: Cell, wanted: Cell) -> Verdict {
        let (pointer, head) = self.heap.follow(node);
        if self.heap.head_subsumes(wanted, head) {
            Holds
        } else if self.heap.compatible(wanted, head) {
            self.waits.push(pointer);
            Open
        } else {
            Never
        }
    }

    fn has_type(&mut self, node: Cell, number: Cell) -> Verdict {
        let of = self.heap.signature().type_numbered(self.heap, number);
        of.map_or(Never, |of| self.has_head(node, Cell::unfilled(of)))
    }

    fn has_value(&mut self, node: Cell, number: Cell, pattern: Cell) -> Verdict {
        let signature = self.heap.signature();
        let Some(feature) = signature.feature_numbered(self.heap, number) else { return Never };
        match self.has_head(node, Cell::unfilled(signature.feature(feature).introduced_by)) {
            Holds => self.heap.value(node, feature).map_or(Never, |at| self.pattern(at, pattern)),
            undecided => undecided,
        }
    }

    fn has_functor(&mut self, node: Cell, patterns: Cell) -> Verdict {
        match self.has_head(node, self.heap.head(patterns)) {
            Holds => {
                self.all(self.heap.arguments(node).into_iter().zip(self.heap.arguments(patterns)))
            }
            undecided => undecided,
        }
    }
}
