//! The edges that start at each position, and the rules that can go on there.

use super::daughters::{DaughterId, Daughters};
use super::rules::Rules;
use super::{Body, Role};
use crate::bits;
use crate::table::EdgeId;

#[derive(Default)]
pub(super) struct Columns {
    /// For each position, the edges that start there and can be daughters.
    edges: Vec<Vec<EdgeId>>,
    /// For each finished position, the set of the first daughters that may end there: those that
    /// need no sister, and those whose sister some edge there can be.
    startable: Vec<u64>,
    /// The first daughters of all closed rules, and those of them that may need no sister.
    firsts: Vec<u64>,
    only_daughters: Vec<u64>,
    /// How many closed rules make phrases, and how many are lexical.
    pub phrase_rules: u64,
    pub lexical_rules: u64,
}

impl Columns {
    pub fn new(rules: &Rules, daughters: &Daughters) -> Columns {
        let empty = vec![0; daughters.blocks];
        let mut columns =
            Columns { firsts: empty.clone(), only_daughters: empty, ..Columns::default() };
        for closed in &rules.closed {
            let rule = &rules.grammar.rules[closed.rule];
            bits::insert(&mut columns.firsts, closed.first_daughter);
            let has_list = matches!(rule.body, Body::Relation { fixed_daughters: false, .. });
            if closed.missing == 1 || has_list {
                bits::insert(&mut columns.only_daughters, closed.first_daughter);
            }
            if rule.role == Role::Phrase {
                columns.phrase_rules += 1;
            } else {
                columns.lexical_rules += 1;
            }
        }
        columns
    }

    pub fn bytes(&self) -> usize {
        size_of_val(&self.startable[..])
    }

    pub fn clear(&mut self, length: usize) {
        self.edges.iter_mut().for_each(Vec::clear);
        self.edges.resize(length + 1, Vec::new());
        self.startable.clear();
        self.startable.resize((length + 1) * self.firsts.len(), 0);
    }

    #[inline]
    pub fn at(&self, position: u32) -> &[EdgeId] {
        &self.edges[position as usize]
    }

    #[inline]
    pub fn push(&mut self, position: u32, edge: EdgeId) {
        self.edges[position as usize].push(edge);
    }

    /// Lets rules start anywhere if they need no sister, until the columns are cleared.
    pub fn allow_only_daughters(&mut self) {
        for (block, only) in self.startable.iter_mut().zip(self.only_daughters.iter().cycle()) {
            *block = *only;
        }
    }

    /// Notes what can start at a position, given the daughters that each edge there fits.
    pub fn finish<'a>(
        &mut self,
        position: u32,
        fitting: impl Fn(EdgeId) -> &'a [u64],
        empties: &[EdgeId],
    ) {
        let blocks = self.firsts.len();
        if blocks == 0 {
            return;
        }
        let set = &mut self.startable[position as usize * blocks..][..blocks];
        for &edge in self.edges[position as usize].iter().chain(empties) {
            for (block, fits) in set.iter_mut().zip(fitting(edge)) {
                *block |= fits;
            }
        }
        // Sisters have consecutive numbers, so a shift turns each daughter into the one before it.
        for index in 0..blocks {
            let before = set[index] >> 1 | set.get(index + 1).map_or(0, |above| above << 63);
            set[index] = (before | self.only_daughters[index]) & self.firsts[index];
        }
    }

    /// Lists the first daughters that an edge fits and that may end where it does.
    #[inline]
    pub fn starts(&self, fitting: &[u64], end: u32, found: &mut Vec<DaughterId>) {
        let startable = &self.startable[end as usize * self.firsts.len()..];
        found.clear();
        for (index, (fits, startable)) in fitting.iter().zip(startable).enumerate() {
            if fits & startable != 0 {
                found.extend(bits::members(index, fits & startable));
            }
        }
    }
}
