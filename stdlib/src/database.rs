//! Adding, finding and removing dynamic clauses.

use grimoire_engine::machine::{Machine, Outcome, Raise};
use grimoire_engine::program::{CONNECTIVES, DynamicId, PredicateId};
use grimoire_engine::term::{Atom, Cell, Functor, Terms, atoms};
use grimoire_engine::with_stack;

use crate::Table;
use crate::arguments::Arguments;
use crate::terms::MAX_ARITY;

pub const BUILTINS: Table = &[
    ("assert", 1, assertz),
    ("assertz", 1, assertz),
    ("asserta", 1, |m, a| assert_clause(m, atoms::USER, a[0], true).map(|()| true)),
    ("assert", 2, |m, a| assert_with_reference(m, a, false)),
    ("assertz", 2, |m, a| assert_with_reference(m, a, false)),
    ("asserta", 2, |m, a| assert_with_reference(m, a, true)),
    ("retractall", 1, retractall),
    ("abolish_all_tables", 0, |m, _| {
        m.database.outdate_tables();
        Ok(true)
    }),
    ("dynamic", 1, dynamic),
    ("thread_local", 1, dynamic),
    ("$retractable", 4, retractable),
    ("$clauses", 3, clauses),
    ("$erase", 2, erase),
    ("$forget", 2, |m, a| erase(m, a).map(|_| true)),
    ("$is_present", 2, |m, a| {
        let (id, number) = (numbered(m, a[0])?, m.integer(a[1])?);
        Ok(id.is_some_and(|id| m.database.clause(id, number).is_some()))
    }),
    ("$referenced", 3, referenced),
];

#[derive(Clone, Copy)]
pub enum Found {
    Static(PredicateId),
    Dynamic(DynamicId),
}

pub fn defined_in(m: &Machine, (module, functor): (Atom, Functor)) -> Option<Found> {
    let id = m.program().find(module, functor).filter(|&id| m.program().predicate(id).is_defined());
    id.map(Found::Static).or_else(|| m.database.find(module, functor).map(Found::Dynamic))
}

/// What a call in `module` reaches.
pub fn visible(m: &Machine, module: Atom, functor: Functor) -> Option<Found> {
    m.program().scopes(module, functor).find_map(|name| defined_in(m, name))
}

fn static_error(m: &mut Machine, action: &str, kind: &str, functor: Functor) -> Raise {
    let indicator = m.indicator(functor);
    m.permission_error(action, kind, indicator)
}

/// The dynamic predicate that a module has or imports, or else a new one of its own.
fn modifiable(m: &mut Machine, module: Atom, functor: Functor) -> Result<DynamicId, Raise> {
    let is_inherited = |home| home != module && matches!(home, atoms::USER | atoms::LIBRARY);
    let own = m.program().scopes(module, functor).take_while(|&(home, _)| !is_inherited(home));
    let found = { own }.find_map(|name| defined_in(m, name));
    match found {
        Some(Found::Dynamic(id)) => Ok(id),
        None if !m.program().is_protected(functor) => Ok(m.declare_dynamic(module, functor)),
        _ => Err(static_error(m, "modify", "static_procedure", functor)),
    }
}

/// The module of the head, the head, and the body as it runs in that module.
fn clause_parts(m: &mut Machine, module: Atom, clause: Cell) -> (Atom, Cell, Cell) {
    let (module, clause) = m.strip_module(module, clause);
    let Some([head, body]) = m.heap.split(clause, atoms::NECK) else {
        return (module, clause, Cell::atom(atoms::TRUE));
    };
    let (home, head) = m.strip_module(module, head);
    if home == module || m.is_variable(body) || m.heap.atom_of(body) == Some(atoms::TRUE) {
        return (home, head, body);
    }
    (home, head, m.heap.compound(atoms::COLON, &[Cell::atom(module), body]))
}

/// An acyclic body with `call/1` around each variable goal, unless a goal is not callable.
fn checked_body(m: &mut Machine, body: Cell) -> Option<Cell> {
    if m.is_variable(body) {
        return Some(m.heap.compound(atoms::CALL, &[body]));
    }
    let name = m.heap.functor_of(body)?.name();
    let sides = m.heap.split::<2>(body, name).filter(|_| CONNECTIVES.contains(&name));
    let Some(sides) = sides else { return Some(body) };
    let [left, right] = sides.map(|side| with_stack(|| checked_body(m, side)));
    Some(m.heap.compound(name, &[left?, right?]))
}

