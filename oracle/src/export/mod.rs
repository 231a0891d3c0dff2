//! The term encoding: a grammar as a standalone program for Scryer Prolog and SWI-Prolog.
//!
//! Minnen (1999, footnote 9) notes that feature structures can be encoded as terms. An encoding in
//! which Prolog's own unification does all the work (Gerdemann 1995) cannot tell when a node gains
//! a type, which constraints and delays need, and it must unfold appropriateness in advance. So a
//! node is an open-ended term, and a small unifier in Prolog joins types by a table.
//!
//! Invariant: nothing that the engine unified or proved goes into the program. Descriptions are
//! exported as they were written, and Prolog itself expands macros and applies lexical rules.

mod clauses;
mod control;
mod library;
mod productions;
mod statements;

use std::collections::BTreeSet;

use grimoire_engine::Map;
use grimoire_engine::program::Program;
use grimoire_engine::source::Diagnostic;
use grimoire_engine::term::{Cell, Terms};
use grimoire_formats::Grammar;

use crate::graph::plain;
use crate::hierarchy::Hierarchy;
use crate::term::{Term, atom, conjunction, number, term};

const HEADER: &str = "\
% A grammar exported by Grimoire, for Scryer Prolog and SWI-Prolog. Call its Prolog predicates as
% they are, and the rest through grimoire_readings/2, grimoire_parse/2 and grimoire_prove/1.
";

pub(crate) const HOST: &str = include_str!("../../prolog/host.pl");
pub(crate) const SUPPORT: [&str; 5] = [
    include_str!("../../prolog/entry.pl"),
    include_str!("../../prolog/unify.pl"),
    include_str!("../../prolog/delay.pl"),
    include_str!("../../prolog/snapshot.pl"),
    include_str!("../../prolog/table.pl"),
];
const SUPPLEMENTS: &str = include_str!("../../prolog/supplement.pl");
const PHRASE_SUPPORT: &str = include_str!("../../prolog/phrase.pl");
const TYPED_SUPPORT: [&str; 2] =
    [include_str!("../../prolog/describe.pl"), include_str!("../../prolog/constraints.pl")];

/// What the support code asks about a grammar. Those without facts must still be known.
const FACTS: &str = "gr_has_nodes/0 gr_covering/0 gr_extensional/1 gr_common/3 gr_features/3 \
    gr_introduces/2 gr_clause/2 gr_control/2 gr_macro/3 gr_function/3 gr_constraint/5 gr_entry/2 \
    gr_lexical_rule/4 gr_rule/3 gr_empty/1 gr_for_all/4 gr_parse_type/1 gr_phonology/1 \
    gr_parse_goal/3 gr_word_shape/2 gr_empty_shape/1 gr_production/3 gr_root/1 gr_active/2 \
    gr_admits_atoms/1";

pub(crate) use productions::shape;
pub(crate) use statements::with_arguments;

type Indicator = (&'static str, usize);

pub struct Export {
    pub program: String,
    /// What the program does not do as the grammar does.
    pub omissions: Vec<String>,
    /// The first of those that can change an answer unnoticed. A call of a missing built-in is seen.
    pub(crate) doubt: Option<String>,
}

pub fn export(grammar: &Grammar) -> Result<Export, Diagnostic> {
    Ok(Exporter::new(grammar, &Hierarchy::new(grammar))?.finish())
}

pub(crate) struct Exporter<'a> {
    grammar: &'a Grammar,
    program: &'a Program,
    directives: Vec<Term>,
    /// The clauses of each predicate, in the order in which the predicates were met.
    predicates: Vec<Vec<Term>>,
    positions: Map<Indicator, usize>,
    /// The grammar's own Prolog predicates.
    own: BTreeSet<Indicator>,
    /// The library predicates that have been imported or defined.
    provided: BTreeSet<Indicator>,
    has_supplements: bool,
    /// Whether the clause in hand is the library's, and so sees the library's private predicates.
    is_in_library: bool,
    missing: BTreeSet<Indicator>,
    omissions: Vec<String>,
}

