//! The inner instruction loop, which runs the quick forms of instructions.
//!
//! It borrows the parts of the machine one by one. The compiler then knows that a store to one
//! leaves the others alone, and need not load and check their bounds again. Whatever needs the whole
//! machine ends the loop.

use std::slice::Iter;

use super::choice::Choices;
use super::index::{Indexes, Way};
use super::operands::{Matcher, term_step};
use super::shortcut::Shortcut;
use super::{Machine, frames, level, rarely};
use crate::program::quick::Argument::{Known, New};
use crate::program::quick::{QUICK_REGISTERS, Quick};
use crate::program::{Code, PredicateId};
use crate::term::{Cell, Heap};

/// What the loop leaves to the machine.
pub(super) enum Exit {
    /// To run the general form of the instruction at this address.
    Step(u32),
    /// To call a predicate on the argument registers.
    Enter(PredicateId),
    /// To return to a choice that is not one among clauses.
    Backtrack,
}

/// The rest of the machine that the loop uses.
struct Control<'a> {
    shortcuts: &'a mut [Shortcut],
    indexes: &'a Indexes,
    continuation: Cell,
    caller: u32,
    fuel: i32,
}

impl Machine {
    #[inline(always)]
    pub(super) fn run_quickly(&mut self, code: &Code, address: u32) -> Exit {
        let mut control = Control {
            shortcuts: &mut self.links.shortcuts,
            indexes: &self.indexes,
            continuation: self.continuation,
            caller: self.caller,
            fuel: self.budget.fuel,
        };
        let Machine { heap, registers, choices, .. } = self;
        let exit = run(heap, registers, choices, &mut control, code, address as usize);
        self.continuation = control.continuation;
        self.caller = control.caller;
        self.budget.fuel = control.fuel;
        exit
    }
}

