//! A miss in the grammar's own names, and as text.

use std::fmt::{Display, Formatter, Result};

use grimoire_engine::source::Span;
use grimoire_engine::term::Atom;
use serde::Serialize;

use super::{Line, Piece, Reporter, joined, line};
use crate::origin::Maker;
use crate::structure::scratch;
use crate::valence::Valence;
use crate::{Conflict, Kind, Mend, Reason, Value};

#[derive(Serialize)]
pub struct Miss {
    pub kind: &'static str,
    pub name: String,
    pub source: Option<Line>,
    pub daughters: Vec<Piece>,
    /// What the fault means for the arguments of a word.
    pub valence: Option<String>,
    pub clashes: Vec<Clash>,
    pub goal: Option<String>,
    pub cyclic: bool,
    pub fault_source: Option<Line>,
    pub completes: Option<bool>,
    /// The sentence as it parses, after a change to its words.
    pub mended: Option<String>,
    pub affixes: Option<Affixes>,
    pub similar: usize,
}

/// The affix rules with which a word gives the sentence a reading.
#[derive(Serialize)]
pub struct Affixes {
    pub word: String,
    pub rules: Vec<String>,
}

#[derive(Serialize)]
pub struct Clash {
    pub daughter: Option<usize>,
    pub path: String,
    pub wanted: String,
    pub found: String,
    pub wanted_by: Option<Origin>,
    pub found_in: Option<Origin>,
    /// Neither side selects the other: a rule only has them agree.
    pub mutual: bool,
}

#[derive(Serialize)]
pub struct Origin {
    /// None for the rule, clause or root of the miss.
    pub words: Option<String>,
    /// The entry or the rule.
    pub name: String,
    pub path: String,
    /// The type whose constraint has the value.
    #[serde(rename = "type")]
    pub constraining_type: Option<String>,
    /// The place in that type, or else in the entry or the rule.
    pub source: Option<Line>,
}

/// The line of some definitions that has one of these names, the earlier the better.
fn line_with(definitions: &[Span], names: &[&str]) -> Option<Line> {
    let with = |name: &&str| {
        let mut places = definitions.iter().map(|definition| definition.narrowed_to(name));
        places.find(|place| place.text() == *name)
    };
    names.iter().find_map(with).as_ref().or(definitions.first()).map(line)
}

impl Reporter {
    fn value(&mut self, value: &Value) -> String {
        let text = value.term.as_ref().and_then(|term| {
            scratch(&mut self.heap, |heap| {
                let term = heap.thaw(term);
                self.notation.value_text(heap, term)
            })
        });
        text.unwrap_or_else(|| value.name.clone())
    }

    fn origin(&mut self, value: &Value) -> Option<Origin> {
        let origin = value.origin.as_ref()?;
        let of_type = origin.constraining_type.map(|of| (of, self.notation.type_definition(of)));
        let (constraining_type, definitions) = match of_type {
            Some((of, definitions)) if !definitions.is_empty() => {
                (Some(self.heap.signature().info(of).name.to_string()), definitions)
            }
            _ => {
                let instance = self.notation.instance(origin.name.name(), &mut self.heap);
                (None, Vec::from_iter(instance.and_then(|(_, definition)| definition)))
            }
        };
        let names: Vec<_> =
            origin.path.last().map(|it| it.name()).into_iter().chain([&*value.name]).collect();
        Some(Origin {
            words: (origin.maker != Maker::Missed).then(|| origin.words.join(" ")),
            name: origin.name.to_string(),
            path: joined(&origin.path, self.separator),
            constraining_type,
            source: line_with(&definitions, &names),
        })
    }

    fn clash(&mut self, conflict: &Conflict) -> Clash {
        Clash {
            daughter: conflict.daughter,
            path: joined(&conflict.path, self.separator),
            wanted: self.value(&conflict.wanted),
            found: self.value(&conflict.found),
            wanted_by: self.origin(&conflict.wanted),
            found_in: self.origin(&conflict.found),
            mutual: conflict.is_mutual,
        }
    }

    pub fn miss(&mut self, miss: &crate::Miss) -> Miss {
        let reason = &miss.fault.reason;
        let source = miss.source.as_ref().map(line);
        let fault_source = miss.fault.source.as_ref().map(line);
        let (mended, affixes) = match &miss.mend {
            Some(Mend::Words(words)) => (Some(words.join(" ")), None),
            Some(Mend::Affixes { word, affixes, .. }) => {
                let rules = affixes.iter().map(Atom::to_string).collect();
                (None, Some(Affixes { word: word.join(" "), rules }))
            }
            None => (None, None),
        };
        Miss {
            kind: miss.kind.name(),
            name: miss.name.to_string(),
            daughters: miss.daughters.iter().map(|piece| self.piece(piece)).collect(),
            valence: valence(miss),
            clashes: reason.conflicts().iter().map(|conflict| self.clash(conflict)).collect(),
            goal: if let Reason::Goal(name, arguments) = reason {
                Some(goal(*name, arguments))
            } else {
                None
            },
            cyclic: matches!(reason, Reason::Cycle),
            fault_source: fault_source.filter(|own| Some(own) != source.as_ref()),
            source,
            completes: miss.completes,
            mended,
            affixes,
            similar: miss.similar,
        }
    }
}

fn quoted(words: &str) -> String {
    if words.is_empty() { "the empty category".into() } else { format!("\"{words}\"") }
}

