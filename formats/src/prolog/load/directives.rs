//! Running directives, and answering the calls that they make of the loader.

use grimoire_engine::machine::{Exception, Machine, Stop};
use grimoire_engine::program::PredicateId;
use grimoire_engine::source::{Diagnostic, Span};
use grimoire_engine::term::{Atom, Cell, Terms, atoms};
use grimoire_magic::{Solver, Strategy};
use grimoire_stdlib::Loading;

use super::actions::{Action, action_of};
use super::{Kept, Loader};
use crate::prolog::finite_tree;

/// What runs the loader's goals.
pub(super) struct Runner<'a> {
    solver: &'a mut Solver,
    /// Tabling has been declared since the solver was configured.
    is_stale: bool,
}

impl<'a> Runner<'a> {
    pub fn new(solver: &'a mut Solver) -> Runner<'a> {
        Runner { solver, is_stale: false }
    }

    pub fn machine(&self) -> &Machine {
        &self.solver.machine
    }

    pub fn machine_mut(&mut self) -> &mut Machine {
        &mut self.solver.machine
    }

    pub fn note_new_tables(&mut self) {
        self.is_stale = true;
    }

    pub fn update_tables(&mut self) {
        if std::mem::take(&mut self.is_stale) {
            self.solver.configure(Strategy::Selective);
        }
    }
}

impl Loader<'_> {
    /// A declaration of control keeps its meaning even if the program has a predicate of that name.
    pub(super) fn directive(&mut self, module: Atom, goal: Cell, span: &Span) {
        let (module, goal) = self.machine().strip_module(module, goal);
        let machine = self.runner.machine();
        let is_action = machine.heap.functor_of(goal).is_some_and(|functor| {
            let callee = machine.program().resolve(module, functor);
            let is_own =
                callee.is_some_and(|it| self.program().predicate(it).module != atoms::LIBRARY);
            action_of(functor).is_some_and(|action| !is_own || action == Action::Control)
        });
        if is_action {
            self.act(module, goal, span);
        } else {
            self.run_directive(module, goal, span);
        }
    }

    pub(super) fn run_directive(&mut self, module: Atom, goal: Cell, span: &Span) {
        if self.prove(module, goal, span) == Some(false) {
            self.report.push(Diagnostic::warning("this directive failed").at(span));
        }
    }

    /// Whether a goal succeeds. If it throws, that is reported and there is no answer.
    pub(super) fn prove(&mut self, module: Atom, goal: Cell, span: &Span) -> Option<bool> {
        match self.solve(module, goal, span, |_| ()) {
            Ok(solution) => Some(solution.is_some()),
            Err(exception) => {
                self.report.exception(&exception, self.runner.machine().program(), span);
                None
            }
        }
    }

    /// Looks at the first solution of a goal, if it has one, and then undoes it.
    pub(super) fn solve<T>(
        &mut self,
        module: Atom,
        goal: Cell,
        span: &Span,
        look: impl FnOnce(&mut Machine) -> T,
    ) -> Result<Option<T>, Exception> {
        self.runner.update_tables();
        let barrier = self.machine().start(module, goal);
        let outcome = loop {
            match self.runner.solver.run() {
                Ok(Stop::Host(id)) => self.answer(id, span),
                Ok(Stop::Solved) => break Ok(Some(look(self.machine()))),
                Ok(_) => break Ok(None),
                Err(exception) => break Err(exception),
            }
        };
        self.machine().close(barrier);
        self.hooks = None;
        for message in std::mem::take(&mut self.machine().extension::<Loading>().warnings) {
            self.report.ignored(message, span);
        }
        outcome
    }

    /// Answers the call that the machine has stopped at.
    fn answer(&mut self, id: PredicateId, span: &Span) {
        let machine = self.machine();
        let functor = machine.program().predicate(id).functor;
        let arguments = machine.arguments(functor.arity()).to_vec();
        let call = machine.heap.compound(functor.name(), &arguments);
        if self.act(self.module(), call, span) && !self.report.has_given_up() {
            self.machine().proceed();
        }
    }

    /// Carries out one of the loader's own directives. Returns whether the call succeeds, which it
    /// does even if it has reported a fault.
    pub(super) fn act(&mut self, module: Atom, call: Cell, span: &Span) -> bool {
        let Some(functor) = self.heap().functor_of(call) else { return false };
        let Some(action) = action_of(functor) else { return false };
        if let Err(error) = finite_tree(self.heap(), call) {
            self.report.push(error.at(span));
            return true;
        }
        let arguments = self.heap().arguments(call);
        let outcome = match action {
            Action::Load(loading) => {
                self.load(loading, module, call, span);
                Ok(())
            }
            Action::Include => self.include(arguments[0], span),
            Action::Module => self.begin_module(arguments[0], arguments[1], span),
            Action::Declare(property) => self.declare(property, module, arguments[0]),
            Action::MetaPredicate => self.declare_meta_predicates(module, arguments[0]),
            Action::Control => self.declare_control(module, call, span),
            Action::Flag => self.gathered.flags.set(&self.runner.machine().heap, call),
            Action::Compile => self.compile_file(arguments[0], span),
            Action::Initialization => {
                self.initialization(module, &arguments, span);
                Ok(())
            }
            Action::AddClauses => {
                let (module, clauses) = self.machine().strip_module(module, arguments[0]);
                for clause in self.heap().list_of(clauses).unwrap_or_else(|| vec![clauses]) {
                    self.accept(module, clause, &[], span);
                }
                Ok(())
            }
            Action::Ignored => {
                self.report.ignored(format!("`{functor}` has no effect"), span);
                Ok(())
            }
            Action::Stage | Action::Nothing => Ok(()),
            Action::Fail => return false,
        };
        self.report.note(outcome, span);
        true
    }

    fn initialization(&mut self, module: Atom, arguments: &[Cell], span: &Span) {
        let when = arguments.get(1).and_then(|&when| self.heap().atom_of(when)).map(Atom::name);
        if let Some(when @ ("main" | "program")) = when {
            let message =
                format!("a goal for `{when}` is not run: the command line says what to run");
            return self.report.ignored(message, span);
        }
        let kept = Kept::new(self.heap(), module, arguments[0], &[], span);
        match self.open.last_mut() {
            Some(file) if when != Some("now") => file.initialization.push(kept),
            _ => self.run_directive(module, arguments[0], span),
        }
    }
}
