//! What a feature grammar's productions use, found before any term is built.

use grimoire_engine::{Map, Set};

use super::categories::{NAME, NAMELESS, SLASH};
use super::logic::Step;
use super::syntax::{Category, File, Value};

#[derive(Default)]
pub struct Survey<'a> {
    /// The features that each name carries.
    pub features: Map<&'a str, Set<&'a str>>,
    /// The names of the variables that binders bind.
    pub binders: Set<&'a str>,
    /// Whether some tuple, set or term has a variable.
    pub has_open_values: bool,
    /// The features whose values may be 0 or 1. Python takes those for the booleans.
    pub numeric: Set<&'a str>,
    /// The features of nested structures that somewhere have a variable, each after its type's name.
    pub nested_variables: Set<(&'a str, &'a str)>,
    /// Pairs of features that share a variable in some production.
    links: Set<(&'a str, &'a str)>,
    /// The variables of the present production, each with the feature where it was first met.
    variables: Vec<(&'a str, &'a str)>,
}

impl<'a> Survey<'a> {
    pub fn of(file: &'a File<'a>) -> Survey<'a> {
        let mut survey = Survey::default();
        for alternative in file.alternatives() {
            survey.variables.clear();
            alternative.categories().for_each(|category| survey.category(category));
        }
        if let Some(start) = &file.start {
            survey.variables.clear();
            survey.category(start);
        }
        survey.spread_numbers();
        survey
    }

    fn category(&mut self, category: &'a Category) {
        let own = self.features.entry(category.type_name()).or_default();
        own.extend(category.features.iter().map(|&(name, _)| name));
        for (feature, value) in &category.features {
            self.value(feature, value);
        }
        if category.name.starts_with('?') {
            self.features.entry(NAMELESS).or_default().insert(NAME);
        }
        if let Some(slash) = &category.slash {
            self.features.entry(NAMELESS).or_default().insert(SLASH);
            self.nested(slash);
        }
    }

    fn nested(&mut self, structure: &'a Category) {
        for (feature, value) in &structure.features {
            if matches!(value, Value::Variable(_)) {
                self.nested_variables.insert((structure.type_name(), feature));
            }
        }
        self.category(structure);
    }

    fn value(&mut self, feature: &'a str, value: &'a Value) {
        self.has_open_values |= value.is_open();
        match value {
            Value::Structure(structure) => self.nested(structure),
            Value::List(members) | Value::Collection(_, members) => {
                members.iter().for_each(|member| self.value(feature, member));
            }
            Value::Term(steps) => self.binders.extend(steps.iter().filter_map(|step| match step {
                Step::Binder { variable, .. } => Some(variable),
                _ => None,
            })),
            Value::Integer(_) if value.boolean().is_some() => _ = self.numeric.insert(feature),
            Value::Variable(name) => match self.variables.iter().find(|(known, _)| known == name) {
                Some(&(_, first)) if first != feature => _ = self.links.insert((first, feature)),
                Some(_) => {}
                None => self.variables.push((name, feature)),
            },
            _ => {}
        }
    }

    /// A number can reach each feature that is linked to one that has it.
    fn spread_numbers(&mut self) {
        let mut known = 0;
        while known < self.numeric.len() {
            known = self.numeric.len();
            for &(left, right) in &self.links {
                if self.numeric.contains(left) || self.numeric.contains(right) {
                    self.numeric.extend([left, right]);
                }
            }
        }
    }
}
