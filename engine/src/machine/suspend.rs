//! Coroutining (Minnen 1999, section 3.3; Carlsson 1987).
//!
//! A suspension is `'$suspension'(Done, Goal)`. It hangs on each node that it waits for, and wakes
//! when the head of one of them changes. Its goal is then called again, and decides for itself
//! whether to wait on. Delay patterns, `block`, `freeze/2`, `when/2` and `dif/2` all work so.

mod hold;

use std::sync::Arc;

use super::link::Link;
use super::{Event, Machine, POSTPONED, SUSPENSIONS, Special, closure};
use crate::Set;
use crate::program::{Control, Place};
use crate::signature::Type;
use crate::term::{Cell, Terms, atoms};

pub(super) use hold::Controls;

impl Machine {
    /// Delays a goal until one of these nodes is bound, promoted, filled or made one with another
    /// that a goal waits on.
    pub fn suspend(&mut self, nodes: &[Cell], goal: Cell) {
        let suspension = self.add_suspension(goal);
        for &node in nodes {
            self.heap.watch(node, suspension);
        }
        self.notify(Event::Suspend(goal));
    }

    #[inline]
    fn add_suspension(&mut self, goal: Cell) -> Cell {
        let suspension = self.heap.compound(atoms::SUSPENSION, &[Cell::VARIABLE, goal]);
        let mut older = self.heap.cell(SUSPENSIONS);
        while let Some([newest, rest]) = self.heap.split(older, atoms::DOT)
            && self.waiting_goal(newest).is_none()
        {
            older = rest;
        }
        let all = self.heap.cons(suspension, older);
        self.heap.set(SUSPENSIONS, all);
        suspension
    }

    /// Drops the suspensions that have woken from the list of all, if they are most of it. Those
    /// behind one that still waits would otherwise never be collected.
    pub(super) fn forget_woken(&mut self) {
        let mut suspensions = self.heap.list_prefix(self.heap.cell(SUSPENSIONS)).0;
        let count = suspensions.len();
        suspensions.retain(|&suspension| self.waiting_goal(suspension).is_some());
        if 2 * suspensions.len() < count {
            let waiting = self.heap.list(&suspensions);
            self.heap.set(SUSPENSIONS, waiting);
        }
    }

    /// The goal of a suspension, unless it has woken.
    pub fn waiting_goal(&self, suspension: Cell) -> Option<Cell> {
        let [done, goal] = self.heap.split(suspension, atoms::SUSPENSION)?;
        self.heap.head(done).is_variable().then_some(goal)
    }

    #[inline]
    pub fn may_have_delayed_goals(&self) -> bool {
        self.heap.cell(SUSPENSIONS) != Cell::NIL
    }

    /// The goals that are still delayed, oldest first. Calling one again delays it again.
    pub fn delayed_goals(&self) -> Vec<Cell> {
        self.suspensions().into_iter().filter_map(|it| self.waiting_goal(it)).collect()
    }

    /// The suspensions whose goals are still delayed, oldest first.
    pub fn suspensions(&self) -> Vec<Cell> {
        self.waiting_among(self.heap.cell(SUSPENSIONS))
    }

    fn waiting_among(&self, list: Cell) -> Vec<Cell> {
        let mut suspensions = self.heap.list_prefix(list).0;
        suspensions.retain(|&suspension| self.waiting_goal(suspension).is_some());
        suspensions.reverse();
        suspensions
    }

    fn suspensions_on(&self, term: Cell) -> Vec<Cell> {
        let (node, head) = self.heap.follow(term);
        if !head.is_watched() {
            return Vec::new();
        }
        self.waiting_among(self.heap.cell(node.address() + 1 + head.slots()))
    }

    /// The goals that wait on one node, oldest first.
    pub fn goals_waiting_on(&self, term: Cell) -> Vec<Cell> {
        self.suspensions_on(term).into_iter().filter_map(|it| self.waiting_goal(it)).collect()
    }

    /// The suspensions on the nodes of a term, and on those of their own goals, oldest first.
    pub fn suspensions_attached_to(&self, term: Cell) -> Vec<Cell> {
        let mut suspensions = self.suspensions();
        let mut reached = Set::default();
        let mut pending = vec![term];
        while !suspensions.is_empty()
            && let Some(term) = pending.pop()
        {
            let (pointer, head) = self.heap.follow(term);
            if !head.is_constant() && reached.insert(pointer) {
                pending.extend(self.heap.arguments(pointer));
                pending.extend(self.suspensions_on(pointer));
            }
        }
        suspensions.retain(|&suspension| reached.contains(&self.heap.resolve(suspension)));
        suspensions
    }

