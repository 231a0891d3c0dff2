//! The dialect that a file shows, found before it is read, since text may come before the sign.
//!
//! A directive goes before a call. Signs between `if` and `endif` do not count, since those
//! sections are how a file is written for several systems.

use grimoire_engine::Set;
use grimoire_engine::syntax::{Dialect, scan_clauses};
use grimoire_stdlib::Library;

/// Only SWI-Prolog has these.
const STRING_BUILTINS: &str = "atom_string atomics_to_string get_string_code number_string \
    open_string read_file_to_string read_line_to_string read_string split_string string_chars \
    string_code string_codes string_concat string_length string_lines string_lower string_to_atom \
    string_upper sub_string term_string text_concat text_to_string";

/// A file that has none of these has no sign.
const HINTS: [&str; 4] = ["library(", "string", "text_concat", "expects_dialect"];

/// `is_own` says whether the program has already given a name a meaning of its own.
pub(super) fn shown_dialect(text: &str, is_own: impl Fn(&str) -> bool) -> Option<Dialect> {
    if !HINTS.iter().any(|hint| text.contains(hint)) {
        return None;
    }
    let mut signs = Signs::default();
    scan_clauses(text, |tokens| signs.note(tokens));
    let uses_strings = signs.called.difference(&signs.defined).any(|name| !is_own(name));
    signs.declared.or(uses_strings.then_some(Dialect::Swi))
}

#[derive(Default)]
struct Signs {
    /// What the first telling directive shows.
    declared: Option<Dialect>,
    /// The string built-ins that the file calls, and those that it has clauses for.
    called: Set<&'static str>,
    defined: Set<&'static str>,
    open_conditionals: usize,
}

fn string_builtin(token: &str) -> Option<&'static str> {
    if !token.contains("string") && token != "text_concat" {
        return None;
    }
    STRING_BUILTINS.split(' ').chain(["string"]).find(|&name| name == token)
}

impl Signs {
    fn note(&mut self, tokens: &[&str]) {
        match tokens {
            [":-", "if", ..] => self.open_conditionals += 1,
            [":-", "endif", ..] => {
                self.open_conditionals = self.open_conditionals.saturating_sub(1)
            }
            [":-" | "?-", goal @ ..] if self.open_conditionals == 0 => {
                self.declared = self.declared.or_else(|| declared_dialect(goal));
            }
            [head, ..] => self.defined.extend(string_builtin(head)),
            [] => {}
        }
        if self.open_conditionals == 0 {
            self.note_calls(tokens);
        }
    }

    /// `string(X)` is also common as data, so it counts only as a goal or as where output goes.
    fn note_calls(&mut self, tokens: &[&str]) {
        // For each open bracket, whether it holds arguments or elements.
        let mut brackets = Vec::new();
        let mut is_in_body = false;
        for (place, &token) in tokens.iter().enumerate() {
            let before = &tokens[..place];
            match token {
                ":-" => is_in_body = true,
                "(" => brackets.push(before.last().is_some_and(|it| it.ends_with(is_in_name))),
                "[" | "{" => brackets.push(true),
                ")" | "]" | "}" => _ = brackets.pop(),
                _ if tokens.get(place + 1) != Some(&"(") => {}
                "string" => {
                    let follows_goal =
                        matches!(before, [.., ":-" | "," | ";" | "->" | "(" | "\\+"]);
                    let is_goal = is_in_body && follows_goal && !brackets.contains(&true);
                    let is_sink = matches!(before, [.., "format" | "with_output_to", "("]);
                    if is_goal || is_sink {
                        self.called.insert("string");
                    }
                }
                _ => self.called.extend(string_builtin(token)),
            }
        }
    }
}

fn is_in_name(character: char) -> bool {
    character.is_alphanumeric() || matches!(character, '_' | '\'')
}

fn declared_dialect(goal: &[&str]) -> Option<Dialect> {
    (0..goal.len()).find_map(|start| match &goal[start..] {
        ["expects_dialect", "(", name, ")", ..] => Dialect::named(name.trim_end_matches('4')),
        ["set_prolog_flag", "(", "double_quotes", ",", "string", ..] => Some(Dialect::Swi),
        ["library", "(", rest @ ..] => {
            let name: String = rest.iter().copied().take_while(|&token| token != ")").collect();
            Library::named(name.trim_matches('\''))?.dialect
        }
        _ => None,
    })
}
