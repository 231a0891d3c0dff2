//! What `check` says of the grammar rules of a definite clause grammar.

use grimoire_engine::Set;
use grimoire_engine::program::{Clause, Predicate, Program, goals_of};
use grimoire_engine::source::Diagnostic;
use grimoire_engine::syntax::quote_atom;
use grimoire_engine::term::{Atom, Cell, Frozen, Functor, Terms, atoms};

/// A clause's grammar rule, with the parts of its body.
fn body(clause: &Clause) -> Option<(&Frozen, Vec<Cell>)> {
    let terms = clause.origin.source.as_deref()?;
    let [_, body] = terms.split(terms.argument(Frozen::ROOT, 0), Atom::new("-->"))?;
    Some((terms, goals_of(terms, body)))
}

fn is_nonterminal(predicate: &Predicate) -> bool {
    predicate.module != atoms::LIBRARY && predicate.clauses.iter().any(|it| body(it).is_some())
}

/// `name//1` for the predicate `name/3`.
fn indicator(functor: Functor) -> String {
    format!("{}//{}", functor.name(), functor.arity().saturating_sub(2))
}

/// The warning for a call of an undefined predicate, if the clause has it as a nonterminal.
pub(super) fn undefined(
    program: &Program,
    (module, functor): (Atom, Functor),
    clause: &Clause,
) -> Option<Diagnostic> {
    let (terms, parts) = body(clause)?;
    let written = Functor::new(functor.name(), functor.arity().checked_sub(2)?);
    parts.iter().find(|&&part| terms.functor_of(part) == Some(written))?;
    let meant = program.predicate_meant(functor, is_nonterminal);
    let help = match meant {
        _ if written.arity() > 0 && program.resolve(module, written).is_some() => {
            Some(format!("`{written}` is a plain goal, so it goes in braces: `{{ ... }}`"))
        }
        Some(meant) if meant.name() == functor.name() || written.arity() > 0 => {
            Some(format!("did you mean `{}`?", indicator(meant)))
        }
        _ if written.arity() > 0 => None,
        _ => {
            let word = quote_atom(functor.name().name());
            let other = meant.map(|meant| format!("; or did you mean `{}`?", indicator(meant)));
            Some(format!("a word goes in square brackets, `[{word}]`{}", other.unwrap_or_default()))
        }
    };
    let message = format!("the nonterminal `{}` is not defined", indicator(functor));
    Some(Diagnostic { help, ..Diagnostic::warning(message) })
}

/// Rules that no sentence of words can use. `called` has all that any clause calls.
pub(super) fn idle_rules(program: &Program, called: &Set<Functor>) -> Vec<Diagnostic> {
    let predicates =
        || program.predicates().map(|(_, it)| it).filter(|it| it.module != atoms::LIBRARY);
    let nonterminals: Vec<_> = predicates().filter(|it| is_nonterminal(it)).collect();
    let mut warnings = Vec::new();
    for predicate in predicates() {
        let own = predicate.functor;
        let namesake = nonterminals.iter().map(|it| it.functor).find(|&other| {
            other.name() == own.name() && called.contains(&other) && !called.contains(&own)
        });
        let has_words =
            predicate.clauses.iter().any(|clause| terminals(clause).any(|it| it.is_atom()));
        for clause in &predicate.clauses {
            let Some(span) = &clause.origin.span else { continue };
            let warning = namesake.and_then(|other| misses(clause, own, other));
            let warning = warning.or_else(|| unmatchable(clause, has_words));
            warnings.extend(warning.map(|warning| warning.at(span)));
        }
    }
    warnings
}

/// A clause that nothing calls, and that looks as if it was meant for a nonterminal that is called.
fn misses(clause: &Clause, own: Functor, meant: Functor) -> Option<Diagnostic> {
    if body(clause).is_none() {
        let is_list = clause.term.split::<2>(clause.head_and_body().1, atoms::DOT).is_some();
        let message = format!("this is a Prolog clause, and no rule for `{}`", indicator(meant));
        return is_list.then(|| Diagnostic::warning(message).with_help("write `-->` for `:-`"));
    }
    // A start symbol often hands on to a namesake with more arguments.
    if clause.term.cells().contains(&Cell::functor(meant)) {
        return None;
    }
    let (own, meant) = (indicator(own), indicator(meant));
    let message = format!("this rule is for `{own}`, but only `{meant}` is used");
    Some(Diagnostic::warning(message).with_help("give it the same number of arguments"))
}

fn terminals(clause: &Clause) -> impl Iterator<Item = Cell> {
    body(clause).into_iter().flat_map(|(terms, parts)| {
        let members = parts.into_iter().flat_map(|part| terms.list_prefix(part).0);
        members.map(|member| terms.head(member))
    })
}

/// A terminal that is no single word, in a rule beside others that have words.
fn unmatchable(clause: &Clause, has_words: bool) -> Option<Diagnostic> {
    let text = clause.origin.span.as_ref()?.text();
    if has_words && text.contains('"') && terminals(clause).any(Cell::is_integer) {
        let message = "text in double quotes is a list of characters here, and matches no word";
        return Some(
            Diagnostic::warning(message).with_help("write the words as a list: `[the, dog]`"),
        );
    }
    let mut words = terminals(clause).filter(|it| it.is_atom()).map(|it| it.to_atom().name());
    let word = words.find(|word| word.trim().contains(' '))?;
    let message = format!("no sentence can use `{word}`: it is split into words at each space");
    Some(Diagnostic::warning(message).with_help("put a comma between the words of the list"))
}
