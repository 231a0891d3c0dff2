//! Finding and loading the files that directives name, and the imports between modules.
//!
//! Operators are global, as in SICStus.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use grimoire_engine::source::{Diagnostic, Source, Span};
use grimoire_engine::term::{Atom, Cell, Functor, Heap, Terms, atoms};

use super::consult::Loader;
use super::control::{indicator, items};
use crate::tdl::{self, TdlOptions};

/// The libraries of other systems whose usual predicates are built in, or that declare nothing.
const LIBRARIES: &str = "aggregate apply apply_macros assoc backcomp between charsio codesio dcgs \
    debug dif error format freeze gensym iso_ext listing lists ordsets pairs quintus random readutil \
    statistics strings system tabling terms when yall";

/// An imported predicate: the name it gets, and the name it has.
type Import = (Functor, Functor);

/// The path that an atom, a string or `directory/name` spells.
fn spelled_path(heap: &Heap, name: Cell) -> Option<PathBuf> {
    let segment = |part| {
        let letter = |code| char::from_u32(heap.integer_of(code)?.try_into().ok()?);
        let codes = || heap.list_of(part)?.into_iter().map(letter).collect::<Option<String>>();
        heap.atom_of(part).map(|atom| atom.to_string()).or_else(codes)
    };
    heap.operands(name, atoms::SLASH).into_iter().map(segment).collect()
}