fn valence(miss: &crate::Miss) -> Option<String> {
    if let Reason::Surplus { head } = &miss.fault.reason {
        return Some(format!("{} takes no further argument", quoted(&head.as_ref()?.join(" "))));
    }
    let conflict = miss.fault.reason.conflicts().first()?;
    let owner = |value: &Value| {
        let origin = value.origin.as_ref().filter(|it| it.maker != Maker::Missed)?;
        Some(quoted(&origin.words.join(" ")))
    };
    Some(match conflict.valence? {
        Valence::Missing(argument) => {
            let category = conflict.missing_category.as_ref();
            let category = category.map_or(String::new(), |it| format!(" of the category `{it}`"));
            format!("{} lacks a {}{category}", owner(&conflict.found)?, argument.name())
        }
        Valence::Extra(argument) => {
            format!("{} takes no further {}", owner(&conflict.found)?, argument.name())
        }
        Valence::Wrong(argument) => {
            let phrase = quoted(&miss.daughters[conflict.daughter?].words.join(" "));
            format!("{} does not take {phrase} as a {}", owner(&conflict.wanted)?, argument.name())
        }
    })
}

/// The library's own names for what a grammar writes with operators are put back.
fn goal(name: Atom, arguments: &[String]) -> String {
    use grimoire_stdlib::typed::{DISTINCT, IDENTICAL};
    match (name.name(), arguments) {
        (DISTINCT, [left, right]) => format!("{left} =\\= {right}"),
        (IDENTICAL, [left, right]) => format!("{left} =@ {right}"),
        (_, []) => name.to_string(),
        _ => format!("{name}({})", arguments.join(", ")),
    }
}

fn has(owner: &str, value: &str, path: &str) -> String {
    if path.is_empty() {
        format!("{owner} is `{value}`")
    } else {
        format!("{owner} has `{value}` at `{path}`")
    }
}

impl Origin {
    /// The words that it brought a value to, and the value's path there.
    fn place(&self) -> Option<(String, &str)> {
        Some((quoted(self.words.as_ref()?), &self.path))
    }
}

impl Miss {
    fn clash(&self, out: &mut Formatter, clash: &Clash) -> Result {
        let Clash { daughter, path, wanted, found, wanted_by, found_in, mutual } = clash;
        let in_daughter =
            daughter.map_or("the result".into(), |at| quoted(&self.daughters[at].words));
        let (owner, path) =
            found_in.as_ref().and_then(Origin::place).unwrap_or((in_daughter, path));
        let has_found = has(&owner, found, path);
        match wanted_by.as_ref().map(Origin::place) {
            Some(Some((other, own_path))) if *mutual => {
                writeln!(out, "   {}, but {has_found}", has(&other, wanted, own_path))
            }
            Some(Some((other, _))) => writeln!(out, "   {other} wants `{wanted}`, but {has_found}"),
            Some(None) => writeln!(out, "   the {} wants `{wanted}`, but {has_found}", self.kind),
            None => writeln!(out, "   {has_found}, which clashes with `{wanted}`"),
        }
    }

    /// Where the two values of the first clash are written.
    fn origins(&self, out: &mut Formatter) -> Result {
        let Some(clash) = self.clashes.first() else { return Ok(()) };
        for (value, origin) in [(&clash.wanted, &clash.wanted_by), (&clash.found, &clash.found_in)]
        {
            let Some(Origin { name, constraining_type, source: Some(source), .. }) = origin else {
                continue;
            };
            match constraining_type {
                Some(of) => writeln!(out, "   `{value}` comes from the type `{of}`, in `{name}`")?,
                None => writeln!(out, "   `{value}` comes from `{name}`")?,
            }
            writeln!(out, "     {source}")?;
        }
        Ok(())
    }

    fn verdict(&self, out: &mut Formatter) -> Result {
        if let Some(sentence) = &self.mended {
            return writeln!(out, "   The sentence would parse as \"{sentence}\".");
        }
        if let Some(Affixes { word, rules }) = &self.affixes {
            let rules = if rules.is_empty() {
                "no affix".into()
            } else {
                format!("`{}`", rules.join("`, `"))
            };
            return writeln!(
                out,
                "   The sentence would parse with {rules} on the stem of \"{word}\"."
            );
        }
        match self.completes {
            Some(true) => writeln!(out, "   But for this, the sentence would parse."),
            Some(false) => writeln!(out, "   This is not the only fault."),
            None => Ok(()),
        }
    }
}

impl Display for Miss {
    fn fmt(&self, out: &mut Formatter) -> Result {
        let daughters: Vec<_> = self.daughters.iter().map(Piece::to_string).collect();
        if self.kind == Kind::Order.name() {
            writeln!(out, "{} are in the wrong order", daughters.join(" and "))?;
        } else if self.kind == Kind::Surplus.name() {
            writeln!(out, "no rule takes {}", daughters.concat())?;
        } else {
            let on = if daughters.is_empty() { "" } else { " on " };
            writeln!(out, "{} `{}`{on}{}", self.kind, self.name, daughters.join(" + "))?;
        }
        if let Some(valence) = &self.valence {
            writeln!(out, "   {valence}")?;
        }
        self.clashes.iter().try_for_each(|clash| self.clash(out, clash))?;
        if let Some(goal) = &self.goal {
            writeln!(out, "   the goal `{goal}` fails")?;
        }
        if self.cyclic {
            writeln!(out, "   the result would contain itself")?;
        }
        let mut sources = self.source.iter().chain(&self.fault_source);
        sources.try_for_each(|line| writeln!(out, "   {line}"))?;
        self.origins(out)?;
        self.verdict(out)
    }
}
