//! The input of one generation, and the built-in predicates by which inverted clauses consult it.
//!
//! A *place* says what is wanted of a sign, and is all that a magic fact holds. There are finitely
//! many, so left recursion on growing lists of complements needs no restriction. If a daughter's
//! meaning is part of its mother's, its place is that node of the input, and only signs whose meaning
//! subsumes the node are kept. Any other daughter is known by a sketch of what the rule asks for.

use std::cell::RefCell;
use std::rc::Rc;
use std::sync::Arc;

use grimoire_engine::Map;
use grimoire_engine::machine::{Machine, Outcome};
use grimoire_engine::program::{Builtin, Definition, Program};
use grimoire_engine::signature::{Feature, Signature, Type};
use grimoire_engine::term::{Cell, Frozen, Heap, Terms, atoms};
use grimoire_magic::{Bound, TypedLists};

use super::components::{ClassId, Vocabulary};
use super::meaning::Meaning;
use super::semantics::{Semantics, values};

pub(super) const FITS: &str = "$fits_place";
pub(super) const CONSUME: &str = "$consume";
pub(super) const IS_INPUT: &str = "$is_input";

const BUILTINS: [(&str, usize, Builtin); 7] = [
    ("$entries", 2, entries),
    ("$head_place", 3, head_place),
    ("$next_daughter", 6, next_daughter),
    ("$members", 4, members),
    (FITS, 2, fits),
    (CONSUME, 2, consume),
    (IS_INPUT, 1, is_input),
];

pub(super) fn define(program: &mut Program) {
    for (name, arity, builtin) in BUILTINS {
        program.define(name, arity, Definition::Builtin(builtin), true);
    }
}

/// What is asked of a sign whose meaning is not known to be in the input.
#[derive(Clone, PartialEq)]
struct Sketch {
    category: Type,
    /// The outlines of its meaning and of the values in that.
    meaning: Cell,
    values: Vec<(Feature, Cell)>,
}

/// A node's type, or the constant in `a_ Constant`. Other terms are left open.
fn outline(terms: &impl Terms, term: Cell) -> Cell {
    let [inner] = terms.split(term, atoms::ATOMIC_TYPE).unwrap_or([term]);
    match terms.head(inner) {
        head if head.is_node() => Cell::unfilled(head.to_type()),
        head if head.is_constant() => head,
        _ => Cell::VARIABLE,
    }
}

fn may_agree(signature: &Signature, left: Cell, right: Cell) -> bool {
    match (left.is_node(), right.is_node()) {
        (true, true) => signature.join(left.to_type(), right.to_type()).is_some(),
        (false, false) => left == right,
        _ => true,
    }
}

/// Adds an item to a short list, unless it is there.
fn position_in<T: PartialEq>(list: &mut Vec<T>, item: T) -> usize {
    list.iter().rposition(|known| *known == item).unwrap_or_else(|| {
        list.push(item);
        list.len() - 1
    })
}

/// In a clause, a node's place is its address in the input. A sketch has a negative number.
pub(super) struct Input {
    meaning: Meaning,
    signature: Arc<Signature>,
    semantics: Rc<Semantics>,
    vocabulary: Rc<Vocabulary>,
    allowance: Vec<(ClassId, usize)>,
    bound: Bound,
    /// The entries that the input allows, each with the number of its spelling.
    entries: Vec<(usize, usize)>,
    /// The words of an edge are a list of numbers in this.
    spellings: Vec<(Cell, ClassId)>,
    sketches: RefCell<Vec<Sketch>>,
    /// Pairs of a term and its node in the input, from the last walk.
    images: RefCell<Map<Cell, Cell>>,
}

#[derive(Default)]
struct Current(Option<Rc<Input>>);

