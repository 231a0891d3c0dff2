//! The semantics of a reading as one line of text.

use grimoire_api::view::{Picture, Shape, Value, Viewer};
use grimoire_magic::Reading;

#[derive(Hash)]
pub enum Semantics {
    Mrs(String),
    /// For want of an MRS, all that the reading proves.
    Result(String),
}

impl Semantics {
    pub fn of(reading: &Reading, viewer: &mut Viewer) -> Semantics {
        match reading.tree.structure.as_ref().and_then(|sign| viewer.mrs(sign)) {
            Some(mrs) => Semantics::Mrs(mrs),
            None => Semantics::Result(line(viewer.result(&reading.result))),
        }
    }
}

/// The order in which goals were delayed depends on the strategy, so they are sorted.
fn line(Picture { parts, definitions, mut delayed }: Picture) -> String {
    delayed.sort();
    let parts = parts.iter().map(|part| written(&part.value));
    let definitions = definitions.iter().map(|value| format!("where {}", written(value)));
    let delayed = delayed.iter().map(|goal| format!("delayed: {goal}"));
    parts.chain(definitions).chain(delayed).collect::<Vec<_>>().join(" ")
}

fn written(value: &Value) -> String {
    let shape = match &value.shape {
        Shape::Reference => return value.tag.clone().unwrap_or_default(),
        Shape::Term(text) => text.clone(),
        Shape::Matrix { of, features } if features.is_empty() => of.clone(),
        Shape::Matrix { of, features } => {
            let features =
                features.iter().map(|(name, value)| format!("{name}: {}", written(value)));
            format!("{of}[{}]", Vec::from_iter(features).join(", "))
        }
        Shape::List { items, rest } => {
            let rest = rest.as_ref().map_or(String::new(), |rest| format!(" | {}", written(rest)));
            format!("<{}{rest}>", Vec::from_iter(items.iter().map(written)).join(", "))
        }
    };
    value.tag.as_ref().map_or(String::new(), |tag| format!("{tag} ")) + &shape
}
