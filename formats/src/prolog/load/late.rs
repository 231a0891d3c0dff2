//! Loading while a query runs. It changes the program of that worker alone.

use grimoire_engine::machine::{Machine, Outcome};
use grimoire_engine::program::PredicateId;
use grimoire_engine::source::{Diagnostic, Files, Source};
use grimoire_engine::term::{Cell, atoms};
use grimoire_stdlib::{Loading, write_error};

use super::Loader;
use super::directives::Runner;

/// What each of the loader's own directives does once the grammar has been loaded.
pub(super) fn act_late(machine: &mut Machine, id: PredicateId, arguments: &[Cell]) -> Outcome {
    let name = machine.program().predicate(id).functor.name();
    let call = machine.heap.compound(name, arguments);
    let (module, span) = match &machine.extension::<Loading>().context {
        Some(context) => (None, context.span.clone()),
        None => (Some(atoms::USER), Source::inline("<query>", "").span(0, 0)),
    };
    let module = module.unwrap_or(machine.syntax.module());
    let mut files = Files::default();
    let mut loader = Loader::new(Runner::Borrowed(machine), &mut files);
    let succeeded = loader.act(module, call, &span);
    let mut consulted = loader.finish(module);
    if consulted.is_typed {
        let message = "only a directive can add typed statements to the grammar";
        consulted.diagnostics.push(Diagnostic::error(message));
    }
    machine.database.outdate_tables();
    if consulted.gave_up {
        machine.check_limits()?;
    }
    let (errors, warnings): (Vec<_>, Vec<_>) =
        consulted.diagnostics.into_iter().partition(Diagnostic::is_error);
    for diagnostic in warnings.iter().chain(errors.iter().skip(1)) {
        write_error(machine, &format!("{diagnostic}\n"))?;
    }
    match errors.first() {
        None => Ok(succeeded),
        Some(error) if error.message.starts_with("cannot find the file") && !is_in_file(error) => {
            let file = machine.strip_module(module, arguments[0]).1;
            Err(machine.error("existence_error", &[Cell::named("source_sink"), file]))
        }
        Some(error) => {
            let place = error.span.as_ref().map(|span| format!("{span}: "));
            Err(machine.grammar_error(&(place.unwrap_or_default() + &error.message)))
        }
    }
}

fn is_in_file(error: &Diagnostic) -> bool {
    error.span.as_ref().is_some_and(|span| !span.source.text.is_empty())
}
