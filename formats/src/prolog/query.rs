//! Reading what a user asks of a loaded grammar: queries, descriptions and start symbols.

use std::sync::Arc;

use grimoire_engine::machine::Machine;
use grimoire_engine::program::{Origin, goals_of};
use grimoire_engine::source::{Diagnostic, Source};
use grimoire_engine::syntax::{ReadTerm, read_one};
use grimoire_engine::term::{Atom, Cell, Functor, Heap, Terms, atoms};
use grimoire_magic::Root;

use super::{dcg, dialect};
use crate::Grammar;
use crate::ale::{self, Compiler, Language};

/// A goal on a machine's heap, ready for [`Machine::start`].
#[derive(Clone, Debug)]
pub struct Query {
    pub module: Atom,
    pub goal: Cell,
    pub variables: Vec<(Atom, Cell)>,
    pub typed: bool,
    /// The described arguments, for printing.
    pub shown: Vec<Cell>,
}

impl Grammar {
    /// A query that names an `if` relation, or only equates descriptions, is read as descriptions
    /// and becomes a clause of the machine's own copy of the program. Any other is Prolog.
    pub fn query(&self, machine: &mut Machine, text: &Arc<Source>) -> Result<Query, Diagnostic> {
        let mut plain = read_one(text, &mut machine.heap, &machine.syntax);
        if plain.is_err()
            && let Some(shared) = machine.syntax.with_shared_operators()
        {
            plain = read_one(text, &mut machine.heap, &shared);
        }
        if let Some(language) = &self.language {
            let read = dialect::read_typed(text, &mut machine.heap, &machine.syntax);
            match read.map(|read| unprompted(&machine.heap, read)) {
                Ok(read) if self.equates_descriptions(&machine.heap, read.term) => {
                    return typed_query(language, machine, read);
                }
                Ok(read) if plain.is_err() || self.names_relation(&machine.heap, read.term) => {
                    if self.is_typed_goal(&machine.heap, read.term) {
                        return typed_query(language, machine, read);
                    }
                    plain = Ok(read);
                }
                Err(error) if plain.is_err() => return Err(error),
                _ => {}
            }
        }
        let ReadTerm { term, variables, .. } = unprompted(&machine.heap, plain?);
        Ok(Query { module: self.module, goal: term, variables, typed: false, shown: Vec::new() })
    }

    /// A query or a description as it is written.
    pub fn read_typed(&self, heap: &mut Heap, text: &Arc<Source>) -> Result<ReadTerm, Diagnostic> {
        dialect::read_typed(text, heap, &self.compiled.program.syntax)
    }

    fn names_relation(&self, heap: &Heap, query: Cell) -> bool {
        let program = &self.compiled.program;
        let is_relation = |functor: Functor| {
            program.find(atoms::TYPED, functor).is_some_and(|id| program.predicate(id).is_defined())
                || functor.parts() == ("prolog", 1)
        };
        called(heap, query).into_iter().any(is_relation)
    }

    /// Whether a query is nothing but equations, of which one names a feature or only types.
    fn equates_descriptions(&self, heap: &Heap, query: Cell) -> bool {
        let signature = &self.compiled.program.signature;
        let is_type =
            |term| heap.atom_of(term).is_some_and(|it| signature.type_named(it).is_some());
        let is_description = |&side: &Cell| {
            let parts = heap.operands(side, atoms::COMMA);
            let mut pairs = parts.iter().filter_map(|&part| heap.split::<2>(part, atoms::COLON));
            pairs.any(|[name, _]| ale::feature_named(signature, heap, name).is_ok())
                || parts.iter().all(|&part| is_type(part))
        };
        let goals = heap.operands(query, atoms::COMMA).into_iter();
        let equations: Option<Vec<[Cell; 2]>> =
            goals.map(|it| heap.split(it, atoms::EQUALS)).collect();
        equations.is_some_and(|equations| equations.iter().flatten().any(is_description))
    }

    /// Without a relation, a goal that needs ALE's operators is typed unless Prolog defines it.
    fn is_typed_goal(&self, heap: &Heap, query: Cell) -> bool {
        let program = &self.compiled.program;
        let is_prolog = |functor: Functor| {
            functor.name() != atoms::EQUALS
                && program.scopes(self.module, functor).any(|(module, functor)| {
                    program.resolve(module, functor).is_some()
                        || program.database.find(module, functor).is_some()
                })
        };
        self.names_relation(heap, query) || !called(heap, query).into_iter().any(is_prolog)
    }

