//! A machine with the library and a program loaded.

use std::sync::Arc;

use grimoire_engine::machine::{Machine, Stop};
use grimoire_engine::program::{Origin, Program};
use grimoire_engine::source::Source;
use grimoire_engine::syntax::{ReadTerm, Reader, WriteOptions, read_one, write_term};
use grimoire_engine::term::{Atom, Cell, Frozen, Terms, atoms};
use grimoire_stdlib::{Output, Settings, install, take_output, translate_dcg};

const MOST_ANSWERS: usize = 30;

pub struct Session {
    pub machine: Machine,
}

impl Session {
    pub fn new(text: &str) -> Session {
        let mut program = Program::default();
        install(&mut program);
        let mut machine = Machine::new(Arc::new(program));
        machine.extension::<Settings>().output = Output::Capture;
        let mut reader = Reader::new(Source::inline("program", text));
        while let Some(read) = reader.next_term(&mut machine.heap, &machine.syntax) {
            let mut clause = read.unwrap_or_else(|error| panic!("{error}")).term;
            if machine.heap.split::<2>(clause, Atom::new("-->")).is_some() {
                clause = translate_dcg(&mut machine.heap, clause).unwrap();
            }
            let (module, clause) = machine.strip_module(atoms::USER, clause);
            let clause = machine.heap.freeze(clause);
            machine.program_mut().add_clause(module, clause, Origin::default()).unwrap();
        }
        Session { machine }
    }

    /// Whether a goal succeeds and leaves no choice point.
    pub fn is_deterministic(&mut self, goal: &str) -> bool {
        let goal = self.read(goal).term;
        let barrier = self.machine.start(atoms::USER, goal);
        let solved = matches!(self.machine.run(), Ok(Stop::Solved));
        let exhausted = self.machine.is_exhausted(barrier);
        self.machine.close(barrier);
        solved && exhausted
    }

    fn read(&mut self, goal: &str) -> ReadTerm {
        read_one(&Source::inline("goal", goal), &mut self.machine.heap, &self.machine.syntax)
            .unwrap_or_else(|error| panic!("{error}"))
    }

    /// The answers with ` ; ` between them, or `no`; then any error, and any output in quotes.
    pub fn ask(&mut self, goal: &str) -> String {
        let (mut read, machine) = (self.read(goal), &mut self.machine);
        read.variables.retain(|(name, _)| !name.name().starts_with('_'));
        machine.reset();
        let (barrier, mut answers) = (machine.start(atoms::USER, read.term), Vec::new());
        while answers.len() < MOST_ANSWERS {
            match machine.run() {
                Ok(Stop::Solved) => answers.push(answer(machine, &read.variables)),
                Ok(_) => break,
                Err(exception) => {
                    let ball = &exception.ball;
                    let formal = ball.split(Frozen::ROOT, atoms::ERROR).map(|[formal, _]| formal);
                    let text = show(ball, formal.unwrap_or(Frozen::ROOT), &[]);
                    answers.push(format!("throws {text}"));
                }
            }
        }
        machine.close(barrier);
        let answers = if answers.is_empty() { "no".into() } else { answers.join(" ; ") };
        let output = take_output(machine);
        if output.is_empty() { answers } else { format!("{answers} prints {output:?}") }
    }
}

fn answer(machine: &Machine, names: &[(Atom, Cell)]) -> String {
    let heap = &machine.heap;
    let is_free = |&(_, term): &(Atom, Cell)| heap.head(term).is_variable();
    let mut free: Vec<(Atom, Cell)> = Vec::new();
    let mut parts = Vec::new();
    for named in names {
        let is_first = is_free(named) && free.iter().all(|other| !heap.identical(other.1, named.1));
        if is_first { free.push(*named) } else { parts.push(*named) }
    }
    let bindings =
        parts.iter().map(|&(name, term)| format!("{name} = {}", show(heap, term, &free)));
    let delayed = machine.delayed_goals().into_iter();
    let delayed = delayed.map(|goal| show(heap, machine.strip_module(atoms::USER, goal).1, &free));
    let parts: Vec<_> = bindings.chain(delayed).collect();
    if parts.is_empty() { "yes".into() } else { parts.join(", ") }
}

/// Variables with no name are all written `_`.
fn show(terms: &impl Terms, term: Cell, names: &[(Atom, Cell)]) -> String {
    let text = write_term(terms, term, &WriteOptions::default().with_names(names));
    let mut parts = text.split("_G");
    let first = parts.next().unwrap_or_default().to_owned();
    parts.fold(first, |text, part| {
        text + "_" + part.trim_start_matches(|c: char| c.is_ascii_digit())
    })
}
