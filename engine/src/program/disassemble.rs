//! Instructions as text. Register `n` is written `xn`, and `>xn` where an operand sets it.
//! Slot `n` of a new frame is `yn`.

use std::fmt::Write as _;

use super::{Op, PredicateId, Program, take_counted};
use crate::syntax::quote_atom;
use crate::term::Cell;

impl Program {
    /// The code of a predicate, with that of the predicates made for its disjunctions.
    pub fn disassemble(&self, id: PredicateId) -> String {
        let mut text = String::new();
        for (part, predicate) in self
            .predicates()
            .skip(id.index())
            .filter(|&(part, predicate)| part == id || predicate.part_of == Some(id))
        {
            for (number, clause) in (1..).zip(&predicate.compiled) {
                let _ = writeln!(text, "{}, clause {number}:", self.callee_name(part));
                for address in clause.address.. {
                    let _ = writeln!(text, "    {}", self.instruction(address));
                    if matches!(self.code.ops[address as usize], Op::Proceed | Op::Execute { .. }) {
                        break;
                    }
                }
            }
        }
        text
    }

    fn callee_name(&self, id: PredicateId) -> String {
        let predicate = self.predicate(id);
        predicate.part_of.map_or_else(
            || predicate.functor.to_string(),
            |whole| format!("{} branch {}", self.predicate(whole).functor, id.0 - whole.0),
        )
    }

    /// The registers that an instruction reads and that were set before it.
    pub fn registers_read(&self, address: u32) -> Vec<usize> {
        let code = &self.code;
        let from = |start: u32| &code.operands[start as usize..];
        let one = |register: u32| Cell::pointer(register as usize);
        let mut operands: Vec<_> = match code.ops[address as usize] {
            Op::Match { register, .. }
            | Op::MatchWhole { register, .. }
            | Op::MatchConstant { register, .. }
            | Op::Constrain { register, .. }
            | Op::Test { register, .. }
            | Op::Open { register, .. }
            | Op::Slot { node: register, .. } => vec![one(register)],
            Op::Unify { left, right } => vec![one(left), one(right)],
            Op::Evaluate { operands, .. } => prefix(from(operands), 1).to_vec(),
            Op::Compare { operands, .. } => prefix(from(operands), 2).to_vec(),
            Op::Builtin { operands, count, .. } => from(operands)[..count as usize].to_vec(),
            Op::Wake { operands, .. } | Op::Execute { operands, .. } => {
                take_counted(&mut from(operands)).to_vec()
            }
            Op::Call { operands, .. } => {
                let mut lists = from(operands);
                let saved = take_counted(&mut lists);
                [take_counted(&mut lists), saved].concat()
            }
            _ => Vec::new(),
        };
        operands.sort_unstable();
        operands.dedup();
        operands.into_iter().filter(|operand| operand.is_pointer()).map(Cell::address).collect()
    }

