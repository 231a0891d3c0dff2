//! From the files that have been read to a grammar.

use std::sync::Arc;

use grimoire_engine::program::{Control, Origin};
use grimoire_engine::signature::Signature;
use grimoire_engine::source::{Diagnostic, Files, Severity};
use grimoire_engine::syntax::{WriteOptions, write_term};
use grimoire_engine::term::{Atom, Cell, Terms, atoms};
use grimoire_magic::{
    Grammar as CompiledGrammar, ParseGoal, Phonology, Solver, Strategy, TypedLists,
};

use super::load::{Consulted, Gathered, Kept};
use super::tuning::is_tuning;
use super::{LoadOptions, PrologNotation, control, dcg, tree};
use crate::Grammar;
use crate::ale::{self, Builder, Kind};

/// Makes a grammar of the program that a solver has loaded.
pub(super) fn assemble(
    mut solver: Solver,
    files: &mut Files,
    options: &LoadOptions,
    consulted: Consulted,
) -> Result<Grammar, Vec<Diagnostic>> {
    let Consulted { gathered, diagnostics: report, module, is_typed, gave_up } = consulted;
    let (database, syntax) = (solver.machine.database.clone(), solver.machine.syntax.clone());
    let program = solver.machine.program_mut();
    program.database = database;
    program.syntax = syntax;
    Assembler { solver, files, options, report, gathered, is_typed }.finish(module, gave_up)
}

struct Assembler<'a> {
    solver: Solver,
    files: &'a mut Files,
    options: &'a LoadOptions,
    report: Vec<Diagnostic>,
    gathered: Gathered,
    is_typed: bool,
}

