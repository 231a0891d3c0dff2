//! Removing control constructs from a body.
//!
//! A disjunction, if-then-else or negation becomes a call to a new predicate with a clause for each
//! branch. It is passed the variables that the rest of the clause also uses, and the level to cut
//! to if a branch cuts. Runs of pure typed calls are bracketed for deterministic closure.

use super::{Goal, Line, each_variable};
use crate::machine::{Machine, Special};
use crate::program::{
    Clause, Comparison, Definition, OccursCheck, Predicate, PredicateId, Program, Test, disjuncts,
    goals_of, is_body,
};
use crate::term::{Address, Atom, Cell, Frozen, Functor, Terms, atoms};
use crate::{Map, with_stack};

/// Each level looks through all those inside it, so deeper ones are left to the interpreter.
const DEEPEST_CHOICE: usize = 100;

/// The clause's block, with the variables added to it, and its lines.
pub(super) fn straighten(
    program: &mut Program,
    id: PredicateId,
    clause: &Clause,
    pure: &[bool],
) -> (Vec<Cell>, Vec<Line>) {
    let (head, body) = clause.head_and_body();
    let module = program.predicate(id).module;
    let block = clause.term.cells().to_vec();
    let mut pass = Straightener {
        program,
        terms: &clause.term,
        pure,
        id,
        block,
        occurrences: Vec::new(),
        lines: Vec::new(),
    };
    let level = pass.new_variable();
    let mut goals = Vec::new();
    if pass.checks_occurs(module) {
        let repeated = pass.repeated_variables(head);
        goals.extend(repeated.into_iter().map(occurs_check));
    }
    pass.body(body, Context { module, level, depth: 0 }, &mut goals);
    let head = pass.block.arguments(head);
    pass.lines.push(Line { predicate: id, head, level, has_condition: false, goals });
    pass.lines.iter_mut().for_each(Line::mark_failure_loop);
    (pass.block, pass.lines)
}

#[derive(Clone, Copy)]
struct Context {
    module: Atom,
    /// The variable that holds the level a cut returns to.
    level: Cell,
    /// The number of control constructs around the goal.
    depth: usize,
}

/// One alternative: `Condition -> Then`, `Condition *-> Then` or just `Then`.
struct Branch {
    condition: Option<(Cell, Atom)>,
    then: Cell,
}

struct Straightener<'a> {
    program: &'a mut Program,
    terms: &'a Frozen,
    pure: &'a [bool],
    id: PredicateId,
    block: Vec<Cell>,
    /// How often each variable occurs in the whole clause. Counted when first needed.
    occurrences: Vec<u32>,
    lines: Vec<Line>,
}

