//! ALE's ways to load a grammar: `compile_gram/1`, and its kin for the stages of compilation.
//!
//! Each consults its file. The stages themselves run once, in their order, when all has been read.

use std::path::Path;

use grimoire_engine::machine::{Machine, Outcome};
use grimoire_engine::source::{Diagnostic, Span};
use grimoire_engine::term::{Cell, Frozen, Functor, Terms, atoms};

use super::Loader;
use super::actions::{Action, action_of};

pub(super) const COMPILERS: &str = "compile_gram/1 dcompile_gram/1 compile_sig/1 \
    compile_sub_type/1 compile_approp/1 compile_extensional/1 compile_fun/1 compile_cons/1 \
    compile_dcs/1 compile_grammar/1 compile_lex_rules/1 compile_lex/1 compile_rules/1 \
    compile_generate/1 update_lex/1";

/// Without a file, a stage has nothing to add.
pub(super) const STAGES: &str = "compile_gram/0 compile_sig/0 compile_sub_type/0 \
    compile_unify_type/0 compile_approp/0 compile_extensional/0 compile_fun/0 compile_cons/0 \
    compile_logic/0 compile_mgsat/0 compile_add_to_type/0 compile_featval/0 compile_u/0 \
    compile_subsume/0 compile_dcs/0 compile_grammar/0 compile_lex_rules/0 compile_lex/0 \
    compile_rules/0 compile_generate/0";

/// The files in which ALE itself is distributed.
const SYSTEM_FILES: [&str; 3] = ["ale", "ale_swi", "ale_sicstus"];

/// `'$compiled'(File)` holds of each file as it was named.
fn compiled() -> Functor {
    Functor::named("$compiled", 1)
}

/// What a compiler does once the grammar is loaded: nothing, if its file is part of the grammar.
pub(super) fn compile_late(machine: &mut Machine, arguments: &[Cell]) -> Outcome {
    let (heap, database) = (&machine.heap, &machine.database);
    let is_wanted = |fact: &Frozen| {
        let name = fact.argument(fact.argument(Frozen::ROOT, 0), 0);
        fact.atom_of(name).is_some() && fact.atom_of(name) == heap.atom_of(arguments[0])
    };
    let table = database.find(atoms::LIBRARY, compiled());
    if table.is_some_and(|it| database.clauses(it).any(|(_, fact)| is_wanted(&fact))) {
        return Ok(true);
    }
    Err(machine.grammar_error("only a directive can add a file to the grammar"))
}

impl Loader<'_> {
    pub(super) fn compile_file(&mut self, name: Cell, span: &Span) -> Result<(), Diagnostic> {
        self.tables.is_typed = true;
        let machine = self.machine();
        let table = machine.declare_dynamic(atoms::LIBRARY, compiled());
        let head = machine.heap.compound(compiled().name(), &[name]);
        let fact = machine.heap.compound(atoms::NECK, &[head, Cell::atom(atoms::TRUE)]);
        machine.database.add(table, machine.heap.freeze(fact), false);
        self.load_again(name, span);
        Ok(())
    }

    /// A file that has no grammar of its own may have one clause that compiles one, for its user to
    /// call first. That clause's compilers and flags then run as directives.
    pub(super) fn run_compiling_clause(&mut self) {
        if self.tables.is_typed {
            return;
        }
        let program = self.program();
        let mut found = Vec::new();
        for (_, predicate) in program.predicates().filter(|(_, it)| it.module == atoms::USER) {
            for clause in &predicate.clauses {
                let (terms, body) = (&clause.term, clause.head_and_body().1);
                let is_ales = |functor| {
                    program
                        .resolve(atoms::USER, functor)
                        .is_some_and(|id| program.predicate(id).module == atoms::LIBRARY)
                };
                let compiles = |&goal: &Cell| {
                    terms
                        .functor_of(goal)
                        .is_some_and(|it| action_of(it) == Some(Action::Compile) && is_ales(it))
                        && terms.atom_of(terms.argument(goal, 0)).is_some()
                };
                if terms.operands(body, atoms::COMMA).iter().any(compiles) {
                    found.extend(clause.origin.span.clone().map(|span| (terms.clone(), span)));
                }
            }
        }
        if let [(clause, span)] = &found[..] {
            self.run_ale_goals(clause, span);
        }
    }

    fn run_ale_goals(&mut self, clause: &Frozen, span: &Span) {
        let clause = self.heap().thaw(clause);
        let body = self.heap().argument(clause, 1);
        for goal in self.heap().operands(body, atoms::COMMA) {
            let action = self.heap().functor_of(goal).and_then(action_of);
            if matches!(action, Some(Action::Compile | Action::Flag)) {
                self.directive(atoms::USER, goal, span);
            }
        }
    }

    /// A warning if a path names ALE's own source, which `found` is if it exists.
    pub(super) fn ale_itself(&mut self, path: &Path, found: Option<&Path>) -> Option<Diagnostic> {
        let stem = path.file_stem()?.to_str()?;
        if !SYSTEM_FILES.contains(&stem) {
            return None;
        }
        if let Some(found) = found
            && !self.files.read(found).ok()?.text.contains("\ncompile_gram(")
        {
            return None;
        }
        let message = format!("`{}` is not loaded: Grimoire takes ALE's place", path.display());
        Some(Diagnostic::warning(message))
    }
}
