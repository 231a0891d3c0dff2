//! The errors and warnings of one load.

use grimoire_engine::Set;
use grimoire_engine::machine::Exception;
use grimoire_engine::program::Program;
use grimoire_engine::source::{Diagnostic, Severity, Span};

#[derive(Default)]
pub(super) struct Report {
    diagnostics: Vec<Diagnostic>,
    /// A limit was reached, so nothing more is read.
    gave_up: bool,
    said_once: Set<String>,
}

impl Report {
    pub fn push(&mut self, diagnostic: Diagnostic) {
        self.diagnostics.push(diagnostic);
    }

    pub fn extend(&mut self, diagnostics: impl IntoIterator<Item = Diagnostic>) {
        self.diagnostics.extend(diagnostics);
    }

    /// Notes the fault of an outcome, if it has one.
    pub fn note(&mut self, outcome: Result<(), Diagnostic>, span: &Span) {
        if let Err(fault) = outcome {
            self.push(fault.or_at(span));
        }
    }

    /// Says that something has no effect, but only at the first place where it is met.
    pub fn ignored(&mut self, message: String, span: &Span) {
        if self.said_once.insert(message.clone()) {
            self.push(Diagnostic::warning(message).at(span));
        }
    }

    /// An exception in a directive is a warning, unless it is for a limit.
    pub fn exception(&mut self, exception: &Exception, program: &Program, span: &Span) {
        let mut diagnostic = exception.to_diagnostic(program).at(span);
        if exception.halt_status().is_some() {
            diagnostic.message = "this directive calls `halt`; loading goes on".into();
        }
        if exception.limit().is_some() {
            self.gave_up = true;
        } else {
            diagnostic.severity = Severity::Warning;
        }
        self.push(diagnostic);
    }

    /// An exception in a hook of expansion loses a clause, and so is an error.
    pub fn failed_expansion(&mut self, exception: &Exception, program: &Program, span: &Span) {
        self.gave_up |= exception.limit().is_some();
        self.push(exception.to_diagnostic(program).at(span));
    }

    pub fn has_given_up(&self) -> bool {
        self.gave_up
    }

    pub fn into_diagnostics(self) -> Vec<Diagnostic> {
        self.diagnostics
    }
}
