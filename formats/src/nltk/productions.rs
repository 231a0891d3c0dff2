//! From productions to rules and lexical entries.

use std::sync::Arc;

use grimoire_engine::Map;
use grimoire_engine::machine::Machine;
use grimoire_engine::source::{Diagnostic, Source};
use grimoire_engine::term::{Atom, Cell, Frozen, atoms};
use grimoire_magic::chart::{Entry, PhraseGrammar, Rule, RuleId, WordList};

use super::builder::Builder;
use super::categories::Categories;
use super::evaluate::MOTHER;
use super::probabilities::Probabilities;
use super::syntax::{Alternative, Dialect, File, Symbol};
use crate::ale::library_goal;

struct Compiler<'a> {
    source: &'a Arc<Source>,
    categories: &'a Categories,
    machine: Machine,
    rules: Vec<Rule>,
    /// What each rule was made from.
    origins: Vec<Alternative<'a>>,
    words: WordList,
    /// The alternatives so far, by their terms and their word if they are entries. In NLTK's chart, a
    /// production that is written twice counts once.
    seen: Map<(Frozen, Option<&'a str>), Vec<Alternative<'a>>>,
    /// For each group of twins, its first rule.
    first_twins: Map<usize, RuleId>,
    report: Vec<Diagnostic>,
}

/// `twins` is what [`super::twins::find`] says of the file's alternatives.
pub fn compile(
    source: &Arc<Source>,
    file: &File<'_>,
    categories: &Categories,
    twins: &Map<usize, usize>,
) -> Result<(PhraseGrammar, Vec<Diagnostic>), Vec<Diagnostic>> {
    let mut compiler = Compiler {
        source,
        categories,
        machine: categories.scratch_machine(),
        rules: Vec::new(),
        origins: Vec::new(),
        words: WordList::default(),
        seen: Map::default(),
        first_twins: Map::default(),
        report: Vec::new(),
    };
    for (position, alternative) in file.alternatives().enumerate() {
        let mark = compiler.machine.heap.mark();
        let outcome = match alternative.symbols {
            [Symbol::Word(word)] => compiler.add_entry(alternative, word),
            _ => compiler.add_rule(alternative, twins.get(&position).copied()),
        };
        compiler.report.extend(outcome.err());
        compiler.machine.heap.release(mark);
    }
    let root = compiler.root(file).map_err(|error| vec![error])?;
    let Compiler { rules, origins, words, report, .. } = compiler;
    if report.iter().any(Diagnostic::is_error) {
        return Err(report);
    }
    let mut phrases =
        PhraseGrammar { roots: vec![root], ..PhraseGrammar::new(rules, Arc::new(words)) };
    if file.dialect == Dialect::Probabilities {
        phrases.model = Some(Arc::new(Probabilities::new(file, &origins)));
    }
    Ok((phrases, report))
}

impl<'a> Compiler<'a> {
    fn builder(&mut self, text: &'a str) -> Builder<'a, '_> {
        Builder::new(self.categories, self.source, &mut self.machine, text)
    }

    fn root(&mut self, file: &'a File<'a>) -> Result<(Atom, Frozen), Diagnostic> {
        let start = file.start.as_ref().unwrap_or(&file.productions[0].mother);
        if !self.categories.is_defined(start) {
            let message = format!("no production has the start category `{}`", start.name);
            self.report.push(Diagnostic::warning(message).at(&self.source.span_of(start.name)));
        }
        if file.start.is_none() && start.features.iter().any(|(_, value)| value.is_open()) {
            let message =
                "this is the start category, so its value with variables lets no sentence match it";
            let help = format!("add the line `% start {}`", start.name);
            self.report.push(
                Diagnostic::warning(message).at(&self.source.span_of(start.name)).with_help(help),
            );
        }
        let root = self.builder(start.name).daughter(start, 0)?;
        Ok((Atom::new(start.name), self.machine.heap.freeze(root)))
    }

