//! Lists of test items: sentences, each with the readings that it should have.

mod header;
mod rows;

use std::fmt;
use std::path::Path;
use std::sync::Arc;

use grimoire_engine::Set;
use grimoire_engine::source::{Diagnostic, Files, Source, Span};
use grimoire_magic::{Count, Parser, Root};

use crate::load::Loaded;
use crate::sentence::Parsed;
use header::Layout;
use rows::Row;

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
        // A spreadsheet may show a whole number with decimals.
        let mut endings = [".0", ".00", ",0", ",00"].into_iter();
        let field = field.trim();
        let field = endings.find_map(|ending| field.strip_suffix(ending)).unwrap_or(field);
        match field {
            "true" | "True" | "TRUE" => Some(Expected::AtLeastOne),
            "false" | "False" | "FALSE" | "*" => Some(Expected::Exactly(0.into())),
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
    let items = path.map_or_else(|| Ok(own_items(loaded)), |path| read(path, &words(loaded)))?;
    let error = match path {
        _ if !items.is_empty() => return Ok(items),
        Some(path) => Diagnostic::error(format!("{} has no items", path.display())),
        None => Diagnostic::error("the grammar has no `t/5` items of its own")
            .with_help("name a file of `readings<TAB>sentence` lines after the grammar"),
    };
    Err(vec![error])
}

/// The grammar's words or, if it looks them up, all that may be.
fn words(loaded: &Loaded) -> Set<&str> {
    let words = loaded.words();
    if words.is_empty() {
        return loaded.program().mentioned_atoms().into_iter().map(|atom| atom.name()).collect();
    }
    words.into_iter().collect()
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
fn read(path: &Path, words: &Set<&str>) -> Result<Vec<Item>, Vec<Diagnostic>> {
    let source = if path == Path::new("-") {
        let lines = crate::lines::standard_input().collect::<Result<Vec<_>, _>>();
        lines.map(|lines| Source::inline("<stdin>", &lines.join("\n")))
    } else {
        Files::default().read(path)
    };
    parse(&source.map_err(|error| vec![error])?, words)
}

fn parse(source: &Arc<Source>, words: &Set<&str>) -> Result<Vec<Item>, Vec<Diagnostic>> {
    let rows = rows::read(source).map_err(|error| vec![error])?;
    let layout = header::layout(&rows, |word| words.contains(word));
    let (mut items, mut errors) = (Vec::new(), Vec::new());
    for (number, row) in rows.iter().enumerate().skip(layout.first_item) {
        match item(row, &layout, words.contains("*")) {
            Ok(item) => items.push(item),
            Err(error) if number == 0 => {
                errors.push(error.with_help(
                    "if this row is a header, name its columns `readings` and `sentence`",
                ))
            }
            Err(error) => errors.push(error),
        }
    }
    if errors.is_empty() { Ok(items) } else { Err(errors) }
}

fn item(row: &Row, layout: &Layout, has_star: bool) -> Result<Item, Diagnostic> {
    let (stated, sentence) = count_and_sentence(row, layout)?;
    let sentence = sentence.trim();
    // After a count, a star is not needed as a mark.
    let is_word = has_star && stated.is_some() && sentence.split_whitespace().next() == Some("*");
    let none = Expected::Exactly(0.into());
    let unstated = if sentence.starts_with('*') { none.clone() } else { Expected::AtLeastOne };
    let expected = stated.unwrap_or(unstated);
    let sentence = match sentence.strip_prefix('*') {
        Some(unstarred) if expected == none && !is_word => unstarred.trim_start(),
        _ => sentence,
    };
    let span = row.span.clone();
    Ok(Item { sentence: sentence.into(), tokens: None, root: None, expected, span })
}

fn count_and_sentence<'a>(
    row: &'a Row,
    layout: &Layout,
) -> Result<(Option<Expected>, &'a str), Diagnostic> {
    let cell = |column: usize| row.cells.get(column).map_or("", |cell| cell.trim());
    let [count, sentence] = layout.columns.map_or(row.first_two(), |columns| columns.map(cell));
    let expected = Expected::named(count);
    // A count before an empty cell is that of the empty sentence.
    if expected.is_some() && row.cells.len() > 1 && (!sentence.is_empty() || cell(0) == count) {
        return Ok((expected, sentence));
    }
    if let Some((expected, rest)) = after_colon(row.first_two()[0]) {
        return Ok((Some(expected), rest));
    }
    match (count, sentence) {
        ("", sentence) | (sentence, "") => Ok((None, sentence)),
        _ => {
            let message = format!("expected a number of readings, found `{count}`");
            Err(Diagnostic::error(message).at(&row.span))
        }
    }
}

/// Reads `2: sentence`.
fn after_colon(text: &str) -> Option<(Expected, &str)> {
    let (count, sentence) = text.split_once(':')?;
    if sentence.starts_with(char::is_numeric) {
        return None;
    }
    Some((Expected::named(count)?, sentence))
}

#[cfg(test)]
mod tests;
