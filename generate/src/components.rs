//! Semantic components: which words an input allows, and how often.
//!
//! A *symbol* is a type or a constant in a meaning. It is *selected* if a rule, a clause, or an
//! entry outside its own meaning mentions it, for then a word that has it may be wanted although the
//! input lacks it, like the particle of "call up". Entries whose meanings have the same symbols form
//! a *class*. Its *components* are its rarest symbols that are not selected, and its words may be
//! used, between them, as often as the input has one of these.
//!
//! A word without components is *empty*. It may be used once for each component of the input.

use std::cmp::Reverse;
use std::collections::BTreeSet;
use std::sync::Arc;

use grimoire_engine::program::Clause;
use grimoire_engine::signature::{Signature, Type};
use grimoire_engine::source::Diagnostic;
use grimoire_engine::term::{Cell, Frozen, Terms, atoms};
use grimoire_engine::{Map, Set};
use grimoire_formats::Grammar;
use grimoire_magic::Solver;

use crate::entries::{self, Entry};
use crate::meaning::Meaning;
use crate::semantics::{Semantics, values, within};

pub(crate) type ClassId = usize;

#[derive(Default)]
struct Class {
    /// For an empty word, the numbers of the symbols that appropriateness alone does not give.
    symbols: Vec<usize>,
    components: Vec<Cell>,
    entries: Vec<usize>,
}

#[derive(Default)]
pub(crate) struct Vocabulary {
    pub entries: Vec<Entry>,
    classes: Vec<Class>,
    class_of: Vec<ClassId>,
    /// The symbols that an allowance depends on are numbered. The first is the most general type.
    numbers: Map<Cell, usize>,
    /// For each numbered symbol, the classes that have it as a component.
    by_component: Vec<Vec<ClassId>>,
    /// For each type, the numbers of those of its supertypes that have one, itself included.
    by_type: Vec<Vec<usize>>,
    has_components: bool,
    /// A class for each empty word.
    empty: Vec<ClassId>,
}

/// Scratch space for counting the symbols of a meaning, kept to spare allocations.
#[derive(Default)]
pub(crate) struct Tally {
    counts: Vec<usize>,
    /// The symbols whose counts are not 0.
    met: Vec<usize>,
    is_seen: Vec<bool>,
    pending: Vec<Cell>,
    allowance: Vec<(ClassId, usize)>,
}

pub(crate) fn symbol(terms: &impl Terms, term: Cell) -> Cell {
    let head = terms.head(term);
    if head.is_node() { Cell::unfilled(head.to_type()) } else { head }
}

/// The symbols of an entry's meaning, in order. Those of the rest of it are added to `selected`.
fn symbols_of(
    signature: &Signature,
    semantics: &Semantics,
    entry: &Entry,
    selected: &mut Set<Cell>,
) -> Vec<Cell> {
    let (terms, mut seen) = (&entry.structure, Set::default());
    let parts = semantics.parts(signature, terms, entry.sign()).collect();
    let own = within(signature, terms, parts, &mut seen);
    let rest = within(signature, terms, vec![Frozen::ROOT], &mut seen);
    selected.extend(rest.into_iter().map(|term| symbol(terms, term)));
    let mut symbols: Vec<_> = own.into_iter().map(|term| symbol(terms, term)).collect();
    symbols.sort_unstable();
    symbols.dedup();
    symbols
}

fn mentioned(signature: &Signature, clauses: &[Arc<Clause>]) -> Set<Cell> {
    let mut symbols = Set::default();
    for terms in clauses.iter().map(|clause| &clause.term) {
        let mut pending = vec![Frozen::ROOT];
        while let Some(term) = pending.pop() {
            if let Some([_, of]) = terms.split(term, atoms::HAS_TYPE) {
                symbols.extend(signature.type_numbered(terms, of).map(Cell::unfilled));
            } else if let Some([_, feature, _]) = terms.split(term, atoms::HAS_FEATURE) {
                let feature = signature.feature_numbered(terms, feature);
                symbols
                    .extend(feature.map(|it| Cell::unfilled(signature.feature(it).introduced_by)));
            } else {
                symbols.insert(symbol(terms, term));
                pending.extend(terms.arguments(term));
            }
        }
    }
    symbols
}

