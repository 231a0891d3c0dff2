//! Scopes: the input that a pattern takes for granted, as a bound on its words and as a shared list.
//!
//! A long input list lies on the heap in one piece. A stored term does not copy the part of it that
//! it holds, but has a mark with that part's offset. So a pattern, an edge or a consumer of a grammar
//! with difference lists is as small for a long sentence as for a short one.

use std::ops::Range;

use grimoire_engine::Map;
use grimoire_engine::program::PredicateId;
use grimoire_engine::signature::{Signature, Type};
use grimoire_engine::term::{Address, Cell, Frozen, Heap, Terms, atoms};

use super::Solver;
use crate::coverage::Bound;
use crate::{ParseGoal, TypedLists};

/// A shorter list is as quickly copied.
const SHORTEST_SHARED_LIST: usize = 16;
const CELLS_PER_ELEMENT: usize = 3;

/// What patterns take for granted. Subgoals are shared only within one scope.
#[derive(Clone, Default)]
struct Scope {
    bound: Option<Bound>,
    /// The words of the shared list.
    shared: Vec<Cell>,
    /// The type of its cells, if it is a typed list.
    typed: Option<(TypedLists, Type)>,
}

pub(super) type ScopeId = usize;

/// A scope, and where its shared list lies on the heap just now.
#[derive(Clone, Copy)]
pub(super) struct Setting {
    pub scope: ScopeId,
    pub input: Cell,
}

const PLAIN: Setting = Setting { scope: 0, input: Cell::NIL };

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Role {
    Bound,
    Shared,
}

pub(super) struct Scopes {
    scopes: Vec<Scope>,
    /// The scope that is made from another by giving some words a role.
    derived: Map<(ScopeId, Role, Frozen), ScopeId>,
    /// The scope of the sentence, before its list is shared.
    sentence: ScopeId,
    /// The setting of calls from outside all tables.
    outer: Setting,
}

impl Default for Scopes {
    fn default() -> Scopes {
        Scopes {
            scopes: vec![Scope::default()],
            derived: Map::default(),
            sentence: 0,
            outer: PLAIN,
        }
    }
}

impl Scopes {
    pub fn clear(&mut self) {
        self.scopes.truncate(1);
        self.derived.clear();
        self.sentence = 0;
        self.outer = PLAIN;
    }

    pub fn bound_all_by(&mut self, words: &[Cell]) {
        self.sentence = self.derive(0, Role::Bound, words);
        self.outer = Setting { scope: self.sentence, ..PLAIN };
    }

    fn derive(&mut self, from: ScopeId, role: Role, words: &[Cell]) -> ScopeId {
        *self.derived.entry((from, role, Frozen::new(words))).or_insert_with(|| {
            let mut scope = self.scopes[from].clone();
            match role {
                Role::Bound => scope.bound = Some(Bound::new(words)),
                Role::Shared => scope.shared = words.to_vec(),
            }
            self.scopes.push(scope);
            self.scopes.len() - 1
        })
    }

    #[inline]
    pub fn bound(&self, scope: ScopeId) -> Option<&Bound> {
        self.scopes[scope].bound.as_ref()
    }

    /// Where the shared list lies. It was built from its end, so its first cell is the last.
    #[inline]
    pub fn range(&self, setting: Setting) -> Range<Address> {
        if setting.input == Cell::NIL {
            return 0..0;
        }
        let scope = &self.scopes[setting.scope];
        let end = setting.input.address() + CELLS_PER_ELEMENT;
        end - CELLS_PER_ELEMENT * scope.shared.len() - usize::from(scope.typed.is_some())..end
    }

    /// Builds the shared list of a scope, if it has one.
    pub fn lay_out(&self, scope: ScopeId, heap: &mut Heap) -> Setting {
        let words = &self.scopes[scope].shared;
        let Some((lists, cell_type)) = self.scopes[scope].typed else {
            return Setting { scope, input: heap.list(words) };
        };
        let words: Vec<_> =
            words.iter().map(|&it| heap.compound(atoms::ATOMIC_TYPE, &[it])).collect();
        let word_is_first = heap.signature().feature(lists.first).slot == 0;
        let mut input = heap.node(lists.empty);
        for word in words.into_iter().rev() {
            let slots = if word_is_first { [word, input] } else { [input, word] };
            input = heap.push(Cell::filled(cell_type, 2));
            for slot in slots {
                heap.push(slot);
            }
        }
        Setting { scope, input }
    }
}

/// The type of a list's cells, if nothing can be added to a list of words once it is built.
fn final_cell_type(signature: &Signature, lists: TypedLists) -> Option<Type> {
    let cell_type = signature.feature(lists.first).introduced_by;
    let is_final = |of, slots| {
        let traits = signature.traits(of);
        signature.info(of).children.is_empty() && !traits.constrained && traits.slots == slots
    };
    let allows = |&(feature, value): &(_, Type)| {
        let allows_lists =
            signature.subsumes(value, cell_type) && signature.subsumes(value, lists.empty);
        value == Type::BOT || (feature == lists.rest && allows_lists)
    };
    let is_plain = signature.info(cell_type).features.iter().all(allows);
    (is_plain && is_final(cell_type, 2) && is_final(lists.empty, 0)).then_some(cell_type)
}

