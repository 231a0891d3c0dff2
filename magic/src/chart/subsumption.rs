//! Subsumption between stored structures, which packing asks about far more often than it unifies.
//!
//! Nothing is copied to the heap: the blocks are read where they lie, and below an unfilled node of
//! the specific one, its type's template is. Nodes are visited breadth first, since differences tend
//! to lie near the top.

use grimoire_engine::Map;
use grimoire_engine::signature::{Signature, Type};
use grimoire_engine::term::{Cell, Frozen, Terms};

/// Where a term of the specific structure lies.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
struct Image {
    /// 0 for its own block, and else the number of one use of a template.
    block: u32,
    /// A pointer into that block, or a constant.
    term: Cell,
}

#[derive(Default)]
pub(super) struct Subsumption {
    /// The image of each head of the general structure that has been reached.
    images: Vec<Option<Image>>,
    /// Heads with parts, each with an image that is filled and the type of that image's template.
    pending: Vec<(Cell, Image, Option<Type>)>,
    /// The number of the use of a template that stands for each unfilled node.
    templates: Map<Image, u32>,
}

impl Subsumption {
    /// Whether `general` says nothing that `specific` does not.
    pub fn holds(&mut self, signature: &Signature, general: &[Cell], specific: &[Cell]) -> bool {
        self.images.clear();
        self.images.resize(general.len(), None);
        self.pending.clear();
        self.templates.clear();
        if !self.pair(signature, (general, Frozen::ROOT), (specific, Frozen::ROOT), (0, None)) {
            return false;
        }
        let mut next = 0;
        while let Some(&(node, image, template)) = self.pending.get(next) {
            next += 1;
            let cells =
                template.and_then(|of| signature.template(of)).map_or(specific, Terms::cells);
            for offset in 1..=general[node.address()].width() {
                let [own, other] =
                    [node, image.term].map(|it| Cell::pointer(it.address() + offset));
                if !self.pair(signature, (general, own), (cells, other), (image.block, template)) {
                    return false;
                }
            }
        }
        true
    }

    /// Compares the heads of two terms, and queues their parts.
    #[inline(always)]
    fn pair(
        &mut self,
        signature: &Signature,
        (general, own): (&[Cell], Cell),
        (specific, other): (&[Cell], Cell),
        (block, template): (u32, Option<Type>),
    ) -> bool {
        let ((node, head), (term, other_head)) = (general.follow(own), specific.follow(other));
        if head.is_constant() {
            return head == other_head;
        }
        let image = if other_head.is_constant() {
            Image { block: 0, term: other_head }
        } else {
            Image { block, term }
        };
        if let Some(earlier) = self.images[node.address()].replace(image) {
            return earlier == image;
        }
        if head != other_head && !is_more_general(signature, head, other_head) {
            return false;
        }
        if head.is_unfilled() {
            return true;
        }
        if other_head.is_unfilled() {
            let next = self.templates.len() as u32 + 1;
            let block = *self.templates.entry(image).or_insert(next);
            let top = Image { block, term: Cell::pointer(1) };
            self.pending.push((node, top, Some(other_head.to_type())));
        } else if other_head.is_constant() {
            return false;
        } else {
            self.pending.push((node, image, template));
        }
        true
    }
}

#[inline]
fn is_more_general(signature: &Signature, general: Cell, specific: Cell) -> bool {
    if general.is_variable() {
        true
    } else if general.is_node() && specific.is_node() {
        signature.subsumes(general.to_type(), specific.to_type())
    } else {
        general.is_node() && specific.is_atom() && signature.traits(general.to_type()).admits_atoms
    }
}
