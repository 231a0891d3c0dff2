//! From clauses in normal form to instructions.
//!
//! [`control`] turns a body into straight lines of goals, making a predicate of each disjunction.
//! [`emit`] gives each variable a register and writes the instructions, with [`terms`] for matching
//! and building and [`calls`] for passing arguments. [`keys`] notes what each head demands, for the
//! indexes.

mod calls;
mod control;
mod emit;
mod keys;
mod terms;

use crate::program::{Builtin, Comparison, Compiled, PredicateId, Program, Test};
use crate::signature::{Feature, Type};
use crate::term::{Address, Cell, Frozen, Terms};

/// A goal with no control structure inside. Its cells are terms of the clause's block.
#[derive(Clone, Debug)]
enum Goal {
    Unify(Cell, Cell),
    HasType(Cell, Type),
    HasFeature(Cell, Feature, Cell),
    WakePoint,
    Test(Test, Cell),

    Is(Cell, Cell),
    Compare(Comparison, Cell, Cell),
    Builtin(Builtin, PredicateId, Vec<Cell>),
    Call(PredicateId, Vec<Cell>),
    /// Cuts to the level that a variable holds.
    Cut(Cell),
    Fail,
}

/// A clause whose body is a plain sequence.
struct Line {
    predicate: PredicateId,
    head: Vec<Cell>,
    /// The variable that stands for this clause's own cut level.
    level: Cell,
    /// Whether it is a branch whose level serves to commit to its condition.
    has_condition: bool,
    goals: Vec<Goal>,
}

impl Line {
    /// Whether it cuts before it calls anything, and so never leaves a choice of clauses.
    fn commits(&self) -> bool {
        let mut neck = self.goals.iter().take_while(|goal| !matches!(goal, Goal::Call(..)));
        neck.any(|goal| matches!(goal, Goal::Cut(level) if *level == self.level))
    }

    /// A loop that is driven by failure keeps its level, in a cut that is never reached. That shows
    /// a tabled call in it that its answers are wanted before the next clause is tried.
    fn mark_failure_loop(&mut self) {
        let calls = self.goals.iter().any(|goal| matches!(goal, Goal::Call(..)));
        if calls && !self.has_condition && matches!(self.goals.last(), Some(Goal::Fail)) {
            self.goals.push(Goal::Cut(self.level));
        }
    }
}

impl Goal {
    fn terms(&self) -> Vec<Cell> {
        match self {
            Goal::Unify(a, b)
            | Goal::HasFeature(a, _, b)
            | Goal::Is(a, b)
            | Goal::Compare(_, a, b) => vec![*a, *b],
            Goal::HasType(term, _) | Goal::Test(_, term) | Goal::Cut(term) => vec![*term],
            Goal::Builtin(.., arguments) | Goal::Call(_, arguments) => arguments.clone(),
            Goal::WakePoint | Goal::Fail => Vec::new(),
        }
    }
}

pub(crate) fn compile_clause(program: &mut Program, id: PredicateId, number: usize, pure: &[bool]) {
    let clause = program.predicate(id).clauses[number].clone();
    // The code outlives the clause, and no collection looks at it.
    clause.term.keep_atoms();
    let (block, lines) = control::straighten(program, id, &clause, pure);
    program.code.owners.push((program.code.ops.len() as u32, id, number as u32));
    for line in &lines {
        let keys = keys::demands(program, &block, line);
        let address = emit::emit(program, &block, line);
        let compiled =
            Compiled { address, keys, commits: line.commits(), has_disjunction: lines.len() > 1 };
        program.predicate_mut(line.predicate).compiled.push(compiled);
    }
}

/// Whether a block is a Prolog term in which no compound is reached twice.
pub fn is_tree(term: &Frozen) -> bool {
    let cells = term.cells();
    let references =
        cells.iter().filter(|cell| cell.is_pointer() && cells[cell.address()].is_functor());
    references.count() == cells.iter().filter(|cell| cell.is_functor()).count()
        && cells.iter().all(|cell| !cell.is_node() || cell.is_variable())
}

/// Calls `visit` on each occurrence of a variable in a term.
fn each_variable(block: &[Cell], term: Cell, mut visit: impl FnMut(Address)) {
    let (mut next, mut pending) = (Some(term), Vec::new());
    while let Some(term) = next {
        let (pointer, head) = block.follow(term);
        if head.is_variable() {
            visit(pointer.address());
        }
        pending.extend(
            (1..=head.width()).rev().map(|offset| Cell::pointer(pointer.address() + offset)),
        );
        next = pending.pop();
    }
}