impl<'a> Exporter<'a> {
    pub fn new(grammar: &'a Grammar, hierarchy: &Hierarchy) -> Result<Self, Diagnostic> {
        if grammar.notation.forbids_cycles() {
            let help = "`grimoire oracle GRAMMAR --items FILE` checks its readings";
            return Err(Diagnostic::error("a TDL grammar has no term encoding").with_help(help));
        }
        let (directives, predicates, positions, own, provided, missing, omissions) =
            Default::default();
        let program = &*grammar.compiled.program;
        let mut exporter = Exporter {
            grammar,
            program,
            directives,
            predicates,
            positions,
            own,
            provided,
            has_supplements: false,
            is_in_library: false,
            missing,
            omissions,
        };
        hierarchy.facts().into_iter().for_each(|fact| exporter.add(fact));
        if hierarchy.has_types() {
            exporter.add(atom("gr_has_nodes"));
        }
        exporter.prolog_clauses();
        exporter.statements();
        exporter.productions();
        Ok(exporter)
    }

    pub fn add(&mut self, clause: Term) {
        let head = if let (":-", [head, _]) = clause.parts() { head } else { &clause };
        let position = *self.positions.entry(head.indicator()).or_insert(self.predicates.len());
        self.predicates.resize(self.predicates.len().max(position + 1), Vec::new());
        self.predicates[position].push(clause);
    }

    fn omit(&mut self, what: String) {
        if !self.omissions.contains(&what) {
            self.omissions.push(what);
        }
    }

    fn written(&mut self, terms: &impl Terms, cell: Cell) -> Option<Term> {
        let found = plain(terms, cell);
        if found.is_none() {
            self.omit("a clause that is cyclic or too large".into());
        }
        found
    }

    fn declare_dynamic(&mut self, (name, arity): Indicator) {
        let indicator = term("/", [atom(name), number(arity)]);
        self.directives.push(term(":-", [term("dynamic", [indicator])]));
    }

    /// Whether the grammar is written in descriptions.
    fn has_statements(&self) -> bool {
        self.grammar.declared.is_typed
    }

    pub fn finish(mut self) -> Export {
        let steps = ["gr_prepare_constraints", "gr_prepare_relations", "gr_prepare_lexicon"];
        let steps = steps.into_iter().filter(|_| self.has_statements()).map(atom).collect();
        self.add(term(":-", [atom("gr_prepare_grammar"), conjunction(steps)]));
        for indicator in library::indicators(FACTS) {
            if !self.positions.contains_key(&indicator) {
                self.declare_dynamic(indicator);
            }
        }
        let doubt = self.omissions.first().cloned();
        let named = |(name, arity): &Indicator| format!("the built-in predicate {name}/{arity}");
        self.omissions.extend(self.missing.iter().map(named));
        let mut program = HEADER.to_string();
        for omission in &self.omissions {
            program += &format!("% Not encoded: {}\n", omission.replace(char::is_control, " "));
        }
        program.extend(["\n", HOST, "\n% ---- The grammar ----\n\n"]);
        program.extend(self.directives.iter().map(Term::as_clause));
        for clauses in &self.predicates {
            program.push('\n');
            program.extend(clauses.iter().map(Term::as_clause));
        }
        let phrases = self.grammar.compiled.phrases.is_some() || self.has_statements();
        let typed = TYPED_SUPPORT.into_iter().filter(|_| self.has_statements());
        let others =
            [phrases.then_some(PHRASE_SUPPORT), self.has_supplements.then_some(SUPPLEMENTS)];
        for part in SUPPORT.into_iter().chain(typed).chain(others.into_iter().flatten()) {
            program.extend(["\n", part]);
        }
        Export { program, omissions: self.omissions, doubt }
    }
}
