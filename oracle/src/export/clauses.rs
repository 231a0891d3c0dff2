//! The grammar's plain Prolog clauses, and the goal that parses with them.

use grimoire_engine::program::Predicate;
use grimoire_engine::term::{Atom, Cell, Frozen, Functor, Terms, atoms};
use grimoire_formats::ale::Kind;

use super::Exporter;
use super::library::{IMPORTED, is_among};
use crate::term::{Term, atom, skeleton, term};

impl Exporter<'_> {
    /// Whether a predicate is the grammar's own, and neither a statement nor the loader's business.
    fn is_exported(&self, module: Atom, functor: Functor) -> bool {
        let name = functor.name().name();
        let is_statement = self.has_statements() && Kind::of(functor).is_some();
        let is_hook = ["term_expansion", "goal_expansion"].contains(&name);
        let is_made = name.starts_with("$tree ") || ["$phrase", "$parse_goal"].contains(&name);
        ![atoms::LIBRARY, atoms::TYPED].contains(&module) && !is_statement && !is_hook && !is_made
    }

    /// Notes a predicate as the grammar's own, unless its name is taken.
    fn claim(&mut self, module: Atom, functor: Functor) -> bool {
        if !self.is_exported(module, functor) {
            return false;
        }
        let indicator = functor.parts();
        if indicator.0.starts_with("gr_") || is_among(indicator, IMPORTED) {
            self.omit(format!("{functor}, whose name the encoding needs"));
            return false;
        }
        let is_new = self.own.insert(indicator);
        if !is_new {
            self.omit(format!("{module}:{functor}, since another module has that name too"));
        }
        is_new
    }

    pub(super) fn prolog_clauses(&mut self) {
        let (program, database) = (self.program, &self.program.database);
        let mut fixed: Vec<_> = program.predicates().map(|(_, predicate)| predicate).collect();
        fixed.retain(|known| !known.clauses.is_empty() && self.claim(known.module, known.functor));
        let mut dynamic: Vec<_> = database.predicates().map(|id| (id, database.name(id))).collect();
        dynamic.retain(|&(_, (module, functor))| self.claim(module, functor));
        fixed.into_iter().for_each(|predicate| self.static_predicate(predicate));
        for (id, (module, functor)) in dynamic {
            self.declare_dynamic(functor.parts());
            let declared = program.find(module, functor).map(|id| &program.predicate(id).control);
            if declared.is_some_and(|control| control.tabled || !control.delays.is_empty()) {
                self.omit(format!("the tabling and delays of the dynamic predicate {functor}"));
            }
            for (_, clause) in database.clauses(id) {
                self.prolog_clause(functor.name().name(), &*clause, Frozen::ROOT);
            }
        }
        self.prolog_parse_goal();
    }

    /// A predicate with declarations keeps its name for a clause that applies them.
    fn static_predicate(&mut self, predicate: &Predicate) {
        let (mut name, arity) = predicate.functor.parts();
        if let Some(control) = self.control(predicate, "gr_clause_head", None) {
            let head = skeleton(name, arity);
            name = Atom::new(&format!("gr_clauses {name}")).name();
            let call =
                term("gr_controlled", [control, head.clone(), skeleton(name, arity), head.clone()]);
            self.add(term(":-", [head, call]));
        }
        for clause in &predicate.clauses {
            self.prolog_clause(name, &clause.term, Frozen::ROOT);
            if predicate.control.delay_deterministic
                && let Some(head) = self.written(&clause.term, clause.head_and_body().0)
            {
                self.add(term("gr_clause_head", [head]));
            }
        }
    }

    pub(super) fn prolog_clause(&mut self, name: &'static str, terms: &impl Terms, clause: Cell) {
        let Some(clause) = self.written(terms, clause) else { return };
        let (head, body) = match clause.parts() {
            (":-", [head, body]) => (head, self.goal(body)),
            _ => (&clause, atom("true")),
        };
        let head = term(name, head.arguments().to_vec());
        self.add(if body == atom("true") { head } else { term(":-", [head, body]) });
    }

    fn prolog_parse_goal(&mut self) {
        let goal = self.grammar.compiled.parse_goal.as_ref().filter(|_| !self.has_statements());
        let clause = goal.and_then(|goal| self.program.predicate(goal.relation).clauses.first());
        let Some(clause) = clause.and_then(|clause| self.written(&clause.term, Frozen::ROOT))
        else {
            return;
        };
        let (_, [head, body]) = clause.parts() else { return };
        let goal: Term = match body.parts() {
            ("$parse_from", [words, start, _, default]) => {
                term("gr_nonterminal", [start, default, words].map(Term::clone))
            }
            _ => self.goal(body),
        };
        self.add(term("gr_parse_goal", head.arguments().iter().cloned().chain([goal])));
    }
}
