//! The commands that show a grammar's statements, and those that hide parts of structures.

use std::sync::Arc;

use grimoire_api::search::Search;
use grimoire_api::view::Viewer;
use grimoire_engine::term::{Atom, Cell, Frozen, Terms};
use grimoire_formats::Grammar;
use grimoire_formats::ale::{Display, Kind, Statement, lexical_rule_shape};
use grimoire_magic::chart::{Body, Rule};

use super::bare;
use crate::failure::Result;
use crate::session::inspect::{print_rule, print_source, unknown};
use crate::session::{Session, first_word, print, print_line};

/// The statements of a kind that have a name. It is an error if there are none.
fn named<'a>(
    grammar: &'a Grammar,
    kind: Kind,
    what: &str,
    name: &str,
) -> Result<Vec<&'a Statement>> {
    let name_of = |statement: &Statement| Some(statement.name()?.name());
    let found: Vec<_> = grammar.statements(kind).filter(|it| name_of(it) == Some(name)).collect();
    if found.is_empty() {
        return Err(unknown(what, name, grammar.statements(kind).filter_map(name_of)));
    }
    Ok(found)
}

/// As in ALE, a variable stands for every name.
fn is_variable(name: &str) -> bool {
    name.starts_with(|first: char| first == '_' || first.is_uppercase())
}

/// The definition, and what it describes if its arguments are given.
pub fn of_macro(session: &mut Session, call: &str) -> Result<()> {
    let name = first_word(bare(call)).0;
    for statement in named(&session.loaded.grammar, Kind::Macro, "macro", name)? {
        print_line(statement.span.text())?;
    }
    match Search::satisfying(&session.loaded, &session.setup, &format!("@ {call}")) {
        Err(_) if bare(call) == name => Ok(()),
        search => session.begin(search?),
    }
}

pub fn clauses(session: &mut Session, goal: &str) -> Result<()> {
    let name = first_word(bare(goal)).0;
    let clauses = named(&session.loaded.grammar, Kind::Clause, "relation", name)?;
    clauses.into_iter().try_for_each(|clause| print_source(&clause.span))
}

/// The constraints that name the type in their antecedent's own conjuncts.
pub fn constraints(session: &mut Session, name: &str) -> Result<()> {
    let loaded = &session.loaded;
    let name = loaded.program().signature.info(loaded.type_named(bare(name))?).name;
    let all = loaded.grammar.statements(Kind::Constraint);
    let own: Vec<_> = all.filter(|constraint| constraint.constrains(name)).collect();
    if own.is_empty() {
        return print_line(format_args!("`{name}` has no constraint of its own"));
    }
    own.into_iter().try_for_each(|constraint| print_source(&constraint.span))
}

pub fn lexical_rule(session: &mut Session, name: &str) -> Result<()> {
    let (loaded, name) = (Arc::clone(&session.loaded), bare(name));
    let rules = if name.is_empty() || is_variable(name) {
        loaded.grammar.statements(Kind::LexicalRule).collect()
    } else {
        named(&loaded.grammar, Kind::LexicalRule, "lexical rule", name)?
    };
    if rules.is_empty() {
        return print_line("no lexical rules");
    }
    for rule in rules {
        print_source(&rule.span)?;
        let Some(shape) = lexical_rule_shape(loaded.program(), rule) else { continue };
        print(session.viewer.picture(&shape, |heap, pair| {
            let names = ["Input", "Output"].map(|name| Some(Atom::new(name)));
            (names.into_iter().zip(heap.arguments(pair)).collect(), Cell::NIL)
        }))?;
    }
    Ok(())
}

pub fn empty_categories(session: &mut Session, _: &str) -> Result<()> {
    let loaded = Arc::clone(&session.loaded);
    let rules = loaded.compiled().phrases.iter().flat_map(|phrases| &phrases.rules);
    let is_empty = |rule: &&Rule| {
        rule.shape.head(Frozen::ROOT).width() == 1
            && !matches!(rule.body, Body::Relation { fixed_daughters: false, .. })
    };
    let empty: Vec<_> = rules.filter(is_empty).collect();
    if empty.is_empty() {
        return print_line("no empty categories");
    }
    empty.into_iter().try_for_each(|rule| print_rule(&mut session.viewer, rule))
}

pub fn set_feature(session: &mut Session, name: &str, is_shown: bool) -> Result<()> {
    let (signature, name) = (&session.loaded.program().signature, bare(name));
    let name_of = |feature| signature.feature(feature).name.name();
    let is_meant = |&feature: &_| is_variable(name) || name_of(feature).eq_ignore_ascii_case(name);
    let exact: Vec<_> = signature.features().filter(|&it| name_of(it) == name).collect();
    let meant =
        if exact.is_empty() { signature.features().filter(is_meant).collect() } else { exact };
    if meant.is_empty() && !is_variable(name) {
        return Err(unknown("feature", name, signature.features().map(name_of)));
    }
    change_display(session, |display| set_hidden(&mut display.hidden, &meant, is_shown))
}

pub fn set_type(session: &mut Session, name: &str, is_shown: bool) -> Result<()> {
    let meant = match session.loaded.type_named(bare(name)) {
        Err(_) if is_variable(bare(name)) => session.loaded.program().signature.types().collect(),
        found => vec![found?],
    };
    change_display(session, |display| set_hidden(&mut display.hidden_types, &meant, is_shown))
}

/// The last parse stays, so that its readings and edges can be looked at again.
fn change_display(session: &mut Session, change: impl FnOnce(&mut Display)) -> Result<()> {
    change(&mut Arc::make_mut(&mut session.loaded).grammar.display);
    session.viewer = Viewer::new(&session.loaded);
    print_line("yes")
}

fn set_hidden<T: Copy + PartialEq>(hidden: &mut Vec<T>, meant: &[T], is_shown: bool) {
    hidden.retain(|item| !meant.contains(item));
    if !is_shown {
        hidden.extend(meant);
    }
}
