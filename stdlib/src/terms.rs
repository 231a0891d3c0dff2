//! Type tests, and taking terms apart.

use grimoire_engine::machine::{Machine, Outcome, Raise};
use grimoire_engine::term::{Cell, Functor, Terms, atoms};

use crate::Table;
use crate::arguments::{Arguments, LIST_CELLS};

pub const BUILTINS: Table = &[
    ("var", 1, |m, a| Ok(m.is_variable(a[0]))),
    ("nonvar", 1, |m, a| Ok(!m.is_variable(a[0]))),
    ("atom", 1, |m, a| Ok(m.heap.head(a[0]).is_atom())),
    ("number", 1, |m, a| Ok(is_number(m.heap.head(a[0])))),
    ("integer", 1, |m, a| Ok(is_integer(m.heap.head(a[0])))),
    ("rational", 1, |m, a| Ok(is_integer(m.heap.head(a[0])))),
    ("float", 1, |m, a| Ok(is_float(m.heap.head(a[0])))),
    ("atomic", 1, |m, a| Ok(is_atomic(m.heap.head(a[0])))),
    ("compound", 1, |m, a| Ok(is_compound(m.heap.head(a[0])))),
    ("simple", 1, |m, a| Ok(!is_compound(m.heap.head(a[0])))),
    ("callable", 1, |m, a| Ok(is_callable(m.heap.head(a[0])))),
    ("is_list", 1, |m, a| Ok(m.heap.list_of(a[0]).is_some())),
    ("string", 1, |m, a| Ok(is_string(m.heap.head(a[0])))),
    ("functor", 3, functor),
    ("$arg", 3, arg),
    ("=..", 2, univ),
    ("copy_term", 2, copy_term),
    ("duplicate_term", 2, copy_term),
    ("copy_term_nat", 2, copy_term_nat),
    ("same_term", 2, |m, a| {
        let is_atomic = is_atomic(m.heap.head(a[0]));
        Ok(m.heap.resolve(a[0]) == m.heap.resolve(a[1])
            || (is_atomic && m.heap.identical(a[0], a[1])))
    }),
    ("setarg", 3, setarg),
    ("nb_setarg", 3, nb_setarg),
    ("nb_linkarg", 3, nb_setarg),
    ("$length", 4, length),
    ("$partial_list", 1, |m, a| m.partial_list(a[0]).map(|()| true)),
    ("$memberchk", 3, memberchk),
    ("strip_module", 3, strip_module),
    ("throw", 1, throw),
    ("$error", 1, |_, a| Err(Raise::Error(a[0]))),
];

/// More arguments than this would not fit the marks of a copy.
pub const MAX_ARITY: usize = 1 << 24;

pub fn is_number(head: Cell) -> bool {
    head.is_integer() || head.is_functor() && head.to_functor().is_number()
}

fn is_float(head: Cell) -> bool {
    head.is_functor() && head.to_functor().name() == atoms::FLOAT_BOX
}

fn is_integer(head: Cell) -> bool {
    is_number(head) && !is_float(head)
}

pub fn is_string(head: Cell) -> bool {
    head.is_functor() && head.to_functor().name() == atoms::STRING_BOX
}

fn is_atomic(head: Cell) -> bool {
    head.is_atom() || is_number(head) || is_string(head)
}

fn is_callable(head: Cell) -> bool {
    head.is_atom() || is_compound(head)
}

pub fn is_compound(head: Cell) -> bool {
    head.is_functor() && !head.to_functor().is_boxed()
}

fn functor(m: &mut Machine, a: &[Cell]) -> Outcome {
    let head = m.heap.head(a[0]);
    if is_compound(head) {
        let (name, arity) = (Cell::atom(head.to_functor().name()), Cell::index(head.width()));
        return Ok(m.heap.unify(a[1], name) && m.heap.unify(a[2], arity));
    } else if !head.is_variable() {
        return Ok(m.heap.unify(a[1], a[0]) && m.heap.unify(a[2], Cell::index(0)));
    }
    let arity = m.natural(a[2])?;
    if !is_atomic(m.heap.head(a[1])) {
        return Err(m.expected("atomic", a[1]));
    } else if arity == 0 {
        return m.unify(a[0], a[1]);
    } else if arity > MAX_ARITY {
        return Err(m.representation_error("max_arity"));
    }
    let name = m.atom(a[1])?;
    m.reserve(arity)?;
    let term = m.heap.push(Cell::functor(Functor::new(name, arity)));
    for _ in 0..arity {
        m.heap.variable();
    }
    m.unify(a[0], term)
}

/// The address of an argument, counted from 1, if there is one.
#[inline]
fn argument_address(m: &mut Machine, number: Cell, term: Cell) -> Result<Option<usize>, Raise> {
    let (number, (pointer, head)) = (m.integer(number)?, m.heap.follow(term));
    if !is_compound(head) {
        return Err(m.expected("compound", term));
    }
    Ok((1..=head.width() as i64).contains(&number).then(|| pointer.address() + number as usize))
}

