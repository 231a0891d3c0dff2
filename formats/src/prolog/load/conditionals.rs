//! The sections of a text that are read only if a condition holds, and those that hold unit tests.

use grimoire_engine::source::{Diagnostic, Span};
use grimoire_engine::syntax::ReadTerm;
use grimoire_engine::term::{Terms, atoms};

use super::Loader;

/// Where a conditional section stands.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Branch {
    Taken,
    Sought,
    Passed,
}

/// The open sections of one text, outermost first.
#[derive(Default)]
pub(super) struct Conditionals {
    sections: Vec<(Branch, Span)>,
    is_in_tests: bool,
}

impl Conditionals {
    pub fn is_skipping(&self) -> bool {
        self.is_in_tests || self.sections.iter().any(|&(branch, _)| branch != Branch::Taken)
    }

    pub fn unclosed(&self) -> Option<Diagnostic> {
        let (_, span) = self.sections.last()?;
        Some(Diagnostic::error("this `if` has no `endif`").at(span))
    }
}

impl Loader<'_> {
    /// Returns whether a clause starts, divides or ends a section.
    pub(super) fn follow_conditional(&mut self, read: &ReadTerm, open: &mut Conditionals) -> bool {
        let Some([goal]) = self.heap().split(read.term, atoms::NECK) else { return false };
        let Some(functor) = self.heap().functor_of(goal) else { return false };
        let is_skipping = open.is_skipping();
        match (functor.parts(), open.sections.last_mut()) {
            (("if", 1), _) => {
                let branch = if is_skipping { Branch::Passed } else { self.test(read) };
                open.sections.push((branch, read.span.clone()));
            }
            (("elif", 1) | ("else", 0), Some((branch, _))) => {
                *branch = if *branch == Branch::Sought { self.test(read) } else { Branch::Passed };
            }
            (("endif", 0), Some(_)) => drop(open.sections.pop()),
            ((name @ "elif", 1) | (name @ ("else" | "endif"), 0), None) => {
                self.report
                    .push(Diagnostic::error(format!("`{name}` without `if`")).at(&read.span));
            }
            (("begin_tests", 1 | 2), _) if !is_skipping => {
                self.report.ignored("unit tests are not loaded".into(), &read.span);
                open.is_in_tests = true;
            }
            (("end_tests", 1), _) if open.is_in_tests => open.is_in_tests = false,
            _ => return false,
        }
        true
    }

    /// The branch that `if(Goal)`, `elif(Goal)` or `else` starts.
    fn test(&mut self, read: &ReadTerm) -> Branch {
        let directive = self.heap().argument(read.term, 0);
        let Some(condition) = self.heap().arguments(directive).pop() else { return Branch::Taken };
        let holds = self.in_context(read.term, &read.variables, &read.span, |loader| {
            loader.prove(loader.module(), condition, &read.span)
        });
        if holds == Some(true) { Branch::Taken } else { Branch::Sought }
    }
}
