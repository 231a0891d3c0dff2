//! Compiling `when/2` to the library's conditions.
//!
//! A variable in a condition names the node where it first stands if it is marked with `^` or
//! occurs nowhere outside the `when` goal. Any other must come to be that very node.

use std::sync::Arc;

use grimoire_engine::program::{Origin, disjuncts};
use grimoire_engine::source::Diagnostic;
use grimoire_engine::term::{Cell, Heap, Terms, atoms};
use grimoire_engine::with_stack;
use grimoire_stdlib::typed::{BIND, COMPOUND, SAME, WHEN};

use super::description::{Compiler, Form, library_goal, qualified};
use super::goals::clause;
use super::language::expected;

/// Each occurrence of a variable in a term.
pub(super) fn occurrences(terms: &impl Terms, term: Cell) -> Vec<Cell> {
    let (mut found, mut pending) = (Vec::new(), vec![term]);
    while let Some(term) = pending.pop() {
        let (pointer, head) = terms.follow(term);
        found.extend(head.is_variable().then_some(pointer));
        pending.extend(terms.arguments(pointer).into_iter().rev());
    }
    found
}

impl Compiler<'_> {
    /// The variables that a part of the statement shares with the rest, each once.
    fn shared_variables(&self, part: Cell) -> Vec<Cell> {
        let (all, inside) = (occurrences(self.heap, self.statement), occurrences(self.heap, part));
        let count =
            |among: &[Cell], variable| among.iter().filter(|&&other| other == variable).count();
        let mut shared = Vec::new();
        for &variable in &inside {
            if !shared.contains(&variable) && count(&inside, variable) < count(&all, variable) {
                shared.push(variable);
            }
        }
        shared
    }

    pub(super) fn when(
        &mut self,
        whole: Cell,
        condition: Cell,
        delayed: Cell,
        goals: &mut Vec<Cell>,
    ) -> Result<Cell, Diagnostic> {
        let mut known = self.shared_variables(whole);
        let condition = self.condition(condition, &mut known, goals)?;
        let delayed = self.single_call(delayed)?;
        let delayed = qualified(self.heap, atoms::TYPED, delayed);
        Ok(library_goal(self.heap, WHEN, &[condition, delayed]))
    }

    /// A waiting goal is stored with each edge, so any but a plain call gets a clause of its own.
    fn single_call(&mut self, written: Cell) -> Result<Cell, Diagnostic> {
        let body = self.branch(|this, goals| this.goals(written, goals))?;
        let arguments = self.heap.arguments(body);
        if arguments.iter().all(|&argument| self.heap.head(argument).is_variable()) {
            return Ok(body);
        }
        let head =
            self.heap.compound(self.language.fresh_name("then"), &self.shared_variables(written));
        let source = self.heap.term("if", &[head, written]);
        let source = self.heap.compound(atoms::TUPLE, &[source, Cell::NIL]);
        let source = Some(Arc::new(self.heap.freeze(source)));
        self.helpers.push((
            clause(self.heap, head, body),
            Origin { span: Some(self.span.clone()), source },
        ));
        Ok(head)
    }

    /// `known` holds the variables that already stand for a node.
    fn condition(
        &mut self,
        term: Cell,
        known: &mut Vec<Cell>,
        goals: &mut Vec<Cell>,
    ) -> Result<Cell, Diagnostic> {
        with_stack(|| {
            if let Some([local, inner]) = self.heap.split(term, atoms::CARET) {
                let local = occurrences(self.heap, local);
                known.retain(|variable| !local.contains(variable));
                return self.condition(inner, known, goals);
            }
            if let Some(sides) = self.heap.split::<2>(term, atoms::COMMA) {
                let sides = [
                    self.condition(sides[0], known, goals)?,
                    self.condition(sides[1], known, goals)?,
                ];
                return Ok(self.heap.compound(atoms::COMMA, &sides));
            }
            if let Some(sides) = disjuncts(self.heap, term) {
                return self
                    .either(&sides, known, |this, side, known| this.condition(side, known, goals));
            }
            let parts = self.heap.split(term, atoms::EQUALS);
            let [node, description] =
                parts.ok_or_else(|| expected("`Node = Description`", self.heap, term))?;
            let node = self.argument(node, goals)?;
            let pattern = self.pattern(description, known)?;
            Ok(self.heap.compound(atoms::EQUALS, &[node, pattern]))
        })
    }

    fn either(
        &mut self,
        sides: &[Cell],
        known: &mut Vec<Cell>,
        mut compile: impl FnMut(&mut Self, Cell, &mut Vec<Cell>) -> Result<Cell, Diagnostic>,
    ) -> Result<Cell, Diagnostic> {
        let (before, mut compiled) = (known.clone(), Vec::new());
        for &side in sides {
            let mut own = before.clone();
            compiled.push(compile(self, side, &mut own)?);
            own.retain(|variable| !known.contains(variable));
            known.append(&mut own);
        }
        Ok(self.heap.chain(atoms::SEMICOLON, &compiled, atoms::FAIL))
    }

    fn pattern(&mut self, description: Cell, known: &mut Vec<Cell>) -> Result<Cell, Diagnostic> {
        let parts = with_stack(|| match self.form(description)? {
            Form::Variable(term) | Form::Term(term) => {
                Ok(vec![term_pattern(self.heap, term, known)])
            }
            Form::Type(of) => Ok(vec![Cell::index(of.index())]),
            Form::Values(values) => values
                .into_iter()
                .map(|(feature, value)| {
                    let value = self.pattern(value, known)?;
                    Ok(self.heap.compound(atoms::COLON, &[Cell::index(feature.0 as usize), value]))
                })
                .collect(),
            Form::All(parts) => parts.into_iter().map(|part| self.pattern(part, known)).collect(),
            Form::Shared(node, inner) => {
                Ok(vec![self.pattern(node, known)?, self.pattern(inner, known)?])
            }
            Form::Any(parts) => Ok(vec![self.either(&parts, known, Self::pattern)?]),
            Form::Distinct(_) | Form::Call(..) => {
                Err(Diagnostic::error("a condition cannot hold a function or an inequation"))
            }
        })?;
        Ok(self.heap.chain(atoms::COMMA, &parts, atoms::TRUE))
    }
}

fn term_pattern(heap: &mut Heap, term: Cell, known: &mut Vec<Cell>) -> Cell {
    let term = heap.resolve(term);
    if heap.head(term).is_variable() && !known.contains(&term) {
        known.push(term);
        return heap.term(BIND, &[term]);
    }
    let Some(functor) = heap.functor_of(term).filter(|functor| functor.arity() > 0) else {
        return heap.term(SAME, &[term]);
    };
    let arguments = heap.arguments(term).into_iter();
    let patterns: Vec<_> =
        arguments.map(|part| with_stack(|| term_pattern(heap, part, known))).collect();
    let compound = heap.compound(functor.name(), &patterns);
    heap.term(COMPOUND, &[compound])
}
