//! The directives that say something about predicates.

use grimoire_engine::program::{Definition, Predicate};
use grimoire_engine::source::{Diagnostic, Severity, Span};
use grimoire_engine::term::{Atom, Cell, Functor, Terms};

use super::actions::Property;
use super::{Kept, Loader, clauses};
use crate::prolog::{control, table};

/// A bit of a predicate's goal arguments stands for each of these.
const MOST_META_ARGUMENTS: usize = 31;

impl Loader<'_> {
    pub(super) fn declare(
        &mut self,
        property: Property,
        module: Atom,
        list: Cell,
    ) -> Result<(), Diagnostic> {
        let as_warning = |error| Diagnostic { severity: Severity::Warning, ..error };
        for (owner, functor) in
            control::indicators(self.heap(), module, list).map_err(as_warning)?
        {
            let name = (clauses::home(owner, functor)?, functor);
            let machine = self.runner.machine_mut();
            match property {
                Property::Dynamic => clauses::make_dynamic(machine, name.0, functor)?,
                Property::Discontiguous => self.declared.push(name),
                Property::Multifile => {
                    machine.program_mut().modules.multifile.insert(name);
                    // Directives may call a hook before any file has given it a clause.
                    if clauses::is_dynamic_hook(name.0, functor) {
                        clauses::make_dynamic(machine, name.0, functor)?;
                    } else if machine.database.find(name.0, functor).is_none() {
                        let program = machine.program_mut();
                        let id = program.intern(name.0, functor);
                        if !program.is_protected(functor) {
                            program.predicate_mut(id).definition = Definition::Clauses;
                        }
                    }
                }
                Property::Transparent => self.declare_transparent(name.0, functor)?,
                Property::Exported => {
                    let exports = machine.program_mut().modules.exports.entry(name.0).or_default();
                    exports.predicates.push(functor);
                }
                Property::Imported if owner == module => {}
                Property::Imported => machine.program_mut().import(module, functor, owner, functor),
            }
        }
        Ok(())
    }

    fn declare_transparent(&mut self, module: Atom, functor: Functor) -> Result<(), Diagnostic> {
        let program = self.machine().program_mut();
        let id = program.intern(module, functor);
        let predicate = program.predicate_mut(id);
        if !predicate.clauses.is_empty() && predicate.goal_arguments & Predicate::TRANSPARENT == 0 {
            let message = format!("this has no effect, since `{functor}` has clauses already");
            return Err(Diagnostic::warning(message).with_help("move it before them"));
        }
        predicate.goal_arguments |= Predicate::TRANSPARENT;
        Ok(())
    }

    pub(super) fn declare_meta_predicates(
        &mut self,
        module: Atom,
        heads: Cell,
    ) -> Result<(), Diagnostic> {
        let machine = self.machine();
        let (module, heads) = machine.strip_module(module, heads);
        for head in control::items(&machine.heap, heads) {
            let (module, head) = machine.strip_module(module, head);
            let Some(functor) = machine.heap.functor_of(head) else { continue };
            if functor.arity() > MOST_META_ARGUMENTS {
                let message =
                    format!("a meta-predicate has at most {MOST_META_ARGUMENTS} arguments");
                return Err(Diagnostic::error(message));
            }
            let pattern = machine.heap.freeze(head);
            machine.program_mut().declare_modes(clauses::home(module, functor)?, pattern);
        }
        Ok(())
    }

    /// Later directives may need a Prolog predicate's tabling or blocking. All else waits for the
    /// signature and the typed relations.
    pub(super) fn declare_control(
        &mut self,
        module: Atom,
        call: Cell,
        span: &Span,
    ) -> Result<(), Diagnostic> {
        let kept = Kept::new(self.heap(), module, call, &[], span);
        let name = kept.source.functor_of(kept.term()).map(|functor| functor.name().name());
        if name == Some("table") {
            let specification = self.heap().argument(call, 0);
            self.table_options(module, specification, span)?;
        }
        if matches!(name, Some("table" | "block")) {
            control::change(self.machine().program_mut(), module, &kept.source, kept.term(), true)?;
            self.runner.note_new_tables();
        }
        self.gathered.declarations.push(kept);
        Ok(())
    }

    /// Acts on what follows `as` in a table declaration.
    fn table_options(&mut self, module: Atom, list: Cell, span: &Span) -> Result<(), Diagnostic> {
        for item in control::items(self.heap(), list) {
            let options = self.heap().split(item, Atom::new("as"));
            let [subject, options] = options.unwrap_or([item, Cell::NIL]);
            for option in control::items(self.heap(), options) {
                match self.heap().atom_of(option).map(Atom::name) {
                    Some("dynamic") => self.declare(Property::Dynamic, module, subject)?,
                    // Tables follow the database in any case.
                    Some("variant" | "incremental" | "private" | "shared") => {}
                    _ if table::restraint_of(self.heap(), option).is_some() => {}
                    _ => {
                        let message = format!(
                            "the option `{}` has no effect: each variant of a call gets a full table",
                            self.show(option)
                        );
                        self.report.push(Diagnostic::warning(message).at(span));
                    }
                }
            }
        }
        Ok(())
    }
}
