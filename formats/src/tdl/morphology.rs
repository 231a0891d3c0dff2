//! Orthographic rules and irregular forms: forwards for generation, and backwards from a word to its
//! stems for parsing.
//!
//! Forwards, an irregular form wins, or else the patterns that match most of the stem. Backwards,
//! every pattern that matches is undone, again and again. The forms so reached make a graph, and
//! each path from the word to a known stem is an analysis: `ladies` is `lady` owing the plural rule.
//! A path never undoes one rule to one form twice, as it could where `cut` is the past of `cut`.

use std::collections::VecDeque;
use std::sync::{Arc, OnceLock};

use grimoire_engine::source::{Diagnostic, Source, Span};
use grimoire_engine::{Map, Set};
use grimoire_magic::chart::RuleId;
use serde::{Deserialize, Serialize};

use super::feeding::Feeding;
use super::syntax::Affix;

/// Patterns that feed each other can give a word any number of forms and analyses.
const MOST_STEPS: usize = 100_000;

#[derive(Clone, Debug, Serialize, Deserialize)]
enum Symbol {
    Letter(char),
    /// One of these letters. If it is a letter set, the same one wherever its name recurs.
    OneOf(String, Option<char>),
}

/// The symbols are ordered from the edge of the word inwards.
#[derive(Clone, Debug, Serialize, Deserialize)]
struct Pattern {
    rule: RuleId,
    is_prefix: bool,
    stem: Vec<Symbol>,
    surface: Vec<Symbol>,
    /// The surface with its capitals.
    written: Vec<Symbol>,
}

type Bindings = Vec<(char, char)>;

impl Symbol {
    fn accepts(&self, letter: char, bindings: &mut Bindings) -> bool {
        match self {
            Symbol::Letter(own) => *own == letter,
            Symbol::OneOf(letters, None) => letters.contains(letter),
            Symbol::OneOf(letters, Some(name)) => {
                let bound = bindings.iter().find(|(other, _)| other == name).map(|&(_, to)| to);
                bindings.push((*name, letter));
                bound.map_or_else(|| letters.contains(letter), |bound| bound == letter)
            }
        }
    }

    fn letters(&self) -> Vec<char> {
        match self {
            Symbol::Letter(letter) => vec![*letter],
            Symbol::OneOf(letters, _) => letters.chars().collect(),
        }
    }
}

impl Pattern {
    /// The stems that this pattern would spell as `form`.
    fn undo(&self, form: &str) -> Vec<String> {
        self.replace(form, &self.surface, &self.stem)
    }

    /// Each result of replacing one side by the other. A list of `MOST_STEPS` has been cut short.
    fn replace(&self, word: &str, old: &[Symbol], new: &[Symbol]) -> Vec<String> {
        let (mut kept, mut bindings) = (word.chars(), Bindings::new());
        for symbol in old {
            let letter = if self.is_prefix { kept.next() } else { kept.next_back() };
            if !letter.is_some_and(|letter| symbol.accepts(fold_letter(letter), &mut bindings)) {
                return Vec::new();
            }
        }
        let mut words = vec![(kept.as_str().to_owned(), bindings)];
        for symbol in new.iter().rev() {
            let extend = |(word, bindings): &(String, Bindings), letter| {
                let mut bindings = bindings.clone();
                symbol.accepts(letter, &mut bindings).then(|| {
                    let mut word = word.clone();
                    word.insert(if self.is_prefix { 0 } else { word.len() }, letter);
                    (word, bindings)
                })
            };
            let letters = symbol.letters();
            let longer =
                words.iter().flat_map(|w| letters.iter().filter_map(move |&l| extend(w, l)));
            words = longer.take(MOST_STEPS).collect();
        }
        words.into_iter().map(|(word, _)| word).filter(|word| !word.is_empty()).collect()
    }
}

/// A form with the capitals of the stem, as far as the two start alike.
fn with_case_of(stem: &str, form: &str) -> String {
    let alike = stem.chars().zip(form.chars()).take_while(|&(a, b)| fold_letter(a) == b).count();
    stem.chars().take(alike).chain(form.chars().skip(alike)).collect()
}

