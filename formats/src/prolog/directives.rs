//! Directives. Those that need the loader are host predicates, so they also work inside a goal.

use grimoire_engine::machine::{Exception, Machine, Outcome, Stop};
use grimoire_engine::program::{Definition, Program};
use grimoire_engine::source::{Diagnostic, Severity, Span};
use grimoire_engine::syntax::{WriteOptions, write_term};
use grimoire_engine::term::{Atom, Cell, Functor, Terms, atoms};
use grimoire_magic::Strategy;

use super::consult::Loader;
use super::{ale_files, control, finite_tree};

#[derive(Clone, Copy, PartialEq, Eq)]
enum Action {
    Consult,
    EnsureLoaded,
    Reexport,
    Include,
    Module,
    Initialization,
    Dynamic,
    Discontiguous,
    Multifile,
    MetaPredicate,
    Control,
    Flag,
    /// One of ALE's compilers, with a file.
    Compile,
    /// It steers ALE's compiler, and here needs to do nothing.
    Stage,
    /// It steers a compiler, a display or an environment that Grimoire does not have.
    Nothing,
    /// It asks for a version of TRALE.
    Fail,
}

const ACTIONS: &[(Action, &str)] = &[
    (Action::Consult, "consult/1 reconsult/1 compile/1 ./2 load_files/1 load_files/2"),
    (Action::EnsureLoaded, "ensure_loaded/1 use_module/1 use_module/2 use_grammar/1"),
    (Action::EnsureLoaded, "autoload/1 autoload/2"),
    (Action::Reexport, "reexport/1 reexport/2"),
    (Action::Include, "include/1"),
    (Action::Module, "module/2 module/3"),
    (Action::Initialization, "initialization/1 initialization/2"),
    (Action::Dynamic, "dynamic/1 thread_local/1"),
    (Action::Discontiguous, "discontiguous/1"),
    (Action::Multifile, "multifile/1"),
    (Action::MetaPredicate, "meta_predicate/1"),
    (Action::Control, "parse_type/1 table/1 delay/1 delay_deterministic/1 block/1 index/2"),
    (Action::Control, "phonology/1 parse_goal/2 withdraw/1 strategy/1 disable/1 key_daughter/2"),
    (Action::Control, "parse_root/1 quick_check/1 quick_check_paths/1 restriction_depth/1"),
    (Action::Flag, "ale_flag/3 lex_rule_depth/1 subtest/0 no_write_feat/1"),
    (Action::Flag, "tree_extensions/0 no_write_type/1"),
    (Action::Compile, ale_files::COMPILERS),
    (Action::Stage, ale_files::STAGES),
    (Action::Nothing, "mode/1 public/1 require/1 encoding/1"),
    (Action::Nothing, "volatile/1 module_transparent/1 license/1 license/2 set_module/1 index/1"),
    (Action::Stage, "parse/0 generate/0 parse_and_gen/0 chain_length/1 nosubtest/0 interp/0"),
    (Action::Stage, "nointerp/0 adderrs/0 noadderrs/0 secret_noadderrs/0"),
    (Action::Nothing, "write_type/1 write_feat/1 write_types/0 write_feats/0 lex_compile/0"),
    (Action::Nothing, "lex_consult/0 chart_display/0 nochart_display/0 chart_debug/0 german/0"),
    (Action::Nothing, "nochart_debug/0 english/0 tcl_warnings/0 notcl_warnings/0 mrs/0 nomrs/0"),
    (Action::Nothing, "display_mrs/0 nodisplay_mrs/0 scope_mrs/0 noscope_mrs/0 grisu/0 nogrisu/0"),
    (Action::Nothing, "notree_extensions/0 unfill/0 nounfill/0 fs/0 nofs/0"),
    (Action::Nothing, "hrp/0 nohrp/0 grale/0 gralej/0 nograle/0 output_mrs/0 utool/0"),
    (Action::Fail, "trale_milca_version/1"),
];

fn actions() -> impl Iterator<Item = (Action, &'static str, usize)> {
    ACTIONS.iter().flat_map(|&(action, indicators)| {
        let parts = indicators.split(' ').filter_map(|indicator| indicator.split_once('/'));
        parts.filter_map(move |(name, arity)| Some((action, name, arity.parse().ok()?)))
    })
}

fn action_of(functor: Functor) -> Option<Action> {
    actions().find(|&(_, name, arity)| (name, arity) == functor.parts()).map(|(action, ..)| action)
}

pub(super) fn is_compiler(functor: Functor) -> bool {
    action_of(functor) == Some(Action::Compile)
}

pub(super) fn steers_ale(functor: Functor) -> bool {
    matches!(action_of(functor), Some(Action::Compile | Action::Flag))
}

