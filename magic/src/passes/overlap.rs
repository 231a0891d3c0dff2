//! Whether a type constraint may run twice on one node without changing a count.
//!
//! A goal that is tabled more generally than it was called builds nodes of its own, and their
//! constraints run. When the edge is matched, such a node becomes one with the caller's, whose
//! constraints have run too. Two proofs of a constraint *overlap* if their results unify. Without
//! overlap, the only pairs of proofs that survive the match are those of a proof with itself.
//!
//! `f:yes *> (b:left ; b:right)` overlaps if `left` and `right` have a common subtype, and so does
//! `member(a, List)`. `append(A, B, C)` does not, if `A` is part of the node. The test is safe: a
//! constraint that it cannot see through counts as overlapping.

use std::sync::Arc;

use grimoire_engine::program::{PredicateId, Program, disjuncts};
use grimoire_engine::term::{Atom, Cell, Frozen, Heap, Terms, atoms};
use grimoire_engine::{Set, with_stack};

use super::descriptions::{describe_all, head_and_body};

/// Alternatives are compared in pairs, so more of them are taken to overlap.
const MAX_ALTERNATIVES: usize = 500;

/// Whether all type constraints are pure and free of overlap.
pub fn constraints_are_harmless(program: &Program, purity: &[bool]) -> bool {
    let constraints = program.constraints();
    if constraints.is_empty() {
        return true;
    }
    let heap = Heap::new(Arc::clone(&program.signature));
    let mut search = Search { program, heap, assumed: Set::default() };
    constraints
        .into_iter()
        .all(|(_, relation)| purity[relation.index()] && search.is_decided(relation, vec![true]))
}

struct Search<'a> {
    program: &'a Program,
    heap: Heap,
    /// The relations that have been taken up, each with the arguments that must decide its proof.
    assumed: Set<(PredicateId, Vec<bool>)>,
}

impl Search<'_> {
    /// Whether two different proofs of a relation always clash in the arguments that are shown.
    fn is_decided(&mut self, relation: PredicateId, is_shown: Vec<bool>) -> bool {
        if !self.assumed.insert((relation, is_shown.clone())) {
            return true;
        }
        let predicate = self.program.predicate(relation);
        let mut alternatives = Vec::new();
        for clause in &predicate.clauses {
            let clause = self.heap.thaw(&clause.term);
            let [head, body] = head_and_body(&self.heap, clause);
            let arguments = self.heap.arguments(head).into_iter().zip(&is_shown);
            let shown: Vec<_> = arguments.filter(|(_, shown)| **shown).map(|(it, _)| it).collect();
            alternatives.push((self.heap.list(&shown), body));
        }
        self.exclude_each_other(predicate.module, &alternatives)
    }

    /// Each alternative is what is shown of it, and its body.
    fn exclude_each_other(&mut self, module: Atom, alternatives: &[(Cell, Cell)]) -> bool {
        if alternatives.len() > MAX_ALTERNATIVES {
            return false;
        }
        let mut results: Vec<Frozen> = Vec::new();
        for &(shown, body) in alternatives {
            let mark = self.heap.mark();
            let mut is_exclusive = true;
            if let Some(goals) = describe_all(&mut self.heap, body) {
                is_exclusive = !results.iter().any(|earlier| self.unifies(shown, earlier))
                    && goals.iter().all(|&goal| with_stack(|| self.decides(shown, module, goal)));
                results.push(self.heap.freeze(shown));
            }
            self.heap.release(mark);
            if !is_exclusive {
                return false;
            }
        }
        true
    }

    fn unifies(&mut self, term: Cell, other: &Frozen) -> bool {
        let mark = self.heap.mark();
        let other = self.heap.thaw(other);
        let unifies = self.heap.unify(term, other);
        self.heap.release(mark);
        unifies
    }

    /// Whether what is shown decides the proof of a goal.
    fn decides(&mut self, shown: Cell, module: Atom, goal: Cell) -> bool {
        if let Some([module, inner]) = self.heap.split(goal, atoms::COLON) {
            let module = self.heap.atom_of(module);
            return module.is_some_and(|module| self.exclude_each_other(module, &[(shown, inner)]));
        }
        if disjuncts(&self.heap, goal).is_some() {
            let branches = self.heap.operands(goal, atoms::SEMICOLON);
            let alternatives: Vec<_> = branches.iter().map(|&branch| (shown, branch)).collect();
            return branches.len() > 1 && self.exclude_each_other(module, &alternatives);
        }
        let Some(functor) = self.heap.functor_of(goal) else { return false };
        let arguments = self.heap.arguments(goal);
        match (functor.name().name(), &arguments[..]) {
            ("fail" | "false", []) | ("$distinct" | "$covered" | "dif", [_, _]) => return true,
            // The variables of a condition name parts of the nodes that it tests.
            ("$when", &[condition, delayed]) => {
                let shown = self.heap.cons(condition, shown);
                return self.exclude_each_other(module, &[(shown, delayed)]);
            }
            _ => {}
        }
        let Some(relation) = self.program.resolve(module, functor) else { return false };
        if self.program.predicate(relation).logical {
            return false;
        }
        let nodes = reachable(&self.heap, shown);
        let is_shown = arguments.iter().map(|&argument| self.is_made_of(&nodes, argument));
        self.is_decided(relation, is_shown.collect())
    }

    /// Whether a term holds nothing open that is not among these nodes.
    fn is_made_of(&self, nodes: &Set<Cell>, term: Cell) -> bool {
        reachable(&self.heap, term).into_iter().all(|part| {
            let head = self.heap.head(part);
            let is_closed = !head.is_unfilled() || {
                let info = self.program.signature.info(head.to_type());
                info.children.is_empty() && info.features.is_empty()
            };
            is_closed || nodes.contains(&part)
        })
    }
}

/// The nodes and compound terms in a term.
pub(crate) fn reachable(heap: &Heap, term: Cell) -> Set<Cell> {
    let mut found = Set::default();
    let mut pending = vec![term];
    while let Some(term) = pending.pop() {
        let (pointer, head) = heap.follow(term);
        if !head.is_constant() && found.insert(pointer) {
            let parts = 1..=head.width();
            pending.extend(parts.map(|offset| Cell::pointer(pointer.address() + offset)));
        }
    }
    found
}
