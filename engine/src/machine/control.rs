//! Calling goals that were built at run time. Control constructs are interpreted, not compiled.

use super::choice::Alternative;
use super::link::Callee;
use super::{Machine, Raise, Special};
use crate::program::{CONNECTIVES, Code, Predicate, PredicateId, disjuncts};
use crate::term::{Atom, Cell, Functor, Terms, atoms};

impl Machine {
    /// A term without its module qualifiers, and the innermost of them.
    pub fn strip_module(&self, mut module: Atom, mut term: Cell) -> (Atom, Cell) {
        // The bound is for cyclic terms.
        for _ in 0..self.heap.top() {
            let Some([name, inner]) = self.heap.split(term, atoms::COLON) else { break };
            let Some(name) = self.heap.atom_of(name) else { break };
            (module, term) = (name, inner);
        }
        (module, term)
    }

    /// Calls a goal with extra arguments. A cut inside it is local to it.
    pub(super) fn call_term(
        &mut self,
        module: Atom,
        goal: Cell,
        extra: &[Cell],
    ) -> Result<u32, Raise> {
        let (module, goal) = self.strip_module(module, goal);
        let Some(written) = self.heap.functor_of(goal) else {
            return Err(self.expected("callable", goal));
        };
        if written.name() == atoms::GOAL && extra.is_empty() {
            return self.call_by_number(goal, written.arity());
        }
        let (own, functor) =
            (written.arity(), Functor::new(written.name(), written.arity() + extra.len()));
        self.reserve_registers(functor.arity());
        for index in 0..own {
            self.registers[index] = self.heap.argument(goal, index);
        }
        self.registers[own..functor.arity()].copy_from_slice(extra);
        let is_connective = functor.arity() == 2 && CONNECTIVES.contains(&functor.name());
        let whole = |machine: &mut Machine| match extra {
            [] => goal,
            _ => machine.heap.compound(functor.name(), &machine.registers[..functor.arity()]),
        };
        if functor == Functor::known(atoms::NOT, 1) {
            return Ok(self.negate(module, self.registers[0]));
        } else if is_connective {
            let body = whole(self);
            return self.call_body(module, body, self.choices.stack.len());
        }
        match self.find_callee(module, functor) {
            Some(Callee::Static(id)) => {
                let defined = self.program.predicate(id);
                if defined.module == atoms::LIBRARY && module != atoms::LIBRARY {
                    self.links.library_call = Some((id, self.continuation));
                }
                if defined.takes_module(module) {
                    self.qualify(module, defined.goal_arguments, functor.arity());
                }
                Ok(self.dispatch(id))
            }
            Some(Callee::Dynamic(id)) => {
                let (home, functor) = self.database.name(id);
                // Control may be declared for it, and that is found by number.
                Ok(match self.program.find(home, functor) {
                    Some(declared) => self.dispatch(declared),
                    None => {
                        let goal = whole(self);
                        self.call_dynamic(id, goal)
                    }
                })
            }
            None if self.database.unknown_fails => Ok(Code::FAIL),
            None => Err(self.unknown_procedure(module, functor)),
        }
    }

    /// Marks the goal arguments with the module they come from.
    pub(super) fn qualify(&mut self, module: Atom, goal_arguments: u32, arity: usize) {
        if goal_arguments & Predicate::TRANSPARENT != 0 {
            self.context.get_or_insert(module);
        }
        for index in (0..arity.min(31)).filter(|index| goal_arguments >> index & 1 == 1) {
            let argument = self.registers[index];
            if self.heap.split::<2>(argument, atoms::COLON).is_none() {
                self.registers[index] =
                    self.heap.compound(atoms::COLON, &[Cell::atom(module), argument]);
            }
        }
    }

    /// The module that has just called a transparent predicate.
    pub fn take_context(&mut self) -> Option<Atom> {
        self.context.take()
    }

    /// A term for `'$cut'/1` that removes the choices made from now on.
    pub fn cut_barrier(&mut self) -> Cell {
        self.level_term(self.choices.stack.len())
    }

    fn call_by_number(&mut self, goal: Cell, width: usize) -> Result<u32, Raise> {
        let number =
            if width > 0 { self.heap.head(self.heap.argument(goal, 0)) } else { Cell::NIL };
        let known = number.is_integer() && number.to_index() < self.program.predicates().len();
        let id = PredicateId(number.to_index() as u32);
        if !known || self.program.predicate(id).functor.arity() + 1 != width {
            return Err(self.type_error("callable", goal));
        }
        self.reserve_registers(width);
        for index in 1..width {
            self.registers[index - 1] = self.heap.argument(goal, index);
        }
        Ok(self.dispatch(id))
    }

