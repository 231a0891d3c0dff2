//! The grammar that every reader produces.

use std::sync::Arc;

use grimoire_engine::signature::Signature;
use grimoire_engine::source::{Diagnostic, Span};
use grimoire_engine::syntax::Syntax;
use grimoire_engine::term::{Atom, Frozen, atoms};
use grimoire_magic::chart::PhraseGrammar;
use grimoire_magic::{Grammar as CompiledGrammar, Root};

use crate::Notation;
use crate::ale::{self, Display, Kind, Language, Statement};
use crate::prolog::{self, PrologNotation, tuning};
use crate::tdl::TdlGrammar;

/// A loaded grammar. Whatever its notation, it takes Prolog queries and control declarations.
#[derive(Clone)]
pub struct Grammar {
    /// The program and the rules, which are all that an evaluator needs.
    pub compiled: CompiledGrammar,
    pub notation: Arc<dyn Notation>,
    pub warnings: Vec<Diagnostic>,
    /// The grammar's own `t/5` items.
    pub tests: Vec<TestItem>,
    pub display: Display,
    /// What `parse_root` declares, as text.
    pub declared_root: Option<String>,
    /// The relation that `semantics` names.
    pub semantics: Option<Atom>,
    /// For each phrase structure rule, a list of `Mark(Node, Goals)`: its items, then `mother`.
    pub rule_items: Arc<[Frozen]>,
    /// For the Prolog reader: the TDL grammar whose signature and rules a directive imported.
    pub(crate) tdl: Option<Arc<TdlGrammar>>,
    /// Where Prolog queries run: the top file's module.
    pub module: Atom,
    pub declared: Declared,
    /// In the order of their declarations.
    pub tuning: Vec<tuning::Tuning>,
    /// Present if there is a signature.
    pub(crate) language: Option<Arc<Language>>,
    pub(crate) statements: Arc<[Statement]>,
    /// Each variable that occurs once and does not say so, with its clause.
    pub(crate) singletons: Arc<[(Atom, Span)]>,
}

/// What a typed grammar says besides its statements, before anything is derived from it.
#[derive(Clone, Default)]
pub struct Declared {
    /// Whether the grammar is written in descriptions.
    pub is_typed: bool,
    /// Each bearer, feature and restriction: the name of a type, or an `a_` term.
    pub features: Vec<(Atom, Atom, Frozen)>,
    pub lexical_rule_depth: u16,
    pub subtype_covering: bool,
    pub parse_goal: Option<Statement>,
}

#[derive(Clone, Debug)]
pub struct TestItem {
    pub name: String,
    pub sentence: String,
    pub tokens: Vec<String>,
    pub root: Root,
    pub readings: u64,
    pub span: Span,
}

impl Grammar {
    /// The built-in predicates and the library, and nothing else.
    pub fn empty() -> Grammar {
        let mut program = prolog::library();
        program.compile();
        Grammar::new(CompiledGrammar::new(Arc::new(program)), Arc::new(PrologNotation))
    }

    /// A grammar of phrase structure rules, with the library for queries.
    pub(crate) fn of_rules(
        signature: Arc<Signature>,
        phrases: PhraseGrammar,
        notation: Arc<dyn Notation>,
    ) -> Grammar {
        let mut program = prolog::library();
        program.signature = signature;
        program.compile();
        let mut compiled = CompiledGrammar::new(Arc::new(program));
        compiled.phrases = Some(Arc::new(phrases));
        Grammar::new(compiled, notation)
    }

    pub(crate) fn new(compiled: CompiledGrammar, notation: Arc<dyn Notation>) -> Grammar {
        let signature = &compiled.program.signature;
        let language = (signature.types().len() > 1).then(|| Language::foreign(signature));
        Grammar {
            language: language.map(Arc::new),
            compiled,
            notation,
            warnings: Vec::new(),
            tests: Vec::new(),
            display: Display::default(),
            declared_root: None,
            semantics: None,
            rule_items: Arc::default(),
            tdl: None,
            module: atoms::USER,
            declared: Declared::default(),
            tuning: Vec::new(),
            statements: Arc::default(),
            singletons: Arc::default(),
        }
    }

    /// Whether there is a signature, so that descriptions mean something.
    pub fn is_typed(&self) -> bool {
        self.language.is_some()
    }

    /// Whether the grammar's own text has statements in the typed language.
    pub fn has_statements(&self) -> bool {
        !self.statements.is_empty()
    }

    /// The typed statements of one kind as they were written, in order.
    pub fn statements(&self, kind: Kind) -> impl Iterator<Item = &Statement> {
        self.statements.iter().filter(move |statement| statement.kind == kind)
    }

    /// The grammar's operators, with those of the typed language if it has a signature.
    pub fn syntax(&self) -> Syntax {
        let own = &self.compiled.program.syntax;
        if self.is_typed() { prolog::typed_syntax(own) } else { Syntax::clone(own) }
    }

    /// A stored form that opens faster than the sources do, if the notation has one.
    pub fn to_cache(&self) -> Result<Option<Vec<u8>>, Diagnostic> {
        // The stored form of an imported grammar would leave out the clauses around it.
        if self.tdl.is_some() { Ok(None) } else { self.notation.to_cache() }
    }

    /// Warnings about what loads but is probably a mistake.
    pub fn lint(&self) -> Vec<Diagnostic> {
        [ale::lint(self), self.notation.check()].concat()
    }
}
