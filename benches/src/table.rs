//! Markdown tables, and the figures in them.

use crate::process::{Measured, Run};

pub struct Table {
    name: String,
    columns: usize,
    text: String,
}

impl Table {
    pub fn new(name: &str, headings: &[&str]) -> Table {
        let text =
            format!("| {} |\n|---|{}\n", headings.join(" | "), "--:|".repeat(headings.len() - 1));
        Table { name: name.into(), columns: headings.len(), text }
    }

    /// Columns that are left over stay empty.
    pub fn row(&mut self, label: &str, cells: impl IntoIterator<Item = String>) {
        let cells = [label.into()].into_iter().chain(cells).chain(std::iter::repeat(String::new()));
        let cells: Vec<_> = cells.take(self.columns).map(|cell| cell.replace('|', "\\|")).collect();
        self.text += &format!("| {} |\n", cells.join(" | "));
    }

    /// The table under its marker, a comment with its name.
    pub fn marked(&self) -> String {
        format!("<!-- {} -->\n{}", self.name, self.text)
    }

    /// The page with this table in place of the one under the same marker, if it has that.
    pub fn put_into(&self, page: &str) -> Option<String> {
        let (before, rest) = page.split_once(&format!("<!-- {} -->\n", self.name))?;
        let after: String =
            rest.split_inclusive('\n').skip_while(|line| line.starts_with('|')).collect();
        Some(format!("{before}{}{after}", self.marked()))
    }
}

/// The figures of a run, or the reason why it has none and as many blanks as keep the columns.
pub fn cells<T, const N: usize>(
    measured: &Measured<T>,
    figures: impl FnOnce(&T) -> [String; N],
) -> Vec<String> {
    match measured {
        Ok(found) => figures(found).into(),
        Err(why) => {
            (0..N).map(|at| if at == 0 { why.to_string() } else { String::new() }).collect()
        }
    }
}

pub fn cpu_and_peak(measured: &Measured<Run>) -> Vec<String> {
    cells(measured, |run| [time(run.cpu), size(run.peak_bytes)])
}

fn rounded(value: f64) -> f64 {
    format!("{value:.1e}").parse().unwrap_or(value)
}

/// Two significant digits, which is as many as a timing has.
pub fn number(value: f64) -> String {
    match rounded(value) {
        0.0 => "0".into(),
        value @ ..1.0 => format!("{value:.2}"),
        value @ ..10.0 => format!("{value:.1}"),
        value => whole(value),
    }
}

pub fn whole(value: f64) -> String {
    let mut digits = format!("{value:.0}");
    for at in (1..digits.len()).rev().skip(2).step_by(3) {
        digits.insert(at, ',');
    }
    digits
}

fn scaled(mut value: f64, units: [&str; 4]) -> String {
    let mut unit = 0;
    while rounded(value) >= 1000.0 && unit + 1 < units.len() {
        value /= 1000.0;
        unit += 1;
    }
    format!("{} {}", number(value), units[unit])
}

pub fn time(seconds: f64) -> String {
    scaled(seconds * 1e9, ["ns", "µs", "ms", "s"])
}

pub fn size(bytes: f64) -> String {
    scaled(bytes, ["B", "kB", "MB", "GB"])
}

pub fn times(ratio: f64) -> String {
    number(ratio) + "×"
}

/// How many times the first run's figure is the second's, or a blank if one has none.
pub fn ratio<T>(first: &Measured<T>, second: &Measured<T>, figure: impl Fn(&T) -> f64) -> String {
    match (first, second) {
        (Ok(first), Ok(second)) => times(figure(first) / figure(second)),
        _ => String::new(),
    }
}

#[test]
fn figures_have_two_digits_and_a_unit() {
    assert_eq!([time(0.01234), time(2.5), size(346e6)], ["12 ms", "2.5 s", "350 MB"]);
    assert_eq!([time(0.9996), times(0.954), times(9.96)], ["1.0 s", "0.95×", "10×"]);
    assert_eq!([whole(999.0), whole(1000.0), whole(1234567.0)], ["999", "1,000", "1,234,567"]);
}

#[test]
fn a_table_replaces_only_its_namesake() {
    let mut table = Table::new("b", &["X", "Y"]);
    table.row("x", ["1".into()]);
    let page = "<!-- a -->\n| old |\n\n<!-- b -->\n| old |\n|---|\n\nText\n";
    let expected = "<!-- a -->\n| old |\n\n<!-- b -->\n| X | Y |\n|---|--:|\n| x | 1 |\n\nText\n";
    assert_eq!(table.put_into(page).as_deref(), Some(expected));
    assert_eq!(table.put_into("Text"), None);
}
