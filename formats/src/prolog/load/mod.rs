//! Reading Prolog files clause by clause into a program.
//!
//! The [`Loader`] follows the text and decides what each clause is. The other jobs have a file each:
//!
//! | File | Job |
//! |---|---|
//! | `actions` | Which directives are the loader's own |
//! | `clauses` | Storing a clause, and what becomes of those that other files gave |
//! | `conditionals` | `if`, `elif`, `else` and `endif` |
//! | `directives`, `declarations`, `modules`, `ale_files` | Carrying those directives out |
//! | `expansion` | From a term as it was read to the clauses that it stands for |
//! | `late` | Loading while a query runs |
//! | `paths` | From the name of a file to its text |
//! | `signs` | The dialect that a file shows |

mod actions;
mod ale_files;
mod clauses;
mod conditionals;
mod declarations;
mod directives;
mod expansion;
mod late;
mod modules;
mod paths;
mod report;
mod signs;
#[cfg(test)]
mod tests;

use std::sync::Arc;

use grimoire_engine::machine::Machine;
use grimoire_engine::program::Program;
use grimoire_engine::source::{Diagnostic, Files, Source, Span};
use grimoire_engine::syntax::{Dialect, ReadTerm, Reader, Syntax, WriteOptions, write_term};
use grimoire_engine::term::{Atom, Cell, Frozen, Functor, Heap, Terms, atoms};
use grimoire_engine::with_stack;
use grimoire_magic::Solver;
use grimoire_stdlib::{Library, LoadContext, Loading, absolute_path};

use super::dialect::TableChooser;
use crate::ale::{Flags, Kind, Statement};
use crate::tdl::TdlGrammar;
use conditionals::Conditionals;
use directives::Runner;
use report::Report;

/// A goal or a rule that is dealt with later, in the form of `Origin::source`.
pub(super) struct Kept {
    pub module: Atom,
    pub source: Arc<Frozen>,
    pub span: Span,
}

impl Kept {
    fn new(heap: &mut Heap, module: Atom, term: Cell, names: &[(Atom, Cell)], span: &Span) -> Kept {
        let named = |&(name, variable): &(Atom, Cell)| {
            heap.compound(atoms::EQUALS, &[Cell::atom(name), variable])
        };
        let names: Vec<_> = names.iter().map(named).collect();
        let names = heap.list(&names);
        let source = heap.compound(atoms::TUPLE, &[term, names]);
        Kept { module, source: Arc::new(heap.freeze(source)), span: span.clone() }
    }

    pub fn statement(&self, kind: Kind) -> Statement {
        Statement { kind, source: Arc::clone(&self.source), span: self.span.clone() }
    }

    pub fn term(&self) -> Cell {
        self.source.argument(Frozen::ROOT, 0)
    }
}

/// What the files say besides their clauses. It makes sense only once they have all been read.
#[derive(Default)]
pub(super) struct Gathered {
    pub declarations: Vec<Kept>,
    pub grammar_rules: Vec<Kept>,
    pub statements: Vec<Statement>,
    pub singletons: Vec<(Atom, Span)>,
    pub flags: Flags,
    pub tdl: Option<Arc<TdlGrammar>>,
}

/// The outcome of reading a grammar's files.
pub(super) struct Consulted {
    pub gathered: Gathered,
    pub diagnostics: Vec<Diagnostic>,
    /// The top file's module.
    pub module: Atom,
    pub is_typed: bool,
    /// A limit was reached, so not everything has been read.
    pub gave_up: bool,
}

/// A file that is being loaded.
struct OpenFile {
    /// Its absolute path.
    path: Atom,
    /// Its text, and the texts that are being included in it, outermost first.
    sources: Vec<Arc<Source>>,
    initialization: Vec<Kept>,
    /// The predicates that it has given rules with `=>`, each with the first.
    single_sided: Vec<(Atom, Functor, Span)>,
}

struct Loader<'a> {
    runner: Runner<'a>,
    files: &'a mut Files,
    report: Report,
    tables: TableChooser,
    /// Outermost first.
    open: Vec<OpenFile>,
    gathered: Gathered,
    /// Declared predicates, which fail if they get no clauses.
    declared: Vec<(Atom, Functor)>,
    /// Whether the module being read has hooks for terms and for goals, if that is known.
    hooks: Option<expansion::Hooks>,
}