impl Input {
    /// Makes a meaning the one that the built-in predicates consult.
    pub fn install(
        machine: &mut Machine,
        meaning: &Meaning,
        semantics: &Rc<Semantics>,
        vocabulary: &Rc<Vocabulary>,
    ) -> Rc<Input> {
        let signature = Arc::clone(machine.heap.signature());
        let allowance = vocabulary.allowance(&signature, semantics, &meaning.sign);
        let (mut components, mut entries, mut spellings) = (Vec::new(), Vec::new(), Vec::new());
        for &(class, uses) in &allowance {
            components.extend(std::iter::repeat_n(Cell::index(class), uses));
            for &entry in vocabulary.entries_of(class) {
                let spelling = (vocabulary.entries[entry].word, class);
                entries.push((entry, position_in(&mut spellings, spelling)));
            }
        }
        let input = Rc::new(Input {
            meaning: meaning.clone(),
            signature,
            semantics: Rc::clone(semantics),
            vocabulary: Rc::clone(vocabulary),
            allowance,
            bound: Bound::new(&components),
            entries,
            spellings,
            sketches: RefCell::default(),
            images: RefCell::default(),
        });
        machine.extension::<Current>().0 = Some(Rc::clone(&input));
        input
    }

    /// The place of a whole sentence.
    pub fn top(&self) -> Cell {
        let sign = &self.meaning.sign;
        match self.semantics.peek(&self.signature, sign, Frozen::ROOT) {
            Some(node) if sign.resolve(node).is_pointer() => {
                Cell::index(sign.resolve(node).address())
            }
            _ => self.number(self.sketch(sign, Type::BOT, None)),
        }
    }

    /// Each word as often as a sentence may have it.
    pub fn words(&self) -> Vec<Cell> {
        let uses: Map<_, _> = self.allowance.iter().copied().collect();
        let copies = |&(word, class)| std::iter::repeat_n(word, uses[&class]);
        self.spellings.iter().flat_map(copies).collect()
    }

    pub fn spelling(&self, heap: &Heap, words: Cell) -> Vec<String> {
        let word = |number| super::entries::token(self.spellings[heap.head(number).to_index()].0);
        heap.list_prefix(words).0.into_iter().map(word).collect()
    }

    fn sketch(&self, terms: &impl Terms, category: Type, meaning: Option<Cell>) -> Sketch {
        let values = meaning.into_iter().flat_map(|node| values(&self.signature, terms, node));
        Sketch {
            category,
            meaning: meaning.map_or(Cell::VARIABLE, |node| outline(terms, node)),
            values: values.map(|(feature, value)| (feature, outline(terms, value))).collect(),
        }
    }

    fn number(&self, sketch: Sketch) -> Cell {
        Cell::integer(!(position_in(&mut self.sketches.borrow_mut(), sketch) as i32))
    }

    /// Whether a sign can still become what a place wants. At a node, this leaves the `images`.
    fn fits(&self, terms: &impl Terms, sign: Cell, place: i32) -> bool {
        let signature = &*self.signature;
        let meaning = self.semantics.peek(signature, terms, sign);
        self.images.borrow_mut().clear();
        if let Ok(address) = usize::try_from(place) {
            return meaning.is_none_or(|own| self.subsumes(terms, own, Cell::pointer(address)));
        }
        let sketch = &self.sketches.borrow()[!place as usize];
        let agrees = |term, wanted| may_agree(signature, outline(terms, term), wanted);
        agrees(sign, Cell::unfilled(sketch.category))
            && meaning.is_none_or(|own| {
                agrees(own, sketch.meaning)
                    && sketch.values.iter().all(|&(feature, wanted)| {
                        signature.peek(terms, own, feature).is_none_or(|it| agrees(it, wanted))
                    })
            })
    }

