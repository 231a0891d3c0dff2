//! Running goals while a grammar loads.

use grimoire_engine::machine::{Machine, Stop};
use grimoire_engine::program::is_tree;
use grimoire_engine::source::{Diagnostic, Span};
use grimoire_engine::term::{Atom, Cell, Copying, Frozen, Heap};
use grimoire_magic::Solver;

/// Calls `visit` at each solution of a goal for as long as it returns true, then undoes them all.
pub(crate) fn each_solution(
    solver: &mut Solver,
    (module, goal): (Atom, Cell),
    span: &Span,
    mut visit: impl FnMut(&mut Machine) -> bool,
) -> Result<(), Diagnostic> {
    let barrier = solver.machine.start(module, goal);
    let outcome = loop {
        match solver.run() {
            Ok(Stop::Solved) if !visit(&mut solver.machine) => break Ok(()),
            Ok(Stop::Exhausted) => break Ok(()),
            Ok(_) => {}
            Err(exception) => break Err(exception.to_diagnostic(solver.machine.program())),
        }
    };
    solver.machine.close(barrier);
    outcome.map_err(|error| error.or_at(span))
}

/// A copy in which no compound is shared, as a clause must be.
pub fn tree(heap: &mut Heap, term: Cell) -> Frozen {
    let unfolded = heap.freeze_with(term, &Copying { canonical: true, ..Copying::default() });
    unfolded.unwrap_or_else(|_| heap.freeze(term))
}

/// The same for a term that a program has computed, and that may not be fit to read as text.
pub(crate) fn finite_tree(heap: &mut Heap, term: Cell) -> Result<Frozen, Diagnostic> {
    let unfit = || Diagnostic::error("this computes a cyclic term or a feature structure");
    Some(tree(heap, term)).filter(is_tree).ok_or_else(unfit)
}
