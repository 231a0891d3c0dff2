//! Warnings, given at every load, about clauses that are valid Prolog but were meant as something else.

use std::sync::Arc;

use grimoire_engine::Set;
use grimoire_engine::program::{Clause, Predicate, Program, goals_of};
use grimoire_engine::signature::{Signature, Type};
use grimoire_engine::source::{Diagnostic, Span};
use grimoire_engine::term::{Atom, Cell, Frozen, Functor, Heap, Terms, atoms};

use super::{Kind, Statement, apply};

/// A fact by one of these names does nothing, unless the program calls it.
const DECLARATIONS: [(&str, usize); 19] = [
    ("parse_type", 1),
    ("parse_root", 1),
    ("parse_goal", 2),
    ("phonology", 1),
    ("table", 1),
    ("delay", 1),
    ("delay_deterministic", 1),
    ("block", 1),
    ("index", 2),
    ("ale_flag", 3),
    ("lex_rule_depth", 1),
    ("compile_gram", 1),
    ("tree_extensions", 0),
    ("strategy", 1),
    ("disable", 1),
    ("key_daughter", 2),
    ("quick_check", 1),
    ("quick_check_paths", 1),
    ("restriction_depth", 1),
];

pub(super) fn find(
    program: &Program,
    statements: &[Statement],
    singletons: &[(Atom, Span)],
) -> Vec<Diagnostic> {
    let mut warnings = stray_clauses(program);
    warnings.extend(other_arities(program, statements));
    warnings.extend(singletons.iter().filter_map(|(name, span)| {
        let meant = atomic_type_in_lower_case(&program.signature, *name)?;
        let message =
            format!("`{name}` starts with a capital, so it is a variable and fits any value");
        let help = format!("write the type in lower case, `{meant}`, or `_{name}` for a variable");
        Some(Diagnostic::warning(message).at(&span.narrowed_to(name.name())).with_help(help))
    }));
    warnings.extend(singletons.iter().filter_map(|(name, span)| unspelled(*name, span)));
    in_line_order(&mut warnings);
    warnings
}

/// A variable that occurs only in the new spelling of a lexical rule.
fn unspelled(name: Atom, rule: &Span) -> Option<Diagnostic> {
    let (_, after) = rule.text().split_once("morphs")?.1.rsplit_once("becomes")?;
    let spelling = rule.source.span_of(after.split("when").next()?).narrowed_to(name.name());
    let message = format!("`{name}` stands for no letters, since it is not before `becomes`");
    (spelling.text() == name.name()).then(|| Diagnostic::warning(message).at(&spelling))
}

/// In plain Prolog a fact may have any name, so only those that are unmistakable are warned of.
pub(crate) fn bare_declarations(program: &Program) -> Vec<Diagnostic> {
    let is_unmistakable = |warning: &Diagnostic| {
        let text = warning.span.as_ref().map_or("", Span::text);
        let has_indicator = text.starts_with("table") && text.contains('/');
        has_indicator
            || ["parse_root", "parse_goal", "delay_deterministic"]
                .iter()
                .any(|it| text.starts_with(it))
    };
    stray_clauses(program).into_iter().filter(is_unmistakable).collect()
}

/// Sorts by file and place.
pub fn in_line_order(warnings: &mut [Diagnostic]) {
    warnings.sort_by_cached_key(|it| it.span.as_ref().map(|at| (at.source.path.clone(), at.start)));
}

/// Variables are often named after general types, as `Case` is, but seldom after a value.
pub(super) fn atomic_type_in_lower_case(signature: &Signature, variable: Atom) -> Option<Atom> {
    let name = Atom::existing(&variable.name().to_lowercase())?;
    let info = signature.info(signature.type_named(name)?);
    let is_value =
        info.children.is_empty() && info.features.is_empty() && info.parents != [Type::BOT];
    (is_value && name.name().chars().count() > 1).then_some(name)
}

