//! What the names in a description mean.

use std::sync::atomic::{AtomicUsize, Ordering};

use grimoire_engine::Map;
use grimoire_engine::signature::{Feature, Signature, Type};
use grimoire_engine::source::Diagnostic;
use grimoire_engine::syntax::{Syntax, WriteOptions, write_term};
use grimoire_engine::term::{Atom, Cell, Functor, Terms, View, atoms};
use grimoire_magic::TypedLists;

use super::Statement;
use crate::prolog::typed_syntax;

/// A relation that can stand in a description.
#[derive(Clone, Copy)]
pub(super) struct Function {
    pub relation: Atom,
    /// The argument that is its value.
    pub result: usize,
}

#[derive(Default)]
pub struct Language {
    pub(super) macros: Map<Functor, Vec<Statement>>,
    pub(super) functions: Map<Functor, Function>,
    pub(super) lists: Option<TypedLists>,
    /// Whether `a_ T` is `T` itself, as a string in a TDL grammar is.
    pub(super) bare_terms: bool,
    /// For each type, whether gaining it can set off a constraint that sees when it runs. Empty if
    /// there is no such constraint.
    pub(super) eager: Vec<bool>,
    names_made: AtomicUsize,
}

impl Language {
    pub(super) fn native(signature: &Signature) -> Language {
        Language { lists: TypedLists::of(signature), ..Language::default() }
    }

    /// The language for a signature that came from another notation.
    pub(crate) fn foreign(signature: &Signature) -> Language {
        let feature = |name| signature.feature_named(Atom::new(name));
        let empty =
            ["*null*", "null"].iter().find_map(|name| signature.type_named(Atom::new(name)));
        let lists =
            || Some(TypedLists { empty: empty?, first: feature("FIRST")?, rest: feature("REST")? });
        Language { lists: lists(), bare_terms: true, ..Language::default() }
    }

    /// A name for a relation that the compiler makes.
    pub(crate) fn fresh_name(&self, purpose: &str) -> Atom {
        Atom::new(&format!("${purpose}_{}", self.names_made.fetch_add(1, Ordering::Relaxed) + 1))
    }
}

pub(crate) fn no_lists() -> Diagnostic {
    Diagnostic::error("lists need the type `e_list` and the features `hd` and `tl`")
        .with_help("declare `list sub [e_list, ne_list].` and `ne_list intro [hd:bot, tl:list].`")
}

/// A term for a message.
pub(super) fn shown(terms: &impl Terms, term: Cell) -> String {
    let operators = typed_syntax(&Syntax::default()).operators;
    let options = WriteOptions { max_depth: 6, ..WriteOptions::listing(&operators) };
    if terms.head(term).is_variable() {
        "a variable".into()
    } else {
        format!("`{}`", write_term(terms, term, &options))
    }
}

/// `names` is a statement's list of `Name = Variable`.
pub(super) fn in_users_names(error: Diagnostic, terms: &impl Terms, names: Cell) -> Diagnostic {
    error.naming_variables(|address| {
        let pairs = terms.list_prefix(names).0.into_iter();
        let mut pairs = pairs.filter_map(|pair| terms.split(pair, atoms::EQUALS));
        let [name, _] = pairs.find(|&[_, it]| terms.resolve(it) == Cell::pointer(address))?;
        Some(terms.atom_of(name)?.name())
    })
}

pub(super) fn expected(what: &str, terms: &impl Terms, found: Cell) -> Diagnostic {
    Diagnostic::error(format!("expected {what}, found {}", shown(terms, found)))
}

pub(super) fn expected_name(what: &str, terms: &impl Terms, found: Cell) -> Diagnostic {
    let error = expected(what, terms, found);
    if terms.head(found).is_variable() {
        error.with_help("a name that starts with a capital is a variable; write it in lower case")
    } else {
        error
    }
}

/// An atom, or a number as one.
pub(super) fn name_of(terms: &impl Terms, term: Cell) -> Option<Atom> {
    match terms.view(term) {
        View::Atom(name) => Some(name),
        View::Number(_) => Some(Atom::new(&write_term(terms, term, &WriteOptions::canonical()))),
        _ => None,
    }
}

pub(crate) fn type_named(
    signature: &Signature,
    terms: &impl Terms,
    term: Cell,
) -> Result<Type, Diagnostic> {
    let name = name_of(terms, term).ok_or_else(|| expected_name("a type", terms, term))?;
    let root = (name == atoms::BOT).then_some(Type::BOT);
    signature.type_named(name).or(root).ok_or_else(|| {
        let known = signature.types().map(|of| signature.info(of).name.name());
        Diagnostic::error(format!("unknown type `{name}`")).suggesting(name.name(), known)
    })
}

/// Capitals start variables in Prolog, so the features of other notations may be in lower case.
pub(crate) fn feature_named(
    signature: &Signature,
    terms: &impl Terms,
    term: Cell,
) -> Result<Feature, Diagnostic> {
    let name = name_of(terms, term).ok_or_else(|| expected_name("a feature", terms, term))?;
    let in_capitals = || signature.feature_named(Atom::existing(&name.name().to_uppercase())?);
    signature.feature_named(name).or_else(in_capitals).ok_or_else(|| {
        let known = signature.features().map(|feature| signature.feature(feature).name.name());
        Diagnostic::error(format!("unknown feature `{name}`")).suggesting(name.name(), known)
    })
}

/// Reads `f:g` or `[f, g]`.
pub(crate) fn feature_path(
    signature: &Signature,
    terms: &impl Terms,
    path: Cell,
) -> Result<Vec<Feature>, Diagnostic> {
    let steps = terms.list_of(path).unwrap_or_else(|| terms.operands(path, atoms::COLON));
    steps.into_iter().map(|step| feature_named(signature, terms, step)).collect()
}