pub(super) fn define_hosts(program: &mut Program) {
    for (_, name, arity) in actions() {
        if program.resolve(atoms::LIBRARY, Functor::named(name, arity)).is_none() {
            program.define(name, arity, Definition::Host, false);
        }
    }
}

/// Once a grammar is loaded, there is no loader to call.
pub(super) fn retire_hosts(program: &mut Program, is_typed: bool) {
    for (action, name, arity) in actions() {
        let id = program.intern(atoms::LIBRARY, Functor::named(name, arity));
        let definition = &mut program.predicate_mut(id).definition;
        if matches!(definition, Definition::Host) {
            *definition = match action {
                Action::Consult | Action::EnsureLoaded => Definition::Builtin(load_late),
                Action::Compile => Definition::Builtin(ale_files::compile_late),
                Action::Flag | Action::Stage if is_typed => Definition::Builtin(|_, _| Ok(true)),
                _ => Definition::None,
            };
        }
    }
}

fn load_late(machine: &mut Machine, arguments: &[Cell]) -> Outcome {
    if machine.heap.split::<1>(arguments[0], Atom::new("library")).is_some() {
        return Ok(true);
    }
    let message = Cell::named("only a directive can load a file");
    Err(machine.error("grammar_error", &[message]))
}

impl Loader<'_> {
    /// A declaration keeps its meaning even if the program has a predicate of that name.
    pub fn directive(&mut self, module: Atom, goal: Cell, span: &Span) {
        let program = self.solver.machine.program();
        let is_declaration = |&functor: &Functor| {
            let own = program.resolve(module, functor);
            let is_own = own.is_some_and(|id| program.predicate(id).module != atoms::LIBRARY);
            action_of(functor).is_some_and(|action| !is_own || action == Action::Control)
        };
        if self.solver.machine.heap.functor_of(goal).filter(is_declaration).is_some() {
            self.act(module, goal, span);
        } else {
            self.run_directive(module, goal, span);
        }
    }

    pub fn run_directive(&mut self, module: Atom, goal: Cell, span: &Span) {
        if self.prove(module, goal, span) == Some(false) {
            self.report.push(Diagnostic::warning("this directive failed").at(span));
        }
    }

    /// Whether a goal succeeds. If it throws, that is reported and there is no answer.
    pub fn prove(&mut self, module: Atom, goal: Cell, span: &Span) -> Option<bool> {
        if std::mem::take(&mut self.tables_changed) {
            self.solver.configure(Strategy::Selective);
        }
        let barrier = self.solver.machine.start(module, goal);
        let outcome = loop {
            match self.solver.run() {
                Ok(Stop::Host(id)) => {
                    let machine = &mut self.solver.machine;
                    let functor = machine.program().predicate(id).functor;
                    let arguments = machine.arguments(functor.arity()).to_vec();
                    let call = machine.heap.compound(functor.name(), &arguments);
                    if self.act(self.module(), call, span) && !self.gave_up {
                        self.solver.machine.proceed();
                    }
                }
                other => break other.map(|stop| stop == Stop::Solved),
            }
        };
        self.solver.machine.close(barrier);
        outcome.map_err(|exception| self.report_exception(&exception, span)).ok()
    }

    fn report_exception(&mut self, exception: &Exception, span: &Span) {
        let mut diagnostic = exception.to_diagnostic(self.solver.machine.program()).at(span);
        if exception.halt_status().is_some() {
            diagnostic.message = "this directive calls `halt`; loading goes on".into();
        }
        self.gave_up |= exception.limit().is_some();
        if exception.limit().is_none() {
            diagnostic.severity = Severity::Warning;
        }
        self.report.push(diagnostic);
    }

    /// Returns whether the call succeeds. It does even if it has reported a fault.
    fn act(&mut self, module: Atom, call: Cell, span: &Span) -> bool {
        let Some(action) = self.heap().functor_of(call).and_then(action_of) else { return false };
        let arguments = self.heap().arguments(call);
        if let Err(error) = finite_tree(self.heap(), call) {
            self.report.push(error.at(span));
            return true;
        }
        let outcome = match action {
            Action::Consult if self.heap().split::<2>(call, atoms::DOT).is_some() => {
                self.load_files(call, true, span)
            }
            Action::Consult => self.load_files(arguments[0], true, span),
            Action::EnsureLoaded | Action::Reexport => {
                self.use_files(arguments[0], arguments.get(1), action == Action::Reexport, span)
            }
            Action::Include => self.include_file(arguments[0], span),
            Action::Module => self.begin_module(arguments[0], arguments[1], span),
            Action::Initialization => {
                self.initialization(module, &arguments, span);
                Ok(())
            }
            Action::Dynamic | Action::Discontiguous | Action::Multifile => {
                self.declare_predicates(action, module, arguments[0])
            }
            Action::MetaPredicate => {
                self.declare_meta_predicates(module, arguments[0]);
                Ok(())
            }
            Action::Control => self.declare_control(module, call, span),
            Action::Flag => self.flags.set(&self.solver.machine.heap, call),
            Action::Compile => self.compile_file(arguments[0], span),
            Action::Stage | Action::Nothing => Ok(()),
            Action::Fail => return false,
        };
        self.report.extend(outcome.err().map(|error| error.or_at(span)));
        true
    }

    fn initialization(&mut self, module: Atom, arguments: &[Cell], span: &Span) {
        match arguments.get(1).and_then(|&when| self.heap().atom_of(when)).map(Atom::name) {
            Some("now") => self.run_directive(module, arguments[0], span),
            // The command line says what to run.
            Some("main" | "program") => {}
            _ => {
                let kept = self.keep(module, arguments[0], &[], span);
                self.reading.initialization.push(kept);
            }
        }
    }

    fn declare_predicates(
        &mut self,
        action: Action,
        module: Atom,
        list: Cell,
    ) -> Result<(), Diagnostic> {
        let machine = &mut self.solver.machine;
        let as_warning = |error| Diagnostic { severity: Severity::Warning, ..error };
        for (module, functor) in
            control::indicators(&machine.heap, module, list).map_err(as_warning)?
        {
            match action {
                Action::Multifile => drop(self.multifile.insert((module, functor))),
                Action::Discontiguous => self.discontiguous.push((module, functor)),
                _ => make_dynamic(machine, module, functor)?,
            }
        }
        Ok(())
    }

    fn declare_meta_predicates(&mut self, module: Atom, heads: Cell) {
        let machine = &mut self.solver.machine;
        for head in control::items(&machine.heap, heads) {
            let (module, head) = machine.strip_module(module, head);
            if machine.heap.functor_of(head).is_some() {
                let pattern = machine.heap.freeze(head);
                machine.program_mut().declare_modes(module, pattern);
            }
        }
    }

    /// Later directives may need a Prolog predicate's tabling or blocking. All else waits for the
    /// signature and the typed relations.
    fn declare_control(&mut self, module: Atom, call: Cell, span: &Span) -> Result<(), Diagnostic> {
        let kept = self.keep(module, call, &[], span);
        let name = kept.source.functor_of(kept.term()).map(|functor| functor.name().name());
        if name == Some("table") {
            let specification = self.heap().argument(call, 0);
            self.table_options(module, specification, span)?;
        }
        if matches!(name, Some("table" | "block")) {
            let program = self.solver.machine.program_mut();
            control::change(program, module, &kept.source, kept.term(), true)?;
            self.tables_changed = true;
        }
        self.declarations.push(kept);
        Ok(())
    }

    /// Acts on what follows `as` in a table declaration, and refuses modes.
    fn table_options(&mut self, module: Atom, list: Cell, span: &Span) -> Result<(), Diagnostic> {
        for item in control::items(self.heap(), list) {
            let options = self.heap().split(item, Atom::new("as"));
            let [subject, options] = options.unwrap_or([item, Cell::NIL]);
            let is_moded = |functor: Functor| {
                functor.arity() > 0 && functor.name().name().starts_with(char::is_alphabetic)
            };
            if let Some(functor) = self.heap().functor_of(subject).filter(|&it| is_moded(it)) {
                let help = format!(
                    "declare `:- table {functor}.`, and pick the best answer with `aggregate_all/3`"
                );
                return Err(
                    Diagnostic::error("tabling with modes is not supported").with_help(help)
                );
            }
            for option in control::items(self.heap(), options) {
                match self.heap().atom_of(option).map(Atom::name) {
                    Some("dynamic") => self.declare_predicates(Action::Dynamic, module, subject)?,
                    // Tables follow the database in any case.
                    Some("variant" | "incremental" | "private" | "shared") => {}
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

    pub fn show(&self, term: Cell) -> String {
        let machine = &self.solver.machine;
        write_term(&machine.heap, term, &WriteOptions::quoted(&machine.syntax.operators))
    }
}

/// Clauses that were read before the declaration become dynamic too.
fn make_dynamic(machine: &mut Machine, module: Atom, functor: Functor) -> Result<(), Diagnostic> {
    if machine.program().is_protected(functor) || module == atoms::LIBRARY {
        return Err(Diagnostic::warning(format!("`{functor}` is built in and cannot be dynamic")));
    }
    let table = machine.declare_dynamic(module, functor);
    let Some(id) = machine.program().find(module, functor) else { return Ok(()) };
    for clause in machine.program_mut().remove_clauses(id) {
        let term = machine.heap.thaw(&clause.term);
        let parts = machine.heap.split(term, atoms::NECK);
        let term =
            machine.heap.compound(atoms::NECK, &parts.unwrap_or([term, Cell::atom(atoms::TRUE)]));
        let frozen = machine.heap.freeze(term);
        machine.database.add(table, frozen, false);
    }
    Ok(())
}