    pub fn instruction(&self, address: u32) -> String {
        let code = &self.code;
        let from = |start: u32| &code.operands[start as usize..];
        let counted = |start: u32| take_counted(&mut from(start));
        let type_name = |of| self.signature.info(of).name;
        match code.ops[address as usize] {
            Op::BuildFlat { register, operands } => {
                format!("build x{register}, {}", list(prefix(from(operands), 1)))
            }
            Op::Match { register, operands } => {
                format!("match x{register}, {}", list(prefix(from(operands), 1)))
            }
            Op::MatchWhole { register, operands, skip } => {
                format!("match_whole x{register}, {}, skipping {skip}", block(from(operands)))
            }
            Op::MatchConstant { register, constant } => {
                format!("match x{register}, {}", operand(constant))
            }
            Op::Unify { left, right } => format!("unify x{left}, x{right}"),
            Op::Set { register, value } => format!("set x{register}, {}", operand(value)),
            Op::Build { register, operands } => {
                format!("build x{register}, {}", block(from(operands)))
            }
            Op::Test { register, test } => format!("test x{register}, {test:?}"),
            Op::Constrain { register, to } => format!("constrain x{register}, {}", type_name(to)),
            Op::Open { register, node, at_least } => {
                format!("open x{register}, {} >x{node}", type_name(at_least))
            }
            Op::Slot { node, slot, register } => format!("slot x{node}, {slot} >x{register}"),
            Op::Evaluate { register, operands } => {
                format!("evaluate {} >x{register}", list(prefix(from(operands), 1)))
            }
            Op::Compare { comparison, operands } => {
                format!("compare {comparison:?}, {}", list(prefix(from(operands), 2)))
            }
            Op::Builtin { number, operands, count } => {
                format!(
                    "builtin {}, {}",
                    self.callee_name(code.builtins[number as usize].1),
                    list(&from(operands)[..count as usize])
                )
            }
            Op::GetLevel { register, .. } => format!("get_level >x{register}"),
            Op::Cut { register } => format!("cut x{register}"),
            Op::NeckCut => "neck_cut".into(),
            Op::Wake { operands, .. } => format!("wake, saving {}", list(counted(operands))),
            Op::Call { predicate, operands, .. } => {
                let mut lists = from(operands);
                let (saved, moves) =
                    (list(take_counted(&mut lists)), moves(take_counted(&mut lists)));
                format!("call {}, saving {saved}, with {moves}", self.callee_name(predicate))
            }
            Op::Execute { predicate, operands, .. } => format!(
                "execute {}, with {}",
                self.callee_name(predicate),
                moves(counted(operands))
            ),
            Op::Resume { operands, .. } => format!("resume {}", list(counted(operands))),
            Op::Proceed => "proceed".into(),
            Op::Fail => "fail".into(),
            Op::CallSaved => "call_saved".into(),
            Op::Dispatch => "dispatch".into(),
            Op::Arg => "arg".into(),
            Op::Solved => "solved".into(),
            Op::Stop => "stop".into(),
        }
    }
}

/// The cells that a `Build` writes, with its registers in their places.
fn block(mut operands: &[Cell]) -> String {
    let written = |&cell: &Cell| match cell {
        _ if cell.is_pointer() => format!("{cell:?}"),
        _ if cell.is_mark() => format!("layout({})", cell.to_index()),
        _ => operand(cell),
    };
    let mut cells: Vec<_> = take_counted(&mut operands).iter().map(written).collect();
    for sign in [">", ""] {
        for &[place, register] in take_counted(&mut operands).as_chunks().0 {
            cells[place.to_index()] = format!("{sign}{}", operand(register));
        }
    }
    format!("[{}]", cells.join(" "))
}

fn operand(cell: Cell) -> String {
    match cell {
        Cell::VARIABLE => "_".into(),
        _ if cell.is_pointer() => format!("x{}", cell.address()),
        _ if cell.is_mark() => format!(">x{}", cell.to_index()),
        _ if cell.is_atom() => quote_atom(cell.to_atom().name()).to_string(),
        _ => format!("{cell:?}"),
    }
}

fn list(operands: &[Cell]) -> String {
    format!("[{}]", operands.iter().map(|&cell| operand(cell)).collect::<Vec<_>>().join(" "))
}

/// The arguments of a call that are not in their registers already.
fn moves(arguments: &[Cell]) -> String {
    let source =
        |cell: Cell| if cell.is_mark() { format!("y{}", cell.to_index()) } else { operand(cell) };
    let moved = arguments.iter().enumerate().filter(|&(place, &it)| it != Cell::pointer(place));
    let written: Vec<_> = moved.map(|(place, &it)| format!("x{place}={}", source(it))).collect();
    format!("[{}]", written.join(" "))
}

/// The first terms of some operands in prefix form.
fn prefix(operands: &[Cell], mut terms: usize) -> &[Cell] {
    let mut length = 0;
    while terms > 0 {
        terms = terms - 1 + operands[length].width();
        length += 1;
    }
    &operands[..length]
}
