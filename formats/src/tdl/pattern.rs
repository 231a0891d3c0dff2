//! Regular expressions in Perl's notation, as REPP and chart mapping use them.
//!
//! A large grammar has hundreds, so each is compiled when it is first used. Classes such as
//! `[:alpha:]` cover all of Unicode, which is slow to compile, so ASCII text has a version of its own.

use std::sync::OnceLock;

use fancy_regex::{Regex, RegexBuilder};
use grimoire_engine::source::Diagnostic;
use serde::{Deserialize, Serialize};

const UNICODE_CLASSES: [(&str, &str); 8] = [
    ("[:alpha:]", r"\p{Alphabetic}"),
    ("[:alnum:]", r"\p{Alphabetic}\p{Nd}"),
    ("[:upper:]", r"\p{Uppercase}"),
    ("[:lower:]", r"\p{Lowercase}"),
    ("[:punct:]", r"\p{P}\p{S}"),
    ("[:space:]", r"\s"),
    ("[:blank:]", r"\t\p{Zs}"),
    ("[:word:]", r"\w"),
];

#[derive(Serialize, Deserialize)]
pub struct Pattern {
    perl: String,
    has_named_classes: bool,
    /// For ASCII text, and for any text.
    #[serde(skip)]
    compiled: [OnceLock<Option<Box<Regex>>>; 2],
}

impl Pattern {
    pub fn new(perl: &str) -> Result<Pattern, Diagnostic> {
        let regex = compile(perl, false)
            .map_err(|error| Diagnostic::error(format!("bad regular expression: {error}")))?;
        Ok(Pattern {
            perl: perl.into(),
            has_named_classes: UNICODE_CLASSES.iter().any(|(name, _)| perl.contains(name)),
            compiled: [Some(Box::new(regex)).into(), OnceLock::new()],
        })
    }

    /// The expression to match this text with. `None` if it is too large to compile.
    pub fn for_text(&self, text: &str) -> Option<&Regex> {
        let is_unicode = self.has_named_classes && !text.is_ascii();
        let regex = || compile(&self.perl, is_unicode).ok().map(Box::new);
        self.compiled[usize::from(is_unicode)].get_or_init(regex).as_deref()
    }

    /// How many groups it captures, besides the whole match.
    pub fn groups(&self) -> usize {
        self.for_text("").map_or(0, |regex| regex.captures_len() - 1)
    }
}

/// No whole automaton is built in advance: for the ERG's first sentence that cost more than all
/// the rest of the parse. Its states are made as texts need them.
fn compile(perl: &str, is_unicode: bool) -> Result<Regex, Box<fancy_regex::Error>> {
    let mut builder = RegexBuilder::new(&translate(perl, is_unicode));
    Ok(builder.delegate_dfa_size_limit(0).build()?)
}

/// Escapes what Perl takes literally and Rust does not, such as `[` and `&&` inside a class.
fn translate(mut perl: &str, is_unicode: bool) -> String {
    let (mut rust, mut class_start) = (String::new(), None);
    while let Some(next) = perl.chars().next() {
        if is_unicode
            && class_start.is_some()
            && let Some((name, class)) = UNICODE_CLASSES.iter().find(|it| perl.starts_with(it.0))
        {
            rust.push_str(class);
            perl = &perl[name.len()..];
            continue;
        }
        let mut length = next.len_utf8();
        let is_first = class_start.is_some_and(|start| matches!(&rust[start..], "" | "^"));
        match next {
            '\\' if perl[1..].starts_with(['<', '>']) => perl = &perl[1..],
            '\\' => length += perl[1..].chars().next().map_or(0, char::len_utf8),
            '[' if class_start.is_none() => class_start = Some(rust.len() + 1),
            '[' if perl.starts_with("[:") && perl.contains(":]") => {
                length = perl.find(":]").map_or(1, |end| end + 2);
            }
            ']' if !is_first => class_start = None,
            '[' | ']' | '&' | '~' if class_start.is_some() => rust.push('\\'),
            '-' if class_start.is_some() && rust.ends_with('-') => rust.push('\\'),
            _ => {}
        }
        rust.push_str(&perl[..length]);
        perl = &perl[length..];
    }
    rust
}