impl Straightener<'_> {
    fn new_variable(&mut self) -> Cell {
        self.block.push(Cell::VARIABLE);
        Cell::pointer(self.block.len() - 1)
    }

    /// Feature structures may be cyclic whatever the flag says.
    fn checks_occurs(&self, module: Atom) -> bool {
        self.program.occurs_check() != OccursCheck::Off && module != atoms::TYPED
    }

    fn repeated_variables(&self, term: Cell) -> Vec<Cell> {
        let (mut counts, mut repeated) = (Map::<Address, u32>::default(), Vec::new());
        each_variable(&self.block, term, |variable| {
            let count = counts.entry(variable).or_default();
            *count += 1;
            if *count == 2 {
                repeated.push(Cell::pointer(variable));
            }
        });
        repeated
    }

    fn body(&mut self, body: Cell, context: Context, goals: &mut Vec<Goal>) {
        let conjuncts = self.terms.operands(body, atoms::COMMA);
        let mut rest = &conjuncts[..];
        while !rest.is_empty() {
            let (length, calls) = self.pure_run(rest, context.module);
            let (run, after) = rest.split_at(length.max(1));
            let outermost = (calls > 1).then(|| self.new_variable());
            let begin = |flag| {
                Goal::Builtin(Machine::begin_closure, Special::BeginClosure.id(), vec![flag])
            };
            goals.extend(outermost.map(begin));
            for &goal in run {
                with_stack(|| self.goal(goal, context, goals));
            }
            goals.extend(outermost.map(|flag| Goal::Call(Special::EndClosure.id(), vec![flag])));
            rest = after;
        }
    }

    /// How many goals at the start are pure and do not branch, and how many of those are calls.
    fn pure_run(&self, goals: &[Cell], module: Atom) -> (usize, usize) {
        let calls_of = |&goal: &Cell| {
            let branches = disjuncts(self.terms, goal).is_some();
            let callees = self.program.pure_calls(self.terms, goal, module)?;
            let pure = callees.iter().all(|callee| self.pure.get(callee.index()) == Some(&true));
            (pure && !branches).then_some(callees.len().min(1))
        };
        // A run starts with a call, so that the head's unifications stay in front for the indexes.
        if module != atoms::TYPED || calls_of(&goals[0]) != Some(1) {
            return (0, 0);
        }
        goals
            .iter()
            .map_while(calls_of)
            .fold((0, 0), |(length, calls), call| (length + 1, calls + call))
    }

    fn goal(&mut self, goal: Cell, context: Context, goals: &mut Vec<Goal>) {
        let Some(functor) = self.terms.functor_of(goal) else {
            return goals.push(self.call(
                context.module,
                Functor::known(atoms::CALL, 1),
                vec![goal],
            ));
        };
        let arguments = self.terms.arguments(goal);
        let of_type = |number| self.program.signature.type_numbered(self.terms, number);
        let feature = |number| self.program.signature.feature_numbered(self.terms, number);
        let simple = match (functor.name(), &arguments[..]) {
            (atoms::TRUE, []) => return,
            (atoms::FAIL | atoms::FALSE, []) => Some(Goal::Fail),
            (atoms::CUT, []) => Some(Goal::Cut(context.level)),
            (name, []) if name.name() == "$" && self.is_library(context.module, functor) => {
                Some(Goal::Cut(context.level))
            }
            (name, &[inner]) if name.name() == "$" && self.is_library(context.module, functor) => {
                self.deterministic(inner, context)
            }
            (atoms::WAKE_POINT, []) => Some(Goal::WakePoint),
            (atoms::EQUALS, &[left, right]) if self.checks_occurs(context.module) => {
                return goals.extend([Goal::Unify(left, right), occurs_check(left)]);
            }
            (atoms::EQUALS, &[left, right]) => Some(Goal::Unify(left, right)),
            (atoms::HAS_TYPE, &[node, of]) => of_type(of).map(|of| Goal::HasType(node, of)),
            (atoms::HAS_FEATURE, &[node, name, value]) => {
                feature(name).map(|name| Goal::HasFeature(node, name, value))
            }
            (atoms::COLON, &[module, inner]) => match self.terms.atom_of(module) {
                Some(module) => return self.body(inner, Context { module, ..context }, goals),
                None => Some(Goal::Call(Special::Call.id(), vec![goal])),
            },
            (atoms::SEMICOLON | atoms::BAR | atoms::ARROW | atoms::SOFT_ARROW, [_, _]) => {
                Some(self.choice(goal, &self.branches(goal), context))
            }
            (atoms::NOT, &[negated]) => {
                let fails = Branch {
                    condition: Some((negated, atoms::ARROW)),
                    then: Cell::atom(atoms::FAIL),
                };
                Some(self.choice(
                    goal,
                    &[fails, Branch { condition: None, then: Cell::atom(atoms::TRUE) }],
                    context,
                ))
            }
            (name, &[left, right]) if context.module != atoms::TYPED => {
                arithmetic(name, left, right)
            }
            (name, &[term]) if context.module != atoms::TYPED => {
                Test::named(name.name()).map(|test| Goal::Test(test, term))
            }
            _ => None,
        };
        goals.push(simple.unwrap_or_else(|| self.call(context.module, functor, arguments)));
    }

    fn call(&mut self, module: Atom, functor: Functor, arguments: Vec<Cell>) -> Goal {
        let library = self.program.find(atoms::LIBRARY, functor).filter(|_| module != atoms::TYPED);
        if let Some((id, predicate)) = library.map(|id| (id, self.program.predicate(id)))
            && let Definition::Builtin(builtin) = predicate.definition
            && predicate.protected
            && predicate.goal_arguments == 0
        {
            return Goal::Builtin(builtin, id, arguments);
        }
        Goal::Call(self.program.intern(module, functor), arguments)
    }

    fn is_library(&self, module: Atom, functor: Functor) -> bool {
        let callee = self.program.resolve(module, functor);
        callee.is_some_and(|id| self.program.predicate(id).module == atoms::LIBRARY)
    }

    fn branches(&self, disjunction: Cell) -> Vec<Branch> {
        let (mut branches, mut rest) = (Vec::new(), Some(disjunction));
        while let Some(term) = rest {
            let split = disjuncts(self.terms, term);
            let first = split.map_or(term, |[first, _]| first);
            rest = split.map(|[_, others]| others);
            let guarded = |arrow| {
                self.terms
                    .split(first, arrow)
                    .map(|[condition, then]| Branch { condition: Some((condition, arrow)), then })
            };
            let branch = guarded(atoms::ARROW).or_else(|| guarded(atoms::SOFT_ARROW));
            branches.push(branch.unwrap_or(Branch { condition: None, then: first }));
        }
        branches
    }

    fn cuts(&self, body: Cell) -> bool {
        let unqualified = |goal| self.terms.split(goal, atoms::COLON).map(|[_, inner]| inner);
        let cuts = |goal| match unqualified(goal) {
            Some(inner) => with_stack(|| self.cuts(inner)),
            None => self.terms.head(goal) == Cell::atom(atoms::CUT),
        };
        goals_of(self.terms, body).into_iter().any(cuts)
    }

    /// Makes a predicate of the branches of `whole`, and returns the call to it.
    fn choice(&mut self, whole: Cell, branches: &[Branch], context: Context) -> Goal {
        let cuts = branches.iter().any(|branch| self.cuts(branch.then));
        if context.depth == DEEPEST_CHOICE {
            let level = if cuts { context.level } else { Cell::NIL };
            return Goal::Call(
                Special::Control.id(),
                vec![whole, Cell::atom(context.module), level],
            );
        }
        let context = Context { depth: context.depth + 1, ..context };
        let mut head = self.shared_variables(whole);
        head.extend(cuts.then_some(context.level));
        let predicate = self.new_predicate(head.len());
        for branch in branches {
            let (level, mut goals) = (self.new_variable(), Vec::new());
            if let Some((condition, arrow)) = branch.condition {
                // A soft cut needs the choice point, so indexing must not remove it.
                goals.extend(
                    (arrow == atoms::SOFT_ARROW)
                        .then(|| Goal::Call(Special::True.id(), Vec::new())),
                );
                self.condition(condition, context, &mut goals);
                let soft = || Goal::Call(Special::SoftCut.id(), vec![level]);
                goals.push(if arrow == atoms::ARROW { Goal::Cut(level) } else { soft() });
            }
            self.body(branch.then, context, &mut goals);
            let has_condition = branch.condition.is_some();
            self.lines.push(Line { predicate, head: head.clone(), level, has_condition, goals });
        }
        if branches.iter().any(|branch| matches!(branch.condition, Some((_, atoms::SOFT_ARROW)))) {
            let level = self.new_variable();
            self.lines.push(Line {
                predicate,
                head: head.clone(),
                level,
                has_condition: false,
                goals: vec![Goal::Fail],
            });
        }
        Goal::Call(predicate, head)
    }

    /// Makes a predicate that calls a goal which must succeed and leave no choice, and returns the
    /// call to it.
    fn deterministic(&mut self, goal: Cell, context: Context) -> Option<Goal> {
        if context.depth == DEEPEST_CHOICE || !is_body(self.terms, goal) {
            return None;
        }
        let check = |level| {
            let id = Special::Deterministic.id();
            Goal::Builtin(Machine::check_deterministic, id, vec![level, goal])
        };
        // The errors show the goal, so all its variables are passed.
        let mut head = Vec::new();
        each_variable(&self.block, goal, |variable| head.push(Cell::pointer(variable)));
        head.sort_unstable();
        head.dedup();
        let predicate = self.new_predicate(head.len());
        let (level, mut goals) = (self.new_variable(), Vec::new());
        self.condition(goal, Context { depth: context.depth + 1, ..context }, &mut goals);
        goals.extend([check(level), Goal::Cut(level)]);
        for goals in [goals, vec![check(Cell::atom(atoms::FAIL))]] {
            self.lines.push(Line {
                predicate,
                head: head.clone(),
                level,
                has_condition: true,
                goals,
            });
        }
        Some(Goal::Call(predicate, head))
    }

    /// A cut in a condition is local to it.
    fn condition(&mut self, condition: Cell, context: Context, goals: &mut Vec<Goal>) {
        if !self.cuts(condition) {
            return self.body(condition, context, goals);
        }
        let (head, level, mut inner) =
            (self.shared_variables(condition), self.new_variable(), Vec::new());
        let predicate = self.new_predicate(head.len());
        self.body(condition, Context { level, ..context }, &mut inner);
        goals.push(Goal::Call(predicate, head.clone()));
        self.lines.push(Line { predicate, head, level, has_condition: false, goals: inner });
    }

    fn new_predicate(&mut self, arity: usize) -> PredicateId {
        let module = self.program.predicate(self.id).module;
        let predicate = Predicate::new(module, Functor::new(atoms::SEMICOLON, arity));
        self.program.add_predicate(Predicate {
            definition: Definition::Clauses,
            part_of: Some(self.id),
            ..predicate
        })
    }

    /// The variables of a goal that also occur outside it, in order of appearance.
    fn shared_variables(&mut self, goal: Cell) -> Vec<Cell> {
        if self.occurrences.is_empty() {
            self.occurrences = vec![0; self.block.len()];
            each_variable(&self.block, Cell::pointer(0), |variable| {
                self.occurrences[variable] += 1
            });
        }
        let (mut order, mut inside) = (Vec::new(), Map::<Address, u32>::default());
        each_variable(&self.block, goal, |variable| {
            let count = inside.entry(variable).or_default();
            order.extend((*count == 0).then_some(variable));
            *count += 1;
        });
        order.retain(|variable| inside[variable] < self.occurrences[*variable]);
        order.into_iter().map(Cell::pointer).collect()
    }
}

fn occurs_check(term: Cell) -> Goal {
    Goal::Builtin(Machine::check_occurs, Special::OccursCheck.id(), vec![term])
}

fn arithmetic(name: Atom, left: Cell, right: Cell) -> Option<Goal> {
    let comparison = match name {
        atoms::IS => return Some(Goal::Is(left, right)),
        atoms::LESS => Comparison::Less,
        atoms::AT_MOST => Comparison::AtMost,
        atoms::SAME_NUMBER => Comparison::Equal,
        atoms::OTHER_NUMBER => Comparison::Unequal,
        atoms::AT_LEAST => Comparison::AtLeast,
        atoms::GREATER => Comparison::Greater,
        _ => return None,
    };
    Some(Goal::Compare(comparison, left, right))
}
