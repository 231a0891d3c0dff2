//! The standard order of terms, and sorting by it.
//!
//! Variables and feature structures come first, by age; then numbers, strings, atoms and compound terms.

use std::cmp::Ordering;

use grimoire_engine::machine::{Machine, Outcome, Raise};
use grimoire_engine::term::{Cell, Heap, Number, Terms, View, atoms};
use grimoire_engine::{Set, arithmetic};

use crate::Table;
use crate::arguments::Arguments;
use crate::terms::{is_compound, is_number, is_string};

pub const BUILTINS: Table = &[
    ("==", 2, |m, a| Ok(m.heap.identical(a[0], a[1]))),
    ("\\==", 2, |m, a| Ok(!m.heap.identical(a[0], a[1]))),
    ("@<", 2, |m, a| Ok(order(&m.heap, a[0], a[1]).is_lt())),
    ("@>", 2, |m, a| Ok(order(&m.heap, a[0], a[1]).is_gt())),
    ("@=<", 2, |m, a| Ok(order(&m.heap, a[0], a[1]).is_le())),
    ("@>=", 2, |m, a| Ok(order(&m.heap, a[0], a[1]).is_ge())),
    ("compare", 3, compare),
    ("sort", 2, |m, a| sort(m, a, Sorting { unique: true, descending: false }, whole)),
    ("msort", 2, |m, a| sort(m, a, Sorting::default(), whole)),
    ("keysort", 2, |m, a| sort(m, a, Sorting::default(), key_of_pair)),
    ("sort", 4, sort_on_argument),
];

const PAIRS_BEFORE_CYCLE_CHECK: usize = 1 << 12;

/// Where two cyclic terms come back to a pair already met, that pair counts as equal.
pub fn order(heap: &Heap, left: Cell, right: Cell) -> Ordering {
    let (mut next, mut pending) = (Some((left, right, 1)), Vec::new());
    let (mut compounds, mut seen) = (0, Set::default());
    let after = |argument: Cell| Cell::pointer(argument.address() + 1);
    while let Some((left, right, count)) = next.take().or_else(|| pending.pop()) {
        let later = (count > 1).then(|| (after(left), after(right), count - 1));
        let ((left, head), (right, right_head)) = (heap.follow(left), heap.follow(right));
        next = later;
        if left == right {
            continue;
        }
        if head == right_head && is_compound(head) {
            compounds += 1;
            if compounds < PAIRS_BEFORE_CYCLE_CHECK || seen.insert((left, right)) {
                pending.extend(next.replace((after(left), after(right), head.width())));
            }
            continue;
        }
        let ordering = order_heads(heap, (left, head), (right, right_head));
        if ordering.is_ne() {
            return ordering;
        }
    }
    Ordering::Equal
}

#[derive(PartialEq, Eq, PartialOrd, Ord)]
enum Rank {
    Node,
    Number,
    String,
    Atom,
    Compound,
}

fn rank(head: Cell) -> Rank {
    match head {
        _ if head.is_node() => Rank::Node,
        _ if head.is_atom() => Rank::Atom,
        _ if is_number(head) => Rank::Number,
        _ if is_string(head) => Rank::String,
        _ => Rank::Compound,
    }
}

fn order_heads(heap: &Heap, (left, head): (Cell, Cell), (right, other): (Cell, Cell)) -> Ordering {
    if head.is_integer() && other.is_integer() {
        return head.to_integer().cmp(&other.to_integer());
    }
    if let (Some(left), Some(right)) = (head.text(), other.text()) {
        return left.cmp(&right);
    }
    rank(head).cmp(&rank(other)).then_with(|| match (heap.view(left), heap.view(right)) {
        (View::Number(left), View::Number(right)) => order_numbers(&left, &right),
        (View::String(left), View::String(right)) => left.cmp(&right),
        (View::Compound(left, _), View::Compound(right, _)) => {
            (left.arity(), left.name().name()).cmp(&(right.arity(), right.name().name()))
        }
        _ => left.address().cmp(&right.address()),
    })
}

