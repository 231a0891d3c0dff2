//! What the chart runs, as clauses over positions: the output of the backbone pass and of [`Prediction`].

use grimoire_engine::term::{Atom, Cell, Frozen, Heap, Terms, atoms};

use super::backbone::{ANY_WORD, Backbone, Branch, Covers, DaughterPiece, Words};
use super::{Category, Prediction};
use crate::chart::{Body, PhraseGrammar, Rule};

/// A clause on the heap.
pub struct Positional {
    pub head: Cell,
    pub body: Vec<Cell>,
    /// The variables that stand for positions.
    pub positions: Vec<Cell>,
}

/// Builds clauses on a heap.
pub struct PositionalClauses<'a> {
    pub grammar: &'a PhraseGrammar,
    /// The backbone that the grammar was made of, if it was.
    pub backbone: Option<&'a Backbone>,
    /// There is none without a magic filter.
    pub prediction: Option<&'a Prediction>,
}

impl PositionalClauses<'_> {
    /// Calls `each` on every clause: the variants and entries first, and then the magic rules.
    pub fn each(&self, heap: &mut Heap, mut each: impl FnMut(&mut Heap, Positional)) {
        let mut show = |build: &mut dyn FnMut(&mut Heap) -> Positional| {
            let mark = heap.mark();
            let clause = build(heap);
            each(heap, clause);
            heap.release(mark);
        };
        let mut rules = 0..self.grammar.rules.len();
        if let Some(backbone) = self.backbone {
            for branch in backbone.applied() {
                if backbone.covers == Covers::SetsOfPositions {
                    show(&mut |heap| self.over_sets(heap, backbone, branch));
                } else if backbone.entry_word(branch).is_some() {
                    let entry = Rule::new(atoms::NIL, branch.shape.clone(), None);
                    show(&mut |heap| self.variant(heap, &entry, None));
                } else if let Some(rule) = rules.next() {
                    show(&mut |heap| self.variant_of(heap, rule));
                }
            }
        } else {
            rules.for_each(|rule| show(&mut |heap| self.variant_of(heap, rule)));
        }
        let Some(prediction) = self.prediction else { return };
        for &(guard, last) in &prediction.last_daughters {
            show(&mut |heap| {
                let end = heap.variable();
                let body = vec![self.magic_literal(heap, guard, end)];
                Positional { head: self.magic_literal(heap, last, end), body, positions: vec![end] }
            });
        }
        for &(right, left) in &prediction.left_sisters {
            show(&mut |heap| {
                let (middle, end) = (heap.variable(), heap.variable());
                let sister = prediction.categories.term(heap, right);
                let body = vec![self.literal(heap, "", sister, &[middle, end])];
                Positional {
                    head: self.magic_literal(heap, left, middle),
                    body,
                    positions: vec![middle],
                }
            });
        }
        for &category in &prediction.wanted_everywhere {
            show(&mut |heap| {
                let anywhere = heap.variable();
                let head = self.magic_literal(heap, category, anywhere);
                Positional { head, body: Vec::new(), positions: Vec::new() }
            });
        }
    }

    /// A magic fact that the chart has derived, as a literal.
    pub fn fact(&self, heap: &mut Heap, category: &Frozen, position: usize) -> Cell {
        let category = heap.thaw(category);
        self.literal(heap, "magic_", category, &[Cell::index(position)])
    }

    /// The literal for a sign with some positions. A backbone's signs hold their relation's name.
    pub fn literal(&self, heap: &mut Heap, prefix: &str, sign: Cell, positions: &[Cell]) -> Cell {
        let (name, mut arguments) = match heap.functor_of(sign) {
            _ if self.backbone.is_none() => ("edge", vec![sign]),
            Some(functor) if functor.name().name() == ANY_WORD => ("word", heap.arguments(sign)),
            Some(functor) if functor.arity() > 0 => (functor.name().name(), heap.arguments(sign)),
            _ => ("word", vec![heap.compound(atoms::ATOMIC_TYPE, &[sign])]),
        };
        arguments.extend(positions);
        heap.term(&format!("{prefix}{}", name.trim_start_matches('$')), &arguments)
    }

    fn magic_literal(&self, heap: &mut Heap, category: Category, position: Cell) -> Cell {
        let term = match self.prediction {
            Some(prediction) => prediction.categories.term(heap, category),
            None => heap.variable(),
        };
        self.literal(heap, "magic_", term, &[position])
    }

    fn variant_of(&self, heap: &mut Heap, rule: usize) -> Positional {
        let guard = self.prediction.and_then(|prediction| prediction.guards[rule]);
        self.variant(heap, &self.grammar.rules[rule], guard)
    }

    fn variant(&self, heap: &mut Heap, rule: &Rule, guard: Option<Category>) -> Positional {
        let (shape, goals) = rule.thaw(heap);
        let signs = heap.arguments(shape);
        let mut positions: Vec<_> = signs.iter().map(|_| heap.variable()).collect();
        let mut body = Vec::new();
        for (&daughter, ends) in signs[1..].iter().zip(positions.windows(2)) {
            body.push(self.literal(heap, "", daughter, ends));
        }
        body.extend(heap.list_prefix(goals).0);
        if let Body::Relation { fixed_daughters, .. } = rule.body {
            let mut arguments = vec![Cell::atom(rule.name)];
            arguments.extend(&signs);
            if !fixed_daughters {
                // Its goals ask for more daughters than its shape has.
                positions.push(heap.variable());
                arguments.extend(&positions[positions.len() - 2..]);
            }
            body.push(heap.term("goals_of", &arguments));
        }
        let (start, end) = (positions[0], positions[positions.len() - 1]);
        if let Some(guard) = guard {
            body.insert(0, self.magic_literal(heap, guard, end));
        }
        Positional { head: self.literal(heap, "", signs[0], &[start, end]), body, positions }
    }

    fn over_sets(&self, heap: &mut Heap, backbone: &Backbone, branch: &Branch) -> Positional {
        let [shape, goals, wholes] = branch.thaw(heap);
        let signs = heap.arguments(shape);
        let mut pieces: Vec<Vec<Cell>> = Vec::new();
        let mut body = Vec::new();
        for (&sign, relation) in signs[1..].iter().zip(&branch.daughters) {
            let count = relation.map_or(1, |relation| backbone.layouts[&relation].len());
            let own: Vec<_> = (0..count).map(|_| heap.variable()).collect();
            body.push(self.literal(heap, "", sign, &own));
            pieces.push(own);
        }
        let mut rearranged = Vec::new();
        let written = |words| expression(heap, &pieces, words, &mut rearranged);
        let expressions: Vec<_> = branch.words.iter().map(written).collect();
        for (whole, positions) in heap.list_prefix(wholes).0.into_iter().zip(rearranged) {
            body.push(heap.term("words_at", &[positions, whole]));
        }
        body.extend(heap.list_prefix(goals).0);
        let head = self.literal(heap, "", signs[0], &expressions);
        Positional { head, body, positions: pieces.concat() }
    }
}

/// An expression as a term, with `+` for a sequence. Its rearrangements are listed, outermost first.
fn expression(
    heap: &mut Heap,
    pieces: &[Vec<Cell>],
    words: &Words<DaughterPiece>,
    rearranged: &mut Vec<Cell>,
) -> Cell {
    let place = rearranged.len();
    let parts: Vec<_> =
        words.children().iter().map(|it| expression(heap, pieces, it, rearranged)).collect();
    match words {
        Words::Leaf(leaf) => pieces[leaf.daughter][leaf.piece],
        Words::Sequence(_) => {
            let sum =
                parts.into_iter().reduce(|left, right| heap.compound(atoms::PLUS, &[left, right]));
            sum.unwrap_or(Cell::NIL)
        }
        Words::Rearranged(join, _) => {
            let name: Atom = join.name;
            let term = heap.compound(name, &parts);
            rearranged.insert(place, term);
            term
        }
    }
}
