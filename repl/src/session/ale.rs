//! ALE's everyday commands, such as `rec [kim, walks].` and `lex walks.`

use std::sync::Arc;

use grimoire_api::search::Search;
use grimoire_engine::source::{Diagnostic, Source};
use grimoire_engine::syntax::{WriteOptions, read_one, write_term};
use grimoire_engine::term::{Heap, Terms, atoms};
use grimoire_formats::ale::Kind;

use super::{Session, first_word, inspect, print_line};
use crate::failure::Result;

type Run = fn(&mut Session, &str) -> Result<()>;

const COMMANDS: [(&str, Run); 8] = [
    ("rec", recognise),
    ("gen", super::commands::generate),
    ("lex", |session, word| inspect::entry(session, bare(word))),
    ("rule", |session, name| inspect::rule(session, bare(name))),
    ("macro", show_macro),
    ("mgsat", satisfy),
    ("query", Session::query),
    ("show_type", |session, name| inspect::of_type(session, bare(name))),
];

pub fn names() -> impl Iterator<Item = &'static str> {
    COMMANDS.into_iter().map(|(name, _)| name)
}

/// `None` if the text is no such command, or calls a predicate of the grammar's by that name.
pub fn perform(session: &mut Session, text: &str) -> Option<Result<()>> {
    let (name, rest) = first_word(text);
    let (_, run) = COMMANDS.into_iter().find(|&(known, _)| known == name)?;
    let program = session.loaded.program();
    let defined = program.predicates().filter(|(_, known)| known.is_defined());
    let dynamic = program.database.predicates().map(|id| program.database.name(id).1);
    let names: Vec<_> =
        defined.map(|(_, it)| it.functor).chain(dynamic).map(|it| it.name().name()).collect();
    let argument = rest.trim().trim_end_matches('.').trim_end();
    let is_call = rest.starts_with('(') && names.contains(&name);
    if is_call || argument.is_empty() { None } else { Some(run(session, argument)) }
}

/// A name without the brackets or quotes around it.
fn bare(name: &str) -> &str {
    name.trim_matches(['(', ')']).trim_matches('\'')
}

/// `rec Words` or `rec(Words, Description)`.
fn recognise(session: &mut Session, text: &str) -> Result<()> {
    let (mut heap, syntax) = (Heap::default(), session.loaded.grammar.syntax());
    let read = read_one(&Source::inline("<query>", text), &mut heap, &syntax)?;
    let (list, description) = match heap.split(read.term, atoms::COMMA) {
        Some([list, description]) => (list, Some(description)),
        None => (read.term, None),
    };
    let words = heap.list_of(list);
    let words =
        words.ok_or_else(|| Diagnostic::error("expected a list of words").at(&read.span))?;
    let plain = WriteOptions::plain(&syntax.operators);
    let tokens: Vec<_> = words.into_iter().map(|word| write_term(&heap, word, &plain)).collect();
    let quoted = WriteOptions::quoted(&syntax.operators).with_names(&read.variables);
    let root = description.map(|term| session.loaded.root(&write_term(&heap, term, &quoted)));
    session.parse(&tokens.join(" "), tokens, root.transpose()?)
}

fn satisfy(session: &mut Session, description: &str) -> Result<()> {
    session.begin(Search::satisfying(&session.loaded, &session.setup, description)?)
}

/// The definition, and what it describes if its arguments are given.
fn show_macro(session: &mut Session, call: &str) -> Result<()> {
    let name = first_word(bare(call)).0;
    let loaded = Arc::clone(&session.loaded);
    let macros = || loaded.grammar.statements(Kind::Macro);
    let mut named =
        macros().filter(|it| it.name().is_some_and(|own| own.name() == name)).peekable();
    if named.peek().is_none() {
        let known = macros().filter_map(|it| Some(it.name()?.name()));
        let error = Diagnostic::error(format!("there is no macro `{name}`"));
        return Err(error.suggesting(name, known).into());
    }
    named.try_for_each(|statement| print_line(statement.span.text()))?;
    match Search::satisfying(&session.loaded, &session.setup, &format!("@ {call}")) {
        Err(_) if call == name => Ok(()),
        search => session.begin(search?),
    }
}
