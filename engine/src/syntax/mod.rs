//! Standard Prolog text: reading it straight onto a heap, and writing terms back.
//!
//! The grammar is that of ISO/IEC 13211-1, section 6. By default the reader also takes what
//! SWI-Prolog and SICStus take; [`Syntax::strict_iso`] turns that off.

mod characters;
mod description;
mod listing;
mod literal;
mod operators;
mod parser;
mod reader;
mod settings;
mod sharing;
#[cfg(test)]
mod tests;
mod token;
mod writer;

pub use characters::{is_symbol, is_word, quote_atom, starts_variable};
pub use listing::portray_clause;
pub use literal::{format_number, format_number_within};
pub use operators::{Fixity, Operator, OperatorError, Operators};
pub use reader::{
    ReadTerm, Reader, is_complete, parse_number, parse_number_within, read_one, scan_clauses,
};
pub use settings::{Dialect, DoubleQuotes, Scopes, Syntax};
pub use token::Purpose;
pub use writer::{WriteOptions, write_term};

/// The priority of a whole clause.
pub const TERM_PRIORITY: u16 = 1200;
/// The priority of an argument or a list element: just under that of the comma.
pub const ARGUMENT_PRIORITY: u16 = 999;
