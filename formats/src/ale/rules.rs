//! Phrase structure rules and empty categories.
//!
//! A rule is a relation on its mother that asks for its daughters from left to right, and describes
//! the mother last. If it does nothing but unify, its shape says all and the relation is not run.

use grimoire_engine::program::Origin;
use grimoire_engine::source::{Diagnostic, Span};
use grimoire_engine::term::{Atom, Cell, Frozen, Functor, Heap, Terms, atoms};
use grimoire_magic::TypedLists;
use grimoire_stdlib::typed::FITS;

use super::builder::{Builder, label};
use super::description::{Compiler, has_feature, has_type, library_goal};
use super::goals::clause;
use super::language::expected;
use super::shapes::has_pure_constraints;
use super::{Kind, Language, Statement, no_lists};

const DAUGHTER: &str = "$daughter";
const DAUGHTERS: &str = "$daughters";

pub(super) struct PendingRule {
    pub name: Atom,
    pub span: Span,
    pub relation: Functor,
    /// `'$tuple'(Shape, Body)`, the body without the calls for daughters.
    pub parts: Frozen,
    pub fixed_daughters: bool,
    pub is_filtered: bool,
    pub items: Frozen,
}

#[derive(Default)]
struct Items {
    goals: Vec<Cell>,
    daughters: Vec<Cell>,
    /// The goals that ask for daughters or check them.
    requests: Vec<Cell>,
    has_list: bool,
    /// The name of the rule's shapes, if its daughters are to be checked against them.
    filter: Option<Atom>,
    /// Each item so far, as `Mark(Node, Goals)`.
    marked: Vec<Cell>,
}

impl Items {
    /// Files the goals from `start` on under the mark of their item.
    fn mark(&mut self, heap: &mut Heap, mark: &str, node: Cell, start: usize) {
        let own = self.goals[start..].iter().filter(|goal| !self.requests.contains(goal));
        let goals = heap.list(&own.copied().collect::<Vec<_>>());
        self.marked.push(heap.term(mark, &[node, goals]));
    }
}

/// The mother and the items.
pub(super) fn sides(heap: &Heap, rule: Cell) -> Result<[Cell; 2], Diagnostic> {
    let sides = heap.split(rule, Atom::new("===>"));
    sides.ok_or_else(|| expected("`Mother ===> Daughters`", heap, rule))
}

/// `cat> D` as its mark and its description. ALE 3's operators make `(cat>f):v` of `cat> f:v`.
pub(super) fn marked(heap: &mut Heap, item: Cell) -> Option<(&'static str, Cell)> {
    let path = heap.split(item, atoms::COLON);
    let [mark, first] = heap.split(path.map_or(item, |[left, _]| left), atoms::GREATER)?;
    let content = path.map_or(first, |[_, value]| heap.compound(atoms::COLON, &[first, value]));
    Some((heap.atom_of(mark)?.name(), content))
}

impl Compiler<'_> {
    fn item(&mut self, item: Cell, items: &mut Items) -> Result<(), Diagnostic> {
        let start = items.goals.len();
        let (mark, node) = match marked(self.heap, item) {
            Some((mark @ ("cat" | "sem_head"), description)) => {
                let (position, node) = (items.daughters.len(), self.heap.variable());
                let request = library_goal(self.heap, DAUGHTER, &[Cell::index(position), node]);
                items.daughters.push(node);
                items.requests.push(request);
                items.goals.push(request);
                self.describe(node, description, &mut items.goals)?;
                if let Some(name) = items.filter {
                    let so_far = self.heap.compound(atoms::TUPLE, &items.daughters);
                    let check = library_goal(self.heap, FITS, &[Cell::atom(name), so_far]);
                    items.requests.push(check);
                    items.goals.push(check);
                }
                (mark, node)
            }
            Some(("cats", description)) => {
                self.language.lists.ok_or_else(no_lists)?;
                let list = self.argument(description, &mut items.goals)?;
                let request = self.heap.term(DAUGHTERS, &[list]);
                items.has_list = true;
                items.requests.push(request);
                items.goals.push(request);
                ("cats", list)
            }
            Some((mark @ ("goal" | "sem_goal"), goal)) => {
                self.goals(goal, &mut items.goals)?;
                (mark, Cell::NIL)
            }
            _ => {
                let marks = "`cat>`, `cats>`, `goal>`, `sem_head>` or `sem_goal>`";
                let help = "each daughter follows `cat>` and each goal `goal>`; a description \
                            with commas needs brackets, as in `cat> (a, b)`";
                let first =
                    self.heap.split(item, atoms::COLON).map_or(item, |[feature, _]| feature);
                return Err(self.place(expected(marks, self.heap, item).with_help(help), first));
            }
        };
        items.mark(self.heap, mark, node, start);
        Ok(())
    }

    fn rule(
        &mut self,
        parts: &[Cell],
        hooks: &[Atom],
        is_filtered: bool,
    ) -> Result<(Frozen, PendingRule), Diagnostic> {
        let relation = Functor::new(self.language.fresh_name("rule"), 1);
        let filter = is_filtered.then_some(relation.name());
        let mut items = Items { filter, ..Items::default() };
        let (name, description) = match *parts {
            [name, rule] => {
                let [mother, body] = sides(self.heap, rule)?;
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
        let (mother, start) = (self.heap.variable(), items.goals.len());
        self.describe(mother, description, &mut items.goals)?;
        items.goals.extend(hooks.iter().map(|&hook| self.heap.compound(hook, &[name, mother])));
        items.mark(self.heap, "mother", mother, start);
        let marked = self.heap.list(&items.marked);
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
            is_filtered,
            items: self.heap.freeze(marked),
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
        let has_implications = statements.iter().any(|it| it.split::<2>("*>").is_some());
        let is_filtered = has_implications && has_pure_constraints(self.solver.machine.program());
        for statement in statements.iter().filter(|it| matches!(it.kind, Kind::Rule | Kind::Empty))
        {
            let hooks = if statement.kind == Kind::Rule { &hooks[..] } else { &[] };
            if let Some((clause, rule)) = self.compile(language, statement, |compiler, parts| {
                compiler.rule(parts, hooks, is_filtered)
            }) {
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
}
