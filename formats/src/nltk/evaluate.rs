//! Working out the [values](super::values) in a category, when a grammar is loaded and whenever a
//! rule that needs it has found its daughters.

use grimoire_engine::machine::{Limit, Machine, Outcome, Raise};
use grimoire_engine::term::{Atom, Cell, Functor, Terms, atoms};
use grimoire_engine::{Map, with_stack};

use super::categories::{POSITION, PRODUCTION, is_hidden};
use super::values::{self, Kind, OPEN};

/// `'$mother'(Line, Variables, Written, Daughters, Mother)` is the goal of such a rule. `Variables`
/// are the production's, each as `Name-Variable`, and `Written` is its left side. `Daughters` is its
/// right side as it is written if it has [twins](super::twins), and otherwise `[]`.
pub const MOTHER: &str = "$mother";

const STEPS_PER_CHECK: usize = 1 << 12;

/// What becomes of a value that has variables.
#[derive(Clone, Copy)]
pub enum OpenValues {
    OwnedBy(Cell),
    /// It is replaced by a variable, since anything may yet come of it.
    Unknown,
}

pub struct Evaluator<'a> {
    pub machine: &'a mut Machine,
    /// The production's variables. Any other that is a feature's value means that there is none.
    variables: &'a [Cell],
    /// The production's line, for messages.
    line: usize,
    /// The copies of the structures and lists of the present category.
    copies: Map<Cell, Cell>,
    open_values: Vec<Cell>,
    depth: usize,
    steps: usize,
}

