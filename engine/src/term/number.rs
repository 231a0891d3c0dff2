//! Numbers that do not fit a cell are compounds of small integers under a reserved functor. Equal
//! numbers have equal cells, so unifying, copying and hashing need no case for them.

use num_bigint::{BigInt, Sign};
use num_traits::ToPrimitive;

use super::{Atom, Cell, Functor, Heap, atoms};

#[derive(Clone, Debug, PartialEq)]
pub enum Number {
    Integer(i64),
    /// Never in the range of `Integer`: build it with `Number::from`.
    Big(BigInt),
    Float(f64),
}

impl From<BigInt> for Number {
    fn from(value: BigInt) -> Number {
        value.to_i64().map_or(Number::Big(value), Number::Integer)
    }
}

const LIMB_BYTES: usize = 3;

impl Number {
    /// Reads the arguments of a boxed number: a sign, then limbs from the lowest up.
    pub(super) fn unbox(functor: Functor, arguments: &[Cell]) -> Number {
        let (negative, limbs) = (arguments[0].to_integer() < 0, &arguments[1..]);
        if limbs.len() > 5 {
            let bytes = |limb: &Cell| limb.to_integer().to_le_bytes().into_iter().take(LIMB_BYTES);
            let bytes: Vec<u8> = limbs.iter().flat_map(bytes).collect();
            let sign = if negative { Sign::Minus } else { Sign::Plus };
            return Number::Big(BigInt::from_bytes_le(sign, &bytes));
        }
        let magnitude = limbs.iter().rev().fold(0, |sum, limb| sum << 24 | limb.to_index() as i128);
        if functor.name() == atoms::FLOAT_BOX {
            return Number::Float(f64::from_bits(magnitude as u64));
        }
        let value = if negative { -magnitude } else { magnitude };
        i64::try_from(value).map_or_else(|_| Number::Big(value.into()), Number::Integer)
    }
}

impl Heap {
    #[inline]
    pub fn integer(&mut self, value: i64) -> Cell {
        if (Cell::MIN_INTEGER as i64..=Cell::MAX_INTEGER as i64).contains(&value) {
            Cell::integer(value as i32)
        } else {
            self.boxed(atoms::INTEGER_BOX, value < 0, &value.unsigned_abs().to_le_bytes())
        }
    }

    pub fn number(&mut self, number: &Number) -> Cell {
        match number {
            Number::Integer(value) => self.integer(*value),
            Number::Float(value) => self.boxed(atoms::FLOAT_BOX, false, &value.to_le_bytes()),
            Number::Big(value) => {
                let (sign, bytes) = value.to_bytes_le();
                self.boxed(atoms::INTEGER_BOX, sign == Sign::Minus, &bytes)
            }
        }
    }

    fn boxed(&mut self, kind: Atom, negative: bool, bytes: &[u8]) -> Cell {
        let limbs = bytes.chunks(LIMB_BYTES);
        let term = self.push(Cell::functor(Functor::new(kind, 1 + limbs.len())));
        self.push(Cell::integer(-i32::from(negative)));
        for limb in limbs {
            self.push(Cell::integer(limb.iter().rev().fold(0, |sum, &b| sum << 8 | i32::from(b))));
        }
        term
    }
}
