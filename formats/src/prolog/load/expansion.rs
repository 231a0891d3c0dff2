//! From a term as it was read to the clauses that it stands for.
//!
//! The program's `term_expansion/2` goes first. Each result may be a grammar rule or a rule with
//! `=>`, and `goal_expansion/2` works on what those become. The library's `expansion.pl` does the
//! steps that run the program's own code.

use grimoire_engine::program::{Origin, Predicate};
use grimoire_engine::source::{Diagnostic, Span};
use grimoire_engine::syntax::ReadTerm;
use grimoire_engine::term::{Atom, Cell, Functor, Terms, atoms};
use grimoire_stdlib::hook_modules;

use super::clauses::{self, NewClause};
use super::{Kept, Loader};
use crate::ale::Kind;
use crate::prolog::{dcg, finite_tree};

/// Which kinds of expansion the module being read has hooks for.
#[derive(Clone, Copy)]
pub(super) struct Hooks {
    terms: bool,
    goals: bool,
}

impl Loader<'_> {
    fn hooks(&mut self) -> Hooks {
        let (machine, module) = (self.runner.machine(), self.module());
        let has = |hook| !hook_modules(machine, module, Atom::new(hook)).is_empty();
        *self.hooks.get_or_insert_with(|| Hooks {
            terms: has("term_expansion"),
            goals: has("goal_expansion"),
        })
    }

    /// What a library predicate `Name(Module, Term, Result)` makes of a term. If that is nothing,
    /// the reason has been reported.
    fn rewrite(&mut self, name: &str, module: Atom, term: Cell, span: &Span) -> Option<Cell> {
        let result = self.heap().variable();
        let goal = self.heap().term(name, &[Cell::atom(module), term, result]);
        let solved = self.solve(atoms::LIBRARY, goal, span, |it| finite_tree(&mut it.heap, result));
        match solved {
            Ok(Some(Ok(rewritten))) => return Some(self.heap().thaw(&rewritten)),
            Ok(Some(Err(error))) => self.report.push(error.at(span)),
            Ok(None) => self.report.push(Diagnostic::error("this cannot be expanded").at(span)),
            Err(exception) => {
                self.report.failed_expansion(&exception, self.runner.machine().program(), span);
            }
        }
        None
    }

    /// Loads what a term stands for. Returns whether the text goes on after it.
    pub(super) fn expand(&mut self, read: &ReadTerm) -> bool {
        let mut terms = vec![read.term];
        if self.hooks().terms {
            let expansion = self.rewrite("$expand_term", self.module(), read.term, &read.span);
            let expanded =
                expansion.map(|list| self.heap().list_prefix(list).0).unwrap_or_default();
            if !matches!(expanded[..], [only] if self.is_variant(only, read.term)) {
                terms = expanded;
            }
        }
        for term in terms {
            match self.heap().atom_of(term).map(Atom::name) {
                Some("end_of_file") => return false,
                Some("begin_of_file") => {}
                _ if term == read.term => {
                    self.accept(self.module(), term, &read.variables, &read.span)
                }
                _ => self.accept(self.module(), term, &[], &read.span),
            }
        }
        true
    }

    /// A term that no step has changed is used as it was read, with the names of its variables.
    fn is_variant(&mut self, rewritten: Cell, term: Cell) -> bool {
        let heap = self.heap();
        heap.subsumes(rewritten, term) && heap.subsumes(term, rewritten)
    }

    /// Loads a term that needs no more expansion as a whole.
    pub(super) fn accept(&mut self, module: Atom, term: Cell, names: &[(Atom, Cell)], span: &Span) {
        let (module, term) = self.machine().strip_module(module, term);
        let kind = self.heap().functor_of(term).map(Functor::parts);
        if let Some((":-" | "?-", 1)) = kind {
            let goal = self.heap().argument(term, 0);
            let directive = self.heap().compound(atoms::NECK, &[goal]);
            if let Some(directive) = self.with_goals_expanded(module, directive, span) {
                let goal = self.heap().argument(directive, 0);
                self.directive(module, goal, span);
            }
            return;
        }
        let kept = Kept::new(self.heap(), module, term, names, span);
        let outcome = match kind {
            Some(("-->", 2)) => self.add_grammar_rule(term, kept),
            Some(("=>", 2)) if self.has_single_sided_rules() => self.add_single_sided(term, &kept),
            _ => {
                self.note_statement(term, &kept);
                self.add(term, &kept)
            }
        };
        self.report.note(outcome, span);
    }

    fn with_goals_expanded(&mut self, module: Atom, clause: Cell, span: &Span) -> Option<Cell> {
        let has_body = self.heap().functor_of(clause).is_some_and(|it| it.name() == atoms::NECK);
        if !has_body || !self.hooks().goals {
            return Some(clause);
        }
        let expanded = self.rewrite("$expand_clause", module, clause, span)?;
        Some(if self.is_variant(expanded, clause) { clause } else { expanded })
    }

    fn add_grammar_rule(&mut self, rule: Cell, kept: Kept) -> Result<(), Diagnostic> {
        let clause = dcg::translate(self.machine(), rule)?;
        self.add(clause, &kept)?;
        self.gathered.grammar_rules.push(kept);
        Ok(())
    }

    /// A program that declares `=>` as an operator uses it for rules of its own.
    fn has_single_sided_rules(&self) -> bool {
        !self.tables.is_typed && !self.runner.machine().syntax.declares(Atom::new("=>"))
    }

    fn add_single_sided(&mut self, rule: Cell, kept: &Kept) -> Result<(), Diagnostic> {
        let Some(clause) = self.rewrite("$single_sided", kept.module, rule, &kept.span) else {
            return Ok(());
        };
        let NewClause { module, functor, .. } = NewClause::of(self.machine(), kept.module, clause)?;
        if let Some(file) = self.open.last_mut()
            && !file.single_sided.iter().any(|rule| (rule.0, rule.1) == (module, functor))
        {
            file.single_sided.push((module, functor, kept.span.clone()));
        }
        self.add(clause, kept)
    }

    /// It is an error if none of a predicate's rules with `=>` matches a call.
    pub(super) fn add_last_rule(&mut self, module: Atom, functor: Functor, span: &Span) {
        let machine = self.runner.machine();
        let is_open = machine.database.find(module, functor).is_some()
            || machine.program().modules.multifile.contains(&(module, functor));
        if is_open {
            return;
        }
        let heap = self.heap();
        let head = heap.compound(functor.name(), &vec![Cell::VARIABLE; functor.arity()]);
        let formal = heap.term("existence_error", &[Cell::named("matching_rule"), head]);
        let error = heap.compound(atoms::ERROR, &[formal, Cell::VARIABLE]);
        let body = heap.term("throw", &[error]);
        let clause = heap.compound(atoms::NECK, &[head, body]);
        let outcome = self.store(module, clause, Origin { span: Some(span.clone()), source: None });
        self.report.note(outcome, span);
    }

    /// As in ALE, a statement is also a Prolog clause. It counts only if the grammar is typed.
    fn note_statement(&mut self, clause: Cell, kept: &Kept) {
        let machine = self.runner.machine_mut();
        let Some(kind) = Kind::of_clause(&machine.heap, clause) else { return };
        let statement = kept.statement(kind);
        self.tables.is_typed |= statement.starts_signature(self.files);
        self.gathered.statements.push(statement);
        let head = machine.heap.split(clause, atoms::NECK).map_or(clause, |[head, _]| head);
        // A lexicon is seldom called from Prolog, so it is not worth compiling.
        if self.tables.is_typed
            && let Some(functor) = machine.heap.functor_of(head)
            && machine.program().resolve(kept.module, functor).is_none()
        {
            machine.declare_dynamic(kept.module, functor);
        }
    }

    fn add(&mut self, clause: Cell, kept: &Kept) -> Result<(), Diagnostic> {
        let Some(expanded) = self.with_goals_expanded(kept.module, clause, &kept.span) else {
            return Ok(());
        };
        let source = (expanded == clause).then(|| kept.source.clone());
        self.store(kept.module, expanded, Origin { span: Some(kept.span.clone()), source })
    }

    fn store(&mut self, module: Atom, clause: Cell, origin: Origin) -> Result<(), Diagnostic> {
        let (machine, file) = (self.runner.machine_mut(), self.open.last().map(|file| file.path));
        let new = NewClause::of(machine, module, clause)?;
        let Some(span) = origin.span.clone() else { return new.store(machine, file, origin) };
        let is_statement = self.tables.is_typed && Kind::of(new.functor).is_some();
        if !is_statement && let Some(file) = file {
            self.report.extend(new.claim(machine, file, &span));
        }
        if clauses::is_expansion_hook(new.functor) {
            self.hooks = None;
        } else if clauses::is_uncalled_hook(new.functor) {
            self.report.ignored(format!("nothing calls `{}` as a hook", new.functor), &span);
        }
        let declared = machine.program().find(new.module, new.functor);
        let declared = declared.map(|id| machine.program().predicate(id));
        match declared {
            Some(declared)
                if declared.goal_arguments & Predicate::TRANSPARENT != 0
                    && machine.database.find(new.module, new.functor).is_none() =>
            {
                let is_first = !declared.is_defined();
                self.store_transparent(&new, is_first, &span)
            }
            _ => new.store(machine, file, origin),
        }
    }

    /// The predicate itself only passes the calling module to a twin, which gets the clauses.
    fn store_transparent(
        &mut self,
        new: &NewClause,
        is_first: bool,
        span: &Span,
    ) -> Result<(), Diagnostic> {
        let (heap, origin) = (self.heap(), Origin { span: Some(span.clone()), source: None });
        let body = new.body.unwrap_or(Cell::atom(atoms::TRUE));
        let clause = heap.compound(atoms::NECK, &[new.head, body]);
        let Some(twin) = self.rewrite("$transparent", new.module, clause, span) else {
            return Ok(());
        };
        let twin_clause = NewClause::of(self.machine(), new.module, twin)?;
        if is_first {
            let heap = self.heap();
            let arguments: Vec<_> = (0..=new.functor.arity()).map(|_| heap.variable()).collect();
            let head = heap.compound(new.functor.name(), &arguments[1..]);
            let context = heap.term("$context", &[Cell::atom(new.module), arguments[0]]);
            let call = heap.compound(twin_clause.functor.name(), &arguments);
            let body = Some(heap.compound(atoms::COMMA, &[context, call]));
            NewClause { head, body, ..*new }.store(self.machine(), None, origin.clone())?;
        }
        self.store(new.module, twin, origin)
    }
}
