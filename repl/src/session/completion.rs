//! What Tab completes: commands, files, words, and the names in a grammar.

use std::sync::Arc;

use grimoire_api::load::Loaded;
use grimoire_formats::ale::Kind;
use grimoire_magic::Strategy;
use rustyline::completion::{Completer, FilenameCompleter, Pair};
use rustyline::highlight::Highlighter;
use rustyline::hint::Hinter;
use rustyline::validate::Validator;
use rustyline::{Context, Helper};

use super::{ale, commands};

pub struct Completion(pub Arc<Loaded>);

impl Helper for Completion {}
impl Highlighter for Completion {}
impl Validator for Completion {}
impl Hinter for Completion {
    type Hint = String;
}

impl Completer for Completion {
    type Candidate = Pair;

    fn complete(
        &self,
        line: &str,
        at: usize,
        _: &Context,
    ) -> rustyline::Result<(usize, Vec<Pair>)> {
        if argument_of(&line[..at]) == Some("FILE") {
            return FilenameCompleter::new().complete_path(line, at);
        }
        let (start, names) = complete(&self.0, &line[..at]);
        let pair = |name: &str| Pair { display: name.into(), replacement: name.into() };
        Ok((start, names.into_iter().map(pair).collect()))
    }
}

/// What the command that a line starts with takes.
fn argument_of(line: &str) -> Option<&'static str> {
    let (name, _) = line.trim_start().strip_prefix(':')?.split_once(' ')?;
    Some(commands::named(name)?.argument.trim_matches(['[', ']']))
}

/// Where the name before the cursor starts, and how it could go on.
fn complete<'a>(loaded: &'a Loaded, before: &str) -> (usize, Vec<&'a str>) {
    let argument = argument_of(before);
    let is_free_text = matches!(argument, Some("WORDS" | "TYPE" | "RULE" | "STRATEGY"));
    let in_name = |c: char| if is_free_text { c != ' ' } else { c.is_alphanumeric() || c == '_' };
    let start = before.trim_end_matches(in_name).len();
    let signature = &loaded.program().signature;
    let types = signature.types().map(|of| signature.info(of).name.name());
    let rules = loaded.compiled().phrases.iter().flat_map(|phrases| &phrases.rules);
    let rules = rules.map(|rule| rule.name.name());
    let mut names: Vec<_> = match argument {
        _ if before[..start].trim() == ":" => commands::COMMANDS.iter().map(|it| it.name).collect(),
        Some("WORDS") => loaded.words(),
        Some("TYPE") => types.collect(),
        Some("RULE") => rules.collect(),
        Some("STRATEGY") => Strategy::ALL.map(Strategy::name).into(),
        _ => types.chain(rules).chain(other_names(loaded)).collect(),
    };
    names.retain(|name| name.starts_with(&before[start..]) && !name.starts_with('$'));
    names.sort_unstable();
    names.dedup();
    (start, names)
}

/// Relations, features, macros, words, and what the REPL itself understands.
fn other_names(loaded: &Loaded) -> Vec<&str> {
    let (program, mut names) = (loaded.program(), loaded.words());
    let defined = program.predicates().filter(|(_, predicate)| predicate.is_defined());
    let dynamic = program.database.predicates().map(|id| program.database.name(id).1);
    names.extend(defined.map(|(_, it)| it.functor).chain(dynamic).map(|it| it.name().name()));
    names.extend(program.signature.features().map(|it| program.signature.feature(it).name.name()));
    names.extend(loaded.grammar.statements(Kind::Macro).filter_map(|it| Some(it.name()?.name())));
    names.extend(super::DECLARATIONS);
    ale::names().for_each(|name| names.push(name));
    names
}

#[cfg(test)]
mod tests {
    use grimoire_engine::source::Files;

    use super::*;

    #[test]
    fn what_is_completed_depends_on_the_command() {
        let text =
            "bot sub [zone, zebra]. zone intro [zest:bot]. zoom ---> zebra. zip(zone) if true.";
        let files = Files::sealed([("g.pl".into(), text.into())]);
        let loaded = Loaded::read("g.pl".as_ref(), files, &Default::default()).unwrap();
        assert_eq!(complete(&loaded, ":rel"), (1, vec!["reload"]));
        assert_eq!(complete(&loaded, ":parse a z"), (9, vec!["zoom"]));
        assert_eq!(complete(&loaded, ":type z").1, ["zebra", "zone"]);
        assert_eq!(complete(&loaded, ":strategy top-").1, ["top-down"]);
        assert_eq!(complete(&loaded, "p((a:z").1, ["zebra", "zest", "zip", "zone", "zoom"]);
    }
}
