//! Storing the clauses that are loaded. A predicate belongs to the file that last gave it a clause,
//! unless it is shared.

use std::path::PathBuf;

use grimoire_engine::machine::Machine;
use grimoire_engine::program::{Clause, LoadedFile, Origin};
use grimoire_engine::source::{Diagnostic, Span};
use grimoire_engine::term::{Atom, Cell, Functor, Terms, atoms};
use grimoire_stdlib::system_hooks;

use crate::prolog::tree;

/// Hooks that each file may add to.
const SHARED_HOOKS: [&str; 7] = [
    "term_expansion",
    "goal_expansion",
    "file_search_path",
    "library_directory",
    "portray",
    "message_hook",
    "has_type",
];

/// Hooks of other systems that nothing calls here.
const UNCALLED_HOOKS: [(&str, usize); 11] = [
    ("attr_portray_hook", 2),
    ("exception", 3),
    ("expand_answer", 2),
    ("expand_query", 4),
    ("portray_message", 2),
    ("project_attributes", 2),
    ("prolog_exception_hook", 4),
    ("prolog_file_type", 2),
    ("prolog_load_file", 2),
    ("prolog_trace_interception", 4),
    ("unknown_predicate_handler", 3),
];

pub(super) fn is_expansion_hook(functor: Functor) -> bool {
    SHARED_HOOKS[..2].contains(&functor.name().name())
}

/// Whether other systems define it as a dynamic predicate, so that programs assert its clauses.
pub(super) fn is_dynamic_hook(module: Atom, functor: Functor) -> bool {
    let is_hook = SHARED_HOOKS.contains(&functor.name().name());
    is_hook && (module == atoms::USER || module == system_hooks())
}

pub(super) fn is_uncalled_hook(functor: Functor) -> bool {
    UNCALLED_HOOKS.contains(&functor.parts())
}

/// The module that gets a program's clauses for a predicate. What it gives `system`, all modules see.
pub(super) fn home(module: Atom, functor: Functor) -> Result<Atom, Diagnostic> {
    match module {
        atoms::TYPED => Err(Diagnostic::error(format!("the module `{module}` is reserved"))),
        atoms::LIBRARY if is_expansion_hook(functor) => Ok(system_hooks()),
        atoms::LIBRARY => Ok(atoms::USER),
        _ => Ok(module),
    }
}

/// A clause, taken apart.
pub(super) struct NewClause {
    pub module: Atom,
    pub functor: Functor,
    pub head: Cell,
    /// As it runs in the head's module.
    pub body: Option<Cell>,
}

impl NewClause {
    pub fn of(machine: &mut Machine, context: Atom, clause: Cell) -> Result<NewClause, Diagnostic> {
        let parts = machine.heap.split(clause, atoms::NECK);
        let (module, head) = machine.strip_module(context, parts.map_or(clause, |[head, _]| head));
        let functor = machine
            .heap
            .functor_of(head)
            .ok_or_else(|| Diagnostic::error("a clause head must be an atom or a compound term"))?;
        let module = home(module, functor)?;
        let mut body = parts.map(|[_, body]| body);
        if module != context {
            let context = Cell::atom(if context == atoms::LIBRARY { atoms::USER } else { context });
            body = body.map(|body| machine.heap.compound(atoms::COLON, &[context, body]));
        }
        Ok(NewClause { module, functor, head, body })
    }

