//! Loads the part of the library that is written in Prolog.
//!
//! All of it lives in the module `system`. Its files hold plain clauses and these declarations:
//!
//! | Declaration | Meaning |
//! |---|---|
//! | `meta_predicate` | As in a program |
//! | `transparent` | It can ask which module called it |
//! | `protected` | No program may redefine it |
//! | `logical` | It is pure, whatever its clauses look like |
//!
//! A goal that a clause of these files passes to `call/N`, `findall/3` or `catch/3` runs in `user`
//! unless it is qualified. [`crate::on_demand`] has the files that are loaded only when used.

use grimoire_engine::program::{Origin, Predicate, PredicateId, Program};
use grimoire_engine::source::Source;
use grimoire_engine::syntax::{Reader, Syntax};
use grimoire_engine::term::{Cell, Functor, Heap, Terms, atoms};

/// The name and the text of each of some files in a folder of `library/`.
macro_rules! files {
    ($folder:literal: $($name:literal)*) => {
        &[$(($name, include_str!(concat!("../library/", $folder, $name, ".pl")))),*]
    };
}
pub(crate) use files;

pub const FILES: &[(&str, &str)] = files!["":
    "apply" "assoc" "control" "database" "globals" "lists" "ordsets" "output" "solutions" "streams"
    "system" "terms" "text" "typed" "protected"
];

/// Calls `visit` on each clause of a file of the library, which is known to be well formed.
pub fn each_clause(
    name: &str,
    text: &str,
    heap: &mut Heap,
    mut visit: impl FnMut(&mut Heap, Cell),
) {
    let (empty, syntax) = (heap.mark(), Syntax::default());
    let mut reader = Reader::new(Source::new(name, text.into()));
    while let Some(read) = reader.next_term(heap, &syntax) {
        visit(heap, read.unwrap_or_else(|error| panic!("{error}")).term);
        heap.undo(empty);
    }
    heap.keep(empty);
}

pub fn load(program: &mut Program, heap: &mut Heap) {
    for &(name, text) in FILES {
        each_clause(name, text, heap, |heap, clause| match heap.split(clause, atoms::NECK) {
            Some([directive]) => declare(program, heap, directive),
            None => _ = add_clause(program, heap, clause),
        });
    }
}

pub fn add_clause(program: &mut Program, heap: &mut Heap, clause: Cell) -> PredicateId {
    let added = program.add_clause(atoms::LIBRARY, heap.freeze(clause), Origin::default());
    added.unwrap_or_else(|error| panic!("{error}"))
}

fn declare(program: &mut Program, heap: &mut Heap, directive: Cell) {
    let kind = heap.functor_of(directive).map(Functor::parts);
    for subject in heap.operands(heap.argument(directive, 0), atoms::COMMA) {
        let id = declare_predicate(program, heap, subject);
        let predicate = program.predicate_mut(id);
        match kind {
            Some(("protected", 1)) => predicate.protected = true,
            Some(("logical", 1)) => predicate.logical = true,
            Some(("transparent", 1)) => predicate.goal_arguments |= Predicate::TRANSPARENT,
            kind => assert_eq!(kind, Some(("meta_predicate", 1))),
        }
    }
}

/// The predicate that `name/2`, `name//0` or a pattern of modes such as `name(0, ?)` stands for.
pub fn declare_predicate(program: &mut Program, heap: &mut Heap, subject: Cell) -> PredicateId {
    let indicated = |slash, extra: usize| {
        let [name, arity] = heap.split(subject, slash)?;
        // A pattern of `/` itself starts with a mode.
        let name = heap.atom_of(name).filter(|&name| name != atoms::QUESTION)?;
        Some(Functor::new(name, heap.integer_of(arity)? as usize + extra))
    };
    match indicated(atoms::SLASH, 0).or_else(|| indicated(atoms::QUOTIENT, 2)) {
        Some(functor) => program.intern(atoms::LIBRARY, functor),
        None => program.declare_modes(atoms::LIBRARY, heap.freeze(subject)),
    }
}
