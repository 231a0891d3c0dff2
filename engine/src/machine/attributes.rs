//! Attributed variables (Holzbaur 1992), and copies that keep the goals waiting on a term.
//!
//! An attribute is a suspension on one variable, with the goal
//! `system:'$attribute'(Variable, Module, Value, Done)`. `Done` is the suspension's own flag. It is
//! bound when the goal has been woken, which calls the module's hook. In a copy it is unbound, and
//! calling the goal puts the attribute on the copy.

use super::{Machine, Raise};
use crate::Set;
use crate::term::{Address, Atom, Cell, Frozen, Functor, Terms, Visited, atoms};

const NAME: &str = "$attribute";
/// The places of the value and the flag among the goal's arguments.
const VALUE: usize = 3;
const DONE: usize = 4;

impl Machine {
    /// The module of each attribute of a term, and the address of its goal, oldest first.
    fn attribute_goals(&self, term: Cell) -> impl Iterator<Item = (Atom, Address)> {
        let name = Atom::new(NAME);
        self.goals_waiting_on(term).into_iter().filter_map(move |goal| {
            let [_, goal] = self.heap.split(goal, atoms::COLON)?;
            let [_, module, _, _] = self.heap.split(goal, name)?;
            Some((self.heap.atom_of(module)?, self.heap.resolve(goal).address()))
        })
    }

    fn attribute_goal(&self, term: Cell, module: Atom) -> Option<Address> {
        self.attribute_goals(term).find(|&(owner, _)| owner == module).map(|(_, goal)| goal)
    }

    /// Each module that has an attribute on a variable, with its value.
    pub fn attributes(&self, variable: Cell) -> Vec<(Atom, Cell)> {
        let value = |(module, goal)| (module, self.heap.term_at(goal + VALUE));
        self.attribute_goals(variable).map(value).collect()
    }

    pub fn put_attribute(&mut self, variable: Cell, module: Atom, value: Cell) {
        debug_assert!(self.heap.head(variable).is_node());
        let value = self.heap.resolve(value);
        if let Some(goal) = self.attribute_goal(variable, module) {
            return self.heap.set(goal + VALUE, value);
        }
        let goal = self.heap.term(NAME, &[variable, Cell::atom(module), value, Cell::VARIABLE]);
        let qualified = self.heap.compound(atoms::COLON, &[Cell::atom(atoms::LIBRARY), goal]);
        self.suspend(&[variable], qualified);
        let (node, head) = self.heap.follow(variable);
        let suspension = self.heap.argument(self.heap.cell(node.address() + 1 + head.slots()), 0);
        self.heap.set(goal.address() + DONE, self.heap.argument(suspension, 0));
    }

    pub fn delete_attribute(&mut self, variable: Cell, module: Atom) {
        if let Some(goal) = self.attribute_goal(variable, module) {
            self.heap.unify_constant(Cell::pointer(goal + DONE), Cell::NIL);
        }
    }

    /// The goals that wait on a term, or on the variables of one another.
    pub fn goals_attached_to(&self, term: Cell) -> Vec<Cell> {
        let (mut goals, mut seen, mut seen_goals) =
            (Vec::new(), Visited::default(), Set::default());
        let mut pending = vec![term];
        while let Some(term) = pending.pop() {
            let (pointer, head) = self.heap.follow(term);
            if head.is_constant() || head == Cell::VARIABLE || !seen.insert(pointer) {
                continue;
            }
            if head.is_watched() {
                for goal in self.goals_waiting_on(pointer) {
                    if seen_goals.insert(goal) {
                        goals.push(goal);
                        pending.push(goal);
                    }
                }
            }
            let parts = (1..=head.width()).rev();
            pending.extend(parts.map(|offset| Cell::pointer(pointer.address() + offset)));
        }
        goals
    }

    /// A copy of a term and of the goals that wait on it, for [`Machine::thaw_with_goals`].
    #[inline]
    pub fn freeze_with_goals(&mut self, term: Cell) -> Result<Frozen, Raise> {
        if !self.may_have_delayed_goals() {
            return self.freeze(term);
        }
        let goals = self.goals_attached_to(term);
        if goals.is_empty() {
            return self.freeze(term);
        }
        // No program can make a frame, so this cannot be taken for a term of its own.
        let goals = self.heap.list(&goals);
        let both = self.heap.compound(atoms::FRAME, &[term, goals]);
        self.freeze(both)
    }

    /// The term of such a copy. Its goals are called, and so delayed again, before the next goal.
    #[inline]
    pub fn thaw_with_goals(&mut self, frozen: &Frozen) -> Cell {
        let thawed = self.heap.thaw(frozen);
        if self.heap.head(thawed) != Cell::functor(Functor::known(atoms::FRAME, 2)) {
            return thawed;
        }
        let mut suspensions = Cell::NIL;
        for goal in self.heap.list_prefix(self.heap.argument(thawed, 1)).0 {
            let suspension = self.heap.compound(atoms::SUSPENSION, &[Cell::VARIABLE, goal]);
            suspensions = self.heap.cons(suspension, suspensions);
        }
        self.heap.woken.push(suspensions);
        self.heap.argument(thawed, 0)
    }
}
