//! NLTK's logic: the lambda terms that a grammar writes between angle brackets.
//!
//! A bound variable is a de Bruijn index (de Bruijn 1972), so substitution cannot capture one, and
//! terms that differ only in the names of their bound variables are the same term. A binder keeps
//! its name only for printing, as a node whose type is that name. Those types form a chain, so any
//! two of them unify.
//!
//! `\x.see(x, ?obj)` is `binder(\, X, apply(apply(see, 0), variable('?obj', Obj)))`.

mod read;
mod reduce;
mod write;

use grimoire_engine::term::{Atom, Cell, Heap, Terms};

pub use read::{Step, formula};
pub use write::Names;

pub const LAMBDA: &str = "\\";

/// The top of a term.
#[derive(Clone, Copy)]
pub enum Logic {
    Constant(Atom),
    /// The number of binders between a variable and its own.
    Bound(usize),
    /// A variable of the production such as `?np`, or one that nothing binds, such as `@x` or a free
    /// `x`. Each use of a production has its own.
    Variable {
        name: Atom,
        value: Cell,
    },
    Apply {
        function: Cell,
        argument: Cell,
    },
    Binder {
        operator: Atom,
        name: Cell,
        body: Cell,
    },
    Not(Cell),
    Binary {
        operator: Atom,
        left: Cell,
        right: Cell,
    },
}

impl Logic {
    pub fn of(terms: &impl Terms, term: Cell) -> Logic {
        let head = terms.head(term);
        if head.is_integer() {
            return Logic::Bound(head.to_index());
        }
        let functor = terms.functor_of(term).expect("only this module builds terms");
        let part = |index| terms.argument(term, index);
        let atom = || terms.head(part(0)).to_atom();
        match functor.parts() {
            ("variable", 2) => Logic::Variable { name: atom(), value: part(1) },
            ("apply", 2) => Logic::Apply { function: part(0), argument: part(1) },
            ("binder", 3) => Logic::Binder { operator: atom(), name: part(1), body: part(2) },
            ("not", 1) => Logic::Not(part(0)),
            ("binary", 3) => Logic::Binary { operator: atom(), left: part(1), right: part(2) },
            _ => Logic::Constant(functor.name()),
        }
    }

    /// A binder gets a name node of its own, so that terms never share one.
    pub fn build(self, heap: &mut Heap) -> Cell {
        match self {
            Logic::Constant(name) => Cell::atom(name),
            Logic::Bound(index) => Cell::index(index),
            Logic::Variable { name, value } => heap.term("variable", &[Cell::atom(name), value]),
            Logic::Apply { function, argument } => heap.term("apply", &[function, argument]),
            Logic::Binder { operator, name, body } => {
                let name = heap.head(name);
                heap.term("binder", &[Cell::atom(operator), name, body])
            }
            Logic::Not(term) => heap.term("not", &[term]),
            Logic::Binary { operator, left, right } => {
                heap.term("binary", &[Cell::atom(operator), left, right])
            }
        }
    }
}

/// The name of the type that stands for a bound variable's name.
pub fn name_type(variable: &str) -> Atom {
    Atom::new(&format!("{LAMBDA}{variable}"))
}

/// Builds a term from its steps. `variable` gives the production's variable of each name.
pub fn build<'a>(
    heap: &mut Heap,
    steps: &[Step<'a>],
    mut variable: impl FnMut(&mut Heap, &'a str) -> Cell,
) -> Cell {
    let mut operands = Vec::new();
    for &step in steps {
        let mut pop = || operands.pop().expect("the reader puts operands before their operator");
        let term = match step {
            Step::Constant(name) => Logic::Constant(Atom::new(name)),
            Step::Bound(index) => Logic::Bound(index),
            Step::Variable(name) => {
                Logic::Variable { name: Atom::new(name), value: variable(heap, name) }
            }
            Step::Apply => Logic::Apply { argument: pop(), function: pop() },
            Step::Binder { operator, variable } => {
                // A start category may bring a name that the grammar does not have.
                let signature = heap.signature();
                let mut types = [variable, ""].into_iter().map(name_type);
                let of = types.find_map(|name| signature.type_named(name));
                let name = of.map_or(Cell::VARIABLE, Cell::unfilled);
                Logic::Binder { operator: Atom::new(operator), name, body: pop() }
            }
            Step::Not => Logic::Not(pop()),
            Step::Binary(operator) => {
                Logic::Binary { operator: Atom::new(operator), right: pop(), left: pop() }
            }
        };
        operands.push(term.build(heap));
    }
    operands[0]
}
