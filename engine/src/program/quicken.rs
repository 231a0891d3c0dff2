//! Choosing the quick form of each instruction.

use super::quick::{Argument, Quick, QuickCall};
use super::{Code, Comparison, Op, Operator, take_counted};
use crate::term::Cell;

impl Code {
    /// Gives the latest instructions their quick forms. None of them uses the register `spare`.
    pub(crate) fn quicken(&mut self, spare: u32) {
        for address in self.quick.len()..self.ops.len() {
            let quick = self.quick_form(address, spare);
            self.quick.push(quick.unwrap_or(Quick::General));
        }
    }

    fn quick_form(&mut self, address: usize, spare: u32) -> Option<Quick> {
        let from = |start: u32| &self.operands[start as usize..];
        Some(match self.ops[address] {
            Op::Match { register, operands } => {
                quick_match(byte(register)?, from(operands), spare)?
            }
            Op::BuildFlat { register, operands } => {
                quick_build(byte(register)?, from(operands), spare)?
            }
            Op::MatchConstant { register, constant } => {
                Quick::MatchConstant { register: byte(register)?, constant }
            }
            Op::Unify { left, right } => Quick::Unify { left: byte(left)?, right: byte(right)? },
            Op::Set { register, value } => Quick::Set { register, value },
            Op::Test { register, test } => Quick::Test { register: byte(register)?, test },
            Op::Constrain { register, to } => Quick::Constrain { register, to },
            Op::Open { register, node, at_least } => Quick::Open { register, node, at_least },
            Op::Slot { node, slot, register } => Quick::Slot { node, slot, register },
            Op::Evaluate { register, operands } => {
                quick_evaluation(byte(register)?, from(operands))?
            }
            Op::Compare { comparison, operands } => quick_comparison(comparison, from(operands))?,
            Op::GetLevel { register, is_plain } => {
                Quick::GetLevel { register: byte(register)?, is_plain }
            }
            Op::Cut { register } => Quick::Cut { register: byte(register)? },
            Op::NeckCut => Quick::NeckCut,
            Op::Wake { .. } if matches!(self.ops[address + 2], Op::NeckCut) => Quick::WakeAndCut,
            Op::Wake { .. } => Quick::Wake,
            Op::Call { predicate, operands } => {
                let mut lists = from(operands);
                let saved = take_counted(&mut lists);
                let call = QuickCall::new(saved, take_counted(&mut lists), address + 1)?;
                Quick::Call { predicate, call: self.add_call(call), address: address as u32 }
            }
            Op::Execute { predicate, operands } => {
                let arguments = take_counted(&mut from(operands));
                if let Some(sources) = few_registers(arguments) {
                    return Some(Quick::ExecuteWith {
                        predicate,
                        sources,
                        address: address as u32,
                    });
                }
                let call = QuickCall::new(&[], arguments, 0)?;
                Quick::Execute { predicate, call: self.add_call(call), address: address as u32 }
            }
            Op::Resume { operands, .. } if matches!(self.ops[address - 1], Op::Call { .. }) => {
                let count = byte(take_counted(&mut from(operands)).len() as u32);
                Quick::Resume {
                    count: count.filter(|&count| usize::from(count) <= QuickCall::MOST_SLOTS)?,
                }
            }
            Op::Proceed => Quick::Proceed,
            Op::Arg => Quick::Arg,
            Op::Fail => Quick::Fail,
            Op::Builtin { .. } | Op::CallSaved | Op::Dispatch | Op::Solved | Op::Stop => {
                Quick::Aside
            }
            _ => return None,
        })
    }

    fn add_call(&mut self, call: QuickCall) -> u32 {
        self.quick_calls.push(call);
        self.quick_calls.len() as u32 - 1
    }
}

fn byte(register: u32) -> Option<u8> {
    register.try_into().ok()
}

fn few_registers(arguments: &[Cell]) -> Option<[u8; 4]> {
    let mut sources = [0; 4];
    for (place, argument) in arguments.iter().enumerate() {
        *sources.get_mut(place)? = argument.address_or_beyond().try_into().ok()?;
    }
    Some(sources)
}

