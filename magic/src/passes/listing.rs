//! The magic-compiled program, written out in the syntax of its source.

use std::fmt::Write as _;

use grimoire_engine::program::{Clause, PredicateId, Program, disjuncts};
use grimoire_engine::syntax::{Fixity, Operators, WriteOptions, portray_clause};
use grimoire_engine::term::{Atom, Cell, Frozen, Heap, Terms, atoms};
use grimoire_engine::with_stack;

use super::Plan;

/// The magic variants and magic rules of every relation that the plan compiles.
pub fn listing(program: &Program, plan: &Plan) -> String {
    let mut relations: Vec<_> = plan.relations().collect();
    relations.sort_by_key(|&(id, _)| id);
    let mut writer = Writer::new(program, plan);
    for (id, treatment) in relations {
        let relation = program.predicate(id);
        let note = match (treatment.is_filtered, treatment.is_pure) {
            (false, _) => "tabled without a magic filter",
            (true, true) => "magic variants and magic rules",
            (true, false) => {
                "magic variants and magic rules; it is not pure, so its magic facts are never cut off"
            }
        };
        let _ = writeln!(writer.text, "% {}: {note}\n", relation.functor);
        for clause in &relation.clauses {
            let mark = writer.heap.mark();
            writer.compile(id, clause);
            writer.heap.release(mark);
        }
    }
    writer.text
}

/// A magic fact, as [`crate::Solver::magic_facts`] gives it, as a clause. The first is the seed.
pub fn fact_listing(
    program: &Program,
    plan: &Plan,
    relation: PredicateId,
    call: &Frozen,
) -> String {
    let mut writer = Writer::new(program, plan);
    let call = writer.heap.thaw(call);
    let head = writer.magic(call);
    writer.write(program.predicate(relation).module, head, &[], &[]);
    writer.text
}

struct Writer<'a> {
    program: &'a Program,
    plan: &'a Plan,
    operators: Operators,
    heap: Heap,
    text: String,
}

impl<'a> Writer<'a> {
    fn new(program: &'a Program, plan: &'a Plan) -> Writer<'a> {
        let mut operators = program.syntax.operators.clone();
        for (priority, fixity, name) in
            [(1150, Fixity::Xfx, "if"), (375, Fixity::Fx, "a_"), (375, Fixity::Fx, "@")]
        {
            let _ = operators.define(priority, fixity, Atom::new(name));
        }
        Writer {
            program,
            plan,
            operators,
            heap: Heap::new(program.signature.clone()),
            text: String::new(),
        }
    }

    fn compile(&mut self, relation: PredicateId, clause: &Clause) {
        let module = self.program.predicate(relation).module;
        let (head, body, names) = self.as_written(module, clause);
        let is_filtered =
            self.plan.treatment(relation).is_some_and(|treatment| treatment.is_filtered);
        let mut before: Vec<_> = is_filtered.then(|| self.magic(head)).into_iter().collect();
        let goals = self
            .heap
            .operands(body, atoms::COMMA)
            .into_iter()
            .filter(|&goal| self.heap.atom_of(goal) != Some(atoms::TRUE));
        self.write(module, head, &before.iter().copied().chain(goals).collect::<Vec<_>>(), &names);
        self.magic_rules(module, body, &mut before, &names);
    }

    /// The head, body and variable names of a clause. A grammar rule is shown translated.
    fn as_written(&mut self, module: Atom, clause: &Clause) -> (Cell, Cell, Vec<(Atom, Cell)>) {
        let source = clause.origin.source.as_ref().map(|source| self.heap.thaw(source));
        let written = source.and_then(|source| {
            Some((
                self.heap.split(self.heap.argument(source, 0), neck(module))?,
                self.heap.argument(source, 1),
            ))
        });
        let Some(([head, body], names)) = written else {
            let term = self.heap.thaw(&clause.term);
            let [head, body] =
                self.heap.split(term, atoms::NECK).unwrap_or([term, Cell::atom(atoms::TRUE)]);
            return (head, body, Vec::new());
        };
        let pair = |pair| {
            self.heap
                .split(pair, atoms::EQUALS)
                .and_then(|[name, variable]| Some((self.heap.atom_of(name)?, variable)))
        };
        (head, body, self.heap.list_prefix(names).0.into_iter().filter_map(pair).collect())
    }

    /// Writes a rule for each filtered literal of a body: its magic fact follows from all before it.
    fn magic_rules(
        &mut self,
        module: Atom,
        body: Cell,
        before: &mut Vec<Cell>,
        names: &[(Atom, Cell)],
    ) {
        for goal in self.heap.operands(body, atoms::COMMA) {
            let callee = self
                .heap
                .functor_of(goal)
                .and_then(|functor| self.program.resolve(module, functor));
            if callee
                .and_then(|id| self.plan.treatment(id))
                .is_some_and(|treatment| treatment.is_filtered)
            {
                let head = self.magic(goal);
                self.write(module, head, before, names);
            }
            let guarded = self
                .heap
                .split(goal, atoms::ARROW)
                .map(|parts: [Cell; 2]| self.heap.compound(atoms::COMMA, &parts));
            let negated = self.heap.split(goal, atoms::NOT).map(|[inner]| inner);
            for inner in
                disjuncts(&self.heap, goal).into_iter().flatten().chain(guarded).chain(negated)
            {
                with_stack(|| self.magic_rules(module, inner, &mut before.clone(), names));
            }
            before.push(goal);
        }
    }

    fn magic(&mut self, literal: Cell) -> Cell {
        let name = self.heap.functor_of(literal).map_or("", |functor| functor.name().name());
        self.heap.term(&format!("magic_{name}"), &self.heap.arguments(literal))
    }

    fn write(&mut self, module: Atom, head: Cell, goals: &[Cell], names: &[(Atom, Cell)]) {
        let body = self.heap.chain(atoms::COMMA, goals, atoms::TRUE);
        let clause = self.heap.compound(neck(module), &[head, body]);
        // A variable that a magic rule mentions only once says nothing, so it loses its name.
        let names: Vec<_> = names
            .iter()
            .copied()
            .filter(|&(_, variable)| self.occurrences(clause, variable) > 1)
            .collect();
        let options = WriteOptions::listing(&self.operators)
            .with_signature(&self.program.signature)
            .with_names(&names);
        let _ = writeln!(self.text, "{}", portray_clause(&self.heap, clause, &options));
    }

    fn occurrences(&self, term: Cell, variable: Cell) -> usize {
        let (mut count, mut pending) = (0, vec![term]);
        while let Some(term) = pending.pop() {
            count += usize::from(self.heap.resolve(term) == self.heap.resolve(variable));
            pending.extend(self.heap.arguments(term));
        }
        count
    }
}

fn neck(module: Atom) -> Atom {
    if module == atoms::TYPED { Atom::new("if") } else { atoms::NECK }
}
