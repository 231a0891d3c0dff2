//! A TDL term as a walk over the structure it describes, and the building of that structure.

use grimoire_engine::Set;
use grimoire_engine::signature::{Feature, Signature, Type};
use grimoire_engine::term::{Atom, Cell, Clash, Copying, Frozen, Heap, Terms};
use serde::{Deserialize, Serialize};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub enum Step {
    Type(Type),
    Text(Atom),
    /// A regular expression with its `^` and `$`. It says nothing in unification.
    Regex(Atom),
    /// Tags are numbered in the order in which they first occur.
    Tag(u32),
    Down(Feature),
    Up,
}

#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct Description(pub Box<[Step]>);

#[derive(Clone, Debug)]
pub enum Failure {
    /// The constraint of this type is needed, and has not been expanded.
    Needs(Type),
    /// With the number of the step at fault, unless the clash is inherited.
    Clash(Option<usize>, Clash),
    Cyclic,
}

impl Failure {
    pub fn describe(&self, name: &str, heap: &Heap) -> String {
        let signature = heap.signature();
        match self {
            Failure::Needs(of) => {
                let needed = signature.info(*of).name;
                format!("`{name}` cannot be expanded: it refines a `{needed}`, which contains it")
            }
            Failure::Clash(_, clash) => {
                format!("`{name}` is unsatisfiable: {}", clash.describe(signature, "."))
            }
            Failure::Cyclic => format!("`{name}` is a cyclic structure"),
        }
    }
}

/// How far a description has been applied.
struct Walk {
    node: Cell,
    /// The nodes above, each with the feature that was taken from it.
    above: Vec<(Cell, Feature)>,
    tags: Vec<Cell>,
}

impl Walk {
    fn new(node: Cell) -> Walk {
        Walk { node, above: Vec::new(), tags: Vec::new() }
    }

    fn step(&mut self, step: Step, heap: &mut Heap) -> bool {
        match step {
            Step::Type(of) => return heap.constrain(self.node, of),
            Step::Text(text) => return heap.unify(self.node, Cell::atom(text)),
            Step::Regex(_) => {}
            Step::Tag(tag) => match self.tags.get(tag as usize) {
                Some(&shared) => return heap.unify(self.node, shared),
                None => self.tags.push(self.node),
            },
            Step::Down(feature) => {
                let Some(value) = heap.value(self.node, feature) else { return false };
                self.above.push((std::mem::replace(&mut self.node, value), feature));
            }
            Step::Up => self.node = self.above.pop().map_or(self.node, |(node, _)| node),
        }
        true
    }

    /// Why a step fails.
    fn clash(&self, step: Step, heap: &mut Heap) -> Clash {
        let other = match step {
            Step::Type(of) => heap.node(of),
            Step::Text(text) => Cell::atom(text),
            Step::Tag(tag) => self.tags[tag as usize],
            Step::Down(feature) => heap.node(heap.signature().feature(feature).introduced_by),
            Step::Up | Step::Regex(_) => self.node,
        };
        let path: Vec<Feature> = self.above.iter().map(|&(_, feature)| feature).collect();
        clash_below(&path, self.node, other, heap)
    }
}

/// The first clash of two terms that stand at `path` and do not unify.
pub fn clash_below(path: &[Feature], left: Cell, right: Cell, heap: &mut Heap) -> Clash {
    let at_top = Clash { path: Vec::new(), left: heap.head(left), right: heap.head(right) };
    let clash = heap.clashes(left, right).into_iter().next().unwrap_or(at_top);
    let above = path.iter().map(|&feature| heap.signature().feature(feature).name);
    Clash { path: above.chain(clash.path).collect(), ..clash }
}

