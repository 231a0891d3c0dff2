//! Tables of text. A row is a line, and `@` separates its fields.

use std::borrow::Cow;
use std::str::FromStr;
use std::sync::Arc;

use grimoire_engine::source::{Diagnostic, Source, Span};

#[derive(Clone, Debug, Default)]
pub struct Database {
    pub(super) tables: Vec<Table>,
}

#[derive(Clone, Debug)]
pub struct Table {
    pub(super) name: String,
    pub(super) fields: Vec<Field>,
    pub(super) rows: Vec<Row>,
}

#[derive(Clone, Debug)]
pub(super) struct Field {
    pub name: String,
    /// Such as `:integer :key`.
    pub attributes: String,
}

#[derive(Clone, Debug)]
pub(super) struct Row {
    values: Vec<String>,
    /// Its line, if it was read from a file.
    span: Option<Span>,
}

/// A row, with the names of its fields.
#[derive(Clone, Copy)]
pub struct Record<'a> {
    fields: &'a [Field],
    row: &'a Row,
}

impl Database {
    /// The rows of a table. One that the database lacks has none.
    pub fn records<'a>(&'a self, table: &'a str) -> impl Iterator<Item = Record<'a>> {
        let named = self.tables.iter().filter(move |known| known.name == table);
        named.flat_map(|table| table.rows.iter().map(|row| Record { fields: &table.fields, row }))
    }

    /// Adds a row to one of the tables that every new profile has. A number that is not given is -1.
    pub fn add(&mut self, table: &str, values: &[(&str, &dyn ToString)]) {
        let table = self.tables.iter_mut().find(|known| known.name == table);
        let table = table.expect("a new profile has this table");
        debug_assert!(values.iter().all(|(name, _)| table.has_field(name)));
        let value = |field: &Field| match values.iter().find(|(name, _)| *name == field.name) {
            Some((_, value)) => value.to_string(),
            None if field.attributes.starts_with(":integer") => "-1".into(),
            None => String::new(),
        };
        table.rows.push(Row { values: table.fields.iter().map(value).collect(), span: None });
    }
}

impl Table {
    pub(super) fn has_field(&self, name: &str) -> bool {
        self.fields.iter().any(|field| field.name == name)
    }

    pub(super) fn read_rows(&mut self, source: &Arc<Source>) -> Result<(), Diagnostic> {
        for line in source.text.lines().filter(|line| !line.is_empty()) {
            let (values, span) =
                (Vec::from_iter(line.split('@').map(unescape)), source.span_of(line));
            let (wanted, found) = (self.fields.len(), values.len());
            if found != wanted {
                let message = format!("a row of `{}` has {wanted} fields, not {found}", self.name);
                return Err(Diagnostic::error(message).at(&span));
            }
            self.rows.push(Row { values, span: Some(span) });
        }
        Ok(())
    }

    pub(super) fn lines(&self) -> impl Iterator<Item = String> {
        let line = |row: &Row| Vec::from_iter(row.values.iter().map(|it| escape(it))).join("@");
        self.rows.iter().map(move |row| line(row) + "\n")
    }
}

impl<'a> Record<'a> {
    /// A field that the table lacks is empty.
    pub fn text(&self, field: &str) -> &'a str {
        let position = self.fields.iter().position(|known| known.name == field);
        position.map_or("", |position| &self.row.values[position])
    }

    /// `None` if the field is empty or negative, which is how a profile says that it does not know.
    pub fn number<T: FromStr>(&self, field: &str) -> Result<Option<T>, Diagnostic> {
        let text = self.text(field).trim();
        if text.is_empty() || text.parse::<i64>().is_ok_and(i64::is_negative) {
            return Ok(None);
        }
        let fault = |_| self.error(format!("`{field}` must be a whole number, not `{text}`"));
        text.parse().map(Some).map_err(fault)
    }

    pub(super) fn annotation(&self, field: &str, key: &str) -> Option<String> {
        super::annotations::find(self.text(field), key)
    }

    pub fn span(&self) -> Option<&'a Span> {
        self.row.span.as_ref()
    }

    pub(super) fn error(&self, message: String) -> Diagnostic {
        Diagnostic { span: self.row.span.clone(), ..Diagnostic::error(message) }
    }
}

/// A carriage return has no escape, and readers take it for the end of a line.
fn escape(value: &str) -> Cow<'_, str> {
    if !value.contains(['\\', '@', '\n', '\r']) {
        return value.into();
    }
    value.replace('\\', r"\\").replace('@', r"\s").replace(['\n', '\r'], r"\n").into()
}

fn unescape(value: &str) -> String {
    let plain = |part: &str| part.replace(r"\s", "@").replace(r"\n", "\n");
    value.split(r"\\").map(plain).collect::<Vec<_>>().join("\\")
}
