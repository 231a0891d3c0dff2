//! Whether a definite clause grammar is over characters, and not over words.
//!
//! It is if the rules that its start symbol reaches spell something in quotes or test the class of a
//! terminal, and none of them has a word of several letters as a terminal.

use grimoire_engine::Set;
use grimoire_engine::program::{PredicateId, Program, goals_of};
use grimoire_engine::syntax::Dialect;
use grimoire_engine::term::{Atom, Cell, Frozen, Functor, Terms, atoms};

use super::dcg::{Rules, with_lists};
use super::load::Kept;

/// How a grammar over characters takes them: as `codes` or as `chars`.
pub(super) fn character_form(
    program: &Program,
    rules: &Rules,
    start: PredicateId,
) -> Option<&'static str> {
    let (mut pending, mut seen) = (vec![start], Set::from_iter([start]));
    let mut form = None;
    while let Some(nonterminal) = pending.pop() {
        for rule in rules.of(nonterminal) {
            let terms = &*rule.source;
            let items = goals_of(terms, terms.argument(rule.term(), 1));
            let terminals: Vec<_> = items.iter().flat_map(|&it| terms.list_prefix(it).0).collect();
            let is_word =
                |&it: &Cell| terms.head(it).text().is_some_and(|it| it.chars().count() > 1);
            if terminals.iter().any(is_word) {
                return None;
            }
            for &item in &items {
                form = form.or_else(|| shown_by(program, rule, item, &terminals));
                for callee in callees(program, rules, rule, item) {
                    if seen.insert(callee) {
                        pending.push(callee);
                    }
                }
            }
        }
    }
    form
}

/// The nonterminals that an item calls, or passes to another as `sequence//2` takes them.
fn callees(program: &Program, rules: &Rules, rule: &Kept, item: Cell) -> Vec<PredicateId> {
    let terms = &*rule.source;
    let Some(functor) = terms.functor_of(item) else { return Vec::new() };
    if let Some(callee) = rules.called(program, rule.module, functor) {
        return vec![callee];
    }
    let closures = terms.arguments(item).into_iter().filter_map(|it| terms.functor_of(it));
    let completed = closures.flat_map(|it| [it, Functor::new(it.name(), it.arity() + 1)]);
    completed.filter_map(|it| rules.called(program, rule.module, it)).collect()
}

fn shown_by(
    program: &Program,
    rule: &Kept,
    item: Cell,
    terminals: &[Cell],
) -> Option<&'static str> {
    let terms = &*rule.source;
    let is_quoted = ["\"", "`", "0'"].iter().any(|quote| rule.span.text().contains(quote));
    if terms.string_of(item).is_some() {
        return Some("codes");
    } else if let Some([first, _]) = terms.split(item, atoms::DOT) {
        let is_scryer = program.syntax.dialect == Some(Dialect::Scryer);
        return match terms.head(first) {
            head if head.is_integer() && is_quoted => Some("codes"),
            head if head.is_atom() && (is_scryer || spells(rule, head)) => Some("chars"),
            _ => None,
        };
    } else if let Some([goals]) = terms.split(item, atoms::CURLY) {
        return goals_of(terms, goals).into_iter().find_map(|it| tested_form(terms, it, terminals));
    }
    let callee = program.resolve(rule.module, with_lists(terms.functor_of(item)?))?;
    let basics = program.modules.exports.get(&Atom::new("library(dcg_basics)"))?;
    let is_basic = program.predicate(callee).needs_import
        && basics.predicates.contains(&program.predicate(callee).functor)
        && !["string", "remainder", "eos"]
            .contains(&program.predicate(callee).functor.name().name());
    is_basic.then_some("codes")
}

/// Whether a rule has text in double quotes that starts with a character.
fn spells(rule: &Kept, character: Cell) -> bool {
    character.text().is_some_and(|it| rule.span.text().contains(&format!("\"{}", &*it)))
}

fn tested_form(terms: &Frozen, goal: Cell, terminals: &[Cell]) -> Option<&'static str> {
    let form = match terms.functor_of(goal)?.parts() {
        ("code_type", 2) => "codes",
        ("char_type", 2) => "chars",
        _ => return None,
    };
    let tested = terms.resolve(terms.argument(goal, 0));
    terminals.iter().any(|&terminal| terms.resolve(terminal) == tested).then_some(form)
}
