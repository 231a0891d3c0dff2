//! The statements of a typed grammar, as they were written.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use grimoire_engine::program::Origin;
use grimoire_engine::source::{Files, Span};
use grimoire_engine::term::{Atom, Cell, Frozen, Functor, Terms, atoms};

use super::language::name_of;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Kind {
    /// `sub`, `intro`, `ext` and `signature`.
    Signature,
    /// `macro` and `:=`.
    Macro,
    /// `fun`, which lets a relation be written as a function.
    FunctionDeclaration,
    /// `+++>`.
    Function,
    /// `cons` and `*>`.
    Constraint,
    /// `if`.
    Clause,
    /// `--->` and `~~>`.
    Entry,
    LexicalRule,
    /// `rule`, and `##` until it is known which kind of rule that is.
    Rule,
    Empty,
    ForAll,
    Semantics,
    /// `hidden_feat`, `<<<` and `>>>`.
    Display,
    /// `t/5` and `t/4`.
    Test,
}

impl Kind {
    pub fn of(functor: Functor) -> Option<Kind> {
        Some(match functor.parts() {
            ("sub" | "intro", 2) | ("ext" | "signature", 1) => Kind::Signature,
            ("macro" | ":=", 2) => Kind::Macro,
            ("fun", 1) => Kind::FunctionDeclaration,
            ("+++>", 2) => Kind::Function,
            ("cons" | "*>", 2) => Kind::Constraint,
            ("if", 2) => Kind::Clause,
            ("--->" | "~~>", 2) => Kind::Entry,
            ("lex_rule", 2) => Kind::LexicalRule,
            ("rule" | "##", 2) => Kind::Rule,
            ("empty", 1) => Kind::Empty,
            ("forall", 2) => Kind::ForAll,
            ("semantics", 1) => Kind::Semantics,
            ("hidden_feat" | ">>>" | "<<<", 1) | ("<<<", 2) => Kind::Display,
            _ => return None,
        })
    }

    /// The kind of a statement, or of those that a Prolog clause computes.
    pub(crate) fn of_clause(terms: &impl Terms, clause: Cell) -> Option<Kind> {
        let head = terms.split(clause, atoms::NECK).map_or(clause, |[head, _]| head);
        let functor = terms.functor_of(head)?;
        match functor.parts() {
            ("t", 4 | 5) => (head == clause).then_some(Kind::Test),
            ("forall", 2) => {
                terms.split::<2>(terms.argument(head, 1), Atom::new("do")).map(|_| Kind::ForAll)
            }
            _ => Kind::of(functor),
        }
    }
}

#[derive(Clone, Debug)]
pub struct Statement {
    pub kind: Kind,
    /// `'$tuple'(Statement, Names)`, with a list of `Name = Variable`.
    pub source: Arc<Frozen>,
    pub span: Span,
}

impl Statement {
    /// The statement, in `source`.
    pub fn term(&self) -> Cell {
        self.source.argument(Frozen::ROOT, 0)
    }

    /// Its arguments, if it has this name.
    pub fn split<const N: usize>(&self, name: &str) -> Option<[Cell; N]> {
        self.source.split(self.term(), Atom::new(name))
    }

    /// The name of a macro, relation, function or rule; the word of an entry; a constraint's type.
    pub fn name(&self) -> Option<Atom> {
        Some(self.subject()?.name())
    }

    /// Whether a constraint's antecedent is this type, or has it among its conjuncts.
    pub fn constrains(&self, of: Atom) -> bool {
        let terms = &*self.source;
        let conjuncts = terms.operands(terms.argument(self.term(), 0), atoms::COMMA);
        conjuncts.into_iter().any(|conjunct| name_of(terms, conjunct) == Some(of))
    }

    pub(super) fn subject(&self) -> Option<Functor> {
        self.source.functor_of(self.source.argument(self.term(), 0))
    }

    /// ALE 3 has no `=`, so its grammars state `X = X if true`. That is what is built in here.
    pub(super) fn defines_equality(&self) -> bool {
        let terms = &*self.source;
        let Some([head, body]) = self.split("if") else { return false };
        let Some([left, right]) = terms.split(head, atoms::EQUALS) else { return false };
        terms.head(left).is_variable()
            && terms.resolve(left) == terms.resolve(right)
            && terms.atom_of(body) == Some(atoms::TRUE)
    }

    pub(super) fn origin(&self) -> Origin {
        Origin { span: Some(self.span.clone()), source: Some(Arc::clone(&self.source)) }
    }

    pub(super) fn beside(&self, name: &str) -> PathBuf {
        self.span.source.path.parent().unwrap_or(Path::new("")).join(name)
    }

    /// The file that a `signature` statement names.
    pub(super) fn signature_path(&self) -> Option<PathBuf> {
        let [name] = self.split("signature")?;
        Some(self.beside(self.source.atom_of(name)?.name()))
    }

    /// Whether this shows the program to be a typed grammar, whatever operators it was read with.
    pub(crate) fn starts_signature(&self, files: &Files) -> bool {
        let divides_bot = |[parent, children]: [Cell; 2]| {
            self.source.atom_of(parent) == Some(atoms::BOT)
                && self.source.list_of(children).is_some()
        };
        self.split("sub").is_some_and(divides_bot)
            || self.signature_path().is_some_and(|path| files.exists(&path))
    }
}
