//! Reading what a `table` declaration names: `path/2`, `np//1`, or a goal with modes, such as
//! `cost(_, _, min)`.

use grimoire_engine::program::{Restrained, Restraint, Restraints};
use grimoire_engine::source::Diagnostic;
use grimoire_engine::term::{Atom, Cell, Frozen, Functor, Heap, Terms, atoms};

use super::control::{expected, indicator, items};

/// How one predicate is tabled.
pub(super) struct Subject {
    pub name: (Atom, Functor),
    /// The list of its arguments' modes, if any of them is more than an `index`.
    pub modes: Option<Frozen>,
    pub restraints: Restraints,
}

/// Of the options after `as`, only restraints count here.
pub(super) fn subjects(
    terms: &Frozen,
    module: Atom,
    list: Cell,
) -> Result<Vec<Subject>, Diagnostic> {
    let mut found = Vec::new();
    let mut pending = vec![(module, list, Restraints::default())];
    while let Some((module, term, mut restraints)) = pending.pop() {
        let parts = items(terms, term);
        if let Some([name, inner]) = terms.split(term, atoms::COLON)
            && let Some(name) = terms.atom_of(name)
        {
            pending.push((name, inner, restraints));
        } else if let Some([bare, options]) = terms.split(term, Atom::new("as")) {
            for option in items(terms, options) {
                if let Some((what, bound)) = restraint_of(terms, option) {
                    restraints.set(what, Some(Restraint { bound, generalises: true }));
                }
            }
            pending.push((module, bare, restraints));
        } else if parts != [term] {
            pending.extend(parts.into_iter().rev().map(|part| (module, part, restraints)));
        } else if let Some(functor) = terms.functor_of(term).filter(|&it| is_goal(it)) {
            found.push(Subject { name: (module, functor), modes: modes(terms, term)?, restraints });
        } else {
            found.push(Subject {
                name: (module, indicator(terms, term)?),
                modes: None,
                restraints,
            });
        }
    }
    Ok(found)
}

/// What an option such as `max_answers(10)` bounds, and its bound.
pub(super) fn restraint_of(terms: &impl Terms, option: Cell) -> Option<(Restrained, u32)> {
    Restrained::ALL.into_iter().find_map(|what| {
        let [bound] = terms.split(option, Atom::new(what.option()))?;
        Some((what, terms.integer_of(bound)?.try_into().ok()?))
    })
}

fn is_goal(functor: Functor) -> bool {
    functor.arity() > 0 && !matches!(functor.name(), atoms::SLASH | atoms::QUOTIENT)
}

fn modes(terms: &Frozen, goal: Cell) -> Result<Option<Frozen>, Diagnostic> {
    let mut heap = Heap::default();
    let mut modes = Vec::new();
    for written in terms.arguments(goal) {
        let wanted = "`_`, `min`, `max`, `first`, `last`, `sum`, `lattice(name/3)` or `po(name/2)`";
        modes
            .push(mode(&mut heap, terms, written).ok_or_else(|| expected(wanted, terms, written))?);
    }
    if modes.iter().all(|&mode| mode == Cell::named("index")) {
        return Ok(None);
    }
    let modes = heap.list(&modes);
    Ok(Some(heap.freeze(modes)))
}

fn mode(heap: &mut Heap, terms: &Frozen, written: Cell) -> Option<Cell> {
    if terms.head(written).is_variable() {
        return Some(Cell::named("index"));
    }
    let (name, arity) = match terms.functor_of(written)?.parts() {
        ("index" | "+", 0) => return Some(Cell::named("index")),
        ("-", 0) => return Some(Cell::named("first")),
        (name @ ("first" | "last" | "min" | "max" | "sum"), 0) => return Some(Cell::named(name)),
        ("lattice", 1) => ("lattice", 3),
        ("po", 1) => ("po", 2),
        _ => return None,
    };
    let predicate = closure(heap, terms, terms.argument(written, 0), arity)?;
    Some(heap.term(name, &[predicate]))
}

/// The name, and perhaps the module, of a predicate of some arity.
fn closure(heap: &mut Heap, terms: &Frozen, written: Cell, arity: usize) -> Option<Cell> {
    if let Some([module, inner]) = terms.split(written, atoms::COLON) {
        let parts = [Cell::atom(terms.atom_of(module)?), closure(heap, terms, inner, arity)?];
        return Some(heap.compound(atoms::COLON, &parts));
    }
    let functor = indicator(terms, written).ok().or_else(|| terms.functor_of(written))?;
    [0, arity].contains(&functor.arity()).then(|| Cell::atom(functor.name()))
}
