//! Calls that take their answers one at a time, by backtracking: those from outside any table, and
//! those under a negation, a cut or an aggregation.
//!
//! A call before a plain cut is first tried in this way. If its evaluation comes back to the same
//! call, it is recursive and gets a consumer after all, whose cut prunes only what follows an answer.

use std::collections::VecDeque;
use std::sync::Arc;

use grimoire_engine::machine::{Exception, Limit, Pruning, Raise};
use grimoire_engine::program::PredicateId;
use grimoire_engine::term::{Cell, atoms};
use grimoire_engine::{Map, with_stack};

use super::{Evaluation, FactId, Scope, Solver};
use crate::table::EdgeId;

/// After finding an answer, an evaluation does as much work again as it has done, and at least this
/// much. So a table that is nearly complete gets completed and is kept, even if the caller cuts.
const LEAST_RUN_AHEAD: u64 = 200;

pub(super) struct Reader {
    fact: FactId,
    next: usize,
    /// How many more times the next answer is to be given, once it has been given at all.
    repeats_left: u64,
    /// The unfinished work that can give the fact more answers.
    evaluation: Option<Box<Evaluation>>,
    scope: Arc<Scope>,
    /// Whether its answers are premises of the proof, as they are not under a negation.
    is_premise: bool,
    /// The depth of its choice point.
    depth: usize,
}

impl Solver {
    /// Answers the tabled call that the machine has stopped at.
    pub(super) fn call(
        &mut self,
        relation: PredicateId,
        owner: Option<(FactId, Cell)>,
    ) -> Result<(), Exception> {
        let arity = self.machine.program().predicate(relation).functor.arity();
        let arguments = self.machine.arguments(arity).to_vec();
        let pruning = if owner.is_some() || self.keeps_proofs {
            self.machine.pruning()
        } else {
            Pruning::None
        };
        if let Some(owner) = owner.filter(|_| pruning == Pruning::None) {
            let call = self.call_term(&arguments);
            self.consume(relation, call, owner, false);
            return Ok(());
        }
        let version = self.machine.database.version();
        if std::mem::replace(&mut self.database_version, version) != version {
            self.complete.clear();
            self.recursive_calls.clear();
        }
        if let Some(owner) = owner.filter(|_| pruning == Pruning::Cut) {
            return self.call_before_cut(relation, &arguments, owner);
        }
        let caller = owner.map(|(fact, _)| fact);
        let Some((reader, template, list)) = self.open_reader(relation, &arguments, caller)? else {
            return Ok(());
        };
        self.deliver(Reader { is_premise: pruning == Pruning::None, ..reader }, template, list)
    }

    fn call_before_cut(
        &mut self,
        relation: PredicateId,
        arguments: &[Cell],
        owner: (FactId, Cell),
    ) -> Result<(), Exception> {
        let call = self.call_term(arguments);
        let pattern = self.pattern_of(relation, call, None).0;
        let key = (self.scope().number, self.facts[owner.0].relation, pattern);
        if self.waiting_seeds.contains_key(&pattern) {
            self.recursive_calls.insert(key);
        }
        if !self.recursive_calls.contains(&key) {
            let opened = self.open_reader(relation, arguments, Some(owner.0))?;
            let Some((mut reader, template, list)) = opened else { return Ok(()) };
            if let Some(evaluation) = reader.evaluation.take() {
                reader.evaluation = self.resume(*evaluation, list, 0)?;
            }
            if !self.recursive_calls.contains(&key) {
                return self.deliver(reader, template, list);
            }
        }
        self.consume(relation, call, owner, true);
        Ok(())
    }

    /// A reader for a call, with the call's template and its shared list.
    fn open_reader(
        &mut self,
        relation: PredicateId,
        arguments: &[Cell],
        caller: Option<FactId>,
    ) -> Result<Option<(Reader, Cell, Cell)>, Exception> {
        let (scope, list) = self.scope_for(relation, arguments);
        let (agenda, facts) = (VecDeque::new(), Map::default());
        self.active.push(Evaluation {
            seed: 0,
            scope: Arc::clone(&scope),
            list,
            agenda,
            facts,
            general: Vec::new(),
            work: 0,
        });
        let seeded = self.seed(relation, arguments, caller);
        let evaluation =
            self.active.pop().filter(|evaluation| !evaluation.agenda.is_empty()).map(Box::new);
        Ok(seeded?.map(|(fact, template)| {
            (
                Reader {
                    fact,
                    next: 0,
                    repeats_left: 0,
                    evaluation,
                    scope,
                    is_premise: false,
                    depth: 0,
                },
                template,
                list,
            )
        }))
    }

    fn call_term(&mut self, arguments: &[Cell]) -> Cell {
        if self.scope().shared_list == 0 {
            return self.machine.heap.compound(atoms::TUPLE, arguments);
        }
        let arguments: Vec<_> =
            arguments.iter().map(|&argument| self.shared_form(argument)).collect();
        self.machine.heap.compound(atoms::TUPLE, &arguments)
    }

