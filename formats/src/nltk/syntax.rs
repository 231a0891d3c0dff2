//! A grammar file as it is written.

use super::categories::NAMELESS;
use super::logic::Step;
use super::values::Kind;

/// These names are not strings, unless they are in quotes.
pub const PYTHON_CONSTANTS: [&str; 3] = ["True", "False", "None"];

/// Which of NLTK's readers a file is for.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Dialect {
    Plain,
    Features,
    Probabilities,
}

pub struct File<'a> {
    pub dialect: Dialect,
    pub start: Option<Category<'a>>,
    pub productions: Vec<Production<'a>>,
}

pub struct Production<'a> {
    pub text: &'a str,
    pub mother: Category<'a>,
    pub right_sides: Vec<RightSide<'a>>,
}

#[derive(Default)]
pub struct RightSide<'a> {
    pub symbols: Vec<Symbol<'a>>,
    /// It is 0 where none is written.
    pub probability: f64,
}

pub enum Symbol<'a> {
    Word(&'a str),
    Category(Category<'a>),
}

#[derive(Default)]
pub struct Category<'a> {
    /// Empty if it has none; a variable if it starts with `?`.
    pub name: &'a str,
    pub tag: Option<&'a str>,
    pub features: Vec<(&'a str, Value<'a>)>,
    pub slash: Option<Box<Category<'a>>>,
}

pub enum Value<'a> {
    Constant(&'a str),
    Quoted(&'a str),
    Integer(&'a str),
    Variable(&'a str),
    /// `->(1)`.
    Reference(&'a str),
    Structure(Box<Category<'a>>),
    List(Vec<Value<'a>>),
    /// A tuple, a set, a concatenation or a union.
    Collection(Kind, Vec<Value<'a>>),
    /// `<...>`.
    Term(Vec<Step<'a>>),
}

/// A production with one of its right sides.
#[derive(Clone, Copy)]
pub struct Alternative<'a> {
    pub text: &'a str,
    pub mother: &'a Category<'a>,
    pub symbols: &'a [Symbol<'a>],
    pub probability: f64,
}

impl File<'_> {
    pub fn alternatives(&self) -> impl Iterator<Item = Alternative<'_>> {
        self.productions.iter().flat_map(|Production { text, mother, right_sides }| {
            right_sides.iter().map(move |&RightSide { ref symbols, probability }| Alternative {
                text,
                mother,
                symbols,
                probability,
            })
        })
    }
}

impl<'a> Alternative<'a> {
    pub fn daughters(self) -> impl Iterator<Item = &'a Category<'a>> {
        self.symbols.iter().filter_map(|symbol| match symbol {
            Symbol::Category(category) => Some(category),
            Symbol::Word(_) => None,
        })
    }

    pub fn categories(self) -> impl Iterator<Item = &'a Category<'a>> {
        std::iter::once(self.mother).chain(self.daughters())
    }
}

impl<'a> Category<'a> {
    pub fn type_name(&self) -> &'a str {
        if self.name.is_empty() || self.name.starts_with('?') { NAMELESS } else { self.name }
    }

    pub fn has_variables(&self) -> bool {
        self.any_variable(&mut |_| true)
    }

    fn any_variable(&self, test: &mut impl FnMut(&'a str) -> bool) -> bool {
        self.name.starts_with('?') && test(self.name)
            || self.features.iter().any(|(_, value)| value.any_variable(test))
            || self.slash.as_ref().is_some_and(|slash| slash.any_variable(test))
    }
}

impl<'a> Value<'a> {
    /// In Python, 0 and 1 equal the booleans.
    pub fn boolean(&self) -> Option<bool> {
        match *self {
            Value::Constant("True") => Some(true),
            Value::Constant("False") => Some(false),
            Value::Integer(digits) => match digits.parse() {
                Ok(0i64) => Some(false),
                Ok(1) => Some(true),
                _ => None,
            },
            _ => None,
        }
    }

    /// The names of its variables, from left to right.
    pub fn variables(&self) -> Vec<&'a str> {
        let mut names = Vec::new();
        self.any_variable(&mut |name| {
            names.push(name);
            false
        });
        names
    }

    /// Whether it is a tuple, a set or a term, and has a variable.
    pub fn is_open(&self) -> bool {
        matches!(self, Value::Collection(..) | Value::Term(_)) && self.any_variable(&mut |_| true)
    }

    fn any_variable(&self, test: &mut impl FnMut(&'a str) -> bool) -> bool {
        match self {
            Value::Variable(name) => test(name),
            Value::Structure(category) => category.any_variable(test),
            Value::List(members) | Value::Collection(_, members) => {
                members.iter().any(|member| member.any_variable(test))
            }
            Value::Term(steps) => {
                steps.iter().any(|&step| matches!(step, Step::Variable(name) if test(name)))
            }
            _ => false,
        }
    }
}
