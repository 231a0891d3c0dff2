//! Where a sign keeps its meaning, found by running the `semantics` relation on an unknown sign.

use std::collections::VecDeque;

use grimoire_engine::Set;
use grimoire_engine::machine::Machine;
use grimoire_engine::signature::{Feature, Signature};
use grimoire_engine::source::Diagnostic;
use grimoire_engine::term::{Atom, Cell, Functor, Heap, Terms, atoms};
use grimoire_formats::Grammar;
use grimoire_formats::ale::Kind;
use grimoire_magic::Solver;

/// A relation with more solutions than this for an unknown sign is taken to be recursive.
pub(crate) const MAX_SOLUTIONS: usize = 64;
const EXAMPLE: &str = "for example, `semantics meaning.` and `meaning(sem:S, S) if true.`";

pub(crate) struct Semantics {
    relation: Atom,
    /// The paths to the parts of a sign that can be in its meaning.
    pub paths: Vec<Vec<Feature>>,
    /// One of those paths that is in the meaning of every sign, if there is one. Generation follows it
    /// to match a sign with a part of the input.
    pub guide: Option<Vec<Feature>>,
}

impl Semantics {
    pub fn declared(loaded: &Grammar, solver: &mut Solver) -> Result<Semantics, Diagnostic> {
        let relation = relation_of(loaded)?;
        let at_declaration = |message: String| {
            let error = Diagnostic::error(message).with_help(EXAMPLE);
            loaded.statements(Kind::Semantics).take(1).fold(error, |error, it| error.at(&it.span))
        };
        let program = &loaded.compiled.program;
        let id = program.resolve(atoms::TYPED, Functor::new(relation, 2)).ok_or_else(|| {
            at_declaration(format!("`semantics` names `{relation}/2`, which has no `if` clauses"))
        })?;
        let mut solutions = Vec::new();
        let goals = |machine: &mut Machine| {
            let pair = machine.heap.compound(relation, &[Cell::VARIABLE; 2]);
            (vec![pair], pair)
        };
        let outcome = super::solve(solver, goals, |Machine { heap, .. }, pair| {
            solutions.push(shared_paths(heap, heap.argument(pair, 0), heap.argument(pair, 1)));
            solutions.len() <= MAX_SOLUTIONS
        });
        outcome.map_err(|stopped| stopped.diagnostic)?;
        let mut paths = solutions.concat();
        if paths.is_empty() || solutions.len() > MAX_SOLUTIONS {
            return Err(at_declaration(format!(
                "`{relation}/2` cannot be inverted: it must pick a sign's meaning out of its features"
            )));
        }
        let is_in_all = |path: &&Vec<_>| solutions.iter().all(|own| own.contains(path));
        let is_pure = program.purity()[id.index()];
        let guide = if is_pure { paths.iter().find(is_in_all).cloned() } else { None };
        let mut seen = Set::default();
        paths.retain(|path| seen.insert(path.clone()));
        Ok(Semantics { relation, paths, guide })
    }

    pub fn goal(&self, heap: &mut Heap, sign: Cell, meaning: Cell) -> Cell {
        heap.compound(self.relation, &[sign, meaning])
    }

    /// The parts of a sign's meaning that have been filled in.
    pub fn parts(
        &self,
        signature: &Signature,
        terms: &impl Terms,
        sign: Cell,
    ) -> impl Iterator<Item = Cell> {
        self.paths.iter().filter_map(move |path| signature.peek_at(terms, sign, path))
    }

    /// The node at the end of the guide, if that has been filled in.
    pub fn peek(&self, signature: &Signature, terms: &impl Terms, sign: Cell) -> Option<Cell> {
        signature.peek_at(terms, sign, self.guide.as_ref()?)
    }

    /// The node at the end of the guide, if the sign's types say that there is one.
    pub fn open(&self, heap: &mut Heap, sign: Cell) -> Option<Cell> {
        open(heap, sign, self.guide.as_ref()?)
    }
}

/// The value at a path, filled in if need be. Nothing is promoted.
pub(crate) fn open(heap: &mut Heap, sign: Cell, path: &[Feature]) -> Option<Cell> {
    path.iter().try_fold(sign, |node, &feature| {
        let head = heap.head(node);
        let is_borne = head.is_node() && heap.signature().bears(head.to_type(), feature);
        is_borne.then(|| heap.value(node, feature))?
    })
}

fn relation_of(loaded: &Grammar) -> Result<Atom, Diagnostic> {
    let grammar = &loaded.compiled;
    let error = if !loaded.has_statements() {
        Diagnostic::error("generation needs a typed grammar with a `semantics` declaration")
            .with_help("NLTK grammars only parse; run a DCG backwards with `query` and `phrase/2`")
    } else if grammar.phrases.is_none() && grammar.parse_goal.is_none() {
        Diagnostic::error("this grammar does not say what its sentences are")
            .with_help("give it phrase structure rules, or declare `:- parse_goal(Words, Goal).`")
    } else if let Some(relation) = loaded.semantics {
        return Ok(relation);
    } else {
        Diagnostic::error("generation needs a `semantics` declaration").with_help(EXAMPLE)
    };
    Err(error)
}

/// The features of a node that has been filled in, with their values.
pub(crate) fn values<'a>(
    signature: &'a Signature,
    terms: &'a impl Terms,
    node: Cell,
) -> impl Iterator<Item = (Feature, Cell)> {
    let (node, head) = terms.follow(node);
    let features =
        if head.is_filled() { &signature.info(head.to_type()).features[..] } else { &[] };
    features.iter().map(move |&(feature, _)| {
        (feature, terms.argument(node, signature.feature(feature).slot.into()))
    })
}

/// Every term that can be reached from the given ones, once each. Those in `seen` are skipped.
pub(crate) fn within(
    signature: &Signature,
    terms: &impl Terms,
    mut pending: Vec<Cell>,
    seen: &mut Set<Cell>,
) -> Vec<Cell> {
    let mut found = Vec::new();
    while let Some(term) = pending.pop().map(|term| terms.resolve(term)) {
        if term.is_constant() || seen.insert(term) {
            found.push(term);
            if terms.head(term).is_node() {
                pending.extend(values(signature, terms, term).map(|(_, value)| value));
            } else {
                pending.extend(terms.arguments(term));
            }
        }
    }
    found
}

/// The shortest paths from a sign to the nodes that it shares with a meaning.
fn shared_paths(heap: &Heap, sign: Cell, meaning: Cell) -> Vec<Vec<Feature>> {
    let (signature, mut inside) = (heap.signature(), Set::default());
    within(signature, heap, vec![meaning], &mut inside);
    let (mut paths, mut seen) = (Vec::new(), Set::default());
    let mut pending = VecDeque::from([(sign, Vec::new())]);
    while let Some((node, path)) = pending.pop_front() {
        if inside.contains(&heap.resolve(node)) {
            paths.push(path);
        } else if seen.insert(heap.resolve(node)) {
            let longer = |(feature, value)| (value, [&path[..], &[feature]].concat());
            pending.extend(values(signature, heap, node).map(longer));
        }
    }
    paths
}