fn symbols(
    side: &Span,
    sets: &Map<String, String>,
    spell: fn(&str) -> String,
) -> Result<Vec<Symbol>, Diagnostic> {
    let mut symbols = Vec::new();
    let mut chars = side.text().chars().filter(|_| side.text() != "*").peekable();
    while let Some(mut letter) = chars.next() {
        if let ('!' | '?', Some(&name)) = (letter, chars.peek()) {
            if let Some(letters) = sets.get(&format!("{letter}{name}")) {
                symbols.push(Symbol::OneOf(letters.clone(), (letter == '!').then_some(name)));
                chars.next();
                continue;
            } else if letter == '!' {
                let error = Diagnostic::error(format!("the letter set `!{name}` is not defined"));
                return Err(error.at(side).with_help("write `\\!` for the character"));
            }
        } else if letter == '\\' {
            letter = chars.next().unwrap_or(letter);
        }
        symbols.extend(spell(&letter.to_string()).chars().map(Symbol::Letter));
    }
    Ok(symbols)
}

fn fold_letter(letter: char) -> char {
    if letter == 'ς' { 'σ' } else { letter.to_lowercase().next().unwrap_or(letter) }
}

/// Lower case letter by letter, so that a stem folds alike alone and inside a word.
pub fn fold_case(text: &str) -> String {
    text.chars().flat_map(char::to_lowercase).map(fold_letter).collect()
}

#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct Morphology {
    patterns: Vec<Pattern>,
    /// The stems and rules of each irregular form.
    irregular: Map<String, Vec<(String, RuleId)>>,
    /// The stems and rules whose regular forms are ruled out.
    blocked: Set<(String, RuleId)>,
    longest_chain: usize,
    pub feeding: Feeding,
    /// The irregular forms of each stem and rule.
    #[serde(skip)]
    irregular_by_stem: OnceLock<Map<(String, RuleId), Vec<String>>>,
}

#[derive(Debug, Default)]
pub struct Analyses {
    /// Each stem with the rules it owes, innermost first.
    pub found: Vec<(String, Vec<RuleId>)>,
    pub cut_short: bool,
}

/// A spelling reached from the word, and the rules that make it of other forms.
struct Form {
    text: String,
    depth: usize,
    made_of: Vec<(usize, RuleId)>,
    /// The fewest rules between it and a known stem.
    distance: usize,
}

impl Morphology {
    pub fn new(longest_chain: usize) -> Morphology {
        Morphology { longest_chain, ..Morphology::default() }
    }

    pub fn add_affix(
        &mut self,
        rule: RuleId,
        affix: &Affix,
        sets: &Map<String, String>,
    ) -> Result<(), Diagnostic> {
        for [stem, surface] in &affix.patterns {
            let from_the_edge = |side, spell| {
                let mut symbols = symbols(side, sets, spell)?;
                if !affix.is_prefix {
                    symbols.reverse();
                }
                Ok::<_, Diagnostic>(symbols)
            };
            self.patterns.push(Pattern {
                rule,
                is_prefix: affix.is_prefix,
                stem: from_the_edge(stem, fold_case)?,
                surface: from_the_edge(surface, fold_case)?,
                written: from_the_edge(surface, str::to_owned)?,
            });
        }
        Ok(())
    }

    /// Reads lines of `form RULE stem`. If `exclusive`, a listed form rules out the regular ones.
    pub fn add_irregular_forms(
        &mut self,
        table: &Arc<Source>,
        exclusive: bool,
        mut find_rule: impl FnMut(&Span) -> Result<RuleId, Diagnostic>,
        report: &mut Vec<Diagnostic>,
    ) {
        let mut unknown = Set::default();
        for line in table.text.lines() {
            let content = line.split(';').next().unwrap_or_default();
            match content.split_whitespace().collect::<Vec<_>>()[..] {
                [] | ["\""] => {}
                [_, rule, _] if unknown.contains(rule) => {}
                [form, name, stem] => match find_rule(&table.span_of(name)) {
                    Ok(rule) => {
                        let analysis = (fold_case(stem), rule);
                        self.blocked.extend(exclusive.then(|| analysis.clone()));
                        self.irregular.entry(fold_case(form)).or_default().push(analysis);
                    }
                    Err(warning) => {
                        unknown.insert(name);
                        report.push(warning);
                    }
                },
                _ => {
                    let error = Diagnostic::error("expected a form, a rule and a stem");
                    report.push(error.at(&table.span_of(line)));
                }
            }
        }
    }

    pub fn irregular_forms(&self) -> impl Iterator<Item = &str> {
        self.irregular.keys().map(String::as_str)
    }

    pub fn longest_chain(&self) -> usize {
        self.longest_chain
    }

