//! The debugger: it shows what the machine does, and waits for a command where it is told to stop.

use grimoire_engine::machine::{Event, Machine, Observer, Port};
use grimoire_engine::source::Diagnostic;
use grimoire_engine::syntax::{Operators, WriteOptions, write_term};
use grimoire_engine::term::{Atom, Cell, Terms, atoms};
use grimoire_formats::ale::source_goal;

use super::input::SharedInput;
use super::{Session, print_line};
use crate::failure::{Failure, Result};

const HELP: &str = "\
  step, or Enter   go on to the next event
  skip             go on to where this call exits or fails
  continue         go on to the next spy point
  instruction      go on to the next instruction
  goal             show this goal or edge in full
  registers        show the goal's arguments, or the registers that the instruction reads
  delayed          show the delayed goals
  table            show the edges stored so far
  abort            end the query
The first letter is enough, but for skip (k).";

/// How deeply terms are written in a line of the trace.
const DEPTH: usize = 8;
/// An event's line is cut off after so many characters.
const LINE_WIDTH: usize = 120;

/// What the user has asked the debugger to do with the next query or sentence.
#[derive(Clone, Default)]
pub struct Debugging {
    start: Until,
    /// A trace leaves out what happens in calls deeper than this.
    deepest_call: Option<usize>,
    /// Names of predicates, with or without their arity, and of rules.
    spy_points: Vec<String>,
}

/// Where to stop next. Spy points are stopped at in any case.
#[derive(Clone, Copy, Default, PartialEq)]
enum Until {
    #[default]
    SpyPoint,
    /// Nowhere, but show every event.
    Trace,
    Event,
    Instruction,
    /// The exit or failure of an invocation, passing over spy points.
    Return(usize),
}

impl Session {
    /// The observer for a new query or sentence, if any debugging is on.
    pub(super) fn debugger(&self) -> Option<Box<dyn Observer>> {
        let Debugging { start, deepest_call, spy_points } = self.debugging.clone();
        let (input, operators) = (self.input.clone(), || self.loaded.grammar.syntax().operators);
        let is_on = start != Until::SpyPoint || !spy_points.is_empty();
        is_on.then(|| {
            Box::new(Debugger {
                until: start,
                deepest_call,
                call_depth: 0,
                spy_points,
                input,
                operators: operators(),
                edges: Vec::new(),
            }) as _
        })
    }
}

pub fn trace(session: &mut Session, depth: &str) -> Result<()> {
    let depth = (!depth.is_empty()).then(|| depth.parse()).transpose();
    session.debugging.deepest_call =
        depth.map_err(|_| Failure::new("expected a depth, as in `:trace 2`"))?;
    session.debugging.start = Until::Trace;
    print_line("tracing")
}

pub fn step(session: &mut Session, _: &str) -> Result<()> {
    session.debugging.start = Until::Event;
    print_line("stepping; type `help` when it stops")
}

pub fn spy(session: &mut Session, name: &str) -> Result<()> {
    if !name.is_empty() {
        let (grammar, bare) =
            (session.loaded.compiled(), name.rsplit_once('/').map_or(name, |(bare, _)| bare));
        let predicates = grammar
            .program
            .predicates()
            .filter(|(_, known)| known.module != atoms::LIBRARY)
            .map(|(_, known)| known.functor.name());
        let rules = grammar.phrases.iter().flat_map(|phrases| &phrases.rules).map(|rule| rule.name);
        let names: Vec<_> = predicates.chain(rules).map(Atom::name).collect();
        if !names.contains(&bare) {
            return Err(Diagnostic::error(format!("no predicate or rule is called `{bare}`"))
                .suggesting(bare, names)
                .into());
        }
        session.debugging.spy_points.push(name.into());
    }
    match &session.debugging.spy_points[..] {
        [] => print_line("no spy points"),
        all => print_line(format_args!("spying on {}", all.join(", "))),
    }
}

pub fn off(session: &mut Session, _: &str) -> Result<()> {
    session.debugging = Debugging::default();
    print_line("not debugging")
}

struct Debugger {
    until: Until,
    deepest_call: Option<usize>,
    /// The depth of the innermost call that is running.
    call_depth: usize,
    spy_points: Vec<String>,
    input: SharedInput,
    operators: Operators,
    edges: Vec<String>,
}

impl Observer for Debugger {
    fn notice(&mut self, machine: &mut Machine, event: Event) {
        let mark = machine.heap.mark();
        if !machine.cancel.is_cancelled() && self.show(machine, event).is_err() {
            machine.cancel.cancel();
        }
        machine.heap.release(mark);
    }
}

impl Debugger {
    fn show(&mut self, machine: &mut Machine, event: Event) -> Result<()> {
        if matches!(event, Event::Edge { .. }) {
            let line = self.describe(machine, event, DEPTH);
            self.edges.push(line);
        }
        let stops = match (self.until, event) {
            (Until::Instruction, _) => true,
            (_, Event::Instruction(_)) => return Ok(()),
            (Until::Return(awaited), Event::Port { invocation, .. }) => invocation <= awaited,
            (Until::Return(_), _) => false,
            (until, _) => until == Until::Event || self.is_spied(machine, event),
        };
        let is_traced = self.is_shallow(event) && self.until == Until::Trace;
        if stops || is_traced {
            print_line(shortened(self.describe(machine, event, DEPTH)))?;
        }
        if stops {
            self.converse(machine, event)?;
            machine.restart_clock();
        }
        Ok(())
    }

