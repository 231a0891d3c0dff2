//! A question for Scryer, with what the engine says to it.

use grimoire_engine::machine::{Machine, Stop};
use grimoire_engine::source::{Diagnostic, Source};
use grimoire_engine::term::{Atom, Cell, Frozen, Terms, atoms};
use grimoire_engine::{Map, Set};
use grimoire_formats::Grammar;
use grimoire_magic::{Count, Parse, Parser, Reading, Solver};

use crate::answer::Answer;
use crate::export::{shape, with_arguments};
use crate::graph::{Import, plain};
use crate::tdl;
use crate::term::{Term, atom, fresh, list, number, term};

/// The engine's answers are all kept, so a goal with no end of them must be given up.
const MOST_ANSWERS: usize = 200_000;
/// Of a sentence with more readings, only the structures of so many are compared.
const MAX_READINGS: u64 = 2000;

pub struct Question {
    pub(crate) kind: Kind,
    /// Why the engine did not finish.
    pub(crate) unfinished: Option<String>,
}

pub(crate) enum Kind {
    Answers {
        goal: Term,
        is_typed: bool,
        names: Vec<String>,
        values: Term,
        ours: Vec<Answer>,
        used_tables: bool,
    },
    Readings {
        words: Term,
        root: Term,
        count: Count,
        /// The structure of each reading, up to `MAX_READINGS`.
        ours: Vec<Answer>,
    },
    Derivations(tdl::Sentence),
}

/// What the top of a parse must be, if not the grammar's default.
#[derive(Clone, Copy)]
pub enum Start<'a> {
    /// As the user wrote it, and as the grammar's notation reads that.
    Given(&'a str, &'a grimoire_magic::Root),
    /// That of the test item which stands here.
    Item(&'a grimoire_engine::source::Span),
}

impl Question {
    /// Runs a query on a solver that has been configured.
    pub fn goal(
        grammar: &Grammar,
        solver: &mut Solver,
        text: &str,
    ) -> Result<Question, Diagnostic> {
        solver.reset();
        let barrier = solver.machine.barrier();
        let question = Question::solved(grammar, solver, text);
        solver.machine.close(barrier);
        question
    }

    fn solved(grammar: &Grammar, solver: &mut Solver, text: &str) -> Result<Question, Diagnostic> {
        let source = Source::inline("<query>", text);
        let mut query = grammar.query(&mut solver.machine, &source)?;
        let heap = &mut solver.machine.heap;
        let (written, variables) = if query.typed {
            grammar.read_typed(heap, &source).map(|read| (read.term, read.variables))?
        } else {
            (query.goal, query.variables.clone())
        };
        let mut goal = plain(heap, written).ok_or_else(too_large)?;
        let place = |&(name, cell): &(Atom, Cell)| (heap.resolve(cell).address(), name.to_string());
        let mut named: Vec<_> = variables.iter().map(place).collect();
        if query.typed {
            goal = name_arguments(&goal, &mut named);
            let text = goal.with_names(named.iter().cloned().collect());
            query = grammar.query(&mut solver.machine, &Source::inline("<query>", &text))?;
        }
        let cells: Map<_, _> =
            query.variables.iter().map(|&(name, cell)| (name.name(), cell)).collect();
        let cells: Vec<_> =
            named.iter().filter_map(|(_, name)| cells.get(&**name).copied()).collect();
        let (edges, tuple) = (solver.stats.magic_facts, solver.machine.heap.list(&cells));
        let (ours, unfinished) = all_answers(solver, query.module, query.goal, tuple);
        let (places, names): (Vec<_>, _) = named.into_iter().unzip();
        let (values, used_tables) =
            (list(places.into_iter().map(Term::Variable)), solver.stats.magic_facts > edges);
        let kind = Kind::Answers { goal, is_typed: query.typed, names, values, ours, used_tables };
        Ok(Question { kind, unfinished })
    }

    /// Takes the engine's parse of these tokens, which must be the parser's latest.
    pub fn sentence(
        grammar: &Grammar,
        parser: &mut Parser,
        tokens: &[String],
        start: Option<Start>,
        parse: &Parse,
    ) -> Result<Question, Diagnostic> {
        let mut unfinished = parse.stopped.as_ref().map(|why| why.message.clone());
        let wanted = if unfinished.is_some() { 0 } else { parse.count.saturated() };
        let numbers = 0..wanted.min(MAX_READINGS);
        let readings: Vec<_> = numbers.map_while(|number| parser.reading(number)).collect();
        if grammar.notation.forbids_cycles() {
            if wanted > MAX_READINGS {
                unfinished = Some(format!("there are more than {MAX_READINGS} derivations"));
            }
            if start.is_some() {
                let message = "a TDL grammar can be checked only with the roots of its settings";
                return Err(Diagnostic::error(message));
            }
            let sentence = tdl::Sentence::new(grammar, parser, tokens, &readings)?;
            return Ok(Question { kind: Kind::Derivations(sentence), unfinished });
        }
        let ours: Option<Vec<_>> = readings.iter().map(|it| structure(grammar, it)).collect();
        if ours.is_none() {
            unfinished = Some("a reading is a cyclic Prolog term, or too large".into());
        }
        let word = |token: &String| match &grammar.compiled.parse_goal {
            Some(goal) if grammar.compiled.phrases.is_none() && goal.is_number(token) => {
                number(token)
            }
            _ => atom(Atom::new(token).name()),
        };
        let root = start.map_or(Ok(atom("any")), |start| start.encoded(grammar))?;
        let words = list(tokens.iter().map(word));
        let ours = ours.unwrap_or_default();
        let kind = Kind::Readings { words, root, count: parse.count.clone(), ours };
        Ok(Question { kind, unfinished })
    }
}

