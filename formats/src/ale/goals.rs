//! Compiling the body of an `if` clause.

use grimoire_engine::program::{Origin, goals_of};
use grimoire_engine::source::Diagnostic;
use grimoire_engine::term::{Cell, Frozen, Heap, Terms, atoms};
use grimoire_engine::with_stack;
use grimoire_magic::Root;
use grimoire_stdlib::typed::{DISTINCT, IDENTICAL};

use super::description::{Compiler, library_goal, qualified};
use super::language::expected;
use crate::prolog::tree;

impl Compiler<'_> {
    /// A body in normal form. The arguments of the calls at its top are noted as shown.
    pub(crate) fn body(&mut self, body: Cell) -> Result<Cell, Diagnostic> {
        let mut goals = Vec::new();
        for goal in self.heap.operands(body, atoms::COMMA) {
            let arguments = self.goal(goal, &mut goals).map_err(|error| error.or_at(self.span))?;
            self.shown.extend(arguments);
        }
        Ok(self.sequence(&goals))
    }

    /// The shown arguments, and the clauses that the compiled goals need.
    pub(crate) fn finish(self) -> (Vec<Cell>, Vec<(Frozen, Origin)>) {
        (self.shown, self.helpers)
    }

    pub(super) fn goals(&mut self, body: Cell, goals: &mut Vec<Cell>) -> Result<(), Diagnostic> {
        let conjuncts = self.heap.operands(body, atoms::COMMA);
        conjuncts.into_iter().try_for_each(|goal| with_stack(|| self.goal(goal, goals).map(drop)))
    }

    fn inner_body(&mut self, body: Cell) -> Result<Cell, Diagnostic> {
        self.branch(|this, goals| this.goals(body, goals))
    }

    /// Adds one goal. Returns the nodes that it describes as its arguments.
    fn goal(&mut self, goal: Cell, goals: &mut Vec<Cell>) -> Result<Vec<Cell>, Diagnostic> {
        let functor =
            self.heap.functor_of(goal).ok_or_else(|| expected("a goal", self.heap, goal))?;
        let (written, mut nodes) = (self.heap.arguments(goal), Vec::new());
        let compiled = match (functor.name().name(), &written[..]) {
            (";" | "|" | "->" | "*->", &[left, right]) => {
                let sides = [self.inner_body(left)?, self.inner_body(right)?];
                self.heap.compound(functor.name(), &sides)
            }
            ("\\+", &[negated]) => {
                let negated = self.inner_body(negated)?;
                self.heap.compound(atoms::NOT, &[negated])
            }
            ("prolog", &[hook]) => prolog_goal(self.heap, hook),
            ("when", &[condition, delayed]) => self.when(goal, condition, delayed, goals)?,
            ("=", &[left, right]) => {
                let node = self.argument(left, goals)?;
                self.describe(node, right, goals)?;
                return Ok(if node == left { Vec::new() } else { vec![node] });
            }
            (name @ ("=@" | "=\\="), [_, _]) => {
                let nodes = self.arguments(&written, goals)?;
                library_goal(self.heap, if name == "=@" { IDENTICAL } else { DISTINCT }, &nodes)
            }
            (":", [_, _]) | (".", [_, _]) | ("@", [_]) => {
                return Err(expected("a goal, not a description", self.heap, goal));
            }
            _ => {
                nodes = self.arguments(&written, goals)?;
                self.heap.compound(functor.name(), &nodes)
            }
        };
        goals.push(compiled);
        Ok(nodes)
    }
}

/// A call of Prolog from a typed clause. A cut in it is local.
pub(super) fn prolog_goal(heap: &mut Heap, mut goal: Cell) -> Cell {
    if goals_of(heap, goal).into_iter().any(|part| heap.atom_of(part) == Some(atoms::CUT)) {
        goal = heap.compound(atoms::CALL, &[goal]);
    }
    qualified(heap, atoms::USER, goal)
}

/// `Head :- Body`, as [`grimoire_engine::program::Program::add_clause`] takes it.
pub fn clause(heap: &mut Heap, head: Cell, body: Cell) -> Frozen {
    let clause = heap.compound(atoms::NECK, &[head, body]);
    tree(heap, clause)
}

pub(crate) fn root(heap: &mut Heap, top: Cell, goal: Cell) -> Root {
    let goal = qualified(heap, atoms::TYPED, goal);
    let root = heap.compound(atoms::TUPLE, &[top, goal]);
    Root(heap.freeze(root))
}
