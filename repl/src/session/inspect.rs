//! Looking at the grammar's types, entries and rules, and at the work last done.

use std::sync::Arc;

use grimoire_api::load::Loaded;
use grimoire_api::view::Viewer;
use grimoire_engine::signature::{Type, TypeInfo};
use grimoire_engine::source::{Diagnostic, Span};
use grimoire_engine::term::{Atom, Cell, Frozen, Heap, Terms};
use grimoire_formats::ale::Kind;
use grimoire_magic::chart::{Body, Rule};

use super::{Last, Session, print, print_line};
use crate::failure::{Failure, Result, counted};

pub fn scratch_heap(session: &Session) -> Heap {
    Heap::new(Arc::clone(&session.loaded.program().signature))
}

pub fn print_source(span: &Span) -> Result<()> {
    print_line(format_args!("{span}:\n{}", span.text().trim_end()))
}

pub fn unknown<'a>(what: &str, name: &str, known: impl IntoIterator<Item = &'a str>) -> Failure {
    Diagnostic::error(format!("there is no {what} `{name}`")).suggesting(name, known).into()
}

/// A type's nearest parents or children that the grammar declares, past the joins that loading added.
fn declared_relatives(loaded: &Loaded, of: Type, next: fn(&TypeInfo) -> &Vec<Type>) -> Vec<Type> {
    let signature = &loaded.program().signature;
    let is_added = |of: Type| {
        signature.info(of).name.name().starts_with("glbtype")
            && loaded.grammar.notation.type_definition(of).is_empty()
    };
    let (mut reached, mut position) = (next(signature.info(of)).clone(), 0);
    while let Some(&relative) = reached.get(position) {
        position += 1;
        for &further in next(signature.info(relative)).iter().filter(|_| is_added(relative)) {
            if !reached.contains(&further) {
                reached.push(further);
            }
        }
    }
    reached.retain(|&relative| !is_added(relative));
    let lies_between = |near: Type, far: Type| {
        let is_in_order = |[top, middle, bottom]: [Type; 3]| {
            signature.subsumes(top, middle) && signature.subsumes(middle, bottom)
        };
        near != far && (is_in_order([of, near, far]) || is_in_order([far, near, of]))
    };
    let is_nearest = |&far: &Type| !reached.iter().any(|&near| lies_between(near, far));
    reached.iter().copied().filter(is_nearest).collect()
}

pub fn of_type(session: &mut Session, name: &str) -> Result<()> {
    let (grammar, signature) = (&session.loaded.grammar, &session.loaded.program().signature);
    let name_of = |of: Type| signature.info(of).name.name();
    let of = session.loaded.type_named(name)?;
    grammar.notation.type_definition(of).iter().try_for_each(print_source)?;
    let info = signature.info(of);
    let parents = declared_relatives(&session.loaded, of, |info| &info.parents);
    let children = declared_relatives(&session.loaded, of, |info| &info.children);
    for (heading, types) in [("supertypes", parents), ("subtypes", children)] {
        let names: Vec<_> = types.into_iter().map(name_of).collect();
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
        let affixes =
            entry.pending_affixes.iter().map(|&rule| format!(" + {}", phrases.rules[rule].name));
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

/// The rules of a name, in either case. Lexical rules that are applied when loading are not among them.
pub fn rules_named<'a>(loaded: &'a Loaded, name: &str) -> Result<Vec<&'a Rule>> {
    let phrases = loaded.compiled().phrases.as_ref().ok_or_else(no_rules)?;
    let named = phrases.rules.iter().filter(|rule| rule.name.name().eq_ignore_ascii_case(name));
    let named: Vec<_> = named.collect();
    if named.is_empty() {
        return Err(unknown("rule", name, rule_names(loaded)));
    }
    Ok(named)
}

fn no_rules() -> Failure {
    Failure::new("there are no phrase structure rules; try `:listing`")
}

fn lexical_rule_names(loaded: &Loaded) -> impl Iterator<Item = &str> {
    loaded.grammar.statements(Kind::LexicalRule).filter_map(|rule| Some(rule.name()?.name()))
}

fn rule_names(loaded: &Loaded) -> Vec<&str> {
    let rules = loaded.compiled().phrases.iter().flat_map(|phrases| &phrases.rules);
    let mut names: Vec<_> = rules.map(|rule| rule.name.name()).collect();
    names.extend(lexical_rule_names(loaded));
    names.dedup();
    names
}

pub fn rule(session: &mut Session, name: &str) -> Result<()> {
    let loaded = Arc::clone(&session.loaded);
    if name.is_empty() {
        loaded.compiled().phrases.as_ref().ok_or_else(no_rules)?;
        return rule_names(&loaded).into_iter().try_for_each(print_line);
    }
    if lexical_rule_names(&loaded).any(|known| known == name) {
        return super::ale::lexical_rule(session, name);
    }
    rules_named(&loaded, name)?.into_iter().try_for_each(|it| print_rule(&mut session.viewer, it))
}

pub fn print_rule(viewer: &mut Viewer, rule: &Rule) -> Result<()> {
    rule.span.iter().try_for_each(print_source)?;
    if rule.body != Body::Shape {
        print_line("at least:")?;
    }
    print_parts(viewer, &rule.shape)
}

/// Prints `'$tuple'(Mother, Daughters...)`.
pub fn print_parts(viewer: &mut Viewer, shape: &Frozen) -> Result<()> {
    let name = |position| match position {
        0 => Atom::new("Mother"),
        _ => Atom::new(&format!("Daughter{position}")),
    };
    print(viewer.picture(shape, |heap, shape| {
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