    /// Drops the goals of a list of suspensions, as if they had woken and succeeded.
    #[inline]
    pub fn withdraw(&mut self, mut suspensions: Cell) {
        while let Some([suspension, rest]) = self.heap.split(suspensions, atoms::DOT) {
            self.heap.set(self.heap.resolve(suspension).address() + 1, Cell::NIL);
            suspensions = rest;
        }
    }

    /// Puts each goal of a list in front of the continuation, to run in order.
    pub fn push_goals(&mut self, goals: Cell) {
        for goal in self.heap.list_prefix(goals).0.into_iter().rev() {
            self.push_goal(goal);
        }
    }

    /// Takes the goals that unification has set off. The caller must run them.
    pub fn take_woken_goals(&mut self) -> Vec<Cell> {
        let mut goals = Vec::new();
        for woken in std::mem::take(&mut self.heap.woken) {
            if let Some([node, types @ ..]) = self.heap.split::<4>(woken, atoms::HAS_TYPE) {
                let [gained, left, right] = types.map(|of| Type(of.to_index() as u32));
                let program = Arc::clone(&self.program);
                let had = |on| {
                    program.signature.subsumes(on, left) || program.signature.subsumes(on, right)
                };
                for &(_, relation) in
                    self.constraints_of(gained).iter().filter(|&&(on, _)| !had(on))
                {
                    goals.push(self.goal(relation, &[node]));
                }
                continue;
            }
            for suspension in self.heap.list_prefix(woken).0.into_iter().rev() {
                if let Some(goal) = self.waiting_goal(suspension) {
                    self.heap.set(self.heap.resolve(suspension).address() + 1, Cell::NIL);
                    self.notify(Event::Wake(goal));
                    goals.push(goal);
                }
            }
        }
        goals
    }

    /// Puts the goals that unification has set off in front of the continuation.
    #[cold]
    pub(super) fn push_woken(&mut self) {
        let goals = self.take_woken_goals();
        if self.is_holding() {
            for goal in goals {
                self.hold_back(goal);
            }
            return;
        }
        // Woken goals need not be pure, so they run in their own order.
        if self.in_closure() && !goals.is_empty() {
            self.push_predicate(Special::SetPostponed.id(), &[self.heap.cell(POSTPONED)]);
            self.heap.set(POSTPONED, closure::OFF);
        }
        for goal in goals.into_iter().rev() {
            self.push_goal(goal);
        }
    }

    /// Suspends the call in the argument registers if its declarations say to wait.
    #[inline]
    pub(super) fn delay(&mut self, link: Link, control: &Control) -> bool {
        if control.delays.is_empty() && !control.delay_deterministic {
            return false;
        }
        let unknown_places = |pattern: &Vec<(Place, Type)>| {
            pattern.iter().map(|(place, of)| self.unknown_at(place, *of)).collect()
        };
        let mut nodes: Option<Vec<Cell>> = control.delays.iter().find_map(unknown_places);
        if nodes.is_none() && control.delay_deterministic && self.only_match(link).is_none() {
            nodes = Some(self.reachable_nodes(link.arity as usize));
        }
        let Some(nodes) = nodes else { return false };
        let goal = self.current_goal(link.id, link.arity as usize);
        self.suspend(&nodes, goal);
        true
    }

    /// The node to wait on, if nothing more than `of` is known at a place.
    fn unknown_at(&mut self, place: &Place, of: Type) -> Option<Cell> {
        let mut term = self.registers[place.argument];
        for &feature in &place.path {
            let (head, signature) = (self.heap.head(term), self.heap.signature());
            if !head.is_node() {
                return None;
            }
            if !signature.bears(head.to_type(), feature) {
                return signature
                    .join(head.to_type(), signature.feature(feature).introduced_by)
                    .map(|_| term);
            }
            term = self.heap.value(term, feature)?;
        }
        let head = self.heap.head(term);
        (head.is_node() && self.heap.signature().subsumes(head.to_type(), of)).then_some(term)
    }

    fn reachable_nodes(&self, arity: usize) -> Vec<Cell> {
        let (mut nodes, mut seen) = (Vec::new(), Set::default());
        let mut pending = self.registers[..arity].to_vec();
        while let Some(term) = pending.pop() {
            let (pointer, head) = self.heap.follow(term);
            if !head.is_constant() && seen.insert(pointer) {
                nodes.extend(head.is_node().then_some(pointer));
                pending.extend(self.heap.arguments(pointer));
            }
        }
        nodes
    }
}
