//! Semantic components: which words an input allows, and how often.
//!
//! A *symbol* is a type or a constant in a meaning. It is *selected* if a rule, a clause, or an
//! entry outside its own meaning mentions it, for then a word that has it may be wanted although the
//! input lacks it, like the particle of "call up". Entries whose meanings have the same symbols form
//! a *class*. Its *components* are its rarest symbols that are not selected, and its words may be
//! used, between them, as often as the input has one of these.
//!
//! A word without components is *empty*. It may be used once for each component of the input.

use std::sync::Arc;

use grimoire_engine::program::Clause;
use grimoire_engine::signature::Signature;
use grimoire_engine::source::Diagnostic;
use grimoire_engine::term::{Cell, Frozen, Terms, atoms};
use grimoire_engine::{Map, Set};
use grimoire_magic::Solver;

use super::entries::{self, Entry};
use super::semantics::{Semantics, within};
use crate::prolog::PrologGrammar;

pub(super) type ClassId = usize;

#[derive(Default)]
struct Class {
    /// Those that appropriateness alone does not give.
    symbols: Vec<Cell>,
    entries: Vec<usize>,
}

#[derive(Default)]
pub(super) struct Vocabulary {
    pub entries: Vec<Entry>,
    classes: Vec<Class>,
    by_component: Map<Cell, Vec<ClassId>>,
    /// A class for each empty word.
    empty: Vec<ClassId>,
}

fn symbol(terms: &impl Terms, term: Cell) -> Cell {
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
    let own = within(signature, terms, semantics.parts(signature, terms, entry.sign()), &mut seen);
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
        loaded: &PrologGrammar,
        semantics: &Semantics,
        solver: &mut Solver,
    ) -> Result<Vocabulary, Diagnostic> {
        let signature = &loaded.grammar.program.signature;
        let (entries, clauses) = entries::collect(&loaded.grammar, solver)?;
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
        for (number, symbols) in meanings.iter().enumerate() {
            let rarest = symbols.iter().map(|symbol| frequency[symbol]).min();
            let is_component =
                |it: &&Cell| Some(frequency[*it]) == rarest && !selected.contains(it);
            let components: Vec<_> = symbols.iter().filter(is_component).copied().collect();
            let class = *classes
                .entry((symbols, components.is_empty().then_some(entries[number].word)))
                .or_insert_with(|| vocabulary.add_class(symbols, &components));
            vocabulary.classes[class].entries.push(number);
        }
        Ok(Vocabulary { entries, ..vocabulary })
    }

    fn add_class(&mut self, symbols: &[Cell], components: &[Cell]) -> ClassId {
        let class = self.classes.len();
        self.classes.push(Class { symbols: symbols.to_vec(), entries: Vec::new() });
        for &component in components {
            self.by_component.entry(component).or_default().push(class);
        }
        self.empty.extend(components.is_empty().then_some(class));
        class
    }

    pub fn entries_of(&self, class: ClassId) -> &[usize] {
        &self.classes[class].entries
    }

    /// The classes that the meaning of a sign allows, in order, each with its number of uses.
    pub fn allowance(
        &self,
        signature: &Signature,
        semantics: &Semantics,
        sign: &Frozen,
    ) -> Vec<(ClassId, usize)> {
        let counts = count_symbols(signature, semantics, sign);
        let (mut uses, mut components) = (std::collections::BTreeMap::new(), 0);
        for (symbol, &count) in &counts {
            let Some(classes) = self.by_component.get(symbol) else { continue };
            components += count;
            for &class in classes {
                uses.entry(class).and_modify(|uses| *uses = count.max(*uses)).or_insert(count);
            }
        }
        if self.by_component.is_empty() {
            components = counts.get(&Cell::VARIABLE).copied().unwrap_or(0);
        }
        for &class in &self.empty {
            let count = |symbol| counts.get(symbol).copied().unwrap_or(0);
            let stated = self.classes[class].symbols.iter().map(count).min().unwrap_or(0);
            uses.insert(class, stated + components.max(1));
        }
        uses.into_iter().collect()
    }
}

/// How often the meaning of a sign has each symbol. A node also counts for its supertypes.
fn count_symbols(signature: &Signature, semantics: &Semantics, sign: &Frozen) -> Map<Cell, usize> {
    let (mut counts, mut symbols) = (Map::default(), Vec::new());
    let parts = semantics.parts(signature, sign, Frozen::ROOT);
    let mut own = within(signature, sign, parts, &mut Set::default());
    own.iter_mut().for_each(|term| *term = symbol(sign, *term));
    own.sort_unstable();
    for run in own.chunk_by(|left, right| left == right) {
        let count = run.len();
        symbols.clear();
        symbols.push(run[0]);
        let mut next = 0;
        while let Some(&symbol) = symbols.get(next) {
            *counts.entry(symbol).or_default() += count;
            let parents =
                if symbol.is_node() { &signature.info(symbol.to_type()).parents[..] } else { &[] };
            for parent in parents.iter().map(|&parent| Cell::unfilled(parent)) {
                if !symbols.contains(&parent) {
                    symbols.push(parent);
                }
            }
            next += 1;
        }
    }
    counts
}
