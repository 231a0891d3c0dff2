//! Writing clauses of the normal form as a grammar writer would.

use std::sync::Arc;

use grimoire_engine::machine::Machine;
use grimoire_engine::program::{CONNECTIVES, Clause, Program};
use grimoire_engine::syntax::{Fixity, Operators, WriteOptions, portray_clause};
use grimoire_engine::term::{Address, Atom, Cell, Heap, Terms, atoms};
use grimoire_engine::{Map, with_stack};

use crate::TypedLists;

pub(super) struct ClauseWriter<'a> {
    program: &'a Program,
    operators: Operators,
    pub heap: Heap,
    /// The names for the next clause.
    names: Vec<(Atom, Cell)>,
}

impl<'a> ClauseWriter<'a> {
    pub fn new(program: &'a Program) -> ClauseWriter<'a> {
        let mut operators = program.syntax.operators.clone();
        for (priority, fixity, name) in [(1150, Fixity::Xfx, "if"), (375, Fixity::Fx, "a_")] {
            let _ = operators.define(priority, fixity, Atom::new(name));
        }
        let heap = Heap::new(Arc::clone(&program.signature));
        ClauseWriter { program, operators, heap, names: Vec::new() }
    }

    /// Names some variables of the next clause.
    pub fn set_names(&mut self, names: Vec<(Atom, Cell)>) {
        self.names = names;
    }

    /// Takes the names of a clause's variables from its source. The clause lies on the heap at `base`.
    pub fn name_variables(&mut self, clause: &Clause, base: Address) {
        let Some(source) = &clause.origin.source else { return };
        let source = self.heap.thaw(source);
        let heap = &self.heap;
        let mut names = Map::default();
        for pair in heap.list_prefix(heap.argument(source, 1)).0 {
            if let Some([name, variable]) = heap.split(pair, atoms::EQUALS) {
                names.extend(heap.atom_of(name).map(|name| (heap.resolve(variable), name)));
            }
        }
        let written = heap.argument(source, 0);
        let necks = [atoms::NECK, Atom::new("if")];
        let Some([head, body]) = necks.into_iter().find_map(|neck| heap.split(written, neck))
        else {
            return;
        };
        let (own_head, own_body) = clause.head_and_body();
        let mut pairs = vec![(head, own_head.moved(base))];
        let mut own_goals = &heap.operands(own_body.moved(base), atoms::COMMA)[..];
        for goal in heap.operands(body, atoms::COMMA) {
            let is_alike = |own: &Cell| heap.functor_of(*own) == heap.functor_of(goal);
            if let Some(place) = own_goals.iter().position(is_alike) {
                pairs.push((goal, own_goals[place]));
                own_goals = &own_goals[place + 1..];
            }
        }
        self.names = self.named_nodes(pairs, names);
    }

    /// Follows terms as written through what was made of them, to the nodes that variables stand for.
    fn named_nodes(
        &self,
        mut pairs: Vec<(Cell, Cell)>,
        mut names: Map<Cell, Atom>,
    ) -> Vec<(Atom, Cell)> {
        let heap = &self.heap;
        let signature = heap.signature();
        let mut named = Vec::new();
        pairs.reverse();
        while let Some((written, made)) = pairs.pop() {
            let value = |feature| signature.peek(heap, made, feature);
            if let Some(name) = names.remove(&heap.resolve(written)) {
                named.push((name, heap.resolve(made)));
            } else if heap.head(written) == heap.head(made) {
                pairs.extend(heap.arguments(written).into_iter().zip(heap.arguments(made)).rev());
            } else if let Some([left, right]) = heap.split(written, atoms::COMMA) {
                pairs.extend([(right, made), (left, made)]);
            } else if let Some([name, inner]) = heap.split(written, atoms::COLON) {
                let feature = heap.atom_of(name).and_then(|name| signature.feature_named(name));
                pairs.extend(feature.and_then(value).map(|value| (inner, value)));
            } else if let Some([first, rest]) = heap.split(written, atoms::DOT)
                && let Some(lists) = TypedLists::of(signature)
            {
                pairs.extend(value(lists.rest).map(|value| (rest, value)));
                pairs.extend(value(lists.first).map(|value| (first, value)));
            }
        }
        named
    }

    pub fn write(&mut self, module: Atom, head: Cell, goals: &[Cell]) -> String {
        let goals: Vec<_> = goals.iter().map(|&goal| self.readable(goal)).collect();
        let body = self.heap.chain(atoms::COMMA, &goals, atoms::TRUE);
        let neck = if module == atoms::TYPED { Atom::new("if") } else { atoms::NECK };
        let clause = self.heap.compound(neck, &[head, body]);
        // A variable that a magic rule mentions only once says nothing, so it loses its name.
        let occurrences = occurrences(&self.heap, clause);
        let mut names = std::mem::take(&mut self.names);
        names.retain(|&(_, node)| {
            self.heap.head(node).is_node() && occurrences.get(&node).is_some_and(|&count| count > 1)
        });
        let options = WriteOptions::listing(&self.operators)
            .with_signature(&self.program.signature)
            .with_names(&names);
        portray_clause(&self.heap, clause, &options)
    }

    /// A goal with names for the numbers of types, features and predicates.
    fn readable(&mut self, goal: Cell) -> Cell {
        let signature = &self.program.signature;
        let heap = &mut self.heap;
        let Some(functor) = heap.functor_of(goal) else { return goal };
        let arguments = heap.arguments(goal);
        if let Some((id, arguments)) = Machine::goal_parts(self.program, heap, goal) {
            return heap.compound(self.program.predicate(id).functor.name(), &arguments);
        }
        match (functor.name(), &arguments[..]) {
            (atoms::HAS_TYPE, &[node, number]) => {
                let Some(of) = signature.type_numbered(heap, number) else { return goal };
                heap.compound(atoms::EQUALS, &[node, Cell::atom(signature.info(of).name)])
            }
            (atoms::HAS_FEATURE, &[node, number, value]) => {
                let Some(feature) = signature.feature_numbered(heap, number) else { return goal };
                let name = Cell::atom(signature.feature(feature).name);
                let description = heap.compound(atoms::COLON, &[name, value]);
                heap.compound(atoms::EQUALS, &[node, description])
            }
            (atoms::WAKE_POINT, []) => Cell::named("wake"),
            (atoms::COLON, &[module, inner]) => match heap.atom_of(module) {
                Some(atoms::USER) => heap.term("prolog", &[inner]),
                Some(atoms::LIBRARY | atoms::TYPED) => self.readable(inner),
                _ => goal,
            },
            (name, [_, _]) if name.name() == "$distinct" => heap.term("=\\=", &arguments),
            (name, [_, _]) if name.name() == "$identical" => heap.term("=@", &arguments),
            (name, parts) if name == atoms::NOT || CONNECTIVES.contains(&name) => {
                let readable = |&part| with_stack(|| self.readable(part));
                let parts: Vec<_> = parts.iter().map(readable).collect();
                self.heap.compound(name, &parts)
            }
            _ => goal,
        }
    }
}

/// How often each node and compound term is reached.
fn occurrences(heap: &Heap, term: Cell) -> Map<Cell, usize> {
    let mut counts = Map::default();
    let mut pending = vec![term];
    while let Some(term) = pending.pop() {
        let count = counts.entry(heap.resolve(term)).or_default();
        *count += 1;
        if *count == 1 {
            pending.extend(heap.arguments(term));
        }
    }
    counts
}
