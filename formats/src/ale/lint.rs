//! Warnings about what loads but is probably a mistake.

use std::sync::Arc;

use grimoire_engine::Set;
use grimoire_engine::program::{Clause, Program, goals_of};
use grimoire_engine::source::Diagnostic;
use grimoire_engine::term::{Atom, Frozen, Functor, Heap, Terms, atoms};
use grimoire_stdlib::typed::WHEN;

use super::mistakes::{atomic_type_in_lower_case, in_line_order};
use super::undefined::at_each_use;
use super::{Compiler, Kind, Statement, clash, idle, nonterminals};
use crate::Grammar;

pub(crate) fn lint(loaded: &Grammar) -> Vec<Diagnostic> {
    let program = &loaded.compiled.program;
    let mut heap = Heap::new(Arc::clone(&program.signature));
    let mut warnings = undefined_calls(program, &[]);
    warnings.extend(faulty_macros(loaded, &mut heap));
    warnings.extend(idle::find(loaded, &mut heap));
    if !loaded.declared.is_typed
        && loaded.compiled.parse_goal.is_some()
        && !loaded.compiled.reads_characters
    {
        let predicates = program.predicates().map(|(_, predicate)| predicate);
        let clauses = predicates.flat_map(|it| it.clauses.iter().map(|clause| (it.module, clause)));
        let called = clauses.flat_map(|(module, clause)| calls(program, module, clause));
        warnings.extend(nonterminals::idle_rules(program, &called.map(|(_, it)| it).collect()));
    }
    for (name, span) in loaded.singletons.iter() {
        // Loading has warned of these.
        if loaded.declared.is_typed
            && atomic_type_in_lower_case(&program.signature, *name).is_some()
        {
            continue;
        }
        let help = if is_as_word(span.text(), name.name()) {
            format!("quote a word that starts with a capital, `'{name}'`, or write `_{name}`")
        } else {
            format!("write `_{name}` if that is meant")
        };
        let warning = Diagnostic::warning(format!("the variable `{name}` occurs only once"));
        warnings.push(warning.at(&span.narrowed_to(name.name())).with_help(help));
    }
    in_line_order(&mut warnings);
    warnings
}

/// Whether a variable stands where a word would.
fn is_as_word(clause: &str, name: &str) -> bool {
    let is_terminal = clause.contains("-->") && clause.contains(&format!("[{name}]"));
    is_terminal || clause.contains(&format!("a_ {name}"))
}

/// What a clause calls, as far as its text shows.
fn calls(program: &Program, module: Atom, clause: &Clause) -> Vec<(Atom, Functor)> {
    let (terms, mut found) = (&clause.term, Vec::new());
    let mut pending = vec![(module, clause.head_and_body().1)];
    while let Some((module, body)) = pending.pop() {
        for goal in goals_of(terms, body) {
            if let Some([name, inner]) = terms.split(goal, atoms::COLON) {
                pending.extend(terms.atom_of(name).map(|module| (module, inner)));
            } else if let Some([negated]) = terms.split(goal, atoms::NOT) {
                pending.push((module, negated));
            } else if let Some(functor) = terms.functor_of(goal) {
                found.push((module, functor));
                if functor.name().name() == WHEN && program.resolve(module, functor).is_some() {
                    pending.extend(terms.arguments(goal).pop().map(|delayed| (module, delayed)));
                }
            }
        }
    }
    found
}

/// Whether some clause may assert clauses of this name.
fn may_be_asserted(program: &Program, functor: Functor) -> bool {
    let is_asserted = |terms: &Frozen, address: usize| {
        let cell = terms.cell(address);
        cell.is_functor()
            && cell.to_functor().name().name().starts_with("assert")
            && terms.functor_of(terms.term_at(address + 1)) == Some(functor)
    };
    let mut clauses = program.predicates().flat_map(|(_, predicate)| &predicate.clauses);
    clauses.any(|clause| (0..clause.term.cells().len()).any(|at| is_asserted(&clause.term, at)))
}

/// A relation that one of the `statements` is about counts as defined, even if that did not compile.
pub(super) fn undefined_calls(program: &Program, statements: &[Statement]) -> Vec<Diagnostic> {
    let stated: Set<_> = statements.iter().filter_map(Statement::subject).collect();
    let is_defined = |(module, functor)| {
        let is_dynamic = |(module, functor)| program.database.find(module, functor).is_some();
        program.resolve(module, functor).is_some()
            || stated.contains(&functor)
            || program.scopes(module, functor).any(is_dynamic)
    };
    let mut warnings = Vec::new();
    for (_, predicate) in program.predicates() {
        for clause in &predicate.clauses {
            let Some(span) = &clause.origin.span else { continue };
            let mut faults = Vec::new();
            for (module, functor) in calls(program, predicate.module, clause) {
                if !is_defined((module, functor)) && !may_be_asserted(program, functor) {
                    let place = span.narrowed_to(functor.name().name());
                    let fault = nonterminals::undefined(program, (module, functor), clause);
                    faults.push(
                        fault.unwrap_or_else(|| undefined(program, module, functor)).at(&place),
                    );
                }
            }
            warnings.extend(at_each_use(faults, span));
        }
    }
    warnings
}

fn undefined(program: &Program, module: Atom, functor: Functor) -> Diagnostic {
    let is_typed = module == atoms::TYPED;
    let kind = if is_typed { "relation" } else { "predicate" };
    let warning = Diagnostic::warning(format!("the {kind} `{functor}` is not defined"));
    Diagnostic { help: program.advice_on_undefined(module, functor), ..warning }
}

/// A macro is compiled only where it is used, so loading does not see the faults of an unused one.
fn faulty_macros(loaded: &Grammar, heap: &mut Heap) -> Vec<Diagnostic> {
    let Some(language) = &loaded.language else { return Vec::new() };
    let check = |statement: &Statement| {
        let source = heap.thaw(&statement.source);
        let body = heap.argument(heap.argument(source, 0), 1);
        match Compiler::new(language, heap, body, &statement.span).described(body) {
            // A parameter may stand for a feature or a macro.
            Err(error) if error.message.ends_with("found a variable") => None,
            Err(error) => Some(Diagnostic {
                span: error.span,
                help: error.help,
                ..Diagnostic::warning(error.message)
            }),
            Ok((_, goal)) => clash(&loaded.compiled.program, heap, goal).map(|clash| {
                Diagnostic::warning(format!("this macro is unsatisfiable: {clash}"))
                    .at(&statement.span)
            }),
        }
    };
    loaded.statements(Kind::Macro).filter_map(check).collect()
}
