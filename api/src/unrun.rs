//! Warning of goals that are still delayed when a reading or an answer is complete.
//!
//! Such a goal has checked nothing, so the reading may be one that the grammar was meant to refuse.

use std::sync::Arc;

use grimoire_engine::program::Program;
use grimoire_engine::source::{Diagnostic, Span};
use grimoire_engine::syntax::{Operators, WriteOptions, write_term};
use grimoire_engine::term::{Atom, Cell, Frozen, Functor, Heap, Terms, atoms};
use grimoire_formats::ale::source_goal;

/// These are constraints that hold until something violates them, so it is usual for them to stay.
const STANDING: [&str; 5] = ["dif", "=\\=", "covered", "put_attr", "undefined"];
/// A goal's arguments may be whole signs, so they are cut off at this depth.
const SHOWN_DEPTH: usize = 4;
const LONGEST_GOAL: usize = 100;

/// A warning about the first goal that never ran among some lists of delayed goals. `whose` is
/// such as "a reading".
pub fn warning(
    program: &Program,
    operators: &Operators,
    lists: &[Frozen],
    whose: &str,
) -> Option<Diagnostic> {
    let mut heap = Heap::new(Arc::clone(&program.signature));
    let goal = lists.iter().find_map(|list| {
        let list = heap.thaw(list);
        first_unrun(program, &mut heap, list)
    })?;
    let functor = heap.functor_of(goal)?;
    let options = WriteOptions::listing(operators).with_signature(&program.signature);
    let options = WriteOptions { max_depth: SHOWN_DEPTH, ..options };
    let mut written = write_term(&heap, goal, &options);
    if written.len() > LONGEST_GOAL {
        written = format!("{}(...)", functor.name());
    }
    let message = format!("{whose} has a delayed goal that never ran: `{written}`");
    let help = format!(
        "`{functor}` still waits for its arguments, and so has checked nothing; \
         say more about them, or let it wait for less"
    );
    let warning = Diagnostic::warning(message).naming_variables(|_| None).with_help(help);
    Some(Diagnostic { span: definition(program, functor), ..warning })
}

fn first_unrun(program: &Program, heap: &mut Heap, goals: Cell) -> Option<Cell> {
    heap.list_prefix(goals).0.into_iter().find_map(|goal| {
        let goal = source_goal(program, heap, goal);
        let name = heap.functor_of(goal)?.name();
        (!STANDING.contains(&name.name())).then(|| awaiting(program, heap, goal))
    })
}

/// The user's own goal inside `when/2` or `freeze/2`, or else the whole goal.
fn awaiting(program: &Program, heap: &Heap, goal: Cell) -> Cell {
    let wrapper = ["when", "freeze"].into_iter().find_map(|name| heap.split(goal, Atom::new(name)));
    let is_users =
        |&inner: &Cell| heap.functor_of(inner).is_some_and(|it| definition(program, it).is_some());
    wrapper.map(|[_, inner]| inner).filter(is_users).unwrap_or(goal)
}

/// The first clause of the user's relation or predicate of this name.
fn definition(program: &Program, functor: Functor) -> Option<Span> {
    let id = program.find(atoms::TYPED, functor).or_else(|| program.find(atoms::USER, functor))?;
    program.predicate(id).clauses.first()?.origin.span.clone()
}