    /// Follows the depth of calls, and says whether an event is within that of the trace.
    fn is_shallow(&mut self, event: Event) -> bool {
        let depth = match event {
            Event::Port { port, depth, .. } => {
                self.call_depth = if port == Port::Call { depth } else { depth.saturating_sub(1) };
                depth
            }
            Event::Edge { .. } => 0,
            _ => self.call_depth,
        };
        self.deepest_call.is_none_or(|deepest| depth <= deepest)
    }

    fn is_spied(&self, machine: &mut Machine, event: Event) -> bool {
        let (name, arity) = match event {
            _ if self.spy_points.is_empty() => return false,
            Event::Edge { name, .. } => (name.name(), None),
            _ => match subject(machine, event).and_then(|goal| machine.heap.functor_of(goal)) {
                Some(functor) => (functor.name().name(), Some(functor.arity())),
                None => return false,
            },
        };
        let matches = |spied: &String| match spied.rsplit_once('/') {
            Some((bare, wanted)) => {
                bare == name && arity.is_none_or(|arity| wanted == arity.to_string())
            }
            None => spied == name,
        };
        self.spy_points.iter().any(matches)
    }

    fn converse(&mut self, machine: &mut Machine, event: Event) -> Result<()> {
        loop {
            let command = self.input.lock().answer("debug> ")?;
            self.until = match (command.as_deref().unwrap_or("abort").trim(), event) {
                ("k" | "skip", Event::Port { port: Port::Call, invocation, .. }) => {
                    Until::Return(invocation)
                }
                ("" | "s" | "step" | "k" | "skip", _) => Until::Event,
                ("c" | "continue", _) => Until::SpyPoint,
                ("i" | "instruction", _) => Until::Instruction,
                ("a" | "abort", _) => return Err(Failure::new("aborted")),
                (other, _) => {
                    self.inspect(machine, event, other).iter().try_for_each(print_line)?;
                    continue;
                }
            };
            return Ok(());
        }
    }

    fn inspect(&self, machine: &mut Machine, event: Event, command: &str) -> Vec<String> {
        let lines = match command {
            "g" | "goal" => vec![self.describe(machine, event, 0)],
            "t" | "table" => self.edges.clone(),
            "d" | "delayed" => machine
                .delayed_goals()
                .into_iter()
                .map(|goal| {
                    let goal = as_source(machine, goal);
                    self.write(machine, goal, DEPTH)
                })
                .collect(),
            "r" | "registers" => {
                let registers = live_registers(machine, event).into_iter();
                registers
                    .map(|(number, term)| {
                        format!("x{number} = {}", self.write(machine, term, DEPTH))
                    })
                    .collect()
            }
            _ => vec![HELP.into()],
        };
        if lines.is_empty() { vec!["none".into()] } else { lines }
    }

    fn describe(&self, machine: &mut Machine, event: Event, depth: usize) -> String {
        let text =
            subject(machine, event).map_or(String::new(), |term| self.write(machine, term, depth));
        match event {
            Event::Port { port, depth, .. } => {
                format!("{:<8} [{depth}] {text}", format!("{port:?}").to_lowercase())
            }
            Event::Suspend(_) => format!("suspend  {text}"),
            Event::Wake(_) => format!("wake     {text}"),
            Event::Postpone(_) => format!("postpone {text}"),
            Event::Edge { name, span: Some((from, to)), .. } => {
                format!("edge     {from}-{to} {name}: {text}")
            }
            Event::Edge { .. } => format!("edge     {text}"),
            Event::Instruction(address) => {
                format!("         {}", machine.program().instruction(address))
            }
        }
    }

    fn write(&self, machine: &Machine, term: Cell, max_depth: usize) -> String {
        let options =
            WriteOptions::listing(&self.operators).with_signature(&machine.program().signature);
        write_term(&machine.heap, term, &WriteOptions { max_depth, ..options })
    }
}

fn shortened(line: String) -> String {
    match line.char_indices().nth(LINE_WIDTH) {
        Some((end, _)) => format!("{}...", &line[..end]),
        None => line,
    }
}

fn as_source(machine: &mut Machine, goal: Cell) -> Cell {
    source_goal(&machine.program().clone(), &mut machine.heap, goal)
}

/// The goal or edge that an event is about.
fn subject(machine: &mut Machine, event: Event) -> Option<Cell> {
    match event {
        Event::Port { goal, .. }
        | Event::Suspend(goal)
        | Event::Wake(goal)
        | Event::Postpone(goal) => Some(as_source(machine, goal)),
        Event::Edge { term, .. } => Some(term),
        Event::Instruction(_) => None,
    }
}

/// The registers that are sure to hold a term: the arguments of a goal, or those that an
/// instruction reads. Any other may point at a cell that is gone.
fn live_registers(machine: &mut Machine, event: Event) -> Vec<(usize, Cell)> {
    match event {
        Event::Instruction(address) => {
            let read = machine.program().registers_read(address).into_iter();
            read.map(|register| (register, machine.argument(register))).collect()
        }
        Event::Edge { .. } => Vec::new(),
        _ => subject(machine, event).map_or(Vec::new(), |goal| {
            machine.heap.arguments(goal).into_iter().enumerate().collect()
        }),
    }
}
