//! Translates grammar rules to clauses (Pereira and Warren 1980; ISO/IEC TS 13211-3).
//!
//! Terminals become unifications in the body, so leading ones are seen by the indexes. The rest of
//! the input is unified only after any cut or goal that comes before it, so clauses are steadfast.

use grimoire_engine::machine::{Machine, Outcome, Raise};
use grimoire_engine::term::{Atom, Cell, Heap, Terms, atoms};
use grimoire_engine::with_stack;

use crate::Table;
use crate::arguments::Arguments;

pub const BUILTINS: Table = &[
    ("$phrase_goal", 4, phrase_goal),
    ("$body_goal", 4, body_goal),
    ("dcg_translate_rule", 2, |m, a| {
        translate_dcg(&mut m.heap, a[0]).and_then(|clause| m.unify(a[1], clause))
    }),
];

/// A body nested deeper than this is taken to be cyclic.
const DEEPEST_BODY: usize = 200_000;

/// The clause for `Head --> Body`. Its head keeps any module that the rule's head has.
pub fn translate_dcg(heap: &mut Heap, rule: Cell) -> Result<Cell, Raise> {
    let Some([head, body]) = heap.split(rule, Atom::new("-->")) else {
        return Err(expected(heap, "grammar_rule", rule));
    };
    let (start, end) = (heap.variable(), heap.variable());
    let mut translator = Translator { heap, depth: 0 };
    let (head, body) = match translator.heap.split(head, atoms::COMMA) {
        Some([head, pushback]) => {
            let (body, rest) = translator.body(body, start, None)?;
            let pushback = translator.body(pushback, end, Some(rest))?.0;
            (head, translator.heap.compound(atoms::COMMA, &[body, pushback]))
        }
        None => (head, translator.body(body, start, Some(end))?.0),
    };
    let head = match translator.heap.split(head, atoms::COLON) {
        Some([module, head]) => {
            let head = translator.nonterminal(head, start, end)?;
            translator.heap.compound(atoms::COLON, &[module, head])
        }
        None => translator.nonterminal(head, start, end)?,
    };
    Ok(heap.compound(atoms::NECK, &[head, body]))
}

/// `'$phrase_goal'(Body, List, Rest, Goal)`.
fn phrase_goal(m: &mut Machine, a: &[Cell]) -> Outcome {
    for &list in &a[1..3] {
        let head = m.heap.head(list);
        if !head.is_node() && head != Cell::NIL && m.heap.split::<2>(list, atoms::DOT).is_none() {
            return Err(m.type_error("list", list));
        }
    }
    body_goal(m, a)
}

/// The same with any two states in place of the lists.
fn body_goal(m: &mut Machine, a: &[Cell]) -> Outcome {
    if m.is_variable(m.strip_module(atoms::USER, a[0]).1) {
        return Err(m.instantiation_error());
    }
    let (goal, _) = Translator { heap: &mut m.heap, depth: 0 }.body(a[0], a[1], Some(a[2]))?;
    m.unify(a[3], goal)
}

fn expected(heap: &mut Heap, kind: &str, culprit: Cell) -> Raise {
    Raise::Error(if heap.head(culprit).is_variable() {
        Cell::named("instantiation_error")
    } else {
        heap.term("type_error", &[Cell::named(kind), culprit])
    })
}

struct Translator<'a> {
    heap: &'a mut Heap,
    depth: usize,
}

impl Translator<'_> {
    /// The goal for a body, and the input that is left after it, which is `end` if that is given.
    fn body(&mut self, body: Cell, start: Cell, end: Option<Cell>) -> Result<(Cell, Cell), Raise> {
        self.depth += 1;
        if self.depth > DEEPEST_BODY {
            return Err(expected(self.heap, "acyclic_term", body));
        }
        let translated = with_stack(|| self.construct(body, start, end));
        self.depth -= 1;
        translated
    }

    fn construct(
        &mut self,
        body: Cell,
        start: Cell,
        end: Option<Cell>,
    ) -> Result<(Cell, Cell), Raise> {
        let name = self.heap.functor_of(body).map(|functor| functor.name());
        let test = match (name, &self.heap.arguments(body)[..]) {
            (Some(name @ (atoms::COMMA | atoms::ARROW | atoms::SOFT_ARROW)), &[left, right]) => {
                let (left, middle) = self.body(left, start, None)?;
                let (right, end) = self.body(right, middle, end)?;
                return Ok((self.heap.compound(name, &[left, right]), end));
            }
            (Some(atoms::COLON), &[module, inner]) => {
                let (goal, end) = self.body(inner, start, end)?;
                return Ok((self.heap.compound(atoms::COLON, &[module, goal]), end));
            }
            (Some(atoms::NOT), &[negated]) => {
                let (goal, _) = self.body(negated, start, None)?;
                self.heap.compound(atoms::NOT, &[goal])
            }
            (Some(atoms::CURLY), &[goal]) => goal,
            (Some(atoms::CURLY), []) => Cell::atom(atoms::TRUE),
            (Some(atoms::CUT), []) => body,
            _ => {
                let end = end.unwrap_or_else(|| self.heap.variable());
                return Ok((self.consumer(body, start, end)?, end));
            }
        };
        let Some(end) = end else { return Ok((test, start)) };
        let nothing_used = self.heap.compound(atoms::EQUALS, &[start, end]);
        Ok((self.heap.compound(atoms::COMMA, &[test, nothing_used]), end))
    }

    /// The goal for a construct that can use up input.
    fn consumer(&mut self, body: Cell, start: Cell, end: Cell) -> Result<Cell, Raise> {
        if let Some([left, right]) = grimoire_engine::program::disjuncts(self.heap, body) {
            let branches =
                [self.body(left, start, Some(end))?, self.body(right, start, Some(end))?];
            Ok(self.heap.compound(atoms::SEMICOLON, &branches.map(|(goal, _)| goal)))
        } else if self.heap.head(body).is_variable() {
            Ok(self.heap.term("phrase", &[body, start, end]))
        } else if let Some(text) = self.heap.string_of(body) {
            let codes: Vec<_> = text.chars().map(|code| Cell::index(code as usize)).collect();
            let codes = self.heap.list(&codes);
            self.terminals(codes, start, end)
        } else if self.is_list(body) {
            self.terminals(body, start, end)
        } else {
            self.nonterminal(body, start, end)
        }
    }

    fn is_list(&self, term: Cell) -> bool {
        self.heap.head(term) == Cell::NIL || self.heap.split::<2>(term, atoms::DOT).is_some()
    }

    fn terminals(&mut self, list: Cell, start: Cell, end: Cell) -> Result<Cell, Raise> {
        let (words, rest) = self.heap.list_prefix(list);
        if self.heap.head(rest).is_variable() {
            let append = self.heap.term("append", &[list, end, start]);
            return Ok(self.heap.compound(atoms::COLON, &[Cell::atom(atoms::LIBRARY), append]));
        } else if rest != Cell::NIL {
            return Err(expected(self.heap, "list", list));
        }
        let input = self.heap.list_onto(&words, end);
        Ok(self.heap.compound(atoms::EQUALS, &[start, input]))
    }

    fn nonterminal(&mut self, term: Cell, start: Cell, end: Cell) -> Result<Cell, Raise> {
        let Some(functor) = self.heap.functor_of(term).filter(|_| !self.is_list(term)) else {
            return Err(expected(self.heap, "callable", term));
        };
        let mut arguments = self.heap.arguments(term);
        arguments.extend([start, end]);
        Ok(self.heap.compound(functor.name(), &arguments))
    }
}
