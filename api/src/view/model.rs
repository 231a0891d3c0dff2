//! Matrices and trees as text and shape, whatever notation they came from.

use std::borrow::Cow;

/// A longer list has a line for each item.
const LONGEST_ROW: usize = 10;
/// A long term counts as one more value for so much text.
const BYTES_PER_VALUE: usize = 100;

/// Values that are shown together, so that a tag means the same in all of them.
#[derive(Clone, Debug, Default)]
pub struct Picture {
    pub parts: Vec<Part>,
    /// Tagged values that the rest only refers to: they occur inside terms, or lie too deep.
    pub definitions: Vec<Value>,
    /// The goals that are still delayed, in source syntax.
    pub delayed: Vec<String>,
}

#[derive(Clone, Debug)]
pub struct Part {
    /// A query's variable, say. It is the value's tag elsewhere in the picture.
    pub name: Option<String>,
    pub value: Value,
}

/// Values nest only a few dozen deep, so plain recursion over them is safe.
#[derive(Clone, Debug)]
pub struct Value {
    /// `#1` or a part's name, on each occurrence of a shared node.
    pub tag: Option<String>,
    pub shape: Shape,
}

#[derive(Clone, Debug)]
pub enum Shape {
    /// The value is shown at another place with this tag.
    Reference,
    /// A Prolog term or a string, in source syntax.
    Term(String),
    /// A node with its visible features in order. One that says only its type has none.
    Matrix { of: String, features: Vec<(String, Value)> },
    /// A typed list. One that is known to end has no `rest`.
    List { items: Vec<Value>, rest: Option<Box<Value>> },
}

/// The nodes of a tree, each before its children, so the first is the top. A tree can be as deep
/// as its sentence is long.
#[derive(Clone, Debug, Default)]
pub struct TreeView {
    pub nodes: Vec<Node>,
}

#[derive(Clone, Debug)]
pub struct Node {
    /// A category, or the word.
    pub label: String,
    /// The rule, entry or relation, if its name says more than the label and the words do.
    pub rule: Option<String>,
    pub is_word: bool,
    pub span: Option<(usize, usize)>,
    /// Only if structures were asked for.
    pub structure: Option<Picture>,
    pub depth: usize,
    /// Positions in [`TreeView::nodes`].
    pub children: Vec<usize>,
}

impl Picture {
    /// The values that no other contains.
    pub fn values(&self) -> impl Iterator<Item = &Value> {
        self.parts.iter().map(|part| &part.value).chain(&self.definitions)
    }

    /// How many values it has, at any depth.
    pub fn size(&self) -> usize {
        self.values().map(Value::size).sum()
    }

    /// Each line's opening words, and its value. An answer that binds nothing is `true`.
    pub fn rows(&self) -> Vec<(String, Cow<'_, Value>)> {
        let term = |text: &str| Cow::Owned(Value { tag: None, shape: Shape::Term(text.into()) });
        let opening =
            |part: &Part| part.name.as_ref().map_or(String::new(), |it| format!("{it} ="));
        let parts = self.parts.iter().map(|part| (opening(part), Cow::Borrowed(&part.value)));
        let delayed = self.delayed.iter().map(|goal| ("delayed:".into(), term(goal)));
        let definitions = self.definitions.iter().map(|it| ("where".into(), Cow::Borrowed(it)));
        let rows: Vec<_> = parts.chain(delayed).chain(definitions).collect();
        if rows.is_empty() { vec![(String::new(), term("true"))] } else { rows }
    }
}

impl Value {
    /// The values of its features, or its items and their rest.
    pub fn inner(&self) -> Vec<&Value> {
        match &self.shape {
            Shape::Reference | Shape::Term(_) => Vec::new(),
            Shape::Matrix { features, .. } => features.iter().map(|(_, value)| value).collect(),
            Shape::List { items, rest } => items.iter().chain(rest.as_deref()).collect(),
        }
    }

    pub fn size(&self) -> usize {
        if let Shape::Term(text) = &self.shape {
            return 1 + text.len() / BYTES_PER_VALUE;
        }
        1 + self.inner().into_iter().map(Value::size).sum::<usize>()
    }

    /// Whether it has no features anywhere, and so few items that one line holds it.
    pub fn is_flat(&self) -> bool {
        let inner = self.inner();
        match self.shape {
            Shape::List { .. } => inner.len() <= LONGEST_ROW && inner.iter().all(|it| it.is_flat()),
            _ => inner.is_empty(),
        }
    }
}

impl TreeView {
    /// A copy of the node at a position and all below it.
    pub fn subtree(&self, top: usize) -> TreeView {
        let depth = self.nodes[top].depth;
        let below = self.nodes[top + 1..].iter().take_while(|node| node.depth > depth).count();
        let mut nodes = self.nodes[top..=top + below].to_vec();
        debug_assert!(
            nodes
                .iter()
                .flat_map(|node| &node.children)
                .all(|&child| child > top && child <= top + below)
        );
        for node in &mut nodes {
            node.depth -= depth;
            node.children.iter_mut().for_each(|child| *child -= top);
        }
        TreeView { nodes }
    }
}

impl Node {
    /// Its structure, unless that only repeats its label.
    pub fn matrix(&self) -> Option<&Picture> {
        self.structure
            .as_ref()
            .filter(|picture| picture.size() > 1 || picture.to_string().trim_end() != self.label)
    }
}
