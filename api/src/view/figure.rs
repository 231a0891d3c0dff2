//! Laying matrices and trees out as text and lines.
//!
//! All text is monospaced, so its size is known without a font. Lengths are in pixels.

use unicode_width::UnicodeWidthStr;

use super::{Node, Picture, Shape, TreeView, Value};

/// The width of a character, which is no more than this in the usual 13-pixel fonts.
const COLUMN: f64 = 7.85;
const SMALL_COLUMN: f64 = 6.65;
const LINE: f64 = 18.0;
const BASELINE: f64 = 13.0;
const SIBLING_GAP: f64 = 18.0;
const BRANCH_HEIGHT: f64 = 22.0;
/// In columns.
const WIDEST_LABEL: usize = 24;
pub const WIDEST_TERM: usize = 80;

pub type Point = (f64, f64);

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Style {
    Plain,
    Label,
    Word,
    Type,
    Feature,
    /// Smaller than the others.
    Remark,
}

pub enum Mark {
    /// It starts at its place, on the baseline.
    Text(Style, String),
    /// Points relative to its place.
    Line(Vec<Point>),
}

#[derive(Default)]
pub struct Figure {
    pub width: f64,
    pub height: f64,
    pub marks: Vec<(Point, Mark)>,
}

/// Where a node of a tree is.
pub struct Frame {
    pub corner: Point,
    pub width: f64,
    pub height: f64,
}

/// Breaks text after commas and spaces, where there are any. Nothing is dropped.
pub fn wrapped(text: &str, columns: usize) -> Vec<String> {
    let mut lines = vec![String::new()];
    for piece in text.split_inclusive([',', ' ']) {
        let is_blank = piece.trim().is_empty();
        match lines.last_mut() {
            Some(line)
                if line.is_empty() || is_blank || line.width() + piece.width() <= columns =>
            {
                line.push_str(piece)
            }
            _ => lines.push(piece.into()),
        }
    }
    lines
}

impl Figure {
    pub fn text(style: Style, text: &str) -> Figure {
        let column = if style == Style::Remark { SMALL_COLUMN } else { COLUMN };
        let marks = vec![((0.0, BASELINE), Mark::Text(style, text.into()))];
        Figure { width: text.width() as f64 * column, height: LINE, marks }
    }

    fn term(text: &str) -> Figure {
        Figure::column(wrapped(text, WIDEST_TERM).iter().map(|it| Figure::text(Style::Plain, it)))
    }

    fn put(&mut self, (left, top): Point, figure: Figure) {
        self.width = self.width.max(left + figure.width);
        self.height = self.height.max(top + figure.height);
        self.marks.extend(figure.marks.into_iter().map(|((x, y), it)| ((left + x, top + y), it)));
    }

    fn line(&mut self, points: Vec<Point>) {
        self.marks.push(((0.0, 0.0), Mark::Line(points)));
    }

    fn row(figures: impl IntoIterator<Item = Figure>, gap: f64) -> Figure {
        let mut row = Figure::default();
        for figure in figures {
            row.put((if row.width > 0.0 { row.width + gap } else { 0.0 }, 0.0), figure);
        }
        row
    }

    fn column(figures: impl IntoIterator<Item = Figure>) -> Figure {
        let mut column = Figure::default();
        for figure in figures {
            column.put((0.0, column.height), figure);
        }
        column
    }

    /// Between two brackets. `side` gives the left one's points for a height.
    fn bracketed(self, side: impl Fn(f64) -> Vec<Point>) -> Figure {
        let (width, height) = (self.width + 16.0, self.height);
        let mut whole = Figure { width, height, marks: Vec::new() };
        whole.put((8.0, 0.0), self);
        whole.line(side(height));
        whole.line(side(height).into_iter().map(|(x, y)| (width - x, y)).collect());
        whole
    }

    fn tag(tag: &str) -> Figure {
        let text = Figure::text(Style::Remark, tag.trim_start_matches('#'));
        let right = text.width + 6.5;
        let mut boxed = Figure { width: right, ..Figure::default() };
        boxed.put((3.5, 0.0), text);
        boxed.line(vec![(0.5, 2.5), (right, 2.5), (right, 15.5), (0.5, 15.5), (0.5, 2.5)]);
        boxed
    }

    pub fn picture(picture: &Picture) -> Figure {
        Figure::column(picture.rows().iter().map(|(opening, value)| {
            Figure::row([Figure::text(Style::Label, opening), Figure::value(value)], COLUMN)
        }))
    }

    fn value(value: &Value) -> Figure {
        let shape = match &value.shape {
            Shape::Reference => None,
            Shape::Term(text) => Some(Figure::term(text)),
            Shape::Matrix { of, features } => Some(Figure::matrix(of, features)),
            Shape::List { items, rest } => {
                Some(Figure::list(items, rest.as_deref(), value.is_flat()))
            }
        };
        Figure::row(value.tag.as_deref().map(Figure::tag).into_iter().chain(shape), 4.0)
    }

