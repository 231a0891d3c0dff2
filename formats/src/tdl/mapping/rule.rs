//! A chart-mapping rule, compiled from its instance.

use grimoire_engine::signature::{Feature, Signature, Type};
use grimoire_engine::term::{Atom, Cell, Frozen, Heap, Terms, atoms};
use serde::{Deserialize, Serialize};

use super::position::{Arity, Operand, Positions};
use crate::tdl::description::{ListFeatures, follow_path, head_at, scratch};
use crate::tdl::pattern::Pattern;
use crate::tdl::places::Place;
use crate::tdl::resolve::find_path;

/// So many of an argument's values are compared with an item's before the two are unified.
const MOST_DEMANDS: usize = 24;

/// Where the parts of a rule are in its instance. `None` if the grammar lacks the features.
pub struct RulePaths {
    pub input: Option<Vec<Feature>>,
    pub context: Option<Vec<Feature>>,
    pub output: Option<Vec<Feature>>,
    pub position: Option<Vec<Feature>>,
    pub jump: Option<Vec<Feature>>,
    pub lists: ListFeatures,
}

/// What an input or a context asks of an item, besides unifying with it.
#[derive(Serialize, Deserialize)]
pub struct Argument {
    /// The string at each path must match the whole pattern.
    pub patterns: Vec<(Vec<Feature>, Pattern)>,
    /// A quick check: the types and strings that the rule has at some paths.
    demands: Vec<(Vec<Feature>, Demand)>,
}

#[derive(Clone, Copy, Serialize, Deserialize)]
enum Demand {
    Type(Type),
    Text(Atom),
}

#[derive(Serialize, Deserialize)]
enum Piece {
    Text(String),
    Capture { argument: usize, pattern: usize, group: usize, case: Case },
}

#[derive(Clone, Copy, Serialize, Deserialize)]
enum Case {
    Kept,
    Lower,
    Upper,
}

/// A string of the output that takes text from the patterns, such as `"${lc(I1:+FORM:1)}"`.
#[derive(Serialize, Deserialize)]
pub struct Template {
    /// What stands for it in the rule's shape. No token can have this text.
    pub placeholder: Atom,
    pieces: Vec<Piece>,
}

#[derive(Serialize, Deserialize)]
pub struct MappingRule {
    pub name: Atom,
    pub place: Place,
    /// `'$tuple'('$tuple'(Outputs...), Inputs..., Contexts...)`.
    pub shape: Frozen,
    pub arity: Arity,
    pub arguments: Vec<Argument>,
    pub positions: Positions,
    pub templates: Vec<Template>,
    /// The name of the rule to go on with once this one has applied.
    pub jump: Option<Atom>,
}

impl MappingRule {
    /// `expressions` are the regular expressions of the instance, each with its path.
    pub fn new(
        (name, place): (Atom, Place),
        structure: &Frozen,
        expressions: &[(Vec<Feature>, Atom)],
        paths: &RulePaths,
        heap: &mut Heap,
    ) -> Result<MappingRule, String> {
        let signature = heap.signature().clone();
        let text_at = |path: &Option<Vec<Feature>>| {
            let head = head_at(&signature, structure.cells(), path.as_ref()?)?;
            head.is_atom().then(|| head.to_atom())
        };
        let (arity, shape, outputs) = scratch(heap, |heap| {
            let rule = heap.thaw(structure);
            let [inputs, contexts, outputs] =
                [&paths.input, &paths.context, &paths.output].map(|path| {
                    let list = path.as_ref().and_then(|path| follow_path(heap, rule, path));
                    list.map_or(Vec::new(), |list| paths.lists.elements(heap, list, None))
                });
            let arity =
                Arity { inputs: inputs.len(), contexts: contexts.len(), outputs: outputs.len() };
            let mother = heap.compound(atoms::TUPLE, &outputs);
            let shape = heap.compound(atoms::TUPLE, &[vec![mother], inputs, contexts].concat());
            (arity, heap.freeze(shape), heap.freeze(mother))
        });
        let count = arity.inputs + arity.contexts;
        if count == 0 {
            return Err("it has neither an input nor a context".into());
        }
        let mut arguments: Vec<Argument> = (1..=count)
            .map(|at| Argument::new(&shape, shape.argument(Frozen::ROOT, at), &signature))
            .collect();
        for (path, expression) in expressions {
            let (argument, inside) = paths
                .argument_at(path, arity)
                .ok_or_else(|| format!("`{expression}` is not inside an input or a context"))?;
            let body = &expression.name()[1..expression.name().len() - 1];
            let pattern = Pattern::new(&format!("^(?:{body})$")).map_err(|error| error.message)?;
            arguments[argument].patterns.push((inside.to_vec(), pattern));
        }

        let (mut cells, mut templates) = (shape.cells().to_vec(), Vec::new());
        for &string in outputs.cells().iter().filter(|cell| cell.is_atom()) {
            let text = string.to_atom().name();
            if text.contains("${") && cells.contains(&string) {
                let template = Template::read(text, arity, &arguments, &signature)?;
                for cell in cells.iter_mut().filter(|cell| **cell == string) {
                    *cell = Cell::atom(template.placeholder);
                }
                templates.push(template);
            }
        }
        let positions = Positions::read(text_at(&paths.position).map_or("", Atom::name), arity)?;
        let (shape, jump) = (heap.unfill(&Frozen::new(cells), true), text_at(&paths.jump));
        Ok(MappingRule { name, place, shape, arity, arguments, positions, templates, jump })
    }
}

