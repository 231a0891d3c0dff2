//! What a reader of any notation hands to the evaluator.

use std::sync::Arc;

use grimoire_engine::Map;
use grimoire_engine::machine::Exception;
use grimoire_engine::signature::Feature;
use grimoire_engine::source::{Diagnostic, Span};
use grimoire_engine::term::{Atom, Cell, Frozen, Functor, Heap, Terms};

use crate::model::Model;
use crate::{Lattice, Mapped, Solver};

/// An index into [`PhraseGrammar::rules`].
pub type RuleId = usize;

#[derive(Clone)]
pub struct PhraseGrammar {
    pub rules: Vec<Rule>,
    pub lexicon: Arc<dyn Lexicon>,
    /// An edge over the whole input is a reading if it unifies with one of these named
    /// structures, or if there are none.
    pub roots: Vec<(Atom, Frozen)>,
    /// A further test of the full structure of a reading.
    pub reading_filter: Option<Arc<dyn ReadingFilter>>,
    /// With a model, readings come best first.
    pub model: Option<Arc<dyn Model>>,
    /// Whether a cyclic structure is a failure, as in TDL.
    pub acyclic: bool,
    /// Dropped from the top node of each mother.
    pub deleted_daughters: Vec<Feature>,
    /// With a restrictor, edges are packed by subsumption without its features, and each reading is
    /// rebuilt in full before it counts. Without one, only variants are packed.
    pub packing_restrictor: Option<Vec<Feature>>,
    /// Quick-check paths, best first. If there are none, they are learned from the rules' clashes.
    pub quick_check: Vec<Vec<Feature>>,
    /// Whether two signs of its rules and entries unify only if they are the same, and no rule
    /// shares anything between its signs. The rules are then context-free.
    pub has_atomic_categories: bool,
    /// Whether the backbone pass made it of clauses, which are not trusted to end bottom-up.
    pub is_backbone: bool,
}

impl PhraseGrammar {
    pub fn new(rules: Vec<Rule>, lexicon: Arc<dyn Lexicon>) -> PhraseGrammar {
        PhraseGrammar {
            rules,
            lexicon,
            roots: Vec::new(),
            reading_filter: None,
            model: None,
            acyclic: false,
            deleted_daughters: Vec::new(),
            packing_restrictor: None,
            quick_check: Vec::new(),
            has_atomic_categories: false,
            is_backbone: false,
        }
    }
}

#[derive(Clone, Debug)]
pub struct Rule {
    pub name: Atom,
    pub span: Option<Span>,
    /// `'$tuple'(Mother, Daughter1, ...)`, the daughters in surface order. A rule without daughters
    /// is an empty category. A category may be any term; in a context-free grammar it is an atom.
    pub shape: Frozen,
    /// If the shape has goals to run once its daughters are matched, `'$tuple'(Shape, Goals)`.
    pub with_goals: Option<Frozen>,
    pub body: Body,
    pub role: Role,
    /// The daughter to match first, from 0.
    pub key: usize,
    /// The rule may only build edges over the whole input.
    pub spanning_only: bool,
    /// Rules with the same twin count once where they make the same mother of the same daughters.
    pub twin_of: Option<RuleId>,
}

impl Rule {
    /// A phrase rule that is nothing but its shape.
    pub fn new(name: Atom, shape: Frozen, span: Option<Span>) -> Rule {
        Rule {
            name,
            span,
            shape,
            with_goals: None,
            body: Body::Shape,
            role: Role::Phrase,
            key: 0,
            spanning_only: false,
            twin_of: None,
        }
    }

    /// How many daughters its shape has.
    pub fn daughters(&self) -> usize {
        self.shape.head(Frozen::ROOT).width() - 1
    }