fn arg(m: &mut Machine, a: &[Cell]) -> Outcome {
    Ok(argument_address(m, a[0], a[1])?.is_some_and(|at| m.heap.unify(m.heap.term_at(at), a[2])))
}

fn setarg(m: &mut Machine, a: &[Cell]) -> Outcome {
    let Some(address) = argument_address(m, a[0], a[1])? else { return Ok(false) };
    if m.heap.cell(address).is_node() {
        return m.unify(Cell::pointer(address), a[2]);
    }
    m.heap.set_argument(address, m.heap.resolve(a[2]));
    Ok(true)
}

fn nb_setarg(m: &mut Machine, a: &[Cell]) -> Outcome {
    let Some(address) = argument_address(m, a[0], a[1])? else { return Ok(false) };
    m.assign_for_good(address, a[2])?;
    Ok(true)
}

fn univ(m: &mut Machine, a: &[Cell]) -> Outcome {
    let head = m.heap.head(a[0]);
    if !head.is_variable() {
        m.partial_list(a[1])?;
        let (name, arguments) = if is_compound(head) {
            (Cell::atom(head.to_functor().name()), m.heap.arguments(a[0]))
        } else {
            (a[0], Vec::new())
        };
        m.reserve((LIST_CELLS + 1) * arguments.len())?;
        let arguments = m.heap.list(&arguments);
        let list = m.heap.cons(name, arguments);
        return m.unify(a[1], list);
    }
    let term = match m.list(a[1])?[..] {
        [] => return Err(m.domain_error("non_empty_list", a[1])),
        [only] if is_atomic(m.heap.head(only)) => only,
        [only] => return Err(m.expected("atomic", only)),
        [name, ref arguments @ ..] => {
            let name = m.atom(name)?;
            m.reserve(2 * arguments.len())?;
            m.heap.compound(name, arguments)
        }
    };
    m.unify(a[0], term)
}

fn copy_term(m: &mut Machine, a: &[Cell]) -> Outcome {
    let frozen = m.freeze_with_goals(a[0])?;
    m.reserve(2 * frozen.cells().len())?;
    let copy = m.thaw_with_goals(&frozen);
    m.unify(a[1], copy)
}

fn copy_term_nat(m: &mut Machine, a: &[Cell]) -> Outcome {
    let frozen = m.freeze(a[0])?;
    m.reserve(2 * frozen.cells().len())?;
    let copy = m.heap.thaw(&frozen);
    m.unify(a[1], copy)
}

/// `'$length'(List, Length, Rest, Known)` does `length/2` and gives `Rest = []`, unless the end
/// of the list and the length are both open: then `Known` elements come before `Rest`.
fn length(m: &mut Machine, a: &[Cell]) -> Outcome {
    let (elements, rest) = m.heap.list_prefix(a[0]);
    m.spend(elements.len());
    let wanted = if m.is_variable(a[1]) { None } else { Some(m.integer(a[1])?) };
    let fits = match wanted {
        _ if rest == Cell::NIL => m.unify_count(a[1], elements.len())?,
        _ if !m.is_variable(rest) => return Err(m.type_error("list", a[0])),
        None => return Ok(m.heap.unify(a[2], rest) && m.unify_count(a[3], elements.len())?),
        Some(_) => {
            let Some(missing) = m.natural(a[1])?.checked_sub(elements.len()) else {
                return Ok(false);
            };
            m.reserve(missing.saturating_mul(LIST_CELLS + 1))?;
            m.unify_list(rest, &vec![Cell::VARIABLE; missing])?
        }
    };
    Ok(fits && m.heap.unify(a[2], Cell::NIL))
}

/// `'$memberchk'(Element, List, Rest)` skips the leading elements whose heads rule them out.
fn memberchk(m: &mut Machine, a: &[Cell]) -> Outcome {
    let (wanted, mut rest) = (m.heap.head(a[0]), a[1]);
    // The bound is for cyclic lists.
    for _ in 0..m.heap.top() {
        match m.heap.split(rest, atoms::DOT) {
            Some([first, tail]) if !m.heap.compatible(wanted, m.heap.head(first)) => rest = tail,
            _ => return m.unify(a[2], rest),
        }
    }
    Err(m.type_error("list", a[1]))
}

fn strip_module(m: &mut Machine, a: &[Cell]) -> Outcome {
    let (module, term) = m.strip_module(atoms::USER, a[0]);
    Ok(m.heap.unify(a[1], Cell::atom(module)) && m.heap.unify(a[2], term))
}

fn throw(m: &mut Machine, a: &[Cell]) -> Outcome {
    Err(if m.is_variable(a[0]) { m.instantiation_error() } else { Raise::Throw(a[0]) })
}