/// The user's Prolog predicates, apart from the statements that are also clauses.
fn prolog_predicates(program: &Program) -> impl Iterator<Item = &Predicate> {
    let all = program.predicates().map(|(_, predicate)| predicate);
    all.filter(|it| it.module == atoms::USER && Kind::of(it.functor).is_none())
}

fn stray_clauses(program: &Program) -> Vec<Diagnostic> {
    let (mut warnings, mut used) = (Vec::new(), None);
    for predicate in prolog_predicates(program) {
        for clause in &predicate.clauses {
            let Some(span) = &clause.origin.span else { continue };
            let Some(warning) = misreading(program, predicate.functor, clause) else { continue };
            if !used.get_or_insert_with(|| used_in_prolog(program)).contains(&predicate.functor) {
                warnings.push(warning.at(span));
            }
        }
    }
    warnings
}

/// What a Prolog clause looks as if it was meant to be.
fn misreading(program: &Program, functor: Functor, clause: &Clause) -> Option<Diagnostic> {
    let is_fact = clause.term.split::<2>(Frozen::ROOT, atoms::NECK).is_none();
    if program.resolve(atoms::TYPED, functor).is_some() {
        let message = format!("this is a Prolog clause, and no part of the relation `{functor}`");
        let help =
            if is_fact { "end a relation's fact in `if true`" } else { "write `if` for `:-`" };
        Some(Diagnostic::warning(message).with_help(help))
    } else if is_fact && DECLARATIONS.contains(&functor.parts()) {
        let message = format!("this `{}` is a fact, and declares nothing", functor.name());
        Some(Diagnostic::warning(message).with_help("a declaration starts with `:-`"))
    } else if let Some(keyword) = keyword_of_nameless(functor) {
        let message = "this rule has no name, so it is only a Prolog fact";
        Some(Diagnostic::warning(message).with_help(format!("start it with `NAME {keyword}`")))
    } else if has_description_after_short_arrow(program, clause) {
        let warning =
            Diagnostic::warning("this is a grammar rule of Prolog's, and no lexical entry");
        Some(warning.with_help("the arrow of an entry has three dashes: `--->`"))
    } else {
        None
    }
}

fn keyword_of_nameless(functor: Functor) -> Option<&'static str> {
    match functor.parts() {
        ("===>", 2) => Some("rule"),
        ("**>" | "morphs", 2) => Some("lex_rule"),
        _ => None,
    }
}

fn has_description_after_short_arrow(program: &Program, clause: &Clause) -> bool {
    let Some(terms) = clause.origin.source.as_deref() else { return false };
    let Some([_, body]) = terms.split(terms.argument(Frozen::ROOT, 0), Atom::new("-->")) else {
        return false;
    };
    let is_description = |part| match terms.functor_of(part).map(Functor::parts) {
        Some(("@", 1)) => true,
        Some((":", 2)) => {
            let name = terms.atom_of(terms.argument(part, 0));
            name.is_some_and(|name| program.signature.feature_named(name).is_some())
        }
        Some((name, 0)) => {
            program.signature.type_named(Atom::new(name)).is_some()
                && program.resolve(atoms::USER, Functor::named(name, 2)).is_none()
        }
        _ => false,
    };
    terms.operands(body, atoms::COMMA).into_iter().any(is_description)
}

/// Every functor in a hook, or in a Prolog clause of another predicate. Any may be called.
fn used_in_prolog(program: &Program) -> Set<Functor> {
    let mut used = Set::default();
    for (_, predicate) in program.predicates().filter(|(_, it)| it.module != atoms::LIBRARY) {
        let is_typed = predicate.module == atoms::TYPED;
        for terms in predicate.clauses.iter().map(|clause| &clause.term) {
            let own = if is_typed { None } else { Some(predicate.functor) };
            let is_statement = own.is_some_and(|functor| Kind::of(functor).is_some());
            let mut pending = vec![(Frozen::ROOT, !is_typed && !is_statement)];
            while let Some((term, is_prolog)) = pending.pop() {
                let Some(functor) = terms.functor_of(term) else { continue };
                if is_prolog && Some(functor) != own {
                    used.insert(functor);
                }
                let is_hook = is_typed && is_prolog_goal(terms, term);
                pending
                    .extend(terms.arguments(term).into_iter().map(|it| (it, is_prolog || is_hook)));
            }
        }
    }
    used
}

