//! Instructions for one straight line of goals.
//!
//! A variable takes the register in which its value first turns up, and keeps it until the next
//! call. No register is reused between two calls.

use super::{Goal, Line, each_variable};
use crate::Map;
use crate::program::{Op, Program};
use crate::signature::{Feature, Type};
use crate::term::{Address, Cell, Terms, atoms};

#[derive(Clone, Copy, Default)]
pub(super) struct Variable {
    pub occurrences: u32,
    /// The last goal that uses it, from 1; the head is 0.
    pub last_use: usize,
    pub register: Option<u32>,
}

pub(super) struct Emitter<'a> {
    pub program: &'a mut Program,
    pub block: &'a [Cell],
    pub variables: Map<Address, Variable>,
    /// The variables that have a register and may still be needed.
    pub live: Vec<Address>,
    /// How many registers are taken, and the most that have been.
    pub registers: u32,
    most_registers: u32,
    /// The goal being compiled, from 1.
    pub position: usize,
    /// For a register, the one that points straight at its filled node, and a type that it has.
    /// A call may move nodes, so it empties this.
    pub opened: Map<u32, (u32, Type)>,
    /// Whether something may have been bound, and so woken, since the last chance to run it.
    pub bound: bool,
}

/// Appends the code of a line and returns its address.
pub(super) fn emit(program: &mut Program, block: &[Cell], line: &Line) -> u32 {
    let address = program.code.ops.len() as u32;
    let arity = |goal: &Goal| if let Goal::Call(_, arguments) = goal { arguments.len() } else { 0 };
    let most_arguments = line.goals.iter().map(arity).fold(line.head.len(), usize::max);
    let first_call = line
        .goals
        .iter()
        .position(|goal| matches!(goal, Goal::Call(..)))
        .unwrap_or(line.goals.len());
    let is_neck_cut = |(index, goal): (usize, &Goal)| {
        index < first_call && matches!(goal, Goal::Cut(level) if *level == line.level)
    };
    let last_neck_cut = line.goals.iter().enumerate().rposition(is_neck_cut);

    let mut variables = Map::<Address, Variable>::default();
    let goals = line
        .goals
        .iter()
        .enumerate()
        .map(|numbered| if is_neck_cut(numbered) { Vec::new() } else { numbered.1.terms() });
    for (position, terms) in std::iter::once(line.head.clone()).chain(goals).enumerate() {
        for term in terms {
            each_variable(block, term, |address| {
                let variable = variables.entry(address).or_default();
                (variable.occurrences, variable.last_use) = (variable.occurrences + 1, position);
            });
        }
    }

    let mut emitter = Emitter {
        program,
        block,
        variables,
        live: Vec::new(),
        registers: line.head.len() as u32,
        most_registers: most_arguments as u32,
        position: 0,
        opened: Map::default(),
        bound: false,
    };
    if emitter.variables.contains_key(&line.level.address()) {
        let register = emitter.new_register();
        emitter.assign(line.level.address(), register);
        let module = emitter.program.predicate(line.predicate).module;
        let is_plain = !line.has_condition && module != atoms::LIBRARY;
        emitter.op(Op::GetLevel { register, is_plain });
    }
    emitter.head(&line.head);
    for (index, goal) in line.goals.iter().enumerate() {
        emitter.position = index + 1;
        let keep_level = last_neck_cut.is_some_and(|cut| index <= cut);
        if is_neck_cut((index, goal)) {
            emitter.wake(keep_level);
            emitter.op(Op::NeckCut);
        } else {
            emitter.goal(goal, line.goals.get(index + 1), keep_level);
        }
    }
    if !matches!(line.goals.last(), Some(Goal::Call(..))) {
        emitter.op(Op::Proceed);
    }
    let spare = emitter.most_registers;
    program.code.registers = program.code.registers.max(spare as usize + 1);
    program.code.quicken(spare);
    address
}

