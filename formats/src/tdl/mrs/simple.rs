//! Reading and writing SimpleMRS, after DELPH-IN's specification (MrsRFC).

use std::fmt;
use std::sync::Arc;

use grimoire_engine::Map;
use grimoire_engine::source::{Diagnostic, Source};
use nom::Parser;
use nom::bytes::complete::{take_while, take_while1};
use nom::character::complete::{char, multispace0, usize as number};
use nom::combinator::verify;
use nom::sequence::{delimited, separated_pair, terminated};

use super::{Constraint, Mrs, Relation, Value, Variable, VariableId};
use crate::tdl::scan::{Cursor, Scanned, quoted, string, unescape};

struct Writer<'a, 'b> {
    mrs: &'a Mrs,
    out: &'a mut fmt::Formatter<'b>,
    written: Vec<bool>,
}

impl Writer<'_, '_> {
    /// Properties are written at the first mention.
    fn variable(&mut self, id: VariableId) -> fmt::Result {
        let Variable { sort, properties } = &self.mrs.variables[id];
        write!(self.out, " {sort}{id}")?;
        if std::mem::replace(&mut self.written[id], true) || properties.is_empty() {
            return Ok(());
        }
        write!(self.out, " [ {sort}")?;
        for (name, value) in properties {
            write!(
                self.out,
                " {name}: {}",
                if is_symbol(value) { value.clone() } else { quoted(value) }
            )?;
        }
        write!(self.out, " ]")
    }

    fn relation(&mut self, relation: &Relation) -> fmt::Result {
        let Relation { predicate, is_quoted, characters, roles } = relation;
        write!(self.out, " [ {}", if *is_quoted { quoted(predicate) } else { predicate.clone() })?;
        if let Some((start, end)) = characters {
            write!(self.out, "<{start}:{end}>")?;
        }
        for (role, value) in roles {
            write!(self.out, " {role}:")?;
            match value {
                Value::Variable(id) => self.variable(*id)?,
                Value::Constant(text) => write!(self.out, " {}", quoted(text))?,
            }
        }
        write!(self.out, " ]")
    }

    fn constraints(&mut self, name: &str, constraints: &[Constraint]) -> fmt::Result {
        write!(self.out, " {name}: <")?;
        for Constraint { left, relation, right } in constraints {
            self.variable(*left)?;
            write!(self.out, " {relation}")?;
            self.variable(*right)?;
        }
        write!(self.out, " >")
    }
}

impl fmt::Display for Mrs {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        let mut writer = Writer { mrs: self, out, written: vec![false; self.variables.len()] };
        write!(writer.out, "[")?;
        for (name, id) in [("LTOP", self.top), ("INDEX", self.index)] {
            if let Some(id) = id {
                write!(writer.out, " {name}:")?;
                writer.variable(id)?;
            }
        }
        write!(writer.out, " RELS: <")?;
        self.relations.iter().try_for_each(|relation| writer.relation(relation))?;
        write!(writer.out, " >")?;
        writer.constraints("HCONS", &self.handle_constraints)?;
        if let Some(constraints) = &self.individual_constraints {
            writer.constraints("ICONS", constraints)?;
        }
        write!(writer.out, " ]")
    }
}

fn symbol(input: &str) -> Scanned<'_> {
    take_while1(|c: char| !c.is_whitespace() && !":<>[]\"".contains(c)).parse(input)
}

pub(super) fn is_symbol(text: &str) -> bool {
    matches!(symbol(text), Ok(("", _)))
}

fn key(input: &str) -> Scanned<'_, String> {
    terminated(symbol, (multispace0, char(':'))).map(str::to_uppercase).parse(input)
}

fn sort_of(variable: &str) -> &str {
    variable.trim_end_matches(|c: char| c.is_ascii_digit())
}

struct Reader<'a> {
    cursor: Cursor<'a>,
    mrs: Mrs,
    ids: Map<String, VariableId>,
}

type Read<T> = Result<T, Diagnostic>;

