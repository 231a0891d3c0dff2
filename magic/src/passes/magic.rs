//! Magic compilation of clauses that keep their lists (Minnen 1999, sections 2.2 and 3.2).
//!
//! A clause of a tabled relation becomes a *magic variant*, which runs only for a magic fact that
//! its head matches, and a *magic rule* for each tabled goal in its body, which derives that goal's
//! magic fact from the steps before it. The seed is made from the query at run time.
//!
//! Invariant: the body of each rule is a beginning of its variant's. So the evaluator compiles only
//! the variant, and derives a rule's head on reaching its goal. These are the supplementary magic
//! sets of Beeri and Ramakrishnan (1991).

use grimoire_engine::program::{PredicateId, disjuncts};
use grimoire_engine::term::{Atom, Cell, Frozen, Terms, atoms};
use grimoire_engine::with_stack;

use super::{Input, SelectedClause, SelectedRelation, Step};

#[derive(Clone, Debug)]
pub struct MagicVariant {
    /// Whether a magic literal for its head comes before its steps.
    pub is_guarded: bool,
    pub clause: SelectedClause,
    pub rules: Vec<MagicRule>,
}

/// It has the guard and the descriptions of its variant.
#[derive(Clone, Debug)]
pub struct MagicRule {
    pub relation: PredicateId,
    /// The goal whose magic fact is derived.
    pub goal: Cell,
    /// The depth at which that fact is cut off, if the goal's words are open.
    pub restriction: Option<usize>,
    pub steps: Vec<Step>,
}

pub fn magic(input: Input, relation: SelectedRelation) -> Vec<MagicVariant> {
    let is_guarded = input.plan.treatment(relation.id).is_some_and(|it| it.is_filtered);
    let module = input.program.predicate(relation.id).module;
    let variant = |clause: SelectedClause| {
        let mut maker = RuleMaker { input, terms: &clause.source.term, rules: Vec::new() };
        maker.add_rules(module, &mut Vec::new(), &clause.steps);
        MagicVariant { is_guarded, rules: maker.rules, clause }
    };
    relation.clauses.into_iter().map(variant).collect()
}

struct RuleMaker<'a> {
    input: Input<'a>,
    terms: &'a Frozen,
    rules: Vec<MagicRule>,
}

impl RuleMaker<'_> {
    /// Adds the rules for some steps, and then those steps to `before`.
    fn add_rules(&mut self, module: Atom, before: &mut Vec<Step>, steps: &[Step]) {
        for &step in steps {
            match step {
                Step::Literal(relation, goal) => self.add_rule(relation, goal, before),
                Step::Goal(goal) => {
                    let mut before = before.clone();
                    before.push(Step::Wake);
                    with_stack(|| self.add_rules_within(module, before, goal));
                }
                Step::Wake => {}
            }
            before.push(step);
        }
    }

    fn add_rules_within(&mut self, mut module: Atom, before: Vec<Step>, goal: Cell) {
        let terms = self.terms;
        let conditional = terms.split::<2>(goal, atoms::ARROW);
        let branches = if let Some([left, right]) = disjuncts(terms, goal) {
            vec![vec![left], vec![right]]
        } else if let Some(parts) = conditional.or_else(|| terms.split(goal, atoms::SOFT_ARROW)) {
            vec![parts.to_vec()]
        } else if let Some([negated]) = terms.split(goal, atoms::NOT) {
            vec![vec![negated]]
        } else if let Some([name, inner]) = terms.split(goal, atoms::COLON) {
            module = terms.atom_of(name).unwrap_or(module);
            vec![vec![inner]]
        } else {
            let functor = terms.functor_of(goal);
            if let Some(callee) = functor.and_then(|it| self.input.program.resolve(module, it)) {
                self.add_rule(callee, goal, &before);
            }
            return;
        };
        for parts in branches {
            let goals = parts.into_iter().flat_map(|part| terms.operands(part, atoms::COMMA));
            let steps: Vec<_> = goals.map(Step::Goal).collect();
            self.add_rules(module, &mut before.clone(), &steps);
        }
    }

    fn add_rule(&mut self, relation: PredicateId, goal: Cell, before: &[Step]) {
        let Some(treatment) = self.input.plan.treatment(relation) else { return };
        if treatment.is_filtered {
            let is_restricted = treatment.is_restricted() && self.input.phonology.is_some();
            let restriction = is_restricted.then_some(self.input.restriction_depth);
            self.rules.push(MagicRule { relation, goal, restriction, steps: before.to_vec() });
        }
    }
}
