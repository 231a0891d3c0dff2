//! Loading while a query runs. It changes the program of that worker alone.

use grimoire_engine::machine::{Machine, Outcome};
use grimoire_engine::program::{PredicateId, Program};
use grimoire_engine::source::{Diagnostic, Files, Source};
use grimoire_engine::term::{Cell, atoms};
use grimoire_stdlib::{Loading, write_error};

use super::Loader;
use super::directives::Runner;

fn count_tabled(program: &Program) -> usize {
    program.predicates().filter(|(_, predicate)| predicate.control.tabled).count()
}

/// What each of the loader's own directives does once the grammar has been loaded.
pub(super) fn act_late(machine: &mut Machine, id: PredicateId, arguments: &[Cell]) -> Outcome {
    let name = machine.program().predicate(id).functor.name();
    let call = machine.heap.compound(name, arguments);
    let (module, span) = match &machine.extension::<Loading>().context {
        Some(context) => (None, context.span.clone()),
        None => (Some(atoms::USER), Source::inline("<query>", "").span(0, 0)),
    };
    let module = module.unwrap_or(machine.syntax.module());
    let is_query = span.source.text.is_empty();
    let tabled = count_tabled(machine.program());
    machine.program_mut().modules.late_loads += 1;
    let mut files = Files::default();
    let mut loader = Loader::new(Runner::Borrowed(machine), &mut files);
    let succeeded = loader.act(module, call, &span);
    let mut consulted = loader.finish(module);
    if consulted.is_typed {
        let message = "only a directive can add typed statements to the grammar";
        consulted.diagnostics.push(Diagnostic::error(message));
    }
    if is_query && count_tabled(machine.program()) > tabled {
        let warning = Diagnostic::warning("`table` has no effect on the query that loads it");
        consulted.diagnostics.push(warning.with_help("load the file with a directive"));
    }
    machine.database.outdate_tables();
    if consulted.gave_up {
        machine.check_limits()?;
    }
    for diagnostic in &mut consulted.diagnostics {
        diagnostic.span.take_if(|span| span.source.text.is_empty());
    }
    let (errors, warnings): (Vec<_>, Vec<_>) =
        consulted.diagnostics.into_iter().partition(Diagnostic::is_error);
    for diagnostic in warnings.iter().chain(errors.iter().skip(1)) {
        write_error(machine, &format!("{diagnostic}\n"))?;
    }
    match errors.first() {
        None => Ok(succeeded),
        Some(error)
            if error.message.starts_with("cannot find the file") && error.span.is_none() =>
        {
            let file = machine.strip_module(module, arguments[0]).1;
            Err(machine.error("existence_error", &[Cell::named("source_sink"), file]))
        }
        Some(error) => {
            let place = error.span.as_ref().map(|span| format!("{span}: "));
            Err(machine.grammar_error(&(place.unwrap_or_default() + &error.message)))
        }
    }
}