    fn matrix(of: &str, features: &[(String, Value)]) -> Figure {
        let mut matrix = Figure::text(Style::Type, of);
        let Some(widest) = features.iter().map(|(name, _)| name.width()).max() else {
            return matrix;
        };
        for (name, value) in features {
            let top = matrix.height;
            matrix.put((0.0, top), Figure::text(Style::Feature, name));
            matrix.put(((widest + 1) as f64 * COLUMN, top), Figure::value(value));
        }
        matrix.height += 4.0;
        matrix.bracketed(|end| vec![(6.0, 1.5), (1.5, 1.5), (1.5, end - 2.5), (6.0, end - 2.5)])
    }

    fn list(items: &[Value], rest: Option<&Value>, is_flat: bool) -> Figure {
        let sign = |text| Figure::text(Style::Plain, text);
        let item = |(position, item)| {
            let comma = (position + 1 < items.len()).then(|| sign(","));
            Figure::row(std::iter::once(Figure::value(item)).chain(comma), 0.0)
        };
        let rest = rest.map(|rest| Figure::row([sign("|"), Figure::value(rest)], COLUMN));
        let all = items.iter().enumerate().map(item).chain(rest);
        let mut list = if is_flat { Figure::row(all, COLUMN) } else { Figure::column(all) };
        list.height = list.height.max(LINE);
        list.bracketed(|end| vec![(6.0, 2.0), (1.5, end / 2.0), (6.0, end - 2.0)])
    }

    fn node(node: &Node, with_structure: bool) -> Figure {
        let style = if node.is_word { Style::Word } else { Style::Label };
        let lines = wrapped(&node.label, WIDEST_LABEL);
        let mut parts: Vec<_> = lines.iter().map(|it| Figure::text(style, it.trim_end())).collect();
        parts.extend(node.rule.as_deref().map(|rule| Figure::text(Style::Remark, rule)));
        if with_structure {
            parts.extend(node.matrix().map(Figure::picture));
        }
        let width = parts.iter().map(|part| part.width).fold(0.0, f64::max);
        let mut whole = Figure::default();
        for part in parts {
            whole.put(((width - part.width) / 2.0, whole.height), part);
        }
        whole
    }

    /// A tree, and the frame of each of its nodes.
    pub fn tree(tree: &TreeView, with_structures: bool) -> (Figure, Vec<Frame>) {
        let nodes: Vec<_> = tree.nodes.iter().map(|it| Figure::node(it, with_structures)).collect();
        let frames = arrange(tree, &nodes);
        let mut whole = Figure::default();
        for ((node, figure), frame) in tree.nodes.iter().zip(nodes).zip(&frames) {
            whole.put(frame.corner, figure);
            let foot = (frame.middle(), frame.corner.1 + frame.height + 1.0);
            for child in node.children.iter().map(|&child| &frames[child]) {
                whole.line(vec![foot, (child.middle(), child.corner.1 - 1.0)]);
            }
        }
        (whole, frames)
    }
}

impl Frame {
    fn middle(&self) -> f64 {
        self.corner.0 + self.width / 2.0
    }
}

/// Subtrees stand side by side, and a node stands midway between its first and last child.
fn arrange(tree: &TreeView, nodes: &[Figure]) -> Vec<Frame> {
    // For each subtree: its width, its top's middle, and its left edge within its parent's subtree.
    let mut widths = vec![0.0; nodes.len()];
    let (mut middles, mut lefts) = (widths.clone(), widths.clone());
    for (at, node) in tree.nodes.iter().enumerate().rev() {
        let mut next = 0.0;
        for &child in &node.children {
            lefts[child] = next;
            next += widths[child] + SIBLING_GAP;
        }
        let ends = node.children.first().into_iter().chain(node.children.last());
        let middle = ends.map(|&child| lefts[child] + middles[child]).sum::<f64>() / 2.0;
        let half = nodes[at].width / 2.0;
        let overhang = (half - middle).max(0.0);
        node.children.iter().for_each(|&child| lefts[child] += overhang);
        middles[at] = middle + overhang;
        widths[at] = (next - SIBLING_GAP).max(middle + half) + overhang;
    }
    let mut tops = vec![0.0; nodes.len()];
    let frame = |(at, node): (usize, &Node)| {
        let (left, top, Figure { width, height, .. }) = (lefts[at], tops[at], &nodes[at]);
        for &child in &node.children {
            // A long branch needs more height to stay clear of the nodes that it passes.
            let reach = widths[at] / 20.0 * f64::from(node.children.len() > 1);
            tops[child] = top + height + reach.clamp(BRANCH_HEIGHT, 3.0 * BRANCH_HEIGHT).round();
            lefts[child] += left;
        }
        Frame { corner: (left + middles[at] - width / 2.0, top), width: *width, height: *height }
    };
    tree.nodes.iter().enumerate().map(frame).collect()
}
