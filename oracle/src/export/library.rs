//! Giving the exported clauses the library predicates that they call.
//!
//! The host's own definition comes first, then one written here for Scryer, then the clauses of
//! Grimoire's library. Anything else is named as an omission.

use std::sync::LazyLock;

use grimoire_engine::program::{Definition, Predicate, Program};
use grimoire_engine::term::{Frozen, Functor, atoms};

use super::{Exporter, Indicator};
use crate::term::{Term, atom, list, number, skeleton, term};

/// What both hosts have from the start, less all that opens a file or ends the process.
const BUILT_IN: &str = "!/0 true/0 fail/0 false/0 =/2 \\=/2 ==/2 \\==/2 @</2 @>/2 @=</2 @>=/2 \
    compare/3 is/2 =:=/2 =\\=/2 </2 >/2 =</2 >=/2 var/1 nonvar/1 atom/1 number/1 integer/1 float/1 \
    atomic/1 compound/1 callable/1 ground/1 acyclic_term/1 functor/3 arg/3 =../2 copy_term/2 \
    term_variables/2 subsumes_term/2 unify_with_occurs_check/2 call/1 call/2 call/3 call/4 call/5 \
    call/6 call/7 call/8 \\+/1 once/1 repeat/0 catch/3 throw/1 findall/3 findall/4 bagof/3 setof/3 \
    sort/2 keysort/2 asserta/1 assertz/1 retract/1 retractall/1 abolish/1 clause/2 \
    current_predicate/1 atom_chars/2 atom_codes/2 atom_concat/3 atom_length/2 char_code/2 \
    sub_atom/5 number_chars/2 number_codes/2 op/3 current_op/3 current_prolog_flag/2 \
    set_prolog_flag/2 nl/0 nl/1 write/1 write/2 writeq/1 writeq/2 write_canonical/1 write_term/2 \
    write_term/3 put_char/1 put_char/2 flush_output/0 flush_output/1 current_output/1 ^/2 \
    ,/2 ;/2 ->/2";

/// The support code imports these from Scryer's libraries, so a grammar cannot define them.
pub const IMPORTED: &str =
    "dif/2 freeze/2 copy_term/3 bb_put/2 bb_get/2 bb_b_put/2 write_term_to_chars/3";

/// What SWI-Prolog loads on demand, by the library that has it in Scryer.
const LIBRARIES: [(&str, &str); 6] = [
    (
        "lists",
        "member/2 select/3 append/2 append/3 foldl/4 foldl/5 memberchk/2 reverse/2 length/2 \
         maplist/2 maplist/3 maplist/4 maplist/5 same_length/2 nth0/3 nth1/3 sum_list/2 \
         list_to_set/2 permutation/2",
    ),
    ("between", "between/3 numlist/3"),
    ("dcgs", "phrase/2 phrase/3"),
    ("iso_ext", "forall/2 succ/2 call_cleanup/2 setup_call_cleanup/3"),
    ("terms", "numbervars/3"),
    ("when", "when/2"),
];

/// What SWI-Prolog has and Scryer lacks.
const SUPPLEMENTS: &str = "assert/1 is_list/1 msort/2 name/2 nb_getval/2 nb_setval/2 b_getval/2 \
    b_setval/2 format/1 format/2 format/3 print/1 writeln/1 tab/1 atom_number/2 atomic_list_concat/2";

/// The predicates with goals for arguments, and a bit for each such argument.
const CALLERS: [(&str, u32); 4] = [
    (",/2 ;/2 ->/2 forall/2", 0b11),
    ("\\+/1 call/1 once/1 ignore/1 not/1", 0b1),
    ("findall/3 findall/4 bagof/3 setof/3 aggregate_all/3 ^/2 freeze/2 when/2", 0b10),
    ("catch/3", 0b101),
];

/// A grammar has only stand-ins for the files that load on demand.
static WHOLE_LIBRARY: LazyLock<Program> = LazyLock::new(|| {
    let mut program = Program::default();
    grimoire_stdlib::install(&mut program);
    grimoire_stdlib::load_all(&mut program);
    program
});

pub fn indicators(text: &'static str) -> impl Iterator<Item = Indicator> {
    let parts = text.split(' ').filter_map(|indicator| indicator.rsplit_once('/'));
    parts.filter_map(|(name, arity)| Some((name, arity.parse().ok()?)))
}

pub fn is_among(wanted: Indicator, text: &'static str) -> bool {
    indicators(text).any(|indicator| indicator == wanted)
}

