//! The directives that load files, and the imports between modules.

use std::path::Path;
use std::sync::Arc;

use grimoire_engine::program::Exports;
use grimoire_engine::source::{Diagnostic, Source, Span};
use grimoire_engine::syntax::{Dialect, Fixity, TERM_PRIORITY};
use grimoire_engine::term::{Atom, Cell, Functor, Heap, Terms, atoms};
use grimoire_stdlib::absolute_path;

use super::Loader;
use super::actions::Loading;
use super::paths::Located;
use crate::prolog::control::{expected, indicator, items};
use crate::tdl::{self, TdlOptions};

/// What a directive asks for besides its files.
struct Request {
    into: Atom,
    loading: Loading,
    /// `[p/1, q/2 as r]` or `except([p/1, q/2 as r])`. No list means all that is exported.
    imports: Option<Cell>,
}

/// What one module takes from another.
#[derive(Default)]
struct Imports {
    /// The name that each predicate gets, and the name that it has.
    predicates: Vec<(Functor, Functor)>,
    operators: Vec<(u16, Fixity, Atom)>,
}

impl Imports {
    fn all(exports: &Exports) -> Imports {
        let predicates = exports.predicates.iter().map(|&functor| (functor, functor)).collect();
        Imports { predicates, operators: exports.operators.clone() }
    }

    fn listed(heap: &Heap, exports: &Exports, list: Option<Cell>) -> Result<Imports, Diagnostic> {
        let except = list.and_then(|list| heap.split(list, Atom::new("except")));
        let Some(items) = except.map(|[list]| list).or(list).and_then(|it| heap.list_of(it)) else {
            return Ok(Imports::all(exports));
        };
        let mut imports = if except.is_some() { Imports::all(exports) } else { Imports::default() };
        for item in items {
            if let Some([_, _, name]) = heap.split(item, Atom::new("op")) {
                let is_meant = |operator: &(u16, Fixity, Atom)| {
                    heap.atom_of(name).is_none_or(|name| name == operator.2)
                };
                imports.operators.retain(|operator| !is_meant(operator));
                if except.is_none() {
                    imports.operators.extend(exports.operators.iter().copied().filter(is_meant));
                }
                continue;
            }
            let renamed = heap.split(item, Atom::new("as"));
            let functor = indicator(heap, renamed.map_or(item, |[original, _]| original))?;
            if except.is_some() {
                imports.predicates.retain(|&(_, original)| original != functor);
            }
            match renamed.and_then(|[_, alias]| heap.atom_of(alias)) {
                Some(alias) => {
                    imports.predicates.push((Functor::new(alias, functor.arity()), functor))
                }
                None if except.is_none() => imports.predicates.push((functor, functor)),
                None => {}
            }
        }
        Ok(imports)
    }
}

/// The operators of `op(Priority, Fixity, Names)` in a list of exports.
fn exported_operators(
    heap: &Heap,
    [priority, fixity, names]: [Cell; 3],
) -> Option<Vec<(u16, Fixity, Atom)>> {
    let priority =
        u16::try_from(heap.integer_of(priority)?).ok().filter(|&it| it <= TERM_PRIORITY)?;
    let fixity = Fixity::named(heap.atom_of(fixity)?.name())?;
    let names = heap.list_of(names).unwrap_or_else(|| vec![names]);
    let unqualified = |name| heap.split(name, atoms::COLON).map_or(name, |[_, name]| name);
    names
        .into_iter()
        .map(|name| Some((priority, fixity, heap.atom_of(unqualified(name))?)))
        .collect()
}

