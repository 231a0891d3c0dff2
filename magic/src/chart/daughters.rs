//! Which daughters of which rules a structure can be.
//!
//! The daughters of all closed rules are numbered. For each quick-check path and each head seen
//! there, the daughters that agree with it are a bit set, and so are the daughters that a rule's
//! mother can be (the rule filter). The daughters that an edge fits are the intersection of a few
//! such sets, so one edge is checked against all rules at once, a machine word at a time.

use grimoire_engine::Map;
use grimoire_engine::term::{Cell, Heap, Terms};

use super::quick_check::{self, Paths};
use super::rules::Rules;
use super::{Body, RuleId};
use crate::{Options, bits};

pub(super) type DaughterId = u32;

/// The daughter about which nothing is known.
pub(super) const ANY: DaughterId = 0;

/// A set of daughters, by where it starts in [`Daughters::sets`].
pub(super) type SetId = u32;

#[derive(Default)]
pub(super) struct Daughters {
    pub paths: Paths,
    /// How many `u64`s a set of daughters takes.
    pub blocks: usize,
    /// Each daughter on the heap.
    pub terms: Vec<Cell>,
    /// The closed rule of each daughter.
    pub owners: Vec<u32>,
    /// The quick-check vectors of all daughters, side by side.
    vectors: Vec<Cell>,
    /// For each path, the daughters by the head that they have there.
    by_head: Vec<Vec<(Cell, Vec<DaughterId>)>>,
    sets: Vec<u64>,
    /// For a path and a head, the daughters that agree with it, unless all do.
    agreeing: Map<(u32, Cell), Option<SetId>>,
    rule_filters: Vec<Option<SetId>>,
}

impl Daughters {
    /// Numbers the daughters of the closed rules, and chooses the quick-check paths.
    pub fn new(heap: &mut Heap, rules: &mut Rules, options: &Options) -> Daughters {
        let mut daughters = Daughters {
            terms: vec![heap.variable()],
            owners: vec![u32::MAX],
            rule_filters: vec![None; rules.grammar.rules.len()],
            ..Daughters::default()
        };
        let mut categories = Vec::new();
        for (number, closed) in (0..).zip(&mut rules.closed) {
            let rule = &rules.grammar.rules[closed.rule];
            let shape = *rules.shapes.entry(closed.rule).or_insert_with(|| match rule.body {
                Body::Shape => closed.term,
                Body::Relation { .. } => heap.thaw(&rule.shape),
            });
            let own = match (rule.body, closed.next_number) {
                (Body::Shape, _) => heap.arguments(closed.term).split_off(1),
                (_, Some(next)) => heap.arguments(shape).split_off(1 + next as usize),
                (_, None) => vec![daughters.terms[ANY as usize]],
            };
            closed.first_daughter = daughters.terms.len() as DaughterId;
            daughters.terms.extend(&own);
            daughters.owners.resize(daughters.terms.len(), number);
            categories.extend(own);
            categories.push(heap.argument(shape, 0));
        }
        if !rules.closed.is_empty() {
            daughters.blocks = bits::blocks_for(daughters.terms.len());
        }
        let paths = Paths::new(&quick_check::choose(heap, &rules.grammar, &categories, options));
        daughters.set_paths(heap, paths);
        daughters
    }

    /// Reads what each daughter has at these paths.
    fn set_paths(&mut self, heap: &Heap, paths: Paths) {
        for &term in &self.terms {
            paths.extract(heap.signature(), heap.cells(), term, &mut self.vectors);
        }
        for path in 0..paths.length() {
            let mut by_head = Map::<Cell, Vec<DaughterId>>::default();
            for (daughter, &head) in (0..).zip(self.vectors[path..].iter().step_by(paths.length()))
            {
                by_head.entry(head).or_default().push(daughter);
            }
            self.by_head.push(by_head.into_iter().collect());
        }
        self.paths = paths;
    }

    /// The quick-check vector of a daughter as its rule states it.
    #[inline]
    pub fn vector(&self, daughter: DaughterId) -> &[Cell] {
        &self.vectors[daughter as usize * self.paths.length()..][..self.paths.length()]
    }

    #[inline]
    pub fn rule_filter(&self, rule: RuleId) -> Option<SetId> {
        self.rule_filters[rule]
    }

    /// Makes the filter of a rule: those of the `fitting` daughters that unify with its mother.
    pub fn add_rule_filter(
        &mut self,
        heap: &mut Heap,
        rule: RuleId,
        mother: Cell,
        mut fitting: Vec<u64>,
    ) -> SetId {
        for (daughter, &term) in (0..).zip(&self.terms) {
            let mark = heap.mark();
            if bits::contains(&fitting, daughter) && !heap.unify(mother, term) {
                bits::remove(&mut fitting, daughter);
            }
            heap.release(mark);
        }
        let set = self.sets.len() as SetId;
        self.sets.extend(fitting);
        self.rule_filters[rule] = Some(set);
        set
    }

    /// Keeps in `fitting` only the daughters that agree with a vector and pass a rule filter.
    pub fn narrow(
        &mut self,
        heap: &mut Heap,
        vector: &[Cell],
        rule_filter: Option<SetId>,
        fitting: &mut [u64],
    ) {
        if self.blocks == 0 {
            return;
        }
        for (path, &head) in vector.iter().enumerate() {
            if head != Cell::VARIABLE
                && let Some(set) = self.agreeing_with(heap, path, head)
            {
                self.intersect(fitting, set);
            }
        }
        if let Some(set) = rule_filter {
            self.intersect(fitting, set);
        }
    }

    #[inline]
    fn intersect(&self, fitting: &mut [u64], set: SetId) {
        for (block, allowed) in fitting.iter_mut().zip(&self.sets[set as usize..]) {
            *block &= allowed;
        }
    }

    #[inline]
    fn agreeing_with(&mut self, heap: &mut Heap, path: usize, head: Cell) -> Option<SetId> {
        *self.agreeing.entry((path as u32, head)).or_insert_with(|| {
            let start = self.sets.len();
            self.sets.resize(start + self.blocks, 0);
            let mut count = 0;
            for (own, daughters) in &self.by_head[path] {
                if heap.compatible(*own, head) {
                    for &daughter in daughters {
                        bits::insert(&mut self.sets[start..], daughter);
                    }
                    count += daughters.len();
                }
            }
            if count == self.terms.len() {
                self.sets.truncate(start);
                return None;
            }
            Some(start as SetId)
        })
    }
}
