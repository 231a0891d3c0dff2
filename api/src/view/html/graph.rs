//! A DMRS as a row of nodes, with the links of plain arguments above it and those of scope below.

use grimoire_formats::tdl::mrs::{Mrs, Value, VariableId};

use super::semantics::{described, name};
use crate::view::dmrs::{Dmrs, Link, NodeId, Scope, variable};
use crate::view::figure::{Figure, Style};
use crate::view::markup::Escaped;
use crate::view::svg;

const NODE_HEIGHT: f64 = 38.0;
const NODE_GAP: f64 = 14.0;
const PADDING: f64 = 8.0;
/// A link between two neighbours needs room for its label.
const NARROWEST_NODE: f64 = 76.0;
const LEVEL_HEIGHT: f64 = 20.0;
/// Between the ends of two links on one node.
const END_GAP: f64 = 8.0;

struct NodeBox {
    title: String,
    /// Its own variable, and whether it is the top or the index.
    remark: String,
    variable: Option<VariableId>,
    left: f64,
    width: f64,
}

/// A link, and how far from the row it runs, from 1.
struct Arch<'a> {
    link: &'a Link,
    level: usize,
}

pub(super) fn drawing(mrs: &Mrs) -> String {
    let dmrs = Dmrs::new(mrs);
    let nodes = node_boxes(mrs, &dmrs);
    let is_plain = |link: &&Link| matches!(link.scope, Scope::Same | Scope::Different);
    let (above, below): (Vec<_>, Vec<_>) = dmrs.links.iter().partition(is_plain);
    let (above, below) = (stacked(above), stacked(below));
    let room = |arches: &[Arch]| {
        let levels = arches.iter().map(|arch| arch.level).max().unwrap_or(0);
        (levels + 1) as f64 * LEVEL_HEIGHT
    };
    let (top, bottom) = (room(&above), room(&above) + NODE_HEIGHT);
    let mut elements: String = nodes.iter().map(|node| node_element(node, top, mrs)).collect();
    for (arches, base, direction) in [(&above, top, -1.0), (&below, bottom, 1.0)] {
        for (number, arch) in arches.iter().enumerate() {
            let ends = [0, 1].map(|end| place_of_end(&nodes, arches, (number, end)));
            elements += &link_element(arch, ends, base, direction);
        }
    }
    let width = nodes.last().map_or(0.0, |last| last.left + last.width + 1.0);
    svg::drawing(width.ceil(), bottom + room(&below), &elements)
}

fn node_boxes(mrs: &Mrs, dmrs: &Dmrs) -> Vec<NodeBox> {
    let (mut nodes, mut left) = (Vec::new(), 1.0);
    for (node, relation) in mrs.relations.iter().enumerate() {
        let mut title = relation.predicate.clone();
        for (_, value) in &relation.roles {
            if let Value::Constant(constant) = value {
                title += &format!("({constant})");
            }
        }
        let variable = variable(relation, "ARG0");
        let mut remarks = Vec::from_iter(variable.map(|own| name(mrs, own)));
        for (marked, mark) in [(dmrs.top, "TOP"), (dmrs.index, "INDEX")] {
            if marked == Some(node) {
                remarks.push(mark.into());
            }
        }
        let remark = remarks.join(" ");
        let texts = [Figure::text(Style::Plain, &title), Figure::text(Style::Remark, &remark)];
        let width = (texts[0].width.max(texts[1].width) + 2.0 * PADDING).max(NARROWEST_NODE);
        nodes.push(NodeBox { title, remark, variable, left, width });
        left += width + NODE_GAP;
    }
    nodes
}

fn extent(link: &Link) -> (NodeId, NodeId) {
    (link.from.min(link.to), link.from.max(link.to))
}

/// Each link runs just beyond the shorter ones that it passes.
fn stacked(mut links: Vec<&Link>) -> Vec<Arch<'_>> {
    links.sort_by_key(|link| link.from.abs_diff(link.to));
    let mut arches: Vec<Arch> = Vec::new();
    for link in links {
        let (first, last) = extent(link);
        let passed = arches.iter().filter(|arch| {
            let (other_first, other_last) = extent(arch.link);
            other_first < last && first < other_last
        });
        let level = 1 + passed.map(|arch| arch.level).max().unwrap_or(0);
        arches.push(Arch { link, level });
    }
    arches
}

/// Where the start (0) or the end (1) of an arch meets its node. On each node, the lowest arches lie
/// furthest to the side that they go to, so that they cross no others there.
fn place_of_end(nodes: &[NodeBox], arches: &[Arch], (number, end): (usize, usize)) -> f64 {
    let node_at =
        |number: usize, end: usize| [arches[number].link.from, arches[number].link.to][end];
    let node = node_at(number, end);
    let all = (0..arches.len()).flat_map(|number| [(number, 0), (number, 1)]);
    let mut ends: Vec<_> = all.filter(|&(number, end)| node_at(number, end) == node).collect();
    ends.sort_by_key(|&(number, end)| {
        let (goes_right, level) = (node_at(number, 1 - end) > node, arches[number].level as isize);
        (goes_right, if goes_right { -level } else { level })
    });
    let rank = ends.iter().position(|&other| other == (number, end)).unwrap_or(0);
    let NodeBox { left, width, .. } = nodes[node];
    let gap = END_GAP.min(width / ends.len() as f64);
    left + width / 2.0 + gap * (rank as f64 - (ends.len() - 1) as f64 / 2.0)
}

fn node_element(node: &NodeBox, top: f64, mrs: &Mrs) -> String {
    let NodeBox { left, width, .. } = *node;
    let class = node.variable.map_or(String::new(), |own| format!(" v{own}"));
    let hint = node.variable.map_or(String::new(), |own| described(mrs, own));
    let [title, remark, hint] = [&node.title, &node.remark, &hint].map(|text| Escaped(text));
    let middle = left + width / 2.0;
    format!(
        "<g class=\"node{class}\" tabindex=\"0\"><title>{hint}</title>\
         <rect x=\"{left:.1}\" y=\"{top}\" width=\"{width:.1}\" height=\"{NODE_HEIGHT}\" rx=\"5\"/>\
         <text x=\"{middle:.1}\" y=\"{}\">{title}</text>\
         <text x=\"{middle:.1}\" y=\"{}\" class=\"remark\">{remark}</text></g>\n",
        top + 16.0,
        top + 31.0
    )
}

/// `direction` is -1 for an arch above the row, whose edge is at `base`, and 1 for one below.
fn link_element(arch: &Arch, [start, end]: [f64; 2], base: f64, direction: f64) -> String {
    let Link { from, to, variable, .. } = *arch.link;
    let height = base + direction * LEVEL_HEIGHT * arch.level as f64;
    let barb = direction * 6.0;
    format!(
        "<g class=\"link v{variable}\" data-from=\"{from}\" data-to=\"{to}\">\
         <path d=\"M{start:.1} {base}V{height}H{end:.1}V{base}\"/>\
         <path class=\"head\" d=\"M{end:.1} {base}l-3 {barb}h6z\"/>\
         <text x=\"{:.1}\" y=\"{}\" class=\"remark\">{}</text></g>\n",
        (start + end) / 2.0,
        height - 4.0,
        Escaped(&arch.link.to_string())
    )
}
