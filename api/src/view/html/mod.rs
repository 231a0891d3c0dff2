//! One self-contained page.
//!
//! The nodes of a tree and the edges of a chart are radio buttons, and the style sheet has a rule for
//! each position that shows panel N while button N is checked. A script lights the occurrences of a tag
//! or a variable, since a rule for each of them would make a large page too slow to use.

mod chart;
mod graph;
mod matrix;
mod semantics;

use base64::prelude::{BASE64_STANDARD, Engine};
use grimoire_engine::source::counted;
use sha2::{Digest, Sha256};

use super::document::{Document, Entry, Sheet};
use super::figure::{Figure, Frame};
use super::markup::Escaped;
use super::{Node, Picture, TreeView, svg};
use matrix::Tags;

const STYLE: &str = include_str!("page.css");
const SCRIPT: &str = include_str!("page.js");
const HELP: &str = "Click a node or an edge for its matrix, and a feature to fold it. Point at a \
    tag or a variable to see what shares it, and click it to keep it lit. The Tab, arrow and Enter keys do the same.";
/// Later sentences of a longer page have only their trees.
const MAX_MEGABYTES: usize = 32;
const OPEN_READINGS: usize = 3;

#[derive(Default)]
pub struct Page {
    body: String,
    /// Each sheet's title and summary.
    contents: Vec<(String, String)>,
    /// For names that no other group of buttons or picture has.
    names_used: usize,
    most_panels: usize,
}

/// Radio buttons of which one is checked, and the matrix that each one shows.
struct Choice {
    name: usize,
    panels: Vec<String>,
    /// Set if a tag means the same in all the matrices, as it does in those of a tree.
    shared_tags: Option<Tags>,
}

impl Document for Page {
    fn add(&mut self, mut sheet: Sheet) {
        if self.body.len() > MAX_MEGABYTES << 20 {
            abridge(&mut sheet);
        }
        let (title, summary) = (Escaped(&sheet.title), Escaped(&sheet.summary));
        self.body += &format!(
            "<section id=\"s{}\">\n<header><h2>{title}</h2> <span class=\"count\">{summary}</span></header>\n",
            self.contents.len()
        );
        self.body.extend(sheet.notes.iter().map(|text| note(text)));
        for (position, entry) in sheet.entries.iter().enumerate() {
            let (content, is_open) = match entry {
                Entry::Answer(answer) => (self.answer(answer), true),
                Entry::Reading { tree, mrs } => {
                    let semantics = mrs.as_ref().map_or(String::new(), semantics::section);
                    (self.reading(tree) + &semantics, position < OPEN_READINGS)
                }
            };
            self.body += &card(&entry.caption(position), is_open, &content);
        }
        if let Some(chart) = &sheet.chart {
            let caption = format!("Chart: {}", counted(chart.edge_count, "edge"));
            let content = self.chart(chart);
            self.body += &card(&caption, sheet.entries.is_empty(), &content);
        }
        self.body += "</section>\n";
        self.contents.push((sheet.title, sheet.summary));
    }

    fn finish(self: Box<Self>) -> String {
        let panels = (0..self.most_panels)
            .map(|n| format!(".split:has(.n{n}:checked) > .p{n} {{ display: block }}\n"));
        let rules: String = panels.collect();
        // A browser hashes the script with its line ends made into line feeds.
        let script = SCRIPT.replace('\r', "");
        let hash = BASE64_STANDARD.encode(Sha256::digest(&script));
        let policy =
            format!("default-src 'none'; style-src 'unsafe-inline'; script-src 'sha256-{hash}'");
        let (title, navigation) = match &self.contents[..] {
            [(title, _)] => (Escaped(title).to_string(), String::new()),
            all => (counted(all.len(), "sentence"), navigation(all)),
        };
        format!(
            "<!DOCTYPE html>\n<html lang=\"en\">\n<head>\n<meta charset=\"utf-8\">\n\
             <meta name=\"viewport\" content=\"width=device-width, initial-scale=1\">\n\
             <meta http-equiv=\"Content-Security-Policy\" content=\"{policy}\">\n\
             <title>{title}</title>\n<style>\n{STYLE}{rules}</style>\n\
             <script>{script}</script>\n</head>\n<body>\n\
             <header><h1>Grimoire</h1> <p>{HELP}</p></header>\n{navigation}\
             <main>\n{}</main>\n</body>\n</html>\n",
            self.body
        )
    }
}

impl Page {
    fn fresh_name(&mut self) -> usize {
        self.names_used += 1;
        self.names_used
    }

