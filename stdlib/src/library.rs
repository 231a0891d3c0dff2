//! Loads the part of the library that is written in Prolog.
//!
//! Its files hold plain clauses and three declarations: `meta_predicate`, `protected` (no program
//! may redefine it) and `logical` (pure, whatever its clauses look like). A goal that a library
//! clause passes to `call/N`, `findall/3` or `catch/3` runs in `user` unless it is qualified.

use grimoire_engine::program::{Origin, Program};
use grimoire_engine::source::Source;
use grimoire_engine::syntax::{Reader, Syntax};
use grimoire_engine::term::{Cell, Functor, Heap, Terms, atoms};

macro_rules! files {
    ($($name:literal)*) => { &[$(($name, include_str!(concat!("../library/", $name)))),*] };
}

const FILES: &[(&str, &str)] = files![
    "apply.pl" "assoc.pl" "control.pl" "database.pl" "globals.pl" "lists.pl" "ordsets.pl"
    "output.pl" "solutions.pl" "streams.pl" "system.pl" "terms.pl" "text.pl" "typed.pl"
    "protected.pl"
];

pub fn load(program: &mut Program) {
    let (mut heap, syntax) = (Heap::default(), Syntax::default());
    let empty = heap.mark();
    for &(name, text) in FILES {
        let mut reader = Reader::new(Source::new(name, text.into()));
        while let Some(read) = reader.next_term(&mut heap, &syntax) {
            let clause = read.unwrap_or_else(|error| panic!("{error}")).term;
            if let Some([directive]) = heap.split(clause, atoms::NECK) {
                declare(program, &heap, directive)
                    .unwrap_or_else(|| panic!("{name}: bad declaration"));
            } else {
                program
                    .add_clause(atoms::LIBRARY, heap.freeze(clause), Origin::default())
                    .unwrap_or_else(|error| panic!("{name}: {error}"));
            }
            heap.undo(empty);
        }
    }
}

fn declare(program: &mut Program, heap: &Heap, directive: Cell) -> Option<()> {
    let (kind, subjects) = (heap.functor_of(directive)?.parts(), heap.argument(directive, 0));
    for subject in heap.operands(subjects, atoms::COMMA) {
        let functor = match heap.split(subject, atoms::SLASH) {
            Some([name, arity]) => {
                Functor::new(heap.atom_of(name)?, heap.integer_of(arity)? as usize)
            }
            None => heap.functor_of(subject)?,
        };
        let id = program.intern(atoms::LIBRARY, functor);
        let predicate = program.predicate_mut(id);
        match kind {
            ("protected", 1) => predicate.protected = true,
            ("logical", 1) => predicate.logical = true,
            ("meta_predicate", 1) => predicate.goal_arguments = goal_arguments(heap, subject),
            _ => return None,
        }
    }
    Some(())
}

/// A bit for each argument of a `meta_predicate` pattern that needs the caller's module.
pub fn goal_arguments(terms: &impl Terms, pattern: Cell) -> u32 {
    let is_goal = |mode: Cell| {
        terms.head(mode).is_integer()
            || matches!(terms.atom_of(mode), Some(atoms::COLON | atoms::CARET | atoms::QUOTIENT))
    };
    let modes = terms.arguments(pattern).into_iter().take(u32::BITS as usize);
    modes.rev().fold(0, |bits, mode| bits << 1 | u32::from(is_goal(mode)))
}
