//! Matrices and trees as JSON.

use grimoire_engine::with_stack;
use grimoire_magic::{Count, Stats};
use serde::ser::{Serialize, SerializeMap, Serializer};

use super::{Picture, Shape, TreeView, Value};

/// None of the types here can fail to be written.
pub fn to_string(value: &impl Serialize) -> String {
    serde_json::to_string(value).expect("all keys are strings")
}

/// An object whose members keep their order.
pub struct Members<K, V>(pub Vec<(K, V)>);

impl<K: Serialize, V: Serialize> Serialize for Members<K, V> {
    fn serialize<S: Serializer>(&self, out: S) -> Result<S::Ok, S::Error> {
        out.collect_map(self.0.iter().map(|(key, value)| (key, value)))
    }
}

pub fn stats(stats: &Stats) -> Members<&'static str, u64> {
    Members(stats.counters().into())
}

/// A number, or a string if the count is infinite or needs more than 64 bits.
pub fn count(count: &Count) -> serde_json::Value {
    match count.saturated() {
        u64::MAX => count.to_string().into(),
        small => small.into(),
    }
}

impl Serialize for Value {
    fn serialize<S: Serializer>(&self, out: S) -> Result<S::Ok, S::Error> {
        let mut object = out.serialize_map(None)?;
        if let Some(tag) = &self.tag {
            object.serialize_entry("tag", tag)?;
        }
        match &self.shape {
            Shape::Reference => {}
            Shape::Term(text) => object.serialize_entry("term", text)?,
            Shape::Matrix { of, features } => {
                object.serialize_entry("type", of)?;
                if !features.is_empty() {
                    let features = features.iter().map(|(name, value)| (name, value));
                    object.serialize_entry("features", &Members(features.collect()))?;
                }
            }
            Shape::List { items, rest } => {
                object.serialize_entry("items", items)?;
                if let Some(rest) = rest {
                    object.serialize_entry("rest", rest)?;
                }
            }
        }
        object.end()
    }
}

impl Serialize for Picture {
    fn serialize<S: Serializer>(&self, out: S) -> Result<S::Ok, S::Error> {
        let named = self.parts.iter().filter_map(|part| Some((part.name.as_ref()?, &part.value)));
        let nameless = self.parts.iter().filter(|part| part.name.is_none());
        let mut object = out.serialize_map(None)?;
        object.serialize_entry("bindings", &Members(named.collect()))?;
        object.serialize_entry("values", &nameless.map(|part| &part.value).collect::<Vec<_>>())?;
        object.serialize_entry("delayed", &self.delayed)?;
        object.serialize_entry("definitions", &self.definitions)?;
        object.end()
    }
}

impl Serialize for TreeView {
    fn serialize<S: Serializer>(&self, out: S) -> Result<S::Ok, S::Error> {
        Subtree(self, 0).serialize(out)
    }
}

struct Subtree<'a>(&'a TreeView, usize);

impl Serialize for Subtree<'_> {
    fn serialize<S: Serializer>(&self, out: S) -> Result<S::Ok, S::Error> {
        let node = &self.0.nodes[self.1];
        let mut object = out.serialize_map(None)?;
        object.serialize_entry(if node.is_word { "word" } else { "label" }, &node.label)?;
        if let Some(rule) = &node.rule {
            object.serialize_entry("rule", rule)?;
        }
        if let Some(span) = &node.span {
            object.serialize_entry("span", span)?;
        }
        if let Some(sign) = &node.structure {
            object.serialize_entry("structure", sign)?;
        }
        if !node.is_word {
            let children: Vec<_> = node.children.iter().map(|&at| Subtree(self.0, at)).collect();
            with_stack(|| object.serialize_entry("children", &children))?;
        }
        object.end()
    }
}
