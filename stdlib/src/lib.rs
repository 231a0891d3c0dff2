//! Built-in predicates and the library. Internal to Grimoire.
//!
//! Predicates written in Rust succeed at most once and never run the machine. Those that do either
//! are written in Prolog, in `library/`, over Rust helpers whose names start with `$`.

mod arguments;
mod characters;
mod coroutines;
mod database;
mod dcg;
mod flags;
mod io;
mod library;
mod numbers;
mod order;
mod predicates;
mod system;
mod terms;
mod text;
pub mod typed;
mod variables;

use grimoire_engine::program::{Builtin, Definition, Program};

pub use database::assert_clause;
pub use dcg::translate_dcg;
pub use io::{Output, Settings, flush, take_open_line, take_output, write_output};
pub use library::goal_arguments;

/// The name, arity and code of each predicate of a topic.
type Table = &'static [(&'static str, usize, Builtin)];

const TABLES: &[Table] = &[
    characters::BUILTINS,
    coroutines::BUILTINS,
    database::BUILTINS,
    dcg::BUILTINS,
    flags::BUILTINS,
    io::files::BUILTINS,
    io::format::BUILTINS,
    io::input::BUILTINS,
    io::output::BUILTINS,
    numbers::BUILTINS,
    order::BUILTINS,
    predicates::BUILTINS,
    system::BUILTINS,
    terms::BUILTINS,
    text::BUILTINS,
    typed::BUILTINS,
    variables::BUILTINS,
];

/// Defines the built-in predicates and the library, in the module `system`.
pub fn install(program: &mut Program) {
    for &(name, arity, builtin) in TABLES.iter().copied().flatten() {
        program.define(name, arity, Definition::Builtin(builtin), name.starts_with('$'));
    }
    library::load(program);
}
