//! From `sub`, `intro`, `ext` and signature files to a signature.

use std::sync::Arc;

use grimoire_engine::Set;
use grimoire_engine::signature::{BuildOptions, Signature, SignatureBuilder};
use grimoire_engine::source::{Diagnostic, Files, Span, nearest};
use grimoire_engine::term::{Atom, Cell, Frozen, Heap, Terms, atoms};

use super::language::{expected, expected_name, name_of};
use super::{Statement, signature_file};

/// A feature whose values are `a_` terms of some form.
struct TermRestriction {
    of: Atom,
    feature: Atom,
    term: Frozen,
    span: Span,
}

pub(super) struct Declarations {
    builder: SignatureBuilder,
    terms: Vec<TermRestriction>,
    /// The types that have a place in the hierarchy or features.
    placed: Set<Atom>,
    restrictions: Vec<(Atom, Span)>,
    pub features: Vec<(Atom, Atom, Frozen)>,
}

impl Declarations {
    pub fn new() -> Declarations {
        Declarations {
            builder: SignatureBuilder::new(atoms::BOT),
            terms: Vec::new(),
            placed: [atoms::BOT].into_iter().collect(),
            restrictions: Vec::new(),
            features: Vec::new(),
        }
    }

    pub fn subtype(&mut self, parent: Option<Atom>, child: Atom, span: &Span) {
        self.placed.insert(child);
        match parent {
            Some(parent) => self.builder.add_subtype(parent, child, Some(span)),
            None => self.builder.declare(child, Some(span)),
        }
    }

    pub fn feature(&mut self, of: Atom, feature: Atom, restriction: Atom, span: &Span) {
        self.builder.add_feature(of, feature, restriction, Some(span));
        self.features.push((of, feature, Frozen::new([Cell::atom(restriction)])));
        self.restrictions.push((restriction, span.clone()));
    }

    pub fn term_feature(&mut self, of: Atom, feature: Atom, term: Frozen, span: &Span) {
        self.builder.add_feature(of, feature, atoms::BOT, Some(span));
        self.features.push((of, feature, term.clone()));
        self.terms.push(TermRestriction { of, feature, term, span: span.clone() });
    }

    pub fn read_file(&mut self, path: &std::path::Path, files: &mut Files) -> Vec<Diagnostic> {
        match files.read(path) {
            Ok(source) => signature_file::read(&source, self),
            Err(error) => vec![error],
        }
    }

    /// Takes a `sub`, `intro` or `ext` statement.
    pub fn add(&mut self, heap: &mut Heap, term: Cell, span: &Span) -> Result<(), Diagnostic> {
        let name = |heap: &Heap, term| {
            name_of(heap, term).ok_or_else(|| expected_name("a name", heap, term))
        };
        let list = |heap: &Heap, term| {
            heap.list_of(term).ok_or_else(|| expected("a list in square brackets", heap, term))
        };
        if let Some([types]) = heap.split(term, Atom::new("ext")) {
            for of in list(heap, types)? {
                self.builder.set_extensional(name(heap, of)?, Some(span));
            }
            return Ok(());
        }
        let (of, intro) = (name(heap, heap.argument(term, 0))?, Atom::new("intro"));
        let [subtypes, features] = match heap.split(term, Atom::new("sub")) {
            Some([_, rest]) => heap.split(rest, intro).unwrap_or([rest, Cell::NIL]),
            None => heap.split(term, intro).map(|[_, features]| [Cell::NIL, features]).ok_or_else(
                || expected("the name of a signature file", heap, heap.argument(term, 0)),
            )?,
        };
        self.subtype(None, of, span);
        for child in list(heap, subtypes)? {
            self.subtype(Some(of), name(heap, child)?, span);
        }
        for pair in list(heap, features)? {
            let parts = heap.split(pair, atoms::COLON);
            let [feature, value] = parts.ok_or_else(|| expected("`feature:type`", heap, pair))?;
            let feature = name(heap, feature)?;
            let span = span.narrowed_to(feature.name());
            if heap.split::<1>(value, atoms::ATOMIC_TYPE).is_some() {
                self.term_feature(of, feature, heap.freeze(value), &span);
            } else {
                self.feature(of, feature, name(heap, value)?, &span);
            }
        }
        Ok(())
    }

    /// A type that is only ever a restriction is legal, but may be a misspelling.
    pub fn near_misses(&self) -> impl Iterator<Item = Diagnostic> {
        let unplaced = self.restrictions.iter().filter(|(name, _)| !self.placed.contains(name));
        unplaced.filter_map(|(name, span)| {
            let near = nearest(name.name(), self.placed.iter().map(|known| known.name()))?;
            let warning = Diagnostic::warning(format!("the type `{name}` is declared nowhere"));
            Some(warning.at(span).with_help(format!("did you mean `{near}`?")))
        })
    }

    pub fn build(self) -> Result<Arc<Signature>, Vec<Diagnostic>> {
        let mut heap = Heap::new(Arc::new(self.builder.build(BuildOptions::default())?));
        let restrict = |restriction: &TermRestriction| restriction.apply(&mut heap).err();
        let errors: Vec<_> = self.terms.iter().filter_map(restrict).collect();
        if errors.is_empty() { Ok(Arc::clone(heap.signature())) } else { Err(errors) }
    }
}

impl TermRestriction {
    /// Puts the term in the templates of the type and its subtypes.
    fn apply(&self, heap: &mut Heap) -> Result<(), Diagnostic> {
        let signature = Arc::clone(heap.signature());
        let found = signature.type_named(self.of).zip(signature.feature_named(self.feature));
        let Some((bearer, feature)) = found else { return Ok(()) };
        for of in signature.types().filter(|&of| signature.subsumes(bearer, of)) {
            let (node, term) = (heap.node(of), heap.thaw(&self.term));
            if !heap.value(node, feature).is_some_and(|value| heap.unify(value, term)) {
                let (name, feature) = (signature.info(of).name, self.feature);
                let message = format!("the restrictions on `{feature}` clash in `{name}`");
                return Err(Diagnostic::error(message).at(&self.span));
            }
            let template = heap.freeze(node);
            heap.signature_mut().set_template(of, template);
        }
        Ok(())
    }
}

impl Statement {
    /// The signature file that this names, if it is a `signature` statement.
    pub(super) fn read_signature(
        &self,
        declarations: &mut Declarations,
        files: &mut Files,
    ) -> Option<Vec<Diagnostic>> {
        let errors = declarations.read_file(&self.signature_path()?, files);
        Some(errors.into_iter().map(|error| error.or_at(&self.span)).collect())
    }
}
