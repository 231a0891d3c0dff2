//! Built-in predicates and the library. Internal to Grimoire.
//!
//! Predicates written in Rust succeed at most once and never run the machine. Those that do either
//! are written in Prolog, in `library/`, over Rust helpers whose names start with `$`.

mod arguments;
mod attributes;
mod characters;
mod coroutines;
mod database;
mod dcg;
mod flags;
mod io;
mod library;
mod loading;
mod numbers;
mod on_demand;
mod order;
mod predicates;
mod system;
mod terms;
mod text;
pub mod typed;
mod variables;

use grimoire_engine::program::{Builtin, Definition, OutsideBuiltin, Program};
use grimoire_engine::term::{Functor, Heap, atoms};

pub use database::assert_clause;
pub use dcg::translate_dcg;
pub use io::{Output, Settings, flush, take_open_line, take_output, write_error, write_output};
pub use loading::{LoadContext, Loading, absolute_path, hook_modules, resolved_path, system_hooks};
pub use on_demand::{Library, load_all};

/// The name, arity and code of each predicate of a topic.
type Table = &'static [(&'static str, usize, Builtin)];

const TABLES: &[Table] = &[
    attributes::BUILTINS,
    characters::BUILTINS,
    coroutines::BUILTINS,
    database::BUILTINS,
    dcg::BUILTINS,
    flags::BUILTINS,
    io::directory::BUILTINS,
    io::files::BUILTINS,
    io::format::BUILTINS,
    io::input::BUILTINS,
    io::output::BUILTINS,
    loading::BUILTINS,
    numbers::BUILTINS,
    order::BUILTINS,
    predicates::BUILTINS,
    system::BUILTINS,
    terms::BUILTINS,
    text::BUILTINS,
    typed::BUILTINS,
    variables::BUILTINS,
];

/// The built-ins that change the program.
const OUTSIDE: [(&str, usize, OutsideBuiltin); 3] = [
    ("abolish", 1, database::abolish),
    ("$set_directory", 1, io::directory::set_directory),
    ("$set_occurs_check", 1, flags::set_occurs_check),
];

/// Defines the built-in predicates and the library, in the module `system`.
pub fn install(program: &mut Program) {
    for &(name, arity, builtin) in TABLES.iter().copied().flatten() {
        program.define(name, arity, Definition::Builtin(builtin), name.starts_with('$'));
    }
    program.define("$tabling", 1, Definition::Host, true);
    for (name, arity, builtin) in OUTSIDE {
        let id = program.intern(atoms::LIBRARY, Functor::named(name, arity));
        program.define_outside(id, builtin);
    }
    let heap = &mut Heap::default();
    library::load(program, heap);
    on_demand::install(program, heap);
}
