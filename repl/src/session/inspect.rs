//! Looking at the grammar's types, entries and rules, and at the work last done.

use std::sync::Arc;

use grimoire_api::view::Viewer;
use grimoire_engine::signature::Type;
use grimoire_engine::source::{Diagnostic, Span};
use grimoire_engine::term::{Atom, Cell, Frozen, Heap, Terms};
use grimoire_formats::ale::Kind;
use grimoire_magic::chart::{Body, Rule};
use grimoire_magic::passes::fact_listing;
use grimoire_magic::{EdgeView, Phonology, Solver};

use super::{Last, Session, print, print_line};
use crate::failure::{Failure, Result, counted};

fn scratch_heap(session: &Session) -> Heap {
    Heap::new(Arc::clone(&session.loaded.program().signature))
}

pub fn print_source(span: &Span) -> Result<()> {
    print_line(format_args!("{span}:\n{}", span.text().trim_end()))
}

pub fn unknown<'a>(what: &str, name: &str, known: impl IntoIterator<Item = &'a str>) -> Failure {
    Diagnostic::error(format!("there is no {what} `{name}`")).suggesting(name, known).into()
}

pub fn of_type(session: &mut Session, name: &str) -> Result<()> {
    let (grammar, signature) = (&session.loaded.grammar, &session.loaded.program().signature);
    let name_of = |of: Type| signature.info(of).name.name();
    let of = session.loaded.type_named(name)?;
    grammar.notation.type_definition(of).iter().try_for_each(print_source)?;
    let info = signature.info(of);
    for (heading, types) in [("supertypes", &info.parents), ("subtypes", &info.children)] {
        let names: Vec<_> = types.iter().copied().map(name_of).collect();
        let names = if names.is_empty() { "none".into() } else { names.join(", ") };
        print_line(format_args!("{heading}: {names}"))?;
    }
    let constraints = grammar.statements(Kind::Constraint);
    constraints.filter(|it| it.constrains(info.name)).try_for_each(|it| print_source(&it.span))?;
    let mut heap = scratch_heap(session);
    let node = heap.node(of);
    heap.open(node, of);
    print(session.viewer.structure(&heap.freeze(node)))
}

pub fn entry(session: &mut Session, name: &str) -> Result<()> {
    let (loaded, mut heap) = (Arc::clone(&session.loaded), scratch_heap(session));
    let Some(phrases) = &loaded.compiled().phrases else { return clauses_with(session, name) };
    let tokens = phrases.lexicon.tokenize(name);
    let mut entries = phrases.lexicon.look_up(&tokens, &mut heap).entries;
    entries.retain(|entry| (entry.from, entry.to) == (0, tokens.len()));
    let instance = |name: &str, heap: &mut Heap| loaded.grammar.notation.instance(name, heap);
    if entries.is_empty() {
        let (structure, span) =
            instance(name, &mut heap).ok_or_else(|| unknown("entry for", name, loaded.words()))?;
        span.iter().try_for_each(print_source)?;
        return print(session.viewer.structure(&structure));
    }
    for entry in entries {
        let affixes = entry.owed.iter().map(|&rule| format!(" + {}", phrases.rules[rule].name));
        print_line(format_args!("{}{}", entry.name, affixes.collect::<String>()))?;
        instance(entry.name.name(), &mut heap)
            .and_then(|(_, span)| span)
            .iter()
            .try_for_each(print_source)?;
        let view = if entry.has_goals { Viewer::result } else { Viewer::structure };
        print(view(&mut session.viewer, &entry.structure))?;
    }
    Ok(())
}

/// Without phrase structure rules, a word's entries are the clauses that mention it.
fn clauses_with(session: &Session, word: &str) -> Result<()> {
    let (loaded, cell) = (&session.loaded, Cell::named(word));
    let predicates = loaded.program().predicates().map(|(_, predicate)| predicate);
    let own = predicates.filter(|it| it.module != grimoire_engine::term::atoms::LIBRARY);
    let clauses =
        own.flat_map(|it| &it.clauses).filter(|clause| clause.term.cells().contains(&cell));
    let mut spans: Vec<_> = clauses.filter_map(|clause| clause.origin.span.as_ref()).collect();
    let place = |span: &Span| (span.source.path.clone(), span.start);
    spans.sort_by_key(|span| place(span));
    spans.dedup_by_key(|span| place(span));
    if spans.is_empty() {
        return Err(unknown("entry for", word, loaded.words()));
    }
    spans.into_iter().try_for_each(print_source)
}

pub fn rule(session: &mut Session, name: &str) -> Result<()> {
    let loaded = Arc::clone(&session.loaded);
    let phrases = loaded.compiled().phrases.as_ref();
    let rules = &phrases
        .ok_or_else(|| Failure::new("there are no phrase structure rules; try `:listing`"))?
        .rules;
    let mut names: Vec<_> = rules.iter().map(|rule| rule.name.name()).collect();
    names.dedup();
    if name.is_empty() {
        return names.into_iter().try_for_each(print_line);
    }
    let mut named =
        rules.iter().filter(|rule| rule.name.name().eq_ignore_ascii_case(name)).peekable();
    named.peek().ok_or_else(|| unknown("rule", name, names))?;
    named.try_for_each(|rule| print_rule(&mut session.viewer, rule))
}

pub fn print_rule(viewer: &mut Viewer, rule: &Rule) -> Result<()> {
    rule.span.iter().try_for_each(print_source)?;
    if rule.body != Body::Shape {
        print_line("at least:")?;
    }
    let name = |position| match position {
        0 => Atom::new("Mother"),
        _ => Atom::new(&format!("Daughter{position}")),
    };
    print(viewer.picture(&rule.shape, |heap, shape| {
        let parts = heap.arguments(shape).into_iter().enumerate();
        (parts.map(|(position, part)| (Some(name(position)), part)).collect(), Cell::NIL)
    }))
}

pub fn stats(session: &mut Session, _: &str) -> Result<()> {
    print_line(session.work.as_ref().ok_or_else(|| Failure::new("nothing has been asked yet"))?)?;
    let mut costs = match (&session.last, &session.parser) {
        (Last::Sentence { .. }, Some(parser)) => parser.costs(),
        _ => Vec::new(),
    };
    costs.sort_by_key(|(_, cost)| std::cmp::Reverse(cost.tasks));
    costs.iter().try_for_each(|(name, cost)| {
        let (tasks, derivations) =
            (counted(cost.tasks, "task"), counted(cost.derivations, "derivation"));
        print_line(format_args!("  {name}: {tasks}, {derivations}"))
    })
}

pub fn table(session: &mut Session, _: &str) -> Result<()> {
    let lines = match (&session.last, &mut session.parser) {
        (Last::Query { search, .. }, _) => magic_facts(&search.solver),
        (Last::Sentence { .. }, Some(parser)) => {
            let on_chart = parser.chart_fact_listings();
            let on_chart = on_chart.iter().map(|fact| on_one_line(fact));
            let (edges, phonology) = (parser.edges(), parser.grammar().phonology.as_ref());
            let edges = edges.iter().map(|edge| edge_line(&mut session.viewer, edge, phonology));
            edges.chain(on_chart).chain(magic_facts(&parser.solver)).collect()
        }
        _ => Vec::new(),
    };
    if lines.is_empty() {
        return print_line("the table is empty");
    }
    lines.into_iter().try_for_each(print_line)
}

fn magic_facts(solver: &Solver) -> Vec<String> {
    let line = |(relation, call, answers): (_, Frozen, _)| {
        let fact = fact_listing(solver.machine.program(), solver.plan(), relation, &call);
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