impl Loader<'_> {
    /// `consult/1`, `use_module/2` and their kin.
    pub(super) fn load(&mut self, loading: Loading, module: Atom, call: Cell, span: &Span) {
        let heap = &*self.heap();
        let mut request = Request { into: module, loading, imports: None };
        let name = heap.functor_of(call).map(|functor| functor.name().name());
        let names = match (name, &heap.arguments(call)[..]) {
            (Some("."), &[first, others]) => {
                self.load_each(first, &request, span);
                others
            }
            (Some("load_files"), &[names, options]) => {
                for option in items(heap, options) {
                    match (heap.functor_of(option).map(Functor::parts), &heap.arguments(option)[..])
                    {
                        (Some(("imports", _)), &[list]) => request.imports = Some(list),
                        (Some(("if", _)), &[when]) if heap.atom_of(when) != Some(atoms::TRUE) => {
                            request.loading = Loading::Once;
                        }
                        _ => {}
                    }
                }
                names
            }
            (_, arguments) => {
                request.imports = arguments.get(1).copied();
                arguments[0]
            }
        };
        self.load_each(names, &request, span);
    }

    /// Loads a file as `consult/1` does.
    pub(super) fn load_again(&mut self, names: Cell, span: &Span) {
        let request = Request { into: self.module(), loading: Loading::Again, imports: None };
        self.load_each(names, &request, span);
    }

    fn load_each(&mut self, names: Cell, request: &Request, span: &Span) {
        let (into, names) = self.machine().strip_module(request.into, names);
        let request = Request { into, ..*request };
        let heap = &*self.heap();
        let is_code = |&element: &Cell| heap.head(element).is_integer();
        let is_character =
            |&element: &Cell| heap.head(element).text().is_some_and(|it| it.chars().count() == 1);
        // Scryer Prolog reads `"a.pl"` as characters, but `[a, b]` names two files.
        let is_text = |list: &[Cell]| {
            list.iter().any(is_code) || (list.len() > 3 && list.iter().all(is_character))
        };
        match heap.list_of(names) {
            Some(list) if !is_text(&list) => {
                for name in list {
                    self.load_each(name, &request, span);
                }
            }
            _ => {
                let outcome = self.load_one(names, &request, span);
                self.report.note(outcome, span);
            }
        }
    }

    fn load_one(&mut self, name: Cell, request: &Request, span: &Span) -> Result<(), Diagnostic> {
        let from = match self.locate(name, span)? {
            Located::File(path) => self.load_file(&path, request)?,
            Located::Library(library) => Some(library.load(self.machine().program_mut())),
            Located::Nothing => None,
        };
        let Some(from) = from else { return Ok(()) };
        let machine = self.runner.machine();
        let exports = machine.program().modules.exports.get(&from).cloned().unwrap_or_default();
        let mut imports = Imports::listed(&machine.heap, &exports, request.imports)?;
        // In most systems a list of imports holds no operator back.
        if machine.syntax.dialect != Some(Dialect::Swi) {
            imports.operators = exports.operators;
        }
        self.import(request.into, from, &imports);
        if request.loading == Loading::Reexport {
            let own = self.machine().program_mut().modules.exports.entry(request.into).or_default();
            own.predicates.extend(imports.predicates.iter().map(|&(alias, _)| alias));
            own.operators.extend(imports.operators);
        }
        Ok(())
    }

    /// Returns the file's module, if it is one.
    fn load_file(&mut self, path: &Path, request: &Request) -> Result<Option<Atom>, Diagnostic> {
        if path.extension().is_some_and(|extension| extension == "tdl") {
            return self.load_tdl(path).map(|()| None);
        }
        let absolute = Atom::new(&absolute_path(path).to_string_lossy());
        let is_open = self.open.iter().any(|file| file.path == absolute);
        match self.program().modules.files.get(&absolute) {
            Some(file) if request.loading != Loading::Again || is_open => Ok(file.module),
            _ => {
                let source = self.files.read(path)?;
                Ok(self.consult(request.into, &source))
            }
        }
    }

    fn load_tdl(&mut self, path: &Path) -> Result<(), Diagnostic> {
        if self.gathered.tdl.is_some() {
            return Err(Diagnostic::error("a program can load only one TDL grammar"));
        }
        self.tables.is_typed = true;
        match tdl::load(path, self.files, &TdlOptions::default()) {
            Ok(grammar) => {
                self.report.extend(grammar.warnings.iter().cloned());
                self.gathered.tdl = Some(Arc::new(grammar));
            }
            Err(errors) => self.report.extend(errors),
        }
        Ok(())
    }

    pub(super) fn include(&mut self, name: Cell, span: &Span) -> Result<(), Diagnostic> {
        let name = self.machine().strip_module(atoms::USER, name).1;
        let Located::File(path) = self.locate(name, span)? else { return Ok(()) };
        let source = self.files.read(&path)?;
        let is_same = |open: &Arc<Source>| Arc::ptr_eq(open, &source);
        if self.open.iter().any(|file| file.sources.iter().any(is_same)) {
            return Err(Diagnostic::error(format!("{} includes itself", source.path.display())));
        }
        self.in_dialect_of(&source, |loader| loader.read(&source));
        Ok(())
    }

    pub(super) fn begin_module(
        &mut self,
        name: Cell,
        list: Cell,
        span: &Span,
    ) -> Result<(), Diagnostic> {
        let stem = span.source.path.file_stem().unwrap_or_default().to_string_lossy();
        let module = match self.heap().atom_of(name) {
            Some(module) if module != atoms::LIBRARY && module != atoms::TYPED => module,
            None if self.heap().head(name).is_variable() => Atom::new(&stem),
            _ => {
                let message = format!("`{}` cannot be the name of a module", self.show(name));
                return Err(Diagnostic::error(message));
            }
        };
        let (heap, mut exports) = (&*self.heap(), Exports::default());
        for item in items(heap, list) {
            match heap.split(item, Atom::new("op")) {
                Some(parts) => {
                    let operators = exported_operators(heap, parts);
                    exports
                        .operators
                        .extend(operators.ok_or_else(|| expected("an operator", heap, item))?);
                }
                None => exports.predicates.push(indicator(heap, item)?),
            }
        }
        self.syntax_mut().enter(module);
        self.define_operators(module, &exports.operators);
        let path = self.open.last().map(|file| file.path);
        let modules = &mut self.machine().program_mut().modules;
        modules.exports.insert(module, exports);
        modules.library_names.remove(&module);
        if let Some(file) = path.and_then(|path| modules.files.get_mut(&path)) {
            file.module = Some(module);
        }
        self.import_dialect();
        Ok(())
    }

    pub(super) fn import_all(&mut self, into: Atom, from: Atom) {
        let imports = self.program().modules.exports.get(&from).map(Imports::all);
        self.import(into, from, &imports.unwrap_or_default());
    }

    fn import(&mut self, into: Atom, from: Atom, imports: &Imports) {
        if from == into {
            return;
        }
        self.define_operators(into, &imports.operators);
        self.hooks = None;
        let program = self.machine().program_mut();
        let is_library = from.name().starts_with("library(");
        for &(alias, functor) in &imports.predicates {
            if !is_library {
                program.import(into, alias, from, functor);
            } else if !program.is_imported(into, alias) {
                // All of the library is one module, whichever part of it a directive names.
                let from = if program.is_imported(from, functor) { from } else { atoms::LIBRARY };
                program.import(into, alias, from, functor);
            }
        }
    }

    fn define_operators(&mut self, module: Atom, operators: &[(u16, Fixity, Atom)]) {
        for &(priority, fixity, name) in operators {
            if let Err(error) = self.syntax_mut().define_operator(module, priority, fixity, name) {
                let file = self.open.last().and_then(|file| file.sources.last());
                let span = file.map(|source| source.span(0, 0));
                self.report.push(Diagnostic { span, ..Diagnostic::warning(error.to_string()) });
            }
        }
    }
}
