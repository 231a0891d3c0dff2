//! A loaded grammar, whatever its notation: immutable, and shared by all workers.

use std::sync::Arc;

use grimoire_engine::Set;
use grimoire_engine::program::{PredicateId, Program};
use grimoire_engine::signature::{Feature, Signature, Type};
use grimoire_engine::syntax::parse_number;
use grimoire_engine::term::{Atom, Cell, Heap, Number, Terms, atoms};

use crate::Root;
use crate::chart::PhraseGrammar;
use crate::coverage::{is_numeral, token_term};

#[derive(Clone)]
pub struct Grammar {
    pub program: Arc<Program>,
    /// If there are phrase structure rules, parsing uses them.
    pub phrases: Option<Arc<PhraseGrammar>>,
    /// What parsing proves otherwise.
    pub parse_goal: Option<ParseGoal>,
    /// Each character of a sentence is a token, spaces too.
    pub reads_characters: bool,
    pub phonology: Option<Phonology>,
    /// The start condition for a parse that is given none.
    pub root: Option<Root>,
}

impl Grammar {
    pub fn new(program: Arc<Program>) -> Grammar {
        Grammar {
            program,
            phrases: None,
            parse_goal: None,
            reads_characters: false,
            phonology: None,
            root: None,
        }
    }

    pub fn default_strategy(&self) -> Strategy {
        if self.phrases.is_some() { Strategy::BottomUp } else { Strategy::Selective }
    }
}

#[derive(Clone, Debug)]
pub struct ParseGoal {
    /// A relation between a list of words and what a reading shows, usually a sign.
    pub relation: PredicateId,
    /// The words are a typed list of `a_ Word` if this is set, else a Prolog list.
    pub typed_lists: Option<TypedLists>,
    /// The words that the grammar mentions. If it is not known, no word is reported as unknown.
    pub vocabulary: Option<Arc<Set<Atom>>>,
    /// The same proofs as `relation`, with a third argument for each one's tree: `node(Label,
    /// Trees)` or `word(Word)`. Without it, a tree shows the tabled goals of the proof.
    pub trees: Option<PredicateId>,
}

impl ParseGoal {
    /// The tokens as the constants that the grammar's clauses have for them.
    pub(crate) fn words(&self, tokens: &[String]) -> Vec<Cell> {
        tokens.iter().map(|token| token_term(token, |word| self.is_word(word))).collect()
    }

    fn is_word(&self, word: Atom) -> bool {
        self.vocabulary.as_ref().is_some_and(|known| known.contains(&word))
    }

    /// Whether the clauses get a token as an integer, and not as an atom.
    pub fn is_number(&self, token: &str) -> bool {
        is_numeral(token) && !Atom::existing(token).is_some_and(|word| self.is_word(word))
    }

    /// The integer that a word stands for, if that is too large to be a constant itself.
    pub(crate) fn large_integer(&self, word: Cell) -> Option<Number> {
        let digits = word.permanent_atom()?.name();
        if self.is_number(digits) { parse_number(digits) } else { None }
    }

    /// A word as the clauses see it.
    pub(crate) fn word_term(&self, heap: &mut Heap, word: Cell) -> Cell {
        self.large_integer(word).map_or(word, |number| heap.number(&number))
    }

    /// The list that the relation takes for these words, unless the signature forbids it.
    pub fn input(&self, heap: &mut Heap, words: &[Cell]) -> Option<Cell> {
        let words: Vec<_> = words.iter().map(|&word| self.word_term(heap, word)).collect();
        let Some(lists) = self.typed_lists else { return Some(heap.list(&words)) };
        let typed: Vec<_> =
            words.iter().map(|&word| heap.compound(atoms::ATOMIC_TYPE, &[word])).collect();
        lists.build(heap, &typed)
    }
}

/// Where a sign keeps its words.
#[derive(Clone, Debug)]
pub struct Phonology {
    pub path: Vec<Feature>,
    pub lists: TypedLists,
}

/// The names that the list syntax of descriptions stands for.
#[derive(Clone, Copy, Debug)]
pub struct TypedLists {
    pub empty: Type,
    pub first: Feature,
    pub rest: Feature,
}

impl TypedLists {
    pub fn of(signature: &Signature) -> Option<TypedLists> {
        let feature = |name| signature.feature_named(Atom::new(name));
        Some(TypedLists {
            empty: signature.type_named(Atom::new("e_list"))?,
            first: feature("hd")?,
            rest: feature("tl")?,
        })
    }

    /// A typed list of these terms, unless the signature forbids it.
    pub fn build(self, heap: &mut Heap, elements: &[Cell]) -> Option<Cell> {
        let list = heap.variable();
        let mut rest = list;
        for &element in elements {
            let first = heap.value(rest, self.first)?;
            rest = heap.unify(first, element).then(|| heap.value(rest, self.rest))??;
        }
        heap.constrain(rest, self.empty).then_some(list)
    }

    /// The known elements of a typed list, at most `most` of them, and what follows those.
    pub fn prefix(
        self,
        signature: &Signature,
        terms: &impl Terms,
        mut list: Cell,
        most: usize,
    ) -> (Vec<Cell>, Cell) {
        let mut elements = Vec::new();
        while elements.len() < most
            && let Some(first) = signature.peek(terms, list, self.first)
            && let Some(rest) = signature.peek(terms, list, self.rest)
        {
            elements.push(first);
            list = rest;
        }
        (elements, list)
    }
}

/// Which goals are tabled, and whether magic facts filter them. All give the same readings.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Strategy {
    TopDown,
    Selective,
    Magic,
    BottomUp,
}

impl Strategy {
    pub const ALL: [Strategy; 4] =
        [Strategy::TopDown, Strategy::Selective, Strategy::Magic, Strategy::BottomUp];

    pub fn name(self) -> &'static str {
        match self {
            Strategy::TopDown => "top-down",
            Strategy::Selective => "selective",
            Strategy::Magic => "magic",
            Strategy::BottomUp => "bottom-up",
        }
    }

    pub fn named(name: &str) -> Option<Strategy> {
        Strategy::ALL.into_iter().find(|strategy| strategy.name() == name)
    }
}