/// By value; a float comes before the integer that it equals.
fn order_numbers(left: &Number, right: &Number) -> Ordering {
    arithmetic::compare(left, right).then_with(|| match (left, right) {
        (Number::Float(left), Number::Float(right)) => left.total_cmp(right),
        (Number::Float(_), _) => Ordering::Less,
        (_, Number::Float(_)) => Ordering::Greater,
        _ => Ordering::Equal,
    })
}

fn compare(m: &mut Machine, a: &[Cell]) -> Outcome {
    const NAMES: [Cell; 3] =
        [Cell::atom(atoms::LESS), Cell::atom(atoms::EQUALS), Cell::atom(atoms::GREATER)];
    if !m.is_variable(a[0]) && !NAMES.contains(&Cell::atom(m.atom(a[0])?)) {
        return Err(m.domain_error("order", a[0]));
    }
    m.unify(a[0], NAMES[(order(&m.heap, a[1], a[2]) as isize + 1) as usize])
}

#[derive(Clone, Copy, Default)]
struct Sorting {
    unique: bool,
    descending: bool,
}

fn whole(_: &mut Machine, element: Cell) -> Result<Cell, Raise> {
    Ok(element)
}

fn key_of_pair(m: &mut Machine, pair: Cell) -> Result<Cell, Raise> {
    let key = m.heap.split(pair, atoms::MINUS).map(|[key, _]| key);
    key.ok_or_else(|| m.expected("pair", pair))
}

fn sort_on_argument(m: &mut Machine, a: &[Cell]) -> Outcome {
    let number = m.natural(a[0])?;
    let (unique, descending) = match m.atom(a[1])?.name() {
        "@<" => (true, false),
        "@=<" => (false, false),
        "@>" => (true, true),
        "@>=" => (false, true),
        _ => return Err(m.domain_error("order", a[1])),
    };
    sort(m, &a[2..], Sorting { unique, descending }, |m, element| match m.heap.head(element) {
        _ if number == 0 => Ok(element),
        head if !is_compound(head) => Err(m.expected("compound", element)),
        head if number <= head.width() => Ok(m.heap.argument(element, number - 1)),
        _ => Err(m.error("existence_error", &[Cell::named("argument"), a[0], element])),
    })
}

fn sort(
    m: &mut Machine,
    a: &[Cell],
    how: Sorting,
    key_of: impl Fn(&mut Machine, Cell) -> Result<Cell, Raise>,
) -> Outcome {
    let elements = m.list(a[0])?;
    m.partial_list(a[1])?;
    // The elements, their keys and the spare half take four cells for each.
    m.reserve(4 * elements.len())?;
    let mut keyed = Vec::with_capacity(elements.len());
    for element in elements {
        let key = key_of(m, element)?;
        keyed.push((m.heap.resolve(key), element));
    }
    let out_of_order = if how.descending { Ordering::Less } else { Ordering::Greater };
    merge_sort(&mut keyed, &mut Vec::new(), &|x, y| order(&m.heap, x.0, y.0) != out_of_order);
    if how.unique {
        keyed.dedup_by(|x, y| m.heap.identical(x.0, y.0));
    }
    m.unify_list(a[1], &keyed.into_iter().map(|(_, element)| element).collect::<Vec<_>>())
}

/// Stable. The standard library's sort may panic if the order is not total, as on cyclic terms.
fn merge_sort<T: Copy>(items: &mut [T], spare: &mut Vec<T>, in_order: &impl Fn(T, T) -> bool) {
    let middle = items.len() / 2;
    if middle == 0 {
        return;
    }
    merge_sort(&mut items[..middle], spare, in_order);
    merge_sort(&mut items[middle..], spare, in_order);
    spare.clear();
    spare.extend_from_slice(&items[..middle]);
    let (mut left, mut right) = (0, middle);
    while left < middle {
        let to = left + right - middle;
        if right == items.len() || in_order(spare[left], items[right]) {
            (items[to], left) = (spare[left], left + 1);
        } else {
            (items[to], right) = (items[right], right + 1);
        }
    }
}