/// Thaws a block whose marks are offsets into the shared list.
#[inline]
pub(super) fn thaw(heap: &mut Heap, block: &[Cell], input: &Range<Address>) -> Cell {
    let base = heap.top();
    heap.thaw_cells(block);
    if !input.is_empty() {
        for (offset, cell) in block.iter().enumerate().filter(|(_, cell)| cell.is_mark()) {
            heap.set(base + offset, Cell::pointer(input.start + cell.to_index()));
        }
    }
    heap.term_at(base)
}

/// The part of a shared Prolog list that equals a term, or else the term.
fn shared_form(heap: &Heap, term: Cell, input: &Range<Address>) -> Cell {
    let is_shared = |list: Cell| list.is_pointer() && input.contains(&list.address());
    let mut words = Vec::new();
    let mut rest = heap.resolve(term);
    while words.len() < input.len() && !is_shared(rest) {
        let Some([word, tail]) = heap.split(rest, atoms::DOT) else { break };
        words.push(heap.head(word));
        rest = heap.resolve(tail);
    }
    let mut next = match rest {
        Cell::NIL => input.start,
        rest if is_shared(rest) => rest.address() + CELLS_PER_ELEMENT,
        _ => return term,
    };
    for word in words.into_iter().rev() {
        if next >= input.end || heap.cell(next + 1) != word {
            return term;
        }
        rest = Cell::pointer(next);
        next += CELLS_PER_ELEMENT;
    }
    rest
}

impl Solver {
    /// The list of these words for a parse goal, unless the signature forbids it. Tables refer to it
    /// until [`Solver::close_input`], so it must stay where it is: below a barrier.
    pub(crate) fn open_input(&mut self, goal: &ParseGoal, words: &[Cell]) -> Option<Cell> {
        let heap = &mut self.machine.heap;
        let typed =
            goal.typed_lists.and_then(|it| Some((it, final_cell_type(heap.signature(), it)?)));
        let is_shared = words.len() >= SHORTEST_SHARED_LIST
            && typed.is_some() == goal.typed_lists.is_some()
            && words.iter().all(|&word| goal.large_integer(word).is_none());
        if !is_shared {
            return goal.input(heap, words);
        }
        let scope = self.scopes.derive(self.scopes.sentence, Role::Shared, words);
        self.scopes.scopes[scope].typed = typed;
        self.scopes.outer = self.scopes.lay_out(scope, heap);
        Some(self.scopes.outer.input)
    }

    pub(crate) fn close_input(&mut self) {
        self.scopes.outer = Setting { scope: self.scopes.sentence, ..PLAIN };
    }

    pub(super) fn current_setting(&self) -> Setting {
        self.evaluations.innermost().map_or(self.scopes.outer, |evaluation| evaluation.setting)
    }

    /// The setting in which to evaluate a call that may be a seed. A sign whose words are known and
    /// are not the sentence's has a bound of its own, and a long Prolog list is shared.
    pub(super) fn setting_for(&mut self, relation: PredicateId, call: Cell) -> Setting {
        let current = self.current_setting();
        let heap = &self.machine.heap;
        if let Some(phonology) = self.phonology_of(relation) {
            let Some(words) = phonology.words(heap, heap.argument(call, 0)) else { return current };
            let bound = self.scopes.bound(current.scope);
            if bound.is_some_and(|bound| bound.bag(words.iter().copied()).is_some()) {
                return current;
            }
            let scope = self.scopes.derive(current.scope, Role::Bound, &words);
            return Setting { scope, ..current };
        }
        let is_typed = self.machine.program().predicate(relation).module == atoms::TYPED;
        if is_typed || !self.evaluations.is_idle() || current.input != Cell::NIL {
            return current;
        }
        let is_input = |words: &Vec<Cell>| {
            words.len() >= SHORTEST_SHARED_LIST
                && words.iter().all(|&word| heap.head(word).is_constant())
        };
        let arguments = (0..heap.head(call).width()).map(|index| heap.argument(call, index));
        let Some(words) = arguments.filter_map(|it| heap.list_of(it)).find(is_input) else {
            return current;
        };
        let words: Vec<_> = words.into_iter().map(|word| heap.head(word)).collect();
        let scope = self.scopes.derive(current.scope, Role::Shared, &words);
        self.scopes.lay_out(scope, &mut self.machine.heap)
    }

    /// A tuple in which the Prolog lists that end the input are parts of the shared list.
    #[inline]
    pub(super) fn with_shared_input(&mut self, tuple: Cell, setting: Setting) -> Cell {
        if setting.input == Cell::NIL || self.scopes.scopes[setting.scope].typed.is_some() {
            return tuple;
        }
        let input = self.scopes.range(setting);
        let heap = &mut self.machine.heap;
        let mut values = heap.arguments(tuple);
        for value in &mut values {
            *value = shared_form(heap, *value, &input);
        }
        heap.compound(atoms::TUPLE, &values)
    }
}
