//! Which predicates there are, and their properties.

use grimoire_engine::machine::{Machine, Outcome};
use grimoire_engine::program::Predicate;
use grimoire_engine::term::{Atom, Cell, Functor, Terms, atoms};

use crate::Table;
use crate::arguments::Arguments;
use crate::database::{Found, defined_in, visible};
use crate::loading::{absolute_path, path_term};

pub const BUILTINS: Table = &[
    ("$predicates", 4, predicates),
    ("$properties", 3, properties),
    ("$transparent_home", 3, transparent_home),
];

fn home(m: &Machine, found: Found) -> Atom {
    match found {
        Found::Static(id) => m.program().predicate(id).module,
        Found::Dynamic(id) => m.database.name(id).0,
    }
}

/// `'$predicates'(Module, Name, Arity, Found)`: a `Module:Name/Arity` for each of the program's own
/// predicates that may match. A module that is given must see it; otherwise it is its home.
fn predicates(m: &mut Machine, a: &[Cell]) -> Outcome {
    let (module, name) = (m.heap.atom_of(a[0]), m.heap.atom_of(a[1]));
    let arity = m.heap.integer_of(a[2]).and_then(|arity| u8::try_from(arity).ok());
    let mut found: Vec<(Atom, Functor)> = match (module, name, arity) {
        (Some(module), Some(name), Some(arity)) => vec![(module, Functor::new(name, arity.into()))],
        _ => {
            let fixed = m.program().predicates().map(|(_, predicate)| predicate);
            let fixed =
                fixed.filter(|predicate| predicate.is_defined() && predicate.part_of.is_none());
            let names = fixed.map(|predicate| (predicate.module, predicate.functor));
            names.chain(m.database.predicates().map(|id| m.database.name(id))).collect()
        }
    };
    found.retain(|&(defining, functor)| {
        let reached =
            || visible(m, module.unwrap_or(defining), functor).map(|found| home(m, found));
        name.is_none_or(|name| name == functor.name())
            && reached().is_some_and(|home| {
                home != atoms::LIBRARY && (home == defining || Some(defining) == module)
            })
    });
    let terms = found.into_iter().map(|(defining, functor)| {
        let indicator = m.indicator(functor);
        m.heap.compound(atoms::COLON, &[Cell::atom(module.unwrap_or(defining)), indicator])
    });
    let terms: Vec<_> = terms.collect();
    m.unify_list(a[3], &terms)
}

/// `'$properties'(Module, Head, Properties)` fails if the module sees no such predicate.
fn properties(m: &mut Machine, a: &[Cell]) -> Outcome {
    let (module, functor) = (m.atom(a[0])?, m.callable(a[1])?);
    let Some(found) = visible(m, module, functor) else { return Ok(false) };
    let (program, home) = (m.program().clone(), home(m, found));
    let (mut words, clauses, predicate) = match found {
        Found::Dynamic(id) => (vec!["dynamic"], m.database.clause_count(id), None),
        Found::Static(id) => {
            let predicate = program.predicate(id);
            (static_properties(predicate), predicate.clauses.len(), Some(predicate))
        }
    };
    words.extend(["defined", "visible"]);
    let exports = program.modules.exports.get(&home);
    if exports.is_some_and(|exports| exports.predicates.contains(&functor)) {
        words.push("exported");
    }
    if program.modules.multifile.contains(&(home, functor)) {
        words.push("multifile");
    }
    let mut properties: Vec<_> = words.into_iter().map(Cell::named).collect();
    if home != atoms::LIBRARY {
        properties.push(Cell::named("interpreted"));
        properties.push(m.heap.term("number_of_clauses", &[Cell::index(clauses)]));
        properties
            .extend((home != module).then(|| m.heap.term("imported_from", &[Cell::atom(home)])));
    }
    properties.push(m.heap.term("implementation_module", &[Cell::atom(home)]));
    let declared = match found {
        Found::Static(id) => Some(id),
        Found::Dynamic(_) => program.find(home, functor),
    };
    if let Some(modes) = declared.and_then(|id| program.modules.modes.get(&id)) {
        let modes = m.heap.thaw(modes);
        properties.push(m.heap.term("meta_predicate", &[modes]));
    }
    let span = predicate.and_then(|predicate| predicate.clauses.first()?.origin.span.as_ref());
    let file = span.map(|span| path_term(&absolute_path(&span.source.path)));
    properties.extend(file.map(|file| m.heap.term("file", &[file])));
    m.unify_list(a[2], &properties)
}

fn static_properties(predicate: &Predicate) -> Vec<&'static str> {
    let mut words = vec!["static"];
    if predicate.module == atoms::LIBRARY {
        words.extend(["built_in", "system"]);
    }
    if predicate.module != atoms::LIBRARY && predicate.goal_arguments & Predicate::TRANSPARENT != 0
    {
        words.push("transparent");
    }
    words.extend(predicate.control.tabled.then_some("tabled"));
    words
}

/// `'$transparent_home'(Module, Goal, Home)`: the goal reaches a static predicate of the program
/// that is declared transparent. It need not have clauses yet.
fn transparent_home(m: &mut Machine, a: &[Cell]) -> Outcome {
    let (module, Some(functor)) = (m.atom(a[0])?, m.heap.functor_of(a[1])) else {
        return Ok(false);
    };
    let program = m.program();
    let is_transparent = |(home, functor)| {
        let declared = program.find(home, functor).map(|id| program.predicate(id));
        declared.is_some_and(|predicate| predicate.goal_arguments & Predicate::TRANSPARENT != 0)
            && home != atoms::LIBRARY
            && m.database.find(home, functor).is_none()
    };
    let reached = program
        .scopes(module, functor)
        .find(|&name| is_transparent(name) || defined_in(m, name).is_some());
    match reached.filter(|&name| is_transparent(name)) {
        Some((home, _)) => m.unify(a[2], Cell::atom(home)),
        None => Ok(false),
    }
}