    /// The fact for a call that starts the newest evaluation, and the call's template.
    fn seed(
        &mut self,
        relation: PredicateId,
        arguments: &[Cell],
        caller: Option<FactId>,
    ) -> Result<Option<(FactId, Cell)>, Exception> {
        let call = self.call_term(arguments);
        let (pattern, is_generalised) = self.pattern_of(relation, call, None);
        let fact = match self.known_fact(pattern) {
            Some(fact) => fact,
            None => {
                self.check_stratified(pattern, caller)?;
                let fact = self.add_fact(relation, pattern, None);
                (self.evaluation().seed, self.facts[fact].parent) = (fact, caller);
                fact
            }
        };
        Ok(self.template_for(fact, call, is_generalised).map(|template| (fact, template)))
    }

    /// An error if a pattern is wanted whole while its own evaluation waits for the result.
    fn check_stratified(
        &mut self,
        pattern: EdgeId,
        caller: Option<FactId>,
    ) -> Result<(), Exception> {
        let raise = if let Some(&seed) = self.waiting_seeds.get(&pattern) {
            let mut cycle: Vec<_> = std::iter::successors(caller, |&fact| {
                self.facts[fact].parent.filter(|_| fact != seed)
            })
            .collect();
            cycle.reverse();
            let name = |fact: &FactId| {
                self.machine.program().predicate(self.facts[*fact].relation).functor.to_string()
            };
            let mut names: Vec<_> = cycle.iter().map(name).collect();
            names.dedup();
            names.push(name(&seed));
            let message = format!(
                "the program is not stratified: the cycle {} runs through a negation, a condition, an aggregation or a catch",
                names.join(" -> ")
            );
            // A catch on the cycle would hide the error, and answers would be lost in silence.
            match self.machine.grammar_error(&message) {
                Raise::Throw(ball) => Raise::Abort(ball),
                other => other,
            }
        } else if self.active.len() > self.machine.limits.nesting {
            self.machine.limit_error(Limit::Nesting, None)
        } else {
            return Ok(());
        };
        Err(self.machine.exception(raise))
    }

    pub(super) fn retry(&mut self, number: usize) -> Result<(), Exception> {
        self.readers.truncate(number + 1);
        let (template, list) = (self.machine.argument(0), self.machine.argument(1));
        self.readers.pop().map_or(Ok(()), |reader| self.deliver(reader, template, list))
    }

    /// Sets the machine to go on with the reader's next answer, and to come back for more.
    fn deliver(&mut self, mut reader: Reader, template: Cell, list: Cell) -> Result<(), Exception> {
        let repeats = self.repeats_answers && reader.is_premise && self.active.is_empty();
        // The proofs of an answer are known only when its table is complete.
        let known = if repeats { usize::MAX } else { reader.next };
        if known >= self.facts[reader.fact].answers.len()
            && let Some(evaluation) = reader.evaluation.take()
        {
            reader.evaluation = self.resume(*evaluation, list, known)?;
        }
        if repeats && self.counted.1 != self.forest.extent() {
            self.counted = (self.forest.saturated_counts(), self.forest.extent());
        }
        let answers = &self.facts[reader.fact].answers;
        let Some(&edge) = answers.get(reader.next) else { return Ok(()) };
        let (shared, premise) =
            (reader.scope.range_of(list).start, reader.is_premise.then_some(false));
        if reader.repeats_left == 0 {
            reader.repeats_left = if repeats { self.counted.0.of(edge) } else { 1 };
        }
        reader.repeats_left -= 1;
        reader.next += usize::from(reader.repeats_left == 0);
        if reader.next < answers.len() || reader.evaluation.is_some() {
            reader.depth = self.machine.choice_depth();
            while self.readers.pop_if(|cut| cut.depth >= reader.depth).is_some() {}
            self.machine.push_retry(self.readers.len() as u32, &[template, list]);
            self.readers.push(reader);
        }
        self.match_answer(template, edge, shared, premise);
        Ok(())
    }

    /// Runs an evaluation until its seed has a new answer. Returns it if it is still unfinished.
    fn resume(
        &mut self,
        mut evaluation: Evaluation,
        list: Cell,
        known: usize,
    ) -> Result<Option<Box<Evaluation>>, Exception> {
        self.store_held_answer();
        evaluation.list = list;
        let pattern = self.facts[evaluation.seed].pattern;
        self.waiting_seeds.insert(pattern, evaluation.seed);
        self.active.push(evaluation);
        *self.machine.tabling_depth() += 1;
        self.order_goals();
        let outcome = with_stack(|| {
            self.advance(known, 0)?;
            let work = self.evaluation().work;
            self.advance(known, work + work.max(LEAST_RUN_AHEAD))
        });
        *self.machine.tabling_depth() -= 1;
        self.waiting_seeds.remove(&pattern);
        let evaluation = self.active.pop().filter(|evaluation| !evaluation.agenda.is_empty());
        self.order_goals();
        outcome.map(|()| evaluation.map(Box::new))
    }
}
