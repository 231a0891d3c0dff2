//! The differences between two profiles (Oepen and Callmeier 2000, section 2).
//!
//! Items are paired by their text, so that adding one to an items file leaves the others paired.

use std::collections::VecDeque;

use grimoire_engine::Map;
use grimoire_formats::profile::{Analysis, Outcome, Readings, bare_derivation};

use crate::columns::table;
use crate::failure::{Result, Status, counted};

/// Of the analyses that one side of an item has and the other lacks, so many are printed.
const MAX_SHOWN: usize = 3;

#[derive(Clone, Copy, Debug, PartialEq, Eq, clap::ValueEnum)]
pub enum Aspect {
    /// The number of readings
    Readings,
    /// Rules, entries and words, without numbers, scores or roots
    Derivations,
    /// The MRS up to isomorphism, or else all that a reading proves
    Semantics,
}

pub struct Comparison<'a> {
    pub aspects: &'a [Aspect],
    /// Whether another system wrote either profile.
    pub is_foreign: bool,
}

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Verdict {
    Same,
    /// As far as it goes: not all readings were stored.
    SameInPart,
    Undecided,
    Different,
}

/// A verdict, and whole lines that explain it.
type Finding = (Verdict, String);
type Pair<'a> = [&'a Outcome<'a>; 2];

impl Comparison<'_> {
    pub fn report(&self, old: &[Outcome], new: &[Outcome]) -> Result<(String, Status)> {
        let mut waiting = Map::<&str, VecDeque<usize>>::default();
        for (place, outcome) in old.iter().enumerate() {
            waiting.entry(outcome.sentence.trim()).or_default().push_back(place);
        }
        let (mut pairs, mut findings) = (Vec::new(), Vec::new());
        for outcome in new {
            let partner = waiting.get_mut(outcome.sentence.trim()).and_then(VecDeque::pop_front);
            let pair = partner.map(|place| [&old[place], outcome]);
            pairs.extend(pair);
            findings.push((outcome, pair.map_or(Ok(only_in("new")), |pair| self.item(pair))?));
        }
        let mut dropped: Vec<_> = waiting.into_values().flatten().collect();
        dropped.sort_unstable();
        findings.extend(dropped.into_iter().map(|place| (&old[place], only_in("old"))));

        let mut text = String::new();
        for (outcome, (_, lines)) in findings.iter().filter(|(_, (_, lines))| !lines.is_empty()) {
            text += &format!("item {}: {}\n{lines}\n", outcome.id, outcome.sentence);
        }
        let verdicts: Vec<_> = findings.iter().map(|(_, (verdict, _))| *verdict).collect();
        let status = match verdicts.iter().max() {
            Some(Verdict::Different) => Status::No,
            Some(Verdict::Undecided) => Status::Limit,
            _ => Status::Done,
        };
        Ok((text + &costs(&pairs) + &summary(&verdicts), status))
    }

    fn item(&self, pair: Pair) -> Result<Finding> {
        let [old, new] = pair.map(|outcome| &outcome.readings);
        let counts = format!("  readings: {old} -> {new}\n");
        match (old, new) {
            (Readings::Known(_), Readings::Known(_)) => {}
            (Readings::Unknown(_), Readings::Unknown(_)) => {
                return Ok((Verdict::Undecided, counts));
            }
            _ => return Ok((Verdict::Different, counts)),
        }
        let (mut verdict, mut lines) = (Verdict::Same, String::new());
        for aspect in self.aspects {
            let finding = match aspect {
                Aspect::Readings if old == new => continue,
                Aspect::Readings => (Verdict::Different, counts.clone()),
                Aspect::Derivations => {
                    let bare = |it: &Analysis| bare_derivation(it.derivation(), self.is_foreign);
                    analyses("derivations", pair, bare, Ok)?
                }
                Aspect::Semantics => {
                    analyses("semantics", pair, |it| it.semantics(), without_isomorphic)?
                }
            };
            verdict = verdict.max(finding.0);
            lines += &finding.1;
        }
        Ok((verdict, lines))
    }
}

fn only_in(profile: &str) -> Finding {
    (Verdict::Different, format!("  only in the {profile} profile\n"))
}

/// For each side, the analyses that the other lacks, with their texts.
type Unmatched<'a> = [Vec<(String, Analysis<'a>)>; 2];

