//! The chart of a bag, as a schedule over the kernel.
//!
//! A rule takes its daughters in the order of parsing, so its goals see just what they see there. A
//! match that needs one more daughter stops and leaves an *active edge*: its rule and its daughters.
//! When an edge suits that, the rule is run again from its start, with those daughters and the edge.
//!
//! Invariant: each active edge meets each edge once.

use grimoire_engine::Map;
use grimoire_engine::machine::Exception;
use grimoire_engine::term::{Cell, Heap, Terms, atoms};
use grimoire_formats::tdl::scratch;
use grimoire_magic::chart::{Body, RuleId};
use grimoire_magic::forest::Forest;
use grimoire_magic::kernel::{self, Kernel, MatchOf, Schedule, Sign, Storing, Structure, Wanted};
use grimoire_magic::{EdgeId, Solver, Stats};

use super::Bags;
use super::flat::Relations;
use crate::coverage::Covered;
use crate::demands::Demands;
use crate::fillers::{Fillers, Lacks};

/// The label of a derivation by a rule. Any other is the number of an entry.
pub(super) const RULE: u32 = u32::MAX;

pub(super) struct Seed {
    pub entry: usize,
    pub covered: Covered,
    pub fillers: Fillers,
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) struct Edge {
    pub structure: Structure,
    pub covered: Covered,
    pub fillers: Fillers,
}

struct Active {
    rule: RuleId,
    daughters: Vec<EdgeId>,
    covered: Covered,
    fillers: Fillers,
    /// What it asks of its next daughter. Its goals may have had several solutions.
    demands: Vec<Demands>,
    /// How many edges it has met.
    met: usize,
}

/// One run of a rule on given daughters, with what has come of it.
#[derive(Default)]
struct Run {
    given: Vec<EdgeId>,
    mothers: Vec<Structure>,
    /// For each request for a further daughter, its number in the rule's shape and its description.
    requests: Vec<(Option<u32>, Demands)>,
}

pub(super) struct Chart<'a> {
    pub bags: &'a Bags,
    pub relations: Option<&'a Relations<'a>>,
    pub kernel: Kernel,
    pub edges: Vec<Edge>,
    pub forest: Forest,
    pub lacks: Lacks,
    allowed: Fillers,
    numbers: Map<Edge, EdgeId>,
    vectors: Vec<Cell>,
    actives: Vec<Active>,
    run: Run,
}

