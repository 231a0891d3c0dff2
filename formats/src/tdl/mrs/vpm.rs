//! The variable property mapping, from the grammar's types to an MRS's sorts and properties, after
//! DELPH-IN's specification (RmrsVpm). Parsing reads it forwards, and generation backwards.

use std::sync::Arc;

use grimoire_engine::signature::{Feature, Signature, Type};
use grimoire_engine::source::{Diagnostic, Source};
use grimoire_engine::term::{Atom, Cell, Heap, Terms};
use serde::{Deserialize, Serialize};

use super::Variable;
use crate::tdl::description::follow_path;
use crate::tdl::resolve::{find_path, find_type};

/// The sorts of a grammar whose mapping gives none.
const USUAL_SORTS: [(&str, &str); 5] =
    [("event", "e"), ("ref-ind", "x"), ("individual", "i"), ("handle", "h"), ("non_event", "p")];

#[derive(Clone, Serialize, Deserialize)]
enum Test {
    Present,
    Absent,
    /// The value is absent, and the variable is of this sort.
    AbsentOn(String),
    Below(Type),
    /// A string, or a type that is tested for equality.
    Named(String),
}

impl Test {
    fn new(word: &str, by_subsumption: bool, signature: &Signature) -> Test {
        let sort = word.strip_prefix('[').and_then(|word| word.strip_suffix(']'));
        match (word, sort, find_type(signature, word)) {
            ("*", ..) => Test::Present,
            ("!", ..) => Test::Absent,
            (_, Some(sort), _) => Test::AbsentOn(sort.into()),
            (.., Some(of)) if by_subsumption => Test::Below(of),
            _ => Test::Named(word.trim_matches('"').to_lowercase()),
        }
    }

    fn passes(&self, value: Option<Cell>, sort: &str, signature: &Signature) -> bool {
        match (self, value) {
            (Test::Present, Some(_)) | (Test::Absent, None) => true,
            (Test::AbsentOn(wanted), None) => wanted == sort,
            (Test::Below(of), Some(head)) if head.is_node() => {
                signature.subsumes(*of, head.to_type())
            }
            (Test::Below(of), Some(_)) => signature.traits(*of).admits_atoms,
            (Test::Named(name), Some(head)) => signature.name_of_head(head).to_lowercase() == *name,
            _ => false,
        }
    }
}

#[derive(Clone, Serialize, Deserialize)]
struct Section {
    /// `None` for a path that the grammar lacks.
    paths: Vec<Option<Vec<Feature>>>,
    properties: Vec<String>,
    rules: Vec<(Vec<Test>, Vec<String>)>,
    /// The values of the properties as they are written, and those of the paths.
    backward_rules: Vec<(Vec<String>, Vec<String>)>,
}

/// What the mapping, read backwards, puts at a path below a variable.
pub struct Internal {
    pub path: Vec<Feature>,
    /// A type or a string.
    pub name: String,
    /// The properties that it stands for. A default stands for none.
    pub properties: Vec<String>,
}

impl Section {
    fn new(paths: Vec<Option<Vec<Feature>>>, properties: Vec<String>) -> Section {
        Section { paths, properties, rules: Vec::new(), backward_rules: Vec::new() }
    }

    /// The outputs of the first backward rule that matches.
    fn map_backward(&self, variable: &Variable) -> Vec<Internal> {
        let value_of = |name: &String| variable.properties.iter().find(|it| it.0 == *name);
        let values: Vec<Option<&str>> =
            self.properties.iter().map(|name| value_of(name).map(|it| it.1.as_str())).collect();
        let passes = |(test, value): (&String, &Option<&str>)| match value {
            Some(value) => test == "*" || test.trim_matches('"').eq_ignore_ascii_case(value),
            None => test == "!" || *test == format!("[{}]", variable.sort),
        };
        let mut rules = self.backward_rules.iter();
        let Some((tests, outputs)) = rules.find(|rule| rule.0.iter().zip(&values).all(passes))
        else {
            return Vec::new();
        };
        let mut internal = Vec::new();
        for (index, (path, output)) in self.paths.iter().zip(outputs).enumerate() {
            let copied = (output == "*").then(|| index.min(values.len().saturating_sub(1)));
            let name = match copied {
                Some(source) => values.get(source).copied().flatten(),
                None => Some(output.trim_matches('"')).filter(|&output| output != "!"),
            };
            let is_read =
                |&at: &usize| values[at].is_some() && (tests[at] != "*" || copied == Some(at));
            let read = (0..values.len()).filter(is_read);
            if let (Some(path), Some(name)) = (path, name) {
                let properties = read.map(|at| self.properties[at].clone()).collect();
                internal.push(Internal { path: path.clone(), name: name.into(), properties });
            }
        }
        internal
    }

    /// The outputs of the first rule that matches. `*` copies a value and `!` leaves one out.
    fn map(
        &self,
        values: &[Option<Cell>],
        sort: &str,
        signature: &Signature,
    ) -> Vec<(String, String)> {
        let passes =
            |tests: &[Test]| tests.iter().zip(values).all(|(t, &v)| t.passes(v, sort, signature));
        let outputs = self.rules.iter().find(|(tests, _)| passes(tests)).map_or(&[][..], |r| &r.1);
        let output = |(index, (name, output)): (usize, (&String, &String))| {
            let value = match &output[..] {
                "!" => return None,
                "*" => signature.name_of_head((*values.get(index).or(values.last())?)?),
                constant => constant.into(),
            };
            Some((name.clone(), value))
        };
        self.properties.iter().zip(outputs).enumerate().filter_map(output).collect()
    }
}

