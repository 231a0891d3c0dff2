//! What a program can ask about its files and modules, and about the clause that is being loaded.

use std::path::{Component, Path, PathBuf};

use grimoire_engine::machine::{Machine, Outcome};
use grimoire_engine::program::Modules;
use grimoire_engine::source::Span;
use grimoire_engine::syntax::Dialect;
use grimoire_engine::term::{Atom, Cell, Functor, atoms};

use crate::arguments::Arguments;
use crate::database::defined_in;
use crate::text::any_text;
use crate::{Library, Table};

pub const BUILTINS: Table = &[
    ("$load_context", 1, load_context),
    ("$source_module", 1, |m, a| m.unify(a[0], Cell::atom(m.syntax.module()))),
    ("$context", 2, |m, a| {
        let module = m.take_context().map_or(a[0], Cell::atom);
        m.unify(a[1], module)
    }),
    ("$hook_modules", 3, |m, a| {
        let (module, hook) = (m.atom(a[0])?, m.atom(a[1])?);
        let modules: Vec<_> = hook_modules(m, module, hook).into_iter().map(Cell::atom).collect();
        m.unify_list(a[2], &modules)
    }),
    ("$defines", 3, |m, a| {
        let (module, functor) = (m.atom(a[0])?, Functor::new(m.atom(a[1])?, m.natural(a[2])?));
        Ok(defines(m, module, functor))
    }),
    ("$is_library", 1, |m, a| Ok(Library::named(&any_text(m, a[0])?).is_some())),
    ("$loaded_files", 1, loaded_files),
    ("$exports", 2, exports),
    ("$ignored", 1, |m, a| {
        let message = any_text(m, a[0])?.to_string();
        let loading = m.extension::<Loading>();
        if loading.context.is_some() {
            loading.warnings.push(message);
        }
        Ok(true)
    }),
];

/// What the loader and the goals that it runs tell each other. It is one of the machine's extensions.
#[derive(Default)]
pub struct Loading {
    pub context: Option<LoadContext>,
    /// About what the goals asked for and did not get.
    pub warnings: Vec<String>,
}

/// The clause that is being loaded. Its terms must lie below a barrier.
#[derive(Clone)]
pub struct LoadContext {
    /// The absolute path of the file that is being loaded, which may include the clause's own.
    pub file: Atom,
    pub span: Span,
    pub term: Cell,
    pub variables: Vec<(Atom, Cell)>,
}

/// Where a program's clauses for `system:term_expansion/2` and its kin are kept.
pub fn system_hooks() -> Atom {
    Atom::new("$system")
}

/// Whether a module has a predicate itself or by an import, and not only by way of `user`.
fn defines(m: &Machine, module: Atom, functor: Functor) -> bool {
    m.program().own_scopes(module, functor).any(|name| defined_in(m, name).is_some())
}

/// The modules whose clauses for a hook of expansion apply in a module, in their order.
pub fn hook_modules(m: &Machine, module: Atom, hook: Atom) -> Vec<Atom> {
    let mut modules = vec![module, atoms::USER, system_hooks(), atoms::LIBRARY];
    modules.dedup();
    modules.retain(|&it| (2..=6).any(|arity| defines(m, it, Functor::new(hook, arity))));
    modules
}

/// A path as the program's working directory leaves it.
pub fn resolved_path(modules: &Modules, path: &Path) -> PathBuf {
    modules.directory.as_deref().map_or_else(|| path.into(), |directory| directory.join(path))
}

/// A path from the root with no `.` or `..`. The disk is not looked at.
pub fn absolute_path(path: &Path) -> PathBuf {
    let mut tidied = PathBuf::new();
    for component in
        std::path::absolute(Path::new(".").join(path)).unwrap_or(path.into()).components()
    {
        match component {
            Component::ParentDir => _ = tidied.pop(),
            other => tidied.push(other),
        }
    }
    tidied
}

pub fn path_term(path: &Path) -> Cell {
    Cell::named(&path.to_string_lossy())
}

/// `'$load_context'(Pairs)` fails unless a file is being loaded.
fn load_context(m: &mut Machine, a: &[Cell]) -> Outcome {
    let Some(context) = m.extension::<Loading>().context.clone() else { return Ok(false) };
    let (file, heap) = (absolute_path(&context.span.source.path), &mut m.heap);
    let equation = |&(name, variable)| heap.compound(atoms::EQUALS, &[Cell::atom(name), variable]);
    let names: Vec<_> = context.variables.iter().map(equation).collect();
    let position =
        crate::io::position_term(heap, &context.span.source, context.span.start as usize);
    let properties = [
        ("module", Cell::atom(m.syntax.module())),
        ("source", Cell::atom(context.file)),
        ("file", path_term(&file)),
        ("directory", path_term(file.parent().unwrap_or(&file))),
        ("dialect", Cell::named(m.syntax.dialect.map_or("grimoire", Dialect::name))),
        ("term", context.term),
        ("term_position", position),
        ("variable_names", heap.list(&names)),
        ("script", Cell::atom(atoms::FALSE)),
    ];
    let pairs =
        properties.map(|(key, value)| heap.compound(atoms::MINUS, &[Cell::named(key), value]));
    m.unify_list(a[0], &pairs)
}

/// `'$loaded_files'(Pairs)`: each is `Path-module(Name)` or `Path-plain`.
fn loaded_files(m: &mut Machine, a: &[Cell]) -> Outcome {
    let (program, mut pairs) = (m.program().clone(), Vec::new());
    for (&path, file) in &program.modules.files {
        let kind = match file.module {
            Some(module) => m.heap.term("module", &[Cell::atom(module)]),
            None => Cell::named("plain"),
        };
        pairs.push(m.heap.compound(atoms::MINUS, &[Cell::atom(path), kind]));
    }
    m.unify_list(a[0], &pairs)
}

fn exports(m: &mut Machine, a: &[Cell]) -> Outcome {
    let module = m.atom(a[0])?;
    let exports = m.program().modules.exports.get(&module).cloned().unwrap_or_default();
    let indicators: Vec<_> = exports.predicates.into_iter().map(|it| m.indicator(it)).collect();
    m.unify_list(a[1], &indicators)
}
