//! Empty-first-daughter closure (Penn and Munteanu 2003, section 2).
//!
//! Each rule is resolved with each empty category that can be its first daughter, giving a shorter
//! rule or a new empty category, until nothing new turns up. Every pair is tried once. Empty
//! categories are packed like any edge, so a cycle among them ends, with infinitely many readings.

use grimoire_engine::machine::Exception;
use grimoire_engine::source::Diagnostic;
use grimoire_engine::term::{Cell, Frozen, Terms, atoms};

use super::forms::Resolvent;
use super::{Body, Chart, Label, RuleId, Stage};
use crate::Solver;
use crate::table::EdgeId;

/// Real grammars have a few empty categories. With this many, the closure is taken to be endless.
const MOST_EMPTY_STRUCTURES: usize = 500;
const MOST_CELLS: usize = 1 << 25;

impl Chart {
    /// Turns the rules into forms, or with `shares_prefixes` the context-free ones into a trie.
    pub(super) fn close_rules(
        &mut self,
        solver: &mut Solver,
        shares_prefixes: bool,
    ) -> Result<(), Diagnostic> {
        let grammar = self.grammar.clone();
        let has_category =
            |shape: &Frozen| !shape.head(shape.argument(Frozen::ROOT, 0)).is_variable();
        let shares_prefixes =
            shares_prefixes && grammar.rules.iter().all(|rule| has_category(&rule.shape));
        for (number, rule) in grammar.rules.iter().enumerate() {
            if self.restrictor.is_some() {
                self.full_shapes.push(solver.machine.heap.thaw(&rule.shape));
            }
            if !(shares_prefixes && self.prefixes.add(number, rule)) {
                self.add_rule(solver, number)
                    .map_err(|error| self.blame(solver, number, &error))?;
            }
        }
        let (mut forms_done, mut empties_done, mut structures) = (0, 0, 0);
        while forms_done < self.forms.len()
            || empties_done < self.empties.len()
            || !self.unplaced.is_empty()
        {
            self.place_empties();
            let pairs: Vec<_> = if empties_done < self.empties.len() {
                let empty = self.empties[empties_done];
                empties_done += 1;
                structures += usize::from(self.edges[empty.index()].structure.constant().is_none());
                let cells = solver.machine.heap.top() + self.structures.bytes() / size_of::<Cell>();
                if structures > MOST_EMPTY_STRUCTURES || cells > MOST_CELLS {
                    return Err(self.endless());
                }
                self.close_prefixes(empty);
                (0..forms_done).map(|form| (form, empty)).collect()
            } else if forms_done < self.forms.len() {
                forms_done += 1;
                self.empties.iter().map(|&empty| (forms_done - 1, empty)).collect()
            } else {
                continue;
            };
            for (form, empty) in pairs {
                self.skip_daughter(solver, form, empty)
                    .map_err(|error| self.blame(solver, self.forms[form].rule, &error))?;
            }
        }
        Ok(())
    }

    fn add_rule(&mut self, solver: &mut Solver, rule: RuleId) -> Result<(), Exception> {
        let mut found = Vec::new();
        let is_empty_category = self.grammar.rules[rule].shape.head(Frozen::ROOT).width() == 1;
        let outer = solver.machine.fresh_barrier();
        let outcome = match self.grammar.rules[rule].body {
            Body::Shape => {
                let shape = self.working_shape(&mut solver.machine.heap, rule);
                let state = solver.machine.heap.thaw(&shape);
                let mother = solver.machine.heap.argument(state, 0);
                if !is_empty_category {
                    let state = solver.machine.heap.compound(atoms::NECK, &[state, Cell::NIL]);
                    found.push(Resolvent::Form(solver.machine.heap.freeze(state)));
                } else {
                    let mother =
                        self.freeze_mother(&mut solver.machine.heap, mother, Cell::NIL, true);
                    found.extend(mother.map(Resolvent::Mother));
                }
                Ok(())
            }
            Body::Relation { relation, fixed_daughters, .. } => {
                let mother = solver.machine.heap.variable();
                let goal = solver.machine.heap.compound(relation.name(), &[mother]);
                solver.machine.start(atoms::TYPED, goal);
                let outcome = self.resolvents(solver, mother, None, &mut found);
                // A rule must have a daughter, unless it is written as an empty category.
                found
                    .retain(|resolvent| fixed_daughters || matches!(resolvent, Resolvent::Form(_)));
                outcome
            }
        };
        solver.machine.close(outer);
        self.add_resolvents(solver, rule, &[], found);
        outcome
    }

    /// Resolves a form's next daughter with an empty category.
    fn skip_daughter(
        &mut self,
        solver: &mut Solver,
        form: usize,
        empty: EdgeId,
    ) -> Result<(), Exception> {
        let (form, structure) = (self.forms[form].clone(), self.edges[empty.index()].structure);
        let (rule, mut found) = (&self.grammar.rules[form.rule], Vec::new());
        if rule.role != super::Role::Phrase {
            return Ok(());
        }
        let (parts, is_shape) =
            (solver.machine.heap.arguments(form.state), rule.body == Body::Shape);
        let barrier = solver.machine.fresh_barrier();
        let mut outcome = Ok(());
        let (structure, goals) = self.structures.thaw(&mut solver.machine.heap, structure);
        if solver.machine.heap.unify(parts[1], structure) {
            if !is_shape {
                solver.machine.set_continuation(parts[2]);
            }
            let shorter = (is_shape && parts.len() > 2).then(|| {
                solver.machine.heap.compound(atoms::TUPLE, &[&parts[..1], &parts[2..]].concat())
            });
            solver.machine.barrier_for_woken();
            solver.machine.push_goals(form.goals);
            solver.machine.push_goals(goals);
            solver.machine.proceed();
            outcome = self.resolvents(solver, parts[0], shorter, &mut found);
        }
        solver.machine.close(barrier);
        self.add_resolvents(solver, form.rule, &[&form.skipped[..], &[empty]].concat(), found);
        outcome.and_then(|()| self.tick(solver))
    }

    fn add_resolvents(
        &mut self,
        solver: &mut Solver,
        rule: RuleId,
        skipped: &[EdgeId],
        found: Vec<Resolvent>,
    ) {
        for resolvent in found {
            match resolvent {
                Resolvent::Form(state) => {
                    self.add_form(&mut solver.machine.heap, rule, skipped.to_vec(), &state)
                }
                Resolvent::Mother(mother) => {
                    if !self.is_repeated(rule, mother, skipped) {
                        self.store(mother, (0, 0), Stage::Phrase, Label::Rule(rule), skipped);
                    }
                }
            }
        }
    }

    fn blame(&self, solver: &Solver, rule: RuleId, exception: &Exception) -> Diagnostic {
        let (rule, error) =
            (&self.grammar.rules[rule], exception.to_diagnostic(solver.machine.program()));
        let message = format!(
            "while closing rule `{}` over the empty categories: {}",
            rule.name, error.message
        );
        Diagnostic { message, span: rule.span.clone().or(error.span), ..error }
    }

    fn endless(&self) -> Diagnostic {
        let busiest = self.busiest_rule();
        let name = busiest.map_or("", |(rule, _)| rule.name.name());
        let error = Diagnostic::error(format!(
            "the closure over empty categories does not end: rule `{name}` keeps making new ones"
        ));
        Diagnostic { span: busiest.and_then(|(rule, _)| rule.span.clone()), ..error }
            .with_help("make one of its daughters demand something that no empty category has")
    }
}
