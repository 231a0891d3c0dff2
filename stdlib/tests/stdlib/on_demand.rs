//! The files that are loaded when they are used share one module, and nothing reads them at start-up.

use grimoire_engine::program::{Definition, Program};
use grimoire_engine::term::atoms;
use grimoire_stdlib::{install, load_all};

fn whole_library() -> Program {
    let mut program = Program::default();
    install(&mut program);
    load_all(&mut program);
    program.compile();
    program
}

#[test]
fn all_that_is_promised_or_called_is_defined() {
    let program = whole_library();
    // The loader and the typed languages define these.
    let elsewhere = ["compile_aux_clauses", "$entry"];
    let missing = program.predicates().filter(|&(id, predicate)| {
        let is_stub = program.modules.on_demand.contains_key(&id)
            && !matches!(predicate.definition, Definition::Clauses);
        predicate.module == atoms::LIBRARY
            && (is_stub || !predicate.is_defined())
            && !elsewhere.contains(&predicate.functor.name().name())
    });
    let missing: Vec<_> = missing.map(|(_, predicate)| predicate.functor).collect();
    assert_eq!(missing, []);
}

#[test]
fn little_is_compiled_at_start_up() {
    let mut program = Program::default();
    install(&mut program);
    program.compile();
    assert!(2 * program.code.ops.len() < whole_library().code.ops.len());
}
