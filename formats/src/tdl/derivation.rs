//! Derivations in the notation of [incr tsdb()], after DELPH-IN's specification (ItsdbDerivations).

use std::fmt::Write;

use grimoire_engine::signature::Signature;
use grimoire_engine::term::{Atom, Cell, Frozen, Terms};
use grimoire_engine::{Map, with_stack};
use grimoire_magic::{Reading, Tree, TreeKind};

use super::scan::quoted;

/// A name, a span, and the numbers of the daughters.
type Node = (Atom, (usize, usize), Vec<usize>);

/// Writes the derivations of one sentence, in which equal subtrees have equal numbers.
#[derive(Default)]
pub struct Derivations {
    numbers: Map<Node, usize>,
}

struct Writer<'a> {
    /// The numbers of the nodes, each before its daughters.
    numbers: std::vec::IntoIter<usize>,
    /// Set if the structures of tokens are wanted.
    signature: Option<&'a Signature>,
    text: String,
}

impl Derivations {
    /// One line of the form `(number name score from to daughters...)`.
    pub fn write(&mut self, tree: &Tree) -> String {
        self.written(tree, None)
    }

    /// As ACE writes it: inside the root that it satisfies, and with each word's tokens.
    pub fn write_in_full(&mut self, reading: &Reading, signature: &Signature) -> String {
        let tree = self.written(&reading.tree, Some(signature));
        match reading.root {
            Some(root) => format!("({root} {tree})"),
            None => tree,
        }
    }

    fn written(&mut self, tree: &Tree, signature: Option<&Signature>) -> String {
        let mut numbers = Vec::new();
        self.number(tree, &mut numbers);
        let mut writer = Writer { numbers: numbers.into_iter(), signature, text: String::new() };
        writer.node(tree);
        writer.text
    }

    /// Lists the numbers of a tree's nodes, each before its daughters, and returns its own.
    fn number(&mut self, tree: &Tree, numbers: &mut Vec<usize>) -> usize {
        let place = numbers.len();
        numbers.push(0);
        let daughter = |daughter: &Tree| match daughter.kind {
            TreeKind::Word => daughter.token.as_ref().map(|token| token.id),
            _ => Some(with_stack(|| self.number(daughter, numbers))),
        };
        let daughters = tree.children.iter().filter_map(daughter).collect();
        let node = (tree.name, tree.span.unwrap_or_default(), daughters);
        let next = self.numbers.len() + 1;
        numbers[place] = *self.numbers.entry(node).or_insert(next);
        numbers[place]
    }
}

impl Writer<'_> {
    fn node(&mut self, tree: &Tree) {
        let ((from, to), number) =
            (tree.span.unwrap_or_default(), self.numbers.next().unwrap_or(0));
        let score = if tree.score == 0.0 { "0".into() } else { format!("{:.6}", tree.score) };
        let _ = write!(self.text, "({number} {} {score} {from} {to}", tree.name);
        let are_words = |a: &Tree, b: &Tree| a.kind == TreeKind::Word && b.kind == TreeKind::Word;
        for run in tree.children.chunk_by(are_words) {
            self.text.push(' ');
            if run[0].kind == TreeKind::Word {
                self.words(run);
            } else {
                with_stack(|| self.node(&run[0]));
            }
        }
        self.text.push(')');
    }

    fn words(&mut self, words: &[Tree]) {
        let forms: Vec<&str> = words.iter().map(|word| word.name.name()).collect();
        let _ = write!(self.text, "({}", quoted(&forms.join(" ")));
        for token in words.iter().filter_map(|word| word.token.as_ref()) {
            if let Some((structure, signature)) = token.structure.as_ref().zip(self.signature) {
                let text = quoted(&token_text(structure, signature));
                let _ = write!(self.text, " {} {text}", token.id);
            }
        }
        self.text.push(')');
    }
}

/// A structure on one line, as in `token [ +FORM "a" +ID list [ FIRST #1=n REST #1 ] ]`.
fn token_text(token: &Frozen, signature: &Signature) -> String {
    let mut uses = Map::<Cell, usize>::default();
    let mut pending = vec![Frozen::ROOT];
    while let Some(term) = pending.pop() {
        let count = uses.entry(token.resolve(term)).or_default();
        *count += 1;
        if *count == 1 {
            pending.extend(token.arguments(term));
        }
    }
    let mut writer = TokenWriter { token, signature, uses, tags: Vec::new(), text: String::new() };
    writer.value(Frozen::ROOT);
    writer.text
}

struct TokenWriter<'a> {
    token: &'a Frozen,
    signature: &'a Signature,
    /// How many features lead to each node.
    uses: Map<Cell, usize>,
    /// The shared nodes that have been written.
    tags: Vec<Cell>,
    text: String,
}

impl TokenWriter<'_> {
    fn value(&mut self, term: Cell) {
        let (node, head) = self.token.follow(term);
        let name = self.signature.name_of_head(head);
        if !head.is_node() {
            return self.text.push_str(&quoted(&name));
        }
        if let Some(place) = self.tags.iter().position(|&tagged| tagged == node) {
            return self.text.push_str(&format!("#{}", place + 1));
        }
        if self.uses.get(&node).is_some_and(|&uses| uses > 1) {
            self.tags.push(node);
            let _ = write!(self.text, "#{}=", self.tags.len());
        }
        self.text.push_str(&name);
        if head.is_filled() {
            self.text.push_str(" [");
            for &(feature, _) in &self.signature.info(head.to_type()).features {
                if let Some(value) = self.signature.peek(self.token, node, feature) {
                    let _ = write!(self.text, " {} ", self.signature.feature(feature).name);
                    with_stack(|| self.value(value));
                }
            }
            self.text.push_str(" ]");
        }
    }
}