fn is_prolog_goal(terms: &Frozen, term: Cell) -> bool {
    terms
        .split(term, atoms::COLON)
        .is_some_and(|[module, _]| terms.atom_of(module) == Some(atoms::USER))
}

/// A clause such as `sign(cat:v, phon:P)` that nothing calls, beside the relation `sign/1`.
fn other_arities(program: &Program, statements: &[Statement]) -> Vec<Diagnostic> {
    let relations =
        || program.predicates().map(|(_, it)| it).filter(|it| it.module == atoms::TYPED);
    let is_called = |functor: Functor| {
        let others = relations().filter(|relation| relation.functor != functor);
        let mut clauses = others.flat_map(|relation| &relation.clauses);
        clauses.any(|clause| clause.term.cells().contains(&Cell::functor(functor)))
    };
    let mut warnings = Vec::new();
    for statement in statements.iter().filter(|statement| statement.kind == Kind::Clause) {
        let Some(functor) = statement.subject() else { continue };
        let (terms, name) = (&*statement.source, functor.name());
        let mut arguments = terms.arguments(terms.argument(statement.term(), 0)).into_iter();
        let mut shorter = (1..functor.arity()).map(|arity| Functor::new(name, arity));
        if let Some(other) = shorter.find(|&it| program.resolve(atoms::TYPED, it).is_some())
            && arguments.any(|argument| terms.split::<2>(argument, atoms::COLON).is_some())
            && is_called(other)
            && !is_called(functor)
        {
            let message = format!("this clause is for `{functor}`, but only `{other}` is called");
            let help =
                format!("a description with commas needs brackets of its own: `{name}((a, b))`");
            warnings.push(Diagnostic::warning(message).at(&statement.span).with_help(help));
        }
    }
    warnings
}

/// A warning if no goal seems ever to have a parse type as its single argument.
pub(crate) fn idle_parse_type(program: &Program, of: Type) -> Option<Diagnostic> {
    let (signature, mut heap) = (&program.signature, Heap::new(Arc::clone(&program.signature)));
    let (mut heads, mut calls) = (Vec::new(), Vec::new());
    let relations = program.predicates().filter(|(_, relation)| relation.module == atoms::TYPED);
    for clause in relations.flat_map(|(_, relation)| &relation.clauses) {
        let (mark, term) = (heap.mark(), heap.thaw(&clause.term));
        if let Some([head, body]) = heap.split(term, atoms::NECK)
            && apply(program, &mut heap, body).is_ok()
        {
            heads.extend(single_argument(&heap, head));
            calls.extend(
                goals_of(&heap, body).into_iter().filter_map(|it| single_argument(&heap, it)),
            );
        }
        heap.release(mark);
    }
    let name = signature.info(of).name;
    let is_above = |&head: &Type| head != Type::BOT && signature.subsumes(head, of);
    let help = if heads.iter().chain(&calls).any(|&own| signature.subsumes(of, own)) {
        return None;
    } else if let Some(&above) = heads.iter().find(|head| is_above(head)) {
        format!("did you mean `parse_type({})`?", signature.info(above).name)
    } else if heads.iter().all(|&head| signature.join(head, of).is_none()) {
        "a parse type is that of a whole sign, as in `sign((cat:s, phon:Words))`".into()
    } else {
        return None;
    };
    let message =
        format!("this tables nothing: no relation's single argument is known to be a `{name}`");
    Some(Diagnostic::warning(message).with_help(help))
}

/// The type of the argument of a goal for one of the user's unary relations.
fn single_argument(heap: &Heap, goal: Cell) -> Option<Type> {
    let functor = heap.functor_of(goal)?;
    if functor.arity() != 1 || !functor.name().name().starts_with(char::is_alphabetic) {
        return None;
    }
    let head = heap.head(heap.argument(goal, 0));
    head.is_node().then(|| head.to_type())
}