/// The arguments of a pattern and its constant, if it has no other and no compound inside.
fn flat<const N: usize>(pattern: &[Cell], spare: u32) -> Option<([Argument; N], Cell)> {
    let mut arguments = [Argument::Constant; N];
    let mut constant = None;
    for (argument, &operand) in arguments.iter_mut().zip(&pattern[1..]) {
        if operand.is_mark() {
            *argument = Argument::New(byte(operand.to_index() as u32)?);
        } else if operand.is_pointer() {
            *argument = Argument::Known(byte(operand.address() as u32)?);
        } else if operand == Cell::VARIABLE {
            *argument = Argument::New(byte(spare)?);
        } else if operand.is_functor() || *constant.get_or_insert(operand) != operand {
            return None;
        }
    }
    Some((arguments, constant.unwrap_or(Cell::NIL)))
}

fn quick_match(register: u8, pattern: &[Cell], spare: u32) -> Option<Quick> {
    use Argument::{Known, New};
    let functor = pattern[0];
    Some(match functor.width() {
        1 => {
            let (arguments, constant) = flat(pattern, spare)?;
            Quick::Match1 { register, arguments, functor, constant }
        }
        2 => match flat(pattern, spare)? {
            ([New(first), New(second)], _) => {
                Quick::MatchNewNew { register, first, second, functor }
            }
            ([Known(first), New(second)], _) => {
                Quick::MatchKnownNew { register, first, second, functor }
            }
            (arguments, constant) => Quick::Match2 { register, arguments, functor, constant },
        },
        3 => {
            let (arguments, constant) = flat(pattern, spare)?;
            Quick::Match3 { register, arguments, functor, constant }
        }
        _ => return None,
    })
}

fn quick_build(register: u8, pattern: &[Cell], spare: u32) -> Option<Quick> {
    let functor = pattern[0];
    Some(match functor.width() {
        1 => {
            let (arguments, constant) = flat(pattern, spare)?;
            Quick::Build1 { register, arguments, functor, constant }
        }
        2 => {
            let (arguments, constant) = flat(pattern, spare)?;
            Quick::Build2 { register, arguments, functor, constant }
        }
        3 => {
            let (arguments, constant) = flat(pattern, spare)?;
            Quick::Build3 { register, arguments, functor, constant }
        }
        _ => return None,
    })
}

/// The first of some expressions, if it has exactly one operator.
fn operation(expressions: &[Cell]) -> Option<(Operator, [Cell; 2])> {
    let operator = Operator::of(expressions[0])?;
    let operands = [expressions[1], expressions[2]];
    (!operands.iter().any(|operand| operand.is_functor())).then_some((operator, operands))
}

fn quick_evaluation(register: u8, expression: &[Cell]) -> Option<Quick> {
    let Some((operator, [left, right])) = operation(expression) else {
        let second = Operator::of(expression[0])?;
        let (first, [left, right]) = operation(&expression[1..])?;
        let (operators, operands) = ([first, second], [left, right, expression[4]]);
        let is_simple = !expression[4].is_functor();
        return is_simple.then_some(Quick::ApplyTwice { register, operators, operands });
    };
    if let Ok(source) = left.address_or_beyond().try_into()
        && right.is_integer()
        && matches!(operator, Operator::Plus | Operator::Minus)
    {
        let addend =
            if operator == Operator::Plus { right.to_integer() } else { -right.to_integer() };
        return Some(Quick::Add { register, source, addend });
    }
    Some(Quick::Apply { register, operator, operands: [left, right] })
}

fn quick_comparison(comparison: Comparison, expressions: &[Cell]) -> Option<Quick> {
    let (comparison, simple, (operator, [left, right])) = if expressions[0].is_functor() {
        (comparison.converse(), expressions[3], operation(expressions)?)
    } else if expressions[1].is_functor() {
        (comparison, expressions[0], operation(&expressions[1..])?)
    } else {
        return Some(Quick::Compare { comparison, operands: [expressions[0], expressions[1]] });
    };
    let operands = [simple, left, right];
    (!simple.is_functor()).then_some(Quick::CompareWith { comparison, operator, operands })
}
