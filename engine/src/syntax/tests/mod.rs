mod properties;
mod reading;
mod writing;

use super::{Fixity, ReadTerm, Syntax, WriteOptions, read_one, write_term};
use crate::source::{Diagnostic, Source};
use crate::term::{Atom, Heap};

fn read(text: &str, heap: &mut Heap, syntax: &Syntax) -> Result<ReadTerm, Diagnostic> {
    read_one(&Source::inline("t", text), heap, syntax)
}

/// The term without operators, or the place and the message of the error.
fn canonical(text: &str, syntax: &Syntax) -> String {
    let heap = &mut Heap::default();
    match read(text, heap, syntax) {
        Ok(read) => {
            write_term(heap, read.term, &WriteOptions::canonical().with_names(&read.variables))
        }
        Err(error) => format!("{}: {}", error.span.unwrap(), error.message),
    }
}

/// The default syntax with more operators, given as in `700 xfx is, 200 fy -`.
fn syntax_with(operators: &str) -> Syntax {
    let mut syntax = Syntax::default();
    for declaration in operators.split(',') {
        let words: Vec<&str> = declaration.split_whitespace().collect();
        let (priority, fixity) = (words[0].parse().unwrap(), Fixity::named(words[1]).unwrap());
        syntax.operators.define(priority, fixity, Atom::new(words[2])).unwrap();
    }
    syntax
}

fn ale() -> Syntax {
    syntax_with(
        r"600 fx a_, 375 fx @, 775 fx =\=, 550 xfy :, 1125 xfx sub, 1175 xfx rule, 1100 fx rule,
        1150 xfx ===>, 1150 fx empty, 1100 fx rec, 1100 fx gen, 1150 xfx --->",
    )
}
