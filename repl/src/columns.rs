//! Tables for a terminal.

use unicode_width::UnicodeWidthStr;

/// Whole lines. The first column is flush left, and the others flush right.
pub fn table(headings: &[&str], rows: impl IntoIterator<Item = Vec<String>>) -> String {
    let headings = headings.iter().map(ToString::to_string).collect();
    let rows: Vec<Vec<String>> = std::iter::once(headings).chain(rows).collect();
    let widest = |column: usize| rows.iter().map(|row| row[column].width()).max().unwrap_or(0);
    let widths: Vec<_> = (0..rows[0].len()).map(widest).collect();
    let mut text = String::new();
    for row in &rows {
        for (column, (cell, width)) in row.iter().zip(&widths).enumerate() {
            let padding = " ".repeat(width - cell.width());
            text.extend(if column == 0 { [cell, &*padding, ""] } else { ["  ", &padding, cell] });
        }
        text.push('\n');
    }
    text
}
