//! Operators, and the flags that change how text is read.

use std::sync::Arc;

use grimoire_engine::machine::Raise;
use grimoire_engine::machine::{Machine, Outcome};
use grimoire_engine::program::{OccursCheck, PredicateId, Restrained, Restraint};
use grimoire_engine::syntax::{Dialect, DoubleQuotes, Fixity, TERM_PRIORITY};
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
    ("$set_restraint", 3, set_restraint),
    ("$syntax_flags", 3, syntax_flags),
];

const QUOTES: [(&str, DoubleQuotes); 4] = [
    ("codes", DoubleQuotes::Codes),
    ("chars", DoubleQuotes::Chars),
    ("atom", DoubleQuotes::Atom),
    ("string", DoubleQuotes::String),
];

pub fn double_quotes(name: &str) -> Option<DoubleQuotes> {
    QUOTES.into_iter().find(|&(own, _)| own == name).map(|(_, quotes)| quotes)
}

fn priority(m: &mut Machine, term: Cell) -> Result<u16, Raise> {
    let priority = u16::try_from(m.integer(term)?).ok().filter(|&value| value <= TERM_PRIORITY);
    priority.ok_or_else(|| m.domain_error("operator_priority", term))
}

fn fixity(m: &mut Machine, term: Cell) -> Result<Fixity, Raise> {
    Fixity::named(m.atom(term)?.name()).ok_or_else(|| m.domain_error("operator_specifier", term))
}

/// An operator belongs to the module that is being read, unless its name says another.
fn op(m: &mut Machine, a: &[Cell]) -> Outcome {
    let (priority, fixity) = (priority(m, a[0])?, fixity(m, a[1])?);
    let (module, names) = m.strip_module(m.syntax.module(), a[2]);
    let names = if m.heap.head(names).is_atom() { vec![names] } else { m.list(names)? };
    for name in names {
        let (module, name) = m.strip_module(module, name);
        let name = m.atom(name)?;
        let defined = Arc::make_mut(&mut m.syntax).define_operator(module, priority, fixity, name);
        defined.map_err(|error| Raise::Error(error.to_formal(&mut m.heap)))?;
    }
    Ok(true)
}

/// `'$set_occurs_check'(Value)` fails if the value is not one that the flag can have.
pub fn set_occurs_check(m: &mut Machine, _: PredicateId, a: &[Cell]) -> Outcome {
    let check = match m.heap.atom_of(a[0]) {
        Some(atoms::FALSE) => OccursCheck::Off,
        Some(atoms::TRUE) => OccursCheck::Fail,
        Some(atoms::ERROR) => OccursCheck::Error,
        _ => return Ok(false),
    };
    if check != m.program().occurs_check() {
        m.program_mut().set_occurs_check(check);
    }
    Ok(true)
}

/// `'$set_restraint'(Flag, Bound, Generalises)`. A bound that is not a number lifts the restraint.
fn set_restraint(m: &mut Machine, a: &[Cell]) -> Outcome {
    let (flag, generalises) = (m.atom(a[0])?.name(), m.boolean(a[2])?);
    let Some(what) = Restrained::ALL.into_iter().find(|what| what.flag() == flag) else {
        return Ok(false);
    };
    let bound = m.heap.integer_of(a[1]).and_then(|bound| bound.try_into().ok());
    m.database.restraints.set(what, bound.map(|bound| Restraint { bound, generalises }));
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
    let (module, name) = m.strip_module(m.syntax.module(), a[2]);
    let wanted = if m.is_variable(name) { None } else { Some(m.atom(name)?) };
    let mut found: Vec<_> = m.syntax.of_module(module).operators.iter().collect();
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
    match (flag, double_quotes(value), value.parse()) {
        ("double_quotes", Some(quotes), _) => syntax.set_double_quotes(quotes),
        ("iso", _, Ok(strict)) => syntax.strict_iso = strict,
        _ => return Ok(false),
    }
    Ok(true)
}

/// `'$syntax_flags'(DoubleQuotes, Iso, Dialect)`.
fn syntax_flags(m: &mut Machine, a: &[Cell]) -> Outcome {
    let quotes = QUOTES.iter().find(|(_, quotes)| *quotes == m.syntax.double_quotes);
    let iso = m.syntax.strict_iso.to_string();
    let dialect = m.syntax.dialect.map_or("grimoire", Dialect::name);
    Ok(m.unify_atom(a[0], quotes.map_or("", |(name, _)| name))?
        && m.unify_atom(a[1], &iso)?
        && m.unify_atom(a[2], dialect)?)
}
