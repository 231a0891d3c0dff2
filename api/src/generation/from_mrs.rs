//! Generating with a TDL grammar: from an MRS as it is written, or from those of a sentence.

use std::cmp::Ordering;
use std::sync::Arc;
use std::time::Instant;

use grimoire_engine::Map;
use grimoire_engine::source::{Diagnostic, Source};
use grimoire_engine::term::Atom;
use grimoire_formats::Notation;
use grimoire_formats::tdl::fold_case;
use grimoire_formats::tdl::mrs::Mrs;
use grimoire_generate::Stopped;
use grimoire_generate::mrs::{Conditions, Realisation, Realiser, Target};
use grimoire_magic::{Parser, Root, Tree, TreeKind};

use super::{Generated, Lost, Request, Wanted};
use crate::load::Loaded;
use crate::sentence::Parsed;

pub struct MrsGenerator {
    pub parser: Parser,
    pub realiser: Realiser,
    pub notation: Arc<dyn Notation>,
}

/// A sentence that is kept until all the meanings have been generated from.
struct Found {
    text: String,
    fillers: u16,
    score: f64,
    detail: Option<Realisation>,
}

impl Found {
    fn order(&self, other: &Found) -> Ordering {
        self.fillers.cmp(&other.fillers).then(other.score.total_cmp(&self.score))
    }
}

/// Reads an MRS that stands on some line of its source. Only an error needs the lines before it.
fn read(text: &str, line: usize) -> Result<Mrs, Diagnostic> {
    let from_line =
        |line: usize| Mrs::read(&Source::inline("<mrs>", &("\n".repeat(line - 1) + text)));
    from_line(1).or_else(|_| from_line(line))
}

/// The tokens of a sentence, without their case and without those that are only punctuation. A
/// grammar may keep its punctuation out of generation.
fn words(tokens: &[String]) -> Vec<String> {
    let words = tokens.iter().filter(|token| token.chars().any(char::is_alphanumeric));
    words.map(|word| fold_case(word)).collect()
}

/// The names of a tree's entries and rules.
fn names_in(tree: &Tree) -> Vec<Atom> {
    let (mut names, mut pending) = (Vec::new(), vec![tree]);
    while let Some(tree) = pending.pop() {
        if tree.kind != TreeKind::Word {
            names.push(tree.name);
        }
        pending.extend(&tree.children);
    }
    names
}

impl MrsGenerator {
    /// Each distinct MRS of the last sentence, with the number of its first reading.
    fn meanings(&mut self, readings: u64) -> Result<Vec<(u64, Mrs)>, Stopped> {
        let mut meanings: Vec<(u64, Mrs)> = Vec::new();
        // Only those with the same predicates need to be compared.
        let mut alike = Map::<Vec<String>, Vec<usize>>::default();
        let (started, time) = (Instant::now(), self.parser.solver.machine.limits.time);
        for number in 0..readings {
            let reading = self.parser.reading(number);
            let machine = &mut self.parser.solver.machine;
            if started.elapsed() > time || machine.passed_limit().is_some() || reading.is_none() {
                return Err(Stopped::at_limit(machine, "the sentence has too many readings"));
            }
            let sign = reading.as_ref().and_then(|it| it.tree.structure.as_ref());
            let mrs = sign.and_then(|sign| self.notation.mrs(sign, &mut machine.heap));
            let mrs = mrs.ok_or_else(|| Diagnostic::error("the grammar gives its signs no MRS"))?;
            let mut predicates: Vec<_> =
                mrs.relations.iter().map(|it| it.predicate.clone()).collect();
            predicates.sort_unstable();
            let known = alike.entry(predicates).or_default();
            if !known.iter().any(|&it| meanings[it].1.is_isomorphic_to(&mrs)) {
                known.push(meanings.len());
                meanings.push((number, mrs));
            }
        }
        Ok(meanings)
    }