    /// The goal that makes `shown[0]` satisfy a description. The heap must have the grammar's
    /// signature.
    pub fn describe(&self, heap: &mut Heap, text: &Arc<Source>) -> Result<Query, Diagnostic> {
        let language = self.language.as_ref().ok_or_else(|| {
            Diagnostic::error("this grammar has no signature, so it has no descriptions")
        })?;
        let read = dialect::read_typed(text, heap, &self.compiled.program.syntax)?;
        let mut compiler = Compiler::new(language, heap, read.term, &read.span);
        let (node, goal) = compiler.described(read.term)?;
        if let Some(clash) = ale::clash(&self.compiled.program, heap, goal) {
            let message = format!("nothing satisfies this description: {clash}");
            return Err(Diagnostic::error(message).at(&read.span));
        }
        let variables = read.variables;
        Ok(Query { module: atoms::TYPED, goal, variables, typed: true, shown: vec![node] })
    }

    /// A start condition: a description, or for an untyped grammar a category such as a nonterminal.
    pub fn root(&self, text: &str) -> Result<Root, Diagnostic> {
        if let Some(root) = self.notation.root(text) {
            return root;
        }
        let (program, text) = (&self.compiled.program, Source::inline("<root>", text));
        let mut heap = Heap::new(Arc::clone(&program.signature));
        if self.is_typed() {
            let described = self.describe(&mut heap, &text)?;
            let (top, mut goal) = (described.shown[0], described.goal);
            if self.notation.forbids_cycles() {
                let is_acyclic = ale::library_goal(&mut heap, "acyclic_term", &[top]);
                goal = heap.compound(atoms::COMMA, &[goal, is_acyclic]);
            }
            return Ok(ale::root(&mut heap, top, goal));
        }
        let read = read_one(&text, &mut heap, &program.syntax)?;
        let mut start = read.term;
        if self.compiled.parse_goal.as_ref().is_some_and(|goal| dcg::is_for_rules(program, goal)) {
            let nonterminal = dcg::nonterminal(program, self.module, &mut heap, start);
            start = nonterminal.map_err(|error| error.at(&read.span))?;
        }
        Ok(ale::root(&mut heap, start, Cell::atom(atoms::TRUE)))
    }
}

fn unprompted(heap: &Heap, read: ReadTerm) -> ReadTerm {
    let [term] = heap.split(read.term, Atom::new("?-")).unwrap_or([read.term]);
    ReadTerm { term, ..read }
}

/// What a query calls, also under negations and delays.
fn called(heap: &Heap, query: Cell) -> Vec<Functor> {
    let (mut functors, mut pending) = (Vec::new(), goals_of(heap, query));
    while let Some(goal) = pending.pop() {
        let delayed = heap.split(goal, Atom::new("when")).map(|[_, inner]| [inner]);
        match heap.split(goal, atoms::NOT).or(delayed) {
            Some([inner]) => pending.extend(goals_of(heap, inner)),
            None => functors.extend(heap.functor_of(goal)),
        }
    }
    functors
}

fn typed_query(
    language: &Language,
    machine: &mut Machine,
    read: ReadTerm,
) -> Result<Query, Diagnostic> {
    let heap = &mut machine.heap;
    let variables: Vec<_> = read.variables.iter().map(|&(_, variable)| variable).collect();
    let named = heap.list(&variables);
    let whole = heap.compound(atoms::TUPLE, &[read.term, named]);
    let mut compiler = Compiler::new(language, heap, whole, &read.span);
    let body = compiler.body(read.term)?;
    let (shown, mut clauses) = compiler.finish();
    let goal = heap.compound(language.fresh_name("query"), &[&variables[..], &shown].concat());
    clauses.push((ale::clause(heap, goal, body), Origin::default()));
    // If there are only equations, whether they hold is the question.
    let has_call = called(heap, read.term).iter().any(|goal| goal.name() != atoms::EQUALS);
    let clash = ale::clash(&Arc::clone(machine.program()), &mut machine.heap, body);
    if has_call && let Some(clash) = clash {
        let message = format!("nothing satisfies this query: {clash}");
        return Err(Diagnostic::error(message).at(&read.span));
    }
    for (term, origin) in clauses {
        machine.program_mut().add_clause(atoms::TYPED, term, origin)?;
    }
    Ok(Query { module: atoms::TYPED, goal, variables: read.variables, typed: true, shown })
}
