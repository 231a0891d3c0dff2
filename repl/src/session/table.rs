//! `:table`: the edges and magic facts of the last sentence or query.

use grimoire_api::view::Viewer;
use grimoire_engine::term::Frozen;
use grimoire_magic::passes::fact_listing;
use grimoire_magic::{EdgeView, Phonology, Solver};

use super::{Last, Session, print_line};
use crate::failure::{Failure, Result, counted};

/// Which edges to show.
#[derive(Default)]
struct Filter<'a> {
    from: Option<usize>,
    to: Option<usize>,
    /// Each is the edge's label, or the name of its rule or entry.
    labels: Vec<&'a str>,
}

impl Filter<'_> {
    /// `2-5`, `2-` and `-5` are spans, and any other word is a label.
    fn read(text: &str) -> Filter<'_> {
        let mut filter = Filter::default();
        for word in text.split_whitespace() {
            let is_position = |text: &str| text.is_empty() || text.parse::<usize>().is_ok();
            match word.split_once('-') {
                Some((from, to)) if is_position(from) && is_position(to) => {
                    (filter.from, filter.to) = (from.parse().ok(), to.parse().ok());
                }
                _ => filter.labels.push(word),
            }
        }
        filter
    }

    fn admits(&self, viewer: &mut Viewer, edge: &EdgeView) -> bool {
        let (from, to) = edge.span.unzip();
        let mut has_label = |wanted: &&str| {
            edge.name.name().eq_ignore_ascii_case(wanted)
                || viewer.label(&edge.structure).is_some_and(|it| it.eq_ignore_ascii_case(wanted))
        };
        (self.from.is_none() || self.from == from)
            && (self.to.is_none() || self.to == to)
            && self.labels.iter().all(&mut has_label)
    }
}

pub fn table(session: &mut Session, text: &str) -> Result<()> {
    let mut lines = Vec::new();
    match (&session.last, &mut session.parser) {
        (Last::Sentence { .. }, Some(parser)) => {
            let (filter, viewer) = (Filter::read(text), &mut session.viewer);
            let (edges, phonology) = (parser.edges(), parser.grammar().phonology.as_ref());
            for (edge, number) in edges.iter().zip(1..) {
                if filter.admits(viewer, edge) {
                    lines.push(format!("e{number} {}", edge_line(viewer, edge, phonology)));
                }
            }
            if text.is_empty() {
                lines.extend(parser.chart_fact_listings().iter().map(|fact| on_one_line(fact)));
                lines.extend(magic_facts(&parser.solver));
            }
        }
        _ if !text.is_empty() => {
            return Err(Failure::new("only the table of a sentence can be filtered"));
        }
        (Last::Query { search, .. }, _) => lines = magic_facts(&search.solver),
        _ => {}
    }
    if lines.is_empty() {
        return print_line(if text.is_empty() { "the table is empty" } else { "no such edges" });
    }
    lines.into_iter().try_for_each(print_line)
}

fn magic_facts(solver: &Solver) -> Vec<String> {
    let line = |(relation, call, answers): (_, Frozen, _)| {
        let fact = fact_listing(solver.machine.program(), relation, &call);
        format!("{}  % {}", on_one_line(&fact), counted(answers, "answer"))
    };
    solver.magic_facts().map(line).collect()
}

fn on_one_line(clause: &str) -> String {
    clause.split_whitespace().collect::<Vec<_>>().join(" ")
}

pub fn edge_line(viewer: &mut Viewer, edge: &EdgeView, phonology: Option<&Phonology>) -> String {
    let span = edge.span.map_or(String::new(), |(from, to)| format!("{from}-{to} "));
    let label = viewer.label(&edge.structure).filter(|label| label != edge.name.name());
    let label = label.map_or(edge.name.to_string(), |label| format!("{label} ({})", edge.name));
    let words = phonology.and_then(|phonology| viewer.words(&edge.structure, phonology));
    let words = words.map_or(String::new(), |words| format!(" \"{}\"", words.join(" ")));
    format!("{span}{label}{words}: {}", counted(&edge.derivations, "derivation"))
}
