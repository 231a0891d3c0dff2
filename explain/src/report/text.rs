//! An explanation as text.

use std::fmt::{Display, Formatter, Result};

use grimoire_engine::source::counted;

use super::{Ambiguity, Constituent, DeadEnd, Line, Piece, Report, UnknownWord, Variation};

const MAX_CONSTITUENTS: usize = 30;
const MAX_WORDS: usize = 12;
const MAX_READING_NUMBERS: usize = 8;
const LONGEST_EXCERPT: usize = 160;

impl Display for Report {
    fn fmt(&self, out: &mut Formatter) -> Result {
        let verdict = match (&self.count, self.derivation_holds) {
            (Some(_), _) => counted(&self.shown_count, "reading"),
            (None, Some(true)) => "the derivation holds".into(),
            (None, Some(false)) => "the derivation breaks".into(),
            (None, None) => "the derivation was not replayed to its end".into(),
        };
        writeln!(out, "{}: {verdict}", self.sentence)?;
        section(out, "Before syntax", &self.rewrites)?;
        section(out, "Unknown words", &self.unknown)?;
        section(out, "Largest pieces", &self.pieces)?;
        section(out, "The same words parse in another order", &self.other_orders)?;
        if self.count.is_some() && !self.misses.is_empty() {
            writeln!(out, "\nNearest misses:")?;
        } else if self.pieces.len() > 1
            && self.unknown.is_empty()
            && self.other_orders.is_empty()
            && self.complete
        {
            writeln!(out, "\nNo rule comes near to joining these.")?;
        }
        for (number, miss) in (1..).zip(&self.misses) {
            write!(out, "\n{number}. {miss}")?;
        }
        if let Some(end) = &self.dead_end {
            dead_end(out, end, &self.tokens)?;
        }
        if let Some(ambiguity) = &self.ambiguity {
            ambiguity.fmt(out)?;
        }
        if let Some(misfit) = &self.misfit {
            writeln!(out, "\n{misfit}")?;
        }
        if !self.complete && self.shown_count == "0" {
            writeln!(
                out,
                "\nThe search was cut short, so there may be a better explanation (see --budget)."
            )?;
        }
        Ok(())
    }
}

fn section(out: &mut Formatter, title: &str, rows: &[impl Display]) -> Result {
    if !rows.is_empty() {
        writeln!(out, "\n{title}:")?;
    }
    rows.iter().try_for_each(|row| writeln!(out, "  {row}"))
}

/// The first few of a list.
fn some_of(all: &[impl Display], most: usize) -> String {
    let mut shown: Vec<_> = all.iter().take(most).map(ToString::to_string).collect();
    shown.extend((all.len() > most).then(|| format!("and {} more", all.len() - most)));
    shown.join(", ")
}

impl Display for UnknownWord {
    fn fmt(&self, out: &mut Formatter) -> Result {
        write!(out, "`{}`", self.word)?;
        match &self.suggestion {
            Some(known) => write!(out, ": did you mean `{known}`?"),
            None => Ok(()),
        }
    }
}

impl Display for Piece {
    fn fmt(&self, out: &mut Formatter) -> Result {
        match self.words.as_str() {
            "" => write!(out, "empty {}", self.label),
            words if self.label.is_empty() => write!(out, "\"{words}\""),
            words => write!(out, "{} \"{words}\"", self.label),
        }
    }
}

impl Display for Line {
    fn fmt(&self, out: &mut Formatter) -> Result {
        let text: String = self.text.chars().take(LONGEST_EXCERPT).collect();
        write!(out, "{}:{}: {text}", self.file, self.line)
    }
}

fn dead_end(out: &mut Formatter, end: &DeadEnd, tokens: &[String]) -> Result {
    let (read, rest) = tokens.split_at(end.position);
    let place = if read.is_empty() {
        "At the start".into()
    } else {
        format!("After \"{}\"", read.join(" "))
    };
    let found = rest.first().map_or("the end of the sentence".into(), |word| format!("`{word}`"));
    writeln!(out, "\n{place}, no rule gets past {found}. Expected:")?;
    for expected in &end.expected {
        let mut options: Vec<_> = expected.words.iter().map(|word| format!("`{word}`")).collect();
        options.splice(..0, expected.tests_word.then(|| "a word that its goals accept".into()));
        options.splice(..0, expected.ends.then(|| "the end of the sentence".into()));
        writeln!(out, "  in `{}`: {}", expected.nonterminal, some_of(&options, MAX_WORDS))?;
        if let Some(line) = &expected.source {
            writeln!(out, "    {line}")?;
        }
    }
    Ok(())
}

impl Display for Ambiguity {
    fn fmt(&self, out: &mut Formatter) -> Result {
        let row = |it: &Constituent| {
            let parts: Vec<_> = it.daughters.iter().map(|words| format!("[{words}]")).collect();
            let rule = if it.label.starts_with(&it.name) {
                String::new()
            } else {
                format!(" ({})", it.name)
            };
            let (count, numbers) = (it.readings.len(), some_of(&it.readings, MAX_READING_NUMBERS));
            format!(
                "{count} of {}: {}{rule} {}  in {numbers}",
                self.compared,
                it.label,
                parts.join(" ")
            )
        };
        let mut rows: Vec<_> = self.constituents.iter().take(MAX_CONSTITUENTS).map(row).collect();
        let hidden = self.constituents.len() - rows.len();
        rows.extend((hidden > 0).then(|| format!("and {hidden} more (see --format json)")));
        section(out, &format!("Only in some of the {} readings compared", self.compared), &rows)?;
        let row = |it: &Variation| {
            let ([one, other], words) = (it.readings, &it.words);
            match it.path.as_ref().zip(it.values.as_ref()) {
                Some((path, [left, right])) => {
                    let place =
                        if path.is_empty() { String::new() } else { format!(" at `{path}`") };
                    format!("\"{words}\" has `{left}`{place} in {one}, and `{right}` in {other}")
                }
                None => {
                    format!("{one} and {other} are proved differently, but their results unify")
                }
            }
        };
        section(
            out,
            "Readings with the same tree",
            &self.variations.iter().map(row).collect::<Vec<_>>(),
        )
    }
}
