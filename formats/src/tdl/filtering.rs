//! Dropping words before syntax begins: by lexical filtering rules, and by chart dependencies.

use grimoire_engine::machine::Exception;
use grimoire_engine::signature::Feature;
use grimoire_engine::term::{Atom, Cell, Heap};
use grimoire_magic::Solver;
use grimoire_magic::chart::Word;
use serde::{Deserialize, Serialize};

use super::description::head_at;
use super::mapping::{Mapping, MappingRule, Stretch};
use super::places::Places;

/// A path that demands, and the path at which some word of the sentence must supply.
pub type Dependency = [Vec<Feature>; 2];

#[derive(Serialize, Deserialize)]
pub struct Filters {
    pub rules: Vec<MappingRule>,
    pub dependencies: Vec<Dependency>,
    /// Whether the dependencies apply to entries, and not to what lexical rules make of them.
    pub dependencies_come_first: bool,
}

impl Filters {
    /// Whether any of them applies after the lexical rules.
    pub fn apply_to_words(&self) -> bool {
        !self.rules.is_empty() || !self.dependencies.is_empty() && !self.dependencies_come_first
    }

    /// For each word, the name of the rule or the setting that drops it, if one does.
    pub fn verdicts(
        &self,
        words: &[Word],
        end: usize,
        places: &Places,
        solver: &mut Solver,
    ) -> Result<Vec<Option<Atom>>, Exception> {
        let mut mapping = Mapping::new(end);
        for word in words {
            mapping.add(Stretch { from: word.from, to: word.to }, word.structure.into());
        }
        mapping.run(&self.rules, places, solver)?;
        let mut verdicts = vec![None; words.len()];
        for change in &mapping.changes {
            for &word in &change.removed {
                verdicts[word] = Some(self.rules[change.rule].name);
            }
        }
        if !self.dependencies_come_first {
            let kept: Vec<usize> = (0..words.len()).filter(|&it| verdicts[it].is_none()).collect();
            let signs: Vec<_> = kept.iter().map(|&word| words[word].structure).collect();
            let supplied = self.are_supplied(&signs, &mut solver.machine.heap);
            for (word, _) in kept.into_iter().zip(supplied).filter(|(_, supplied)| !supplied) {
                verdicts[word] = Some(Atom::new("chart-dependencies"));
            }
        }
        Ok(verdicts)
    }

    /// Whether the demands of each sign are met. All supplies count, even those of signs that fail.
    pub fn are_supplied(&self, signs: &[&[Cell]], heap: &mut Heap) -> Vec<bool> {
        let mut supplied = vec![true; signs.len()];
        for [demand, supply] in &self.dependencies {
            let mut supplies: Vec<Cell> =
                signs.iter().filter_map(|sign| head_at(heap.signature(), sign, supply)).collect();
            supplies.sort_unstable();
            supplies.dedup();
            for (sign, is_supplied) in signs.iter().zip(&mut supplied) {
                if let Some(wanted) = head_at(heap.signature(), sign, demand)
                    && !wanted.is_variable()
                {
                    *is_supplied &= supplies.iter().any(|&given| heap.compatible(wanted, given));
                }
            }
        }
        supplied
    }
}
