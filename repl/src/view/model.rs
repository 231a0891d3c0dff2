//! Matrices and trees as text and shape, whatever notation they came from.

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
