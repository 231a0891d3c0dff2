//! The chart's share of `listing --magic`: what the backbone pass made of each parse relation, and the
//! clauses over positions that the chart runs.

use std::fmt::Write as _;

use grimoire_engine::program::{PredicateId, Program};
use grimoire_engine::source::Span;
use grimoire_engine::term::{Atom, Frozen, atoms};

use super::backbone::{Backbone, Covers, Lists, Obstacle, Obstacles, Piece, Reason};
use super::clause_writer::ClauseWriter;
use super::{Plan, PositionalClauses};

const ON_RULES: &str = "\
% edge(Sign, From, To) is an edge between two positions. Each entry of the input's words is one.";

const ON_GOALS: &str = "% goals_of(Rule, Mother, Daughters...) stands for the rule's own goals.";

const ON_SPANS: &str = "\
% The last two arguments of a literal are the positions where its words start and end.";

const ON_SETS: &str = "\
% The last arguments of a literal are the positions of the words of each of its pieces. `+` puts
% them in a row, and words_at/2 spells them. The input is the only filter.";

const ON_MAGIC: &str = "% A magic fact says that a sign is wanted to end at a position.";

/// The clauses that the chart runs, after a key to them.
pub fn clause_listing(program: &Program, clauses: &PositionalClauses) -> String {
    let mut text = String::new();
    let key = match clauses.backbone.map(|backbone| backbone.covers) {
        None => ON_RULES,
        Some(Covers::Spans) => ON_SPANS,
        Some(Covers::SetsOfPositions) => ON_SETS,
    };
    let has_relations = clauses.grammar.rules.iter().any(|it| it.body != crate::chart::Body::Shape);
    let notes = [(true, key), (has_relations, ON_GOALS), (clauses.prediction.is_some(), ON_MAGIC)];
    for (_, note) in notes.into_iter().filter(|&(applies, _)| applies) {
        let _ = writeln!(text, "{note}");
    }
    text.push('\n');
    let mut writer = ClauseWriter::new(program);
    let module = if clauses.backbone.is_some() { atoms::TYPED } else { atoms::USER };
    let mut heap = grimoire_engine::term::Heap::new(program.signature.clone());
    clauses.each(&mut heap, |heap, clause| {
        // The writer has a heap of its own.
        std::mem::swap(heap, &mut writer.heap);
        let name = |(number, &position)| (Atom::new(&format!("P{number}")), position);
        writer.set_names(clause.positions.iter().enumerate().map(name).collect());
        let _ = writeln!(text, "{}", writer.write(module, clause.head, &clause.body));
        std::mem::swap(heap, &mut writer.heap);
    });
    text
}

/// A magic fact of the chart, as a clause.
pub fn chart_fact_listing(
    program: &Program,
    clauses: &PositionalClauses,
    (category, position): &(Frozen, usize),
) -> String {
    let mut writer = ClauseWriter::new(program);
    let fact = clauses.fact(&mut writer.heap, category, *position);
    writer.write(if clauses.backbone.is_some() { atoms::TYPED } else { atoms::USER }, fact, &[])
}

fn parse_relations(plan: &Plan) -> Vec<PredicateId> {
    let relations = plan.relations().filter(|(_, treatment)| treatment.is_parse_relation);
    let mut relations: Vec<_> = relations.map(|(id, _)| id).collect();
    relations.sort_unstable();
    relations
}

/// A line for each parse relation that says what it got.
pub fn backbone_listing(program: &Program, plan: &Plan, backbone: &Backbone) -> String {
    let mut text = String::new();
    for id in parse_relations(plan) {
        let functor = program.predicate(id).functor;
        let Some(pieces) = backbone.layouts.get(&id) else {
            let why = match backbone.obstacles.get(&id) {
                Some(obstacle) => explained(program, obstacle),
                None => "the words of the parse goal do not pass through it".into(),
            };
            let _ = writeln!(text, "% {functor}: no backbone, because {why}");
            continue;
        };
        let covers = match backbone.covers {
            Covers::Spans => "spans",
            Covers::SetsOfPositions => "sets of positions",
        };
        let place = if backbone.lists == Lists::Cut { "in place of" } else { "beside" };
        let pieces: Vec<_> = pieces.iter().map(|piece| written(program, piece)).collect();
        let _ =
            writeln!(text, "% {functor}: backbone of {covers}, {place} {}", pieces.join(" and "));
    }
    if let (Covers::Spans, Some(span)) = (backbone.covers, &backbone.needs_lists) {
        let _ = writeln!(
            text,
            "% The lists are kept, because {} looks at them.",
            clause_at(Some(span))
        );
    }
    text
}

/// A line for each parse relation that says which clause keeps it from a backbone.
pub fn obstacle_listing(program: &Program, plan: &Plan, obstacles: &Obstacles) -> String {
    let mut text = String::new();
    for id in parse_relations(plan) {
        let functor = program.predicate(id).functor;
        let why = match obstacles.of_relations.get(&id) {
            Some(own) => explained(program, own),
            None => format!("the parse goal has none: {}", explained(program, obstacles.cause())),
        };
        let _ = writeln!(text, "% {functor}: no backbone, because {why}");
    }
    text
}

fn written(program: &Program, piece: &Piece) -> String {
    let path = |path: &[_]| {
        let names: Vec<_> =
            path.iter().map(|&it| program.signature.feature(it).name.name()).collect();
        names.join(":")
    };
    match &piece.end {
        Some(end) => format!("the difference of `{}` and `{}`", path(&piece.start), path(end)),
        None => format!("the list `{}`", path(&piece.start)),
    }
}

fn clause_at(span: Option<&Span>) -> String {
    let Some(span) = span else { return "a clause".into() };
    format!("the clause at {}:{}", span.source.path.display(), span.position().0)
}

fn explained(program: &Program, obstacle: &Obstacle) -> String {
    let clause = clause_at(obstacle.span.as_ref());
    let name = |id| program.predicate(id).functor;
    match obstacle.reason {
        Reason::Impure => format!("{clause} can reach a cut, a negation or Prolog"),
        Reason::Constraints => "a type constraint is impure or has overlapping proofs".into(),
        Reason::Delayed => format!("the relation of {clause} has a delay pattern"),
        Reason::UnknownWords => format!("nothing says where the words of {clause} come from"),
        Reason::WordsGoTo(id) if name(id).name().name().starts_with('$') => {
            format!("the words of {clause} go to a principle that is not proved to join them")
        }
        Reason::WordsGoTo(id) => {
            format!("the words of {clause} go to {}, which is not proved to join them", name(id))
        }
        Reason::WordsComeFrom(id) => {
            format!("the words of {clause} come from {}, which has none", name(id))
        }
        Reason::WordsLeftOut(id) => {
            format!(
                "{clause} calls {} on words that are not proved to be a part of its own",
                name(id)
            )
        }
        Reason::TooManyBranches => format!("{clause} has too many alternatives"),
        Reason::EndlessEmpties => format!("{clause} keeps making new signs without words"),
    }
}
