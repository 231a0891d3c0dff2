//! Post-generation mapping: chart mapping on the words of a finished sentence, as for a capital
//! at its start or a clitic that joins its host.

use grimoire_engine::machine::Exception;
use grimoire_engine::term::{Cell, Frozen, Heap, Terms};
use grimoire_magic::Solver;

use super::Generation;
use crate::tdl::description::scratch;
use crate::tdl::mapping::{Mapping, Stretch};

/// What lexical rules have made of an entry, with its spelling.
pub struct Spelled<'a> {
    pub sign: &'a [Cell],
    pub words: &'a [String],
}

impl Generation {
    pub fn rewrites_words(&self) -> bool {
        !self.resources.post_generation_rules.is_empty()
    }

    /// The text of a sentence.
    pub fn surface(&self, items: &[Spelled], solver: &mut Solver) -> Result<String, Exception> {
        let heap = &mut solver.machine.heap;
        let signs: Option<Vec<Frozen>> = if self.rewrites_words() {
            items.iter().map(|item| scratch(heap, |heap| self.respelled(item, heap))).collect()
        } else {
            None
        };
        let Some(signs) = signs else {
            return Ok(items.iter().map(|item| item.words.join(" ")).collect::<Vec<_>>().join(" "));
        };
        let mut mapping = Mapping::new(signs.len());
        for (from, sign) in signs.iter().enumerate() {
            mapping.add(Stretch { from, to: from + 1 }, sign.cells().into());
        }
        mapping.run(&self.resources.post_generation_rules, &self.lexicon.places, solver)?;
        let Some(numbers) = mapping.graph.numbering() else {
            let message = "post-generation mapping has made a word that leads backwards";
            let raise = solver.machine.grammar_error(message);
            return Err(solver.machine.exception(raise));
        };
        // Where rules have left a choice, the word that was made last wins.
        let mut left: Vec<_> = mapping.items.iter().rev().filter(|it| it.is_present).collect();
        left.sort_by_key(|item| numbers[item.stretch.from]);
        let (mut words, mut reached) = (Vec::new(), 0);
        for item in left {
            if numbers[item.stretch.from] >= reached {
                reached = numbers[item.stretch.to];
                words.extend(scratch(&mut solver.machine.heap, |heap| {
                    let sign = heap.thaw_cells(&item.cells);
                    self.words_of(sign, heap)
                }));
            }
        }
        Ok(words.join(" "))
    }

    /// A word's sign with its spelling in place of its stem.
    fn respelled(&self, item: &Spelled, heap: &mut Heap) -> Option<Frozen> {
        let (&feature, above) = self.resources.orthography.as_ref()?.split_last()?;
        let lists = self.resources.lists?;
        let sign = heap.thaw_cells(item.sign);
        let bearer = heap.value_at(sign, above)?;
        let declared = heap.signature().feature(feature);
        let (introduced_by, slot) = (declared.introduced_by, usize::from(declared.slot));
        let bearer = heap.open(bearer, introduced_by)?;
        let mut rest = heap.variable();
        heap.set(bearer.address() + 1 + slot, rest);
        for word in item.words {
            let first = heap.value(rest, lists.first)?;
            heap.unify(first, Cell::named(word)).then_some(())?;
            rest = heap.value(rest, lists.rest)?;
        }
        heap.constrain(rest, self.resources.null?).then(|| heap.freeze(sign))
    }
}