/// Adds a clause to a dynamic predicate, which is made if need be.
pub fn assert_clause(
    machine: &mut Machine,
    module: Atom,
    clause: Cell,
    at_front: bool,
) -> Result<(), Raise> {
    add(machine, module, clause, at_front).map(drop)
}

fn add(
    m: &mut Machine,
    module: Atom,
    clause: Cell,
    front: bool,
) -> Result<(DynamicId, i64), Raise> {
    let (module, head, body) = clause_parts(m, module, clause);
    let functor = m.callable(head)?;
    if m.heap.head(body).is_functor() && m.heap.is_cyclic(body) {
        return Err(m.representation_error("acyclic_term"));
    }
    let body = checked_body(m, body).ok_or_else(|| m.type_error("callable", body))?;
    let id = modifiable(m, module, functor)?;
    let clause = m.heap.compound(atoms::NECK, &[head, body]);
    let clause = m.freeze(clause)?;
    m.reserve(clause.cells().len())?;
    Ok((id, m.database.add(id, clause, front)))
}

fn assertz(m: &mut Machine, a: &[Cell]) -> Outcome {
    assert_clause(m, atoms::USER, a[0], false).map(|()| true)
}

fn assert_with_reference(m: &mut Machine, a: &[Cell], at_front: bool) -> Outcome {
    if !m.is_variable(a[1]) {
        return Err(m.error("uninstantiation_error", &[a[1]]));
    }
    let (id, number) = add(m, atoms::USER, a[0], at_front)?;
    let number = m.heap.integer(number);
    let reference = m.heap.term("$ref", &[id_term(id), number]);
    m.unify(a[1], reference)
}

fn id_term(id: DynamicId) -> Cell {
    Cell::index(id.0 as usize)
}

/// The predicate that clauses may be removed from. The library's counts as absent.
fn removable(m: &mut Machine, module: Atom, functor: Functor) -> Result<Option<DynamicId>, Raise> {
    let is_replaceable = |id| {
        let predicate = m.program().predicate(id);
        predicate.module == atoms::LIBRARY && !predicate.protected
    };
    match visible(m, module, functor) {
        Some(Found::Dynamic(id)) => Ok(Some(id)),
        Some(Found::Static(id)) if !is_replaceable(id) => {
            Err(static_error(m, "modify", "static_procedure", functor))
        }
        _ => Ok(None),
    }
}

/// `'$retractable'(Clause, Predicate, Head, Body)`.
fn retractable(m: &mut Machine, a: &[Cell]) -> Outcome {
    let (module, head, body) = clause_parts(m, atoms::USER, a[0]);
    let functor = m.callable(head)?;
    let Some(id) = removable(m, module, functor)? else { return Ok(false) };
    Ok(m.heap.unify(a[1], id_term(id)) && m.heap.unify(a[2], head) && m.heap.unify(a[3], body))
}

fn retractall(m: &mut Machine, a: &[Cell]) -> Outcome {
    let (module, head) = m.strip_module(atoms::USER, a[0]);
    let functor = m.callable(head)?;
    let id = removable(m, module, functor)?.map_or_else(|| modifiable(m, module, functor), Ok)?;
    m.erase_matching(id, head);
    Ok(true)
}

/// Reads `Name/Arity` or `Name//Arity`, either of which may have a module.
fn indicated(m: &mut Machine, module: Atom, indicator: Cell) -> Result<(Atom, Functor), Raise> {
    let (module, indicator) = m.strip_module(module, indicator);
    let parts = [(atoms::SLASH, 0), (atoms::QUOTIENT, 2)]
        .into_iter()
        .find_map(|(slash, extra)| Some((m.heap.split(indicator, slash)?, extra)));
    let ([name, arity], extra) =
        parts.ok_or_else(|| m.expected("predicate_indicator", indicator))?;
    let (module, name) = m.strip_module(module, name);
    let (name, arity) = (m.atom(name)?, m.natural(arity)?);
    if arity > MAX_ARITY {
        return Err(m.representation_error("max_arity"));
    }
    Ok((module, Functor::new(name, arity + extra)))
}