#[derive(Serialize, Deserialize)]
pub struct Vpm {
    sorts: Section,
    /// Without a mapping, every atomic value below a variable is a property.
    sections: Option<Vec<Section>>,
}

impl Vpm {
    pub fn new(source: Option<&Arc<Source>>, signature: &Signature) -> Result<Vpm, Diagnostic> {
        let mut sections = vec![Section::new(vec![None], vec![String::new()])];
        for (source, line) in source.iter().flat_map(|&s| s.text.lines().map(move |line| (s, line)))
        {
            let content = line.split(';').next().unwrap_or_default().trim();
            read_line(content, &mut sections, signature)
                .map_err(|message| Diagnostic::error(message).at(&source.span_of(content)))?;
        }
        let mut sorts = sections.remove(0);
        if sorts.rules.is_empty() {
            let rule =
                |(of, sort): (_, &str)| (vec![Test::new(of, true, signature)], vec![sort.into()]);
            sorts.rules = USUAL_SORTS.map(rule).into();
            let backward = USUAL_SORTS.map(|(of, sort)| (vec![sort.into()], vec![of.into()]));
            sorts.backward_rules.extend(backward);
        }
        Ok(Vpm { sorts, sections: source.map(|_| sections) })
    }

    pub fn sort(&self, node: Cell, heap: &Heap) -> String {
        let mut sort = self.sorts.map(&[Some(heap.head(node))], "", heap.signature());
        sort.pop().map_or("u".into(), |(_, sort)| sort)
    }

    pub fn type_of_sort(&self, sort: &str, signature: &Signature) -> Option<Type> {
        let mut rules = self.sorts.backward_rules.iter();
        let (_, types) = rules.find(|(sorts, _)| sorts[0] == sort || sorts[0] == "*")?;
        find_type(signature, if types[0] == "*" { sort } else { &types[0] })
    }

    /// What a variable's properties, and the defaults for those that it lacks, mean to the grammar.
    pub fn backward(&self, variable: &Variable, signature: &Signature) -> Vec<Internal> {
        let Some(sections) = &self.sections else {
            let direct = |(property, value): &(String, String)| {
                let path = find_path(signature, property)?;
                Some(Internal { path, name: value.clone(), properties: vec![property.clone()] })
            };
            return variable.properties.iter().filter_map(direct).collect();
        };
        sections.iter().flat_map(|section| section.map_backward(variable)).collect()
    }

    pub fn variable(&self, node: Cell, heap: &mut Heap) -> Variable {
        let sort = self.sort(node, heap);
        let Some(sections) = &self.sections else {
            return Variable { sort, properties: atomic_values(node, heap) };
        };
        let mut properties: Vec<(String, String)> = Vec::new();
        for section in sections {
            let value = |path: &Option<Vec<_>>| {
                follow_path(heap, node, path.as_ref()?).map(|value| heap.head(value))
            };
            let values: Vec<_> = section.paths.iter().map(value).collect();
            for (name, value) in section.map(&values, &sort, heap.signature()) {
                properties.retain(|(other, _)| *other != name);
                properties.push((name, value));
            }
        }
        Variable { sort, properties }
    }
}

fn read_line(line: &str, sections: &mut Vec<Section>, signature: &Signature) -> Result<(), String> {
    let words: Vec<&str> = line.split_whitespace().collect();
    let operator =
        words.iter().position(|word| ["<>", ">>", "<<", "==", "=>", "<="].contains(word));
    if let (Some(at), Some(section)) = (operator, sections.last_mut()) {
        let (left, right) = (section.paths.len(), section.properties.len());
        if (at, words.len() - at - 1) != (left, right) {
            return Err(format!("expected {left} values before `{}` and {right} after", words[at]));
        }
        if words[at] != "<<" && words[at] != "<=" {
            let test = |word: &&str| Test::new(word, !words[at].contains('='), signature);
            let outputs = words[at + 1..].iter().map(|&word| word.into());
            section.rules.push((words[..at].iter().map(test).collect(), outputs.collect()));
        }
        if words[at] != ">>" && words[at] != "=>" {
            let owned = |words: &[&str]| words.iter().map(|&word| word.into()).collect();
            section.backward_rules.push((owned(&words[at + 1..]), owned(&words[..at])));
        }
    } else if let Some((paths, properties)) = line.split_once(':') {
        let paths = paths.split_whitespace().map(|path| find_path(signature, path)).collect();
        let properties = properties.split_whitespace().map(str::to_uppercase).collect();
        sections.push(Section::new(paths, properties));
    } else if !line.is_empty() {
        return Err("expected `PATH : PROPERTY` or a rule such as `past <> past`".into());
    }
    Ok(())
}

/// No path takes a feature twice, which ends the walk on recursive types.
fn atomic_values(node: Cell, heap: &mut Heap) -> Vec<(String, String)> {
    let (mut values, mut pending) = (Vec::new(), vec![(Vec::<Atom>::new(), node)]);
    while let Some((path, node)) = pending.pop() {
        let head = heap.head(node);
        let of = if head.is_node() { head.to_type() } else { Type::BOT };
        let features = heap.signature().info(of).features.clone();
        if features.is_empty() && !path.is_empty() {
            let names: Vec<_> = path.iter().map(|name| name.name()).collect();
            values.push((names.join("."), heap.signature().name_of_head(head)));
        }
        for (feature, _) in features.into_iter().rev() {
            let name = heap.signature().feature(feature).name;
            // INSTLOC is where generators keep a variable's identity.
            if !path.contains(&name) && name.name() != "INSTLOC" {
                let value = heap.value(node, feature);
                pending.extend(value.map(|value| ([&path[..], &[name]].concat(), value)));
            }
        }
    }
    values
}
