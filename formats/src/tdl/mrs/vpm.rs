//! The variable property mapping, from the grammar's types to an MRS's sorts and properties, after
//! DELPH-IN's specification (RmrsVpm). Only the forward direction is kept.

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
}

impl Section {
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
        let sorts =
            Section { paths: vec![None], properties: vec![String::new()], rules: Vec::new() };
        let mut sections = vec![sorts];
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
        }
        Ok(Vpm { sorts, sections: source.map(|_| sections) })
    }

    pub fn variable(&self, node: Cell, heap: &mut Heap) -> Variable {
        let mut sort = self.sorts.map(&[Some(heap.head(node))], "", heap.signature());
        let sort = sort.pop().map_or("u".into(), |(_, sort)| sort);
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
    } else if let Some((paths, properties)) = line.split_once(':') {
        let paths = paths.split_whitespace().map(|path| find_path(signature, path)).collect();
        let properties = properties.split_whitespace().map(str::to_uppercase).collect();
        sections.push(Section { paths, properties, rules: Vec::new() });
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