    /// A copy of its shape on the heap, and the list of the shape's goals.
    pub fn thaw(&self, heap: &mut Heap) -> (Cell, Cell) {
        let Some(pair) = &self.with_goals else { return (heap.thaw(&self.shape), Cell::NIL) };
        let pair = heap.thaw(pair);
        (heap.argument(pair, 0), heap.argument(pair, 1))
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Body {
    /// The shape says all.
    Shape,
    /// The rule is a typed relation whose one argument is the mother. It asks for each daughter by
    /// calling `'$daughter'(Position, Daughter)`. The shape is only a filter, more general than any
    /// solution, and `Position` counts its daughters from 0; it is `any` for one that the shape lacks,
    /// and then `fixed_daughters` is false. [`crate::define_hooks`] defines `'$daughter'/2`. The rule
    /// is `pure` if its goals are, so that the mother may be instantiated before they run.
    Relation { relation: Functor, fixed_daughters: bool, pure: bool },
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Role {
    Phrase,
    /// A unary rule that applies only to entries and to what lexical rules made of them.
    Lexical,
    /// A lexical rule that applies only when it is the next that an entry owes.
    Affix,
}

/// A lexical entry found in the input.
#[derive(Clone, Debug)]
pub struct Entry {
    /// The vertices that it lies between.
    pub from: usize,
    pub to: usize,
    /// Its tokens, by their places in the lattice. If there are none, they are `from..to`.
    pub tokens: Vec<usize>,
    pub name: Atom,
    /// What a model knows it by, such as its lexical type.
    pub class: Atom,
    pub structure: Arc<Frozen>,
    /// If set, `structure` is `'$tuple'(Structure, Goals)`, with a list of goals that are delayed.
    pub has_goals: bool,
    /// The affix rules that must still apply, innermost first.
    pub pending_affixes: Vec<RuleId>,
    /// The entry is a terminal symbol of the rules: a tree shows the bare word, and it is no reading.
    pub terminal: bool,
}

impl Entry {
    pub fn new(name: Atom, structure: Frozen) -> Entry {
        let structure = Arc::new(structure);
        Entry {
            from: 0,
            to: 1,
            tokens: Vec::new(),
            name,
            class: name,
            structure,
            has_goals: false,
            pending_affixes: Vec::new(),
            terminal: false,
        }
    }
}

#[derive(Debug, Default)]
pub struct Lookup {
    pub entries: Vec<Entry>,
    pub warnings: Vec<Diagnostic>,
    /// Set if a bound was reached, so that entries may be missing.
    pub cut_short: Option<Diagnostic>,
}

/// What lexical rules have made of an entry, once it needs no more affixes.
pub struct Word<'a> {
    pub from: usize,
    pub to: usize,
    pub structure: &'a [Cell],
}

pub trait ReadingFilter: Send + Sync {
    /// The heap is left as it was.
    fn admits(&self, sign: Cell, heap: &mut Heap) -> bool;
}

pub trait Lexicon: Send + Sync {
    /// Splits a sentence as typed into the tokens that `look_up` expects.
    fn tokenize(&self, sentence: &str) -> Vec<String>;

    /// All entries for the tokens. The heap is for scratch work, and is left as it was.
    fn look_up(&self, tokens: &[String], heap: &mut Heap) -> Lookup;

    /// The tokens of a sentence as typed, with their characters.
    fn lattice(&self, sentence: &str) -> Lattice {
        Lattice::of_words(&self.tokenize(sentence))
    }

    /// The lattice in which entries are looked up, if that is not the input itself.
    fn map_tokens(&self, _: &Lattice, _: &mut Solver) -> Result<Option<Mapped>, Exception> {
        Ok(None)
    }

    /// As `look_up`. By default, an entry of several words is found only in a lattice of one path.
    fn look_up_lattice(&self, lattice: &Lattice, heap: &mut Heap) -> Lookup {
        if lattice.is_path() {
            return self.look_up(&lattice.forms(), heap);
        }
        let mut all = Lookup::default();
        for (place, token) in lattice.tokens.iter().enumerate() {
            let lookup = self.look_up(std::slice::from_ref(&token.form), heap);
            let placed = |it| Entry { from: token.from, to: token.to, tokens: vec![place], ..it };
            all.entries.extend(lookup.entries.into_iter().map(placed));
            all.warnings.extend(lookup.warnings);
            all.cut_short = all.cut_short.or(lookup.cut_short);
        }
        all
    }

    /// Whether `verdicts` must be asked before any phrase rule applies.
    fn filters_words(&self) -> bool {
        false
    }

    /// For each word of a lattice that ends at `_end`, the name of what drops it, if anything does.
    fn verdicts(
        &self,
        words: &[Word],
        _end: usize,
        _: &mut Solver,
    ) -> Result<Vec<Option<Atom>>, Exception> {
        Ok(vec![None; words.len()])
    }

    /// The known words, for completion and suggestions.
    fn words(&self) -> Vec<&str>;
}

/// A lexicon of full forms.
#[derive(Clone, Debug, Default)]
pub struct WordList {
    entries: Map<Atom, Vec<Entry>>,
}

impl WordList {
    pub fn add(&mut self, word: Atom, entry: Entry) {
        self.entries.entry(word).or_default().push(entry);
    }

    pub fn entries(&self, word: &str) -> &[Entry] {
        Atom::existing(word).and_then(|word| self.entries.get(&word)).map_or(&[], Vec::as_slice)
    }
}

impl Lexicon for WordList {
    fn tokenize(&self, sentence: &str) -> Vec<String> {
        crate::tokenize(sentence, |word| !self.entries(word).is_empty())
    }

    fn look_up(&self, tokens: &[String], _: &mut Heap) -> Lookup {
        let mut lookup = Lookup::default();
        for (from, token) in tokens.iter().enumerate() {
            let placed = |entry: &Entry| Entry { from, to: from + 1, ..entry.clone() };
            lookup.entries.extend(self.entries(token).iter().map(placed));
        }
        lookup
    }

    fn words(&self) -> Vec<&str> {
        self.entries.keys().map(|word| word.name()).collect()
    }
}
