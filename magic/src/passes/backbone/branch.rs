//! A traced branch of a clause as a rule: positions in place of its word lists, or beside them.
//!
//! The lists can go if nothing but the trace looks at them. That is so if no goal and no other
//! feature holds a part of them, or holds a sign that they are in.

use grimoire_engine::Set;
use grimoire_engine::program::PredicateId;
use grimoire_engine::signature::Feature;
use grimoire_engine::source::Span;
use grimoire_engine::term::{Address, Atom, Cell, Copying, Frozen, Heap, Terms, atoms};

use super::prover::{Prover, Subject};
use super::trace::{Condition, Daughter, Trace};
use super::words::{DaughterPiece, Words};

/// The name of the term for a word that a clause does not name in full.
pub const ANY_WORD: &str = "$word";

/// What becomes of the word lists.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Lists {
    Cut,
    Kept,
}

pub struct Branch {
    pub relation: PredicateId,
    pub span: Option<Span>,
    /// `'$tuple'(Head, Daughters...)`. A daughter is a literal, a word, or `'$word'(Member)`.
    pub shape: Frozen,
    /// `'$tuple'(Shape, Goals, Wholes)`, unless both lists are empty. The wholes are the lists that
    /// are made by rearranging others, outermost first.
    pub with_goals: Option<Frozen>,
    /// The relation of each daughter that is not a word.
    pub daughters: Vec<Option<PredicateId>>,
    /// The daughter whose literal is written first.
    pub key: usize,
    /// An expression for each piece of the head.
    pub words: Vec<Words<DaughterPiece>>,
    pub(super) conditions: Vec<Condition>,
}

impl Branch {
    pub(super) fn new(
        prover: &mut Prover,
        subject: Subject,
        mut trace: Trace,
        goals: &[Cell],
    ) -> Branch {
        if prover.form == Lists::Cut
            && !prover.is_at_start
            && !cut_lists(prover, subject, &trace, goals)
        {
            trace.conditions.push(Condition::Other);
        }
        let heap = &mut prover.machine.heap;
        let mut parts = vec![subject.head];
        let mut daughters = Vec::new();
        let mut first_written = None;
        for (number, &daughter) in trace.daughters.iter().enumerate() {
            match daughter {
                Daughter::Word(member) => {
                    parts.push(word_term(heap, member));
                    daughters.push(None);
                }
                Daughter::Literal(index) => {
                    let literal = &trace.literals[index];
                    let name = prover.program.predicate(literal.relation).functor.name();
                    parts.push(heap.compound(name, &[literal.sign]));
                    daughters.push(Some(literal.relation));
                    first_written =
                        Some(first_written.unwrap_or((index, number)).min((index, number)));
                }
            }
        }
        let shape = heap.compound(atoms::TUPLE, &parts);
        let rearranged = trace.joins.iter().filter(|(_, kind, _)| !kind.concatenates());
        let wholes: Vec<_> = rearranged.map(|&(.., whole)| whole).collect();
        let with_goals = (!goals.is_empty() || !wholes.is_empty()).then(|| {
            let goals: Vec<_> = goals.iter().map(|&goal| typed_goal(heap, goal)).collect();
            let parts = [shape, heap.list(&goals), heap.list(&wholes)];
            let all = heap.compound(atoms::TUPLE, &parts);
            heap.freeze(all)
        });
        Branch {
            relation: subject.relation,
            span: subject.clause.origin.span.clone(),
            shape: heap.freeze(shape),
            with_goals,
            daughters,
            key: first_written.map_or(0, |(_, number)| number),
            words: trace.words,
            conditions: trace.conditions,
        }
    }

    /// Its head or one of its daughters, counted from 0, as an edge would hold it.
    pub fn part(&self, heap: &mut Heap, number: usize) -> Frozen {
        let mark = heap.mark();
        let shape = heap.thaw(&self.shape);
        let how = Copying { canonical: true, ..Copying::default() };
        let part =
            heap.freeze_with(heap.argument(shape, number), &how).expect("cycles are allowed");
        heap.release(mark);
        part
    }
}

fn word_term(heap: &mut Heap, member: Cell) -> Cell {
    match heap.split(member, atoms::ATOMIC_TYPE) {
        Some([word]) if heap.head(word).is_constant() => heap.head(word),
        _ => heap.compound(Atom::new(ANY_WORD), &[member]),
    }
}

fn typed_goal(heap: &mut Heap, goal: Cell) -> Cell {
    heap.compound(atoms::COLON, &[Cell::atom(atoms::TYPED), goal])
}

/// Replaces each word list by the most general one, unless something else looks at it.
fn cut_lists(prover: &mut Prover, subject: Subject, trace: &Trace, goals: &[Cell]) -> bool {
    let heap = &mut prover.machine.heap;
    let mut signs = vec![(subject.relation, heap.argument(subject.head, 0))];
    let mut others = goals.to_vec();
    for &daughter in &trace.daughters {
        match daughter {
            Daughter::Literal(at) => {
                signs.push((trace.literals[at].relation, trace.literals[at].sign))
            }
            Daughter::Word(member) => others.push(member),
        }
    }
    let mut paths = Paths::default();
    for &(relation, sign) in &signs {
        for path in prover.layouts.of(relation).iter().flat_map(|piece| piece.paths()) {
            paths.follow(heap, sign, path);
        }
    }
    if paths.is_seen_from(heap, others, &trace.word_nodes) {
        return false;
    }
    for (slot, most_general) in paths.lists {
        heap.set(slot, most_general);
    }
    true
}

/// The ways from the signs of a branch to their word lists.
#[derive(Default)]
struct Paths {
    /// The nodes on the way, the signs included.
    holders: Vec<Cell>,
    /// The slots that lead from one of those to the next, or to a list.
    slots: Vec<Address>,
    /// The slots of the lists, each with its feature's restriction.
    lists: Vec<(Address, Cell)>,
}

impl Paths {
    fn follow(&mut self, heap: &Heap, sign: Cell, path: &[Feature]) {
        let signature = heap.signature();
        let mut term = sign;
        for (depth, &feature) in path.iter().enumerate() {
            let (node, head) = heap.follow(term);
            debug_assert!(head.is_filled(), "the trace has filled in the paths to the words");
            let slot = node.address() + 1 + usize::from(signature.feature(feature).slot);
            self.holders.push(node);
            self.slots.push(slot);
            term = heap.term_at(slot);
            if depth + 1 == path.len() {
                let mut features = signature.info(head.to_type()).features.iter();
                let restriction = features.find(|&&(own, _)| own == feature);
                self.lists.extend(restriction.map(|&(_, of)| (slot, Cell::unfilled(of))));
            }
        }
    }

    /// Whether a holder or a word node can be reached from some terms, or from the holders' other slots.
    fn is_seen_from(&self, heap: &Heap, mut pending: Vec<Cell>, word_nodes: &[Cell]) -> bool {
        for holder in &self.holders {
            let slots = holder.address() + 1..=holder.address() + heap.head(*holder).slots();
            pending.extend(slots.filter(|slot| !self.slots.contains(slot)).map(Cell::pointer));
        }
        let mut seen = Set::default();
        while let Some(term) = pending.pop() {
            let (node, head) = heap.follow(term);
            if head.is_constant() {
                continue;
            }
            if self.holders.contains(&node) || word_nodes.contains(&node) {
                return true;
            }
            if head.width() > 0 && seen.insert(node) {
                pending.extend(
                    (1..=head.width()).map(|offset| Cell::pointer(node.address() + offset)),
                );
            }
        }
        false
    }
}
