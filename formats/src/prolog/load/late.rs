//! Loading while a query runs. It changes the program of that worker alone.

use std::sync::Arc;

use grimoire_engine::machine::{Machine, Outcome};
use grimoire_engine::program::PredicateId;
use grimoire_engine::source::{Diagnostic, Files, Source};
use grimoire_engine::term::{Atom, Cell, atoms};
use grimoire_magic::Solver;
use grimoire_stdlib::{Loading, write_error};

use super::directives::Runner;
use super::{Consulted, Loader};

/// Runs a loader on the machine of a query. The query's solver is busy, so the loader has its own.
fn with_loader(
    machine: &mut Machine,
    module: Atom,
    work: impl FnOnce(&mut Loader) -> bool,
) -> (bool, Consulted) {
    let tabled = machine.tabled().clone();
    let mut solver = Solver::new(std::mem::replace(machine, Machine::new(Arc::default())));
    let mut files = Files::default();
    let mut runner = Runner::new(&mut solver);
    runner.note_new_tables();
    let mut loader = Loader::new(runner, &mut files);
    let outcome = (work(&mut loader), loader.finish(module));
    *machine = solver.machine;
    // The first call that either solver would table makes the query's solver look at the program again.
    let mut either = machine.tabled().clone();
    either.extend(tabled);
    machine.set_tabled(either);
    machine.program_mut().modules.late_loads += 1;
    outcome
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
    let (succeeded, mut consulted) =
        with_loader(machine, module, |loader| loader.act(module, call, &span));
    if consulted.is_typed {
        let message = "only a directive can add typed statements to the grammar";
        consulted.diagnostics.push(Diagnostic::error(message));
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
