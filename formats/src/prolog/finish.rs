//! From the files that have been read to a grammar.

use std::sync::Arc;

use grimoire_engine::program::{Control, Origin};
use grimoire_engine::signature::Signature;
use grimoire_engine::source::{Diagnostic, Severity};
use grimoire_engine::syntax::{WriteOptions, write_term};
use grimoire_engine::term::{Atom, Cell, Terms, atoms};
use grimoire_magic::{Grammar as CompiledGrammar, ParseGoal, Phonology, Strategy, TypedLists};

use super::consult::{Kept, Loader};
use super::tuning::is_tuning;
use super::{PrologNotation, control, dcg, directives, tree};
use crate::Grammar;
use crate::ale::{self, Builder, Kind};

impl Loader<'_> {
    pub fn finish(mut self, module: Atom) -> Result<Grammar, Vec<Diagnostic>> {
        self.run_compiling_clause();
        self.settle_predicates();
        let mut loaded =
            Grammar::new(CompiledGrammar::new(Arc::default()), Arc::new(PrologNotation));
        loaded.module = module;
        if let Some(tdl) = self.tdl.take() {
            loaded.notation = tdl.clone();
            loaded.tdl = Some(tdl);
        }
        loaded.singletons = std::mem::take(&mut self.singletons).into();
        if !self.dialect.is_typed {
            self.report.append(&mut self.dialect.doubts);
        }
        let subject = |kept: &Kept| control::subject(&kept.source, kept.term());
        let (tunings, declarations): (Vec<_>, Vec<_>) = std::mem::take(&mut self.declarations)
            .into_iter()
            .partition(|kept| is_tuning(&kept.source, subject(kept).0));
        if !self.gave_up {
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

    /// A predicate that is declared and has no clauses fails, and is no error to call.
    fn settle_predicates(&mut self) {
        let machine = &mut self.solver.machine;
        directives::retire_hosts(machine.program_mut(), self.dialect.is_typed);
        for &(module, functor) in self.multifile.iter().chain(&self.discontiguous) {
            if machine.program().resolve(module, functor).is_none() {
                machine.declare_dynamic(module, functor);
            }
        }
        let database = machine.database.clone();
        machine.program_mut().database = database;
    }

    fn compile(&mut self, declarations: &[Kept], loaded: &mut Grammar) -> Option<()> {
        let is_parse_goal = |kept: &&Kept| declared::<2>(kept, "parse_goal").is_some();
        let parse_goal = declarations.iter().rfind(is_parse_goal);
        if !self.dialect.is_typed {
            self.declare_all(declarations, loaded);
            let goal = match parse_goal {
                Some(kept) => self.prolog_parse_goal(kept).map(Some),
                None => {
                    let (machine, trees) = (&mut self.solver.machine, !self.options.without_trees);
                    dcg::parse_goal(machine, &self.grammar_rules, loaded.module, trees)
                }
            };
            loaded.compiled.parse_goal = goal.map_err(|error| self.report.push(error)).ok()?;
            return Some(());
        }
        if self.tables_changed {
            self.solver.configure(Strategy::Selective);
        }
        let statements = std::mem::take(&mut self.statements);
        let mut builder = Builder::new(&mut self.solver, &mut self.report, &self.flags);
        let parse_goal = parse_goal.map(|kept| kept.statement(Kind::Clause));
        let compiled = builder.clauses(statements, self.files, parse_goal, loaded)?;
        self.declare_all(declarations, loaded);
        if self.report.iter().any(Diagnostic::is_error) {
            return None;
        }
        self.solver.configure(Strategy::TopDown);
        Builder::new(&mut self.solver, &mut self.report, &self.flags).solve(compiled, loaded);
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
        }
    }

    fn prolog_parse_goal(&mut self, kept: &Kept) -> Result<ParseGoal, Diagnostic> {
        let heap = self.heap();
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