    /// Adds it for a file, if it comes from one.
    pub fn store(
        &self,
        machine: &mut Machine,
        file: Option<Atom>,
        origin: Origin,
    ) -> Result<(), Diagnostic> {
        let NewClause { module, functor, head, body } = *self;
        if machine.program().is_protected(functor) {
            let message = format!("`{functor}` is built in, so this clause is left out");
            let warning = Diagnostic::warning(message);
            let help = match functor.parts() {
                ("," | ">", 2) => "should the full stop before it be a comma?",
                ("->", 2) => "the arrow of a grammar rule is `-->`, and that of an entry `--->`",
                ("dynamic" | "discontiguous" | "op" | "use_module" | "ensure_loaded", _) => {
                    "a directive starts with `:-`"
                }
                _ => return Err(warning),
            };
            return Err(warning.with_help(help));
        }
        if matches!(functor.parts(), ("file_search_path", 2) | ("library_directory", 1)) {
            machine.declare_dynamic(module, functor);
        }
        let whole =
            machine.heap.compound(atoms::NECK, &[head, body.unwrap_or(Cell::atom(atoms::TRUE))]);
        let Some(id) = machine.database.find(module, functor) else {
            let frozen = tree(&mut machine.heap, if body.is_some() { whole } else { head });
            return machine.program_mut().add_clause(module, frozen, origin).map(drop);
        };
        let number = machine.database.add(id, machine.heap.freeze(whole), false);
        if let Some(file) = file.and_then(|it| machine.program_mut().modules.files.get_mut(&it)) {
            file.dynamic_clauses.push((id, number));
        }
        Ok(())
    }

    /// Takes its predicate over for a file, which replaces the clauses that another file gave.
    pub fn claim(&self, machine: &mut Machine, file: Atom, span: &Span) -> Option<Diagnostic> {
        let NewClause { module, functor, .. } = *self;
        let program = machine.program_mut();
        let owner = program.modules.owners.insert((module, functor), file)?;
        if owner == file
            || program.modules.multifile.contains(&(module, functor))
            || SHARED_HOOKS.contains(&functor.name().name())
            || module.name() == "prolog"
        {
            return None;
        }
        let id = program.intern(module, functor);
        let removed = program.remove_clauses(id);
        let mut earlier = removed.first().and_then(|it| Some(it.origin.span.as_ref()?.to_string()));
        if let Some(id) = machine.database.find(module, functor) {
            for (number, _) in machine.database.clauses(id) {
                machine.erase(id, number);
                earlier = Some(owner.to_string());
            }
        }
        let message = format!("this replaces the definition of `{functor}` at {}", earlier?);
        Some(Diagnostic::warning(message).at(span).with_help("declare it `multifile` to keep both"))
    }
}

/// Starts a new record for a file, and removes the clauses that it gave before. Returns the texts
/// that those came from.
pub(super) fn unload(machine: &mut Machine, file: Atom) -> Vec<PathBuf> {
    let program = machine.program_mut();
    let Some(old) = program.modules.files.insert(file, LoadedFile::default()) else {
        return Vec::new();
    };
    let is_kept = |clause: &Clause| {
        clause.origin.span.as_ref().is_none_or(|span| !old.sources.contains(&span.source.path))
    };
    let own = program.predicates().filter(|(_, predicate)| predicate.module != atoms::TYPED);
    for id in own.map(|(id, _)| id).collect::<Vec<_>>() {
        program.retain_clauses(id, is_kept);
    }
    for (id, number) in old.dynamic_clauses {
        machine.erase(id, number);
    }
    machine.database.outdate_tables();
    old.sources
}

/// Clauses that were read before the declaration become dynamic too.
pub(super) fn make_dynamic(
    machine: &mut Machine,
    module: Atom,
    functor: Functor,
) -> Result<(), Diagnostic> {
    if machine.program().is_protected(functor) {
        return Err(Diagnostic::warning(format!("`{functor}` is built in and cannot be dynamic")));
    }
    machine.declare_dynamic(module, functor);
    let Some(id) = machine.program().find(module, functor) else { return Ok(()) };
    let file = machine.program().modules.owners.get(&(module, functor)).copied();
    for clause in machine.program_mut().remove_clauses(id) {
        let term = machine.heap.thaw(&clause.term);
        NewClause::of(machine, module, term)?.store(machine, file, Origin::default())?;
    }
    Ok(())
}
