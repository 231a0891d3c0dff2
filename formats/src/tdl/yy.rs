//! Token lattices in the YY format, after DELPH-IN's specification (PetInput).
//!
//! A token is `(id, start, end, <from:to>, paths, "form" "surface", position, "rules", "tag" 0.9)`.
//! The characters, the surface and the tags may be left out.

use std::fmt::Write;
use std::sync::Arc;

use grimoire_engine::source::{Diagnostic, Source};
use grimoire_magic::{Lattice, Tag, Token};
use nom::Parser;
use nom::character::complete::{char, i64 as integer, usize as number};
use nom::number::complete::recognize_float;
use nom::sequence::{delimited, separated_pair};

use super::scan::{Cursor, quoted, string, unescape};

/// Reads a source that is a list of tokens. Its vertices are numbered afresh, in their order.
pub fn read(source: &Arc<Source>) -> Result<Lattice, Diagnostic> {
    let mut cursor = Cursor::new(source);
    let mut tokens = Vec::new();
    while !cursor.rest.is_empty() {
        tokens.push(token(&mut cursor)?);
    }
    let mut vertices: Vec<usize> = tokens.iter().flat_map(|it| [it.from, it.to]).collect();
    vertices.sort_unstable();
    vertices.dedup();
    for token in &mut tokens {
        token.from = vertices.partition_point(|&vertex| vertex < token.from);
        token.to = vertices.partition_point(|&vertex| vertex < token.to);
    }
    Ok(Lattice { tokens, end: vertices.len().saturating_sub(1) })
}

fn comma(cursor: &mut Cursor) -> Result<(), Diagnostic> {
    cursor.need(char(',').map(drop), "`,`")
}

fn numeric_field(cursor: &mut Cursor, wanted: &str) -> Result<usize, Diagnostic> {
    let value = cursor.need(number, wanted)?;
    comma(cursor)?;
    Ok(value)
}

fn token(cursor: &mut Cursor) -> Result<Token, Diagnostic> {
    cursor.need(char('('), "`(`, which starts a YY token")?;
    let id = numeric_field(cursor, "the number of the token")?;
    let from = numeric_field(cursor, "the vertex where the token starts")?;
    let at_end = cursor.here();
    let to = numeric_field(cursor, "the vertex where the token ends")?;
    if to <= from {
        return Err(Diagnostic::error("a token must end after it starts").at(&at_end));
    }
    let mut characters = None;
    let link = delimited(char('<'), separated_pair(integer, char(':'), integer), char('>'));
    if let Some((start, end)) = cursor.take(link) {
        characters = usize::try_from(start).ok().zip(usize::try_from(end).ok());
        comma(cursor)?;
    }
    cursor.need(number, "the number of a path")?;
    while cursor.take(number).is_some() {}
    comma(cursor)?;
    let form = unescape(cursor.need(string, "a form in quotes")?).into_owned();
    cursor.take(string);
    comma(cursor)?;
    numeric_field(cursor, "the position of the inflection")?;
    let mut affixes = vec![cursor.need(string, "\"null\", or the name of a rule")?];
    affixes.extend(std::iter::from_fn(|| cursor.take(string)));
    affixes.retain(|&name| name != "null");
    let affixes = affixes.into_iter().map(|name| unescape(name).into_owned()).collect();
    let mut tags = Vec::new();
    if cursor.eat(",") {
        while let Some(name) = cursor.take(string) {
            let probability = cursor.need(recognize_float, "the probability of the tag")?.into();
            tags.push(Tag { name: unescape(name).into_owned(), probability });
        }
    }
    cursor.need(char(')'), "`)`")?;
    Ok(Token { id, from, to, form, characters, affixes, tags: Some(tags), structure: None })
}

/// The tokens on one line.
pub fn write(lattice: &Lattice) -> String {
    lattice.tokens.iter().map(written).collect::<Vec<_>>().join(" ")
}

fn written(token: &Token) -> String {
    let mut text = format!("({}, {}, {}, ", token.id, token.from, token.to);
    if let Some((start, end)) = token.characters {
        let _ = write!(text, "<{start}:{end}>, ");
    }
    let _ = write!(text, "1, {}, 0,", quoted(&token.form));
    if token.affixes.is_empty() {
        text.push_str(" \"null\"");
    }
    for affix in &token.affixes {
        let _ = write!(text, " {}", quoted(affix));
    }
    for (number, Tag { name, probability }) in token.tags.iter().flatten().enumerate() {
        let separator = if number == 0 { "," } else { "" };
        let _ = write!(text, "{separator} {} {probability}", quoted(name));
    }
    text + ")"
}
