//! What a chart starts from: the entries and rules whose relations are all in the input.

use std::sync::Arc;

use grimoire_engine::machine::Exception;
use grimoire_engine::source::Diagnostic;
use grimoire_engine::term::{Atom, Cell, Frozen, Heap, Terms};
use grimoire_engine::{Map, Set};
use grimoire_formats::tdl::generation::{Generation, Lexeme};
use grimoire_formats::tdl::mrs::{Predication, Semantics, Skolemised};
use grimoire_formats::tdl::scratch;
use grimoire_magic::Solver;

use super::alignment::Aligner;
use super::openness::Mentions;
use super::rules::{RuleInstance, Rules};
use super::triggers::Triggers;
use crate::coverage::Covered;
use crate::fillers::Fillers;

/// The entries that the index by predicate does not give.
pub(super) struct Lexicon {
    /// The names of the entries that are never used, in lower case.
    ignored: Set<String>,
    generic: Vec<Lexeme>,
    /// The entries without meaning that no trigger rule names.
    pub untriggered: Vec<Lexeme>,
    pub triggers: Triggers,
}

impl Lexicon {
    /// See [`crate::fillers`].
    pub fn is_fitted(&self) -> bool {
        !self.ignored.is_empty()
    }

    pub fn new(
        generation: &Generation,
        heap: &mut Heap,
        warnings: &mut Vec<Diagnostic>,
    ) -> Lexicon {
        let ignored = generation.ignored_entries();
        let mut without_meaning = Map::default();
        for &number in generation.entries_without_meaning(heap) {
            without_meaning.insert(generation.entry_name(number).name().to_lowercase(), number);
        }
        without_meaning.retain(|name, _| !ignored.contains(name));
        let (rules, unusable) = generation.triggers(heap);
        warnings.extend(unusable);
        let named: Set<&str> = rules.iter().map(|rule| rule.entry.as_str()).collect();
        let unnamed = without_meaning.iter().filter(|(name, _)| !named.contains(name.as_str()));
        let mut numbers: Vec<u32> = unnamed.map(|(_, &number)| number).collect();
        numbers.sort_unstable();
        Lexicon {
            ignored,
            generic: generation.generic_entries(heap),
            untriggered: numbers.iter().filter_map(|&it| generation.entry(it, heap).ok()).collect(),
            triggers: Triggers::new(rules, &without_meaning, generation, heap, warnings),
        }
    }
}

/// An entry, with predications of the input for its relations.
pub(super) struct Word {
    /// Its structure has the Skolem constants, and nothing else of the input.
    pub lexeme: Lexeme,
    pub covered: Covered,
    pub fillers: Fillers,
    /// With the properties too, as the chart has it.
    pub restricted: Frozen,
}

/// An entry that has a predication's name, but was not taken for it.
#[derive(Clone, Copy)]
pub(super) enum NearMiss {
    Ignored(Atom),
    Unaligned(Atom),
}

pub(super) struct Seeds {
    pub words: Vec<Word>,
    pub rules: Vec<RuleInstance>,
    /// By the number of the predication.
    pub near_misses: Map<usize, NearMiss>,
    pub warnings: Vec<Diagnostic>,
}

impl Seeds {
    /// The instances of rules stay on the heap.
    pub fn new(
        lexicon: &Lexicon,
        rules: &Rules,
        input: &Skolemised,
        solver: &mut Solver,
    ) -> Result<Seeds, Exception> {
        let mut seeds = Seeds {
            words: Vec::new(),
            rules: rules.without_meaning.clone(),
            near_misses: Map::default(),
            warnings: Vec::new(),
        };
        let (semantics, heap) = (&*rules.generation.semantics, &mut solver.machine.heap);
        let mut mentions = rules.mentions.clone();
        let entries = seeds.look_up(lexicon, &rules.generation, input, heap);
        let triggered = lexicon.triggers.fire(&rules.generation, input, solver)?;
        let without_meaning = triggered.iter().map(|it| &it.0).chain(&lexicon.untriggered);
        for lexeme in entries.iter().chain(without_meaning) {
            scratch(&mut solver.machine.heap, |heap| {
                let sign = heap.thaw(&lexeme.structure);
                let own = semantics.relations_of_sign(sign, heap);
                mentions.add(lexeme.structure.cells(), (&lexeme.words, &own), semantics, heap);
            });
        }

        let aligner = Aligner { semantics, input, mentions: &mentions };
        for lexeme in &entries {
            seeds.add_word(lexeme, rules, aligner, solver)?;
        }
        seeds.add_generic_entries(lexicon, rules, aligner, solver)?;
        seeds.add_rules(rules, aligner, solver)?;
        let heap = &mut solver.machine.heap;
        for (lexeme, constrained) in &triggered {
            let fillers = if lexicon.is_fitted() {
                Fillers::default()
            } else {
                Fillers::of_words(&lexeme.words)
            };
            seeds.add_without_meaning((lexeme, constrained), fillers, rules, input, heap);
        }
        for lexeme in &lexicon.untriggered {
            let fillers = Fillers::of_words(&lexeme.words);
            seeds.add_without_meaning((lexeme, &lexeme.structure), fillers, rules, input, heap);
        }
        Ok(seeds)
    }