/// The library, with the predicates that only a loader can answer.
pub(super) fn program_for_loading() -> Program {
    let mut program = Program::default();
    grimoire_stdlib::install(&mut program);
    grimoire_magic::define_hooks(&mut program);
    actions::define_hosts(&mut program);
    program
}

/// The library as it is once a grammar has been loaded, when a query can still load files.
pub(super) fn program_for_queries() -> Program {
    let mut program = program_for_loading();
    actions::retire_hosts(&mut program, false);
    program
}

/// Loads a grammar's top file, and leaves the machine with the settings of its module.
pub(super) fn consult(
    solver: &mut Solver,
    files: &mut Files,
    source: &Arc<Source>,
    dialect: Option<Dialect>,
) -> Consulted {
    let mut loader = Loader::new(Runner::new(solver), files);
    let shown = loader.shown_dialect(source);
    loader.take_dialect(shown.or(dialect));
    let module = loader.consult(atoms::USER, source);
    if let Some(module) = module {
        loader.import_all(atoms::USER, module);
    }
    loader.run_compiling_clause();
    let module = module.unwrap_or(atoms::USER);
    loader.syntax_mut().enter(module);
    let is_typed = loader.tables.is_typed;
    actions::retire_hosts(loader.machine().program_mut(), is_typed);
    loader.finish(module)
}