impl<'a> Evaluator<'a> {
    pub fn new(machine: &'a mut Machine, variables: &'a [Cell], line: usize) -> Evaluator<'a> {
        let (copies, open_values) = (Map::default(), Vec::new());
        Evaluator { machine, variables, line, copies, open_values, depth: 0, steps: 0 }
    }

    /// A copy of a category with its values in normal form. It has the original's variables.
    pub fn category(&mut self, category: Cell, open: OpenValues) -> Result<Cell, Raise> {
        self.copies.clear();
        self.copy(category, open)
    }

    /// The same for the category of an edge, which owns its open values.
    pub fn edge(&mut self, category: Cell) -> Result<Cell, Raise> {
        let position = special_value(self.machine, category, POSITION);
        self.category(category, OpenValues::OwnedBy(position.unwrap_or(Cell::NIL)))
    }

    /// Takes one step deeper into a value, within the machine's limits.
    pub fn nested(
        &mut self,
        step: impl FnOnce(&mut Self) -> Result<Cell, Raise>,
    ) -> Result<Cell, Raise> {
        self.steps += 1;
        let limit = if self.depth > self.machine.limits.nesting {
            Some(Limit::Nesting)
        } else if self.steps.is_multiple_of(STEPS_PER_CHECK) {
            self.machine.passed_limit()
        } else {
            None
        };
        if let Some(limit) = limit {
            let advice = format!("the reduction of a value on line {} does not end", self.line);
            return Err(self.machine.limit_error(limit, Some(advice)));
        }
        self.depth += 1;
        let outcome = with_stack(|| step(self));
        self.depth -= 1;
        outcome
    }

    pub fn error(&mut self, message: &str) -> Raise {
        self.machine.grammar_error(&format!("in the production on line {}, {message}", self.line))
    }

    fn copy(&mut self, term: Cell, open: OpenValues) -> Result<Cell, Raise> {
        let heap = &mut self.machine.heap;
        let (pointer, head) = heap.follow(term);
        if !head.is_filled() && head != Cell::functor(Functor::LIST) {
            return if head.is_functor() { self.whole_value(term, open) } else { Ok(term) };
        }
        if let Some(&copy) = self.copies.get(&pointer) {
            return Ok(copy);
        }
        let copy = heap.push(head);
        for _ in 0..head.width() {
            heap.push(Cell::NIL);
        }
        self.copies.insert(pointer, copy);
        for slot in 0..head.width() {
            let part = self.machine.heap.argument(pointer, slot);
            let part = with_stack(|| self.copy(part, open))?;
            self.machine.heap.set(copy.address() + 1 + slot, part);
        }
        Ok(copy)
    }

    fn whole_value(&mut self, value: Cell, open: OpenValues) -> Result<Cell, Raise> {
        let value = self.value(value)?;
        let heap = &mut self.machine.heap;
        if heap.head(value).is_variable() || values::is_closed(heap, value) {
            return Ok(value);
        }
        let OpenValues::OwnedBy(owner) = open else { return Ok(heap.variable()) };
        let is_same = |&known: &Cell| values::compare(heap, known, value).is_eq();
        let number = self.open_values.iter().position(is_same).unwrap_or(self.open_values.len());
        self.open_values.push(value);
        Ok(heap.term(OPEN, &[owner, Cell::index(number), value]))
    }

    /// The normal form of a value, or of a member of one.
    fn value(&mut self, value: Cell) -> Result<Cell, Raise> {
        self.nested(|this| {
            let heap = &this.machine.heap;
            let value = values::unopened(heap, value);
            match Kind::of(heap, value) {
                Some((Kind::Logic, term)) => {
                    let term = this.reduce(term)?;
                    Ok(Kind::Logic.apply(&mut this.machine.heap, term))
                }
                Some((Kind::Quoted, _)) => Ok(value),
                Some((kind, members)) => {
                    let members = this.members(heap.list_prefix(members).0)?;
                    Ok(values::collection(&mut this.machine.heap, kind, members))
                }
                None => this.unifiable_value(value),
            }
        })
    }

    fn members(&mut self, members: Vec<Cell>) -> Result<Vec<Cell>, Raise> {
        members.into_iter().map(|member| self.value(member)).collect()
    }

    /// Inside another value, structures and lists too are compared whole.
    fn unifiable_value(&mut self, value: Cell) -> Result<Cell, Raise> {
        let heap = &mut self.machine.heap;
        let head = heap.head(value);
        if head.is_node() && !head.is_variable() {
            let parts = self.parts_of_structure(value);
            let parts = self.members(parts)?;
            return Ok(Kind::Structure.of_members(&mut self.machine.heap, &parts));
        }
        let Some(name @ (atoms::DOT | atoms::MINUS)) = heap.functor_of(value).map(|it| it.name())
        else {
            return Ok(value);
        };
        let parts = heap.arguments(value);
        let parts = self.members(parts)?;
        Ok(self.machine.heap.compound(name, &parts))
    }

    fn parts_of_structure(&mut self, node: Cell) -> Vec<Cell> {
        let heap = &mut self.machine.heap;
        let signature = heap.signature().clone();
        let (info, mut pairs) = (signature.info(heap.head(node).to_type()), Vec::new());
        for &(feature, _) in &info.features {
            let Some(value) = signature.peek(heap, node, feature) else { continue };
            let is_written = |&variable: &Cell| heap.resolve(variable) == heap.resolve(value);
            let is_there = !heap.head(value).is_variable() || self.variables.iter().any(is_written);
            let name = signature.feature(feature).name;
            if is_there && !is_hidden(name.name()) {
                pairs.push((name, value));
            }
        }
        pairs.sort_by_key(|(name, _)| name.name());
        let pair = |(name, value)| heap.compound(atoms::MINUS, &[Cell::atom(name), value]);
        [Cell::atom(info.name)].into_iter().chain(pairs.into_iter().map(pair)).collect()
    }
}

/// The value of one of the features that only the parser uses, if the grammar has it.
pub fn special_value(machine: &mut Machine, category: Cell, name: &str) -> Option<Cell> {
    let feature = machine.heap.signature().feature_named(Atom::new(name))?;
    machine.heap.value(category, feature)
}

/// See [`MOTHER`].
pub fn mother(machine: &mut Machine, arguments: &[Cell]) -> Outcome {
    let &[line, named, written, daughters, mother] = arguments else { return Ok(false) };
    let heap = &machine.heap;
    let (line, named) = (heap.head(line).to_index(), heap.list_prefix(named).0);
    let variables: Vec<_> = named.iter().map(|&pair| heap.argument(pair, 1)).collect();
    let daughters = heap.list_prefix(daughters).0;
    let mut evaluator = Evaluator::new(machine, &variables, line);
    let own = evaluator.edge(written)?;
    if !daughters.is_empty() {
        let mut sides = vec![own];
        for daughter in daughters {
            sides.push(evaluator.category(daughter, OpenValues::OwnedBy(Cell::NIL))?);
        }
        let production = super::twins::instance(&mut machine.heap, &sides, &named);
        let slot = special_value(machine, own, PRODUCTION);
        if !slot.is_some_and(|slot| machine.heap.unify(slot, production)) {
            return Ok(false);
        }
    }
    Ok(machine.heap.unify(mother, own))
}