impl Reader<'_> {
    /// Skips the link to the sentence and the surface string, which are not part of the meaning.
    fn skip_surface(&mut self) {
        self.cursor.take((char('<'), take_while(|c| "-0123456789:#@ ".contains(c)), char('>')));
        self.cursor.take(string);
    }

    /// A string or a symbol, and whether it was a string.
    fn text(&mut self, wanted: &str) -> Read<(String, bool)> {
        let string = string.map(|text| (unescape(text).into_owned(), true));
        self.cursor.need(string.or(symbol.map(|text| (text.into(), false))), wanted)
    }

    fn variable(&mut self) -> Read<VariableId> {
        let name = verify(symbol, |name: &str| sort_of(name) != name);
        let name = self.cursor.need(name, "a variable")?.to_lowercase();
        let variables = &mut self.mrs.variables;
        let id = *self.ids.entry(name).or_insert_with_key(|name| {
            variables.push(Variable { sort: sort_of(name).into(), properties: Vec::new() });
            variables.len() - 1
        });
        if self.cursor.eat("[") {
            if key(self.cursor.rest).is_err() {
                self.cursor.take(symbol);
            }
            while !self.cursor.eat("]") {
                let name = self.cursor.need(key, "a property or `]`")?;
                let (value, _) = self.text("a value")?;
                let properties = &mut self.mrs.variables[id].properties;
                properties.retain(|(other, _)| *other != name);
                properties.push((name, value));
            }
        }
        Ok(id)
    }

    fn relation(&mut self) -> Read<Relation> {
        self.cursor.need(char('['), "`[` or `>`")?;
        let (predicate, is_quoted) = self.text("a predicate")?;
        let link = delimited(char('<'), separated_pair(number, char(':'), number), char('>'));
        let characters = self.cursor.take(link);
        self.skip_surface();
        let mut roles = Vec::new();
        while !self.cursor.eat("]") {
            let role = self.cursor.need(key, "a role or `]`")?;
            let value = if role == "CARG" || self.cursor.rest.starts_with('"') {
                Value::Constant(self.text("a constant")?.0)
            } else {
                Value::Variable(self.variable()?)
            };
            roles.push((role, value));
        }
        Ok(Relation { predicate, is_quoted, characters, roles })
    }

    fn constraint(&mut self) -> Read<Constraint> {
        let left = self.variable()?;
        let relation = self.cursor.need(symbol, "a relation such as `qeq`")?.into();
        Ok(Constraint { left, relation, right: self.variable()? })
    }

    fn list<T>(&mut self, element: fn(&mut Self) -> Read<T>) -> Read<Vec<T>> {
        self.cursor.need(char('<'), "`<`")?;
        std::iter::from_fn(|| (!self.cursor.eat(">")).then(|| element(self))).collect()
    }

    fn whole(mut self) -> Read<Mrs> {
        self.cursor.need(char('['), "`[`")?;
        self.skip_surface();
        while !self.cursor.eat("]") {
            let at = self.cursor.here();
            match &*self.cursor.need(key, "a part such as `RELS:`, or `]`")? {
                "LTOP" | "TOP" => self.mrs.top = Some(self.variable()?),
                "INDEX" => self.mrs.index = Some(self.variable()?),
                "RELS" => self.mrs.relations = self.list(Self::relation)?,
                "HCONS" => self.mrs.handle_constraints = self.list(Self::constraint)?,
                "ICONS" => self.mrs.individual_constraints = Some(self.list(Self::constraint)?),
                other => return Err(Diagnostic::error(format!("an MRS has no `{other}`")).at(&at)),
            }
        }
        if self.cursor.rest.is_empty() {
            Ok(self.mrs)
        } else {
            Err(self.cursor.expected("the end"))
        }
    }
}

impl Mrs {
    /// Reads a source that is one MRS. Its variables are numbered afresh.
    pub fn read(source: &Arc<Source>) -> Result<Mrs, Diagnostic> {
        Reader { cursor: Cursor::new(source), mrs: Mrs::default(), ids: Map::default() }.whole()
    }
}
