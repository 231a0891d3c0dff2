//! Lists of test items: sentences, each with the readings that it should have.

use std::fmt;
use std::path::Path;
use std::sync::Arc;

use grimoire_engine::source::{Diagnostic, Files, Source, Span};
use grimoire_engine::term::atoms;
use grimoire_magic::{Count, Parser, Root};

use crate::load::Loaded;
use crate::sentence::Parsed;

#[derive(Clone, Debug)]
pub struct Item {
    pub sentence: String,
    /// Given if the grammar's own item has them; otherwise the sentence is tokenised.
    pub tokens: Option<Vec<String>>,
    pub root: Option<Root>,
    pub expected: Expected,
    pub span: Span,
}

impl Item {
    /// A `root` that is given replaces the item's own.
    pub fn parse(&self, parser: &mut Parser, root: Option<&Root>) -> Parsed {
        let root = root.or(self.root.as_ref());
        match self.tokens.clone() {
            Some(tokens) => Parsed::of_tokens(parser, &self.sentence, tokens, root),
            None => Parsed::new(parser, &self.sentence, root),
        }
    }
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Expected {
    Exactly(Count),
    AtLeastOne,
}

impl Expected {
    pub fn is_met_by(&self, count: &Count) -> bool {
        match self {
            Expected::Exactly(expected) => expected == count,
            Expected::AtLeastOne => count.saturated() > 0,
        }
    }

    fn named(field: &str) -> Option<Expected> {
        match field.trim() {
            "true" | "True" => Some(Expected::AtLeastOne),
            "false" | "False" | "*" => Some(Expected::Exactly(0.into())),
            "infinite" => Some(Expected::Exactly(Count::Infinite)),
            digits => digits.parse().ok().map(|count| Expected::Exactly(Count::Finite(count))),
        }
    }
}

impl fmt::Display for Expected {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        match self {
            Expected::Exactly(count) => count.fmt(out),
            Expected::AtLeastOne => out.pad("at least 1"),
        }
    }
}

/// The items of a file, or else the grammar's own. It is an error if there are none.
pub fn for_grammar(loaded: &Loaded, path: Option<&Path>) -> Result<Vec<Item>, Vec<Diagnostic>> {
    let items = path.map_or_else(|| Ok(own_items(loaded)), |path| read(path, has_star(loaded)))?;
    let error = match path {
        _ if !items.is_empty() => return Ok(items),
        Some(path) => Diagnostic::error(format!("{} has no items", path.display())),
        None => Diagnostic::error("the grammar has no `t/5` items of its own")
            .with_help("name a file of `readings<TAB>sentence` lines after the grammar"),
    };
    Err(vec![error])
}

/// Whether `*` may be one of the grammar's words.
fn has_star(loaded: &Loaded) -> bool {
    let words = loaded.words();
    words.contains(&"*")
        || words.is_empty() && loaded.program().mentioned_atoms().contains(&atoms::TIMES)
}

fn own_items(loaded: &Loaded) -> Vec<Item> {
    let item = |own: &grimoire_formats::TestItem| Item {
        sentence: own.sentence.clone(),
        tokens: Some(own.tokens.clone()),
        root: Some(own.root.clone()),
        expected: Expected::Exactly(own.readings.into()),
        span: own.span.clone(),
    };
    loaded.grammar.tests.iter().map(item).collect()
}

/// Reads a file of items, or standard input for `-`.
fn read(path: &Path, has_star: bool) -> Result<Vec<Item>, Vec<Diagnostic>> {
    let source = if path == Path::new("-") {
        let lines = crate::lines::standard_input().collect::<Result<Vec<_>, _>>();
        lines.map(|lines| Source::inline("<stdin>", &lines.join("\n")))
    } else {
        Files::default().read(path)
    };
    parse(&source.map_err(|error| vec![error])?, has_star)
}

fn parse(source: &Arc<Source>, has_star: bool) -> Result<Vec<Item>, Vec<Diagnostic>> {
    let lines = source.text.lines().filter(|line| !is_remark(line.trim()));
    let (mut items, mut errors) = (Vec::new(), Vec::new());
    for (number, line) in lines.enumerate() {
        let span = source.span_of(line);
        match split(line, has_star) {
            Some((expected, sentence)) => {
                let sentence = sentence.into();
                items.push(Item { sentence, tokens: None, root: None, expected, span });
            }
            None if number == 0 && is_header(line) => {}
            None => errors
                .push(Diagnostic::error("expected a number of readings before the tab").at(&span)),
        }
    }
    if errors.is_empty() { Ok(items) } else { Err(errors) }
}

fn is_remark(line: &str) -> bool {
    const SPREADSHEET_ERRORS: [&str; 6] =
        ["#N/A", "#VALUE!", "#REF!", "#NAME?", "#NUM!", "#DIV/0!"];
    let is_lost_count =
        line.split_once('\t').is_some_and(|(it, _)| SPREADSHEET_ERRORS.contains(&it));
    line.is_empty() || line.starts_with(['#', '%', ';']) && !is_lost_count
}

fn is_header(line: &str) -> bool {
    !line.trim_start().starts_with(|first: char| first.is_numeric() || first == '#')
}

/// The count and the sentence of a line with columns. Any further columns are notes.
fn columns(line: &str) -> Option<(&str, &str)> {
    let (count, rest) = line.split_once('\t')?;
    let sentence = rest.trim_start().split('\t').next()?;
    // Some spreadsheets quote every cell.
    Some(unquoted(count).zip(unquoted(sentence)).unwrap_or((count, sentence)))
}

fn unquoted(cell: &str) -> Option<&str> {
    cell.strip_prefix('"')?.strip_suffix('"')
}

/// `None` if the line has columns and the first is no number of readings.
fn split(line: &str, has_star: bool) -> Option<(Expected, &str)> {
    let field = |(first, rest)| Some((Expected::named(first)?, rest));
    let after_colon =
        || line.split_once(':').filter(|(_, rest)| !rest.starts_with(char::is_numeric));
    let stated = columns(line).and_then(field).or_else(|| after_colon().and_then(field));
    // After a count, a star is not needed as a mark.
    let is_word = has_star
        && stated.as_ref().is_some_and(|(_, rest)| rest.split_whitespace().next() == Some("*"));
    let none = Expected::Exactly(0.into());
    let (expected, sentence) = match stated {
        Some(stated) => stated,
        None if line.trim().contains('\t') => return None,
        None if line.trim().starts_with('*') => (none.clone(), line),
        None => (Expected::AtLeastOne, line),
    };
    let sentence = sentence.trim();
    let star_is_mark = expected == none && !is_word;
    match sentence.strip_prefix('*') {
        Some(unstarred) if star_is_mark => Some((expected, unstarred.trim_start())),
        _ => Some((expected, sentence)),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_form_of_item_is_read() {
        let text =
            "# a list\nreadings\tsentence\n\n2\ta b\n0\t*b a\n* b\n3 : c: d\n10:30 is late\n";
        let items = parse(&Source::inline("items", text), false).unwrap();
        let shown: Vec<_> =
            items.iter().map(|item| format!("{}|{}", item.expected, item.sentence)).collect();
        assert_eq!(shown, ["2|a b", "0|b a", "0|b", "3|c: d", "at least 1|10:30 is late"]);
    }

    #[test]
    fn a_bad_count_is_an_error_with_its_line() {
        let errors = parse(&Source::inline("items", "1\ta\ntwo\tb\n"), false).unwrap_err();
        assert!(errors[0].to_string().contains("items:2:1"), "{errors:?}");
    }
}
