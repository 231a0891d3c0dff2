//! A random context-free grammar for each notation to flesh out, and sentences for it.

use fastrand::Rng;

use crate::draft::{Draft, one_in, optional, pick};

pub const CATEGORIES: usize = 3;
pub const WORDS: [&str; 3] = ["p", "q", "r"];
const MAX_WORDS: usize = 4;
const SENTENCES: usize = 5;

pub struct Rule {
    pub mother: usize,
    pub daughters: Vec<usize>,
}

pub struct Skeleton {
    pub rules: Vec<Rule>,
    /// A category with its word, or with none if it is empty.
    pub entries: Vec<(usize, Option<&'static str>)>,
}

impl Skeleton {
    /// Half of the grammars have no left recursion, so that top-down parsing ends on them. Few let
    /// a category derive itself over the same words.
    pub fn new(random: &mut Rng, may_be_empty: bool) -> Skeleton {
        let empty = (may_be_empty && one_in(random, 3)).then_some(CATEGORIES - 1);
        let (allows_left_recursion, allows_cycles) = (random.bool(), one_in(random, 12));
        let mut rules = Vec::new();
        let wanted = random.usize(2..6);
        while rules.len() < wanted {
            let mother = random.usize(..CATEGORIES - usize::from(empty.is_some()));
            let arity = [1, 2, 2, 2, 3][random.usize(..5)];
            let daughters: Vec<_> = (0..arity).map(|_| random.usize(..CATEGORIES)).collect();
            let solid: Vec<_> = daughters.iter().filter(|&&it| Some(it) != empty).collect();
            let descends = solid.first().is_some_and(|&&first| first > mother);
            if descends || allows_cycles || (allows_left_recursion && solid.len() > 1) {
                rules.push(Rule { mother, daughters });
            }
        }
        let mut entries: Vec<_> = (0..CATEGORIES + random.usize(..3))
            .map(|number| (number % CATEGORIES, Some(pick(random, &WORDS))))
            .collect();
        entries.extend(empty.map(|category| (category, None)));
        Skeleton { rules, entries }
    }

    /// Adds a line `? WORDS` for each of some sentences. Most are in the skeleton's language.
    pub fn add_sentences(&self, random: &mut Rng, draft: &mut Draft) {
        for _ in 0..SENTENCES {
            let mut words = Vec::new();
            let category = self.rules[random.usize(..self.rules.len())].mother;
            self.derive(random, category, 2, &mut words);
            words.truncate(MAX_WORDS);
            if one_in(random, 5) {
                random.shuffle(&mut words);
            }
            let words: String = words.iter().map(|word| optional(format!(" {word}"))).collect();
            draft.optional_line(format!("?{words}"));
        }
    }

    fn derive(&self, random: &mut Rng, category: usize, depth: usize, words: &mut Vec<&str>) {
        let rules: Vec<_> = self.rules.iter().filter(|rule| rule.mother == category).collect();
        let is_phrase = depth == 2 || (depth == 1 && random.bool());
        match random.choice(rules) {
            Some(rule) if is_phrase => {
                for &daughter in &rule.daughters {
                    self.derive(random, daughter, depth - 1, words);
                }
            }
            _ => {
                let own: Vec<_> = self.entries.iter().filter(|(own, _)| *own == category).collect();
                words.extend(random.choice(own).and_then(|&(_, word)| word));
            }
        }
    }
}