impl<'a> Chart<'a> {
    pub fn new(
        bags: &'a Bags,
        relations: Option<&'a Relations<'a>>,
        allowed: Fillers,
    ) -> Chart<'a> {
        Chart {
            bags,
            relations,
            kernel: Kernel::new(Storing::default(), bags.grammar.rules.len()),
            edges: Vec::new(),
            forest: Forest::default(),
            lacks: Lacks::default(),
            allowed,
            numbers: Map::default(),
            vectors: Vec::new(),
            actives: Vec::new(),
            run: Run::default(),
        }
    }

    pub fn bytes(&self) -> usize {
        let vector = self.bags.paths.length() * size_of::<Cell>();
        let edges = self.edges.len() * (3 * size_of::<Edge>() + vector);
        let actives = self.actives.len() * (2 * size_of::<Active>() + 2 * vector);
        self.kernel.structures.bytes() + self.forest.bytes() + edges + actives
    }

    pub fn stats(&self) -> Stats {
        Stats {
            edges: self.edges.len() as u64,
            bytes: self.bytes() as u64,
            ..self.kernel.stats.clone()
        }
    }

    /// Returns false if it has given up after so many tasks.
    pub fn fill(
        &mut self,
        solver: &mut Solver,
        seeds: &[Seed],
        max_tasks: u64,
    ) -> Result<bool, Exception> {
        for &Seed { entry, covered, fillers } in seeds {
            if !self.allowed.allow(fillers) {
                self.lacks = self.lacks.with(fillers, self.allowed);
                continue;
            }
            let heap = &mut solver.machine.heap;
            let stored = scratch(heap, |heap| {
                let pair = heap.thaw(&self.bags.vocabulary.entries[entry].structure);
                let sign = Sign {
                    term: heap.argument(pair, 0),
                    goals: heap.resolve(heap.argument(pair, 1)),
                };
                self.kernel.store(heap, sign, false)
            });
            if let Some(structure) = stored {
                self.kernel.stats.entries += 1;
                self.derive(Edge { structure, covered, fillers }, entry as u32, &[], heap);
            }
        }
        for rule in 0..self.bags.grammar.rules.len() {
            self.apply(solver, rule, Vec::new())?;
        }
        while self.actives.iter().any(|active| active.met < self.edges.len()) {
            for number in 0..self.actives.len() {
                while let Some(edge) = self.next_match(number, &mut solver.machine.heap) {
                    let active = &self.actives[number];
                    self.apply(solver, active.rule, [&active.daughters[..], &[edge]].concat())?;
                    if self.kernel.stats.tasks > max_tasks {
                        return Ok(false);
                    }
                }
                self.poll(solver)?;
            }
        }
        Ok(true)
    }

    /// The next edge that an active edge has not met, and that passes its filters.
    fn next_match(&mut self, number: usize, heap: &mut Heap) -> Option<EdgeId> {
        let (active, length) = (&mut self.actives[number], self.bags.paths.length());
        self.kernel.add_steps(((self.edges.len() - active.met) / 64) as u32);
        while let Some(edge) = self.edges.get(active.met) {
            let (id, fillers) = (active.met, active.fillers.join(edge.fillers, false));
            active.met += 1;
            let is_allowed = self.allowed.allow(fillers);
            let vector = &self.vectors[id * length..][..length];
            if !edge.covered.overlaps(active.covered)
                && (is_allowed || !self.lacks.any())
                && active.demands.iter().any(|demands| demands.are_met_by(vector, heap))
            {
                if is_allowed {
                    return Some(EdgeId(id as u32));
                }
                self.lacks = self.lacks.with(fillers, self.allowed);
            }
            self.kernel.stats.filtered_tasks += 1;
        }
        None
    }

    /// Runs a rule on its first daughters, and records its mothers and what it still asks for.
    fn apply(
        &mut self,
        solver: &mut Solver,
        rule: RuleId,
        given: Vec<EdgeId>,
    ) -> Result<(), Exception> {
        self.run = Run { given, ..Run::default() };
        self.run_rule(solver, rule)?;
        let Run { given, mothers, requests } = std::mem::take(&mut self.run);
        let heap = &mut solver.machine.heap;
        let (mut covered, mut fillers) = (Covered::NOTHING, Fillers::default());
        for daughter in given.iter().map(|daughter| self.edges[daughter.index()]) {
            covered = covered.union(daughter.covered);
            fillers = fillers.join(daughter.fillers, false);
        }
        for structure in mothers {
            let coverages = match self.relations {
                Some(relations) => scratch(heap, |heap| {
                    let mother = self.kernel.structures.thaw(heap, structure);
                    relations.covered_by_mother(mother.term, covered, heap)
                }),
                None => vec![covered],
            };
            for covered in coverages {
                self.derive(Edge { structure, covered, fillers }, RULE, &given, heap);
            }
        }
        let demands = requests.into_iter().filter_map(|it| self.with_shape(rule, &given, it, heap));
        let demands: Vec<_> = demands.collect();
        if !demands.is_empty() {
            self.actives.push(Active { rule, daughters: given, covered, fillers, demands, met: 0 });
        }
        self.poll(solver)
    }

    fn run_rule(&mut self, solver: &mut Solver, number: RuleId) -> Result<(), Exception> {
        let rule = &self.bags.grammar.rules[number];
        let barrier = solver.machine.fresh_barrier();
        let (heap, at) = (&mut solver.machine.heap, ((), ()));
        let (matching, outcome) = match rule.body {
            Body::Shape => {
                let (shape, goals) = rule.thaw(heap);
                let matching = self.kernel.begin(number, shape, rule.daughters() as u32, at);
                self.kernel.defer(goals);
                (matching, self.advance(solver, matching))
            }
            Body::Relation { relation, .. } => {
                let goal = heap.compound(relation.name(), &[Cell::VARIABLE]);
                let matching = self.kernel.begin(number, goal, 0, at);
                solver.machine.start(atoms::TYPED, goal);
                (matching, kernel::run(self, solver, matching))
            }
        };
        self.kernel.end(&matching);
        solver.machine.close(barrier);
        outcome
    }

    /// A relation describes a daughter only after it has asked for it, so its shape has to tell. `None`
    /// if the shape refuses the daughters so far.
    fn with_shape(
        &self,
        rule: RuleId,
        daughters: &[EdgeId],
        (number, asked): (Option<u32>, Demands),
        heap: &mut Heap,
    ) -> Option<Demands> {
        let rule = &self.bags.grammar.rules[rule];
        if rule.body == Body::Shape || number != Some(daughters.len() as u32) {
            return Some(asked);
        }
        let demands = scratch(heap, |heap| {
            let shape = heap.thaw(&rule.shape);
            let fits = (1..).zip(daughters).all(|(place, daughter)| {
                let sign =
                    self.kernel.structures.thaw(heap, self.edges[daughter.index()].structure);
                heap.unify(heap.argument(shape, place), sign.term)
            });
            fits.then(|| {
                Demands::of(heap.argument(shape, 1 + daughters.len()), &self.bags.paths, heap)
            })
        });
        heap.woken_mut().clear();
        demands.map(|demands| demands.and(&asked))
    }

    fn derive(&mut self, edge: Edge, label: u32, daughters: &[EdgeId], heap: &Heap) {
        let new = EdgeId(self.edges.len() as u32);
        let id = *self.numbers.entry(edge).or_insert(new);
        if id == new {
            self.edges.push(edge);
            let structures = &self.kernel.structures;
            let (block, root) =
                (structures.block(&edge.structure), structures.root(edge.structure));
            self.bags.paths.extract(heap.signature(), block, root, &mut self.vectors);
        } else {
            self.kernel.stats.packed += 1;
        }
        self.forest.add(id, label, daughters);
    }
}

