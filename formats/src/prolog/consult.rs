//! Reading files clause by clause into a program.

use std::path::PathBuf;
use std::sync::Arc;

use grimoire_engine::machine::Machine;
use grimoire_engine::program::{Origin, PredicateId};
use grimoire_engine::source::{Diagnostic, Files, Source, Span};
use grimoire_engine::syntax::{ReadTerm, Reader};
use grimoire_engine::term::{Atom, Cell, Frozen, Functor, Heap, Terms, atoms};
use grimoire_engine::{Map, Set, with_stack};
use grimoire_magic::Solver;

use super::dialect::Dialect;
use super::{LoadOptions, directives, each_solution, finite_tree, library, tree};
use crate::ale::{Flags, Kind, Statement};
use crate::tdl::TdlGrammar;

/// A goal or a rule that is dealt with later, in the form of [`Origin::source`].
pub(super) struct Kept {
    pub module: Atom,
    pub source: Arc<Frozen>,
    pub span: Span,
}

impl Kept {
    pub fn statement(&self, kind: Kind) -> Statement {
        Statement { kind, source: Arc::clone(&self.source), span: self.span.clone() }
    }

    pub fn term(&self) -> Cell {
        self.source.argument(Frozen::ROOT, 0)
    }
}

/// One reading of one file, with the files that it includes.
#[derive(Default)]
pub(super) struct Reading {
    number: usize,
    pub module: Option<Atom>,
    pub initialization: Vec<Kept>,
}

/// Where a conditional section stands.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Branch {
    Taken,
    Sought,
    Passed,
}

pub(super) struct Loader<'a> {
    pub solver: Solver,
    pub files: &'a mut Files,
    pub options: &'a LoadOptions,
    pub report: Vec<Diagnostic>,
    /// A limit was reached, so nothing more is read.
    pub gave_up: bool,
    pub dialect: Dialect,
    pub reading: Reading,
    /// The files being read, outermost first.
    pub open: Vec<Arc<Source>>,
    /// Each file met, with its module if it is one.
    pub loaded: Map<PathBuf, Option<Atom>>,
    pub exports: Map<Atom, Vec<Functor>>,
    /// Predicates that may have clauses in several files, or none.
    pub multifile: Set<(Atom, Functor)>,
    pub discontiguous: Vec<(Atom, Functor)>,
    pub declarations: Vec<Kept>,
    /// Tabling has been declared since the solver was configured.
    pub tables_changed: bool,
    pub grammar_rules: Vec<Kept>,
    pub statements: Vec<Statement>,
    pub singletons: Vec<(Atom, Span)>,
    pub flags: Flags,
    pub tdl: Option<Arc<TdlGrammar>>,
    readings: usize,
    /// The reading that gave each predicate its clauses.
    owners: Map<PredicateId, usize>,
}

