//! The edges of a chart, and what keeps their number down: packing, and the filter of accessible
//! indices (Carroll and Oepen 2005).
//!
//! Edges with the same coverage and the same restricted structure are packed into one. Words and
//! affixes without meaning add no coverage, so an edge may be derived from itself. It is then stored
//! again as a further *lap*, and after a few laps the repetition is cut off, and is reported.
//!
//! Invariant: the forest has no cycle.

use grimoire_engine::term::Cell;
use grimoire_engine::{Map, Set};
use grimoire_formats::tdl::mrs::Skolemised;
use grimoire_magic::EdgeId;
use grimoire_magic::forest::Forest;
use grimoire_magic::kernel::Structure;

use crate::coverage::Covered;
use crate::fillers::Fillers;

/// How often an edge may be derived from itself.
pub(super) const MAX_LAPS: usize = 2;

/// How a derivation makes its edge.
#[derive(Clone, Copy)]
pub(super) enum Step {
    /// The number of a word among the seeds.
    Word(usize),
    /// The number of an instance of a rule.
    Rule(usize),
}

impl Step {
    pub fn label(self) -> u32 {
        match self {
            Step::Word(number) => 2 * number as u32,
            Step::Rule(number) => 2 * number as u32 + 1,
        }
    }

    pub fn of_label(label: u32) -> Step {
        let number = label as usize / 2;
        if label.is_multiple_of(2) { Step::Word(number) } else { Step::Rule(number) }
    }
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) struct Edge {
    pub structure: Structure,
    pub covered: Covered,
    pub fillers: Fillers,
    /// Whether lexical rules can still apply to it.
    pub is_lexical: bool,
}

/// What an edge has gained since its coverage last grew.
#[derive(Clone, Copy, Default)]
pub(super) struct Padding {
    pub words: usize,
    pub affixes: usize,
}

#[derive(Default)]
pub(super) struct Edges {
    pub forest: Forest,
    pub all: Vec<Edge>,
    pub padding: Vec<Padding>,
    laps: Map<Edge, Vec<EdgeId>>,
}

pub(super) enum Stored {
    New,
    Packed,
    /// It would be one lap too many.
    Cut,
}

impl Edges {
    pub fn bytes(&self) -> usize {
        self.forest.bytes() + self.all.len() * (3 * size_of::<Edge>() + size_of::<Padding>())
    }

    pub fn add(
        &mut self,
        edge: Edge,
        padding: Padding,
        step: Step,
        daughters: &[EdgeId],
    ) -> Stored {
        if let Some(laps) = self.laps.get(&edge) {
            let sources = self.sources(daughters, edge.covered);
            if let Some(&host) = laps.iter().find(|lap| !sources.contains(lap)) {
                self.forest.add(host, step.label(), daughters);
                return Stored::Packed;
            }
            if laps.len() > MAX_LAPS {
                return Stored::Cut;
            }
        }
        let id = EdgeId(self.all.len() as u32);
        self.all.push(edge);
        self.padding.push(padding);
        self.laps.entry(edge).or_default().push(id);
        self.forest.add(id, step.label(), daughters);
        Stored::New
    }

    /// The edges of one coverage among some daughters and all that they are derived from.
    fn sources(&self, daughters: &[EdgeId], covered: Covered) -> Set<EdgeId> {
        let (mut sources, mut pending) = (Set::default(), daughters.to_vec());
        while let Some(edge) = pending.pop() {
            if self.all[edge.index()].covered == covered && sources.insert(edge) {
                pending.extend(self.forest.derivations(edge).flat_map(|it| it.premises));
            }
        }
        sources
    }

    /// The numbers of the words of an edge's first derivation, in order.
    pub fn words(&self, edge: EdgeId) -> Vec<usize> {
        let (mut words, mut pending) = (Vec::new(), vec![edge]);
        while let Some(edge) = pending.pop() {
            let Some(first) = self.forest.derivations(edge).next() else { continue };
            match Step::of_label(first.label) {
                Step::Word(word) => words.push(word),
                Step::Rule(_) => pending.extend(first.premises.iter().rev()),
            }
        }
        words
    }
}

/// A variable that two predications share can be shared in a result only if an edge that covers one
/// of them still shows it. So `the dog` is dropped if the input has a big dog.
pub(super) struct Accessibility {
    /// Each Skolem constant that several predications have, with those predications.
    shared: Vec<(Cell, Covered)>,
}

impl Accessibility {
    /// A filter that lets all pass, unless `is_on`.
    pub fn new(input: &Skolemised, is_on: bool) -> Accessibility {
        let mut mentions = Map::<Cell, Covered>::default();
        for (number, predication) in input.predications.iter().enumerate() {
            for &(_, variable) in &predication.roles {
                if let Some(constant) = input.variables[variable].constant {
                    let known = mentions.entry(constant).or_default();
                    *known = known.union(Covered::of([number]));
                }
            }
        }
        Accessibility {
            shared: mentions.into_iter().filter(|it| is_on && it.1.count() > 1).collect(),
        }
    }

    pub fn allows(&self, covered: Covered, cells: &[Cell]) -> bool {
        self.shared.iter().all(|(constant, mentions)| {
            !covered.overlaps(*mentions) || covered.includes(*mentions) || cells.contains(constant)
        })
    }
}
