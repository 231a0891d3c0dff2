//! Generation from a bag of parts, for typed grammars whose meanings do not tell a daughter what to
//! mean: flat lists and sets of relations, and meanings that goals put together out of sight.
//!
//! The rules run as they do in parsing, but on the coverage of generation from MRS: an edge covers a
//! set of the input's parts, and none twice (Kay 1996). For a [`flat`] meaning the parts are its
//! relations. For any other they are its [components](crate::components). Words without a part are
//! [fillers](crate::fillers).

mod chart;
mod flat;
mod spelling;

use std::sync::Arc;

use grimoire_engine::machine::{Exception, Machine};
use grimoire_engine::source::Diagnostic;
use grimoire_engine::term::{Heap, Terms};
use grimoire_formats::ale::library_goal;
use grimoire_magic::chart::PhraseGrammar;
use grimoire_magic::chart::quick_check::{self, Paths};
use grimoire_magic::{EdgeId, Options, Root, Solver, Stats};

use crate::components::{Tally, Vocabulary};
use crate::coverage::Covered;
use crate::fillers::{self, Fillers, MAX_TASKS_FOR_MORE, Round, Rounds};
use crate::semantics::Semantics;
use crate::sentences::Sentences;
use crate::{Meaning, Stopped, builtins, entries, rooted, solve};
use chart::{Chart, Seed};
pub(crate) use flat::FlatList;
use flat::Relations;

/// What stays the same for all meanings.
pub(crate) struct Bags {
    grammar: Arc<PhraseGrammar>,
    semantics: Arc<Semantics>,
    vocabulary: Arc<Vocabulary>,
    flat: Option<FlatList>,
    paths: Paths,
}

/// One meaning to generate from.
pub(crate) struct Task<'a> {
    pub meaning: &'a Meaning,
    pub root: Option<&'a Root>,
    /// The search may pass over all other sentences.
    pub target: Option<&'a [String]>,
    pub stats: &'a mut Stats,
    pub warnings: &'a mut Vec<Diagnostic>,
}

impl Bags {
    pub fn new(
        grammar: &Arc<PhraseGrammar>,
        (semantics, vocabulary): (&Arc<Semantics>, &Arc<Vocabulary>),
        flat: Option<FlatList>,
        heap: &mut Heap,
        options: &Options,
    ) -> Bags {
        let mark = heap.mark();
        let mut signs = Vec::new();
        for rule in &grammar.rules {
            let shape = heap.thaw(&rule.shape);
            signs.extend(heap.arguments(shape));
        }
        let paths = Paths::new(&quick_check::choose(heap, grammar, &signs, options));
        heap.release(mark);
        let (semantics, vocabulary) = (Arc::clone(semantics), Arc::clone(vocabulary));
        Bags { grammar: Arc::clone(grammar), semantics, vocabulary, flat, paths }
    }

    /// The meaning must be the input of the built-in predicates.
    pub fn generate(
        &self,
        solver: &mut Solver,
        task: Task,
        sentences: &mut Sentences,
    ) -> Result<(), Stopped> {
        let heap = &mut solver.machine.heap;
        let relations = self.flat.as_ref().map(|flat| Relations::of(flat, task.meaning, heap));
        let (seeds, parts) = self.seeds(&task, relations.as_ref(), heap)?;
        let mut rounds = Rounds::new(parts, false, 0);
        if let Some(target) = task.target {
            let is_filler = |word: &&String| {
                let mut alike = seeds.iter().filter(|seed| self.word(seed.entry) == **word);
                alike.all(|seed| seed.fillers.words > 0)
            };
            rounds.allowed.words = target.iter().filter(is_filler).count() as u16;
        }
        let mut found = 0;
        loop {
            let mut chart = Chart::new(self, relations.as_ref(), rounds.allowed);
            let max_tasks =
                if found > 0 && task.target.is_none() { MAX_TASKS_FOR_MORE } else { u64::MAX };
            let filled = chart.fill(solver, &seeds, max_tasks);
            task.stats.add(&chart.stats());
            if !filled.map_err(|exception| Stopped::by(&exception, &solver.machine))? {
                task.warnings.extend(rounds.before.map(fillers::there_may_be_more));
                return Ok(());
            }
            let mut tops = Vec::new();
            for (edge, id) in chart.edges.iter().zip((0..).map(EdgeId)) {
                let is_new = rounds.before.is_none_or(|before| !before.allow(edge.fillers));
                if is_new && self.is_sentence(&chart, id, &task, solver)? {
                    tops.push(id);
                }
            }
            let spelled = spelling::spell(&chart, &tops, task.target, solver);
            let spelled = spelled.map_err(|it: Exception| Stopped::by(&it, &solver.machine))?;
            if !spelled.iter().all(|words| sentences.offer(words)) {
                return Ok(());
            }
            found += spelled.len();
            // The sentences that lead up to a target are of no interest.
            let sentences = if task.target.is_some() { 0 } else { found };
            let round = Round {
                lacks: chart.lacks,
                tasks: chart.stats().tasks,
                sentences,
                has_vague: false,
            };
            if !rounds.advance(&round) {
                task.warnings.extend(rounds.warning(&round));
                if found == 0 && round.lacks.any() {
                    task.warnings.push(fillers::there_may_be_more(rounds.allowed));
                }
                return Ok(());
            }
        }
    }