impl<'a> Loader<'a> {
    pub fn new(files: &'a mut Files, options: &'a LoadOptions) -> Loader<'a> {
        let mut program = library();
        directives::define_hosts(&mut program);
        let mut machine = Machine::new(Arc::new(program));
        machine.limits = options.limits;
        machine.cancel = options.cancel.clone();
        *machine.extension() = options.settings;
        Loader {
            solver: Solver::new(machine),
            files,
            options,
            report: Vec::new(),
            gave_up: false,
            dialect: Dialect::default(),
            reading: Reading::default(),
            open: Vec::new(),
            loaded: Map::default(),
            exports: Map::default(),
            multifile: Set::default(),
            discontiguous: Vec::new(),
            declarations: Vec::new(),
            tables_changed: false,
            grammar_rules: Vec::new(),
            statements: Vec::new(),
            singletons: Vec::new(),
            flags: Flags::default(),
            tdl: None,
            readings: 0,
            owners: Map::default(),
        }
    }

    pub fn heap(&mut self) -> &mut Heap {
        &mut self.solver.machine.heap
    }

    pub fn module(&self) -> Atom {
        self.reading.module.unwrap_or(atoms::USER)
    }

    /// Loads a file, in place of what it gave before. Returns its module if it declares one.
    pub fn consult(&mut self, source: &Arc<Source>) -> Option<Atom> {
        if self.loaded.insert(source.path.clone(), None).is_some() {
            let elsewhere = |span: &Span| !Arc::ptr_eq(&span.source, source);
            self.statements.retain(|statement| elsewhere(&statement.span));
            self.singletons.retain(|(_, span)| elsewhere(span));
        }
        self.readings += 1;
        let inner = Reading { number: self.readings, initialization: Vec::new(), ..self.reading };
        let outer = std::mem::replace(&mut self.reading, inner);
        self.include(source);
        for Kept { module, source, span } in std::mem::take(&mut self.reading.initialization) {
            let goal = self.heap().thaw(&source);
            let goal = self.heap().argument(goal, 0);
            self.run_directive(module, goal, &span);
        }
        self.reading = outer;
        self.loaded[&source.path]
    }

    /// Reads a file as part of the current one.
    pub fn include(&mut self, source: &Arc<Source>) {
        self.open.push(Arc::clone(source));
        let (mut reader, mut branches) = (Reader::new(Arc::clone(source)), Vec::new());
        while with_stack(|| self.next_clause(&mut reader, &mut branches)) && !self.gave_up {}
        if let Some((_, span)) = branches.pop().filter(|_| !self.gave_up) {
            self.report.push(Diagnostic::error("this `if` has no `endif`").at(&span));
        }
        self.open.pop();
    }

    /// Returns whether the file goes on.
    fn next_clause(&mut self, reader: &mut Reader, branches: &mut Vec<(Branch, Span)>) -> bool {
        let machine = &mut self.solver.machine;
        let barrier = machine.barrier();
        let read = self.dialect.next_term(reader, &mut machine.heap, &machine.syntax);
        let skipping = branches.iter().any(|&(branch, _)| branch != Branch::Taken);
        let mut goes_on = read.is_some();
        match read {
            Some(Ok(read)) if self.conditional(&read, branches, skipping) || skipping => {}
            Some(Ok(read)) if self.heap().head(read.term) == Cell::named("end_of_file") => {
                goes_on = false;
            }
            Some(Ok(read)) => self.expand(&read),
            Some(Err(error)) if !skipping => self.report.push(error),
            _ => {}
        }
        self.solver.machine.close(barrier);
        goes_on
    }

    /// Follows `if`, `elif`, `else` and `endif`. Returns whether the clause is one of them.
    fn conditional(
        &mut self,
        read: &ReadTerm,
        branches: &mut Vec<(Branch, Span)>,
        skipping: bool,
    ) -> bool {
        let Some([goal]) = self.heap().split(read.term, atoms::NECK) else { return false };
        let Some(functor) = self.heap().functor_of(goal) else { return false };
        let mut tested = || {
            let condition = self.heap().arguments(goal).pop();
            let holds = |test| self.prove(self.module(), test, &read.span) == Some(true);
            if condition.is_none_or(holds) { Branch::Taken } else { Branch::Sought }
        };
        match (functor.parts(), branches.last_mut()) {
            (("if", 1), _) => {
                branches.push((if skipping { Branch::Passed } else { tested() }, read.span.clone()))
            }
            (("elif", 1) | ("else", 0), Some((branch, _))) => {
                *branch = if *branch == Branch::Sought { tested() } else { Branch::Passed }
            }
            (("endif", 0), Some(_)) => drop(branches.pop()),
            ((name @ "elif", 1) | (name @ ("else" | "endif"), 0), None) => {
                self.report.push(Diagnostic::error(format!("`{name}` without `if`")).at(&read.span))
            }
            _ => return false,
        }
        true
    }

    fn expand(&mut self, read: &ReadTerm) {
        let unmarked = read.singletons.iter().filter(|name| !name.name().starts_with('_'));
        self.singletons.extend(unmarked.map(|&name| (name, read.span.clone())));
        let expansion = self.term_expansion(read).unwrap_or_else(|error| {
            self.report.push(error);
            None
        });
        let Some(expansion) = expansion else { return self.accept(read) };
        let expansion = self.heap().thaw(&expansion);
        for term in self.heap().list_of(expansion).unwrap_or_else(|| vec![expansion]) {
            self.accept(&ReadTerm { term, variables: Vec::new(), ..read.clone() });
        }
    }

    fn term_expansion(&mut self, read: &ReadTerm) -> Result<Option<Frozen>, Diagnostic> {
        let (hook, machine) = (Functor::named("term_expansion", 2), &self.solver.machine);
        let has_hook = |&module: &Atom| {
            let program = machine.program();
            program.find(module, hook).is_some_and(|id| program.predicate(id).is_defined())
                || machine.database.find(module, hook).is_some()
        };
        let Some(module) = [self.module(), atoms::USER].into_iter().find(has_hook) else {
            return Ok(None);
        };
        let (result, mut expansion) = (self.heap().variable(), None);
        let goal = self.heap().compound(hook.name(), &[read.term, result]);
        each_solution(&mut self.solver, (module, goal), &read.span, |machine| {
            expansion = Some(finite_tree(&mut machine.heap, result));
            false
        })?;
        expansion.transpose().map_err(|error| error.at(&read.span))
    }

    fn accept(&mut self, read: &ReadTerm) {
        let (module, term) = self.solver.machine.strip_module(self.module(), read.term);
        let outcome = match self.heap().functor_of(term).map(Functor::parts) {
            Some((":-" | "?-", 1)) => {
                let goal = self.heap().argument(term, 0);
                return self.directive(module, goal, &read.span);
            }
            Some(("-->", 2)) => self.grammar_rule(module, term, read),
            _ => {
                let kept = self.keep(module, term, &read.variables, &read.span);
                self.note_statement(term, &kept);
                self.add_clause(term, &kept)
            }
        };
        self.report.extend(outcome.err().map(|error| error.or_at(&read.span)));
    }

    pub fn keep(&mut self, module: Atom, term: Cell, names: &[(Atom, Cell)], span: &Span) -> Kept {
        let heap = self.heap();
        let named = |&(name, variable): &(Atom, Cell)| {
            heap.compound(atoms::EQUALS, &[Cell::atom(name), variable])
        };
        let names: Vec<_> = names.iter().map(named).collect();
        let names = heap.list(&names);
        let source = heap.compound(atoms::TUPLE, &[term, names]);
        Kept { module, source: Arc::new(heap.freeze(source)), span: span.clone() }
    }

    fn grammar_rule(
        &mut self,
        module: Atom,
        rule: Cell,
        read: &ReadTerm,
    ) -> Result<(), Diagnostic> {
        let kept = self.keep(module, rule, &read.variables, &read.span);
        let clause = super::dcg::translate(&mut self.solver.machine, rule)?;
        self.add_clause(clause, &kept)?;
        self.grammar_rules.push(kept);
        Ok(())
    }

    /// As in ALE, a statement is also a Prolog clause. It counts only if the grammar is typed.
    fn note_statement(&mut self, clause: Cell, kept: &Kept) {
        let machine = &mut self.solver.machine;
        let Some(kind) = Kind::of_clause(&machine.heap, clause) else { return };
        let statement = kept.statement(kind);
        self.dialect.is_typed |= statement.starts_signature(self.files);
        self.statements.push(statement);
        let head = machine.heap.split(clause, atoms::NECK).map_or(clause, |[head, _]| head);
        // A lexicon is seldom called from Prolog, so it is not worth compiling.
        if let Some(functor) = machine.heap.functor_of(head).filter(|_| self.dialect.is_typed)
            && machine.program().resolve(kept.module, functor).is_none()
        {
            machine.declare_dynamic(kept.module, functor);
        }
    }

    fn add_clause(&mut self, clause: Cell, kept: &Kept) -> Result<(), Diagnostic> {
        let machine = &mut self.solver.machine;
        let parts = machine.heap.split(clause, atoms::NECK);
        let [head, mut body] = parts.unwrap_or([clause, Cell::atom(atoms::TRUE)]);
        let (module, head) = machine.strip_module(kept.module, head);
        if [atoms::LIBRARY, atoms::TYPED].contains(&module) {
            return Err(Diagnostic::error(format!("the module `{module}` is reserved")));
        }
        if module != kept.module && parts.is_some() {
            body = machine.heap.compound(atoms::COLON, &[Cell::atom(kept.module), body]);
        }
        let functor = machine.heap.functor_of(head);
        let whole = machine.heap.compound(atoms::NECK, &[head, body]);
        if let Some(id) = functor.and_then(|functor| machine.database.find(module, functor)) {
            let frozen = machine.heap.freeze(whole);
            machine.database.add(id, frozen, false);
            return Ok(());
        }
        let frozen = tree(&mut machine.heap, if parts.is_some() { whole } else { head });
        if let Some(functor) = functor {
            if machine.program().is_protected(functor) {
                let message = format!("`{functor}` is built in, so this clause is left out");
                return Err(Diagnostic::warning(message));
            }
            self.claim(module, functor, &kept.span);
        }
        let origin = Origin { span: Some(kept.span.clone()), source: Some(kept.source.clone()) };
        self.solver.machine.program_mut().add_clause(module, frozen, origin).map(drop)
    }

    /// The first clause that a reading gives a predicate replaces those of earlier readings.
    fn claim(&mut self, module: Atom, functor: Functor, span: &Span) {
        let program = self.solver.machine.program_mut();
        let id = program.intern(module, functor);
        let owner = self.owners.insert(id, self.reading.number);
        let is_shared = self.multifile.contains(&(module, functor))
            || functor.name().name() == "term_expansion"
            || self.dialect.is_typed && Kind::of(functor).is_some();
        if owner.is_none_or(|owner| owner == self.reading.number) || is_shared {
            return;
        }
        let removed = program.remove_clauses(id);
        let earlier = removed.first().and_then(|clause| clause.origin.span.as_ref());
        if let Some(earlier) = earlier.filter(|earlier| earlier.source.path != span.source.path) {
            let message = format!("this replaces the definition of `{functor}` at {earlier}");
            let help = "declare it `multifile` to keep both";
            self.report.push(Diagnostic::warning(message).at(span).with_help(help));
        }
    }
}
