//! TRALE's test items, `t(Name, Sentence, Root, Readings, Comment)`. Without the root, any will do.

use grimoire_engine::source::Diagnostic;
use grimoire_engine::term::{Atom, Cell, Functor, Heap, Terms, atoms};

use super::builder::{Builder, label};
use super::goals::root;
use super::language::{expected, name_of};
use super::{Kind, Language};
use crate::prolog::each_solution;
use crate::{Grammar, TestItem};

const TOKENIZER: &str = "tokenize_sentence_string";

fn words(heap: &Heap, list: Cell) -> Option<Vec<String>> {
    heap.list_of(list)?.into_iter().map(|word| Some(name_of(heap, word)?.to_string())).collect()
}

/// The text of a string or an atom.
fn text(heap: &Heap, term: Cell) -> Option<String> {
    let letter = |code| char::from_u32(heap.integer_of(code)?.try_into().ok()?);
    match heap.list_of(term) {
        Some(codes) => codes.into_iter().map(letter).collect(),
        None => heap.atom_of(term).map(|atom| atom.to_string()),
    }
}

impl Builder<'_> {
    pub(super) fn test_items(&mut self, language: &Language, loaded: &Grammar) -> Vec<TestItem> {
        let mut items = Vec::new();
        for statement in loaded.statements(Kind::Test) {
            let read = self.compile(language, statement, |compiler, parts| {
                let (node, goal) = compiler.described(if parts.len() == 5 {
                    parts[2]
                } else {
                    Cell::atom(atoms::BOT)
                })?;
                let (heap, count) = (&mut *compiler.heap, parts[parts.len() - 2]);
                let as_warning = |error: Diagnostic| {
                    Diagnostic::warning(format!("this is no test item: {}", error.message))
                };
                let readings = heap.integer_of(count).and_then(|count| count.try_into().ok());
                let readings = readings
                    .ok_or_else(|| as_warning(expected("a number of readings", heap, count)))?;
                let tokens = words(heap, parts[1]).filter(|_| text(heap, parts[1]).is_none());
                let sentence = text(heap, parts[1]).or_else(|| Some(tokens.as_ref()?.join(" ")));
                let sentence =
                    sentence.ok_or_else(|| as_warning(expected("a sentence", heap, parts[1])))?;
                let (name, span) = (label(heap, parts[0]).to_string(), statement.span.clone());
                Ok(TestItem {
                    name,
                    sentence,
                    tokens: tokens.unwrap_or_default(),
                    root: root(heap, node, goal),
                    readings,
                    span,
                })
            });
            let Some(mut item) = read else { continue };
            if item.tokens.is_empty() {
                item.tokens =
                    self.own_tokens(&item).unwrap_or_else(|| match &loaded.compiled.phrases {
                        Some(phrases) => phrases.lexicon.tokenize(&item.sentence),
                        None => {
                            let known = loaded
                                .compiled
                                .parse_goal
                                .as_ref()
                                .and_then(|goal| goal.vocabulary.as_ref());
                            let is_known = |word: &str| {
                                known.is_some_and(|known| known.contains(&Atom::new(word)))
                            };
                            grimoire_magic::tokenize(&item.sentence, is_known)
                        }
                    });
            }
            items.push(item);
        }
        items
    }

    /// The words that the grammar's own tokenizer finds, if it has one.
    fn own_tokens(&mut self, item: &TestItem) -> Option<Vec<String>> {
        let machine = &mut self.solver.machine;
        machine.program().resolve(atoms::USER, Functor::named(TOKENIZER, 3))?;
        let codes: Vec<_> =
            item.sentence.chars().map(|letter| Cell::index(letter as usize)).collect();
        let (codes, list) = (machine.heap.list(&codes), machine.heap.variable());
        let (goal, mut tokens) =
            (machine.heap.term(TOKENIZER, &[codes, list, Cell::VARIABLE]), None);
        let outcome = each_solution(self.solver, (atoms::USER, goal), &item.span, |machine| {
            tokens = words(&machine.heap, list);
            false
        });
        if let Err(error) = outcome {
            self.note(error);
        }
        tokens
    }
}