impl<'a> Exporter<'a> {
    /// A Prolog goal as the hosts can run it. All modules become one.
    pub fn goal(&mut self, goal: &Term) -> Term {
        let negated = |goal: &Term| term("\\+", [goal.clone()]);
        match goal.parts() {
            _ if !matches!(goal, Term::Compound(..)) => return goal.clone(),
            (":", [_, inner]) => return self.goal(inner),
            ("|", sides @ [_, _]) => return self.goal(&term(";", sides.to_vec())),
            ("*->", sides @ [_, _]) => return self.goal(&term(",", sides.to_vec())),
            (";", [left, right]) if left.indicator() == ("*->", 2) => {
                let otherwise = term(",", [negated(&left.arguments()[0]), right.clone()]);
                return term(";", [self.goal(left), self.goal(&otherwise)]);
            }
            _ => {}
        }
        let indicator = goal.indicator();
        if !self.provide(indicator) {
            self.missing.insert(indicator);
            return term("gr_missing", [term("/", [atom(indicator.0), number(indicator.1)])]);
        }
        let is_own = self.defines(indicator);
        if indicator.0 == "format" && self.provided.contains(&indicator) {
            return term("gr_format", [goal.clone()]);
        }
        let caller = CALLERS.iter().find(|(callers, _)| !is_own && is_among(indicator, callers));
        let closures = self.library_predicate(indicator).map_or(0, |known| known.goal_arguments);
        let (goals, mut bit) = (caller.map_or(0, |&(_, goals)| goals), 1u32);
        goal.map(|argument| {
            let is_closure = closures & bit != 0 || indicator.0 == "call" && bit == 1;
            let is_goal = goals & bit != 0;
            bit <<= 1;
            if is_closure && !is_goal {
                let (name, arity) = argument.indicator();
                (arity..arity + 5).for_each(|arity| _ = self.provide((name, arity)));
            }
            if is_goal { self.goal(argument) } else { argument.clone() }
        })
    }

    fn defines(&self, indicator: Indicator) -> bool {
        self.own.contains(&indicator)
    }

    fn library_predicate(&self, (name, arity): Indicator) -> Option<&'a Predicate> {
        let functor = Functor::named(name, arity);
        if self.is_in_library {
            return Some(WHOLE_LIBRARY.predicate(WHOLE_LIBRARY.resolve(atoms::LIBRARY, functor)?));
        }
        let id = self.program.resolve(atoms::USER, functor)?;
        let predicate = self.program.predicate(id);
        if predicate.module != atoms::LIBRARY {
            return None;
        }
        let loaded = WHOLE_LIBRARY.find(atoms::LIBRARY, predicate.functor);
        Some(loaded.map_or(predicate, |id| WHOLE_LIBRARY.predicate(id)))
    }

    /// Makes sure that a call does in the hosts what it does here. An unknown one is an error in all.
    fn provide(&mut self, indicator: Indicator) -> bool {
        let is_ready = [BUILT_IN, IMPORTED].iter().any(|all| is_among(indicator, all));
        if is_ready || self.defines(indicator) || self.provided.contains(&indicator) {
            return true;
        }
        let Some(predicate) = self.library_predicate(indicator) else { return true };
        let library = LIBRARIES.iter().find(|(_, all)| is_among(indicator, all));
        let is_supplied = is_among(indicator, SUPPLEMENTS);
        let is_portable =
            matches!(predicate.definition, Definition::Clauses) && !predicate.protected;
        if library.is_none() && !is_supplied && !is_portable {
            return false;
        }
        self.provided.insert(indicator);
        let (name, arity) = indicator;
        if let Some((library, _)) = library {
            let names = list([term("/", [atom(name), number(arity)])]);
            let import = term("use_module", [term("library", [atom(library)]), names]);
            self.directives.push(term("gr_only", [atom("scryer"), term(":-", [import])]));
        } else if is_supplied {
            let head = skeleton(name, arity);
            let clause = term(":-", [head.clone(), term("gr_supplement", [head])]);
            self.predicates.push(vec![term("gr_only", [atom("scryer"), clause])]);
            self.has_supplements = true;
        } else {
            let was_in_library = std::mem::replace(&mut self.is_in_library, true);
            for clause in &predicate.clauses {
                self.prolog_clause(name, &clause.term, Frozen::ROOT);
            }
            self.is_in_library = was_in_library;
        }
        true
    }
}
