//! Filling the chart, as a schedule over the kernel: a daughter's candidates are the edges that cover
//! nothing that the match covers already.
//!
//! Edges have no order, so an edge may come before or after the sisters that it needs. A partial
//! match therefore leaves a record, an *active edge*, with its daughters and the quick check for its
//! next one. It holds no structure: the few that a later edge passes are unified again.
//!
//! Invariant: a started edge has met each active edge once, whichever of the two came first.

use std::cell::Cell as Flag;

use grimoire_engine::Set;
use grimoire_engine::machine::Exception;
use grimoire_engine::term::{Cell, Frozen, Heap, Terms};
use grimoire_formats::tdl::mrs::Skolemised;
use grimoire_magic::chart::Role;
use grimoire_magic::kernel::{self, Kernel, MatchOf, Schedule, Structure, Wanted};
use grimoire_magic::{EdgeId, Solver, Stats};

use super::edges::{Accessibility, Edge, Edges, Padding, Step, Stored};
use super::rules::Rules;
use super::seeds::Seeds;
use crate::coverage::Covered;
use crate::demands::Demands;
use crate::fillers::{Fillers, Lacks};

/// How many words without meaning a phrase may gain before it gains a meaning again.
pub(super) const MAX_PADDING: usize = 8;

struct Active {
    covered: Covered,
    fillers: Fillers,
    demands: Demands,
    instance: usize,
    /// In the order in which they were matched.
    daughters: Box<[EdgeId]>,
}

pub(super) enum Candidates {
    /// The daughter of an active edge that is being unified again, until it has been taken.
    Given(Option<EdgeId>),
    /// The number of an active edge, and that of the next started edge to try with it.
    Started(usize, usize),
}

pub(super) struct Chart<'a> {
    pub rules: &'a Rules,
    pub seeds: &'a Seeds,
    pub kernel: Kernel,
    pub edges: Edges,
    /// The coverage of a sentence.
    pub whole: Covered,
    /// The edges that a bound has kept from gaining another word or affix.
    pub cut_off: Set<EdgeId>,
    allowed: Fillers,
    /// What that allowance has kept out.
    pub lacks: Flag<Lacks>,
    accessibility: Accessibility,
    /// The quick-check vectors of the edges that have been started, which are the first ones.
    vectors: Vec<Cell>,
    started: usize,
    actives: Vec<Active>,
    active_bytes: usize,
    /// The first daughters of the match in progress, which are not looked for.
    given: Vec<EdgeId>,
}