impl<'a> Loader<'a> {
    fn new(runner: Runner<'a>, files: &'a mut Files) -> Loader<'a> {
        Loader {
            runner,
            files,
            report: Report::default(),
            tables: TableChooser::default(),
            open: Vec::new(),
            gathered: Gathered::default(),
            declared: Vec::new(),
            hooks: None,
        }
    }

    fn finish(mut self, module: Atom) -> Consulted {
        let machine = self.runner.machine_mut();
        for &(module, functor) in &self.declared {
            if machine.program().resolve(module, functor).is_none() {
                machine.declare_dynamic(module, functor);
            }
        }
        self.runner.update_tables();
        let is_typed = self.tables.is_typed;
        if !is_typed {
            self.report.extend(self.tables.doubts);
        }
        let gave_up = self.report.has_given_up();
        let diagnostics = self.report.into_diagnostics();
        Consulted { gathered: self.gathered, diagnostics, module, is_typed, gave_up }
    }

    fn machine(&mut self) -> &mut Machine {
        self.runner.machine_mut()
    }

    fn heap(&mut self) -> &mut Heap {
        &mut self.machine().heap
    }

    fn program(&self) -> &Program {
        self.runner.machine().program()
    }

    fn syntax_mut(&mut self) -> &mut Syntax {
        self.hooks = None;
        Arc::make_mut(&mut self.machine().syntax)
    }

    /// The module that is being read.
    fn module(&self) -> Atom {
        self.runner.machine().syntax.module()
    }

    fn show(&self, term: Cell) -> String {
        let machine = self.runner.machine();
        write_term(&machine.heap, term, &WriteOptions::quoted(&machine.syntax.operators))
    }

    fn shown_dialect(&self, source: &Source) -> Option<Dialect> {
        let (program, module) = (self.program(), self.module());
        let is_defined = |name: &str| {
            let mut callees =
                (1..=5).filter_map(|n| program.resolve(module, Functor::named(name, n)));
            callees.any(|id| program.predicate(id).module != atoms::LIBRARY)
        };
        signs::shown_dialect(&source.text, |name| self.tables.is_typed || is_defined(name))
    }

    fn take_dialect(&mut self, dialect: Option<Dialect>) {
        self.syntax_mut().set_dialect(dialect);
    }

    /// Loads a file into a module, in place of what it gave before. Returns its own module, if any.
    fn consult(&mut self, into: Atom, source: &Arc<Source>) -> Option<Atom> {
        let path = Atom::new(&absolute_path(&source.path).to_string_lossy());
        let unloaded = clauses::unload(self.machine(), path);
        let is_kept = |span: &Span| !unloaded.contains(&span.source.path);
        self.gathered.statements.retain(|statement| is_kept(&statement.span));
        self.gathered.singletons.retain(|(_, span)| is_kept(span));

        let outer = self.module();
        self.syntax_mut().enter(into);
        let (initialization, single_sided) = (Vec::new(), Vec::new());
        self.open.push(OpenFile { path, sources: Vec::new(), initialization, single_sided });
        self.in_dialect_of(source, |loader| {
            loader.import_dialect();
            loader.mark("begin_of_file", &source.span(0, 0));
            loader.read(source);
            loader.mark("end_of_file", &source.span(source.text.len(), source.text.len()));
            loader.end_file();
            loader.syntax_mut().enter(into);
        });
        self.open.pop();
        self.syntax_mut().enter(outer);
        self.program().modules.files[&path].module
    }

    /// A file that shows no dialect is read in that of the file which loads it.
    fn in_dialect_of(&mut self, source: &Source, work: impl FnOnce(&mut Self)) {
        let outer = self.machine().syntax.dialect;
        let shown = self.shown_dialect(source);
        self.take_dialect(shown.or(outer));
        work(self);
        self.take_dialect(outer);
    }

    /// Scryer Prolog has its own meaning for some names.
    fn import_dialect(&mut self) {
        if self.machine().syntax.dialect == Some(Dialect::Scryer) {
            let library = Library::SCRYER.load(self.machine().program_mut());
            self.import_all(self.module(), library);
        }
    }

    fn end_file(&mut self) {
        let Some(file) = self.open.last_mut() else { return };
        let goals = std::mem::take(&mut file.initialization);
        for (module, functor, span) in std::mem::take(&mut file.single_sided) {
            self.add_last_rule(module, functor, &span);
        }
        for Kept { module, source, span } in goals {
            let goal = self.heap().thaw(&source);
            let goal = self.heap().argument(goal, 0);
            self.in_context(goal, &[], &span, |loader| loader.run_directive(module, goal, &span));
        }
    }

    /// Reads a text as part of the file that is being loaded.
    fn read(&mut self, source: &Arc<Source>) {
        let Some(file) = self.open.last_mut() else { return };
        file.sources.push(Arc::clone(source));
        let path = file.path;
        let files = &mut self.machine().program_mut().modules.files;
        files.entry(path).or_default().sources.push(source.path.clone());

        let (mut reader, mut conditionals) =
            (Reader::new(Arc::clone(source)), Conditionals::default());
        while !self.report.has_given_up() {
            let barrier = self.machine().barrier();
            let goes_on = with_stack(|| self.next_clause(&mut reader, &mut conditionals));
            self.machine().close(barrier);
            if !goes_on {
                self.report.extend(conditionals.unclosed());
                break;
            }
        }
        if let Some(file) = self.open.last_mut() {
            file.sources.pop();
        }
    }

    /// Returns whether the text goes on.
    fn next_clause(&mut self, reader: &mut Reader, conditionals: &mut Conditionals) -> bool {
        let machine = self.runner.machine_mut();
        let read = match self.tables.next_term(reader, &mut machine.heap, &machine.syntax) {
            Some(Ok(read)) => read,
            Some(Err(_)) if conditionals.is_skipping() => return true,
            Some(Err(error)) => {
                self.report.push(error);
                return true;
            }
            None => return false,
        };
        if self.follow_conditional(&read, conditionals) || conditionals.is_skipping() {
            return true;
        }
        if self.heap().head(read.term) == Cell::named("end_of_file") {
            return false;
        }
        let unmarked = read.singletons.iter().filter(|name| !name.name().starts_with('_'));
        self.gathered.singletons.extend(unmarked.map(|&name| (name, read.span.clone())));
        self.in_context(read.term, &read.variables, &read.span, |loader| loader.expand(&read))
    }

    /// Gives the hooks of expansion the atom that stands for the start or the end of a file.
    fn mark(&mut self, name: &str, span: &Span) {
        let (term, span) = (Cell::named(name), span.clone());
        let read = ReadTerm { term, variables: Vec::new(), singletons: Vec::new(), span };
        if !self.report.has_given_up() {
            self.in_context(term, &[], &read.span, |loader| loader.expand(&read));
        }
    }

    /// Does some work during which `prolog_load_context/2` describes a clause.
    fn in_context<T>(
        &mut self,
        term: Cell,
        variables: &[(Atom, Cell)],
        span: &Span,
        work: impl FnOnce(&mut Self) -> T,
    ) -> T {
        let context = self.open.last().map(|file| LoadContext {
            file: file.path,
            span: span.clone(),
            term,
            variables: variables.to_vec(),
        });
        let outer = std::mem::replace(&mut self.machine().extension::<Loading>().context, context);
        let result = work(self);
        self.machine().extension::<Loading>().context = outer;
        result
    }
}
