//! Exceptions, with the error terms of ISO Prolog.

use super::choice::Alternative;
use super::{Limit, Machine, Special};
use crate::program::PredicateId;
use crate::source::Span;
use crate::term::{Atom, Cell, Frozen, Functor, Terms, atoms};

/// What a built-in predicate returns: whether it succeeded.
pub type Outcome = Result<bool, Raise>;

#[derive(Clone, Copy, Debug)]
pub enum Raise {
    /// The formal part of an error. The machine adds the running predicate as its context.
    Error(Cell),
    Throw(Cell),
    /// A ball that `catch/3` does not see: `halt(Status)`, `interrupted`, or an unstratified cycle.
    Abort(Cell),
}

/// An exception that nothing caught.
#[derive(Clone, Debug)]
pub struct Exception {
    pub ball: Frozen,
    pub is_abort: bool,
    /// The clause that was running.
    pub span: Option<Span>,
}

impl Exception {
    /// The limit that was reached, if that is what happened.
    pub fn limit(&self) -> Option<Limit> {
        if self.is_abort {
            return (self.ball.head(Frozen::ROOT) == Cell::named(Limit::Interrupt.name()))
                .then_some(Limit::Interrupt);
        }
        let [formal, _] = self.ball.split(Frozen::ROOT, atoms::ERROR)?;
        let [resource] = self.ball.split(formal, Atom::new("resource_error"))?;
        let named = |limit: &Limit| self.ball.head(resource) == Cell::named(limit.name());
        Some(
            [Limit::Time, Limit::Edges, Limit::Nesting]
                .into_iter()
                .find(named)
                .unwrap_or(Limit::Memory),
        )
    }

    /// The status, if the program called `halt`.
    pub fn halt_status(&self) -> Option<i64> {
        let [status] =
            self.ball.split(Frozen::ROOT, Atom::new("halt")).filter(|_| self.is_abort)?;
        self.ball.integer_of(status)
    }
}

impl Machine {
    /// `Name(Arguments...)` as the formal part of an error.
    pub fn error(&mut self, name: &str, arguments: &[Cell]) -> Raise {
        Raise::Error(self.heap.term(name, arguments))
    }

    pub fn instantiation_error(&mut self) -> Raise {
        self.error("instantiation_error", &[])
    }

    pub fn type_error(&mut self, expected: &str, culprit: Cell) -> Raise {
        self.error("type_error", &[Cell::named(expected), culprit])
    }

    /// An instantiation error if the term is a variable, else a type error.
    pub fn expected(&mut self, expected: &str, culprit: Cell) -> Raise {
        if self.heap.head(culprit).is_variable() {
            self.instantiation_error()
        } else {
            self.type_error(expected, culprit)
        }
    }

    pub fn domain_error(&mut self, domain: &str, culprit: Cell) -> Raise {
        self.error("domain_error", &[Cell::named(domain), culprit])
    }

    pub fn permission_error(&mut self, action: &str, kind: &str, culprit: Cell) -> Raise {
        self.error("permission_error", &[Cell::named(action), Cell::named(kind), culprit])
    }

    /// An error that is best told in words.
    pub fn grammar_error(&mut self, message: &str) -> Raise {
        let formal = self.heap.term("grammar_error", &[Cell::named(message)]);
        Raise::Throw(self.error_term(formal, Cell::VARIABLE, Cell::VARIABLE))
    }

    /// `Name/Arity`.
    pub fn indicator(&mut self, functor: Functor) -> Cell {
        self.heap
            .compound(atoms::SLASH, &[Cell::atom(functor.name()), Cell::index(functor.arity())])
    }

    /// `error(Formal, context(Place, Message))`.
    pub fn error_term(&mut self, formal: Cell, place: Cell, message: Cell) -> Cell {
        let context = self.heap.term("context", &[place, message]);
        self.heap.compound(atoms::ERROR, &[formal, context])
    }

    pub(super) fn unknown_procedure(&mut self, module: Atom, functor: Functor) -> Raise {
        let indicator = self.indicator(functor);
        let kind = Cell::named(if module == atoms::TYPED { "relation" } else { "procedure" });
        let formal = self.heap.term("existence_error", &[kind, indicator]);
        Raise::Throw(self.heap.compound(atoms::ERROR, &[formal, indicator]))
    }