/// The symbols that a structure can have without anyone stating them.
fn implied(signature: &Signature) -> Set<Cell> {
    let features = signature.types().flat_map(|of| &signature.info(of).features);
    let atomic = Cell::functor(grimoire_engine::term::Functor::new(atoms::ATOMIC_TYPE, 1));
    features.map(|&(_, of)| Cell::unfilled(of)).chain([Cell::VARIABLE, atomic]).collect()
}

impl Vocabulary {
    pub fn new(
        loaded: &Grammar,
        semantics: &Semantics,
        solver: &mut Solver,
    ) -> Result<Vocabulary, Diagnostic> {
        let signature = &loaded.compiled.program.signature;
        let (entries, clauses) = entries::collect(&loaded.compiled, solver)?;
        let (mut selected, implied) = (mentioned(signature, &clauses), implied(signature));
        let stated = |entry| {
            let mut symbols = symbols_of(signature, semantics, entry, &mut selected);
            symbols.retain(|symbol| !implied.contains(symbol));
            symbols
        };
        let meanings: Vec<_> = entries.iter().map(stated).collect();
        let mut frequency = Map::<Cell, usize>::default();
        for &symbol in meanings.iter().collect::<Set<_>>().into_iter().flatten() {
            *frequency.entry(symbol).or_default() += 1;
        }
        let (mut vocabulary, mut classes) = (Vocabulary::default(), Map::default());
        vocabulary.number(Cell::VARIABLE);
        for (number, symbols) in meanings.iter().enumerate() {
            let rarest = symbols.iter().map(|symbol| frequency[symbol]).min();
            let is_component =
                |it: &&Cell| Some(frequency[*it]) == rarest && !selected.contains(it);
            let components: Vec<_> = symbols.iter().filter(is_component).copied().collect();
            let class = *classes
                .entry((symbols, components.is_empty().then_some(entries[number].word)))
                .or_insert_with(|| vocabulary.add_class(symbols, &components));
            vocabulary.classes[class].entries.push(number);
            vocabulary.class_of.push(class);
        }
        for of in signature.types() {
            let parents = signature.info(of).parents.iter();
            let inherited = parents.flat_map(|parent| &vocabulary.by_type[parent.index()]);
            let own = vocabulary.numbers.get(&Cell::unfilled(of));
            let numbers: BTreeSet<_> = inherited.chain(own).copied().collect();
            vocabulary.by_type.push(numbers.into_iter().collect());
        }
        Ok(Vocabulary { entries, ..vocabulary })
    }

    fn number(&mut self, symbol: Cell) -> usize {
        *self.numbers.entry(symbol).or_insert_with(|| {
            self.by_component.push(Vec::new());
            self.by_component.len() - 1
        })
    }

    fn add_class(&mut self, symbols: &[Cell], components: &[Cell]) -> ClassId {
        let (class, is_empty) = (self.classes.len(), components.is_empty());
        let symbols =
            if is_empty { symbols.iter().map(|&it| self.number(it)).collect() } else { Vec::new() };
        self.classes.push(Class { symbols, components: components.to_vec(), entries: Vec::new() });
        for &component in components {
            let number = self.number(component);
            self.by_component[number].push(class);
        }
        self.empty.extend(is_empty.then_some(class));
        self.has_components |= !is_empty;
        class
    }

    pub fn entries_of(&self, class: ClassId) -> &[usize] {
        &self.classes[class].entries
    }

    pub fn has_component(&self, class: ClassId) -> bool {
        !self.classes[class].components.is_empty()
    }

