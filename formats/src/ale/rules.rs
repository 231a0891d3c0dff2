//! Phrase structure rules and empty categories.
//!
//! A rule is a relation on its mother that asks for its daughters from left to right, and describes
//! the mother last. If it does nothing but unify, its shape says all and the relation is not run.

use std::sync::Arc;

use grimoire_engine::program::{Origin, PredicateId, Program};
use grimoire_engine::source::{Diagnostic, Span};
use grimoire_engine::term::{Atom, Cell, Frozen, Functor, Heap, Terms, atoms};
use grimoire_magic::TypedLists;
use grimoire_magic::phrase::{Body, Rule};

use super::builder::{Builder, label};
use super::description::{Compiler, has_feature, has_type, is_primitive, library_goal};
use super::goals::clause;
use super::language::expected;
use super::{Kind, Language, Statement, definite, no_lists};

const DAUGHTER: &str = "$daughter";
const DAUGHTERS: &str = "$daughters";

pub(super) struct PendingRule {
    name: Atom,
    span: Span,
    relation: Functor,
    /// `'$tuple'(Shape, Body)`, the body without the calls for daughters.
    parts: Frozen,
    fixed_daughters: bool,
    semantic_head: Option<usize>,
}

#[derive(Default)]
struct Items {
    goals: Vec<Cell>,
    daughters: Vec<Cell>,
    /// The goals that ask for daughters.
    requests: Vec<Cell>,
    has_list: bool,
    semantic_head: Option<usize>,
}

/// `cat> D` as its mark and its description. ALE 3's operators make `(cat>f):v` of `cat> f:v`.
fn marked(heap: &mut Heap, item: Cell) -> Option<(&'static str, Cell)> {
    let path = heap.split(item, atoms::COLON);
    let [mark, first] = heap.split(path.map_or(item, |[left, _]| left), atoms::GREATER)?;
    let content = path.map_or(first, |[_, value]| heap.compound(atoms::COLON, &[first, value]));
    Some((heap.atom_of(mark)?.name(), content))
}

impl Compiler<'_> {
    fn item(&mut self, item: Cell, items: &mut Items) -> Result<(), Diagnostic> {
        match marked(self.heap, item) {
            Some((mark @ ("cat" | "sem_head"), description)) => {
                let (position, node) = (items.daughters.len(), self.heap.variable());
                items.semantic_head =
                    items.semantic_head.or((mark == "sem_head").then_some(position));
                let request = library_goal(self.heap, DAUGHTER, &[Cell::index(position), node]);
                items.daughters.push(node);
                items.requests.push(request);
                items.goals.push(request);
                self.describe(node, description, &mut items.goals)
            }
            Some(("cats", description)) => {
                self.language.lists.ok_or_else(no_lists)?;
                let list = self.argument(description, &mut items.goals)?;
                let request = self.heap.term(DAUGHTERS, &[list]);
                items.has_list = true;
                items.requests.push(request);
                items.goals.push(request);
                Ok(())
            }
            Some(("goal" | "sem_goal", goal)) => self.goals(goal, &mut items.goals),
            _ => Err(expected(
                "`cat>`, `cats>`, `goal>`, `sem_head>` or `sem_goal>`",
                self.heap,
                item,
            )),
        }
    }

    fn rule(
        &mut self,
        parts: &[Cell],
        hooks: &[Atom],
    ) -> Result<(Frozen, PendingRule), Diagnostic> {
        let mut items = Items::default();
        let (name, description) = match *parts {
            [name, rule] => {
                let sides = self.heap.split(rule, Atom::new("===>"));
                let [mother, body] =
                    sides.ok_or_else(|| expected("`Mother ===> Daughters`", self.heap, rule))?;
                for item in self.heap.operands(body, atoms::COMMA) {
                    self.item(item, &mut items)?;
                }
                if items.requests.is_empty() {
                    return Err(Diagnostic::error("a rule needs a daughter")
                        .with_help("`empty` states an empty category"));
                }
                (name, mother)
            }
            _ => (Cell::named("empty"), parts[0]),
        };
        let mother = self.heap.variable();
        self.describe(mother, description, &mut items.goals)?;
        items.goals.extend(hooks.iter().map(|&hook| self.heap.compound(hook, &[name, mother])));
        let relation = Functor::new(self.language.fresh_name("rule"), 1);
        let (head, body) =
            (self.heap.compound(relation.name(), &[mother]), self.sequence(&items.goals));
        items.goals.retain(|goal| !items.requests.contains(goal));
        let shape = self.heap.compound(atoms::TUPLE, &[&[mother], &items.daughters[..]].concat());
        let rest = self.sequence(&items.goals);
        let parts = self.heap.compound(atoms::TUPLE, &[shape, rest]);
        let pending = PendingRule {
            name: label(self.heap, name),
            span: self.span.clone(),
            relation,
            parts: self.heap.freeze(parts),
            fixed_daughters: !items.has_list,
            semantic_head: items.semantic_head,
        };
        Ok((clause(self.heap, head, body), pending))
    }
}