    fn word(&self, entry: usize) -> String {
        entries::token(self.vocabulary.entries[entry].word)
    }

    /// The entries that a meaning allows with what each covers, and the number of the meaning's parts.
    fn seeds(
        &self,
        task: &Task,
        relations: Option<&Relations>,
        heap: &mut Heap,
    ) -> Result<(Vec<Seed>, usize), Diagnostic> {
        let (vocabulary, tally) = (&self.vocabulary, &mut Tally::default());
        let allowance =
            vocabulary.allowance(heap.signature(), &self.semantics, task.meaning, tally);
        let counted = allowance.iter().filter(|(class, _)| vocabulary.has_component(*class));
        let parts = relations.map_or_else(|| counted.map(|(_, uses)| uses).sum(), Relations::count);
        if parts > Covered::CAPACITY {
            return Err(Diagnostic::error(format!(
                "a meaning may have at most {} parts",
                Covered::CAPACITY
            )));
        }
        let (mut seeds, mut next_part) = (Vec::new(), 0);
        for &(class, uses) in allowance {
            let own = next_part..next_part + if vocabulary.has_component(class) { uses } else { 0 };
            next_part = own.end;
            for &entry in vocabulary.entries_of(class) {
                if task.target.is_some_and(|target| !target.contains(&self.word(entry))) {
                    continue;
                }
                let coverages = match relations {
                    Some(relations) => relations.covered_by_entry(&vocabulary.entries[entry], heap),
                    None if own.is_empty() => vec![Covered::NOTHING],
                    None => own.clone().map(|part| Covered::of([part])).collect(),
                };
                seeds.extend(coverages.into_iter().map(|covered| {
                    let fillers =
                        Fillers { words: (covered == Covered::NOTHING).into(), extras: 0 };
                    Seed { entry, covered, fillers }
                }));
            }
        }
        Ok((seeds, parts))
    }

    /// Whether an edge satisfies the root and has the meaning.
    fn is_sentence(
        &self,
        chart: &Chart,
        id: EdgeId,
        task: &Task,
        solver: &mut Solver,
    ) -> Result<bool, Stopped> {
        let edge = chart.edges[id.index()];
        let Some(relations) = chart.relations else {
            return self.has_meaning(chart, id, &[], task, solver);
        };
        if edge.covered.count() as usize != relations.count() {
            return Ok(false);
        }
        for order in
            relations.orders(&chart.kernel.structures, edge.structure, &mut solver.machine.heap)
        {
            if self.has_meaning(chart, id, &order, task, solver)? {
                return Ok(true);
            }
        }
        Ok(false)
    }

    /// `order` has the place in the input of each of the edge's relations.
    fn has_meaning(
        &self,
        chart: &Chart,
        id: EdgeId,
        order: &[usize],
        task: &Task,
        solver: &mut Solver,
    ) -> Result<bool, Stopped> {
        let goals = |machine: &mut Machine| {
            let heap = &mut machine.heap;
            let sign = chart.kernel.structures.thaw(heap, chart.edges[id.index()].structure);
            if let Some(flat) = &self.flat {
                flat.reorder(sign.term, order, heap);
            }
            let own = heap.variable();
            let mut goals = vec![library_goal(heap, "$resume", &[sign.goals])];
            goals.extend(rooted(heap, sign.term, task.root));
            goals.push(self.semantics.goal(heap, sign.term, own));
            goals.push(library_goal(heap, builtins::IS_INPUT, &[own]));
            goals.push(task.meaning.fitting(heap, sign.term));
            (goals, own)
        };
        let mut has_it = false;
        solve(solver, goals, |_, _| {
            has_it = true;
            false
        })?;
        Ok(has_it)
    }
}
