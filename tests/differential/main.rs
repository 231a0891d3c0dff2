//! Random grammars have the same readings under every strategy and switch, and from an image.
//!
//! A failure is shrunk and printed with its seed. The ignored tests print every failure among the
//! seeds and families that they are given, as in `GRIMOIRE_SEEDS=0..5000 GRIMOIRE_FAMILIES=tdl,dcg`.

mod comparison;
mod dcg;
mod draft;
#[cfg(feature = "oracle")]
mod oracle;
mod skeleton;
mod tdl;
mod typed;

use std::ops::Range;

use fastrand::Rng;

use comparison::{Case, Tally};
use draft::Draft;

struct Family {
    name: &'static str,
    draft: fn(&mut Rng) -> Draft,
    case: fn(&str) -> Case,
}

const RULES: Family = Family { name: "rules", draft: typed::rules, case: Case::prolog };
const CLAUSES: Family = Family { name: "clauses", draft: typed::clauses, case: Case::prolog };
const DCG: Family = Family { name: "dcg", draft: dcg::draft, case: Case::prolog };
const TDL: Family = Family { name: "tdl", draft: tdl::draft, case: tdl::case };

const QUICK_SEEDS: Range<u64> = 0..25;

impl Family {
    /// The report on a seed's grammar, if the ways to parse with it differ.
    fn failure(&self, seed: u64, tally: &mut Tally) -> Option<String> {
        let draft = (self.draft)(&mut Rng::with_seed(seed));
        let fault = (self.case)(&draft.text()).compare(&[], tally).err()?;
        let fault_of =
            |text: &str| (self.case)(text).compare(&fault.ways, &mut Tally::default()).err();
        let text = draft.shrunk(|text| fault_of(text).is_some_and(|it| it.kind == fault.kind));
        let fault = fault_of(&text).unwrap_or(fault);
        Some(format!("{} {seed}: {}\n{}\n{text}", self.name, fault.kind, fault.details))
    }

    fn assert_agreement(&self) -> Tally {
        let mut tally = Tally::default();
        for seed in QUICK_SEEDS {
            if let Some(failure) = self.failure(seed, &mut tally) {
                panic!("{failure}");
            }
        }
        assert!(tally.readings > 20 && tally.finished > 2 * tally.unfinished, "{tally:?}");
        tally
    }
}

fn chosen_seeds(usual: Range<u64>) -> Range<u64> {
    let Ok(seeds) = std::env::var("GRIMOIRE_SEEDS") else { return usual };
    let (first, end) = seeds.split_once("..").expect("GRIMOIRE_SEEDS is a range");
    first.parse().unwrap()..end.parse().unwrap()
}

fn chosen_families() -> Vec<Family> {
    let mut families = vec![RULES, CLAUSES, DCG, TDL];
    if let Ok(names) = std::env::var("GRIMOIRE_FAMILIES") {
        families.retain(|family| names.split(',').any(|name| name == family.name));
    }
    families
}

#[test]
fn rules_agree() {
    RULES.assert_agreement();
}

#[test]
fn typed_clauses_agree() {
    let tally = CLAUSES.assert_agreement();
    assert!(tally.of_spans > 0 && tally.of_sets > 0, "{tally:?}");
}

#[test]
fn tabled_dcgs_agree() {
    DCG.assert_agreement();
}

#[test]
fn tdl_grammars_agree_with_and_without_a_restrictor() {
    TDL.assert_agreement();
}

#[test]
#[ignore = "takes minutes"]
fn many_grammars_agree() {
    let mut failures = 0;
    for family in chosen_families() {
        let mut tally = Tally::default();
        for seed in chosen_seeds(0..5000) {
            if let Some(failure) = family.failure(seed, &mut tally) {
                println!("==== {failure}");
                failures += 1;
            }
            if tally.grammars.is_multiple_of(100) {
                println!("{} up to seed {seed}: {tally:?}", family.name);
            }
        }
        println!("==== {}: {tally:?}", family.name);
    }
    assert_eq!(failures, 0);
}
