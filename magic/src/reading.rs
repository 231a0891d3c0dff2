//! What a parse shows.

use grimoire_engine::program::PredicateId;
use grimoire_engine::term::{Atom, Cell, Frozen};

use crate::chart::RuleId;
use crate::{Count, StepId, Token};

/// One proof that the input is a sentence.
#[derive(Clone, Debug)]
pub struct Reading {
    pub tree: Tree,
    /// `'$tuple'(Structure, Goals)`: what was proved of the whole input, and the goals still delayed.
    pub result: Frozen,
    /// The grammar's root that it satisfied, if the grammar has named roots.
    pub root: Option<Atom>,
}

#[derive(Clone, Debug)]
pub struct Tree {
    pub kind: TreeKind,
    /// The name of the rule, entry or relation, or the word.
    pub name: Atom,
    /// The tokens that it covers, where the grammar has spans.
    pub span: Option<(usize, usize)>,
    /// Its category or sign. A word has none.
    pub structure: Option<Frozen>,
    /// A word's token, if the grammar has token mapping.
    pub token: Option<Box<Token>>,
    /// The sum of the scores of its nodes. It is 0 if the grammar has no model.
    pub score: f64,
    /// Its step, if it is part of a [`FinishedReading`](crate::FinishedReading).
    pub step: Option<StepId>,
    pub children: Vec<Tree>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum TreeKind {
    Rule(RuleId),
    /// A lexical entry. Its children are its words.
    Entry,
    /// A goal that was proved, or a nonterminal of a definite clause grammar.
    Goal(Option<PredicateId>),
    Word,
}

impl Tree {
    /// All its nodes, each before its children.
    pub fn nodes(&self) -> impl Iterator<Item = &Tree> {
        let mut pending = vec![self];
        std::iter::from_fn(move || {
            let node = pending.pop()?;
            pending.extend(node.children.iter().rev());
            Some(node)
        })
    }

    pub fn words(&self) -> Vec<Atom> {
        self.nodes().filter(|node| node.kind == TreeKind::Word).map(|word| word.name).collect()
    }

    /// The leaf for a word that is an atom or a small integer.
    pub(crate) fn of_word(word: Cell, position: Option<usize>) -> Tree {
        let name = if word.is_atom() { word.to_atom() } else { Atom::new(&format!("{word:?}")) };
        Tree::word(name, position)
    }

    pub fn word(word: Atom, position: Option<usize>) -> Tree {
        Tree {
            kind: TreeKind::Word,
            name: word,
            span: position.map(|at| (at, at + 1)),
            structure: None,
            token: None,
            score: 0.0,
            step: None,
            children: Vec::new(),
        }
    }
}

/// A tree can be as deep as the input is long.
impl Drop for Tree {
    fn drop(&mut self) {
        let mut pending = std::mem::take(&mut self.children);
        while let Some(mut tree) = pending.pop() {
            pending.append(&mut tree.children);
        }
    }
}

/// An edge of the table after a parse.
#[derive(Clone, Debug)]
pub struct EdgeView {
    /// How it was first derived, and the name of that rule, entry or relation.
    pub kind: TreeKind,
    pub name: Atom,
    pub span: Option<(usize, usize)>,
    pub structure: Frozen,
    /// If goals are delayed, a pair of the structure and the list of them.
    pub with_goals: Option<Frozen>,
    /// The affix rules that it still owes. Until it has none it cannot be a daughter.
    pub pending_affixes: Vec<RuleId>,
    pub derivations: Count,
}