    /// The spellings that an affix rule gives a word, in order.
    pub fn inflect(&self, word: &str, rule: RuleId) -> Vec<String> {
        let irregular = self.irregular_by_stem.get_or_init(|| {
            let mut by_stem = Map::<_, Vec<String>>::default();
            for (form, analyses) in &self.irregular {
                for analysis in analyses {
                    by_stem.entry(analysis.clone()).or_default().push(form.clone());
                }
            }
            by_stem
        });
        let mut forms = Vec::new();
        if let Some(listed) = irregular.get(&(fold_case(word), rule)) {
            forms.extend(listed.iter().map(|form| with_case_of(word, form)));
        } else {
            let mut longest = 0;
            for pattern in self.patterns.iter().filter(|pattern| pattern.rule == rule) {
                let spelled = pattern.replace(word, &pattern.stem, &pattern.written);
                if spelled.is_empty() || pattern.stem.len() < longest {
                    continue;
                }
                if pattern.stem.len() > longest {
                    longest = pattern.stem.len();
                    forms.clear();
                }
                forms.extend(spelled);
            }
        }
        forms.sort_unstable();
        forms.dedup();
        forms
    }

    fn undo_one(&self, form: &str, cut_short: &mut bool) -> Vec<(String, RuleId)> {
        let undo = |pattern: &Pattern| {
            let stems = pattern.undo(form);
            *cut_short |= stems.len() >= MOST_STEPS;
            stems.into_iter().zip(std::iter::repeat(pattern.rule))
        };
        let regular = self.patterns.iter().flat_map(undo).filter(|it| !self.blocked.contains(it));
        let mut all: Vec<_> =
            regular.chain(self.irregular.get(form).into_iter().flatten().cloned()).collect();
        all.sort_unstable();
        all.dedup();
        all
    }

    /// The word itself is the first form.
    fn forms(
        &self,
        word: &str,
        is_stem: &impl Fn(&str) -> bool,
        cut_short: &mut bool,
    ) -> Vec<Form> {
        let new = |text: String, depth| {
            let distance = if is_stem(&text) { 0 } else { usize::MAX };
            Form { text, depth, made_of: Vec::new(), distance }
        };
        let mut forms = vec![new(word.into(), 0)];
        let mut numbers: Map<String, usize> = [(word.into(), 0)].into_iter().collect();
        let mut next = 0;
        while forms.len() < MOST_STEPS
            && forms.get(next).is_some_and(|f| f.depth < self.longest_chain)
        {
            for (stem, rule) in self.undo_one(&forms[next].text, cut_short) {
                let number = *numbers.entry(stem).or_insert_with_key(|stem| {
                    forms.push(new(stem.clone(), forms[next].depth + 1));
                    forms.len() - 1
                });
                forms[next].made_of.push((number, rule));
            }
            next += 1;
        }
        let mut changed = true;
        while std::mem::take(&mut changed) {
            for at in (0..forms.len()).rev() {
                let through =
                    forms[at].made_of.iter().map(|&(to, _)| forms[to].distance.saturating_add(1));
                if let Some(nearer) = through.min().filter(|&nearer| nearer < forms[at].distance) {
                    (forms[at].distance, changed) = (nearer, true);
                }
            }
        }
        forms
    }

    /// The analyses of a word in lower case, each once.
    pub fn analyse(&self, word: &str, is_stem: impl Fn(&str) -> bool) -> Analyses {
        let mut cut_short = false;
        let forms = self.forms(word, &is_stem, &mut cut_short);
        let (mut found, mut seen) = (Vec::new(), Set::default());
        // A path is the forms it has reached, each with the rule that was undone; the last first.
        let mut pending = VecDeque::from([Vec::<(usize, RuleId)>::new()]);
        while let Some(path) = pending.pop_front() {
            let form = &forms[path.first().map_or(0, |&(at, _)| at)];
            let pending_affixes: Vec<RuleId> = path.iter().map(|&(_, rule)| rule).collect();
            for &(to, rule) in &form.made_of {
                if forms[to].distance < self.longest_chain - path.len()
                    && pending_affixes.first().is_none_or(|&outer| self.feeding.allows(rule, outer))
                    && !path.contains(&(to, rule))
                    && seen.len() < MOST_STEPS
                    && seen.insert((to, rule, pending_affixes.clone()))
                {
                    pending.push_back([&[(to, rule)], &path[..]].concat());
                }
            }
            if form.distance == 0 {
                found.push((form.text.clone(), pending_affixes));
            }
        }
        Analyses { found, cut_short: cut_short || forms.len().max(seen.len()) >= MOST_STEPS }
    }
}