    /// Whether a term subsumes a node of the input, as far down as both are filled in.
    fn subsumes(&self, terms: &impl Terms, term: Cell, node: Cell) -> bool {
        let (signature, input) = (&*self.signature, &self.meaning.sign);
        let (mut images, mut pending) = (self.images.borrow_mut(), vec![(term, node)]);
        while let Some((term, node)) = pending.pop() {
            let ((term, head), (node, wanted)) = (terms.follow(term), input.follow(node));
            let is_general = match (head.is_node(), wanted.is_node()) {
                (true, true) => {
                    head.to_type() == wanted.to_type()
                        || signature.subsumes(head.to_type(), wanted.to_type())
                }
                (true, false) => {
                    head.is_variable() || signature.traits(head.to_type()).admits_atoms
                }
                _ => head == wanted,
            };
            if !is_general {
                return false;
            }
            if wanted.is_constant() {
                continue;
            }
            if let Some(other) = images.insert(term, node) {
                images.insert(term, other);
                if other != node
                    && wanted.is_node()
                    && !signature.info(wanted.to_type()).extensional
                {
                    return false;
                }
            } else if !head.is_node() {
                pending.extend(terms.arguments(term).into_iter().zip(input.arguments(node)));
            } else if wanted.is_filled() {
                let slot = |feature| input.argument(node, signature.feature(feature).slot.into());
                pending.extend(values(signature, terms, term).map(|(it, value)| (value, slot(it))));
            }
        }
        true
    }
}

/// Runs a built-in predicate on the input. A grammar's own call, outside generation, fails.
fn with_input(machine: &mut Machine, run: impl FnOnce(&Input, &mut Heap) -> bool) -> Outcome {
    let input = machine.extension::<Current>().0.clone();
    Ok(input.is_some_and(|input| run(&input, &mut machine.heap)))
}

/// `'$entries'(Place, Entries)`: those that fit, each as `'$tuple'(Sign, Goals)-Words`.
fn entries(machine: &mut Machine, arguments: &[Cell]) -> Outcome {
    with_input(machine, |input, heap| {
        let (place, mut list) = (heap.head(arguments[0]).to_integer(), Cell::NIL);
        for &(entry, spelling) in input.entries.iter().rev() {
            let entry = &input.vocabulary.entries[entry];
            if input.fits(&entry.structure, entry.sign(), place) {
                let parts = [heap.thaw(&entry.structure), heap.list(&[Cell::index(spelling)])];
                let pair = heap.compound(atoms::MINUS, &parts);
                list = heap.cons(pair, list);
            }
        }
        heap.unify(arguments[1], list)
    })
}

/// `'$head_place'(Place, Categories, HeadPlace)`: the place of a daughter that has its mother's
/// meaning. It fails if the place wants none of the types that such mothers have.
fn head_place(machine: &mut Machine, arguments: &[Cell]) -> Outcome {
    with_input(machine, |input, heap| {
        let mut place = heap.head(arguments[0]);
        if place.to_integer() < 0 {
            let sketch = input.sketches.borrow()[!place.to_integer() as usize].clone();
            let mothers = heap.list_prefix(arguments[1]).0.into_iter();
            let mut mothers = mothers.filter_map(|of| input.signature.type_numbered(heap, of));
            if mothers.all(|of| input.signature.join(of, sketch.category).is_none()) {
                return false;
            }
            place = input.number(Sketch { category: Type::BOT, ..sketch });
        }
        heap.unify(arguments[2], place)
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
        let placed = meanings.iter().enumerate().find_map(|(at, &meaning)| {
            Some((at, Cell::index(input.images.borrow().get(&heap.resolve(meaning?))?.address())))
        });
        let (at, found) = placed.unwrap_or_else(|| {
            let head = heap.head(heap.argument(daughters[0], 0));
            let category = if head.is_node() { head.to_type() } else { Type::BOT };
            (0, input.number(input.sketch(heap, category, meanings[0])))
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
        let class = |word: &Cell| Cell::index(input.spellings[word.to_index()].1);
        let list = heap.list(&words);
        input.bound.bag(words.iter().map(class)).is_some() && heap.unify(arguments[1], list)
    })
}

/// `'$is_input'(Meaning)`: it says all that the input says, and no more.
fn is_input(machine: &mut Machine, arguments: &[Cell]) -> Outcome {
    with_input(machine, |input, heap| input.meaning.equals(heap, arguments[0]))
}
