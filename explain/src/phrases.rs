//! The misses of phrase structure rules.
//!
//! A miss is tested by parsing again, with its mother as the only lexical entry over its words.
//! Mothers over the same words exclude one another, so one parse tests them all.

use std::time::Instant;

use grimoire_engine::Set;
use grimoire_engine::source::Diagnostic;
use grimoire_engine::term::Atom;
use grimoire_magic::Lattice;
use grimoire_magic::chart::PhraseGrammar;

use crate::attempt::Attempt;
use crate::candidate::Candidate;
use crate::charted::{Charted, Unsettled, nodes};
use crate::complete::CompletePhrases;
use crate::items::{Item, pieces};
use crate::judge::{self, Tolerance};
use crate::rank::{self, Candidates};
use crate::variants::Variants;
use crate::walker::{Supply, Walker, deadline_after};
use crate::{Explainer, Explanation, Kind, edits, strain};

/// How many readings are searched for the mothers that they use.
const SAMPLED_READINGS: u64 = 6;

// The share of the budget that has been spent, at most, when each search ends.
const GATHERING_END: f64 = 0.35;
const VARIANTS_END: f64 = 0.55;
const FIRST_TESTS_END: f64 = 0.65;
const EDITS_END: f64 = 0.85;
const TESTS_END: f64 = 0.95;

/// Settles whether some candidates over the same words complete the sentence. Returns false if time
/// ran out.
fn test(charted: &mut Charted, all: &mut [Candidate], batch: &[usize]) -> bool {
    let name = |number: usize| Atom::new(&format!("$miss {}", number));
    let mothers = batch.iter().enumerate().filter_map(|(number, &candidate)| {
        Some(all[candidate].mother.as_ref()?.as_entry(name(number)))
    });
    let mothers: Vec<_> = mothers.collect();
    let entries = charted.replacing((mothers[0].from, mothers[0].to), mothers);
    let growth = 2 + batch.len() / 4;
    let trees = match (charted.trial((entries, charted.tokens), SAMPLED_READINGS, growth), batch) {
        (Ok(trees), _) => trees,
        (Err(Unsettled::TooLate), _) => return false,
        (Err(Unsettled::TooLarge), &[only]) => {
            all[only].is_given_up = true;
            return true;
        }
        (Err(Unsettled::TooLarge), _) => {
            return batch.chunks(batch.len().div_ceil(2)).all(|half| test(charted, all, half));
        }
    };
    let mut is_refuted = true;
    for (number, &candidate) in batch.iter().enumerate() {
        let name = name(number);
        if let Some(tree) = trees.iter().find(|tree| nodes(tree).iter().any(|it| it.name == name)) {
            all[candidate].completes = Some(true);
            all[candidate].strain += strain::of_tree(charted.phrases, tree);
            is_refuted = false;
        }
    }
    if is_refuted {
        batch.iter().for_each(|&candidate| all[candidate].completes = Some(false));
    }
    true
}

/// The items of those words for which no sequence of affix rules succeeded.
fn stranded(items: &[Item]) -> Vec<usize> {
    let finished = items.iter().filter(|item| item.pending_affixes.is_empty());
    let finished: Set<_> = finished.flat_map(|item| &item.positions).collect();
    let is_stranded = |&item: &usize| items[item].positions.iter().any(|at| !finished.contains(at));
    (0..items.len()).filter(is_stranded).collect()
}

