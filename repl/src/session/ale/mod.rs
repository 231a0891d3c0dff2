//! ALE's and TRALE's commands, such as `rec [kim, walks].` and `lex walks.`

mod parsing;
mod showing;

use std::path::PathBuf;

use grimoire_api::search::Search;
use grimoire_engine::source::Source;
use grimoire_engine::term::{Functor, Heap, Terms, atoms};

use super::{Session, commands, first_word, inspect, print_line};
use crate::failure::Result;
pub use showing::lexical_rule;

/// It is given the text after its name, without the full stop.
type Run = fn(&mut Session, &str) -> Result<()>;

/// Each command's name, and how many arguments it may have.
const COMMANDS: &[(&str, &[usize], Run)] = &[
    ("compile_gram", &[0, 1], compile),
    ("rec", &[1, 2], parsing::recognise),
    ("rec_list", &[2], parsing::recognise_each),
    ("rec_best", &[2], parsing::recognise_first),
    ("edge", &[2], parsing::edges),
    ("test", &[1], parsing::test),
    ("testt", &[1], parsing::test),
    ("gen", &[1], commands::generate),
    ("query", &[1], Session::query),
    ("mgsat", &[1], satisfy),
    ("lex", &[1], |session, word| inspect::entry(session, bare(word))),
    ("rule", &[1], |session, name| inspect::rule(session, bare(name))),
    ("lex_rule", &[0, 1], showing::lexical_rule),
    ("empty", &[0], showing::empty_categories),
    ("macro", &[1], showing::of_macro),
    ("show_type", &[1], |session, name| inspect::of_type(session, bare(name))),
    ("show_cons", &[1], showing::constraints),
    ("show_clause", &[1], showing::clauses),
    ("no_write_feat", &[1], |session, name| showing::set_feature(session, name, false)),
    ("write_feat", &[1], |session, name| showing::set_feature(session, name, true)),
    ("write_feats", &[0], |session, _| showing::set_feature(session, "_", true)),
    ("no_write_type", &[1], |session, name| showing::set_type(session, name, false)),
    ("write_type", &[1], |session, name| showing::set_type(session, name, true)),
    ("write_types", &[0], |session, _| showing::set_type(session, "_", true)),
    // Every grammar is compiled for both directions.
    ("parse_and_gen", &[0], |_, _| print_line("yes")),
];

pub fn names() -> impl Iterator<Item = &'static str> {
    COMMANDS.iter().map(|&(name, ..)| name)
}

/// `None` if the text is no such command, or calls a predicate of the grammar's by that name.
pub fn perform(session: &mut Session, text: &str) -> Option<Result<()>> {
    let (name, rest) = first_word(text);
    let &(_, arities, run) = COMMANDS.iter().find(|&&(known, ..)| known == name)?;
    let argument = rest.trim().trim_end_matches('.').trim_end();
    let is_operator = rest.starts_with(char::is_whitespace) || rest.starts_with('[');
    let is_command = if is_operator && !argument.is_empty() {
        arities != [0]
    } else {
        called(session, text).is_none_or(|functor| {
            functor.name().name() == name
                && arities.contains(&functor.arity())
                && !is_own(session, functor)
        })
    };
    is_command.then(|| run(session, argument))
}

/// The functor of a text that reads as a term.
fn called(session: &Session, text: &str) -> Option<Functor> {
    let (mut heap, text) = (Heap::default(), Source::inline("<query>", text));
    let read = session.loaded.grammar.read_typed(&mut heap, &text).ok()?;
    heap.functor_of(read.term)
}

fn is_own(session: &Session, functor: Functor) -> bool {
    let program = session.loaded.program();
    let mut all = program.predicates().map(|(_, predicate)| predicate);
    all.any(|it| it.functor == functor && it.is_defined() && it.module != atoms::LIBRARY)
        || program.database.predicates().any(|id| program.database.name(id).1 == functor)
}

/// A name without the brackets or quotes around it.
fn bare(name: &str) -> &str {
    name.trim_matches(['(', ')']).trim().trim_matches('\'')
}

fn compile(session: &mut Session, name: &str) -> Result<()> {
    if name.is_empty() {
        return commands::reload(session, "");
    }
    let (name, extended) = (bare(name), format!("{}.pl", bare(name)));
    commands::load(session, if PathBuf::from(&extended).is_file() { &extended } else { name })
}

fn satisfy(session: &mut Session, description: &str) -> Result<()> {
    session.begin(Search::satisfying(&session.loaded, &session.setup, description)?)
}