impl Loader<'_> {
    /// The file that a name stands for, looked for beside the file that names it. A library is none.
    fn locate(&mut self, name: Cell, span: &Span) -> Result<Option<PathBuf>, Diagnostic> {
        let name = self.solver.machine.strip_module(atoms::USER, name).1;
        let Some(spelled) = spelled_path(self.heap(), name) else {
            let message = format!("cannot find the file `{}`", self.show(name));
            return match self.heap().functor_of(name).map(Functor::parts) {
                Some(("library", 1)) => {
                    self.check_library(name, span);
                    Ok(None)
                }
                Some(("trale_home" | "ale_home", 1)) => Ok(None),
                Some((_, 1)) => Err(Diagnostic::warning(message)),
                _ => Err(Diagnostic::error(message)),
            };
        };
        let here = span.source.path.as_path();
        let path = here.parent().unwrap_or(Path::new("")).join(&spelled);
        let own_extension = here.extension().unwrap_or_default().to_string_lossy();
        let extended = |extension: &str| PathBuf::from(format!("{}.{extension}", path.display()));
        let candidates = [extended("pl"), path.clone(), extended(&own_extension)];
        let found = candidates.into_iter().find(|path| self.files.exists(path));
        if let Some(warning) = self.ale_itself(&spelled, found.as_deref()) {
            return Err(warning);
        }
        let missing = || Diagnostic::error(format!("cannot find the file `{}`", spelled.display()));
        found.map(Some).ok_or_else(missing)
    }

    fn check_library(&mut self, library: Cell, span: &Span) {
        let name = self.heap().argument(library, 0);
        let name = self.heap().atom_of(name).map(Atom::name);
        if !LIBRARIES.split(' ').any(|known| Some(known) == name) {
            let message =
                format!("`{}` is not available, so nothing is imported", self.show(library));
            let help =
                "define the predicates that the program takes from it, or load a copy of its file";
            self.report.push(Diagnostic::warning(message).at(span).with_help(help));
        }
    }

    fn file_names(&mut self, names: Cell) -> Vec<Cell> {
        let heap = &*self.heap();
        let is_string = |list: &Vec<Cell>| list.iter().any(|&code| heap.head(code).is_integer());
        heap.list_of(names).filter(|list| !is_string(list)).unwrap_or_else(|| vec![names])
    }

    fn is_open(&self, source: &Arc<Source>) -> bool {
        self.open.iter().any(|open| Arc::ptr_eq(open, source))
    }

    /// Loads each file; with `again`, also one that has been loaded.
    pub fn load_files(&mut self, names: Cell, again: bool, span: &Span) -> Result<(), Diagnostic> {
        for name in self.file_names(names) {
            match self.load_file(name, again, span) {
                Ok(Some(module)) => self.import_all(module),
                other => self.report.extend(other.err().map(|error| error.or_at(span))),
            }
        }
        Ok(())
    }

    fn load_file(
        &mut self,
        name: Cell,
        again: bool,
        at: &Span,
    ) -> Result<Option<Atom>, Diagnostic> {
        let Some(path) = self.locate(name, at)? else { return Ok(None) };
        if path.extension().is_some_and(|extension| extension == "tdl") {
            return self.load_tdl(&path).map(|()| None);
        }
        let source = self.files.read(&path)?;
        Ok(match self.loaded.get(&source.path) {
            Some(&module) if !again || self.is_open(&source) => module,
            _ => self.consult(&source),
        })
    }

    fn load_tdl(&mut self, path: &Path) -> Result<(), Diagnostic> {
        if self.tdl.is_some() {
            return Err(Diagnostic::error("a program can load only one TDL grammar"));
        }
        self.dialect.is_typed = true;
        match tdl::load(path, self.files, &TdlOptions::default()) {
            Ok(grammar) => {
                self.report.extend(grammar.warnings.iter().cloned());
                self.tdl = Some(Arc::new(grammar));
            }
            Err(errors) => self.report.extend(errors),
        }
        Ok(())
    }

    pub fn use_files(
        &mut self,
        names: Cell,
        imports: Option<&Cell>,
        reexport: bool,
        span: &Span,
    ) -> Result<(), Diagnostic> {
        for name in self.file_names(names) {
            let Some(from) = self.load_file(name, false, span)? else { continue };
            let imports = self.import_list(from, imports.copied())?;
            self.import(from, &imports);
            if reexport {
                let own = self.exports.entry(self.module()).or_default();
                own.extend(imports.iter().map(|&(alias, _)| alias));
            }
        }
        Ok(())
    }

    pub fn include_file(&mut self, name: Cell, span: &Span) -> Result<(), Diagnostic> {
        let Some(path) = self.locate(name, span)? else { return Ok(()) };
        let source = self.files.read(&path)?;
        if self.is_open(&source) {
            return Err(Diagnostic::error(format!("{} includes itself", source.path.display())));
        }
        self.include(&source);
        Ok(())
    }

    pub fn begin_module(&mut self, name: Cell, list: Cell, span: &Span) -> Result<(), Diagnostic> {
        let is_free = |name: &Atom| ![atoms::LIBRARY, atoms::TYPED].contains(name);
        let module = self.heap().atom_of(name).filter(is_free).ok_or_else(|| {
            Diagnostic::error(format!("`{}` cannot be the name of a module", self.show(name)))
        })?;
        self.reading.module = Some(module);
        self.loaded.insert(span.source.path.clone(), Some(module));
        let mut exports = Vec::new();
        for item in items(self.heap(), list) {
            if self.heap().split::<3>(item, Atom::new("op")).is_some() {
                self.run_directive(module, item, span);
            } else {
                exports.push(indicator(self.heap(), item)?);
            }
        }
        self.exports.insert(module, exports);
        Ok(())
    }

    /// Reads `[p/1, q/2 as r]` or `except([p/1, q/2 as r])`. No list means all that is exported.
    fn import_list(&self, from: Atom, list: Option<Cell>) -> Result<Vec<Import>, Diagnostic> {
        let heap = &self.solver.machine.heap;
        let except = list.and_then(|list| heap.split(list, Atom::new("except")));
        let listed = except.map(|[list]| list).or(list).and_then(|list| heap.list_of(list));
        let takes_all = except.is_some() || listed.is_none();
        let exports = self.exports.get(&from).filter(|_| takes_all).into_iter().flatten();
        let mut imports: Vec<Import> = exports.map(|&functor| (functor, functor)).collect();
        let is_predicate = |&item: &Cell| heap.split::<3>(item, Atom::new("op")).is_none();
        for item in listed.into_iter().flatten().filter(is_predicate) {
            let renamed = heap.split(item, Atom::new("as"));
            let functor = indicator(heap, renamed.map_or(item, |[original, _]| original))?;
            imports.retain(|&(_, original)| !takes_all || original != functor);
            match renamed.and_then(|[_, alias]| heap.atom_of(alias)) {
                Some(alias) => imports.push((Functor::new(alias, functor.arity()), functor)),
                None => imports.extend((!takes_all).then_some((functor, functor))),
            }
        }
        Ok(imports)
    }

    pub fn import_all(&mut self, from: Atom) {
        let imports = self.import_list(from, None).unwrap_or_default();
        self.import(from, &imports);
    }

    fn import(&mut self, from: Atom, imports: &[Import]) {
        let into = self.module();
        let program = self.solver.machine.program_mut();
        for &(alias, functor) in imports.iter().filter(|_| from != into) {
            program.import(into, alias, from, functor);
        }
    }
}