pub(crate) fn explain(
    explainer: &Explainer,
    phrases: &PhraseGrammar,
    tokens: &[String],
    lattice: Option<&Lattice>,
) -> Result<Explanation, Diagnostic> {
    let (mut charted, mut items) = Charted::new(explainer, phrases, tokens, lattice)?;
    let started = Instant::now();
    let after = |share: f64| deadline_after(started, explainer.budget.mul_f64(share));
    let pieces = pieces(&items, charted.heap(), tokens);
    if charted.has_unknown_words {
        return Ok(Explanation {
            pieces,
            is_cut_short: charted.is_cut_short,
            ..Default::default()
        });
    }
    let mut solver = explainer.solver();
    let mut walker =
        Walker::new(&mut solver, explainer.grammar, tokens, Set::default(), after(GATHERING_END));
    let attempts = Attempt::of_grammar(walker.heap(), explainer, phrases);
    walker.items = items.clone();

    let Some(mut candidates) = search(&mut walker, &attempts, phrases, &mut items) else {
        let unpacked = PhraseGrammar { packing_restrictor: None, ..phrases.clone() };
        return explain(explainer, &unpacked, tokens, lattice);
    };
    walker.deadline = after(1.0);
    charted.deadline = after(VARIANTS_END);
    let (repairs, reinflected) =
        Variants::new(&mut charted, &mut walker, &attempts, &items).search();
    repairs.into_iter().for_each(|repair| candidates.push(repair));
    let complete = CompletePhrases::new(phrases, walker.heap(), &items, tokens.len());
    for candidate in candidates.all.iter_mut().filter(|it| it.fault.cost <= judge::FAR_FETCHED) {
        if complete.are_taken_apart_by(candidate, &mut walker) {
            candidate.add_cost(judge::COMPLETE_PHRASES);
        }
    }
    // The misses that no edit could beat are tested before the edits take their time.
    let most = explainer.most_misses;
    charted.deadline = after(FIRST_TESTS_END);
    candidates.test(most, judge::MOVE - 1, |all, batch| test(&mut charted, all, batch));
    charted.deadline = after(EDITS_END);
    let edits = edits::search(&mut charted, &items, &complete);
    let ceiling = edits.iter().map(|edit| edit.fault.cost + rank::MARGIN).min();
    let ceiling = ceiling.unwrap_or(judge::FAR_FETCHED);
    charted.deadline = after(TESTS_END);
    loop {
        candidates.test(most, ceiling, |all, batch| test(&mut charted, all, batch));
        if !candidates.doubt_affixes(&mut walker, &attempts, &reinflected) {
            break;
        }
    }
    let is_cut_short = walker.is_cut_short || charted.is_cut_short;
    let misses = candidates.best(most, &mut walker, &attempts);
    let misses = rank::merged(misses, edits, most);
    Ok(Explanation { pieces, misses, is_cut_short, ..Explanation::default() })
}

/// All misses on the table's edges, whose strain is worked out on the way. None if an edge passes for a root only because packing has
/// hidden what clashes.
fn search(
    walker: &mut Walker,
    attempts: &[Attempt],
    phrases: &PhraseGrammar,
    items: &mut [Item],
) -> Option<Candidates> {
    let tokens = walker.tokens.len();
    let is_top = |&item: &usize| items[item].positions.len() == tokens && !items[item].is_terminal;
    let tops: Vec<_> = (0..items.len()).filter(is_top).collect();
    let (adjacent, stranded) = (Supply::anywhere(items, tokens), stranded(items));
    let (mut is_hidden, mut steps) = (false, Vec::new());
    let mut candidates = walker.gather(attempts, |walker, number| {
        let attempt = &attempts[number];
        let Some(rule) = attempt.rule.map(|rule| &phrases.rules[rule]) else {
            walker.supply = Supply::Given(vec![tops.clone()]);
            let outcomes = walker.apply(attempt, Tolerance::All);
            is_hidden |= outcomes.iter().any(|outcome| outcome.fault.is_none());
            return outcomes;
        };
        let (supply, tolerance) = match attempt.kind {
            Kind::AffixRule if !stranded.is_empty() => {
                (Supply::Given(vec![stranded.clone()]), Tolerance::Any)
            }
            _ => (adjacent.clone(), Tolerance::Near),
        };
        walker.supply = supply;
        let mut outcomes = walker.apply(attempt, tolerance);
        let faultless = outcomes.iter().filter(|outcome| outcome.fault.is_none());
        steps.extend(faultless.map(|outcome| (number, outcome.daughters.clone())));
        outcomes.retain(|outcome| {
            let words = outcome.daughters.iter().map(|&item| walker.items[item].positions.len());
            outcome.fault.is_some()
                && words.sum::<usize>() >= if rule.spanning_only { tokens } else { 1 }
        });
        outcomes
    });
    let strains = strain::of_items(phrases, items, &steps);
    for candidate in &mut candidates.all {
        let Candidate { attempt, daughters, .. } = candidate;
        let own = attempts[*attempt].rule.map(|it| strain::of_step(phrases, it, daughters.len()));
        candidate.strain = own.into_iter().chain(daughters.iter().map(|&it| strains[it])).sum();
    }
    for (item, strain) in items.iter_mut().zip(strains) {
        item.strain = strain;
    }
    if !stranded.is_empty() {
        // Nothing else can mend a word that has no analysis.
        let is_affix = |it: &&mut Candidate| attempts[it.attempt].kind == Kind::AffixRule;
        for candidate in candidates.all.iter_mut().filter(is_affix) {
            candidate.fault.cost = judge::OTHER_AFFIXES;
        }
    }
    (!is_hidden || phrases.packing_restrictor.is_none()).then_some(candidates)
}
