//! The operator table.

use std::fmt;
use std::sync::{Arc, LazyLock};

use super::TERM_PRIORITY;
use crate::Map;
use crate::term::{Atom, Cell, Heap, atoms};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Fixity {
    Xfx,
    Xfy,
    Yfx,
    Fx,
    Fy,
    Xf,
    Yf,
}

use Fixity::{Fx, Fy, Xf, Xfx, Xfy, Yf, Yfx};

impl Fixity {
    pub fn named(name: &str) -> Option<Fixity> {
        [Xfx, Xfy, Yfx, Fx, Fy, Xf, Yf].into_iter().find(|fixity| fixity.name() == name)
    }

    pub fn name(self) -> &'static str {
        ["xfx", "xfy", "yfx", "fx", "fy", "xf", "yf"][self as usize]
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Operator {
    pub priority: u16,
    pub fixity: Fixity,
}

impl Operator {
    /// The highest priority that the left operand may have.
    pub fn left(self) -> u16 {
        self.priority - u16::from(!matches!(self.fixity, Yfx | Yf))
    }

    /// The highest priority that the right operand may have.
    pub fn right(self) -> u16 {
        self.priority - u16::from(!matches!(self.fixity, Xfy | Fy))
    }
}

/// The operators of one name.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Roles {
    pub prefix: Option<Operator>,
    pub infix: Option<Operator>,
    pub postfix: Option<Operator>,
    /// Read as an operator, but written as a plain name, as most Prologs would write it.
    pub read_only: bool,
}

impl Roles {
    pub fn any(&self) -> bool {
        self.prefix.is_some() || self.infix.is_some() || self.postfix.is_some()
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum OperatorError {
    Priority(u16),
    /// The comma cannot be changed.
    Modify(Atom),
    /// The name is reserved, or would be both infix and postfix.
    Create(Atom),
}

impl OperatorError {
    /// The first argument of the standard's `error/2` term.
    pub fn to_formal(&self, heap: &mut Heap) -> Cell {
        let (action, name) = match *self {
            OperatorError::Priority(priority) => {
                let arguments = [Cell::named("operator_priority"), Cell::integer(priority.into())];
                return heap.term("domain_error", &arguments);
            }
            OperatorError::Modify(name) => ("modify", name),
            OperatorError::Create(name) => ("create", name),
        };
        let arguments = [Cell::named(action), Cell::named("operator"), Cell::atom(name)];
        heap.term("permission_error", &arguments)
    }
}

impl fmt::Display for OperatorError {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        match self {
            Self::Priority(priority) => write!(out, "priority {priority} is above {TERM_PRIORITY}"),
            Self::Modify(name) => write!(out, "the operator `{name}` cannot be changed"),
            Self::Create(name) => write!(out, "`{name}` cannot be an operator of this kind"),
        }
    }
}

impl std::error::Error for OperatorError {}

type Table = [(u16, Fixity, &'static str)];

const ISO: &Table = &[
    (1200, Xfx, ":- -->"),
    (1200, Fx, ":- ?-"),
    (1100, Xfy, ";"),
    (1050, Xfy, "->"),
    (1000, Xfy, ","),
    (900, Fy, r"\+"),
    (700, Xfx, r"= \= == \== @< @> @=< @>= =.. is =:= =\= < > =< >="),
    (600, Xfy, ":"),
    (500, Yfx, r"+ - /\ \/"),
    (400, Yfx, "* / // rem mod div << >>"),
    (200, Xfx, "**"),
    (200, Xfy, "^"),
    (200, Fy, r"- + \"),
];

const SWI: &Table = &[
    (1200, Xfx, "=>"),
    (1150, Fx, "dynamic discontiguous table initialization multifile public meta_predicate"),
    (1150, Fx, "module_transparent thread_local thread_initialization volatile"),
    (1105, Xfy, "|"),
    (1050, Xfy, "*->"),
    (800, Xfx, ":="),
    (900, Fy, "tnot"),
    (700, Xfx, r"=@= \=@= as >:< :<"),
    (400, Yfx, "rdiv divmod xor"),
    (1, Fy, "$"),
];

/// Declarations of other dialects. Their names are also common words in lexicons.
const READ_ONLY: [&str; 2] = ["block", "mode"];

/// Cloning is cheap: the table is shared until it is changed.
#[derive(Clone, Debug)]
pub struct Operators(Arc<Map<Atom, Roles>>);

impl Default for Operators {
    fn default() -> Operators {
        Operators::standard().clone()
    }
}

impl Operators {
    /// The default table: the standard's operators and the usual ones of SWI-Prolog.
    pub fn standard() -> &'static Operators {
        static STANDARD: LazyLock<Operators> = LazyLock::new(|| {
            let mut operators = Operators::iso().with(SWI);
            for name in READ_ONLY {
                operators.set(1150, Fx, Atom::new(name)).read_only = true;
            }
            operators
        });
        &STANDARD
    }

    /// Only the operators that every standard Prolog has.
    pub fn iso() -> Operators {
        Operators(Arc::default()).with(ISO)
    }

    fn with(mut self, table: &Table) -> Operators {
        for &(priority, fixity, names) in table {
            for name in names.split(' ') {
                self.set(priority, fixity, Atom::new(name));
            }
        }
        self
    }

    /// What `op/3` does. Priority 0 removes the operator.
    pub fn define(
        &mut self,
        priority: u16,
        fixity: Fixity,
        name: Atom,
    ) -> Result<(), OperatorError> {
        if priority > TERM_PRIORITY {
            return Err(OperatorError::Priority(priority));
        }
        let is_infix = matches!(fixity, Xfx | Xfy | Yfx);
        let refused = match name {
            atoms::COMMA => return Err(OperatorError::Modify(name)),
            atoms::NIL | atoms::CURLY => true,
            atoms::BAR => !is_infix || (1..=1000).contains(&priority),
            _ if priority == 0 => false,
            _ if is_infix => self.postfix(name).is_some(),
            _ => matches!(fixity, Xf | Yf) && self.infix(name).is_some(),
        };
        if refused {
            return Err(OperatorError::Create(name));
        }
        self.set(priority, fixity, name);
        Ok(())
    }

    fn set(&mut self, priority: u16, fixity: Fixity, name: Atom) -> &mut Roles {
        let roles = Arc::make_mut(&mut self.0).entry(name).or_default();
        if roles.read_only {
            *roles = Roles::default();
        }
        let role = match fixity {
            Fx | Fy => &mut roles.prefix,
            Xfx | Xfy | Yfx => &mut roles.infix,
            Xf | Yf => &mut roles.postfix,
        };
        *role = (priority > 0).then_some(Operator { priority, fixity });
        roles
    }

    #[inline]
    pub(super) fn roles(&self, name: Atom) -> Roles {
        self.0.get(&name).copied().unwrap_or_default()
    }

    pub fn prefix(&self, name: Atom) -> Option<Operator> {
        self.roles(name).prefix
    }

    pub fn infix(&self, name: Atom) -> Option<Operator> {
        self.roles(name).infix
    }

    pub fn postfix(&self, name: Atom) -> Option<Operator> {
        self.roles(name).postfix
    }

    /// Every operator, in no particular order.
    pub fn iter(&self) -> impl Iterator<Item = (Atom, Operator)> {
        self.0.iter().flat_map(|(&name, roles)| {
            [roles.prefix, roles.infix, roles.postfix].into_iter().flatten().map(move |o| (name, o))
        })
    }
}