impl Description {
    /// Makes `node` satisfy the description. After a failure the caller must undo to a mark.
    pub fn apply(&self, node: Cell, heap: &mut Heap) -> Result<(), Failure> {
        let mark = heap.mark();
        let mut walk = Walk::new(node);
        let outcome = match self.0.iter().position(|&step| !walk.step(step, heap)) {
            None => Ok(()),
            Some(failed) => Err(heap.take_missing_template().map_or_else(
                || {
                    heap.undo(mark);
                    let mut walk = Walk::new(node);
                    self.0[..failed].iter().for_each(|&step| _ = walk.step(step, heap));
                    let clash = walk.clash(self.0[failed], heap);
                    heap.take_missing_template();
                    Failure::Clash(Some(failed), clash)
                },
                Failure::Needs,
            )),
        };
        heap.keep(mark);
        outcome
    }

    /// The most general structure that satisfies the description.
    pub fn expand(&self, heap: &mut Heap) -> Result<Frozen, Failure> {
        scratch(heap, |heap| {
            let node = heap.variable();
            self.apply(node, heap)?;
            finish(node, heap)
        })
    }

    /// Visits each type, string and tag with its path.
    pub fn leaves(&self, mut visit: impl FnMut(&[Feature], Step)) {
        let mut path = Vec::new();
        for &step in &self.0 {
            match step {
                Step::Down(feature) => path.push(feature),
                Step::Up => drop(path.pop()),
                leaf => visit(&path, leaf),
            }
        }
    }
}

/// Leaves the heap as it was.
pub fn scratch<R>(heap: &mut Heap, work: impl FnOnce(&mut Heap) -> R) -> R {
    let mark = heap.mark();
    let result = work(heap);
    heap.release(mark);
    result
}

/// An unfilled copy of a structure, which must be acyclic.
pub fn finish(node: Cell, heap: &mut Heap) -> Result<Frozen, Failure> {
    let how = Copying { acyclic: true, ..Copying::default() };
    let full = heap.freeze_with(node, &how).map_err(|_| Failure::Cyclic)?;
    Ok(heap.unfill(&full, true))
}

/// The value of a feature that the node's type already bears. This may fill the node, which says
/// nothing new.
pub fn follow(heap: &mut Heap, node: Cell, feature: Feature) -> Option<Cell> {
    let head = heap.head(node);
    let bears = head.is_node() && heap.signature().bears(head.to_type(), feature);
    if bears { heap.value(node, feature) } else { None }
}

pub fn follow_path(heap: &mut Heap, node: Cell, path: &[Feature]) -> Option<Cell> {
    path.iter().try_fold(node, |node, &feature| follow(heap, node, feature))
}

/// The head at a path of a stored structure, if its types bear the features. Below an unfilled
/// node, its template is read.
pub fn head_at<'a>(
    signature: &'a Signature,
    mut cells: &'a [Cell],
    path: &[Feature],
) -> Option<Cell> {
    let mut node = Frozen::ROOT;
    for &feature in path {
        let head = cells.head(node);
        if head.is_unfilled() {
            cells = signature.template(head.to_type())?.cells();
            node = Frozen::ROOT;
        }
        node = signature.peek(cells, node, feature)?;
    }
    Some(cells.head(node))
}

/// The features of non-empty lists.
#[derive(Clone, Copy, Serialize, Deserialize)]
pub struct ListFeatures {
    pub first: Feature,
    pub rest: Feature,
}

impl ListFeatures {
    /// The elements that a list is known to have before the node `end`.
    pub fn elements(self, heap: &mut Heap, mut list: Cell, end: Option<Cell>) -> Vec<Cell> {
        let (mut elements, mut nodes, mut unfilled) = (Vec::new(), Set::default(), Set::default());
        while end.is_none_or(|end| !heap.identical(list, end)) {
            // A type such as `stream := cons & [ REST stream ]` has elements without end.
            let head = heap.head(list);
            if head.is_unfilled() && !unfilled.insert(head) {
                break;
            }
            let Some(element) = follow(heap, list, self.first) else { break };
            if !nodes.insert(heap.resolve(list)) {
                break;
            }
            elements.push(element);
            let Some(rest) = follow(heap, list, self.rest) else { break };
            list = rest;
        }
        elements
    }
}
