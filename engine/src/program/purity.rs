//! Which predicates are pure: nothing they can reach cuts, negates, tests instantiation or has a
//! side effect. The answers of a pure goal do not depend on when it runs, so it may be reordered,
//! tabled, or called more generally than it was.

use super::{Definition, Predicate, PredicateId, Program};
use crate::term::{Atom, Cell, Frozen, Terms, atoms};

impl Program {
    /// Whether each predicate is pure, by number. Undefined and dynamic ones are not.
    pub fn purity(&self) -> Vec<bool> {
        let mut pure = vec![true; self.predicates.len()];
        let mut callers = vec![Vec::new(); pure.len()];
        let mut impure = Vec::new();
        for (id, predicate) in self.predicates() {
            match self.dependencies(predicate) {
                Some(callees) => callees.iter().for_each(|callee| callers[callee.index()].push(id)),
                None => impure.push(id),
            }
        }
        while let Some(id) = impure.pop() {
            if std::mem::replace(&mut pure[id.index()], false) {
                impure.extend(&callers[id.index()]);
            }
        }
        pure
    }

    /// What the predicate calls, unless it is impure in itself.
    fn dependencies(&self, predicate: &Predicate) -> Option<Vec<PredicateId>> {
        let mut callees = Vec::new();
        if predicate.logical {
            return Some(callees);
        }
        if !matches!(predicate.definition, Definition::Clauses) || predicate.control.modes.is_some()
        {
            return None;
        }
        for clause in &predicate.clauses {
            callees.extend(self.pure_calls(
                &clause.term,
                clause.head_and_body().1,
                predicate.module,
            )?);
        }
        callees.dedup();
        Some(callees)
    }

    /// What a body calls, unless it is impure in itself.
    pub fn pure_calls(&self, terms: &Frozen, body: Cell, module: Atom) -> Option<Vec<PredicateId>> {
        let (mut callees, mut pending) = (Vec::new(), vec![(body, module)]);
        while let Some((goal, module)) = pending.pop() {
            let functor = terms.functor_of(goal)?;
            let argument = |index| terms.argument(goal, index);
            match (functor.name(), functor.arity()) {
                (atoms::COMMA | atoms::SEMICOLON | atoms::BAR, 2) => {
                    pending.extend([(argument(0), module), (argument(1), module)])
                }
                (atoms::COLON, 2) => pending.push((argument(1), terms.atom_of(argument(0))?)),
                (atoms::EQUALS | atoms::HAS_TYPE, 2) | (atoms::HAS_FEATURE, 3) => {}
                (atoms::TRUE | atoms::FAIL | atoms::FALSE | atoms::WAKE_POINT, 0) => {}
                _ => {
                    let id = self.resolve(module, functor)?;
                    let goals = self.predicate(id).goal_arguments;
                    let is_goal = |index: &usize| goals >> index & 1 == 1;
                    pending.extend(
                        (0..functor.arity().min(32))
                            .filter(is_goal)
                            .map(|index| (argument(index), module)),
                    );
                    callees.push(id);
                }
            }
        }
        Some(callees)
    }
}
