//! The edges that misses are made of.

use std::cmp::Reverse;
use std::sync::Arc;

use grimoire_engine::program::PredicateId;
use grimoire_engine::term::{Atom, Cell, Frozen, Heap, Terms};
use grimoire_magic::Bag;
use grimoire_magic::chart::{Entry, PhraseGrammar, Role, RuleId};
use grimoire_magic::kernel::Sign;
use grimoire_magic::{EdgeView, TreeKind};

use crate::Piece;

#[derive(Clone)]
pub(crate) struct Item {
    pub name: Atom,
    /// The phrase structure rule that built it.
    pub rule: Option<RuleId>,
    /// The positions of its words, in its own order.
    pub positions: Vec<usize>,
    /// Its structure, or with `has_goals` a pair of that and its delayed goals.
    pub stored: Arc<Frozen>,
    pub has_goals: bool,
    pub pending_affixes: Vec<RuleId>,
    /// Lexical rules apply to it.
    pub is_lexical: bool,
    pub is_entry: bool,
    /// See [`crate::strain`]. It is 0 until that has been worked out.
    pub strain: u32,
    /// It is a bare word that rules name.
    pub is_terminal: bool,
    /// For an answer to a tabled goal, its relation and its words.
    pub answer: Option<(PredicateId, Bag)>,
}

impl Item {
    pub fn new(name: Atom, positions: Vec<usize>, stored: Frozen, has_goals: bool) -> Item {
        Item {
            name,
            rule: None,
            positions,
            stored: Arc::new(stored),
            has_goals,
            pending_affixes: Vec::new(),
            is_lexical: false,
            is_entry: false,
            strain: 0,
            is_terminal: false,
            answer: None,
        }
    }

    pub fn of_edge(edge: EdgeView, phrases: Option<&PhraseGrammar>) -> Item {
        let (from, to) = edge.span.unwrap_or_default();
        let is_lexical = match (edge.kind, phrases) {
            (TreeKind::Rule(rule), Some(phrases)) => phrases.rules[rule].role != Role::Phrase,
            (kind, _) => kind == TreeKind::Entry,
        };
        let has_goals = edge.with_goals.is_some();
        let stored = edge.with_goals.unwrap_or(edge.structure);
        Item {
            rule: if let TreeKind::Rule(rule) = edge.kind { Some(rule) } else { None },
            pending_affixes: edge.pending_affixes,
            is_lexical,
            is_entry: edge.kind == TreeKind::Entry,
            is_terminal: edge.kind == TreeKind::Word,
            ..Item::new(edge.name, (from..to).collect(), stored, has_goals)
        }
    }

    pub fn of_entry(entry: Entry) -> Item {
        Item {
            name: entry.name,
            rule: None,
            positions: (entry.from..entry.to).collect(),
            stored: entry.structure,
            has_goals: entry.has_goals,
            pending_affixes: entry.pending_affixes,
            is_lexical: !entry.terminal,
            is_entry: true,
            strain: 0,
            is_terminal: entry.terminal,
            answer: None,
        }
    }

    /// The item as a lexical entry, under another name.
    pub fn as_entry(&self, name: Atom) -> Entry {
        let (from, to) = self.span().unwrap_or_default();
        let (structure, pending_affixes) = (Arc::clone(&self.stored), self.pending_affixes.clone());
        Entry {
            from,
            to,
            tokens: Vec::new(),
            name,
            class: name,
            structure,
            has_goals: self.has_goals,
            pending_affixes,
            terminal: false,
        }
    }

    /// Equal for items over the same words that no rule can tell apart.
    pub fn key(&self) -> (Arc<Frozen>, Vec<RuleId>) {
        (Arc::clone(&self.stored), self.pending_affixes.clone())
    }

    pub fn span(&self) -> Option<(usize, usize)> {
        let is_unbroken = self.positions.windows(2).all(|pair| pair[0] + 1 == pair[1]);
        is_unbroken.then_some((*self.positions.first()?, self.positions.last()? + 1))
    }

    /// Its structure and its list of goals.
    pub fn thaw(&self, heap: &mut Heap) -> (Cell, Cell) {
        let sign = Sign::thaw(heap, self.stored.cells(), self.has_goals);
        (sign.term, sign.goals)
    }

    pub fn piece(&self, heap: &mut Heap, tokens: &[String]) -> Piece {
        let (mark, (structure, _)) = (heap.mark(), self.thaw(heap));
        let structure = Some(heap.freeze(structure));
        heap.release(mark);
        let words = self.positions.iter().map(|&at| tokens[at].clone()).collect();
        Piece { name: self.name, words, span: self.span(), structure }
    }
}

/// The longest items that do not overlap. Of equally long ones, it takes one that is fully inflected.
pub(crate) fn pieces(items: &[Item], heap: &mut Heap, tokens: &[String]) -> Vec<Piece> {
    let mut longest: Vec<_> = items.iter().filter(|item| item.span().is_some()).collect();
    longest.sort_by_key(|item| {
        (Reverse(item.positions.len()), item.pending_affixes.len(), item.is_terminal, item.is_entry)
    });
    let mut is_taken = vec![false; tokens.len()];
    longest.retain(|item| {
        let is_free = item.positions.iter().all(|&at| !is_taken[at]);
        item.positions.iter().for_each(|&at| is_taken[at] |= is_free);
        is_free
    });
    longest.sort_by_key(|item| item.positions[0]);
    longest.into_iter().map(|item| item.piece(heap, tokens)).collect()
}