    /// The fewest fillers that a sentence with these entries has.
    pub fn fillers_among(&self, entries: &[Atom]) -> Fillers {
        let words =
            entries.iter().filter_map(|&name| self.words.iter().find(|it| it.lexeme.name == name));
        words.fold(Fillers::default(), |sum, word| sum.join(word.fillers, false))
    }

    /// The predications that some entry or rule has.
    pub fn covered(&self) -> Covered {
        let words = self.words.iter().map(|word| word.covered);
        words.chain(self.rules.iter().map(|it| it.covered)).fold(Covered::NOTHING, Covered::union)
    }

    /// The entries that the index has for the predications, each once.
    fn look_up(
        &mut self,
        lexicon: &Lexicon,
        generation: &Generation,
        input: &Skolemised,
        heap: &mut Heap,
    ) -> Vec<Lexeme> {
        let (mut entries, mut seen) = (Vec::new(), Set::default());
        for (place, predication) in input.predications.iter().enumerate() {
            let constant = predication.constant.as_deref();
            for number in generation.entries_for(&predication.predicate, constant, heap) {
                let lexeme = match generation.entry(number, heap) {
                    Ok(lexeme) => lexeme,
                    Err(Diagnostic { message, span, .. }) => {
                        self.warnings.push(Diagnostic { span, ..Diagnostic::warning(message) });
                        continue;
                    }
                };
                let is_ignored = lexicon.ignored.contains(&lexeme.name.name().to_lowercase());
                if !self.near_misses.contains_key(&place)
                    && has_name_of(&lexeme, predication, &generation.semantics, heap)
                {
                    let miss = if is_ignored { NearMiss::Ignored } else { NearMiss::Unaligned };
                    self.near_misses.insert(place, miss(lexeme.name));
                }
                if !is_ignored && seen.insert(number) {
                    entries.push(lexeme);
                }
            }
        }
        entries
    }

    /// A filler comes with each variable of the input that its index can be. That rules out most
    /// forms of an auxiliary at once.
    fn add_without_meaning(
        &mut self,
        (lexeme, constrained): (&Lexeme, &Frozen),
        mut fillers: Fillers,
        rules: &Rules,
        input: &Skolemised,
        heap: &mut Heap,
    ) {
        let mut add = |fillers, restricted| {
            self.words.push(Word {
                lexeme: lexeme.clone(),
                covered: Covered::NOTHING,
                fillers,
                restricted,
            });
        };
        let mark = heap.mark();
        let sign = heap.thaw(constrained);
        let mut is_bound = false;
        if fillers.words > 0
            && let Some(index) = rules.generation.semantics.index_of(sign, heap)
        {
            for variable in
                input.variables.iter().filter(|it| it.sort != "h" && it.constant.is_some())
            {
                let bound = |heap: &mut Heap| {
                    heap.unify(index, variable.node).then(|| rules.restrict(sign, heap))
                };
                if let Some(restricted) = scratch(heap, bound) {
                    add(fillers, restricted);
                    is_bound = true;
                }
            }
        }
        if is_bound {
            fillers = fillers.unbound();
        }
        add(fillers, rules.restrict(sign, heap));
        heap.release(mark);
    }

