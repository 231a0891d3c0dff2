//! The order in which a typed grammar is built.
//!
//! All clauses are added before any is run, since their purity decides how each is compiled.

use std::sync::Arc;

use grimoire_engine::program::{Origin, PredicateId};
use grimoire_engine::source::{Diagnostic, Files, Span};
use grimoire_engine::syntax::{Operators, WriteOptions, write_term};
use grimoire_engine::term::{Atom, Cell, Frozen, Heap, Terms, atoms};
use grimoire_magic::Solver;
use grimoire_magic::chart::PhraseGrammar;
use grimoire_stdlib::typed::CoveringSwitch;

use super::description::Compiler;
use super::language::{expected, in_users_names, name_of};
use super::lexicon::PendingEntry;
use super::predicates::{self, Attachment};
use super::rules::PendingRule;
use super::signature::Declarations;
use super::{Display, Kind, Language, Statement, lint, mistakes, undefined};
use crate::Grammar;
use crate::prolog::{each_solution, finite_tree};

/// What directives have set.
pub struct Flags {
    pub(super) lexical_rule_depth: u16,
    /// TRALE has it on, and ALE off.
    subtype_covering: Option<bool>,
    pub(super) hidden: Vec<Atom>,
    pub(super) hidden_types: Vec<Atom>,
    pub(super) tree_extensions: bool,
}

impl Default for Flags {
    fn default() -> Flags {
        Flags {
            lexical_rule_depth: 2,
            subtype_covering: None,
            hidden: Vec::new(),
            hidden_types: Vec::new(),
            tree_extensions: false,
        }
    }
}

impl Flags {
    /// Takes `ale_flag(Name, _, Value)`, `Name(Value)` or `Name`. Most flags mean nothing here.
    pub(crate) fn set(&mut self, heap: &Heap, directive: Cell) -> Result<(), Diagnostic> {
        let (name, value) = match heap.arguments(directive)[..] {
            [name, _, value] => (name, value),
            [value] => (directive, value),
            _ => (directive, Cell::named("on")),
        };
        let is_on = heap.head(value) == Cell::named("on");
        match heap.functor_of(name).map_or("", |functor| functor.name().name()) {
            "lex_rule_depth" => {
                let depth = heap.integer_of(value).and_then(|depth| depth.try_into().ok());
                self.lexical_rule_depth = depth.ok_or_else(|| expected("a depth", heap, value))?;
            }
            "subtypecover" => self.subtype_covering = Some(is_on),
            "tree_extensions" => self.tree_extensions = is_on,
            "no_write_feat" => self.hidden.extend(heap.atom_of(value)),
            "no_write_type" => self.hidden_types.extend(heap.atom_of(value)),
            "subtest" if is_on => {
                return Err(Diagnostic::warning(
                    "`subtest` has no effect: every derivation is a reading",
                ));
            }
            _ => {}
        }
        Ok(())
    }
}

/// What remains to be done once the control declarations are in force.
pub struct Compiled {
    language: Arc<Language>,
    entries: Vec<PendingEntry>,
    rules: Vec<PendingRule>,
}

pub struct Builder<'a> {
    pub(super) solver: &'a mut Solver,
    pub(super) report: &'a mut Vec<Diagnostic>,
    pub(super) flags: &'a Flags,
}

pub(super) fn of_kind(statements: &[Statement], kind: Kind) -> impl Iterator<Item = &Statement> {
    statements.iter().filter(move |statement| statement.kind == kind)
}

impl<'a> Builder<'a> {
    pub(crate) fn new(
        solver: &'a mut Solver,
        report: &'a mut Vec<Diagnostic>,
        flags: &'a Flags,
    ) -> Self {
        Builder { solver, report, flags }
    }

    /// Builds the signature and adds every clause to the program.
    pub(crate) fn clauses(
        &mut self,
        statements: Vec<Statement>,
        files: &mut Files,
        parse_goal: Option<Statement>,
        loaded: &mut Grammar,
    ) -> Option<Compiled> {
        let statements = self.computed(statements, |kind| kind == Kind::Signature);
        let (mut language, is_trale) = self.signature(&statements, files, loaded)?;
        // A fault in the text or in the signature may cause later ones, so it stays before them.
        let causes = self.report.len();
        let statements = self.computed(statements, |kind| kind != Kind::Signature);
        let mut statements = self.without_tree_extensions(statements);
        statements.retain(|statement| !statement.defines_equality());
        self.names(&statements, &mut language)?;
        let covering = self.flags.subtype_covering.unwrap_or(is_trale);
        let declared = &mut loaded.declared;
        (declared.is_typed, declared.subtype_covering) = (true, covering);
        declared.lexical_rule_depth = self.flags.lexical_rule_depth;
        declared.parse_goal.clone_from(&parse_goal);
        self.constraints(&statements, &mut language, covering);
        self.relations(&statements, &language);
        let entries = self.lexicon_clauses(&statements, &language);
        let rules = self.rule_clauses(&statements, &language);
        loaded.compiled.parse_goal =
            parse_goal.and_then(|goal| self.parse_goal(&goal, &statements, &language));
        self.check_clauses();
        let program = self.solver.machine.program();
        self.report.extend(mistakes::find(program, &statements, &loaded.singletons));
        // `check` goes no further than loading if that fails.
        if self.report.iter().any(Diagnostic::is_error) {
            for fault in lint::undefined_calls(program, &statements) {
                self.note(fault);
            }
        }
        mistakes::in_line_order(&mut self.report[causes..]);
        loaded.display =
            Display::new(self.solver.machine.heap.signature(), &statements, self.flags);
        loaded.semantics = of_kind(&statements, Kind::Semantics).find_map(Statement::name);
        let language = Arc::new(language);
        let attachment = Attachment { language: Arc::clone(&language), grammar: None };
        attachment.attach(self.solver.machine.program_mut());
        (loaded.language, loaded.statements) = (Some(Arc::clone(&language)), statements.into());
        Some(Compiled { language, entries, rules })
    }

