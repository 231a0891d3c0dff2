//! The spelling changes of a lexical rule.
//!
//! A word is taken apart into a list of letters. As in ALE, a digit in it is an integer.

use grimoire_engine::source::Diagnostic;
use grimoire_engine::term::{Atom, Cell, Heap, Terms, atoms};

use super::description::library_goal;
use super::goals::prolog_goal;
use super::language::{expected, name_of};

/// `From becomes To when Guard`.
pub(super) struct Alternative {
    pub from: Cell,
    pub to: Cell,
    pub guard: Cell,
}

pub(super) fn alternatives(heap: &Heap, morphs: Cell) -> Result<Vec<Alternative>, Diagnostic> {
    let read = |alternative| {
        let [change, guard] = heap
            .split(alternative, Atom::new("when"))
            .unwrap_or([alternative, Cell::atom(atoms::TRUE)]);
        let patterns = heap.split(change, Atom::new("becomes"));
        let [from, to] =
            patterns.ok_or_else(|| expected("`Pattern becomes Pattern`", heap, change))?;
        Ok(Alternative { from, to, guard })
    };
    heap.operands(morphs, atoms::COMMA).into_iter().map(read).collect()
}

/// The first alternative that matches wins, once. But the last counts for each way it matches.
pub(super) fn spelling(
    heap: &mut Heap,
    morphs: Cell,
    letters: Cell,
    new_letters: Cell,
) -> Result<Cell, Diagnostic> {
    let (alternatives, mut branches) = (alternatives(heap, morphs)?, Vec::new());
    for (number, &Alternative { from, to, guard }) in (1..).zip(&alternatives) {
        let test = [spelled(heap, from, letters), prolog_goal(heap, guard)];
        let steps = [heap.compound(atoms::COMMA, &test), spelled(heap, to, new_letters)];
        let connective = if number == alternatives.len() { atoms::COMMA } else { atoms::ARROW };
        branches.push(heap.compound(connective, &steps));
    }
    Ok(heap.chain(atoms::SEMICOLON, &branches, atoms::FAIL))
}

/// The goal that a pattern spells these letters. Its atoms and lists are spelled out beforehand.
fn spelled(heap: &mut Heap, pattern: Cell, letters: Cell) -> Cell {
    let (mut rest, mut goals) = (Cell::NIL, Vec::new());
    for part in heap.operands(pattern, atoms::COMMA).into_iter().rev() {
        rest = match known_letters(heap, part) {
            Some(known) => heap.list_onto(&known, rest),
            None => {
                let longer = heap.variable();
                goals.push(library_goal(heap, "$spell", &[part, longer, rest]));
                longer
            }
        };
    }
    goals.push(heap.compound(atoms::EQUALS, &[letters, rest]));
    goals.reverse();
    heap.chain(atoms::COMMA, &goals, atoms::TRUE)
}

/// The letters of an atom, a number or a list, in which a variable stands for one letter.
fn known_letters(heap: &Heap, part: Cell) -> Option<Vec<Cell>> {
    let letter = |character: char| match character.to_digit(10) {
        Some(digit) => Cell::index(digit as usize),
        None => Cell::atom(Atom::of_character(character)),
    };
    let spell = |term| Some(name_of(heap, term)?.name().chars().map(letter).collect::<Vec<_>>());
    match heap.list_of(part) {
        Some(list) => Some(list.into_iter().flat_map(|it| spell(it).unwrap_or(vec![it])).collect()),
        None => spell(part),
    }
}