    /// Throws from the call that the machine stopped at. If a `catch/3` takes it, the next run goes
    /// on with its recovery goal.
    pub fn throw(&mut self, raise: Raise) -> Result<(), Exception> {
        let exception = self.exception(raise);
        self.rethrow(exception)
    }

    /// The predicate that an error names: inside the library, the one that the program called.
    fn culprit(&self) -> PredicateId {
        let is_library = |id| self.program.predicate(id).module == atoms::LIBRARY;
        let in_library = self.program.clause_at(self.caller).is_some_and(|(id, _)| is_library(id));
        let is_running = |&(_, continuation): &(PredicateId, Cell)| {
            in_library && self.frames().any(|frame| frame == continuation.address())
        };
        self.links.library_call.filter(is_running).map_or(self.callee, |(id, _)| id)
    }

    /// Takes a ball off the heap.
    pub fn exception(&mut self, raise: Raise) -> Exception {
        let ball = match raise {
            Raise::Error(formal) => {
                let running = self.program.predicate(self.culprit()).functor;
                let running = if running.name().name().starts_with('$') {
                    Cell::VARIABLE
                } else {
                    self.indicator(running)
                };
                self.error_term(formal, running, Cell::VARIABLE)
            }
            Raise::Throw(ball) | Raise::Abort(ball) => ball,
        };
        let returns = self
            .frames()
            .take(64)
            .map(|frame| self.heap.cell(frame + super::FRAME_RETURN).to_index() as u32);
        let in_user_code = |address| {
            self.program
                .clause_at(address)
                .filter(|&(id, _)| self.program.predicate(id).module != atoms::LIBRARY)
        };
        let span = std::iter::once(self.caller)
            .chain(returns)
            .find_map(|address| in_user_code(address)?.1.cloned());
        let ball = match self.freeze(ball) {
            Ok(ball) => ball,
            Err(Raise::Error(error) | Raise::Throw(error) | Raise::Abort(error)) => {
                self.heap.freeze(error)
            }
        };
        Exception { ball, is_abort: matches!(raise, Raise::Abort(_)), span }
    }

    /// Passes on an exception from a nested run.
    pub fn rethrow(&mut self, exception: Exception) -> Result<(), Exception> {
        self.cut_to(self.choices.stack.len());
        self.links.chosen = false;
        let is_final = exception.is_abort || self.budget.is_spent() && exception.limit().is_some();
        loop {
            let level = self.choices.stack.len() - 1;
            let choice = self.choices.stack[level];
            let saved = &self.choices.saved[choice.saved as usize..];
            match (choice.alternative, saved) {
                (Alternative::Barrier, _) => {
                    self.heap.undo(choice.mark);
                    self.continuation = choice.continuation;
                    self.next = crate::program::Code::FAIL;
                    return Err(exception);
                }
                (Alternative::Catch, &[catcher, recovery, outside])
                    if !is_final && self.heap.head(outside).is_variable() =>
                {
                    self.heap.undo(choice.mark);
                    let ball = self.heap.thaw(&exception.ball);
                    let caught = self.heap.unify(catcher, ball);
                    if !caught {
                        self.heap.undo(choice.mark);
                    }
                    self.cut_to(level);
                    if caught {
                        self.budget.reprieve(self.limits.time);
                        self.continuation = choice.continuation;
                        self.next = self.dispatch_special(Special::Call, &[recovery]);
                        return Ok(());
                    }
                }
                (Alternative::Cleanup, &[catcher, cleanup]) if !is_final => {
                    self.heap.undo(choice.mark);
                    self.cut_to(level);
                    self.continuation = choice.continuation;
                    let ball = self.heap.thaw(&exception.ball);
                    let reason = self.heap.term("exception", &[ball]);
                    let goal = self.cleanup_goal(reason, [catcher, cleanup]);
                    // The exception under way goes before one that the cleanup raises.
                    self.run_aside(&[goal]).ok();
                }
                _ => self.cut_to(level),
            }
        }
    }
}
