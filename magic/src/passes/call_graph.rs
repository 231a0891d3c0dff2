//! What the user's predicates can reach, as far as that decides how they may be tabled.

use grimoire_engine::program::{Predicate, PredicateId, Program, disjuncts};
use grimoire_engine::term::{Atom, Cell, Frozen, Terms, atoms};
use grimoire_engine::with_stack;

use super::descriptions::is_description;

/// Library predicates that are not pure, but do the same whatever goals wait on their arguments.
const BLIND_TO_DELAYS: [&str; 14] = [
    "is", "<", ">", "=<", ">=", "=:=", "=\\=", "between", "succ", "plus", "write", "print",
    "format", "nl",
];

pub struct CallGraph {
    prunes: Vec<bool>,
    reads_database: Vec<bool>,
    is_committed: Vec<bool>,
    is_recursive: Vec<bool>,
}

impl CallGraph {
    pub fn new(program: &Program) -> CallGraph {
        let purity = program.purity();
        let count = purity.len();
        let mut callees = vec![Vec::new(); count];
        let mut callers = vec![Vec::new(); count];
        let mut pruning = Vec::new();
        let mut readers = Vec::new();
        let mut committed = Vec::new();
        let own = program.predicates().filter(|(_, it)| it.module != atoms::LIBRARY);
        for (id, predicate) in own {
            let mut calls = Calls::of(program, &purity, predicate);
            calls.all.sort_unstable();
            calls.all.dedup();
            for callee in &calls.all {
                callers[callee.index()].push(id);
            }
            if calls.prunes {
                pruning.push(id);
            }
            if calls.reads_database || !predicate.is_defined() {
                readers.push(id);
            }
            committed.append(&mut calls.committed);
            callees[id.index()] = calls.all;
        }
        let mut prunes = closure(pruning, &callers);
        // Any unification may set off a constraint.
        if program.constraints().iter().any(|(_, relation)| prunes[relation.index()]) {
            prunes.fill(true);
        }
        CallGraph {
            prunes,
            reads_database: closure(readers, &callers),
            is_committed: closure(committed, &callees),
            is_recursive: reaching_cycles(&callees, &callers),
        }
    }

    /// Whether it can reach a cut, a negation or a test. Its answers then depend on the goals that
    /// wait on its arguments.
    pub fn prunes(&self, predicate: PredicateId) -> bool {
        self.prunes[predicate.index()]
    }

    /// Whether it can reach a dynamic predicate, whose clauses the graph does not know.
    pub fn reads_database(&self, predicate: PredicateId) -> bool {
        self.reads_database[predicate.index()]
    }

    /// Whether some clause may commit to its first answer, so that their order matters.
    pub fn is_committed(&self, predicate: PredicateId) -> bool {
        self.is_committed[predicate.index()]
    }

    /// Whether it can reach a predicate that calls itself. If not, every call of it ends.
    pub fn is_recursive(&self, predicate: PredicateId) -> bool {
        self.is_recursive[predicate.index()]
    }
}

/// The predicates that some number of links leads to.
fn closure(mut pending: Vec<PredicateId>, links: &[Vec<PredicateId>]) -> Vec<bool> {
    let mut is_reached = vec![false; links.len()];
    while let Some(id) = pending.pop() {
        if !std::mem::replace(&mut is_reached[id.index()], true) {
            pending.extend(&links[id.index()]);
        }
    }
    is_reached
}

/// What is left when predicates that call nothing are removed again and again.
fn reaching_cycles(callees: &[Vec<PredicateId>], callers: &[Vec<PredicateId>]) -> Vec<bool> {
    let mut remaining: Vec<_> = callees.iter().map(Vec::len).collect();
    let mut leaves: Vec<_> = (0..callees.len()).filter(|&id| remaining[id] == 0).collect();
    while let Some(leaf) = leaves.pop() {
        for caller in &callers[leaf] {
            remaining[caller.index()] -= 1;
            if remaining[caller.index()] == 0 {
                leaves.push(caller.index());
            }
        }
    }
    remaining.into_iter().map(|callees| callees > 0).collect()
}

/// The calls in the clauses of one predicate.
struct Calls<'a> {
    program: &'a Program,
    purity: &'a [bool],
    all: Vec<PredicateId>,
    committed: Vec<PredicateId>,
    prunes: bool,
    reads_database: bool,
    /// Where the calls of the clause at hand start in `all`.
    clause_start: usize,
}

impl<'a> Calls<'a> {
    fn of(program: &'a Program, purity: &'a [bool], predicate: &Predicate) -> Calls<'a> {
        let mut calls = Calls {
            program,
            purity,
            all: Vec::new(),
            committed: Vec::new(),
            prunes: false,
            reads_database: false,
            clause_start: 0,
        };
        for clause in &predicate.clauses {
            calls.clause_start = calls.all.len();
            calls.body(&clause.term, predicate.module, clause.head_and_body().1);
        }
        calls
    }

    fn body(&mut self, terms: &Frozen, module: Atom, body: Cell) {
        for goal in terms.operands(body, atoms::COMMA) {
            if !is_description(terms, goal) {
                with_stack(|| self.goal(terms, module, goal));
            }
        }
    }

    fn goal(&mut self, terms: &Frozen, module: Atom, goal: Cell) {
        let start = self.all.len();
        let conditional = terms.split(goal, atoms::ARROW);
        if let Some(branches) = disjuncts(terms, goal) {
            for branch in branches {
                self.body(terms, module, branch);
            }
        } else if let Some([condition, then]) =
            conditional.or_else(|| terms.split(goal, atoms::SOFT_ARROW))
        {
            self.body(terms, module, condition);
            self.commit_from(start);
            self.body(terms, module, then);
        } else if let Some([negated]) = terms.split(goal, atoms::NOT) {
            self.prunes = true;
            self.body(terms, module, negated);
        } else if let Some([name, inner]) = terms.split(goal, atoms::COLON) {
            self.body(terms, terms.atom_of(name).unwrap_or(module), inner);
        } else {
            match terms.atom_of(goal) {
                Some(atoms::CUT) => self.commit_from(self.clause_start),
                Some(atoms::FAIL | atoms::FALSE) => {}
                _ => self.call(terms, module, goal),
            }
        }
    }

    fn call(&mut self, terms: &Frozen, module: Atom, goal: Cell) {
        let Some(functor) = terms.functor_of(goal) else {
            self.prunes = true;
            return;
        };
        let Some(id) = self.program.resolve(module, functor) else {
            self.reads_database = true;
            return;
        };
        let callee = self.program.predicate(id);
        self.all.push(id);
        let start = self.all.len();
        for (index, argument) in terms.arguments(goal).into_iter().enumerate().take(31) {
            if callee.goal_arguments >> index & 1 == 1 {
                self.body(terms, module, argument);
            }
        }
        let is_impure_library = callee.module == atoms::LIBRARY && !self.purity[id.index()];
        if is_impure_library && !BLIND_TO_DELAYS.contains(&functor.name().name()) {
            self.commit_from(start);
        }
    }

    fn commit_from(&mut self, start: usize) {
        self.prunes = true;
        self.committed.extend(&self.all[start..]);
    }
}