    /// The entries that are not empty, each with its components.
    pub fn entries_with_components(&self) -> impl Iterator<Item = (&Entry, &[Cell])> {
        let components = self.class_of.iter().map(|&class| &self.classes[class].components[..]);
        self.entries.iter().zip(components).filter(|(_, components)| !components.is_empty())
    }

    pub fn class_of(&self, entry: usize) -> ClassId {
        self.class_of[entry]
    }

    /// The classes that a meaning allows, in order, each with its number of uses.
    pub fn allowance<'a>(
        &self,
        signature: &Signature,
        semantics: &Semantics,
        meaning: &Meaning,
        tally: &'a mut Tally,
    ) -> &'a [(ClassId, usize)] {
        self.count_symbols(signature, semantics, meaning, tally);
        let Tally { counts, met, allowance, .. } = tally;
        let mut components = if self.has_components { 0 } else { counts[0] };
        allowance.clear();
        for &symbol in met.iter().filter(|&&symbol| !self.by_component[symbol].is_empty()) {
            components += counts[symbol];
            allowance.extend(self.by_component[symbol].iter().map(|&it| (it, counts[symbol])));
        }
        for &class in &self.empty {
            let stated = self.classes[class].symbols.iter().map(|&symbol| counts[symbol]).min();
            allowance.push((class, stated.unwrap_or(0) + components.max(1)));
        }
        allowance.sort_unstable_by_key(|&(class, uses)| (class, Reverse(uses)));
        allowance.dedup_by_key(|&mut (class, _)| class);
        allowance
    }

    /// The symbols that an open node could gain as its atomic type or its atomic values.
    fn symbols_below(&self, signature: &Signature, head: Cell) -> Vec<usize> {
        if !head.is_node() || head.is_variable() {
            return Vec::new();
        }
        let (mut open, mut symbols) = (vec![head.to_type()], Vec::new());
        if head.is_unfilled() {
            open.extend(signature.info(head.to_type()).features.iter().map(|&(_, value)| value));
        }
        for above in open {
            let is_below = |&of: &Type| of != above && signature.subsumes(above, of);
            let below: Vec<_> = signature.types().filter(is_below).collect();
            if below.iter().all(|&of| signature.info(of).features.is_empty()) {
                symbols
                    .extend(below.iter().filter_map(|&of| self.numbers.get(&Cell::unfilled(of))));
            }
        }
        symbols
    }

    /// How often a meaning has each symbol. A node also counts for its supertypes and, if it is an
    /// atomic value that is left open, for its subtypes.
    fn count_symbols(
        &self,
        signature: &Signature,
        semantics: &Semantics,
        Meaning { sign, is_open, .. }: &Meaning,
        Tally { counts, met, is_seen, pending, .. }: &mut Tally,
    ) {
        counts.resize(self.by_component.len(), 0);
        met.drain(..).for_each(|symbol| counts[symbol] = 0);
        is_seen.clear();
        is_seen.resize(sign.cells().len(), false);
        pending.extend(semantics.parts(signature, sign, Frozen::ROOT));
        while let Some((term, head)) = pending.pop().map(|term| sign.follow(term)) {
            if !head.is_constant() && std::mem::replace(&mut is_seen[term.address()], true) {
                continue;
            }
            let symbols = if head.is_node() {
                pending.extend(values(signature, sign, term).map(|(_, value)| value));
                &self.by_type[head.to_type().index()][..]
            } else {
                pending.extend((0..head.width()).map(|index| sign.argument(term, index)));
                self.numbers.get(&head).map_or(&[][..], std::slice::from_ref)
            };
            let below = if *is_open { self.symbols_below(signature, head) } else { Vec::new() };
            for &symbol in symbols.iter().chain(&below) {
                met.extend((counts[symbol] == 0).then_some(symbol));
                counts[symbol] += 1;
            }
        }
    }
}