    /// Works out the lexicon, the rules and the test items.
    pub(crate) fn solve(&mut self, compiled: Compiled, loaded: &mut Grammar) {
        let lexicon = self.lexicon(&compiled.entries, &loaded.statements);
        let (rules, items): (Vec<_>, Vec<_>) = self.rules(compiled.rules).into_iter().unzip();
        loaded.rule_items = items.into();
        let has_phrases = !rules.is_empty() || !compiled.entries.is_empty();
        if let Some(tdl) = &loaded.tdl {
            loaded.compiled.phrases = Some(Arc::new(tdl.phrases.clone()));
        } else if has_phrases && (loaded.compiled.parse_goal.is_none() || !rules.is_empty()) {
            loaded.compiled.phrases = Some(Arc::new(PhraseGrammar::new(rules, Arc::new(lexicon))));
        }
        let (language, grammar) = (Arc::clone(&compiled.language), Some(loaded.compiled.clone()));
        Attachment { language, grammar }.attach(self.solver.machine.program_mut());
        loaded.tests = self.test_items(&compiled.language, loaded);
    }

    /// Replaces each Prolog clause for statements of the wanted kinds by its solutions.
    fn computed(
        &mut self,
        statements: Vec<Statement>,
        wanted: impl Fn(Kind) -> bool,
    ) -> Vec<Statement> {
        let (mut all, mut bytes) = (Vec::new(), 0);
        for statement in statements {
            if !wanted(statement.kind) || statement.split::<2>(":-").is_none() {
                all.push(statement);
                continue;
            }
            let heap = &mut self.solver.machine.heap;
            let source = heap.thaw(&statement.source);
            let [head, body] = [0, 1].map(|index| heap.argument(heap.argument(source, 0), index));
            let result = heap.compound(atoms::TUPLE, &[head, Cell::NIL]);
            let mut sources = Vec::new();
            let goal = (atoms::USER, body);
            let outcome = each_solution(self.solver, goal, &statement.span, |machine| {
                let source = finite_tree(&mut machine.heap, result);
                let cells = source.as_ref().map_or(0, |source| source.cells().len());
                bytes += cells * size_of::<Cell>() + size_of::<[Statement; 2]>();
                machine.set_table_bytes(bytes);
                sources.push(source);
                cells > 0
            });
            match outcome.and_then(|()| sources.into_iter().collect::<Result<Vec<_>, _>>()) {
                Ok(sources) => all.extend(
                    sources
                        .into_iter()
                        .map(|it| Statement { source: Arc::new(it), ..statement.clone() }),
                ),
                Err(error) if statement.span.text().contains("\n:-") => {
                    let help = "if a line that starts with `:-` is a directive, a full stop is missing before it";
                    self.report.push(error.or_at(&statement.span).with_help(help));
                }
                Err(error) => self.report.push(error.or_at(&statement.span)),
            }
        }
        all
    }

    /// Sets the program's signature. Also says whether it came from a file of TRALE's.
    fn signature(
        &mut self,
        statements: &[Statement],
        files: &mut Files,
        loaded: &mut Grammar,
    ) -> Option<(Language, bool)> {
        let (signature, language, is_trale) = match &loaded.tdl {
            Some(tdl) => {
                self.refuse_beside_tdl(statements)?;
                (Arc::clone(&tdl.signature), Language::foreign(&tdl.signature), false)
            }
            None => {
                let (declarations, is_trale) = self.declarations(statements, files)?;
                self.report.extend(declarations.near_misses());
                loaded.declared.features.clone_from(&declarations.features);
                let signature =
                    declarations.build().map_err(|errors| self.report.extend(errors)).ok()?;
                (Arc::clone(&signature), Language::native(&signature), is_trale)
            }
        };
        self.solver.machine.heap.set_signature(Arc::clone(&signature));
        let program = self.solver.machine.program_mut();
        program.signature = signature;
        predicates::define(program);
        Some((language, is_trale))
    }

    fn refuse_beside_tdl(&mut self, statements: &[Statement]) -> Option<()> {
        use Kind::{Constraint, Empty, Entry, ForAll, LexicalRule, Rule, Signature};
        let refused = [Signature, Constraint, Entry, LexicalRule, Rule, Empty, ForAll];
        let Some(statement) = statements.iter().find(|it| refused.contains(&it.kind)) else {
            return Some(());
        };
        let error =
            Diagnostic::error("the types, entries and rules of a TDL grammar are stated in TDL");
        self.report.push(error.at(&statement.span));
        None
    }