impl<'a> Chart<'a> {
    pub fn new(
        rules: &'a Rules,
        seeds: &'a Seeds,
        input: &Skolemised,
        allowed: Fillers,
    ) -> Chart<'a> {
        Chart {
            rules,
            seeds,
            kernel: Kernel::new(rules.storing.clone(), rules.grammar.rules.len()),
            edges: Edges::default(),
            whole: Covered::of(0..input.predications.len()),
            cut_off: Set::default(),
            allowed,
            lacks: Flag::default(),
            accessibility: Accessibility::new(input, rules.generation.filters_indices()),
            vectors: Vec::new(),
            started: 0,
            actives: Vec::new(),
            active_bytes: 0,
            given: Vec::new(),
        }
    }

    pub fn bytes(&self) -> usize {
        let actives = size_of_val(&self.actives[..]) + self.active_bytes;
        self.kernel.structures.bytes()
            + self.edges.bytes()
            + size_of_val(&self.vectors[..])
            + actives
    }

    pub fn stats(&self) -> Stats {
        let (edges, bytes) = (self.edges.all.len() as u64, self.bytes() as u64);
        Stats { edges, bytes, ..self.kernel.stats.clone() }
    }

    /// Returns false if it has given up after so many tasks.
    pub fn fill(&mut self, solver: &mut Solver, max_tasks: u64) -> Result<bool, Exception> {
        for (number, word) in self.seeds.words.iter().enumerate() {
            if !self.allowed.allow(word.fillers) {
                self.lacks.set(self.lacks.get().with(word.fillers, self.allowed));
                continue;
            }
            let structure = self.kernel.structures.intern(word.restricted.cells(), false);
            let edge =
                Edge { structure, covered: word.covered, fillers: word.fillers, is_lexical: true };
            let padding =
                Padding { words: usize::from(word.covered == Covered::NOTHING), affixes: 0 };
            self.edges.add(edge, padding, Step::Word(number), &[]);
        }
        while self.started < self.edges.all.len() {
            if self.kernel.stats.tasks > max_tasks {
                return Ok(false);
            }
            self.start(solver, EdgeId(self.started as u32))?;
        }
        Ok(true)
    }

    fn vector(&self, edge: usize) -> &[Cell] {
        let length = self.rules.paths.length();
        &self.vectors[edge * length..][..length]
    }

    /// Tries an edge as the next daughter of each active edge, and as the key of each rule.
    fn start(&mut self, solver: &mut Solver, id: EdgeId) -> Result<(), Exception> {
        let edge = self.edges.all[id.index()];
        let (signature, block) =
            (solver.machine.heap.signature(), self.kernel.structures.block(&edge.structure));
        self.rules.paths.extract(signature, block, Frozen::ROOT, &mut self.vectors);
        self.started += 1;

        self.kernel.add_steps((self.actives.len() / 64) as u32);
        for number in 0..self.actives.len() {
            let active = &self.actives[number];
            if self.fits(
                id.index(),
                (active.covered, active.fillers),
                &active.demands,
                &mut solver.machine.heap,
            ) {
                let instance = active.instance;
                self.given = [&active.daughters[..], &[id]].concat();
                self.apply(solver, instance)?;
            } else {
                self.kernel.stats.filtered_tasks += 1;
            }
        }
        let below =
            match self.edges.forest.derivations(id).next().map(|it| Step::of_label(it.label)) {
                Some(Step::Rule(instance)) => Some(self.seeds.rules[instance].rule),
                _ => None,
            };
        for (number, instance) in self.seeds.rules.iter().enumerate() {
            let (heap, has) = (&mut solver.machine.heap, (instance.covered, Fillers::default()));
            if (edge.is_lexical || self.rules.grammar.rules[instance.rule].role == Role::Phrase)
                && self.fits(id.index(), has, &instance.demands, heap)
                && below.is_none_or(|below| self.rules.can_feed(below, instance.rule, heap))
            {
                self.given = vec![id];
                self.apply(solver, number)?;
            } else {
                self.kernel.stats.filtered_tasks += 1;
            }
        }
        self.poll(solver)
    }

    /// Whether an edge may be the next daughter of a match that has so much already.
    #[inline]
    fn fits(
        &self,
        edge: usize,
        has: (Covered, Fillers),
        demands: &Demands,
        heap: &mut Heap,
    ) -> bool {
        let Edge { covered, fillers, .. } = self.edges.all[edge];
        if covered.overlaps(has.0) {
            return false;
        }
        let fillers = has.1.join(fillers, covered.union(has.0) == Covered::NOTHING);
        if self.allowed.allow(fillers) {
            return demands.are_met_by(self.vector(edge), heap);
        }
        let lacks = self.lacks.get();
        let more = lacks.with(fillers, self.allowed);
        if more != lacks && demands.are_met_by(self.vector(edge), heap) {
            self.lacks.set(more);
        }
        false
    }

    /// The fillers of a match, which has these daughters and this coverage.
    fn fillers(&self, daughters: &[EdgeId], covered: Covered) -> Fillers {
        let each = daughters.iter().map(|daughter| self.edges.all[daughter.index()].fillers);
        each.fold(Fillers::default(), |sum, next| sum.join(next, covered == Covered::NOTHING))
    }

    fn apply(&mut self, solver: &mut Solver, number: usize) -> Result<(), Exception> {
        let instance = &self.seeds.rules[number];
        let daughters = self.rules.grammar.rules[instance.rule].daughters() as u32;
        let at = (instance.covered, number);
        let matching = self.kernel.begin(instance.rule, instance.restricted, daughters, at);
        let outcome = self.advance(solver, matching);
        self.kernel.end(&matching);
        outcome
    }

    /// What a mother has gained since its coverage last grew.
    fn padding(&self, role: Role, covered: Covered, daughters: &[EdgeId]) -> Padding {
        let coverage = |daughter: &EdgeId| self.edges.all[daughter.index()].covered;
        if !daughters.iter().any(|it| coverage(it) == covered) {
            return Padding::default();
        }
        let of_daughters = daughters.iter().map(|it| self.edges.padding[it.index()]);
        Padding {
            words: of_daughters.clone().map(|padding| padding.words).sum(),
            affixes: match role {
                Role::Phrase => 0,
                _ => {
                    of_daughters.map(|it| it.affixes).sum::<usize>()
                        + usize::from(role == Role::Affix)
                }
            },
        }
    }
}

