//! Why an MRS has no sentence, or may have more than were found.

use grimoire_engine::machine::Limit;
use grimoire_engine::source::Diagnostic;
use grimoire_formats::tdl::mrs::{Mrs, Skolemised};
use grimoire_magic::{EdgeId, Solver};

use super::chart::Chart;
use super::results::Results;
use super::rules::Rules;
use super::seeds::{NearMiss, Seeds};
use crate::Stopped;
use crate::fillers::Fillers;

fn no_sentence(reason: String) -> Diagnostic {
    Diagnostic::warning(format!("no sentence: {reason}"))
}

/// A predication by its predicate and its constant.
fn name(mrs: &Mrs, input: &Skolemised, number: usize) -> String {
    let predicate = &mrs.relations[number].predicate;
    match &input.predications[number].constant {
        Some(constant) => format!("`{predicate}({constant:?})`"),
        None => format!("`{predicate}`"),
    }
}

/// A role that the grammar lacks, or a predication that no entry or rule has.
pub(super) fn before_search(
    mrs: &Mrs,
    input: &Skolemised,
    seeds: &Seeds,
    rules: &Rules,
    solver: &mut Solver,
) -> Option<Diagnostic> {
    for (number, predication) in input.predications.iter().enumerate() {
        if let Some(role) = predication.unknown_roles.first() {
            let name = name(mrs, input, number);
            return Some(no_sentence(format!(
                "the grammar has no role `{role}`, which {name} has"
            )));
        }
    }
    let covered = seeds.covered();
    let missing: Vec<usize> = (0..mrs.relations.len()).filter(|&it| !covered.has(it)).collect();
    // An entry of several relations misses them all if the input lacks one, so it explains the least.
    let (near, unknown): (Vec<_>, Vec<_>) =
        missing.into_iter().partition(|number| seeds.near_misses.contains_key(number));
    if let Some(&first) = unknown.first() {
        let names: Vec<_> = unknown.iter().map(|&number| name(mrs, input, number)).collect();
        let known = rules.generation.predicates(&mut solver.machine.heap);
        let failure = no_sentence(format!("no entry or rule has {}", names.join(", ")));
        let written = input.predications[first].predicate.name();
        return Some(failure.suggesting(written, known.iter().map(String::as_str)));
    }
    let first = *near.first()?;
    let name = name(mrs, input, first);
    Some(no_sentence(match seeds.near_misses[&first] {
        NearMiss::Ignored(entry) => {
            format!("the entry `{entry}` has {name}, but generation ignores it")
        }
        NearMiss::Unaligned(entry) => format!(
            "the entry `{entry}` has {name}, but with other roles or properties, or only together \
            with predications that the MRS lacks"
        ),
    }))
}

/// The stems of an edge's first derivation.
fn stems(chart: &Chart, edge: EdgeId) -> String {
    let words = chart.edges.words(edge).into_iter();
    words.map(|word| chart.seeds.words[word].lexeme.words.join(" ")).collect::<Vec<_>>().join(" ")
}

pub(super) fn after_search(
    input: &Skolemised,
    chart: &Chart,
    results: &Results,
    bound: Option<Fillers>,
) -> Diagnostic {
    let mrs = results.input;
    let failure = match &results.refused {
        Some((text, what)) => {
            no_sentence(format!("`{text}` comes nearest, but does not have {what}"))
        }
        None => largest_edge(mrs, input, chart),
    };
    if input.dropped.is_empty() {
        return match bound {
            Some(allowed) => failure.with_help(allowed.as_bound()),
            None => failure,
        };
    }
    let dropped = input.dropped.iter().map(|(variable, property, value)| {
        format!("`{property}: {value}` at {}", mrs.owner(*variable))
    });
    failure.with_help(format!("the VPM drops {}", dropped.collect::<Vec<_>>().join(", and ")))
}

fn largest_edge(mrs: &Mrs, input: &Skolemised, chart: &Chart) -> Diagnostic {
    // Of those that cover the most, the first phrase has the fewest needless words.
    let size = |&number: &usize| {
        let edge = chart.edges.all[number];
        (
            edge.covered.count(),
            std::cmp::Reverse(edge.fillers.words),
            !edge.is_lexical,
            std::cmp::Reverse(number),
        )
    };
    let Some(largest) = (0..chart.edges.all.len()).max_by_key(size) else {
        return no_sentence("no entry has any of the predications".into());
    };
    let (covered, stems) = (chart.edges.all[largest].covered, stems(chart, EdgeId(largest as u32)));
    if covered == chart.whole {
        return no_sentence(format!(
            "the largest edge, with the stems `{stems}`, covers every predication but is no \
            sentence by the roots for generation"
        ));
    }
    let lacking = (0..mrs.relations.len()).filter(|&number| !covered.has(number));
    let lacking: Vec<_> = lacking.map(|number| name(mrs, input, number)).collect();
    no_sentence(format!("the largest edge, with the stems `{stems}`, lacks {}", lacking.join(", ")))
}

/// Says so if the bound on words without meaning has cut the list short.
pub(super) fn repetition(chart: &Chart, results: &Results) -> Option<Stopped> {
    let edge = results.cut_off?;
    let message = format!(
        "words or affixes without meaning can be added again and again, as in `{}`, so the list of \
        sentences is cut short",
        stems(chart, edge)
    );
    Some(Stopped { diagnostic: Diagnostic::error(message), limit: Some(Limit::Edges) })
}