    /// Runs a body whose cuts go to `level`.
    pub(super) fn call_body(
        &mut self,
        module: Atom,
        body: Cell,
        level: usize,
    ) -> Result<u32, Raise> {
        // A continuation holds the level only if it needs it, for tabling is cheaper without.
        let level = if self.body_prunes(body)? {
            super::level::term(&mut self.heap, level, true)
        } else {
            Cell::NIL
        };
        Ok(self.dispatch_special(Special::Control, &[body, Cell::atom(module), level]))
    }

    /// Whether a body has a cut or a `fail`. It is an error if it has a number as a goal, or is cyclic.
    fn body_prunes(&mut self, body: Cell) -> Result<bool, Raise> {
        let (mut cuts, mut pending, mut visited) = (false, vec![body], 0);
        while let Some(goal) = pending.pop() {
            let goal = self.strip_module(atoms::USER, goal).1;
            let head = self.heap.head(goal);
            visited += 1;
            if let Some([left, right]) =
                CONNECTIVES.into_iter().find_map(|name| self.heap.split(goal, name))
            {
                pending.extend([right, left]);
            }
            if visited > 16 * self.heap.top()
                || !head.is_variable() && self.heap.functor_of(goal).is_none()
            {
                return Err(self.type_error("callable", body));
            }
            cuts |= head == Cell::atom(atoms::CUT) || head == Cell::atom(atoms::FAIL);
        }
        Ok(cuts)
    }

    fn negate(&mut self, module: Atom, mut goal: Cell) -> u32 {
        self.begin_negation();
        // A double negation is common enough to be spared a dispatch.
        if let Some([inner]) = self.heap.split(goal, atoms::NOT) {
            self.begin_negation();
            goal = inner;
        }
        if self.heap.split::<1>(self.strip_module(module, goal).1, atoms::NOT).is_some() {
            return self.dispatch_special(Special::Control, &[goal, Cell::atom(module), Cell::NIL]);
        }
        let outcome = self.call_term(module, goal, &[]);
        self.or_raise(outcome)
    }

    fn begin_negation(&mut self) {
        let before = self.level_term(self.choices.stack.len());
        self.push_choice(Alternative::Proceed, &[]);
        self.push_predicate(Special::CutAndFail.id(), &[before]);
    }

    /// One step of interpreting a body.
    pub(super) fn control(&mut self, body: Cell, module: Atom, level: Cell) -> u32 {
        let (module, body) = self.strip_module(module, body);
        let part = |machine: &mut Machine, part| {
            machine.goal(Special::Control.id(), &[part, Cell::atom(module), level])
        };
        let (mut first, mut otherwise) = (body, None);
        if let Some([left, right]) = self.heap.split(body, atoms::COMMA) {
            let rest = part(self, right);
            self.push_goal(rest);
            return self.dispatch_special(Special::Control, &[left, Cell::atom(module), level]);
        } else if let Some([negated]) = self.heap.split(body, atoms::NOT) {
            return self.negate(module, negated);
        } else if let Some([left, right]) = disjuncts(&self.heap, body) {
            (first, otherwise) = (left, Some(part(self, right)));
        } else if self.heap.head(body) == Cell::atom(atoms::CUT) {
            return self.cut(self.level_of(level), Code::PROCEED);
        }
        let guards = [(atoms::ARROW, Special::Cut), (atoms::SOFT_ARROW, Special::SoftCut)];
        let guarded =
            guards.into_iter().find_map(|(arrow, cut)| Some((self.heap.split(first, arrow)?, cut)));
        if let Some(([condition, then], cut)) = guarded {
            let before = self.level_term(self.choices.stack.len());
            self.push_choice(Alternative::Goal, &[otherwise.unwrap_or(Cell::atom(atoms::FAIL))]);
            let then = part(self, then);
            self.push_goal(then);
            self.push_predicate(cut.id(), &[before]);
            first = condition;
        } else if let Some(otherwise) = otherwise {
            self.push_choice(Alternative::Goal, &[otherwise]);
            return self.dispatch_special(Special::Control, &[first, Cell::atom(module), level]);
        }
        let outcome = self.call_term(module, first, &[]);
        self.or_raise(outcome)
    }
}