impl Assembler<'_> {
    fn finish(mut self, module: Atom, gave_up: bool) -> Result<Grammar, Vec<Diagnostic>> {
        let mut loaded =
            Grammar::new(CompiledGrammar::new(Arc::default()), Arc::new(PrologNotation));
        loaded.module = module;
        if let Some(tdl) = self.gathered.tdl.take() {
            loaded.notation = tdl.clone();
            loaded.tdl = Some(tdl);
        }
        loaded.singletons = std::mem::take(&mut self.gathered.singletons).into();
        let subject = |kept: &Kept| control::subject(&kept.source, kept.term());
        let (tunings, declarations): (Vec<_>, Vec<_>) =
            std::mem::take(&mut self.gathered.declarations)
                .into_iter()
                .partition(|kept| is_tuning(&kept.source, subject(kept).0));
        if !gave_up {
            self.compile(&declarations, &mut loaded);
        }
        if self.report.iter().any(Diagnostic::is_error) {
            return Err(self.report);
        }
        loaded.compiled.program = self.solver.machine.snapshot();
        // These name rules, so they wait until the rules are compiled.
        for kept in &tunings {
            let (declaration, on) = subject(kept);
            let tuned = loaded.tune(&kept.source, declaration, on);
            self.report.extend(tuned.err().map(|error| error.at(&kept.span)));
        }
        if self.report.iter().any(Diagnostic::is_error) {
            return Err(self.report);
        }
        if let Some(kept) =
            declarations.iter().rfind(|kept| declared::<1>(kept, "parse_root").is_some())
        {
            let operators = loaded.syntax().operators;
            let text = write_term(
                &*kept.source,
                kept.source.argument(kept.term(), 0),
                &WriteOptions::quoted(&operators),
            );
            loaded.compiled.root =
                Some(loaded.root(&text).map_err(|error| vec![error.at(&kept.span)])?);
            loaded.declared_root = Some(text);
        }
        loaded.warnings = self.report;
        Ok(loaded)
    }

    fn compile(&mut self, declarations: &[Kept], loaded: &mut Grammar) -> Option<()> {
        let is_parse_goal = |kept: &&Kept| declared::<2>(kept, "parse_goal").is_some();
        let parse_goal = declarations.iter().rfind(is_parse_goal);
        if !self.is_typed {
            self.report.extend(ale::bare_declarations(self.solver.machine.program()));
            self.declare_all(declarations, loaded);
            let goal = match parse_goal {
                Some(kept) => self.prolog_parse_goal(kept).map(Some),
                None => {
                    let (machine, trees) = (&mut self.solver.machine, !self.options.without_trees);
                    let (rules, over_characters) =
                        (&self.gathered.grammar_rules, &mut loaded.compiled.reads_characters);
                    dcg::parse_goal(machine, rules, loaded.module, trees, over_characters)
                }
            };
            loaded.compiled.parse_goal = goal.map_err(|error| self.report.push(error)).ok()?;
            return Some(());
        }
        let statements = std::mem::take(&mut self.gathered.statements);
        let mut builder = Builder::new(&mut self.solver, &mut self.report, &self.gathered.flags);
        let parse_goal = parse_goal.map(|kept| kept.statement(Kind::Clause));
        let compiled = builder.clauses(statements, self.files, parse_goal, loaded)?;
        self.declare_all(declarations, loaded);
        if self.report.iter().any(Diagnostic::is_error) {
            return None;
        }
        self.solver.configure(Strategy::TopDown);
        Builder::new(&mut self.solver, &mut self.report, &self.gathered.flags)
            .solve(compiled, loaded);
        Some(())
    }

    fn declare_all(&mut self, declarations: &[Kept], loaded: &mut Grammar) {
        let program = self.solver.machine.program_mut();
        // What was declared as the files were read may turn out to be about typed relations.
        let is_users = |module| module != atoms::LIBRARY && module != atoms::TYPED;
        let users = program.predicates().filter(|(_, known)| is_users(known.module));
        for id in users.map(|(id, _)| id).collect::<Vec<_>>() {
            program.predicate_mut(id).control = Control::default();
        }
        let is_start = |kept: &Kept| {
            declared::<2>(kept, "parse_goal").is_some()
                || declared::<1>(kept, "parse_root").is_some()
        };
        for kept in declarations.iter().filter(|kept| !is_start(kept)) {
            let fault = if let Some([path]) = declared(kept, "phonology") {
                let phonology = phonology(&program.signature, kept, path);
                phonology.map(|phonology| loaded.compiled.phonology = Some(phonology)).err()
            } else {
                let (declaration, on) = control::subject(&kept.source, kept.term());
                let changed = control::change(program, kept.module, &kept.source, declaration, on);
                let as_warning = |error| Diagnostic { severity: Severity::Warning, ..error };
                changed.map_or_else(Some, |ids| control::undefined(program, &ids).map(as_warning))
            };
            self.report.extend(fault.map(|fault| fault.at(&kept.span)));
            if let Some([name]) = declared(kept, "parse_type")
                && let Ok(of) = ale::type_named(&program.signature, &*kept.source, name)
            {
                self.report.extend(ale::idle_parse_type(program, of).map(|it| it.at(&kept.span)));
            }
        }
    }

    fn prolog_parse_goal(&mut self, kept: &Kept) -> Result<ParseGoal, Diagnostic> {
        let heap = &mut self.solver.machine.heap;
        let source = heap.thaw(&kept.source);
        let [words, goal] = [0, 1].map(|index| heap.argument(heap.argument(source, 0), index));
        let head = heap.term("$parse_goal", &[words, goal]);
        let clause = heap.compound(atoms::NECK, &[head, goal]);
        let clause = tree(heap, clause);
        let origin = Origin { span: Some(kept.span.clone()), source: None };
        let relation = self.solver.machine.program_mut().add_clause(kept.module, clause, origin)?;
        Ok(ParseGoal { relation, typed_lists: None, vocabulary: None, trees: None })
    }
}

fn declared<const N: usize>(kept: &Kept, name: &str) -> Option<[Cell; N]> {
    kept.source.split(kept.term(), Atom::new(name))
}

fn phonology(signature: &Signature, kept: &Kept, path: Cell) -> Result<Phonology, Diagnostic> {
    let path = ale::feature_path(signature, &*kept.source, path)?;
    Ok(Phonology { path, lists: TypedLists::of(signature).ok_or_else(ale::no_lists)? })
}