impl Schedule for Chart<'_> {
    /// The given daughters are known to cover nothing twice.
    type Coverage = ();
    type Context = ();
    type Candidates = Option<EdgeId>;
    type Error = Exception;

    fn kernel(&mut self) -> &mut Kernel {
        &mut self.kernel
    }

    fn edge(&self, id: EdgeId) -> (Structure, ()) {
        (self.edges[id.index()].structure, ())
    }

    fn candidates(
        &mut self,
        solver: &mut Solver,
        matching: &MatchOf<Self>,
        wanted: Wanted,
    ) -> Result<Option<EdgeId>, Exception> {
        let given = self.run.given.get(self.kernel.daughters(matching).len()).copied();
        if given.is_none() {
            let demands = Demands::of(wanted.term, &self.bags.paths, &solver.machine.heap);
            self.run.requests.push((wanted.number, demands));
        }
        Ok(given)
    }

    fn next_candidate(&mut self, _: &mut Heap, given: &mut Option<EdgeId>) -> Option<EdgeId> {
        given.take()
    }

    fn add_mother(
        &mut self,
        matching: &MatchOf<Self>,
        mother: Structure,
        daughters: &[EdgeId],
    ) -> Result<(), Exception> {
        let body = self.bags.grammar.rules[matching.rule as usize].body;
        // A rule must have a daughter, unless it is written as an empty category.
        let is_empty_list =
            daughters.is_empty() && matches!(body, Body::Relation { fixed_daughters: false, .. });
        if daughters.len() == self.run.given.len()
            && !is_empty_list
            && !self.run.mothers.contains(&mother)
        {
            self.run.mothers.push(mother);
        }
        Ok(())
    }

    fn poll(&mut self, solver: &mut Solver) -> Result<(), Exception> {
        if self.kernel.is_check_due() || self.edges.len() > solver.machine.limits.edges {
            return crate::check_limits(solver, self.bytes(), self.edges.len());
        }
        Ok(())
    }
}