    /// Notes an alternative, and says whether it has been written before.
    fn is_repeated(
        &mut self,
        alternative: Alternative<'a>,
        key: (Frozen, Option<&'a str>),
    ) -> bool {
        let like = self.seen.entry(key).or_default();
        let is_repeated = like.iter().any(|&earlier| earlier.is_written_like(alternative));
        if !is_repeated {
            like.push(alternative);
        }
        is_repeated
    }

    fn add_entry(&mut self, alternative: Alternative<'a>, word: &'a str) -> Result<(), Diagnostic> {
        let category = self.builder(alternative.text).entry(alternative.mother)?;
        let structure = self.machine.heap.freeze(category);
        if !self.is_repeated(alternative, (structure.clone(), Some(word))) {
            let (word, name) = (Atom::new(word), name_of(category, alternative));
            self.words.add(word, Entry { class: word, ..Entry::new(name, structure) });
        }
        Ok(())
    }

    fn add_rule(
        &mut self,
        alternative: Alternative<'a>,
        twins: Option<usize>,
    ) -> Result<(), Diagnostic> {
        let is_evaluated = twins.is_some()
            || self.categories.has_open_values && alternative.mother.has_variables();
        let mut builder = self.builder(alternative.text);
        let mut terms = vec![builder.mother(alternative.mother)?];
        for (number, symbol) in alternative.symbols.iter().enumerate() {
            terms.push(match symbol {
                Symbol::Category(category) => builder.daughter(category, number)?,
                Symbol::Word(word) => terminal(word),
            });
        }
        let shape = builder.machine.heap.compound(atoms::TUPLE, &terms);
        let (mut whole, mut with_goals) = (shape, None);
        if is_evaluated {
            let written = builder.written(alternative.mother)?;
            whole = builder.machine.heap.compound(atoms::TUPLE, &[shape, written]);
            let mut daughters = Vec::new();
            if twins.is_some() {
                daughters = alternative
                    .daughters()
                    .map(|it| builder.written(it))
                    .collect::<Result<_, _>>()?;
            }
            with_goals = Some(with_goal(&mut builder, &terms, written, &daughters));
        }
        let [shape, whole] = [shape, whole].map(|term| self.machine.heap.freeze(term));
        if self.is_repeated(alternative, (whole, None)) {
            return Ok(());
        }
        self.add_terminals(alternative);
        self.warn_of_open_daughters(alternative);
        let twin_of = twins.map(|group| *self.first_twins.entry(group).or_insert(self.rules.len()));
        let (name, span) = (name_of(terms[0], alternative), self.source.span_of(alternative.text));
        self.rules.push(Rule { with_goals, twin_of, ..Rule::new(name, shape, Some(span)) });
        self.origins.push(alternative);
        Ok(())
    }

    fn add_terminals(&mut self, alternative: Alternative) {
        for symbol in alternative.symbols {
            if let Symbol::Word(word) = symbol
                && !self.words.entries(word).iter().any(|known| known.terminal)
            {
                let entry = Entry::new(Atom::new(word), Frozen::new([terminal(word)]));
                self.words.add(Atom::new(word), Entry { terminal: true, ..entry });
            }
        }
    }

    fn warn_of_open_daughters(&mut self, alternative: Alternative) {
        if !self.categories.has_open_values {
            return;
        }
        let features = alternative.daughters().flat_map(|daughter| &daughter.features);
        for (name, _) in features.filter(|(_, value)| value.is_open()) {
            let message = format!(
                "this value of `{name}` has variables, so it equals no value that a daughter has"
            );
            let help = "as in NLTK, tuples, sets and terms are compared whole; a list `[?a, ?b]` is unified";
            self.report
                .push(Diagnostic::warning(message).at(&self.source.span_of(name)).with_help(help));
        }
    }
}

/// A rule's shape with the goal that works its mother out. This mother shares nothing with the
/// daughters, so that under `top-down` what is wanted of it cannot change what they give it.
fn with_goal(builder: &mut Builder, terms: &[Cell], written: Cell, daughters: &[Cell]) -> Frozen {
    let (line, variables) = (Cell::index(builder.line()), builder.named_variables());
    let heap = &mut builder.machine.heap;
    let (mother, daughters) = (heap.copy(terms[0]), heap.list(daughters));
    let goal = library_goal(heap, MOTHER, &[line, variables, written, daughters, mother]);
    let shape = heap.compound(atoms::TUPLE, &[&[mother], &terms[1..]].concat());
    let goals = heap.list(&[goal]);
    let pair = heap.compound(atoms::TUPLE, &[shape, goals]);
    heap.freeze(pair)
}

fn name_of(mother: Cell, alternative: Alternative) -> Atom {
    if mother.is_atom() { mother.to_atom() } else { Atom::new(alternative.mother.name) }
}

/// The category of a word that a rule names. No nonterminal has quotes in its name.
fn terminal(word: &str) -> Cell {
    Cell::named(&format!("'{word}'"))
}
