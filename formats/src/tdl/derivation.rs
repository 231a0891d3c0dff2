//! Derivations in the notation of [incr tsdb()], after DELPH-IN's specification (ItsdbDerivations).

use std::fmt::Write;

use grimoire_engine::term::Atom;
use grimoire_engine::{Map, with_stack};
use grimoire_magic::{Tree, TreeKind};

use super::scan::quoted;

/// A name, a span, and the numbers of the daughters.
type Node = (Atom, (usize, usize), Vec<usize>);

/// Writes the derivations of one sentence, in which equal subtrees have equal numbers.
#[derive(Default)]
pub struct Derivations {
    numbers: Map<Node, usize>,
}

impl Derivations {
    /// One line of the form `(number name score from to daughters...)`.
    pub fn write(&mut self, tree: &Tree) -> String {
        let (mut numbers, mut text) = (Vec::new(), String::new());
        self.number(tree, &mut numbers);
        write_node(tree, &mut numbers.into_iter(), &mut text);
        text
    }

    /// Lists the numbers of a tree's nodes, each before its daughters, and returns its own.
    fn number(&mut self, tree: &Tree, numbers: &mut Vec<usize>) -> usize {
        let place = numbers.len();
        numbers.push(0);
        let daughters =
            daughters(tree).map(|daughter| with_stack(|| self.number(daughter, numbers)));
        let node = (tree.name, tree.span.unwrap_or_default(), daughters.collect());
        let next = self.numbers.len() + 1;
        numbers[place] = *self.numbers.entry(node).or_insert(next);
        numbers[place]
    }
}

fn daughters(tree: &Tree) -> impl Iterator<Item = &Tree> {
    tree.children.iter().filter(|child| child.kind != TreeKind::Word)
}

fn write_node(tree: &Tree, numbers: &mut impl Iterator<Item = usize>, text: &mut String) {
    let (from, to) = tree.span.unwrap_or_default();
    let _ = write!(text, "({} {} 0 {from} {to}", numbers.next().unwrap_or(0), tree.name);
    for run in tree.children.chunk_by(|a, b| a.kind == TreeKind::Word && b.kind == TreeKind::Word) {
        text.push(' ');
        if run[0].kind == TreeKind::Word {
            let words: Vec<&str> = run.iter().map(|word| word.name.name()).collect();
            let _ = write!(text, "({})", quoted(&words.join(" ")));
        } else {
            with_stack(|| write_node(&run[0], numbers, text));
        }
    }
    text.push(')');
}
