//! Finding the matches of one rule in a lattice: a schedule over the rule kernel.
//!
//! The rule's arguments are its daughters, and the tuple of its outputs is its mother. Matches are
//! found one at a time, oldest items first, since each changes the lattice.

use grimoire_engine::Set;
use grimoire_engine::machine::{Exception, Limit};
use grimoire_engine::term::{Cell, Heap};
use grimoire_magic::kernel::{self, Kernel, MatchOf, Schedule, Structure, Wanted};
use grimoire_magic::{EdgeId, Solver};

use super::Mapping;
use super::rule::MappingRule;

pub struct Found {
    /// The item of each argument.
    pub items: Vec<usize>,
    pub outputs: Structure,
}

pub enum Stop {
    Found(Found),
    Failed(Exception),
}

impl From<Exception> for Stop {
    fn from(exception: Exception) -> Stop {
        Stop::Failed(exception)
    }
}

pub struct Search<'a, 'b> {
    pub mapping: &'a mut Mapping<'b>,
    rule: &'a MappingRule,
    /// The rule on the heap, once it is needed.
    term: Option<Cell>,
    /// For each argument, the items that it admits, and how many items it has looked at.
    admitted: Vec<(Vec<usize>, usize)>,
    /// The items of the first argument before this one are in no match.
    cursor: usize,
    /// The matches that would change nothing.
    idle: Set<Vec<usize>>,
}

impl<'a, 'b> Search<'a, 'b> {
    pub fn new(mapping: &'a mut Mapping<'b>, rule: &'a MappingRule) -> Self {
        let admitted = vec![(Vec::new(), 0); rule.arguments.len()];
        Search { mapping, rule, term: None, admitted, cursor: 0, idle: Set::default() }
    }

    pub fn pass_over(&mut self, found: Found) {
        self.idle.insert(found.items);
    }

    pub fn next_match(&mut self, solver: &mut Solver) -> Result<Option<Found>, Exception> {
        for argument in 0..self.admitted.len() {
            self.admit_new_items(argument, solver)?;
            if self.admitted[argument].0.is_empty() {
                return Ok(None);
            }
        }
        while let Some(&first) = self.admitted[0].0.get(self.cursor) {
            match self.start_with(first, solver) {
                Ok(()) => self.cursor += 1,
                Err(Stop::Found(found)) => return Ok(Some(found)),
                Err(Stop::Failed(exception)) => return Err(exception),
            }
        }
        Ok(None)
    }

    fn admit_new_items(&mut self, argument: usize, solver: &mut Solver) -> Result<(), Exception> {
        let (admitted, seen) = &mut self.admitted[argument];
        let machine = &mut solver.machine;
        for (number, item) in self.mapping.items.iter().enumerate().skip(*seen) {
            if !item.is_present {
                continue;
            }
            let Some(admits) = self.rule.arguments[argument].admits(&item.cells, &mut machine.heap)
            else {
                let name = self.rule.name;
                let raise = machine
                    .grammar_error(&format!("a regular expression of `{name}` takes too long"));
                return Err(machine.exception(raise));
            };
            if admits {
                admitted.push(number);
                // The new item may complete a match that an earlier first item starts.
                if argument > 0 {
                    self.cursor = 0;
                }
            }
        }
        *seen = self.mapping.items.len();
        Ok(())
    }

    fn start_with(&mut self, first: usize, solver: &mut Solver) -> Result<(), Stop> {
        let count = self.admitted.len();
        if !self.may_follow(&[], 0, first)
            || (1..count).any(|argument| self.following(&[first], argument).is_empty())
        {
            return Ok(());
        }
        self.poll(solver)?;
        let term = *self.term.get_or_insert_with(|| solver.machine.heap.thaw(&self.rule.shape));
        let mut matching = self.mapping.kernel.begin(0, term, count as u32, ((), ()));
        let first = self.store(first);
        let outcome = kernel::take(self, solver, &mut matching, 0, first);
        self.mapping.kernel.end(&matching);
        outcome
    }

    /// Whether an item can be an argument by its position, given the items of the first ones.
    fn may_follow(&mut self, chosen: &[usize], argument: usize, item: usize) -> bool {
        let Mapping { items, graph, .. } = self.mapping;
        let stretch_of = |number: usize| {
            let item = if number == argument { item } else { *chosen.get(number)? };
            Some(items[item].stretch)
        };
        items[item].is_present
            && !chosen.contains(&item)
            && self.rule.positions.hold(stretch_of, graph)
    }

    fn following(&mut self, chosen: &[usize], argument: usize) -> Vec<usize> {
        let mut items = self.admitted[argument].0.clone();
        items.retain(|&item| self.may_follow(chosen, argument, item));
        items
    }

    fn store(&mut self, number: usize) -> EdgeId {
        let Mapping { items, kernel, .. } = self.mapping;
        let item = &mut items[number];
        item.stored.get_or_insert_with(|| kernel.structures.intern(&item.cells, false));
        EdgeId(number as u32)
    }
}

impl Schedule for Search<'_, '_> {
    type Coverage = ();
    type Context = ();
    type Candidates = std::vec::IntoIter<usize>;
    type Error = Stop;

    fn kernel(&mut self) -> &mut Kernel {
        &mut self.mapping.kernel
    }

    fn edge(&self, id: EdgeId) -> (Structure, ()) {
        (self.mapping.items[id.index()].stored.expect("a candidate has been stored"), ())
    }

    fn candidates(
        &mut self,
        _: &mut Solver,
        matching: &MatchOf<Self>,
        _: Wanted,
    ) -> Result<Self::Candidates, Stop> {
        let daughters = self.mapping.kernel.daughters(matching);
        let chosen: Vec<usize> = daughters.iter().map(|item| item.index()).collect();
        Ok(self.following(&chosen, chosen.len()).into_iter())
    }

    fn next_candidate(&mut self, _: &mut Heap, items: &mut Self::Candidates) -> Option<EdgeId> {
        items.next().map(|item| self.store(item))
    }

    fn add_mother(
        &mut self,
        _: &MatchOf<Self>,
        outputs: Structure,
        daughters: &[EdgeId],
    ) -> Result<(), Stop> {
        let items: Vec<usize> = daughters.iter().map(|item| item.index()).collect();
        if self.idle.contains(&items) { Ok(()) } else { Err(Stop::Found(Found { items, outputs })) }
    }

    fn poll(&mut self, solver: &mut Solver) -> Result<(), Stop> {
        let (machine, kernel) = (&mut solver.machine, &mut self.mapping.kernel);
        if !kernel.is_check_due() {
            return Ok(());
        }
        // The items take about as much room as the kernel's copies of them.
        machine.set_table_bytes(2 * kernel.structures.bytes());
        let is_full = self.mapping.items.len() > machine.limits.edges;
        let Some(limit) = is_full.then_some(Limit::Edges).or_else(|| machine.passed_limit()) else {
            return Ok(());
        };
        let advice = format!("the chart-mapping rule `{}` was still at work", self.rule.name);
        let raise = machine.limit_error(limit, Some(advice));
        Err(machine.exception(raise).into())
    }
}