impl RulePaths {
    /// The argument that a path of a rule leads into, and the rest of the path.
    fn argument_at<'a>(&self, path: &'a [Feature], arity: Arity) -> Option<(usize, &'a [Feature])> {
        let lists = [(&self.input, 0, arity.inputs), (&self.context, arity.inputs, arity.contexts)];
        lists.into_iter().find_map(|(list, first, length)| {
            let below = path.strip_prefix(&list.as_ref()?[..])?;
            let position = below.iter().take_while(|&&feature| feature == self.lists.rest).count();
            let inside = below[position..].strip_prefix(&[self.lists.first])?;
            (position < length).then_some((first + position, inside))
        })
    }
}

impl Argument {
    /// Notes the values nearest the top that say more than their features do.
    fn new(shape: &Frozen, argument: Cell, signature: &Signature) -> Argument {
        let mut demands = Vec::new();
        let (mut nodes, mut next) = (vec![(shape.resolve(argument), Vec::new())], 0);
        while let Some((node, path)) = nodes.get(next).cloned() {
            next += 1;
            if !shape.head(node).is_filled() {
                continue;
            }
            for &(feature, usual) in &signature.info(shape.head(node).to_type()).features {
                let Some(value) = signature.peek(shape, node, feature) else { continue };
                let (head, longer) = (shape.head(value), [&path[..], &[feature]].concat());
                let is_telling = head.is_atom() || head.to_type() != usual;
                let is_template = head.is_atom() && head.to_atom().name().contains("${");
                if is_telling && !is_template && demands.len() < MOST_DEMANDS {
                    let demand = if head.is_atom() {
                        Demand::Text(head.to_atom())
                    } else {
                        Demand::Type(head.to_type())
                    };
                    demands.push((longer.clone(), demand));
                }
                if nodes.iter().all(|(known, _)| *known != shape.resolve(value)) {
                    nodes.push((shape.resolve(value), longer));
                }
            }
        }
        Argument { patterns: Vec::new(), demands }
    }

    /// Whether an item may be this argument. `None` if a pattern backtracks too much to tell.
    pub fn admits(&self, item: &[Cell], heap: &mut Heap) -> Option<bool> {
        for (path, demand) in &self.demands {
            let demand = match *demand {
                Demand::Type(of) => Cell::unfilled(of),
                Demand::Text(text) => Cell::atom(text),
            };
            let head = head_at(heap.signature(), item, path);
            if head.is_some_and(|head| !heap.compatible(demand, head)) {
                return Some(false);
            }
        }
        for (path, pattern) in &self.patterns {
            let Some(text) = string_at(heap.signature(), item, path) else { return Some(false) };
            if !pattern.for_text(text)?.is_match(text).ok()? {
                return Some(false);
            }
        }
        Some(true)
    }
}

pub fn string_at(signature: &Signature, cells: &[Cell], path: &[Feature]) -> Option<&'static str> {
    let head = head_at(signature, cells, path)?;
    head.is_atom().then(|| head.to_atom().name())
}

impl Template {
    fn read(
        text: &str,
        arity: Arity,
        arguments: &[Argument],
        signature: &Signature,
    ) -> Result<Template, String> {
        let (mut pieces, mut rest) = (Vec::new(), text);
        while let Some((before, after)) = rest.split_once("${") {
            let (reference, after) =
                after.split_once('}').ok_or_else(|| format!("`{text}` lacks a `}}`"))?;
            let capture = capture(reference, arity, arguments, signature).ok_or_else(|| {
                format!("`${{{reference}}}` names no group of its regular expressions")
            })?;
            pieces.extend([Piece::Text(before.into()), capture]);
            rest = after;
        }
        pieces.push(Piece::Text(rest.into()));
        Ok(Template { placeholder: Atom::new(&format!("\r{text}")), pieces })
    }

    /// The string for a match of these items. A group that took no part in it is empty.
    pub fn fill(&self, arguments: &[Argument], items: &[&[Cell]], signature: &Signature) -> String {
        let piece_text = |piece: &Piece| match *piece {
            Piece::Text(ref text) => Some(text.clone()),
            Piece::Capture { argument, pattern, group, case } => {
                let (path, pattern) = &arguments[argument].patterns[pattern];
                let text = string_at(signature, items[argument], path)?;
                let captured = pattern.for_text(text)?.captures(text).ok()??.get(group)?.as_str();
                Some(match case {
                    Case::Kept => captured.into(),
                    Case::Lower => captured.to_lowercase(),
                    Case::Upper => captured.to_uppercase(),
                })
            }
        };
        self.pieces.iter().filter_map(piece_text).collect()
    }
}

/// Reads `I1:+FORM:1`, which may stand inside `lc( )` or `uc( )`.
fn capture(
    text: &str,
    arity: Arity,
    arguments: &[Argument],
    signature: &Signature,
) -> Option<Piece> {
    let (case, text) = match text.strip_suffix(')').and_then(|call| call.split_once('(')) {
        Some(("lc", inside)) => (Case::Lower, inside),
        Some(("uc", inside)) => (Case::Upper, inside),
        Some(_) => return None,
        None => (Case::Kept, text),
    };
    let (Operand::Argument(argument), rest) = arity.operand(text).ok()? else { return None };
    let (path, group) = rest.strip_prefix(':')?.split_once(':')?;
    let (path, group) = (find_path(signature, path)?, group.parse().ok()?);
    let patterns = &arguments[argument].patterns;
    let pattern = patterns.iter().position(|(at, it)| *at == path && group <= it.groups())?;
    Some(Piece::Capture { argument, pattern, group, case })
}
