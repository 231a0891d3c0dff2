//! When two productions count as one.
//!
//! NLTK's chart holds each production once as its daughters have instantiated it. So over a plural
//! noun, `NP[NUM=?n] -> N[NUM=?n]` and `NP[NUM=pl] -> N[NUM=pl]` give one tree between them. Rules
//! that may come out alike in this way are *twins*. The mother of a twin records the instantiated
//! production, and the parser counts twins once where they make the same mother of the same daughters.
//!
//! A variable that stays unbound keeps its name there, and differs from a feature that is left out.
//! That holds too of a variable that a daughter brings along inside a structure. Such a variable looks
//! like an empty slot, so the structure has a marker for it.

use grimoire_engine::term::{Cell, Copying, Heap, Terms, atoms};
use grimoire_engine::{Map, Set};

use super::categories::PRESENT;
use super::syntax::{Alternative, Category, Dialect, File, Symbol, Value};

/// Comparing more rules with each other than this costs more than taking them all for twins.
const MOST_COMPARED: usize = 200;

impl<'a> Alternative<'a> {
    /// Its words and the names of its categories.
    fn outline(self) -> Vec<&'a str> {
        let name = |symbol: &Symbol<'a>| match symbol {
            Symbol::Category(category) => category.name,
            Symbol::Word(word) => word,
        };
        std::iter::once(self.mother.name).chain(self.symbols.iter().map(name)).collect()
    }

    /// Whether the two have the same features, and the same names for their variables.
    pub fn is_written_like(self, other: Alternative) -> bool {
        self.agrees_with(other, Likeness::Written)
    }

    fn agrees_with(self, other: Alternative, likeness: Likeness) -> bool {
        let mut pairs = self.categories().zip(other.categories());
        pairs.all(|(left, right)| likeness.of_categories(left, right))
    }
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Likeness {
    /// For productions whose terms are known to be variants.
    Written,
    /// Some values for their variables may make them the same.
    Possible,
}

impl Likeness {
    fn of_categories(self, left: &Category, right: &Category) -> bool {
        let is_open = |name: &str| self == Likeness::Possible && name.starts_with('?');
        let has_like = |(name, value): &(&str, Value)| {
            right.features.iter().any(|(other, own)| other == name && self.of_values(value, own))
        };
        (left.name == right.name || is_open(left.name) || is_open(right.name))
            && left.features.len() == right.features.len()
            && left.features.iter().all(has_like)
            && match (&left.slash, &right.slash) {
                (Some(left), Some(right)) => self.of_categories(left, right),
                (left, right) => left.is_none() && right.is_none(),
            }
    }

    fn of_values(self, left: &Value, right: &Value) -> bool {
        match (left, right, self) {
            (Value::Structure(left), Value::Structure(right), _) => self.of_categories(left, right),
            (_, _, Likeness::Written) => left.variables() == right.variables(),
            _ => !surely_differ(left, right),
        }
    }
}

fn surely_differ(left: &Value, right: &Value) -> bool {
    fn text<'a>(value: &Value<'a>) -> Option<&'a str> {
        match (value.boolean(), value) {
            (Some(truth), _) => Some(if truth { "1" } else { "0" }),
            (_, &Value::Integer(digits)) => Some(digits.trim_start_matches(['-', '0'])),
            (_, &(Value::Constant(text) | Value::Quoted(text))) if !text.contains('\\') => {
                Some(text)
            }
            _ => None,
        }
    }
    text(left).zip(text(right)).is_some_and(|(left, right)| left != right)
}

/// For each alternative that has twins, the position of the first of them.
pub fn find(file: &File) -> Map<usize, usize> {
    if file.dialect != Dialect::Features {
        return Map::default();
    }
    let alternatives: Vec<_> = file.alternatives().collect();
    let mut groups = Map::<_, Vec<usize>>::default();
    for (position, alternative) in alternatives.iter().enumerate() {
        if alternative.daughters().next().is_some() {
            groups.entry(alternative.outline()).or_default().push(position);
        }
    }
    let mut twins = Map::default();
    for group in groups.values().filter(|group| group.len() > 1) {
        let is_open =
            |&position: &usize| alternatives[position].categories().any(Category::has_variables);
        let open: Vec<_> = group.iter().copied().filter(is_open).collect();
        if open.len() > MOST_COMPARED {
            twins.extend(group.iter().map(|&position| (position, group[0])));
            continue;
        }
        for &one in &open {
            for &other in group.iter().filter(|&&other| other != one) {
                if alternatives[one].agrees_with(alternatives[other], Likeness::Possible) {
                    twins.extend([(one, group[0]), (other, group[0])]);
                }
            }
        }
    }
    twins
}

/// The categories of a production as they stand, with nothing shared between them. Each unbound
/// variable of `named`, a list of `Name-Variable`, is replaced by its name, and any other by a number.
pub fn instance(heap: &mut Heap, categories: &[Cell], named: &[Cell]) -> Cell {
    let mark = heap.mark();
    // Where two variables have become one, NLTK keeps the name of the later.
    for &pair in named.iter().rev() {
        let [name, variable] = [0, 1].map(|index| heap.argument(pair, index));
        if heap.head(variable).is_variable() {
            let name = heap.term("?", &[name]);
            heap.unify(variable, name);
        }
    }
    let (variables, markers) = variables_and_markers(heap, categories);
    for (number, variable) in variables.into_iter().enumerate() {
        let name = heap.term("?", &[Cell::index(number)]);
        heap.unify(variable, name);
    }
    // The markers have done their work, and must not tell `[F=a]` from `[F=?x]` with `a` for `?x`.
    for marker in markers {
        heap.unify(marker, Cell::atom(atoms::TRUE));
    }
    let how = Copying { canonical: true, ..Copying::default() };
    let copies: Vec<_> = categories.iter().flat_map(|&it| heap.freeze_with(it, &how)).collect();
    heap.release(mark);
    let copies: Vec<_> = copies.iter().map(|copy| heap.thaw(copy)).collect();
    heap.list(&copies)
}

/// The unbound variables of some categories, less the empty slots, and the slots for markers.
fn variables_and_markers(heap: &Heap, categories: &[Cell]) -> (Vec<Cell>, Vec<Cell>) {
    let signature = heap.signature();
    let (mut variables, mut markers) = (Vec::new(), Vec::new());
    let (mut pending, mut seen) = (categories.to_vec(), Set::default());
    while let Some(term) = pending.pop() {
        let (pointer, head) = heap.follow(term);
        if head.is_constant() || !seen.insert(pointer) {
            continue;
        }
        if head.is_variable() {
            variables.push(pointer);
        } else if head.is_functor() {
            pending.extend(heap.arguments(pointer));
        } else if head.is_filled() {
            let features = signature.info(head.to_type()).features.iter();
            let slot = |&(feature, _)| {
                let name = signature.feature(feature).name.name();
                Some((name, signature.peek(heap, pointer, feature)?))
            };
            let slots: Vec<_> = features.filter_map(slot).collect();
            let has_value = |slot: Cell| !heap.head(slot).is_variable();
            let is_marked = |name: &str| {
                let is_its_marker = |marker: &str| marker.strip_prefix(PRESENT) == Some(name);
                slots.iter().any(|&(marker, slot)| has_value(slot) && is_its_marker(marker))
            };
            for &(name, slot) in &slots {
                if name.starts_with(PRESENT) {
                    markers.push(slot);
                } else if has_value(slot) || is_marked(name) {
                    pending.push(slot);
                }
            }
        }
    }
    (variables, markers)
}