impl Builder<'_> {
    pub(super) fn rule_clauses(
        &mut self,
        statements: &[Statement],
        language: &Language,
    ) -> Vec<PendingRule> {
        let (hooks, mut rules) = (self.hooks(statements, language, "rule"), Vec::new());
        for statement in statements.iter().filter(|it| matches!(it.kind, Kind::Rule | Kind::Empty))
        {
            let hooks = if statement.kind == Kind::Rule { &hooks[..] } else { &[] };
            if let Some((clause, rule)) =
                self.compile(language, statement, |compiler, parts| compiler.rule(parts, hooks))
            {
                self.add(clause, statement.origin());
                rules.push(rule);
            }
        }
        if let Some(lists) =
            language.lists.filter(|_| rules.iter().any(|rule| !rule.fixed_daughters))
        {
            self.define_daughters(lists);
        }
        rules
    }

    /// The relation for `cats>`, which asks for a daughter for each member of a list.
    fn define_daughters(&mut self, lists: TypedLists) {
        let heap = &mut self.solver.machine.heap;
        let [list, first, rest] = [(); 3].map(|()| heap.variable());
        let (head, none) = (heap.term(DAUGHTERS, &[list]), has_type(heap, list, lists.empty));
        let some = [
            has_feature(heap, list, lists.first, first),
            has_feature(heap, list, lists.rest, rest),
            library_goal(heap, DAUGHTER, &[Cell::named("any"), first]),
            heap.term(DAUGHTERS, &[rest]),
        ];
        let some = heap.chain(atoms::COMMA, &some, atoms::TRUE);
        for compiled in [none, some].map(|body| clause(heap, head, body)) {
            self.add(compiled, Origin::default());
        }
    }

    /// The rules that can be satisfied, each with its semantic head.
    pub(super) fn rules(&mut self, pending: Vec<PendingRule>) -> Vec<(Rule, Option<usize>)> {
        let (program, heap) =
            (Arc::clone(self.solver.machine.program()), &mut self.solver.machine.heap);
        let (purity, constraints) = (program.purity(), program.constraints());
        let is_pure = |id: PredicateId| purity[id.index()];
        let has_pure_constraints = constraints.iter().all(|&(_, relation)| is_pure(relation));
        let finish = |rule: PendingRule| {
            let (mark, parts) = (heap.mark(), heap.thaw(&rule.parts));
            let [shape, body] = [0, 1].map(|index| heap.argument(parts, index));
            let only_unifies =
                heap.operands(body, atoms::COMMA).into_iter().all(|goal| is_primitive(heap, goal));
            let shape = definite::apply(&program, heap, body).ok().map(|()| heap.freeze(shape));
            heap.release(mark);
            let PendingRule { relation, fixed_daughters, .. } = rule;
            let body = if only_unifies && fixed_daughters && constraints.is_empty() {
                Body::Shape
            } else {
                let pure = has_pure_constraints
                    && calls(&program, &rule.parts).is_some_and(|all| all.into_iter().all(is_pure));
                Body::Relation { relation, fixed_daughters, pure }
            };
            let shape = heap.unfill(&shape?, false);
            Some((
                Rule { body, ..Rule::new(rule.name, shape, Some(rule.span)) },
                rule.semantic_head,
            ))
        };
        pending.into_iter().filter_map(finish).collect()
    }
}

/// What a rule's goals call, unless they are impure in themselves.
fn calls(program: &Program, parts: &Frozen) -> Option<Vec<PredicateId>> {
    program.pure_calls(parts, parts.argument(Frozen::ROOT, 1), atoms::TYPED)
}
