//! The files of the library that are loaded only when a program calls or imports them.
//!
//! A file may start with `:- autoload(Predicates)`. Only that clause is read at start-up, and the
//! first call of one of its predicates loads the file. `:- export(Items)` lists the operators and the
//! predicates that a program has to import. No program sees the file's other predicates, but their
//! names must differ from all others in the library.
//!
//! These files may have grammar rules. A goal that is written out as the argument of a
//! meta-predicate runs in the library, and one that a variable holds runs where it came from.

use grimoire_engine::machine::{Machine, Outcome};
use grimoire_engine::program::{CONNECTIVES, Exports, PredicateId, Program};
use grimoire_engine::syntax::{Dialect, Fixity};
use grimoire_engine::term::{Atom, Cell, Functor, Heap, Terms, atoms};

use crate::library::{self, add_clause, declare_predicate, each_clause, files};
use crate::translate_dcg;

const FILES: &[(&str, &str)] = files!["on_demand/":
    "attributes" "dcg_basics" "dcg_high_order" "error" "expansion" "files" "heaps" "lambda" "limits"
    "lines" "messages" "more_lists" "older" "option" "rbtrees" "reading" "record" "reif" "scryer"
    "solution_sequences" "strings" "subterms" "tabling" "ugraphs"
];

/// The libraries that a program can name, by the one dialect that has them, if only one does.
/// After `=` comes the file that a library's imports come from, where that has another name.
const LIBRARIES: [(Option<Dialect>, &str); 3] = [
    (
        None,
        "aggregate=solution_sequences assoc atts=attributes backcomp basics between charsio codesio \
         ctypes debug dif error files gensym heaps lambda listing lists ordsets pairs pio quintus \
         random readln samsort sets sort statistics system tabling terms time timeout ugraphs when",
    ),
    (
        Some(Dialect::Swi),
        "ansi_term apply apply_macros dcg/basics=dcg_basics dcg/high_order=dcg_high_order \
         dcg_basics edinburgh filesex http/dcg_basics=dcg_basics nb_set occurs option plunit \
         porter_stem portray_text prolog_code prolog_stack pure_input rbtrees readutil record \
         solution_sequences strings tables utf8 varnumbers wfs writef yall",
    ),
    (Some(Dialect::Scryer), "builtins dcgs format freeze iso_ext reif si"),
];

/// A library that a program can name in `use_module/1`.
#[derive(Clone, Copy)]
pub struct Library {
    file: &'static str,
    /// The dialect that a program shows by importing it.
    pub dialect: Option<Dialect>,
}

fn entries() -> impl Iterator<Item = (&'static str, Library)> {
    LIBRARIES.into_iter().flat_map(|(dialect, entries)| {
        entries.split(' ').map(move |entry| {
            let (name, file) = entry.split_once('=').unwrap_or((entry, entry));
            (name, Library { file, dialect })
        })
    })
}

impl Library {
    /// What each file for Scryer Prolog imports.
    pub const SCRYER: Library = Library { file: "scryer", dialect: Some(Dialect::Scryer) };

    pub fn named(name: &str) -> Option<Library> {
        entries().find(|&(own, _)| own == name).map(|(_, library)| library)
    }

    /// Loads it, and returns a module that exports what it has.
    pub fn load(self, program: &mut Program) -> Atom {
        let module = Atom::new(&format!("library({})", self.file));
        if !program.modules.exports.contains_key(&module) {
            let mut exporter =
                Exporter { program, module, exports: Exports::default(), last: None };
            exporter.load(self.file);
            let exports = exporter.exports;
            program.modules.exports.insert(module, exports);
        }
        module
    }
}

/// Defines the predicates that load their files.
pub fn install(program: &mut Program, heap: &mut Heap) {
    const START: &str = ":- autoload(";
    const END: &str = "]).\n";
    program.modules.library_names.extend(entries().map(|(name, _)| Atom::new(name)));
    for &(name, text) in FILES {
        let Some(start) = text.find(START) else { continue };
        let length = text[start..].find(END).expect("the list ends") + END.len();
        each_clause(name, &text[start..][..length], heap, |heap, directive| {
            let list = heap.argument(heap.argument(directive, 0), 0);
            for subject in heap.list_prefix(list).0 {
                let id = declare_predicate(program, heap, subject);
                debug_assert!(!program.predicate(id).is_defined(), "{name}: {subject:?} is taken");
                program.define_outside(id, autoload);
                program.modules.on_demand.insert(id, name);
            }
        });
    }
}

/// Loads every file, for a host that reads the library's clauses.
pub fn load_all(program: &mut Program) {
    for &(file, _) in FILES {
        Library { file, dialect: None }.load(program);
    }
}

