//! What the goals of a clause can reach, short of the clauses of a parse relation.

use grimoire_engine::machine::Machine;
use grimoire_engine::program::{PredicateId, Program, goals_of};
use grimoire_engine::signature::Feature;
use grimoire_engine::term::{Cell, Heap, Terms, atoms};
use grimoire_engine::{Map, Set};

use crate::passes::Plan;

/// What lies in the clauses of a relation, and in those of the other relations that they reach.
#[derive(Default)]
pub struct Reached {
    /// It is among them itself only if it is recursive.
    pub relations: Set<PredicateId>,
    pub features: Set<Feature>,
}

pub struct Reach<'a> {
    program: &'a Program,
    plan: &'a Plan,
    known: Map<PredicateId, Reached>,
}

impl<'a> Reach<'a> {
    pub fn new(program: &'a Program, plan: &'a Plan) -> Reach<'a> {
        Reach { program, plan, known: Map::default() }
    }

    pub fn is_parse_relation(&self, id: PredicateId) -> bool {
        self.plan.treatment(id).is_some_and(|treatment| treatment.is_parse_relation)
    }

    /// The typed relation that a goal calls, and the goal's arguments.
    pub fn callee(&self, heap: &Heap, goal: Cell) -> Option<(PredicateId, Vec<Cell>)> {
        let functor = heap.functor_of(goal)?;
        if functor.name() == atoms::GOAL {
            return Machine::goal_parts(self.program, heap, goal);
        }
        let id = self.program.resolve(atoms::TYPED, functor)?;
        (self.program.predicate(id).module == atoms::TYPED).then(|| (id, heap.arguments(goal)))
    }

    pub fn from(&mut self, start: PredicateId) -> &Reached {
        if !self.known.contains_key(&start) {
            let reached = self.search(start);
            self.known.insert(start, reached);
        }
        &self.known[&start]
    }

    pub fn is_recursive(&mut self, id: PredicateId) -> bool {
        self.from(id).relations.contains(&id)
    }

    /// The parse relations that a goal calls, itself or through other relations.
    pub fn parse_relations(&mut self, heap: &Heap, goal: Cell) -> Vec<PredicateId> {
        let mut found = Vec::new();
        for inner in goals_of(heap, goal) {
            let Some((id, _)) = self.callee(heap, inner) else { continue };
            found.push(id);
            if !self.is_parse_relation(id) {
                found.extend(&self.from(id).relations);
            }
        }
        found.retain(|&id| self.is_parse_relation(id));
        found.sort_unstable();
        found
    }

    fn search(&self, start: PredicateId) -> Reached {
        let mut reached = Reached::default();
        let mut pending = vec![start];
        while let Some(id) = pending.pop() {
            let predicate = self.program.predicate(id);
            for clause in &predicate.clauses {
                let (terms, body) = (&clause.term, clause.head_and_body().1);
                for goal in goals_of(terms, body) {
                    if let Some([_, number, _]) = terms.split(goal, atoms::HAS_FEATURE) {
                        reached
                            .features
                            .extend(self.program.signature.feature_numbered(terms, number));
                    }
                }
                for callee in
                    self.program.pure_calls(terms, body, predicate.module).unwrap_or_default()
                {
                    let is_typed = self.program.predicate(callee).module == atoms::TYPED;
                    if is_typed
                        && reached.relations.insert(callee)
                        && !self.is_parse_relation(callee)
                    {
                        pending.push(callee);
                    }
                }
            }
        }
        reached
    }
}