impl Emitter<'_> {
    pub fn op(&mut self, op: Op) {
        self.program.code.ops.push(op);
    }

    /// Stores a list of operands and returns where it starts.
    pub fn operands(&mut self, operands: &[Cell]) -> u32 {
        self.program.code.operands.extend_from_slice(operands);
        (self.program.code.operands.len() - operands.len()) as u32
    }

    pub fn new_register(&mut self) -> u32 {
        self.registers += 1;
        self.most_registers = self.most_registers.max(self.registers);
        self.registers - 1
    }

    pub fn assign(&mut self, variable: Address, register: u32) {
        self.variables.entry(variable).or_default().register = Some(register);
        self.live.push(variable);
    }

    /// The address of the term, if it is a variable that has no value yet.
    pub fn unset(&self, term: Cell) -> Option<Address> {
        let (pointer, head) = self.block.follow(term);
        (head.is_variable() && self.variables[&pointer.address()].register.is_none())
            .then(|| pointer.address())
    }

    /// Variables are given their registers first, so that patterns can name them. Those that are
    /// repeated go last, since they mostly bind an output, which is wasted if a pattern fails.
    fn head(&mut self, arguments: &[Cell]) {
        let (mut patterns, mut repeated) = (Vec::new(), Vec::new());
        for (register, &argument) in (0..).zip(arguments) {
            match self.unset(argument) {
                Some(variable) => self.assign(variable, register),
                None if self.block.head(argument).is_variable() => {
                    repeated.push((register, argument))
                }
                None => patterns.push((register, argument)),
            }
        }
        for (register, argument) in patterns.into_iter().chain(repeated) {
            self.match_term(register, argument);
        }
    }

    fn goal(&mut self, goal: &Goal, next: Option<&Goal>, keep_level: bool) {
        if matches!(
            goal,
            Goal::WakePoint
                | Goal::Test(..)
                | Goal::Is(..)
                | Goal::Compare(..)
                | Goal::Builtin(..)
                | Goal::Cut(_)
        ) {
            self.wake(keep_level);
        }
        match *goal {
            Goal::Unify(left, right) => self.unify(left, right),
            Goal::HasType(node, of) => self.has_type(node, of, next),
            Goal::HasFeature(node, feature, value) => self.has_feature(node, feature, value),
            Goal::WakePoint => {}
            Goal::Test(test, term) => {
                let register = self.in_register(term);
                self.op(Op::Test { register, test });
            }
            Goal::Is(result, expression) => {
                let (operands, register) = (self.expressions(&[expression]), self.new_register());
                self.op(Op::Evaluate { register, operands });
                self.match_term(register, result);
            }
            Goal::Compare(comparison, left, right) => {
                let operands = self.expressions(&[left, right]);
                self.op(Op::Compare { comparison, operands });
            }
            Goal::Builtin(builtin, id, ref arguments) => self.builtin(builtin, id, arguments),
            Goal::Call(predicate, ref arguments) if next.is_none() => {
                self.execute(predicate, arguments)
            }
            Goal::Call(predicate, ref arguments) => self.call(predicate, arguments),
            Goal::Cut(level) => {
                let register = self.in_register(level);
                self.op(Op::Cut { register });
            }
            Goal::Fail => self.op(Op::Fail),
        }
    }

    fn unify(&mut self, left: Cell, right: Cell) {
        let has_value = |term| self.block.head(term).is_variable() && self.unset(term).is_none();
        let (first, second) = if has_value(right) || self.unset(left).is_some() {
            (right, left)
        } else {
            (left, right)
        };
        let register = self.in_register(first);
        self.match_term(register, second);
    }

    fn has_type(&mut self, node: Cell, of: Type, next: Option<&Goal>) {
        let register = self.in_register(node);
        let signature = &self.program.signature;
        let same_node = |other| self.block.resolve(other) == self.block.resolve(node);
        let opened_next = matches!(next, Some(&Goal::HasFeature(other, ..)) if same_node(other));
        if opened_next && signature.traits(of).slots > 0 {
            self.open(register, of);
        } else if of != Type::BOT {
            self.op(Op::Constrain { register, to: of });
            self.bound = true;
        }
    }

    fn has_feature(&mut self, node: Cell, feature: Feature, value: Cell) {
        let info = self.program.signature.feature(feature);
        let (bearer, slot) = (info.introduced_by, info.slot.into());
        let register = self.in_register(node);
        let node = self.open(register, bearer);
        let register = self.new_register();
        self.op(Op::Slot { node, slot, register });
        self.match_term(register, value);
    }

    fn open(&mut self, register: u32, at_least: Type) -> u32 {
        match self.opened.get(&register) {
            Some(&(node, known)) if self.program.signature.subsumes(at_least, known) => node,
            _ => {
                let node = self.new_register();
                self.op(Op::Open { register, node, at_least });
                self.opened.insert(register, (node, at_least));
                self.bound = true;
                node
            }
        }
    }
}
