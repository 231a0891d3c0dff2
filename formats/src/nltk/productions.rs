//! From productions to rules and lexical entries.

use std::sync::Arc;

use grimoire_engine::source::{Diagnostic, Source};
use grimoire_engine::term::{Atom, Cell, Frozen, Heap, atoms};
use grimoire_engine::{Map, Set};
use grimoire_magic::chart::{Entry, PhraseGrammar, Rule, WordList};

use super::categories::Categories;
use super::syntax::{Category, File, Production, Symbol, Value};

/// Comparing more rules of one outline than this with each other would take too long.
const MOST_TWINS: usize = 200;

struct Compiler<'a> {
    source: &'a Arc<Source>,
    categories: &'a Categories,
    heap: Heap,
    rules: Vec<Rule>,
    words: WordList,
    /// NLTK keeps a set of productions: one that is written twice counts once.
    shapes: Set<Frozen>,
    /// The rules that mention the same features of the same categories.
    outlines: Map<String, Vec<usize>>,
}

pub fn compile(
    source: &Arc<Source>,
    file: &File,
    categories: &Categories,
) -> Result<(PhraseGrammar, Vec<Diagnostic>), Vec<Diagnostic>> {
    let heap = Heap::new(Arc::clone(&categories.signature));
    let mut compiler = Compiler {
        source,
        categories,
        heap,
        rules: Vec::new(),
        words: WordList::default(),
        shapes: Set::default(),
        outlines: Map::default(),
    };
    let mut errors = Vec::new();
    for production in &file.productions {
        for symbols in &production.alternatives {
            let mark = compiler.heap.mark();
            errors.extend(compiler.add(production, symbols).err());
            compiler.heap.release(mark);
        }
    }
    compiler.find_twins();
    let start = file.start.as_ref().unwrap_or(&file.productions[0].mother);
    let root = categories
        .builder(source, &mut compiler.heap)
        .category(start)
        .map_err(|error| vec![error])?;
    let roots = vec![(Atom::new(start.name), compiler.heap.freeze(root))];
    let undefined = || {
        Diagnostic::warning(format!("no production has the start category `{}`", start.name))
            .at(&source.span_of(start.name))
    };
    let warnings = (!categories.is_defined(start)).then(undefined).into_iter().collect();
    let phrases =
        PhraseGrammar { roots, ..PhraseGrammar::new(compiler.rules, Arc::new(compiler.words)) };
    if errors.is_empty() { Ok((phrases, warnings)) } else { Err(errors) }
}

impl Compiler<'_> {
    fn add(&mut self, production: &Production, symbols: &[Symbol]) -> Result<(), Diagnostic> {
        let mut builder = self.categories.builder(self.source, &mut self.heap);
        let mut terms = vec![builder.category(&production.mother)?];
        let name =
            if terms[0].is_atom() { terms[0].to_atom() } else { Atom::new(production.mother.name) };
        if let [Symbol::Word(word)] = symbols {
            let entry = Entry::new(name, self.heap.freeze(terms[0]));
            self.add_entry(word, entry);
            return Ok(());
        }
        for symbol in symbols {
            terms.push(match symbol {
                Symbol::Category(category) => builder.category(category)?,
                Symbol::Word(word) => terminal(word),
            });
        }
        for symbol in symbols {
            if let Symbol::Word(word) = symbol {
                self.add_entry(
                    word,
                    Entry {
                        terminal: true,
                        ..Entry::new(Atom::new(word), Frozen::new([terminal(word)]))
                    },
                );
            }
        }
        let shape = self.heap.compound(atoms::TUPLE, &terms);
        let shape = self.heap.freeze(shape);
        if self.shapes.insert(shape.clone()) {
            if !terms[0].is_constant() {
                self.outlines
                    .entry(outline(&production.mother, symbols))
                    .or_default()
                    .push(self.rules.len());
            }
            self.rules.push(Rule::new(name, shape, Some(self.source.span_of(production.text))));
        }
        Ok(())
    }

    fn add_entry(&mut self, word: &str, entry: Entry) {
        if self.words.entries(word).iter().all(|known| known.structure != entry.structure) {
            self.words.add(Atom::new(word), entry);
        }
    }

    /// NLTK's chart holds each instantiated production once. So two rules that differ only in their
    /// values, as `NP[NUM=?n] -> N[NUM=?n]` and `NP[NUM=pl] -> N[NUM=pl]` do, can give one tree.
    fn find_twins(&mut self) {
        for rules in self.outlines.values().filter(|rules| (2..=MOST_TWINS).contains(&rules.len()))
        {
            let outer = self.heap.mark();
            let shapes: Vec<_> =
                rules.iter().map(|&rule| self.heap.thaw(&self.rules[rule].shape)).collect();
            for (later, earlier) in
                (0..rules.len()).flat_map(|later| (0..later).map(move |earlier| (later, earlier)))
            {
                let mark = self.heap.mark();
                if self.heap.unify(shapes[earlier], shapes[later]) {
                    [earlier, later]
                        .into_iter()
                        .for_each(|twin| self.rules[rules[twin]].twin_of = Some(rules[0]));
                }
                self.heap.release(mark);
            }
            self.heap.release(outer);
        }
    }
}

/// The category of a word that a rule names. No nonterminal has quotes in its name.
fn terminal(word: &str) -> Cell {
    Cell::named(&format!("'{word}'"))
}

/// The names and features of a production, without its values.
fn outline(mother: &Category, symbols: &[Symbol]) -> String {
    fn add(category: &Category, text: &mut String) {
        let mut features: Vec<_> = category.features.iter().collect();
        features.sort_unstable_by_key(|&&(name, _)| name);
        text.extend([category.name, "["]);
        for (name, value) in features {
            text.extend([name, ","]);
            if let Value::Structure(inner) = value {
                add(inner, text);
            }
        }
        text.push(']');
        category.slash.iter().for_each(|slash| add(slash, text));
    }
    let mut text = String::new();
    add(mother, &mut text);
    for symbol in symbols {
        match symbol {
            Symbol::Category(category) => add(category, &mut text),
            Symbol::Word(word) => text.extend([" '", word]),
        }
    }
    text
}
