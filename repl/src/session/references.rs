//! The names by which commands refer to signs, each counted from 1.
//!
//! `r2` is a reading of the last sentence, `r2.5` a node of its tree, and `e7` an edge of its table.
//! `head_comp.1` is a daughter of a rule, and `head_comp.0` its mother.

use grimoire_api::readings;
use grimoire_engine::source::Diagnostic;
use grimoire_engine::term::{Frozen, Terms, atoms};
use grimoire_formats::ale::{Kind, lexical_rule_shape};
use grimoire_magic::chart::Body;
use grimoire_magic::{FinishedReading, Parser, part};

use super::inspect::{rules_named, scratch_heap};
use super::{Last, Session};
use crate::failure::{Failure, Result, counted};

/// A structure, or one argument of it.
pub struct Operand {
    pub whole: Frozen,
    pub part: Option<usize>,
    /// Goals belong to it that the structure does not show.
    pub has_goals: bool,
}

enum Reference<'a> {
    Reading(u64),
    Node(u64, usize),
    Edge(usize),
    PartOfRule(&'a str, usize),
}

pub fn reading_number(text: &str) -> Option<u64> {
    text.strip_prefix('r').unwrap_or(text).parse().ok()
}

fn read(text: &str) -> Option<Reference<'_>> {
    let Some((before, after)) = text.rsplit_once('.') else {
        let edge = text.strip_prefix('e').and_then(|number| number.parse().ok());
        return edge.map(Reference::Edge).or(reading_number(text).map(Reference::Reading));
    };
    let number = after.parse().ok()?;
    Some(match reading_number(before) {
        Some(reading) => Reference::Node(reading, number),
        // Quotes keep a rule that is called `r1` apart from the reading.
        None => Reference::PartOfRule(before.trim_matches('\''), number),
    })
}

pub fn is_part_of_rule(text: &str) -> bool {
    matches!(read(text), Some(Reference::PartOfRule(..)))
}

fn no_sentence() -> Failure {
    Diagnostic::error("there is no parse to look into").with_help("`:parse WORDS` makes one").into()
}

/// The parser that holds the last sentence, and how many readings that has.
fn last_parse(session: &mut Session) -> Result<(&mut Parser, u64)> {
    match (&session.last, &mut session.parser) {
        (&Last::Sentence { readings, .. }, Some(parser)) => Ok((parser, readings)),
        _ => Err(no_sentence()),
    }
}

/// The number of the reading that was shown last.
pub fn last_shown(session: &Session) -> Result<u64> {
    match session.last {
        Last::Sentence { shown, .. } => Ok(shown.max(1)),
        _ => Err(no_sentence()),
    }
}

pub fn reading(session: &mut Session, number: u64) -> Result<FinishedReading> {
    let (parser, count) = last_parse(session)?;
    if !(1..=count).contains(&number) {
        let all = counted(count, "reading");
        return Err(Failure::new(format!("there is no `r{number}`: the sentence has {all}")));
    }
    readings::finished(parser, number - 1)
        .ok_or_else(|| Failure::new(format!("`r{number}` cannot be built")))
}

/// The member of a list that has this number, counted from 1.
fn numbered<'a, T>(all: &'a [T], number: usize, name: &str, what: &str) -> Result<&'a T> {
    let found = number.checked_sub(1).and_then(|position| all.get(position));
    found.ok_or_else(|| {
        Failure::new(format!("there is no `{name}` among the {}", counted(all.len(), what)))
    })
}

/// What a name stands for. Only a part of a rule can be several things, since rules may share a name.
pub fn operands(session: &mut Session, name: &str) -> Result<Vec<Operand>> {
    let reference = read(name).ok_or_else(|| {
        let help = "write `r1` for a reading, `r1.2` for a node (`:tree`), `e3` for an edge \
                    (`:table`), or `RULE.1` for a rule's daughter";
        Diagnostic::error(format!("`{name}` names no sign")).with_help(help)
    })?;
    let (whole, has_goals) = match reference {
        Reference::PartOfRule(rule, number) => return parts_of_rules(session, rule, number),
        Reference::Reading(number) => {
            let result = reading(session, number)?.reading.result;
            let has_goals = result
                .functor_of(result.argument(Frozen::ROOT, 1))
                .is_some_and(|it| it.arity() > 0);
            (
                part(&mut scratch_heap(session), &result, |heap, pair| heap.argument(pair, 0)),
                has_goals,
            )
        }
        Reference::Node(number, node) => {
            let finished = reading(session, number)?;
            let signs = session.viewer.structures(&finished);
            let places: Vec<_> = (0..signs.list_prefix(Frozen::ROOT).0.len()).collect();
            let place = *numbered(&places, node, name, "node")?;
            (
                part(&mut scratch_heap(session), &signs, |heap, list| {
                    heap.list_prefix(list).0[place]
                }),
                false,
            )
        }
        Reference::Edge(number) => {
            let edges = last_parse(session)?.0.edges();
            let edge = numbered(&edges, number, name, "edge")?;
            (edge.structure.clone(), edge.with_goals.is_some())
        }
    };
    Ok(vec![Operand { whole, part: None, has_goals }])
}

/// The ALE lexical rules of a name, each with its output as the mother and its input as the daughter.
fn lexical_rule_shapes(session: &Session, name: &str) -> Vec<Frozen> {
    let (loaded, mut heap) = (&session.loaded, scratch_heap(session));
    let rules = loaded.grammar.statements(Kind::LexicalRule);
    let named = rules.filter(|rule| rule.name().is_some_and(|own| own.name() == name));
    let shape = |rule| {
        let pair = heap.thaw(&lexical_rule_shape(loaded.program(), rule)?);
        let shape = heap.compound(atoms::TUPLE, &[1, 0].map(|place| heap.argument(pair, place)));
        Some(heap.freeze(shape))
    };
    named.filter_map(shape).collect()
}

fn parts_of_rules(session: &Session, name: &str, number: usize) -> Result<Vec<Operand>> {
    let lexical = lexical_rule_shapes(session, name);
    if !lexical.is_empty() && number <= 1 {
        let operand = |whole| Operand { whole, part: Some(number), has_goals: true };
        return Ok(lexical.into_iter().map(operand).collect());
    }
    let rules = if lexical.is_empty() { rules_named(&session.loaded, name)? } else { Vec::new() };
    let operands =
        rules.into_iter().filter(|rule| number <= rule.daughters()).map(|rule| Operand {
            whole: Frozen::clone(&rule.shape),
            part: Some(number),
            has_goals: rule.body != Body::Shape || rule.with_goals.is_some(),
        });
    let operands: Vec<_> = operands.collect();
    if operands.is_empty() {
        return Err(Failure::new(format!("the rule `{name}` has no daughter {number}")));
    }
    Ok(operands)
}

/// The one sign that a name stands for.
pub fn sign(session: &mut Session, name: &str) -> Result<Frozen> {
    let [operand] = <[Operand; 1]>::try_from(operands(session, name)?).map_err(|all| {
        Failure::new(format!("`{name}` may be a part of any of {} rules", all.len()))
    })?;
    Ok(match operand.part {
        Some(number) => {
            part(&mut scratch_heap(session), &operand.whole, |heap, it| heap.argument(it, number))
        }
        None => operand.whole,
    })
}