    pub(super) fn generate(
        &mut self,
        loaded: &Loaded,
        request: Request,
        wanted: Wanted,
        generated: &mut Generated,
    ) -> Result<(), Stopped> {
        let meanings = match request {
            Request::Description(text) => vec![read(text, 1)?],
            Request::Line(text, _) if text.trim().is_empty() => Vec::new(),
            Request::Line(text, line) => vec![read(text, line)?],
            Request::Paraphrase(sentence) => {
                let readings = generated.parse(&mut self.parser, loaded, sentence, wanted.root)?;
                self.meanings(readings)?.into_iter().map(|(_, mrs)| mrs).collect()
            }
        };
        let started = Instant::now();
        let (mut found, mut places) = (Vec::<Found>::new(), Map::default());
        let (mut failure, mut stopped) = (None, None::<Stopped>);
        for mrs in &meanings {
            let mut of_this = 0;
            let conditions = Conditions { root: wanted.root, target: None };
            let outcome = self.realiser.realise(mrs, conditions, &mut |realisation| {
                let (text, score) = (realisation.text.clone(), realisation.tree.score);
                let place = *places.entry(text.clone()).or_insert(found.len());
                let fillers = realisation.fillers;
                let new =
                    Found { text, fillers, score, detail: wanted.in_detail.then_some(realisation) };
                match found.get_mut(place) {
                    Some(known) if new.order(known).is_lt() => *known = new,
                    Some(_) => {}
                    None => found.push(new),
                }
                of_this += 1;
                wanted.limit > if wanted.is_ranked { of_this } else { found.len() }
            });
            generated.warnings.extend(outcome.warnings);
            generated.work.stats.add(&outcome.stats);
            failure = failure.or(outcome.failure);
            stopped = outcome.stopped.or(stopped);
            let is_fatal = stopped.as_ref().is_some_and(Stopped::ends_the_request);
            if is_fatal || !wanted.is_ranked && found.len() >= wanted.limit {
                break;
            }
        }
        if found.is_empty() {
            generated.warnings.extend(failure);
        }
        found.sort_by(Found::order);
        for Found { text, detail, .. } in found.into_iter().take(wanted.limit) {
            generated.sentences.push(text);
            generated.realisations.extend(detail);
        }
        generated.work.time = started.elapsed();
        stopped.map_or(Ok(()), Err)
    }

    pub(super) fn lost_reading(
        &mut self,
        parsed: &Parsed,
        root: Option<&Root>,
    ) -> Result<Option<Lost>, Stopped> {
        let (wanted, text) = (words(&parsed.tokens), parsed.tokens.concat());
        for (reading, mrs) in self.meanings(parsed.parse.count.saturated())? {
            let names = self.parser.reading(reading).map_or(Vec::new(), |it| names_in(&it.tree));
            // The reading's own entries and rules nearly always give it back, and are soon tried.
            let mut is_found = false;
            for names in [Some(&names[..]), None] {
                let conditions = Conditions { root, target: Some(Target { text: &text, names }) };
                let outcome = self.realiser.realise(&mrs, conditions, &mut |realisation| {
                    is_found = words(&self.parser.tokenize(&realisation.text)) == wanted;
                    !is_found
                });
                if is_found {
                    break;
                }
                if let (Some(stopped), None) = (outcome.stopped, names) {
                    return Err(stopped);
                }
            }
            if !is_found {
                return Ok(Some(Lost { reading, reasons: self.reasons(&mrs, root) }));
            }
        }
        Ok(None)
    }

    /// What an MRS gives in place of its own sentence.
    fn reasons(&mut self, mrs: &Mrs, root: Option<&Root>) -> Vec<Diagnostic> {
        let mut first = None;
        let outcome = self.realiser.realise(mrs, Conditions { root, target: None }, &mut |it| {
            first = Some(Diagnostic::warning(format!("the reading gives `{}` instead", it.text)));
            false
        });
        outcome.warnings.into_iter().chain(outcome.failure).chain(first).collect()
    }
}
