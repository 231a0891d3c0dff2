//! The type hierarchy in Graphviz's DOT language.

use grimoire_engine::signature::{Signature, Type};

use super::markup::Escaped;

const OPENING: &str = "digraph hierarchy {
  rankdir=LR;
  nodesep=0.12;
  node [shape=box, style=rounded, fontname=\"Helvetica\", fontsize=11, height=0.3];
  edge [arrowhead=none, color=\"#6a7280\"];
";

/// A type with its subtypes, and its supertypes in dashed boxes.
pub fn hierarchy(signature: &Signature, focus: Type) -> String {
    let is_shown = |&of: &Type| signature.subsumes(focus, of) || signature.subsumes(of, focus);
    let mut text = String::from(OPENING);
    for of in signature.types().filter(is_shown) {
        let style = if signature.subsumes(focus, of) { "" } else { ", style=\"rounded,dashed\"" };
        text += &format!("  t{} [label=<{}>{style}];\n", of.0, label(signature, of));
        for parent in signature.info(of).parents.iter().copied().filter(is_shown) {
            text += &format!("  t{} -> t{};\n", parent.0, of.0);
        }
    }
    text + "}\n"
}

/// A type's name, and the features that it introduces with the types of their values.
fn label(signature: &Signature, of: Type) -> String {
    let name = |of| escaped(signature.info(of).name.name());
    let mut lines = vec![format!("<b>{}</b>", name(of))];
    for &(feature, value) in &signature.info(of).features {
        let feature = signature.feature(feature);
        if feature.introduced_by == of {
            lines.push(format!("{}: <i>{}</i>", escaped(feature.name.name()), name(value)));
        }
    }
    let end = if lines.len() > 1 { "<br align=\"left\"/>" } else { "" };
    lines.join(end) + end
}

/// Graphviz reads `\N` and the like in any label, and refuses an element without text.
fn escaped(name: &str) -> String {
    Escaped(if name.is_empty() { "''" } else { name })
        .to_string()
        .replace('\\', "\\\\")
        .replace(']', "&#93;")
}