    fn declarations(
        &mut self,
        statements: &[Statement],
        files: &mut Files,
    ) -> Option<(Declarations, bool)> {
        let (mut declarations, mut errors, mut from_file) =
            (Declarations::new(), Vec::new(), false);
        for statement in of_kind(statements, Kind::Signature) {
            if let Some(faults) = statement.read_signature(&mut declarations, files) {
                from_file = true;
                errors.extend(faults);
                continue;
            }
            let heap = &mut self.solver.machine.heap;
            let source = heap.thaw(&statement.source);
            let outcome = declarations.add(heap, heap.argument(source, 0), &statement.span);
            errors.extend(outcome.err().map(|error| error.at(&statement.span)));
        }
        let usual = statements.first().map(|first| first.beside("signature"));
        let is_missing =
            of_kind(statements, Kind::Signature).all(|it| it.split::<1>("ext").is_some());
        if let Some(path) = usual.filter(|path| is_missing && files.exists(path)) {
            from_file = true;
            errors.extend(declarations.read_file(&path, files));
        }
        let is_sound = errors.is_empty();
        self.report.append(&mut errors);
        is_sound.then_some((declarations, from_file))
    }

    /// Collects the macros and the functions.
    fn names(&mut self, statements: &[Statement], language: &mut Language) -> Option<()> {
        for statement in statements {
            let outcome = match statement.kind {
                Kind::Macro => language.add_macro(statement),
                Kind::Function | Kind::FunctionDeclaration => language.add_function(statement),
                _ => Ok(()),
            };
            self.report.extend(outcome.err().map(|error| error.at(&statement.span)));
        }
        let cycles = language.recursive_macros(statements);
        let is_sound = cycles.is_empty();
        self.report.extend(cycles);
        is_sound.then_some(())
    }

    /// Compiles a statement from its arguments, and adds the helper clauses. A fault is reported.
    pub(super) fn compile<T>(
        &mut self,
        language: &Language,
        statement: &Statement,
        compile: impl FnOnce(&mut Compiler, &[Cell]) -> Result<T, Diagnostic>,
    ) -> Option<T> {
        let heap = &mut self.solver.machine.heap;
        let mark = heap.mark();
        let source = heap.thaw(&statement.source);
        let term = heap.argument(source, 0);
        let arguments = heap.arguments(term);
        let mut compiler = Compiler::new(language, heap, term, &statement.span);
        compiler.unknown_names = Some(Vec::new());
        let outcome = compile(&mut compiler, &arguments);
        let unknown = compiler.unknown_names.take().unwrap_or_default();
        let (_, helpers) = compiler.finish();
        let outcome =
            outcome.map_err(|error| in_users_names(error, heap, heap.argument(source, 1)));
        heap.release(mark);
        if !unknown.is_empty() {
            for fault in undefined::at_each_use(unknown, &statement.span) {
                self.note(fault);
            }
            return None;
        }
        for (clause, origin) in helpers {
            self.add(clause, origin);
        }
        outcome.map_err(|error| self.note(error.or_at(&statement.span))).ok()
    }

    /// A fault in a macro is reported once, however often the macro is used.
    pub(super) fn note(&mut self, fault: Diagnostic) {
        let place =
            |span: &Option<Span>| span.as_ref().map(|span| (Arc::as_ptr(&span.source), span.start));
        let is_same = |other: &Diagnostic| {
            place(&other.span) == place(&fault.span) && other.message == fault.message
        };
        if !self.report.iter().any(is_same) && !undefined::is_explained(&fault, self.report) {
            self.report.push(fault);
        }
    }

    /// Why a search has just failed although its sure part has no clash. `succeeds` runs it again.
    pub(super) fn failure_at_run_time(
        &mut self,
        succeeds: impl FnOnce(&mut Self) -> bool,
    ) -> String {
        let unknown = "a disjunction, a goal or a constraint fails";
        let switch = self.solver.machine.extension::<CoveringSwitch>();
        let Some(of) = switch.last_applied.take() else { return unknown.into() };
        switch.is_off = true;
        let is_to_blame = succeeds(self);
        *self.solver.machine.extension() = CoveringSwitch::default();
        if !is_to_blame {
            return unknown.into();
        }
        let name = self.solver.machine.heap.signature().info(of).name;
        format!("under subtype covering, no subtype of `{name}` allows its values")
    }

    pub(super) fn add(&mut self, clause: Frozen, origin: Origin) -> Option<PredicateId> {
        let added = self.solver.machine.program_mut().add_clause(atoms::TYPED, clause, origin);
        added.map_err(|error| self.note(error)).ok()
    }
}

/// The name of a rule, which may be any term.
pub(super) fn label(heap: &Heap, name: Cell) -> Atom {
    let written =
        || Atom::new(&write_term(heap, name, &WriteOptions::plain(Operators::standard())));
    name_of(heap, name).unwrap_or_else(written)
}
