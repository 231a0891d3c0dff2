//! Where the two values of a clash come from, and which of them is the one that is wanted.
//!
//! A value is followed down from a daughter. The rule that built the phrase is applied again, and if
//! one of its daughters held the value before that, the trail goes on there. It ends at an entry, or
//! at a rule that put the value in itself. The type to look at is then the most general one on the
//! value's path that has the value too.
//!
//! In "him sleeps", `nom` leads to the verb's `SUBJ.FIRST.HEAD.CASE` and `acc` to the pronoun's
//! `HEAD.CASE`. The first path passes into a sign that is selected, so it is the verb that wants.

use std::collections::BTreeMap;

use grimoire_engine::Set;
use grimoire_engine::signature::Type;
use grimoire_engine::term::{Atom, Cell, Heap, Terms};

use crate::attempt::Attempt;
use crate::judge::Tolerance;
use crate::structure::{features_of, forbids, locate, scratch, slot_at};
use crate::valence::{self, Valence, is_byway, selections};
use crate::walk::{State, Walk};
use crate::walker::{Supply, Tracing, Walker};
use crate::{Conflict, Value};

/// Unary rules can build one another's daughters without end.
const MAX_STEPS_DOWN: usize = 60;
/// How many nodes of a daughter are searched for a value.
const MAX_NODES: usize = 5000;

/// A place in one of a rule's daughters.
#[derive(Clone, Debug)]
pub(crate) struct Holder {
    pub daughter: usize,
    pub path: Vec<Atom>,
    /// The daughter has the value, also, in its description of a sign that it selects.
    pub may_select: bool,
}

/// The entry or the rule that brought a value in.
#[derive(Clone, Debug)]
pub struct Origin {
    pub name: Atom,
    pub maker: Maker,
    /// The words of the entry, or of what the rule built, and their positions.
    pub words: Vec<String>,
    pub positions: Vec<usize>,
    pub path: Vec<Atom>,
    /// The type whose constraint has the value.
    pub constraining_type: Option<Type>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Maker {
    Entry,
    LexicalRule,
    /// A rule or a clause inside one of the daughters.
    Rule,
    /// The rule, clause or root of the miss.
    Missed,
}

impl Walk<'_, '_> {
    /// The daughter that brought in the value at a path, if one did. The value is one that clashes
    /// with `opposite`.
    pub(crate) fn holder(
        &mut self,
        state: &State,
        (top, path): (Cell, &[Atom]),
        opposite: Cell,
    ) -> Option<Holder> {
        let Walker { solver, items, .. } = &mut *self.walker;
        scratch(&mut solver.machine.heap, |heap| {
            let target = slot_at(heap, top, path)?;
            let mut holders = Vec::new();
            for (daughter, &(item, unified)) in state.daughters.iter().enumerate() {
                let stored = items[item].thaw(heap).0;
                let paths = paths_to(heap, [stored, unified], target, opposite);
                let may_select = paths.iter().any(|path| selections(path) > 0);
                holders.extend(paths.into_iter().map(|path| Holder { daughter, path, may_select }));
            }
            // An atom has no identity, so it may also be found where it has nothing to do with this.
            let is_other_feature = |it: &Holder| !path.is_empty() && it.path.last() != path.last();
            holders.into_iter().min_by_key(|it| {
                (
                    it.path.iter().any(|&step| is_byway(step)),
                    is_other_feature(it),
                    selections(&it.path),
                )
            })
        })
    }
}

/// The paths that lead to the target in a daughter as it now stands, and at which the daughter as it
/// was stored already clashes with `opposite`. The plainest come first.
fn paths_to(heap: &mut Heap, tops: [Cell; 2], target: Cell, opposite: Cell) -> Vec<Vec<Atom>> {
    // The key is the number of byways on a path, its length, and a number that makes it unique.
    let mut pending = BTreeMap::from([((0, 0, 0), (tops, Vec::new()))]);
    let (mut paths, mut seen, mut count) = (Vec::new(), Set::default(), 0);
    while let Some(((byways, ..), ([stored, unified], path))) = pending.pop_first()
        && seen.len() < MAX_NODES
    {
        if heap.resolve(unified) == heap.resolve(target) {
            // The clash may lie inside a compound term.
            let head = heap.head(stored);
            if head.is_functor() || !heap.compatible(head, opposite) {
                paths.push(path);
            }
        } else if heap.head(unified).is_filled()
            && seen.insert((heap.resolve(stored), selections(&path) > 0))
        {
            for feature in features_of(heap, stored) {
                let values = [stored, unified].map(|node| slot_at(heap, node, &[feature]));
                if let [Some(stored), Some(unified)] = values {
                    count += 1;
                    let key = (byways + usize::from(is_byway(feature)), path.len() + 1, count);
                    pending.insert(key, ([stored, unified], [&path[..], &[feature]].concat()));
                }
            }
        }
    }
    paths
}

/// The most general type that clashes with `opposite`, of those nearest to the end of the path.
fn constraining_type(heap: &mut Heap, top: Cell, path: &[Atom], opposite: Cell) -> Option<Type> {
    (0..path.len()).rev().find_map(|length| {
        let (above, below) = path.split_at(length);
        let node = slot_at(heap, top, above)?;
        let holds = |heap: &mut Heap, of: Type| {
            let node = heap.node(of);
            forbids(heap, node, below, opposite)
        };
        let mut of = heap.head(node).is_node().then(|| heap.head(node).to_type())?;
        if !holds(heap, of) {
            return None;
        }
        loop {
            let parents = heap.signature().info(of).parents.clone();
            match parents.into_iter().find(|&parent| holds(heap, parent)) {
                Some(parent) => of = parent,
                None => return Some(of),
            }
        }
    })
}

/// The same for a value that a rule states of its mother, or of a daughter.
fn type_in_rule(
    heap: &mut Heap,
    attempt: &Attempt,
    (daughter, path): (Option<usize>, &[Atom]),
    opposite: Cell,
) -> Option<Type> {
    scratch(heap, |heap| {
        let parts = heap.thaw(attempt.shape.as_ref().unwrap_or(&attempt.parts));
        let signs = heap.arguments(parts);
        let sign = match daughter {
            Some(daughter) if attempt.shape.is_some() => *signs.get(1 + daughter)?,
            _ => signs[0],
        };
        // The type of a TDL rule has its daughters inside.
        match locate(heap, &signs[..1], sign) {
            Some((_, above)) => {
                constraining_type(heap, signs[0], &[&above, path].concat(), opposite)
            }
            None => constraining_type(heap, sign, path, opposite),
        }
    })
}

impl Walker<'_> {
    /// Gives a conflict its origins, and turns it so that the side that selects is the one that wants.
    pub fn trace(
        &mut self,
        attempts: &[Attempt],
        (attempt, daughters): (&Attempt, &[usize]),
        conflict: &mut Conflict,
    ) {
        let place = (conflict.daughter, &conflict.path[..]);
        let opposites = [conflict.found.head, conflict.wanted.head];
        for (value, opposite) in
            [&mut conflict.wanted, &mut conflict.found].into_iter().zip(opposites)
        {
            value.origin = Some(match value.holder.clone() {
                Some(Holder { daughter, path, .. }) => {
                    self.origin(attempts, daughters[daughter], path, opposite)
                }
                None => Origin {
                    name: attempt.name,
                    maker: Maker::Missed,
                    words: Vec::new(),
                    positions: Vec::new(),
                    path: place.1.to_vec(),
                    constraining_type: type_in_rule(self.heap(), attempt, place, opposite),
                },
            });
        }
        // Where both have the value as their own, as in agreement, what counts is how they met.
        let is_selecting = |value: &Value| value.holder.as_ref().is_some_and(|it| it.may_select);
        let found_selects = selections(&conflict.path) > 0;
        let wanted_demand =
            (conflict.wanted.demand(), !found_selects && is_selecting(&conflict.wanted));
        let found_demand = (conflict.found.demand(), found_selects);
        conflict.is_mutual = wanted_demand == found_demand && conflict.wanted.holder.is_some();
        if found_demand > wanted_demand {
            std::mem::swap(&mut conflict.wanted, &mut conflict.found);
        }
        if let Some(Holder { daughter, path, .. }) = conflict.found.holder.clone() {
            if let Some(Valence::Missing(_)) = conflict.valence {
                let Walker { solver, items, .. } = self;
                conflict.missing_category = scratch(&mut solver.machine.heap, |heap| {
                    let sign = items[daughters[daughter]].thaw(heap).0;
                    let category = valence::category_at(heap, sign, &path)?;
                    Some(heap.signature().name_of_head(category))
                });
            }
            conflict.daughter = Some(daughter);
            conflict.path = path;
        }
    }

