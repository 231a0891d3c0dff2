//! Categories: what magic facts over spans keep of a sign (restriction, Shieber 1985).
//!
//! A category is the types along one path: the path at which the grammar's signs clash most often.
//! So there are only so many, and a magic fact is one bit.

use grimoire_engine::signature::Signature;
use grimoire_engine::term::{Cell, Heap, Terms};

use crate::chart::{Rule, quick_check};
use crate::table::{EdgeId, Table};

/// The path is chosen by looking at no more rules than this.
const SAMPLE: usize = 200;

pub type Category = u32;

pub struct Categories {
    /// Slots of nodes, or arguments of terms.
    path: Vec<u8>,
    /// Each category as its heads along the path, up to the last that says something.
    table: Table,
    /// How many of them the magic program mentions. Later ones are those of edges and seeds.
    in_program: usize,
    /// The categories of the program that can unify with another category than themselves.
    general: Vec<Category>,
    unifying: Vec<Option<Vec<Category>>>,
    scratch: Vec<Cell>,
}

impl Categories {
    pub(crate) fn new(heap: &mut Heap, rules: &[Rule]) -> Categories {
        let mark = heap.mark();
        let mut signs = Vec::new();
        for rule in rules.iter().step_by(rules.len().div_ceil(SAMPLE).max(1)) {
            let shape = heap.thaw(&rule.shape);
            signs.extend(heap.arguments(shape));
        }
        let path = quick_check::learn(heap, &signs, 1).pop().unwrap_or_default();
        heap.release(mark);
        Categories {
            path,
            table: Table::default(),
            in_program: 0,
            general: Vec::new(),
            unifying: Vec::new(),
            scratch: Vec::new(),
        }
    }

    /// The categories so far are those of the program.
    pub(crate) fn end_program(&mut self, signature: &Signature) {
        self.in_program = self.table.len();
        let all = 0..self.in_program as Category;
        self.general = all.filter(|&category| !self.is_maximal(signature, category)).collect();
    }

    pub fn in_program(&self) -> usize {
        self.in_program
    }

    /// The category of a term in a block.
    #[inline]
    pub fn of<'a>(
        &mut self,
        signature: &'a Signature,
        mut cells: &'a [Cell],
        term: Cell,
    ) -> Category {
        self.scratch.clear();
        let (mut node, mut head) = cells.follow(term);
        self.scratch.push(quick_check::summary(head));
        for &slot in &self.path {
            if head.is_unfilled()
                && let Some(template) = signature.template(head.to_type())
            {
                cells = template.cells();
                (node, head) = cells.follow(Cell::pointer(1));
            }
            if usize::from(slot) >= head.width() {
                break;
            }
            (node, head) = cells.follow(cells.argument(node, slot.into()));
            if head.is_variable() {
                break;
            }
            self.scratch.push(quick_check::summary(head));
        }
        self.table.intern(0, &self.scratch).0.0
    }

    fn heads(&self, category: Category) -> &[Cell] {
        self.table.block(EdgeId(category))
    }

    /// Whether no other category is more specific, so that two such unify only if they are equal.
    fn is_maximal(&self, signature: &Signature, category: Category) -> bool {
        let heads = self.heads(category);
        let is_leaf = |head: &Cell| {
            !head.is_node()
                || signature.info(head.to_type()).children.is_empty()
                    && !signature.traits(head.to_type()).admits_atoms
        };
        let last = heads[heads.len() - 1];
        let width = if last.is_node() {
            signature.traits(last.to_type()).slots.into()
        } else {
            last.width()
        };
        let can_go_on = self.path.get(heads.len() - 1).is_some_and(|&it| usize::from(it) < width);
        heads.iter().all(is_leaf) && !can_go_on
    }

    /// The most general term of a category.
    pub fn term(&self, heap: &mut Heap, category: Category) -> Cell {
        let top = heap.variable();
        let mut term = top;
        for (depth, &head) in self.heads(category).iter().enumerate() {
            if depth > 0 {
                let above = heap.head(term);
                if above.is_node() {
                    heap.open(term, above.to_type());
                }
                term = heap.argument(term, self.path[depth - 1].into());
            }
            let own = heap.push(head);
            if head.is_functor() {
                for _ in 0..head.width() {
                    heap.variable();
                }
            }
            heap.unify(term, own);
        }
        top
    }

    /// The categories of the program that unify with this one.
    #[inline]
    pub fn unifying_with(&mut self, heap: &mut Heap, category: Category) -> &[Category] {
        let index = category as usize;
        if self.unifying.get(index).is_none_or(Option::is_none) {
            let found = self.find_unifying(heap, category);
            self.unifying.resize(self.table.len(), None);
            self.unifying[index] = Some(found);
        }
        self.unifying[index].as_deref().unwrap_or_default()
    }

    fn find_unifying(&self, heap: &mut Heap, category: Category) -> Vec<Category> {
        let mut others: Vec<_> = if self.is_maximal(heap.signature(), category) {
            self.general.iter().copied().chain([category]).collect()
        } else {
            (0..self.in_program as Category).collect()
        };
        others.retain(|&other| {
            (other as usize) < self.in_program && self.unify(heap, category, other)
        });
        others
    }

    fn unify(&self, heap: &mut Heap, left: Category, right: Category) -> bool {
        let mut pairs = self.heads(left).iter().zip(self.heads(right));
        if !pairs.all(|(&left, &right)| heap.compatible(left, right)) {
            return false;
        }
        if left == right || self.heads(left).len() == 1 && self.heads(right).len() == 1 {
            return true;
        }
        // The join of two types may restrict the value further than either does.
        let mark = heap.mark();
        let (left, right) = (self.term(heap, left), self.term(heap, right));
        let unifies = heap.unify(left, right);
        heap.release(mark);
        unifies
    }
}
