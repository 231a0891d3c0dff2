//! The built-in predicates by which inverted clauses consult the input.

use grimoire_engine::machine::{Machine, Outcome};
use grimoire_engine::program::{Builtin, Definition, Program};
use grimoire_engine::signature::Type;
use grimoire_engine::term::{Cell, Heap, Terms, atoms};
use grimoire_magic::TypedLists;

use crate::places::Input;

pub(crate) const FITS: &str = "$fits_place";
pub(crate) const CONSUME: &str = "$consume";
pub(crate) const IS_INPUT: &str = "$is_input";

const BUILTINS: [(&str, usize, Builtin); 7] = [
    ("$entries", 2, entries),
    ("$head_place", 3, head_place),
    ("$next_daughter", 6, next_daughter),
    ("$members", 4, members),
    (FITS, 2, fits),
    (CONSUME, 2, consume),
    (IS_INPUT, 1, is_input),
];

pub(crate) fn define(program: &mut Program) {
    for (name, arity, builtin) in BUILTINS {
        program.define(name, arity, Definition::Builtin(builtin), true);
    }
}

/// The input of the generation under way.
#[derive(Default)]
pub(crate) struct Current(pub Option<Box<Input>>);

/// Runs a built-in predicate on the input. A grammar's own call, outside generation, fails.
fn with_input(machine: &mut Machine, run: impl FnOnce(&Input, &mut Heap) -> bool) -> Outcome {
    Ok(consult(machine, run).unwrap_or(false))
}

/// Lends the input together with the heap. `None` outside generation.
pub(crate) fn consult<T>(
    machine: &mut Machine,
    run: impl FnOnce(&Input, &mut Heap) -> T,
) -> Option<T> {
    let input = machine.extension::<Current>().0.take()?;
    let result = run(&input, &mut machine.heap);
    machine.extension::<Current>().0 = Some(input);
    Some(result)
}

/// `'$entries'(Place, Entries)`: those that fit, each as `'$tuple'(Sign, Goals)-Words`.
fn entries(machine: &mut Machine, arguments: &[Cell]) -> Outcome {
    with_input(machine, |input, heap| {
        let (place, mut list) = (heap.head(arguments[0]).to_integer(), Cell::NIL);
        for (structure, word) in input.entries_at(place) {
            let parts = [heap.thaw(structure), heap.list(&[word])];
            let pair = heap.compound(atoms::MINUS, &parts);
            list = heap.cons(pair, list);
        }
        heap.unify(arguments[1], list)
    })
}

/// `'$head_place'(Place, Categories, HeadPlace)`: the place of a daughter that has its mother's
/// meaning. It fails if the place wants none of the types that such mothers have.
fn head_place(machine: &mut Machine, arguments: &[Cell]) -> Outcome {
    with_input(machine, |input, heap| {
        let mothers = heap.list_prefix(arguments[1]).0.into_iter();
        let mothers = mothers.filter_map(|of| input.signature.type_numbered(heap, of));
        let place = input.of_head(heap.head(arguments[0]).to_integer(), mothers);
        place.is_some_and(|place| heap.unify(arguments[2], place))
    })
}

/// `'$next_daughter'(Daughters, Whole, Place, Next, Own, Rest)`: of a list of `Sign-Words`, the first
/// whose meaning is known to be in the input, or else the first, with its place. `Whole` is a sign
/// at `Place` whose meaning may hold theirs.
fn next_daughter(machine: &mut Machine, arguments: &[Cell]) -> Outcome {
    let &[daughters, whole, place, next, own, rest] = arguments else { return Ok(false) };
    with_input(machine, |input, heap| {
        let mut daughters = heap.list_prefix(daughters).0;
        let meaning = |&pair: &Cell| input.semantics.open(heap, heap.argument(pair, 0));
        let meanings: Vec<_> = daughters.iter().map(meaning).collect();
        if daughters.is_empty() || !input.fits(heap, whole, heap.head(place).to_integer()) {
            return false;
        }
        let placed = meanings
            .iter()
            .enumerate()
            .find_map(|(at, &meaning)| Some((at, input.image(heap.resolve(meaning?))?)));
        let (at, found) = placed.unwrap_or_else(|| {
            let head = heap.head(heap.argument(daughters[0], 0));
            let category = if head.is_node() { head.to_type() } else { Type::BOT };
            (0, input.sketch(heap, category, meanings[0]))
        });
        let (chosen, others) = (daughters.remove(at), heap.list(&daughters));
        heap.unify(next, chosen) && heap.unify(own, found) && heap.unify(rest, others)
    })
}

/// `'$members'(List, Daughters, Lists, Rest)`: the known members of a typed list as `Sign-Words`,
/// their `Words` alone, and what follows them.
fn members(machine: &mut Machine, arguments: &[Cell]) -> Outcome {
    with_input(machine, |input, heap| {
        let Some(lists) = TypedLists::of(&input.signature) else { return false };
        let (signs, rest) = lists.prefix(&input.signature, heap, arguments[0], heap.top());
        let words: Vec<_> = signs.iter().map(|_| heap.variable()).collect();
        let pair = |(&sign, &words)| heap.compound(atoms::MINUS, &[sign, words]);
        let pairs: Vec<_> = signs.iter().zip(&words).map(pair).collect();
        let results = [heap.list(&pairs), heap.list(&words), rest];
        arguments[1..].iter().zip(results).all(|(&argument, result)| heap.unify(argument, result))
    })
}

/// `'$fits_place'(Sign, Place)`.
fn fits(machine: &mut Machine, arguments: &[Cell]) -> Outcome {
    with_input(machine, |input, heap| {
        input.fits(heap, arguments[0], heap.head(arguments[1]).to_integer())
    })
}

/// `'$consume'(Lists, Words)`: the words of all the lists, unless the input has too few components.
fn consume(machine: &mut Machine, arguments: &[Cell]) -> Outcome {
    with_input(machine, |input, heap| {
        let lists = heap.list_prefix(arguments[0]).0.into_iter();
        let words = lists.flat_map(|list| heap.list_prefix(list).0);
        let words: Vec<_> = words.map(|word| heap.head(word)).collect();
        let list = heap.list(&words);
        input.allows(&words) && heap.unify(arguments[1], list)
    })
}

/// `'$is_input'(Meaning)`: it is the input, or fills in what that leaves open.
fn is_input(machine: &mut Machine, arguments: &[Cell]) -> Outcome {
    with_input(machine, |input, heap| input.meaning.is_met_by(heap, arguments[0]))
}
