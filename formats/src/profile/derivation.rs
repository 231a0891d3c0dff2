//! Derivations without what differs from one run or one system to the next.

use nom::branch::alt;
use nom::bytes::complete::{tag, take_till1};
use nom::character::complete::multispace0;
use nom::combinator::{iterator, recognize};
use nom::sequence::preceded;

use crate::tdl::scan::string;

/// Only the names and the words are kept: no numbers, scores, positions, root or token structures.
/// A derivation `is_foreign` if it is to be compared across systems, which differ in case and may
/// mark heads and types (`^name@type`).
pub fn bare_derivation(text: &str, is_foreign: bool) -> String {
    let word = take_till1(|c: char| c.is_whitespace() || c == '(' || c == ')');
    let token = preceded(multispace0, alt((tag("("), tag(")"), recognize(string), word)));
    let tokens: Vec<&str> = iterator(text, token).collect();
    // For each open bracket, whether it was written.
    let (mut bare, mut open) = (String::new(), Vec::new());
    for at in 0..tokens.len() {
        match tokens[at..] {
            ["(", word, ..] if word.starts_with('"') => {
                bare.extend([" ", word]);
                open.push(false);
            }
            ["(", number, mut name, ..] if number.parse::<i64>().is_ok() => {
                if is_foreign {
                    name = name.trim_start_matches('^').split('@').next().unwrap_or(name);
                }
                bare.extend([" (", name]);
                open.push(true);
            }
            ["(", ..] => open.push(false),
            [")", ..] => bare.extend(open.pop().filter(|&was_written| was_written).map(|_| ")")),
            _ => {}
        }
    }
    let bare = if bare.is_empty() { text.trim() } else { bare.trim_start() };
    if is_foreign { bare.to_lowercase() } else { bare.into() }
}