    /// The attempts must start with the grammar's rules, in their order.
    fn origin(
        &mut self,
        attempts: &[Attempt],
        mut item: usize,
        mut path: Vec<Atom>,
        opposite: Cell,
    ) -> Origin {
        for _ in 0..MAX_STEPS_DOWN {
            let Some(rule) = self.items[item].rule else { break };
            let Some(below) = self.step_down(&attempts[rule], item, &path, opposite) else { break };
            item = below.0;
            path = below.1;
        }
        let (item, heap) = (&self.items[item], &mut self.solver.machine.heap);
        let constraining_type = match item.rule {
            Some(rule) => type_in_rule(heap, &attempts[rule], (None, &path), opposite),
            None => scratch(heap, |heap| {
                let sign = item.thaw(heap).0;
                constraining_type(heap, sign, &path, opposite)
            }),
        };
        let maker = match (item.is_entry, item.is_lexical) {
            (true, _) => Maker::Entry,
            (_, true) => Maker::LexicalRule,
            _ => Maker::Rule,
        };
        let words = item.positions.iter().map(|&at| self.tokens[at].clone()).collect();
        Origin {
            name: item.name,
            maker,
            words,
            positions: item.positions.clone(),
            path,
            constraining_type,
        }
    }

    /// The daughter of a phrase that brought a value in, and the value's path there. The table does
    /// not say which daughters a phrase has, so any will do that give it this value.
    fn step_down(
        &mut self,
        rule: &Attempt,
        item: usize,
        path: &[Atom],
        opposite: Cell,
    ) -> Option<(usize, Vec<Atom>)> {
        let phrase = self.items[item].clone();
        let (from, to) = phrase.span()?;
        self.supply = Supply::within(&self.items, from, to);
        self.tracing = Tracing::Mother { path: path.to_vec(), opposite };
        let mut outcomes = self.apply(rule, Tolerance::None);
        self.tracing = Tracing::Off;
        outcomes.retain(|it| {
            it.mother.as_ref().is_some_and(|mother| mother.positions == phrase.positions)
                && !it.daughters.contains(&item)
        });
        let outcome = outcomes.into_iter().min_by_key(|it| {
            let is_same = it.mother.as_ref().is_some_and(|mother| mother.stored == phrase.stored);
            (!is_same, it.holder.is_none())
        })?;
        let Holder { daughter, path, .. } = outcome.holder?;
        Some((outcome.daughters[daughter], path))
    }
}

impl Value {
    /// Of two values that clash, the one with the higher demand is wanted of the other's owner.
    fn demand(&self) -> usize {
        match &self.origin {
            Some(origin) if origin.maker == Maker::Missed => usize::MAX,
            Some(origin) => selections(&origin.path),
            None => 0,
        }
    }
}
