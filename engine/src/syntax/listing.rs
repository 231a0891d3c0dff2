//! Lays a clause out over several lines, with one goal on each.

use super::writer::Writer;
use super::{ARGUMENT_PRIORITY, Operator, TERM_PRIORITY, WriteOptions};
use crate::term::{Atom, Cell, Functor, Terms, atoms};
use crate::with_stack;

/// Operators that join the parts of a clause. What follows one starts on a new line.
const NECKS: [&str; 8] = [":-", "-->", "=>", "if", "--->", "rule", "===>", "lex_rule"];
const STEP: usize = 4;
/// Goals nested deeper than this stay on one line, or the text would be mostly indentation.
const DEEPEST_INDENT: usize = 80;

/// The clause with its full stop and a line end. Variables that `options` does not name are
/// called `A`, `B` and so on, or `_` if they occur once.
pub fn portray_clause(
    terms: &(impl Terms + ?Sized),
    clause: Cell,
    options: &WriteOptions,
) -> String {
    let options = WriteOptions { quoted: true, spacing: true, ..*options };
    let mut writer = Writer::new(terms.cells(), clause, &options);
    writer.letters = true;
    if writer.sharing.cycles.is_empty() {
        let fact = terms.split(clause, atoms::NECK).filter(|&[head, body]: &[Cell; 2]| {
            terms.atom_of(body) == Some(atoms::TRUE) && writer.neck(head).is_none()
        });
        writer.clause(fact.map_or(clause, |[head, _]| head), TERM_PRIORITY, 0);
    } else {
        writer.whole(clause);
    }
    writer.token(".\n");
    writer.out
}

impl Writer<'_> {
    fn new_line(&mut self, indent: usize) {
        self.out.push('\n');
        self.out.extend(std::iter::repeat_n(' ', indent));
    }

    /// The name, operator and operands of a term that is written with an infix operator.
    fn infix_parts(&self, term: Cell) -> Option<(Atom, Operator, [Cell; 2])> {
        let name = self.terms.functor_of(term)?.name();
        Some((name, self.operator(Functor::new(name, 2))?, Terms::split(self.terms, term, name)?))
    }

    fn neck(&self, term: Cell) -> Option<(Atom, Operator, [Cell; 2])> {
        self.infix_parts(term).filter(|(name, ..)| NECKS.contains(&name.name()))
    }

    fn clause(&mut self, clause: Cell, limit: u16, indent: usize) {
        match self.neck(clause) {
            Some((name, operator, [head, body]))
                if operator.priority <= limit && indent < DEEPEST_INDENT =>
            {
                self.left_operand(head, operator);
                self.out.push(' ');
                self.atom(name);
                self.new_line(indent + STEP);
                self.clause(body, operator.right(), indent + STEP);
            }
            _ if indent > 0 && limit > ARGUMENT_PRIORITY => self.conjunction(clause, indent),
            _ => self.operand(clause, limit),
        }
    }

    fn conjunction(&mut self, mut goals: Cell, indent: usize) {
        while let Some((atoms::COMMA, _, [first, rest])) = self.infix_parts(goals) {
            self.goal(first, indent);
            self.out.push(',');
            self.new_line(indent);
            goals = rest;
        }
        self.goal(goals, indent);
    }

    fn control(&self, goal: Cell) -> Option<(Atom, Operator, [Cell; 2])> {
        self.infix_parts(goal).filter(|(name, operator, _)| {
            matches!(*name, atoms::SEMICOLON | atoms::ARROW | atoms::SOFT_ARROW)
                && operator.priority > ARGUMENT_PRIORITY + 1
        })
    }

    fn goal(&mut self, goal: Cell, indent: usize) {
        if self.control(goal).is_none() || indent >= DEEPEST_INDENT {
            return self.operand(goal, ARGUMENT_PRIORITY);
        }
        self.out.push_str("(   ");
        self.branches(goal, TERM_PRIORITY, indent);
        self.new_line(indent);
        self.out.push(')');
    }

    /// The inside of a disjunction or a conditional, with its operators under the bracket.
    fn branches(&mut self, goal: Cell, limit: u16, indent: usize) {
        match self.control(goal) {
            Some((name, operator, [left, right])) if operator.priority <= limit => {
                with_stack(|| {
                    self.branches(left, operator.priority - 1, indent);
                    self.new_line(indent);
                    self.out.push_str(&format!("{name:STEP$}"));
                    self.branches(right, operator.right(), indent);
                })
            }
            _ => self.conjunction(goal, indent + STEP),
        }
    }
}
