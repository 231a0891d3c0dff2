//! Matrices and trees for a terminal.
//!
//! ```text
//! ┌ sign
//! │ phon  <mary, sleeps>
//! │ sem   ┌ sleep
//! └       └ subj  #1 mary
//! ```

use std::fmt;

use unicode_width::UnicodeWidthStr;

use super::{Node, Picture, Shape, TreeView, Value};

/// A longer list has a line for each item.
const WIDEST_LIST: usize = 72;
/// Below this depth a tree's lines give their depth as a number.
const DEEPEST_BRANCH: usize = 60;

/// Lines that start in one column. There is at least one.
type Block = Vec<String>;

/// Puts `start` before a block's first line, and moves the others under that.
fn after(start: &str, mut block: Block) -> Block {
    let indent = " ".repeat(start.width());
    for (number, line) in block.iter_mut().enumerate() {
        line.insert_str(0, if number == 0 { start } else { &indent });
    }
    block
}

fn followed_by(mut block: Block, end: &str) -> Block {
    if let Some(line) = block.last_mut() {
        line.push_str(end);
    }
    block
}

fn block(value: &Value) -> Block {
    let shape = match &value.shape {
        Shape::Reference => return vec![value.tag.clone().unwrap_or_default()],
        Shape::Term(text) => vec![text.clone()],
        Shape::Matrix { of, features } => matrix(of, features),
        Shape::List { items, rest } => list(items, rest.as_deref()),
    };
    match &value.tag {
        Some(tag) => after(&format!("{tag} "), shape),
        None => shape,
    }
}

fn matrix(of: &str, features: &[(String, Value)]) -> Block {
    let Some(widest) = features.iter().map(|(name, _)| name.width()).max() else {
        return vec![of.into()];
    };
    let mut lines = vec![format!("┌ {of}")];
    for (name, value) in features {
        let padding = " ".repeat(widest + 2 - name.width());
        lines.extend(after(&format!("{name}{padding}"), block(value)));
    }
    let last = lines.len() - 1;
    for (number, line) in lines.iter_mut().enumerate().skip(1) {
        line.insert_str(0, if number == last { "└ " } else { "│ " });
    }
    lines
}

fn list(items: &[Value], rest: Option<&Value>) -> Block {
    let separated =
        |(number, item)| followed_by(block(item), if number + 1 < items.len() { "," } else { "" });
    let mut blocks: Vec<_> = items.iter().enumerate().map(separated).collect();
    blocks.extend(rest.map(|rest| after("| ", block(rest))));
    let (count, lines) = (blocks.len(), blocks.concat());
    let joined = lines.join(" ");
    if lines.len() == count && (count <= 1 || joined.width() <= WIDEST_LIST) {
        return vec![format!("<{joined}>")];
    }
    followed_by(after("< ", lines), " >")
}

impl fmt::Display for Value {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        out.write_str(&block(self).join("\n"))
    }
}

/// Whole lines.
impl fmt::Display for Picture {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        for (opening, value) in self.rows() {
            let lines = after(format!("{opening} ").trim_start(), block(&value));
            lines.iter().try_for_each(|line| writeln!(out, "{line}"))?;
        }
        Ok(())
    }
}

/// A line for each node. Words go on their parent's line if it has nothing else.
impl fmt::Display for TreeView {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        // For each ancestor, whether more of its children are to come.
        let mut open: Vec<bool> = Vec::new();
        let mut pending: Vec<_> = self.nodes.first().map(|top| (top, false)).into_iter().collect();
        while let Some((node, has_sibling)) = pending.pop() {
            open.truncate(node.depth.saturating_sub(1));
            for &continues in open.iter().take(DEEPEST_BRANCH) {
                out.write_str(if continues { "│  " } else { "   " })?;
            }
            if open.len() > DEEPEST_BRANCH {
                write!(out, "({}) ", node.depth)?;
            }
            if node.depth > 0 {
                out.write_str(if has_sibling { "├─ " } else { "└─ " })?;
                open.push(has_sibling);
            }
            let children = node.children.iter().map(|&child| &self.nodes[child]);
            write!(out, "{node}")?;
            if children.clone().all(|child| child.is_word) {
                for word in children {
                    write!(out, " {word}")?;
                }
            } else {
                pending.extend(children.rev().enumerate().map(|(later, child)| (child, later > 0)));
            }
            writeln!(out)?;
        }
        Ok(())
    }
}

impl fmt::Display for Node {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        match &self.rule {
            _ if self.is_word => write!(out, "\"{}\"", self.label),
            Some(rule) => write!(out, "{} ({rule})", self.label),
            None => out.write_str(&self.label),
        }
    }
}