impl Schedule for Chart<'_> {
    type Coverage = Covered;
    /// The number of the rule's instance.
    type Context = usize;
    type Candidates = Candidates;
    type Error = Exception;

    fn kernel(&mut self) -> &mut Kernel {
        &mut self.kernel
    }

    fn edge(&self, id: EdgeId) -> (Structure, Covered) {
        let edge = self.edges.all[id.index()];
        (edge.structure, edge.covered)
    }

    fn advance(&mut self, solver: &mut Solver, matching: MatchOf<Self>) -> Result<(), Exception> {
        if matching.missing == 0 {
            return kernel::finish(self, solver, matching);
        }
        let daughter = self.rules.daughter_after(matching.rule as usize, matching.taken);
        kernel::extend(self, solver, matching, daughter)
    }

    fn candidates(
        &mut self,
        solver: &mut Solver,
        matching: &MatchOf<Self>,
        wanted: Wanted,
    ) -> Result<Candidates, Exception> {
        if let Some(&given) = self.given.get(matching.taken as usize) {
            return Ok(Candidates::Given(Some(given)));
        }
        let demands = Demands::of(wanted.term, &self.rules.paths, &solver.machine.heap);
        self.active_bytes += demands.bytes();
        self.kernel.add_steps((self.started / 64) as u32);
        self.actives.push(Active {
            covered: matching.coverage,
            fillers: self.fillers(self.kernel.daughters(matching), matching.coverage),
            demands,
            instance: matching.context,
            daughters: self.kernel.daughters(matching).into(),
        });
        Ok(Candidates::Started(self.actives.len() - 1, 0))
    }

    fn next_candidate(&mut self, heap: &mut Heap, candidates: &mut Candidates) -> Option<EdgeId> {
        match candidates {
            Candidates::Given(given) => given.take(),
            Candidates::Started(active, next) => {
                let Active { covered, fillers, demands, .. } = &self.actives[*active];
                let found = (*next..self.started)
                    .find(|&it| self.fits(it, (*covered, *fillers), demands, heap));
                self.kernel.stats.filtered_tasks += (found.unwrap_or(self.started) - *next) as u64;
                *next = found? + 1;
                found.map(|edge| EdgeId(edge as u32))
            }
        }
    }

    fn add_mother(
        &mut self,
        matching: &MatchOf<Self>,
        structure: Structure,
        matched: &[EdgeId],
    ) -> Result<(), Exception> {
        let (number, covered) = (matching.rule as usize, matching.coverage);
        let rule = &self.rules.grammar.rules[number];
        if rule.spanning_only && covered != self.whole
            || !self.accessibility.allows(covered, self.kernel.structures.block(&structure))
        {
            return Ok(());
        }
        let mut daughters = matched.to_vec();
        for (taken, &daughter) in (0..).zip(matched) {
            daughters[self.rules.daughter_after(number, taken) as usize] = daughter;
        }
        let padding = self.padding(rule.role, covered, &daughters);
        // Parsing takes no more affixes off a word either, so this bound loses nothing.
        if padding.affixes > self.rules.generation.max_affixes() {
            return Ok(());
        }
        let edge = Edge {
            structure,
            covered,
            fillers: self.fillers(matched, covered),
            is_lexical: rule.role != Role::Phrase,
        };
        let stored = if padding.words > MAX_PADDING {
            Stored::Cut
        } else {
            self.edges.add(edge, padding, Step::Rule(matching.context), &daughters)
        };
        match stored {
            Stored::New => {}
            Stored::Packed => self.kernel.stats.packed += 1,
            // Another lap of unary rules would spell nothing new.
            Stored::Cut if padding.words + padding.affixes == 0 => {}
            Stored::Cut => {
                let grown =
                    daughters.iter().filter(|it| self.edges.all[it.index()].covered == covered);
                self.cut_off.extend(grown);
            }
        }
        Ok(())
    }

    fn poll(&mut self, solver: &mut Solver) -> Result<(), Exception> {
        if self.kernel.is_check_due() || self.edges.all.len() > solver.machine.limits.edges {
            return crate::check_limits(solver, self.bytes(), self.edges.all.len());
        }
        Ok(())
    }
}
