//! Magic compilation (Minnen 1999, section 2.2) of rules, and of clauses with a backbone of spans.
//!
//! The chart is filled from right to left, so that is how bindings are passed. A magic fact says
//! that a [`Category`] is wanted to end at a position. For `A -> B C`, with `a`, `b` and `c` for
//! the categories of `A`, `B` and `C`, the pass gives a magic variant and two magic rules:
//!
//! ```text
//! edge(A, I, K) :- magic_edge(a, K), edge(B, I, J), edge(C, J, K).
//! magic_edge(c, K) :- magic_edge(a, K).
//! magic_edge(b, J) :- edge(c, J, _).
//! ```
//!
//! The second magic rule leaves out the guard, so that it need not follow partial matches. That
//! lets more through and loses nothing. Lexical rules, and rules whose mother may be empty, get no
//! guard at all, since the lexicon and the empty categories are closed before the position is known.

use grimoire_engine::term::{Cell, Frozen, Heap, Terms};

use super::categories::{Categories, Category};
use crate::Root;
use crate::chart::{Body, PhraseGrammar, Role, Rule};

pub struct Prediction {
    pub categories: Categories,
    /// The magic literal of each rule's variant.
    pub guards: Vec<Option<Category>>,
    /// `magic_edge(Second, K) :- magic_edge(First, K)`.
    pub last_daughters: Vec<(Category, Category)>,
    /// `magic_edge(Second, J) :- edge(First, J, _)`.
    pub left_sisters: Vec<(Category, Category)>,
    /// `magic_edge(Category, _)`.
    pub wanted_everywhere: Vec<Category>,
}

fn has_daughter_list(rule: &Rule) -> bool {
    matches!(rule.body, Body::Relation { fixed_daughters: false, .. })
}

impl Prediction {
    pub fn new(heap: &mut Heap, grammar: &PhraseGrammar) -> Prediction {
        let mut categories = Categories::new(heap, &grammar.rules);
        let anything = categories.of(heap.signature(), &[Cell::VARIABLE], Frozen::ROOT);
        // The categories of each rule, its mother's first, lie side by side.
        let mut all = Vec::new();
        for rule in &grammar.rules {
            for part in 0..=rule.daughters() {
                let term = rule.shape.argument(Frozen::ROOT, part);
                all.push(categories.of(heap.signature(), rule.shape.cells(), term));
            }
        }
        categories.end_program(heap.signature());
        let mut rest = &all[..];
        let split = |rule: &Rule| rest.split_off(..=rule.daughters()).unwrap_or_default();
        let parts: Vec<_> = grammar.rules.iter().map(split).collect();

        let may_be_empty = nullable_rules(heap, &mut categories, &parts);
        let mut prediction = Prediction {
            categories,
            guards: Vec::with_capacity(parts.len()),
            last_daughters: Vec::new(),
            left_sisters: Vec::new(),
            wanted_everywhere: Vec::new(),
        };
        for ((rule, parts), may_be_empty) in grammar.rules.iter().zip(parts).zip(may_be_empty) {
            if has_daughter_list(rule) {
                prediction.guards.push(None);
                prediction.wanted_everywhere.push(anything);
            } else if rule.role == Role::Phrase {
                prediction.add_rule(if may_be_empty { None } else { Some(parts[0]) }, &parts[1..]);
            } else {
                prediction.guards.push(None);
            }
        }
        prediction.drop_needless_rules(heap);
        prediction
    }

    /// Keeps each magic rule once, and only if its head unifies with some guard. A word needs none.
    fn drop_needless_rules(&mut self, heap: &mut Heap) {
        let mut is_guard = vec![false; self.categories.in_program()];
        for &guard in self.guards.iter().flatten() {
            is_guard[guard as usize] = true;
        }
        let mut is_needed = |category| {
            self.categories.unifying_with(heap, category).iter().any(|&it| is_guard[it as usize])
        };
        for rules in [&mut self.last_daughters, &mut self.left_sisters] {
            rules.sort_unstable();
            rules.dedup();
            rules.retain(|&(_, conclusion)| is_needed(conclusion));
        }
        self.wanted_everywhere.sort_unstable();
        self.wanted_everywhere.dedup();
        self.wanted_everywhere.retain(|&category| is_needed(category));
    }

    fn add_rule(&mut self, guard: Option<Category>, daughters: &[Category]) {
        self.guards.push(guard);
        match (guard, daughters.last()) {
            (Some(guard), Some(&last)) => self.last_daughters.push((guard, last)),
            (None, Some(&last)) => self.wanted_everywhere.push(last),
            (_, None) => {}
        }
        self.left_sisters.extend(daughters.windows(2).map(|pair| (pair[1], pair[0])));
    }

    /// The categories that are wanted at the end of the input.
    pub fn seeds(
        &mut self,
        heap: &Heap,
        grammar: &PhraseGrammar,
        root: Option<&Root>,
    ) -> Vec<Category> {
        let mut of = |cells: &[Cell], term| self.categories.of(heap.signature(), cells, term);
        let mut seeds = match root {
            Some(Root(root)) => vec![of(root.cells(), root.argument(Frozen::ROOT, 0))],
            None if grammar.roots.is_empty() => vec![of(&[Cell::VARIABLE], Frozen::ROOT)],
            None => grammar.roots.iter().map(|(_, root)| of(root.cells(), Frozen::ROOT)).collect(),
        };
        seeds.sort_unstable();
        seeds.dedup();
        seeds
    }
}

/// For each rule, whether by its categories alone it can derive an edge without words.
fn nullable_rules(
    heap: &mut Heap,
    categories: &mut Categories,
    rules: &[&[Category]],
) -> Vec<bool> {
    let mut is_nullable = vec![false; rules.len()];
    let mut may_be_empty = vec![false; categories.in_program()];
    let mut has_changed = true;
    while std::mem::take(&mut has_changed) {
        for (parts, is_nullable) in rules.iter().zip(&mut is_nullable) {
            if !*is_nullable && parts[1..].iter().all(|&daughter| may_be_empty[daughter as usize]) {
                *is_nullable = true;
                has_changed = true;
                for &daughter in categories.unifying_with(heap, parts[0]) {
                    may_be_empty[daughter as usize] = true;
                }
            }
        }
    }
    is_nullable
}