/// The standard refuses to abolish a static predicate, but the systems that grammars use do not.
pub fn abolish(m: &mut Machine, _: PredicateId, a: &[Cell]) -> Outcome {
    let (module, functor) = indicated(m, atoms::USER, a[0])?;
    if let Some(Found::Static(id)) = visible(m, module, functor)
        && m.program().predicate(id).module != atoms::LIBRARY
        && !m.syntax.strict_iso
    {
        m.program_mut().remove_clauses(id);
        m.database.outdate_tables();
        return Ok(true);
    }
    if let Some(id) = removable(m, module, functor)? {
        for (number, _) in m.database.clauses(id) {
            m.erase(id, number);
        }
    }
    Ok(true)
}

fn dynamic(m: &mut Machine, a: &[Cell]) -> Outcome {
    if m.heap.is_cyclic(a[0]) {
        return Err(m.representation_error("acyclic_term"));
    }
    let mut pending = vec![(atoms::USER, a[0])];
    while let Some((module, term)) = pending.pop() {
        let (module, term) = m.strip_module(module, term);
        let pair = [atoms::COMMA, atoms::DOT].into_iter().find_map(|name| m.heap.split(term, name));
        if let Some([first, rest]) = pair {
            pending.extend([(module, rest), (module, first)]);
        } else if let Some([indicators, _]) = m.heap.split(term, Atom::new("as")) {
            pending.push((module, indicators));
        } else if m.heap.head(term) != Cell::NIL {
            let (module, functor) = indicated(m, module, term)?;
            modifiable(m, module, functor)?;
        }
    }
    Ok(true)
}

/// `'$clauses'(Qualified, Head, Source)`: the source is the number of a dynamic predicate, or a list
/// of the static clauses that match.
fn clauses(m: &mut Machine, a: &[Cell]) -> Outcome {
    let (module, head) = m.strip_module(atoms::USER, a[0]);
    let functor = m.callable(head)?;
    let source = match visible(m, module, functor) {
        None => return Ok(false),
        Some(Found::Dynamic(id)) => id_term(id),
        Some(Found::Static(id)) => static_clauses(m, id, head)?,
    };
    Ok(m.heap.unify(a[1], head) && m.heap.unify(a[2], source))
}

fn unifiable(m: &mut Machine, left: Cell, right: Cell) -> bool {
    let mark = m.heap.mark();
    let unified = m.heap.unify(left, right);
    m.heap.release(mark);
    unified
}

fn static_clauses(m: &mut Machine, id: PredicateId, goal: Cell) -> Result<Cell, Raise> {
    let program = m.program().clone();
    let predicate = program.predicate(id);
    if predicate.module == atoms::LIBRARY || m.syntax.strict_iso {
        return Err(static_error(m, "access", "private_procedure", predicate.functor));
    }
    let mut matching = Vec::new();
    let given: Vec<_> = m.heap.arguments(goal).into_iter().map(|term| m.heap.head(term)).collect();
    for clause in &predicate.clauses {
        let own = |index| clause.term.head(clause.term.argument(clause.head_and_body().0, index));
        if !given.iter().enumerate().all(|(index, &head)| m.heap.compatible(head, own(index))) {
            continue;
        }
        let mark = m.heap.mark();
        let clause = m.heap.thaw(&clause.term);
        let [head, body] =
            m.heap.split(clause, atoms::NECK).unwrap_or([clause, Cell::atom(atoms::TRUE)]);
        if unifiable(m, goal, head) {
            m.heap.keep(mark);
            matching.push(m.heap.compound(atoms::NECK, &[head, body]));
        } else {
            m.heap.release(mark);
        }
    }
    Ok(m.heap.list(&matching))
}

fn numbered(m: &mut Machine, number: Cell) -> Result<Option<DynamicId>, Raise> {
    m.integer(number).map(|number| m.database.numbered(number))
}

/// `'$erase'(Predicate, Number)` fails if the clause is gone already.
fn erase(m: &mut Machine, a: &[Cell]) -> Outcome {
    let (id, number) = (numbered(m, a[0])?, m.integer(a[1])?);
    Ok(id.is_some_and(|id| m.erase(id, number)))
}

/// `'$referenced'(Predicate, Number, Clause)` fails if the clause is gone.
fn referenced(m: &mut Machine, a: &[Cell]) -> Outcome {
    let (id, number) = (numbered(m, a[0])?, m.integer(a[1])?);
    let Some(clause) = id.and_then(|id| m.database.clause(id, number)) else { return Ok(false) };
    let clause = m.heap.thaw(clause);
    m.unify(a[2], clause)
}