    /// A constant that no entry has is spelt as it is, by a generic entry with its predicate.
    fn add_generic_entries(
        &mut self,
        lexicon: &Lexicon,
        rules: &Rules,
        aligner: Aligner,
        solver: &mut Solver,
    ) -> Result<(), Exception> {
        let covered = self.covered();
        let mut tried = Set::default();
        for (place, predication) in aligner.input.predications.iter().enumerate() {
            let Some(constant) = &predication.constant else { continue };
            if covered.has(place) || !tried.insert((constant, predication.predicate.name())) {
                continue;
            }
            for generic in &lexicon.generic {
                let structure = scratch(&mut solver.machine.heap, |heap| {
                    let sign = heap.thaw(&generic.structure);
                    let relations = aligner.semantics.relations_of_sign(sign, heap);
                    let value = relations.into_iter().find_map(|relation| {
                        let predicate = aligner.semantics.predicate_of(relation, heap);
                        let place = aligner.semantics.constant_place(relation, heap)?;
                        predication.predicate.fits(heap.head(predicate), heap).then_some(place)
                    })?;
                    heap.unify(value, Cell::named(constant)).then(|| Arc::new(heap.freeze(sign)))
                });
                if let Some(structure) = structure {
                    let lexeme =
                        Lexeme { name: generic.name, structure, words: vec![constant.clone()] };
                    self.add_word(&lexeme, rules, aligner, solver)?;
                }
            }
        }
        Ok(())
    }

    fn add_word(
        &mut self,
        lexeme: &Lexeme,
        rules: &Rules,
        aligner: Aligner,
        solver: &mut Solver,
    ) -> Result<(), Exception> {
        let heap = &mut solver.machine.heap;
        let mark = heap.mark();
        let sign = heap.thaw(&lexeme.structure);
        let relations = aligner.semantics.relations_of_sign(sign, heap);
        let found = instances(sign, &relations, rules, aligner, solver);
        solver.machine.heap.release(mark);
        for (covered, restricted, full) in found? {
            let lexeme = Lexeme { structure: Arc::new(full), ..lexeme.clone() };
            self.words.push(Word { lexeme, covered, fillers: Fillers::default(), restricted });
        }
        Ok(())
    }

    fn add_rules(
        &mut self,
        rules: &Rules,
        aligner: Aligner,
        solver: &mut Solver,
    ) -> Result<(), Exception> {
        for &(rule, shape) in &rules.with_meaning {
            let mark = solver.machine.heap.mark();
            let relations = rules.relations(shape, &mut solver.machine.heap);
            let found = instances(shape, &relations, rules, aligner, solver);
            let heap = &mut solver.machine.heap;
            heap.release(mark);
            for (covered, restricted, full) in found? {
                let full = heap.thaw(&full);
                self.rules.push(rules.instance((rule, covered), &restricted, full, heap));
            }
        }
        Ok(())
    }
}

/// Each alignment of a term's relations: what it covers, the term for the chart, and that for unpacking.
fn instances(
    term: Cell,
    relations: &[Cell],
    rules: &Rules,
    aligner: Aligner,
    solver: &mut Solver,
) -> Result<Vec<(Covered, Frozen, Frozen)>, Exception> {
    let mut aligned = Vec::new();
    aligner.align(relations, &mut Vec::new(), solver, &mut |chosen, heap| {
        aligned.push((chosen.to_vec(), rules.restrict(term, heap)));
    })?;
    let complete = |(chosen, restricted): (Vec<usize>, Frozen)| {
        let full = scratch(&mut solver.machine.heap, |heap| {
            aligner.mark(relations, &chosen, heap);
            heap.freeze(term)
        });
        (Covered::of(chosen), restricted, full)
    };
    Ok(aligned.into_iter().map(complete).collect())
}

/// Whether an entry has a predication's own predicate, and not just one that could become it.
fn has_name_of(
    lexeme: &Lexeme,
    wanted: &Predication,
    semantics: &Semantics,
    heap: &mut Heap,
) -> bool {
    scratch(heap, |heap| {
        let (sign, nothing) = (heap.thaw(&lexeme.structure), Mentions::default());
        semantics.relations_of_sign(sign, heap).into_iter().any(|relation| {
            let predicate = semantics.predicate_of(relation, heap);
            let head = heap.head(predicate);
            (head.is_atom() || Some(head.to_type()) == wanted.predicate.as_type)
                && nothing.can_name(relation, wanted, semantics, heap)
        })
    })
}
