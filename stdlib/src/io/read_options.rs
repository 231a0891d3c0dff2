//! The options of `read_term/3`.

use std::sync::Arc;

use grimoire_engine::machine::{Machine, Outcome, Raise};
use grimoire_engine::source::Diagnostic;
use grimoire_engine::syntax::{ReadTerm, Syntax};
use grimoire_engine::term::{Atom, Cell, atoms};

use super::position_term;
use super::streams::explained;
use crate::arguments::{Arguments, Setting};
use crate::flags::double_quotes;
use crate::variables::variables;

pub struct ReadOptions {
    pub syntax: Arc<Syntax>,
    /// A syntax error makes the call fail.
    is_quiet: bool,
    /// Those that ask for something about the term.
    questions: Vec<Setting>,
}

impl ReadOptions {
    pub fn new(m: &mut Machine, list: Cell) -> Result<ReadOptions, Raise> {
        let syntax = Arc::clone(&m.syntax);
        let mut options = ReadOptions { syntax, is_quiet: false, questions: Vec::new() };
        for option in m.options(list, "read_option")? {
            match option.name {
                "variables" | "variable_names" | "singletons" => options.questions.push(option),
                _ if m.syntax.strict_iso => return Err(m.domain_error("read_option", option.whole)),
                "term_position" => options.questions.push(option),
                "module" => Arc::make_mut(&mut options.syntax).enter(m.atom(option.value)?),
                "double_quotes" => {
                    let quotes = double_quotes(m.atom(option.value)?.name());
                    Arc::make_mut(&mut options.syntax).double_quotes =
                        quotes.ok_or_else(|| m.domain_error("read_option", option.whole))?;
                }
                "syntax_errors" => {
                    options.is_quiet = matches!(m.atom(option.value)?.name(), "fail" | "quiet");
                }
                _ => {}
            }
        }
        Ok(options)
    }

    /// Gives back the term that was read, or `end_of_file`, and what the options ask for.
    pub fn deliver(
        &self,
        m: &mut Machine,
        read: Option<Result<ReadTerm, Diagnostic>>,
        result: Cell,
    ) -> Outcome {
        let read = match read.transpose() {
            Ok(read) => read,
            Err(_) if self.is_quiet => return Ok(false),
            Err(error) => return Err(syntax_error(m, &error)),
        };
        for question in &self.questions {
            let answer = match &read {
                Some(read) => answer(m, question.name, read),
                None if question.name == "term_position" => continue,
                None => Cell::NIL,
            };
            if !m.unify(question.value, answer)? {
                return Ok(false);
            }
        }
        m.unify(result, read.map_or(Cell::named("end_of_file"), |read| read.term))
    }
}

fn answer(m: &mut Machine, question: &str, read: &ReadTerm) -> Cell {
    let elements = match question {
        "term_position" => {
            return position_term(&mut m.heap, &read.span.source, read.span.start as usize);
        }
        "variables" => variables(&m.heap, read.term),
        _ => {
            let is_wanted = |(name, _): &&(Atom, Cell)| {
                question != "singletons" || read.singletons.contains(name)
            };
            let equation =
                |&(name, variable)| m.heap.compound(atoms::EQUALS, &[Cell::atom(name), variable]);
            read.variables.iter().filter(is_wanted).map(equation).collect()
        }
    };
    m.heap.list(&elements)
}

fn syntax_error(m: &mut Machine, error: &Diagnostic) -> Raise {
    let message = Cell::named(error.message.trim_start_matches("syntax error: "));
    let formal = m.error("syntax_error", &[message]);
    error.span.as_ref().map_or(formal, |span| explained(m, formal, &format!("at {span}")))
}
