//! The predicates that steer the machine itself.

use super::choice::Alternative;
use super::operands::Matcher;
use super::run::proceed_if;
use super::{Exception, Machine, Outcome, POSTPONED, Port, Raise, Stop};
use crate::program::{Builtin, Code, Definition, PredicateId, Program, Test};
use crate::term::{Cell, Frozen, Functor, Terms, atoms};

macro_rules! specials {
    ($($(#[$doc:meta])* $variant:ident $name:literal $arity:literal $goals:literal)*) => {
        /// These are the first predicates of every program, in this order.
        #[derive(Clone, Copy, Debug, PartialEq, Eq)]
        pub enum Special { $($(#[$doc])* $variant),* }

        /// Each with its name, its arity, and a bit for each goal argument.
        const SPECIALS: &[(Special, &str, usize, u32)] = &[$((Special::$variant, $name, $arity, $goals)),*];
    };
}

specials! {
    True "true" 0 0
    Call "call" 1 1
    /// A body, its module and the level its cuts go to.
    Control "$control" 3 0
    Cut "$cut" 1 0
    SoftCut "$soft_cut" 1 0
    Catch "catch" 3 0b101
    ExitCatch "$exit_catch" 2 0
    FindAll "findall" 3 0b010
    AddToBag "$add_to_bag" 3 0
    EmptyBag "$empty_bag" 2 0
    /// `'$clause'(Predicate, Head, Body, Number)` enumerates the clauses of a dynamic predicate.
    Clause "$clause" 4 0
        BeginClosure "$begin_closure" 1 0
    EndClosure "$end_closure" 1 0
    Settle "$settle" 2 0
        SetPostponed "$set_postponed" 1 0
    ExitPort "$exit_port" 3 0
    FailPort "$fail_port" 3 0
    OccursCheck "$occurs_check" 1 0
    /// `'$deterministic'(Level, Goal)` is an error if the goal has left a choice, or if `Level` is `fail`.
    Deterministic "$deterministic" 2 0
    /// Ends a negation whose goal has succeeded.
    CutAndFail "$cut_and_fail" 1 0
    /// `'$count'(Low, High, Number)` enumerates the integers of a range that is not empty.
    Count "$count" 3 0
    Arg "arg" 3 0
    Guard "$guard" 3 0
    ExitGuard "$exit_guard" 3 0
    /// Stands in for each built-in that runs outside the instruction loop.
    Outside "$outside" 0 0
    /// Stands in for an unknown predicate of any arity.
    Fail "$fail" 0 0
}

/// The goals of the normal form, for when they are called rather than compiled.
const PRIMITIVES: [(&str, usize, Builtin); 6] = [
    ("fail", 0, |_, _| Ok(false)),
    ("false", 0, |_, _| Ok(false)),
    ("$wake_point", 0, |_, _| Ok(true)),
    ("=", 2, |machine, terms| {
        Ok(machine.heap.unify(terms[0], terms[1]) && machine.check_occurs(&terms[..1])?)
    }),
    ("$type", 2, |machine, terms| {
        let of = machine.heap.signature().type_numbered(&machine.heap, terms[1]);
        Ok(of.is_some_and(|of| machine.heap.constrain(terms[0], of)))
    }),
    ("$feature", 3, |machine, terms| {
        let feature = machine.heap.signature().feature_numbered(&machine.heap, terms[1]);
        let value = feature.and_then(|feature| machine.heap.value(terms[0], feature));
        Ok(value.is_some_and(|value| machine.heap.unify(value, terms[2])))
    }),
];

const LONGEST_CALL: usize = 11;

impl Special {
    #[inline]
    pub fn id(self) -> PredicateId {
        PredicateId(self as u32)
    }

    pub(crate) fn define_all(program: &mut Program) {
        let calls = (2..=LONGEST_CALL).map(|arity| (Special::Call, "call", arity, 1));
        let connectives = [",", ";", "->", "*->"].map(|name| (Special::Control, name, 2, 0b11));
        let others = [(Special::Control, "\\+", 1, 1), (Special::True, "!", 0, 0)];
        for (special, name, arity, goals) in
            SPECIALS.iter().copied().chain(calls).chain(connectives).chain(others)
        {
            let id = program.define(name, arity, Definition::Special(special), true);
            program.predicate_mut(id).goal_arguments = goals;
        }
        for (name, arity, builtin) in PRIMITIVES {
            program.define(name, arity, Definition::Builtin(builtin), true);
        }
        // Typed goals that are built at run time cannot see the library.
        for (name, arity) in PRIMITIVES
            .map(|(name, arity, _)| (name, arity))
            .into_iter()
            .chain([("true", 0), ("!", 0)])
        {
            let functor = Functor::named(name, arity);
            program.import(atoms::TYPED, functor, atoms::LIBRARY, functor);
        }
    }
}

impl Machine {
    pub(super) fn run_special(&mut self, special: Special, arity: usize) -> Result<u32, Raise> {
        let [first, second, third] = [0, 1, 2].map(|index| self.registers[index]);
        Ok(match special {
            Special::True => Code::PROCEED,
            Special::Fail => Code::FAIL,
            Special::Call => {
                let mut extra = [Cell::NIL; LONGEST_CALL];
                extra[..arity].copy_from_slice(&self.registers[..arity]);
                self.call_term(atoms::USER, first, &extra[1..arity])?
            }
            Special::Control => {
                self.control(first, self.heap.atom_of(second).unwrap_or(atoms::USER), third)
            }
            Special::Cut => self.cut(self.level_of(first), Code::PROCEED),
            Special::OccursCheck => proceed_if(self.check_occurs(&[first])?),
            Special::Deterministic => proceed_if(self.check_deterministic(&[first, second])?),
            Special::CutAndFail => self.cut(self.level_of(first), Code::FAIL),
            Special::Count if !Test::Variable.passes(self.heap.head(third)) => Code::FAIL,
            Special::Count => match [first, second].map(|bound| self.heap.head(bound)) {
                [low, high] if low.is_integer() && high.is_integer() => {
                    self.count([low, high, third])
                }
                _ => self.call_library("$count_far", &[first, second, third])?,
            },
            Special::Arg => self.arg()?,
            Special::Guard => self.call_guarded(first, second, third),
            Special::ExitGuard => self.exit_guarded(first, second, third),
            Special::Outside => self.stop(Stop::Host(self.callee)),
            Special::SoftCut => {
                let level = self.level_of(first);
                if level.checked_add(1) == Some(self.choices.stack.len()) {
                    self.cut_to(level);
                } else if let Some(choice) = self.choices.stack.get_mut(level) {
                    choice.alternative = Alternative::Dead;
                }
                Code::PROCEED
            }
            Special::Catch => {
                let (level, outside) =
                    (self.level_term(self.choices.stack.len()), self.heap.variable());
                self.push_choice(Alternative::Catch, &[second, third, outside]);
                self.push_predicate(Special::ExitCatch.id(), &[level, outside]);
                self.dispatch(Special::Call.id())
            }
            Special::ExitCatch
                if self.level_of(first).checked_add(1) == Some(self.choices.stack.len()) =>
            {
                self.cut_to(self.level_of(first));
                Code::PROCEED
            }
            Special::ExitCatch => proceed_if(self.heap.unify(second, Cell::NIL)),
            Special::FindAll => self.find_all(first, second, third)?,
            Special::AddToBag => {
                let solution = self.freeze_with_goals(second)?;
                self.budget.bag_bytes += bag_bytes(&solution);
                let bag = self.heap.head(first).to_index();
                if let Some(bag) = self.bags.get_mut(bag) {
                    bag.push(solution);
                }
                Code::FAIL
            }
            Special::EmptyBag => {
                let solutions = self.take_bag(self.heap.head(first).to_index());
                let cells: usize = solutions.iter().map(|one| one.cells().len() + 3).sum();
                // The bag is still in memory while its list is built.
                self.reserve(cells + solutions.iter().map(bag_bytes).sum::<usize>() / 4)?;
                let solutions: Vec<_> =
                    solutions.into_iter().map(|solution| self.thaw_with_goals(&solution)).collect();
                let list = self.heap.list(&solutions);
                proceed_if(self.heap.unify(second, list))
            }
            Special::Clause => self.enumerate_clauses(),
            Special::BeginClosure => proceed_if(self.begin_closure(&[first])?),
            Special::EndClosure if self.heap.head(first) == Cell::atom(atoms::TRUE) => {
                self.settle(Cell::NIL, Cell::NIL)?
            }
            Special::EndClosure => Code::PROCEED,
            Special::ExitPort => self.pass_port(Port::Exit),
            Special::FailPort => self.pass_port(Port::Fail),
            Special::Settle => self.settle(first, second)?,
            Special::SetPostponed => {
                self.heap.set(POSTPONED, self.heap.resolve(first));
                Code::PROCEED
            }
        })
    }

    #[inline]
    pub(super) fn is_special(&self, id: PredicateId) -> bool {
        matches!(self.program.predicate(id).definition, Definition::Special(_))
    }

    /// Does what the instruction loop has stopped for, since it may change the program.
    #[cold]
    pub(super) fn run_outside(&mut self, id: PredicateId) -> Result<(), Exception> {
        let Some(builtin) = self.program.outside(id) else {
            let due = std::mem::take(&mut self.choices.due);
            return self.run_aside(&due).or_else(|exception| self.rethrow(exception));
        };
        let arguments = self.arguments(self.program.predicate(id).functor.arity()).to_vec();
        let outcome = builtin(self, id, &arguments);
        self.callee = id;
        match outcome {
            Ok(succeeded) => self.next = proceed_if(succeeded),
            Err(raise) => self.throw(raise)?,
        }
        Ok(())
    }

    /// See [`Special::Deterministic`]. The choice at the level is the one for the goal's failure.
    pub(crate) fn check_deterministic(&mut self, arguments: &[Cell]) -> Outcome {
        let found = match self.level_of(arguments[0]).checked_add(1) {
            None => "fail",
            Some(height) if self.choices.stack.len() > height => "nondet",
            Some(_) => return Ok(true),
        };
        let [wanted, found, place] = ["det", found, "guard_in_caller"].map(Cell::named);
        Err(self.error("determinism_error", &[arguments[1], wanted, found, place]))
    }

    pub(super) fn count(&mut self, [low, high, number]: [Cell; 3]) -> u32 {
        if low.to_integer() < high.to_integer() {
            self.push_choice(
                Alternative::Count,
                &[Cell::integer(low.to_integer() + 1), high, number],
            );
        }
        proceed_if(self.heap.unify_constant(number, low))
    }

    pub(super) fn arg(&mut self) -> Result<u32, Raise> {
        if let Some(holds) =
            (Matcher { heap: &mut self.heap, registers: &mut self.registers }).arg()
        {
            return Ok(proceed_if(holds));
        }
        self.links.library_call = Some((Special::Arg.id(), self.continuation));
        self.call_library("$any_arg", &[0, 1, 2].map(|index| self.registers[index]))
    }

    /// Leaves the rarer cases of a special predicate to the library.
    fn call_library(&mut self, name: &str, arguments: &[Cell]) -> Result<u32, Raise> {
        self.call_term(atoms::LIBRARY, Cell::named(name), arguments)
    }

    fn find_all(&mut self, template: Cell, goal: Cell, solutions: Cell) -> Result<u32, Raise> {
        let rest = self.heap.list_prefix(solutions).1;
        if rest != Cell::NIL && !self.heap.head(rest).is_variable() {
            return Err(self.type_error("list", solutions));
        }
        let (bag, level) =
            (Cell::index(self.bags.len()), self.level_term(self.choices.stack.len()));
        self.bags.push(Vec::new());
        let finish = self.goal(Special::EmptyBag.id(), &[bag, solutions]);
        self.push_choice(Alternative::Goal, &[finish]);
        // The level is not used; it shows that this continuation needs all the goal's solutions.
        self.push_predicate(Special::AddToBag.id(), &[bag, template, level]);
        Ok(self.dispatch_special(Special::Call, &[goal]))
    }

    /// Removes a bag, and those above it, which exceptions left behind.
    pub(super) fn take_bag(&mut self, number: usize) -> Vec<Frozen> {
        let bags = self.bags.split_off(number.min(self.bags.len()));
        let freed: usize = bags.iter().flatten().map(bag_bytes).sum();
        self.budget.bag_bytes = self.budget.bag_bytes.saturating_sub(freed);
        bags.into_iter().next().unwrap_or_default()
    }
}

fn bag_bytes(solution: &Frozen) -> usize {
    // The allocator adds a word to each block, and has no block smaller than four.
    (size_of_val(solution.cells()) + 8).next_multiple_of(16).max(32) + size_of::<Frozen>()
}