/// Compares the analyses as bags: first by their texts, and what is left by `narrow`.
fn analyses<'a>(
    aspect: &str,
    pair: Pair<'a>,
    text: impl Fn(&Analysis) -> String,
    narrow: impl Fn(Unmatched<'a>) -> Result<Unmatched<'a>>,
) -> Result<Finding> {
    let stored = pair.map(|outcome| {
        let texts = outcome.analyses.iter().map(|analysis| (text(analysis), *analysis));
        texts.filter(|(text, _)| !text.is_empty()).collect::<Vec<_>>()
    });
    let [old_is_whole, new_is_whole] = [0, 1].map(|side| {
        matches!(&pair[side].readings, Readings::Known(it) if it.saturated() <= stored[side].len() as u64)
    });
    let is_unstored =
        !old_is_whole && stored[0].is_empty() || !new_is_whole && stored[1].is_empty();
    let [lost, gained] = narrow(without_equal(stored))?;
    // An analysis is only known to be missing from a side that stored all of its own.
    if new_is_whole && !lost.is_empty() || old_is_whole && !gained.is_empty() {
        let (lost, gained) = (
            if new_is_whole { &lost[..] } else { &[] },
            if old_is_whole { &gained[..] } else { &[] },
        );
        let mut lines = format!("  {aspect}: {} lost, {} gained\n", lost.len(), gained.len());
        for (sign, side) in [('-', lost), ('+', gained)] {
            lines.extend(
                side.iter().take(MAX_SHOWN).map(|(text, _)| format!("    {sign} {text}\n")),
            );
        }
        return Ok((Verdict::Different, lines));
    }
    let undecided =
        |reason| (Verdict::Undecided, format!("  {aspect}: undecided, since {reason}\n"));
    Ok(if is_unstored {
        undecided("a profile stores none")
    } else if !lost.is_empty() && !gained.is_empty() {
        undecided("each profile stores only some, and not the same (see --max-results)")
    } else {
        (
            if old_is_whole && new_is_whole { Verdict::Same } else { Verdict::SameInPart },
            String::new(),
        )
    })
}

fn without_equal([old, new]: Unmatched) -> Unmatched {
    let mut surplus = Map::<String, i64>::default();
    for (side, step) in [(&old, 1), (&new, -1)] {
        side.iter().for_each(|(text, _)| *surplus.entry(text.clone()).or_default() += step);
    }
    [(old, 1), (new, -1)].map(|(mut side, step)| {
        side.retain(|(text, _)| {
            let left = surplus.get_mut(text).filter(|left| left.signum() == step);
            left.map(|left| *left -= step).is_some()
        });
        side
    })
}

fn without_isomorphic([old, mut new]: Unmatched) -> Result<Unmatched> {
    let theirs = new.iter().map(|(_, analysis)| analysis.mrs());
    let (mut theirs, mut lost) = (theirs.collect::<std::result::Result<Vec<_>, _>>()?, Vec::new());
    for (text, analysis) in old {
        let partner = analysis.mrs()?.and_then(|ours| {
            theirs.iter().position(|it| it.as_ref().is_some_and(|it| ours.is_isomorphic_to(it)))
        });
        match partner {
            Some(place) => drop((theirs.remove(place), new.remove(place))),
            None => lost.push((text, analysis)),
        }
    }
    Ok([lost, new])
}

/// Each cost over the items for which both profiles have it. One that a side gives as 0 throughout
/// has no ratio, since some systems write 0 for what they do not count.
fn costs(pairs: &[Pair]) -> String {
    let mut totals = Vec::<(&str, [f64; 2])>::new();
    for [old, new] in pairs {
        for &(name, before) in &old.costs {
            let Some(&(_, after)) = new.costs.iter().find(|(other, _)| *other == name) else {
                continue;
            };
            match totals.iter_mut().find(|(other, _)| *other == name) {
                Some((_, total)) => *total = [total[0] + before, total[1] + after],
                None => totals.push((name, [before, after])),
            }
        }
    }
    totals.retain(|(_, total)| *total != [0.0; 2]);
    let row = |&(name, [old, new]): &(&str, [f64; 2])| {
        let places = if name == "tcpu" { 2 } else { 0 };
        let change =
            (old > 0.0 && new > 0.0).then(|| format!("{:+.1}%", 100.0 * (new - old) / old));
        let change = change.unwrap_or("-".into());
        vec![name.into(), format!("{old:.places$}"), format!("{new:.places$}"), change]
    };
    if totals.is_empty() {
        return String::new();
    }
    table(&["cost", "old", "new", "change"], totals.iter().map(row)) + "\n"
}

fn summary(verdicts: &[Verdict]) -> String {
    let count = |verdict| verdicts.iter().filter(|&&other| other == verdict).count();
    let mut text =
        format!("{}, {} changed", counted(verdicts.len(), "item"), count(Verdict::Different));
    let others = [
        (Verdict::Undecided, "undecided"),
        (Verdict::SameInPart, "compared only as far as stored"),
    ];
    for (verdict, what) in others.into_iter().filter(|&(verdict, _)| count(verdict) > 0) {
        text += &format!(", {} {what}", count(verdict));
    }
    text + "\n"
}
