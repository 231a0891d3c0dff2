//! The categories of one production as terms.

use std::sync::Arc;

use grimoire_engine::machine::{Machine, Raise};
use grimoire_engine::signature::Feature;
use grimoire_engine::source::{Diagnostic, Source};
use grimoire_engine::syntax::parse_number;
use grimoire_engine::term::{Cell, Heap, Terms, atoms};

use super::categories::{Categories, NAME, POSITION, PRESENT, SLASH};
use super::evaluate::{Evaluator, OpenValues, special_value};
use super::logic;
use super::scan::unescape;
use super::syntax::{Category, PYTHON_CONSTANTS, Value};
use super::values::Kind;

/// The categories that it builds share their variables.
pub struct Builder<'a, 'b> {
    categories: &'b Categories,
    source: &'b Arc<Source>,
    pub machine: &'b mut Machine,
    /// The production, for messages.
    text: &'a str,
    variables: Vec<(&'a str, Cell)>,
    tags: Vec<(&'a str, Cell)>,
    /// Whether the category in hand has a tuple, a set or a term.
    has_values: bool,
}

impl<'a, 'b> Builder<'a, 'b> {
    pub fn new(
        categories: &'b Categories,
        source: &'b Arc<Source>,
        machine: &'b mut Machine,
        text: &'a str,
    ) -> Self {
        let (variables, tags) = (Vec::new(), Vec::new());
        Builder { categories, source, machine, text, variables, tags, has_values: false }
    }

    /// A category with its values as they are written.
    pub fn written(&mut self, category: &Category<'a>) -> Result<Cell, Diagnostic> {
        self.tags.clear();
        self.has_values = false;
        if !self.categories.is_typed && category.features.is_empty() {
            return Ok(Cell::named(category.name));
        }
        self.structure(category)
    }

    /// The category of a lexical entry.
    pub fn entry(&mut self, category: &Category<'a>) -> Result<Cell, Diagnostic> {
        self.evaluated(category, |evaluator, written| evaluator.edge(written))
    }

    /// A rule's mother, as far as it is known without the daughters.
    pub fn mother(&mut self, category: &Category<'a>) -> Result<Cell, Diagnostic> {
        self.evaluated(category, |evaluator, written| {
            evaluator.category(written, OpenValues::Unknown)
        })
    }

    /// What an edge must unify with to be a rule's daughter of this number, or to be a reading.
    pub fn daughter(&mut self, category: &Category<'a>, number: usize) -> Result<Cell, Diagnostic> {
        let open = OpenValues::OwnedBy(Cell::NIL);
        let term =
            self.evaluated(category, |evaluator, written| evaluator.category(written, open))?;
        if self.categories.has_open_values
            && let Some(position) = special_value(self.machine, term, POSITION)
        {
            self.machine.heap.unify(position, Cell::index(number));
        }
        Ok(term)
    }

    /// The variables so far, as a list of `Name-Variable`.
    pub fn named_variables(&mut self) -> Cell {
        let heap = &mut self.machine.heap;
        let pair = |&(name, variable)| heap.compound(atoms::MINUS, &[Cell::named(name), variable]);
        let pairs: Vec<_> = self.variables.iter().map(pair).collect();
        heap.list(&pairs)
    }

    pub fn line(&self) -> usize {
        self.source.span_of(self.text).position().0
    }

    fn evaluated(
        &mut self,
        category: &Category<'a>,
        evaluate: impl FnOnce(&mut Evaluator, Cell) -> Result<Cell, Raise>,
    ) -> Result<Cell, Diagnostic> {
        let written = self.written(category)?;
        if !self.has_values {
            return Ok(written);
        }
        let variables: Vec<_> = self.variables.iter().map(|&(_, variable)| variable).collect();
        let line = self.line();
        evaluate(&mut Evaluator::new(self.machine, &variables, line), written)
            .map_err(|_| self.error(self.text, "the reduction of a term here does not end".into()))
    }

    fn error(&self, at: &str, message: String) -> Diagnostic {
        Diagnostic::error(message).at(&self.source.span_of(at))
    }

    fn structure(&mut self, category: &Category<'a>) -> Result<Cell, Diagnostic> {
        let (types, name) = (&self.categories.types, category.type_name());
        let unknown = || {
            self.error(category.name, format!("unknown category `{name}`"))
                .suggesting(name, types.keys().copied())
        };
        let (of, features) = types.get(name).ok_or_else(unknown)?;
        let node = self.machine.heap.node(*of);
        self.tags.extend(category.tag.map(|tag| (tag, node)));
        for (name, value) in &category.features {
            let unknown = || {
                self.error(name, format!("`{}` has no feature `{name}`", category.type_name()))
                    .suggesting(name, features.keys().copied())
            };
            let feature = *features.get(name).ok_or_else(unknown)?;
            if matches!(value, Value::Variable(_))
                && let Some(&marker) = features.get(format!("{PRESENT}{name}").as_str())
            {
                // If the feature is given twice, the message is to name it and not the marker.
                self.set(node, marker, Cell::atom(atoms::TRUE), name).ok();
            }
            let value = self.value(name, value)?;
            self.set(node, feature, value, name)?;
        }
        if let Some(&feature) = features.get(NAME)
            && !category.name.is_empty()
        {
            let value = if category.name.starts_with('?') {
                variable(&mut self.variables, &mut self.machine.heap, category.name)
            } else {
                Cell::named(category.name)
            };
            self.set(node, feature, value, category.name)?;
        }
        if let Some(&feature) = features.get(SLASH)
            && category.features.iter().all(|&(name, _)| name != SLASH)
        {
            // A category that is written without a slash has none; it does not leave that open.
            let value = match &category.slash {
                Some(slash) => self.structure(slash)?,
                None => Cell::named("False"),
            };
            self.set(node, feature, value, category.name)?;
        }
        Ok(node)
    }

    fn set(
        &mut self,
        node: Cell,
        feature: Feature,
        value: Cell,
        at: &str,
    ) -> Result<(), Diagnostic> {
        let heap = &mut self.machine.heap;
        match heap.value(node, feature) {
            Some(slot) if heap.head(slot).is_variable() && heap.unify(slot, value) => Ok(()),
            _ => {
                let name = heap.signature().feature(feature).name;
                Err(self.error(at, format!("the feature `{name}` is given twice")))
            }
        }
    }

    fn value(&mut self, feature: &str, value: &Value<'a>) -> Result<Cell, Diagnostic> {
        let heap = &mut self.machine.heap;
        if let Some(truth) = value.boolean() {
            return Ok(if self.categories.numeric.contains(feature) {
                Cell::index(truth.into())
            } else {
                Cell::named(if truth { "True" } else { "False" })
            });
        }
        Ok(match value {
            Value::Constant(name) => Cell::named(name),
            Value::Quoted(text) if PYTHON_CONSTANTS.contains(text) => {
                Kind::Quoted.apply(heap, Cell::named(text))
            }
            Value::Quoted(text) => Cell::named(&unescape(text)),
            Value::Integer(digits) => {
                parse_number(digits).map_or_else(|| Cell::named(digits), |it| heap.number(&it))
            }
            Value::Variable(name) => variable(&mut self.variables, heap, name),
            Value::Structure(category) => self.structure(category)?,
            Value::Reference(tag) => match self.tags.iter().find(|(known, _)| known == tag) {
                Some(&(_, node)) => node,
                None => {
                    let message = format!("no structure before this is tagged `({tag})`");
                    return Err(self.error(tag, message));
                }
            },
            Value::List(members) => self.list(feature, members)?,
            Value::Collection(kind, members) => {
                let members = self.list(feature, members)?;
                self.has_values = true;
                kind.apply(&mut self.machine.heap, members)
            }
            Value::Term(steps) => {
                let variables = &mut self.variables;
                let term = logic::build(heap, steps, |heap, name| variable(variables, heap, name));
                self.has_values = true;
                Kind::Logic.apply(heap, term)
            }
        })
    }

    fn list(&mut self, feature: &str, members: &[Value<'a>]) -> Result<Cell, Diagnostic> {
        let members = members.iter().map(|member| self.value(feature, member));
        let members = members.collect::<Result<Vec<_>, _>>()?;
        Ok(self.machine.heap.list(&members))
    }
}

fn variable<'a>(known: &mut Vec<(&'a str, Cell)>, heap: &mut Heap, name: &'a str) -> Cell {
    if let Some(&(_, variable)) = known.iter().find(|&&(own, _)| own == name) {
        return variable;
    }
    let variable = heap.variable();
    known.push((name, variable));
    variable
}
