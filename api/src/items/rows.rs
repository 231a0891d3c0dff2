//! The rows of a file of items, as people type them and as spreadsheets save them.

use std::sync::Arc;

use grimoire_engine::source::{Diagnostic, Source, Span};

use super::Expected;
use crate::load::has_extension;

const SPREADSHEET_ERRORS: [&str; 6] = ["#N/A", "#VALUE!", "#REF!", "#NAME?", "#NUM!", "#DIV/0!"];

/// A line that is neither blank nor a remark. A quoted cell may go on over further lines.
pub struct Row {
    pub cells: Vec<String>,
    pub span: Span,
}

pub fn read(source: &Arc<Source>) -> Result<Vec<Row>, Diagnostic> {
    let Some(separator) = separator(source) else {
        let lines = source.text.lines().filter(|line| !is_remark(line));
        let row = |line| Row { cells: cells_between_tabs(line), span: source.span_of(line) };
        return Ok(lines.map(row).filter(|row| !row.is_blank()).collect());
    };
    let rows = separated_by(separator, source);
    let widths = rows.iter().map(|row| row.cells.len()).filter(|&width| width > 1);
    let width = if rows.len() > 1 { widths.min().unwrap_or(2) } else { 2 };
    match rows.iter().find_map(|row| row.misquotation(separator, width)) {
        Some(error) => Err(error),
        None => Ok(rows),
    }
}

impl Row {
    /// The cells that are not empty. People line their columns up with several tabs.
    pub fn filled(&self) -> impl Iterator<Item = &str> {
        self.cells.iter().map(|cell| cell.trim()).filter(|cell| !cell.is_empty())
    }

    pub fn first_two(&self) -> [&str; 2] {
        [0, 1].map(|place| self.filled().nth(place).unwrap_or(""))
    }

    fn is_blank(&self) -> bool {
        self.filled().next().is_none()
    }

    fn has_count(&self) -> bool {
        self.cells.len() > 1 && Expected::named(&self.cells[0]).is_some()
    }

    /// A quote that was left open, or a sentence that its own comma has cut in two.
    fn misquotation(&self, separator: u8, width: usize) -> Option<Diagnostic> {
        let text = self.span.text();
        if text.contains('\n') && text.matches('"').count() % 2 == 1 {
            return Some(Diagnostic::error("a quote in this row is never closed").at(&self.span));
        }
        let separator = char::from(separator);
        if text.contains(&format!("{separator} \""))
            && self.cells.iter().any(|it| it.starts_with(" \""))
        {
            let message = format!("a space stands between a `{separator}` and a quoted cell");
            return Some(Diagnostic::error(message).at(&self.span).with_help("take the space out"));
        }
        // A spreadsheet gives all its rows the same number of cells.
        let [_, sentence, next, ..] = &self.cells[..] else { return None };
        if self.cells.len() <= width || !next.starts_with(' ') || text.contains('"') {
            return None;
        }
        let error = Diagnostic::error(format!("a `{separator}` ends the sentence at `{sentence}`"));
        Some(error.at(&self.span).with_help("put the sentence in double quotes"))
    }
}

/// What separates the columns, unless that is a tab. In a plain list, commas belong to the sentences.
fn separator(source: &Arc<Source>) -> Option<u8> {
    let is_csv = has_extension(&source.path, "csv");
    let lines = || source.text.lines().filter(|line| !is_remark(line));
    let with_tabs = lines().filter(|line| line.trim().contains('\t')).count();
    let evidence = |separator: u8| {
        let rows = separated_by(separator, source);
        let with_counts = rows.iter().filter(|row| row.has_count()).count();
        let with_columns = rows.iter().filter(|row| row.cells.len() > 1).count();
        let is_table = if is_csv {
            with_counts > 0 || with_columns == rows.len()
        } else {
            2 * with_counts >= rows.len()
        };
        (is_table && with_columns > with_tabs).then_some((with_counts, with_columns, separator))
    };
    let best = [b',', b';'].into_iter().filter_map(evidence).max();
    // A spreadsheet with a single column has no separators, but quotes a cell that has a comma.
    let is_one_column = is_csv && with_tabs == 0 && lines().all(is_one_cell);
    best.map(|(.., separator)| separator).or(is_one_column.then_some(b','))
}

fn is_one_cell(line: &str) -> bool {
    unquoted(line).is_some() || !line.contains([',', '"'])
}

fn separated_by(separator: u8, source: &Arc<Source>) -> Vec<Row> {
    let mut reader = csv::ReaderBuilder::new()
        .delimiter(separator)
        .has_headers(false)
        .flexible(true)
        .from_reader(source.text.as_bytes());
    let (mut rows, mut record) = (Vec::new(), csv::StringRecord::new());
    let mut start = 0;
    // The text is in memory and is UTF-8, so reading cannot fail.
    while reader.read_record(&mut record).unwrap_or(false) {
        let end = reader.position().byte() as usize;
        let text = source.text[start..end].trim_matches('\n');
        start = end;
        let cells: Vec<_> = record.iter().map(|cell| cell.replace('\n', " ")).collect();
        let row = Row { cells, span: source.span_of(text) };
        // Excel may name the separator on a line of its own.
        let is_skipped = row.is_blank() || text.starts_with("sep=") && rows.is_empty();
        let is_typed_remark = text.starts_with("; ") || text.starts_with(";;");
        if !is_skipped && !is_typed_remark && !is_remark_mark(&row.cells[0]) {
            rows.push(row);
        }
    }
    rows
}

fn is_remark(line: &str) -> bool {
    line.trim().is_empty() || is_remark_mark(line.trim().split('\t').next().unwrap_or(line))
}

fn is_remark_mark(first_cell: &str) -> bool {
    let cell = first_cell.trim();
    cell.starts_with(['#', '%', ';']) && !SPREADSHEET_ERRORS.contains(&cell)
}

/// Between tabs, quotes belong to the sentence unless they show the hand of a spreadsheet, which
/// quotes every cell or doubles the quotes inside one.
fn cells_between_tabs(line: &str) -> Vec<String> {
    let cells: Vec<_> = line.split('\t').collect();
    let quotes_all = cells.len() > 1 && unquoted(cells[0]).is_some();
    let text = |&cell: &&str| match unquoted(cell) {
        Some(inner) if quotes_all || inner.contains('"') => inner,
        _ => cell.to_owned(),
    };
    cells.iter().map(text).collect()
}

fn unquoted(cell: &str) -> Option<String> {
    let inner = cell.strip_prefix('"')?.strip_suffix('"')?;
    let has_single_quote = inner.split("\"\"").any(|piece| piece.contains('"'));
    (!has_single_quote).then(|| inner.replace("\"\"", "\""))
}