/// What was proved of the whole sentence.
fn structure(grammar: &Grammar, reading: &Reading) -> Option<Answer> {
    let mut import = Import::new(&reading.result, &grammar.compiled.program.signature);
    let sign = import.term(reading.result.argument(Frozen::ROOT, 0))?;
    Some(Answer { values: list([sign]), delayed: Vec::new(), nodes: import.nodes })
}

pub(crate) fn too_large() -> Diagnostic {
    Diagnostic::error("this term is too large for the oracle")
}

impl Start<'_> {
    fn encoded(self, grammar: &Grammar) -> Result<Term, Diagnostic> {
        let signature = &grammar.compiled.program.signature;
        let described = |description| term("described", [description]);
        let encoded = match self {
            Start::Given(text, _) if grammar.declared.is_typed => {
                let mut heap = grimoire_engine::term::Heap::new(signature.clone());
                let read = grammar.read_typed(&mut heap, &Source::inline("<root>", text))?;
                plain(&heap, read.term).map(described)
            }
            Start::Given(_, root) => {
                shape(signature, &root.0, |tuple| tuple.arguments()[0].clone())
                    .map(|it| term("shape", [it]))
            }
            Start::Item(span) => {
                let mut items = grammar.statements(grimoire_formats::ale::Kind::Test);
                let item = items.find(|item| {
                    item.span.start == span.start && item.span.source.path == span.source.path
                });
                match item.and_then(|item| Some((item, item.split::<5>("t")?))) {
                    Some((item, [_, _, root, _, _])) => plain(&*item.source, root).map(described),
                    None => Some(atom("any")),
                }
            }
        };
        encoded.ok_or_else(too_large)
    }
}

/// Names each described argument of a query, so that the answers say what became of it.
fn name_arguments(goal: &Term, named: &mut Vec<(usize, String)>) -> Term {
    let goal = if let ("?-", [inner]) = goal.parts() { inner } else { goal };
    with_arguments(goal, |argument| {
        let Term::Variable(place) = fresh(named.len()) else { return None };
        let is_named = named.iter().any(|&(place, _)| *argument == Term::Variable(place));
        let names = (1..).map(|number| format!("Argument{number}"));
        let name = names.into_iter().find(|new| named.iter().all(|(_, name)| name != new))?;
        (!is_named).then(|| named.push((place, name))).map(|()| Term::Variable(place))
    })
}

fn all_answers(
    solver: &mut Solver,
    module: Atom,
    goal: Cell,
    values: Cell,
) -> (Vec<Answer>, Option<String>) {
    let (mut answers, barrier) = (Vec::new(), solver.machine.start(module, goal));
    let unfinished = loop {
        match solver.run() {
            Ok(Stop::Solved) if answers.len() == MOST_ANSWERS => {
                break Some(format!("there are more than {MOST_ANSWERS} answers"));
            }
            Ok(Stop::Solved) => match answer(&solver.machine, values) {
                Some(answer) => answers.push(answer),
                None => break Some("an answer is a cyclic Prolog term, or too large".into()),
            },
            Ok(Stop::Exhausted) => break None,
            Ok(_) => break Some("the goal belongs in a rule or a directive".into()),
            Err(exception) => {
                break Some(exception.to_diagnostic(solver.machine.program()).message);
            }
        }
    };
    solver.machine.close(barrier);
    (answers, unfinished)
}

/// The values, with the goals that wait on them or on one another's arguments.
fn answer(machine: &Machine, values: Cell) -> Option<Answer> {
    let mut import = Import::new(&machine.heap, &machine.program().signature);
    let values = import.term(values)?;
    let (mut delayed, mut seen, mut next) = (Vec::new(), Set::default(), 0);
    while let Some(&place) = import.places.get(next) {
        next += 1;
        for goal in machine.goals_waiting_on(Cell::pointer(place)) {
            if !seen.insert(goal) {
                continue;
            }
            let Some((id, arguments)) = Machine::goal_parts(machine.program(), &machine.heap, goal)
            else {
                let goal = import.term(goal)?;
                delayed.extend(
                    goal.arguments().get(1).filter(|goal| goal.indicator() == ("dif", 2)).cloned(),
                );
                continue;
            };
            let arguments: Option<Vec<_>> =
                arguments.into_iter().map(|it| import.term(it)).collect();
            let predicate = machine.program().predicate(id);
            let goal = term(predicate.functor.name().name(), arguments?);
            delayed.extend((predicate.module != atoms::LIBRARY).then_some(goal));
        }
    }
    Some(Answer { values, delayed, nodes: import.nodes })
}