    fn answer(&mut self, answer: &Picture) -> String {
        format!("<div class=\"answer\">{}</div>\n", self.picture(answer, None).0)
    }

    fn reading(&mut self, tree: &TreeView) -> String {
        let (figure, frames) = Figure::tree(tree, false);
        let mut choice = Choice { shared_tags: Some(Tags::default()), ..self.choice() };
        let mut buttons = String::new();
        for (node, frame) in tree.nodes.iter().zip(&frames) {
            if let Some(structure) = &node.structure {
                let (name, extra) = (node.to_string(), placement(node, frame));
                buttons += &self.button(&mut choice, &name, &span(node.span), structure, &extra);
            }
        }
        let drawing = svg::drawing(figure.width.ceil(), figure.height, &svg::elements(&figure));
        let phrases = tree.nodes.iter().filter(|node| !node.is_word).count();
        let advice = " Parse the sentence alone with --structures for all of them.";
        let remark = missing_matrices(choice.panels.len(), phrases, "nodes", advice);
        remark + &self.split(choice, &format!("<div class=\"tree\">{buttons}{drawing}</div>"))
    }

    fn choice(&mut self) -> Choice {
        Choice { name: self.fresh_name(), panels: Vec::new(), shared_tags: None }
    }

    /// A button that shows `picture` under its name and `detail`. The first is checked.
    fn button(
        &mut self,
        choice: &mut Choice,
        name: &str,
        detail: &str,
        picture: &Picture,
        attributes: &str,
    ) -> String {
        let (number, group) = (choice.panels.len(), choice.name);
        let (name, detail) = (Escaped(name), Escaped(detail));
        let (picture, held) = self.picture(picture, choice.shared_tags.as_mut());
        let held: String = held.iter().map(|tag| format!(" h{tag}")).collect();
        choice.panels.push(format!(
            "<div class=\"panel p{number}\"><h3>{name} <small>{detail}</small></h3>{picture}</div>\n"
        ));
        let checked = if number == 0 { " checked" } else { "" };
        format!(
            "<input type=\"radio\" name=\"g{group}\" class=\"n{number}{held}\"{attributes}{checked}>"
        )
    }

    /// The buttons on one side, and the chosen matrix on the other.
    fn split(&mut self, choice: Choice, buttons: &str) -> String {
        self.most_panels = self.most_panels.max(choice.panels.len());
        let scope = if choice.shared_tags.is_some() { " scope" } else { "" };
        format!(
            "<div class=\"split{scope}\"><div class=\"choices\">{buttons}</div>\n{}</div>\n",
            choice.panels.concat()
        )
    }
}

fn abridge(sheet: &mut Sheet) {
    sheet.chart = None;
    for entry in &mut sheet.entries {
        if let Entry::Reading { tree, .. } = entry {
            tree.nodes.iter_mut().for_each(|node| node.structure = None);
        }
    }
    sheet.notes.push(format!(
        "The page has reached {MAX_MEGABYTES} MB. Parse this sentence alone for its matrices and chart."
    ));
}

fn navigation(contents: &[(String, String)]) -> String {
    let item = |(number, (title, summary)): (usize, &(String, String))| {
        let (title, summary) = (Escaped(title), Escaped(summary));
        format!("<li><a href=\"#s{number}\">{title}</a> <small>{summary}</small></li>\n")
    };
    let items: String = contents.iter().enumerate().map(item).collect();
    card(&counted(contents.len(), "sentence"), true, &format!("<nav><ol>\n{items}</ol></nav>\n"))
}

fn card(caption: &str, is_open: bool, content: &str) -> String {
    let open = if is_open { " open" } else { "" };
    format!("<details class=\"card\"{open}><summary>{caption}</summary>\n{content}</details>\n")
}

fn note(text: &str) -> String {
    format!("<p class=\"note\">{}</p>\n", Escaped(text))
}

fn missing_matrices(drawn: usize, all: usize, things: &str, advice: &str) -> String {
    if drawn == all {
        return String::new();
    }
    note(&format!("To keep the page small, {drawn} of these {all} {things} have a matrix.{advice}"))
}

fn span(span: Option<(usize, usize)>) -> String {
    span.map_or(String::new(), |(from, to)| format!("{from}–{to}"))
}

/// The attributes that put a button behind a node's label.
fn placement(node: &Node, Frame { corner: (left, top), width, height }: &Frame) -> String {
    format!(
        " aria-label=\"{}\" style=\"left:{left:.1}px;top:{top}px;width:{width:.1}px;height:{height}px\"",
        Escaped(&node.to_string())
    )
}
