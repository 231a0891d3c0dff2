//! Trees and matrices as a LaTeX document, with the packages `forest` and `langsci-avm`.

use grimoire_engine::source::Diagnostic;

use super::document::{Document, Entry, Sheet};
use super::figure::{WIDEST_TERM, wrapped};
use super::{Node, Picture, Shape, TreeView, Value, svg};

const PREAMBLE: &str = r"\documentclass[multi=sheet, border=8pt]{standalone}
\usepackage{iftex}
\ifPDFTeX\usepackage[T1]{fontenc}\usepackage{lmodern}\else\usepackage{fontspec}\fi
\usepackage[linguistics]{forest}
\usepackage{langsci-avm}
\newenvironment{sheet}{}{}
\begin{document}
";

/// TeX has 255 levels of groups, and a matrix within another takes several.
pub const DEEPEST_MATRIX: usize = 12;
/// The time that `forest` takes grows steeply with depth.
const DEEPEST_TREE: usize = 50;
/// No length in TeX is over 16,383 points. This is in the pixels of the same figure as SVG.
const LONGEST_SIDE: f64 = 12_000.0;

/// A page for each reading or answer.
#[derive(Default)]
pub struct Source {
    body: String,
    warnings: Vec<Diagnostic>,
}

impl Document for Source {
    fn add(&mut self, sheet: Sheet) {
        let mut heading = vec![format!("\\textbf{{{}}}", lines(&sheet.title))];
        heading.extend(std::iter::once(&sheet.summary).chain(&sheet.notes).map(|it| lines(it)));
        if sheet.entries.is_empty() {
            self.page(&heading);
        }
        for (position, entry) in sheet.entries.iter().enumerate() {
            let caption = entry.caption(position);
            let figure = figure(entry).unwrap_or_else(|| {
                let remark = format!("{caption} is too large for TeX; use --format svg or html");
                self.warnings.push(Diagnostic::warning(remark.clone()));
                escaped(&remark)
            });
            let caption = (sheet.entries.len() > 1).then_some(caption);
            let rows: Vec<_> = heading.iter().cloned().chain(caption).chain([figure]).collect();
            self.page(&rows);
        }
    }

    fn warnings(&self) -> &[Diagnostic] {
        &self.warnings
    }

    /// A document without a page would make no file.
    fn finish(mut self: Box<Self>) -> String {
        if self.body.is_empty() {
            self.page(&["No sentences".into()]);
        }
        format!("{PREAMBLE}{}\\end{{document}}\n", self.body)
    }
}

impl Source {
    fn page(&mut self, rows: &[String]) {
        self.body += &format!("\\begin{{sheet}}%\n{}%\n\\end{{sheet}}\n", stacked(rows));
    }
}

/// `None` if TeX could not set it.
fn figure(entry: &Entry) -> Option<String> {
    let extent = svg::figure(entry);
    let fits = extent.width.max(extent.height) <= LONGEST_SIDE;
    match entry {
        Entry::Answer(answer) => fits.then(|| picture(answer)),
        Entry::Reading { tree, .. } => {
            (fits && tree.nodes.iter().all(|it| it.depth <= DEEPEST_TREE)).then(|| forest(tree))
        }
    }
}

fn stacked(rows: &[String]) -> String {
    match rows {
        [row] => row.clone(),
        _ => {
            format!("\\begin{{tabular}}{{@{{}}l@{{}}}}\n{}\n\\end{{tabular}}", rows.join("\\\\\n"))
        }
    }
}

fn forest(tree: &TreeView) -> String {
    let mut text = String::from("\\begin{forest}\n");
    for (position, node) in tree.nodes.iter().enumerate() {
        let next_depth = tree.nodes.get(position + 1).map_or(0, |next| next.depth);
        let (indent, ends) = ("  ".repeat(node.depth), "]".repeat(node.depth + 1 - next_depth));
        text += &format!("{indent}[{{{}}}{ends}\n", content(node));
    }
    text + "\\end{forest}"
}

fn content(node: &Node) -> String {
    let label = escaped(&node.label);
    let mut rows = vec![if node.is_word { format!("\\textit{{{label}}}") } else { label }];
    rows.extend(node.rule.iter().map(|rule| format!("{{\\scriptsize {}}}", escaped(rule))));
    rows.extend(node.matrix().map(|matrix| format!("{{{}}}", picture(matrix))));
    rows.join("\\\\")
}

fn picture(picture: &Picture) -> String {
    let row = |(opening, shown): &(String, std::borrow::Cow<Value>)| {
        let space = if opening.is_empty() { "" } else { " " };
        format!("{}{space}\\avm{{{}}}", escaped(opening), value(shown))
    };
    stacked(&picture.rows().iter().map(row).collect::<Vec<_>>())
}

fn value(shown: &Value) -> String {
    let tag = |tag: &String| format!("\\tag{{{}}}", escaped(tag.trim_start_matches('#')));
    let shape = match &shown.shape {
        Shape::Reference => None,
        Shape::Term(text) => Some(format!("\\textnormal{{{}}}", lines(text))),
        Shape::Matrix { of, features } => Some(matrix(of, features)),
        Shape::List { items, rest } => Some(list(items, rest.as_deref(), shown.is_flat())),
    };
    shown.tag.iter().map(tag).chain(shape).collect::<Vec<_>>().join(" ")
}

fn matrix(of: &str, features: &[(String, Value)]) -> String {
    if features.is_empty() {
        return format!("\\type{{{}}}", escaped(of));
    }
    let row = |(name, shown): &(String, Value)| format!("{} & {}", escaped(name), value(shown));
    let rows: Vec<_> = features.iter().map(row).collect();
    format!("[\\type*{{{}}}\n{}]", escaped(of), rows.join(" \\\\\n"))
}

/// The package's own rows are for features, so a column of items is a table within one row.
fn list(items: &[Value], rest: Option<&Value>, is_flat: bool) -> String {
    let item = |(at, item)| value(item) + if at + 1 < items.len() { "," } else { "" };
    let rest = rest.map(|rest| format!("\\textbar{{}} {}", value(rest)));
    let all: Vec<_> = items.iter().enumerate().map(item).chain(rest).collect();
    format!("< {} >", if is_flat { all.join(" ") } else { stacked(&all) })
}

fn lines(text: &str) -> String {
    stacked(&wrapped(text, WIDEST_TERM).iter().map(|line| escaped(line)).collect::<Vec<_>>())
}

/// Brackets, `!` and `*` are markup in a matrix or after `\\`, and doubled signs make ligatures.
fn escaped(text: &str) -> String {
    let (mut out, mut previous) = (String::new(), None);
    for character in text.chars() {
        match character {
            '#' | '$' | '%' | '&' | '_' => out += &format!("\\{character}"),
            '\'' => out += "\\textquotesingle{}",
            '`' => out += "\\textasciigrave{}",
            '"' => out += "\\textquotedbl{}",
            '<' => out += "\\textless{}",
            '>' => out += "\\textgreater{}",
            '\\' | '{' | '}' | '[' | ']' | '(' | ')' | '!' | '*' | '^' | '~' | '|' => {
                out += &format!("\\symbol{{{}}}", character as u32)
            }
            '-' | ',' if previous == Some(character) => out += &format!("\\/{character}"),
            _ if character.is_control() => out.push(' '),
            _ => out.push(character),
        }
        previous = Some(character);
    }
    out
}