fn autoload(machine: &mut Machine, id: PredicateId, arguments: &[Cell]) -> Outcome {
    let file = machine.program().modules.on_demand[&id];
    Library { file, dialect: None }.load(machine.program_mut());
    debug_assert!(!machine.program().predicate(id).clauses.is_empty(), "{file} lacks a predicate");
    machine.push_predicate(id, arguments);
    Ok(true)
}

/// One file while it is loaded.
struct Exporter<'a> {
    program: &'a mut Program,
    module: Atom,
    exports: Exports,
    /// The predicate of the clause before. The clauses of each stand together, in one file.
    last: Option<PredicateId>,
}

impl Exporter<'_> {
    fn load(&mut self, file: &str) {
        let text_in = |files: &[(&str, &'static str)]| {
            files.iter().find(|&&(name, _)| name == file).map(|&(_, text)| text)
        };
        if let Some(text) = text_in(FILES) {
            each_clause(file, text, &mut Heap::default(), |heap, clause| self.accept(heap, clause));
        } else if let Some(text) = text_in(library::FILES) {
            each_clause(file, text, &mut Heap::default(), |heap, clause| self.list(heap, clause));
        }
    }

    /// Exports the predicate of a clause that is loaded already.
    fn list(&mut self, heap: &Heap, clause: Cell) {
        let [head, _] = heap.split(clause, atoms::NECK).unwrap_or([clause; 2]);
        let Some(functor) = heap.functor_of(head) else { return };
        let is_public = functor.name() != atoms::NECK && !functor.name().name().starts_with('$');
        if is_public && self.exports.predicates.last() != Some(&functor) {
            self.export(functor, functor);
        }
    }

    fn export(&mut self, name: Functor, own: Functor) {
        self.program.import(self.module, name, atoms::LIBRARY, own);
        self.exports.predicates.push(name);
    }

    fn accept(&mut self, heap: &mut Heap, clause: Cell) {
        if let Some([directive]) = heap.split(clause, atoms::NECK) {
            for item in heap.list_prefix(heap.argument(directive, 0)).0 {
                self.declare(heap, item);
            }
            return;
        }
        let mut clause = translate_dcg(heap, clause).unwrap_or(clause);
        if let Some([head, body]) = heap.split(clause, atoms::NECK) {
            let body = self.qualified(heap, body, false);
            clause = heap.compound(atoms::NECK, &[head, body]);
        }
        let id = add_clause(self.program, heap, clause);
        let is_first = self.program.predicate(id).clauses.len() == 1;
        debug_assert!(
            is_first || self.last == Some(id),
            "{:?} is taken",
            self.program.predicate(id).functor
        );
        self.last = Some(id);
        let is_public = self.program.modules.on_demand.contains_key(&id);
        self.program.predicate_mut(id).needs_import = !is_public;
    }

    fn declare(&mut self, heap: &mut Heap, item: Cell) {
        if let Some([priority, fixity, name]) = heap.split(item, Atom::new("op")) {
            let fixity = Fixity::named(heap.head(fixity).to_atom().name()).expect("it is a fixity");
            let (priority, name) = (heap.head(priority).to_index(), heap.head(name).to_atom());
            return self.exports.operators.push((priority as u16, fixity, name));
        }
        let renamed = heap.split(item, Atom::new("as"));
        let id = declare_predicate(self.program, heap, renamed.map_or(item, |[own, _]| own));
        let own = self.program.predicate(id).functor;
        let name = renamed.and_then(|[_, name]| heap.atom_of(name)).unwrap_or(own.name());
        self.export(Functor::new(name, own.arity()), own);
    }

    /// A goal in which each goal argument that is written out names the library as its module.
    fn qualified(&self, heap: &mut Heap, goal: Cell, is_argument: bool) -> Cell {
        let Some(functor) = heap.functor_of(goal) else { return goal };
        let (name, mut arguments) = (functor.name(), heap.arguments(goal));
        if functor == Functor::known(atoms::COLON, 2) {
            return goal;
        }
        let is_control = functor == Functor::known(atoms::NOT, 1)
            || (functor.arity() == 2 && CONNECTIVES.contains(&name));
        // A list is data here, although a program may call one to load files.
        let callee =
            self.program.find(atoms::LIBRARY, functor).filter(|_| functor != Functor::LIST);
        let goals = callee.map_or(0, |id| self.program.predicate(id).goal_arguments);
        for (index, argument) in arguments.iter_mut().enumerate() {
            if is_control {
                *argument = self.qualified(heap, *argument, is_argument);
            } else if goals >> index & 1 == 1 {
                *argument = self.qualified(heap, *argument, true);
            }
        }
        let goal = heap.compound(name, &arguments);
        if is_argument && !is_control && name != atoms::CUT {
            return heap.compound(atoms::COLON, &[Cell::atom(atoms::LIBRARY), goal]);
        }
        goal
    }
}
