//! Operators, and the flags that change how text is read.

use std::sync::Arc;

use grimoire_engine::machine::Raise;
use grimoire_engine::machine::{Machine, Outcome};
use grimoire_engine::syntax::{DoubleQuotes, Fixity, TERM_PRIORITY};
use grimoire_engine::term::{Cell, Terms, atoms};

use crate::Table;
use crate::arguments::Arguments;

pub const BUILTINS: Table = &[
    ("op", 3, op),
    ("$operators", 4, operators),
    ("$set_syntax_flag", 2, set_syntax_flag),
    ("$set_unknown_fails", 1, |m, a| {
        m.boolean(a[0]).map(|fails| m.set_unknown_fails(fails)).map(|()| true)
    }),
    ("$syntax_flags", 2, syntax_flags),
];

const QUOTES: [(&str, DoubleQuotes); 4] = [
    ("codes", DoubleQuotes::Codes),
    ("chars", DoubleQuotes::Chars),
    ("atom", DoubleQuotes::Atom),
    ("string", DoubleQuotes::Codes),
];

fn priority(m: &mut Machine, term: Cell) -> Result<u16, Raise> {
    let priority = u16::try_from(m.integer(term)?).ok().filter(|&value| value <= TERM_PRIORITY);
    priority.ok_or_else(|| m.domain_error("operator_priority", term))
}

fn fixity(m: &mut Machine, term: Cell) -> Result<Fixity, Raise> {
    Fixity::named(m.atom(term)?.name()).ok_or_else(|| m.domain_error("operator_specifier", term))
}

/// Operators belong to no module, so one on the name is ignored.
fn op(m: &mut Machine, a: &[Cell]) -> Outcome {
    let (priority, fixity) = (priority(m, a[0])?, fixity(m, a[1])?);
    let names = m.strip_module(atoms::USER, a[2]).1;
    let names = if m.heap.head(names).is_atom() { vec![names] } else { m.list(names)? };
    for name in names {
        let name = m.atom(m.strip_module(atoms::USER, name).1)?;
        let defined = Arc::make_mut(&mut m.syntax).operators.define(priority, fixity, name);
        defined.map_err(|error| Raise::Error(error.to_formal(&mut m.heap)))?;
    }
    Ok(true)
}

/// `'$operators'(Priority, Fixity, Name, List)` checks the arguments of `current_op/3` and lists
/// the `op/3` terms that may match them.
fn operators(m: &mut Machine, a: &[Cell]) -> Outcome {
    if !m.is_variable(a[0]) && priority(m, a[0]).is_err() {
        return Err(m.domain_error("operator_priority", a[0]));
    } else if !m.is_variable(a[1]) && fixity(m, a[1]).is_err() {
        return Err(m.domain_error("operator_specifier", a[1]));
    }
    let wanted = if m.is_variable(a[2]) { None } else { Some(m.atom(a[2])?) };
    let mut found: Vec<_> = m.syntax.operators.iter().collect();
    found.retain(|&(name, _)| wanted.is_none_or(|wanted| wanted == name));
    found.sort_by_key(|(name, _)| name.name());
    let terms = found.into_iter().map(|(name, operator)| {
        let priority = Cell::index(operator.priority.into());
        m.heap.term("op", &[priority, Cell::named(operator.fixity.name()), Cell::atom(name)])
    });
    let terms: Vec<_> = terms.collect();
    m.unify_list(a[3], &terms)
}

/// Fails if the value is not one that the flag can have.
fn set_syntax_flag(m: &mut Machine, a: &[Cell]) -> Outcome {
    let (flag, value) = (m.atom(a[0])?.name(), m.heap.atom_of(a[1]).map_or("", |atom| atom.name()));
    let syntax = Arc::make_mut(&mut m.syntax);
    match (flag, QUOTES.iter().find(|(name, _)| *name == value), value.parse()) {
        ("double_quotes", Some(&(_, quotes)), _) => syntax.double_quotes = quotes,
        ("iso", _, Ok(strict)) => syntax.strict_iso = strict,
        _ => return Ok(false),
    }
    Ok(true)
}

/// `'$syntax_flags'(DoubleQuotes, Iso)`.
fn syntax_flags(m: &mut Machine, a: &[Cell]) -> Outcome {
    let quotes = QUOTES.iter().find(|(_, quotes)| *quotes == m.syntax.double_quotes);
    let iso = m.syntax.strict_iso.to_string();
    Ok(m.unify_atom(a[0], quotes.map_or("", |(name, _)| name))? && m.unify_atom(a[1], &iso)?)
}