#[inline(never)]
fn run(
    heap: &mut Heap,
    registers: &mut [Cell],
    choices: &mut Choices,
    control: &mut Control,
    code: &Code,
    start: usize,
) -> Exit {
    assert!(registers.len() >= QUICK_REGISTERS);
    let instructions = &code.quick[..];
    let mut rest = instructions[start..].iter();
    let address_before = |rest: &Iter<Quick>| (instructions.len() - rest.len() - 1) as u32;
    'next: loop {
        let instruction = rest.next().expect("a clause ends in a jump");
        let mut terms = Matcher { heap, registers };
        // An instruction that calls leaves the inner block with its predicate and its own address.
        let (predicate, caller) = 'call: {
            // An arm gives `None` for a case that it leaves to the general form.
            let succeeded = match *instruction {
                Quick::General => None,
                Quick::Aside | Quick::Resume { .. } => return Exit::Step(address_before(&rest)),
                Quick::Match1 { register, ref arguments, functor, constant } => {
                    terms.match_flat(register, functor, arguments, constant)
                }
                Quick::Match2 { register, ref arguments, functor, constant } => {
                    terms.match_flat(register, functor, arguments, constant)
                }
                Quick::Match3 { register, ref arguments, functor, constant } => {
                    rarely();
                    terms.match_flat(register, functor, arguments, constant)
                }
                Quick::MatchNewNew { register, first, second, functor } => {
                    terms.match_flat(register, functor, &[New(first), New(second)], Cell::NIL)
                }
                Quick::MatchKnownNew { register, first, second, functor } => {
                    terms.match_flat(register, functor, &[Known(first), New(second)], Cell::NIL)
                }
                Quick::Build1 { register, ref arguments, functor, constant } => {
                    rarely();
                    Some(terms.build_flat(register, functor, arguments, constant))
                }
                Quick::Build2 { register, ref arguments, functor, constant } => {
                    Some(terms.build_flat(register, functor, arguments, constant))
                }
                Quick::Build3 { register, ref arguments, functor, constant } => {
                    rarely();
                    Some(terms.build_flat(register, functor, arguments, constant))
                }
                Quick::MatchConstant { register, constant } => {
                    Some(terms.unify_constant(terms.register(register), constant))
                }
                Quick::Unify { left, right } => {
                    Some(terms.unify(terms.register(left), terms.register(right)))
                }
                Quick::Set { register, value } => Some(terms.set(register, value)),
                Quick::Test { register, test } => {
                    Some(test.passes(terms.head(terms.register(register))))
                }
                Quick::Constrain { register, to } => {
                    rarely();
                    Some(terms.heap.constrain(terms.register(register), to))
                }
                Quick::Open { register, node, at_least } => {
                    rarely();
                    Some(terms.open(register, node, at_least))
                }
                Quick::Slot { node, slot, register } => Some(terms.load_slot(node, slot, register)),
                Quick::Apply { register, operator, ref operands } => {
                    terms.apply(register, operator, operands)
                }
                Quick::Add { register, source, addend } => terms.add(register, source, addend),
                Quick::ApplyTwice { register, operators, ref operands } => {
                    rarely();
                    terms.apply_twice(register, operators, operands)
                }
                Quick::Compare { comparison, ref operands } => {
                    terms.compare_two(comparison, operands)
                }
                Quick::CompareWith { comparison, operator, ref operands } => {
                    rarely();
                    terms.compare_with(comparison, operator, operands)
                }
                Quick::Arg => match terms.arg() {
                    Some(true) => {
                        rest = instructions[Code::PROCEED as usize..].iter();
                        continue 'next;
                    }
                    other => other,
                },
                Quick::GetLevel { register, is_plain } => {
                    registers[usize::from(register)] = level::term(heap, choices.level, is_plain);
                    Some(true)
                }
                Quick::Cut { register } => {
                    let level = level::of(heap, registers[usize::from(register)]);
                    choices.cut_plainly(heap, level).then_some(true)
                }
                Quick::NeckCut => choices.cut_plainly(heap, choices.level).then_some(true),
                Quick::Wake if heap.woken.is_empty() => {
                    rest.next();
                    Some(true)
                }
                Quick::WakeAndCut
                    if heap.woken.is_empty() && choices.cut_plainly(heap, choices.level) =>
                {
                    rest.nth(1);
                    Some(true)
                }
                Quick::Call { predicate, call, address } => {
                    choices.neck(registers, control.continuation);
                    let call = &code.quick_calls[call as usize];
                    control.continuation =
                        frames::push(call, control.continuation, heap, registers);
                    frames::pass(call, registers);
                    break 'call (predicate, address);
                }
                Quick::Execute { predicate, call, address } => {
                    choices.neck(registers, control.continuation);
                    frames::pass(&code.quick_calls[call as usize], registers);
                    break 'call (predicate, address);
                }
                Quick::ExecuteWith { predicate, ref sources, address } => {
                    choices.neck(registers, control.continuation);
                    frames::shuffle(sources, registers);
                    break 'call (predicate, address);
                }
                Quick::Proceed if heap.woken.is_empty() => {
                    choices.neck(registers, control.continuation);
                    let mut terms = Matcher { heap, registers };
                    rest = instructions[terms.return_address(control.continuation)..].iter();
                    // Nearly every return resumes a clause, so that is done without another dispatch.
                    let Some(&Quick::Resume { count }) = rest.as_slice().first() else {
                        continue 'next;
                    };
                    rest.next();
                    control.continuation = terms.pop(control.continuation, count);
                    Some(true)
                }
                Quick::Wake | Quick::WakeAndCut | Quick::Proceed => None,
                Quick::Fail => Some(false),
            };
            let next = match succeeded {
                Some(true) => continue 'next,
                Some(false) => {
                    let Control { indexes, continuation, .. } = control;
                    let next = choices.next_clause(heap, registers, indexes, continuation);
                    next.ok_or(Exit::Backtrack)
                }
                None => {
                    rarely();
                    let address = address_before(&rest);
                    term_step(heap, registers, code, address).ok_or(Exit::Step(address))
                }
            };
            match next {
                Ok(next) => rest = instructions[next as usize..].iter(),
                Err(exit) => return exit,
            }
            continue 'next;
        };
        control.caller = caller;
        control.fuel -= 1;
        if control.fuel <= 0 || !heap.woken.is_empty() {
            return Exit::Enter(predicate);
        }
        let shortcut = &mut control.shortcuts[predicate.index()];
        choices.level = choices.stack.len();
        let address = match shortcut.follow(control.indexes, &Matcher { heap, registers }) {
            Way::Only(address) => address,
            Way::Several(first) => {
                choices.try_several(heap, control.indexes, first, shortcut.arity)
            }
            Way::Switch(_) | Way::Unknown => return Exit::Enter(predicate),
        };
        rest = instructions[address as usize..].iter();
    }
}
