//! Trees and matrices as SVG.

use super::document::{Document, Entry, Sheet};
use super::figure::{Figure, Mark, Style};
use super::markup::Escaped;

const MARGIN: f64 = 16.0;
const FONT: &str = "DejaVu Sans Mono, Menlo, Consolas, Liberation Mono, monospace";

/// Figures, one below the other.
#[derive(Default)]
pub struct Canvas {
    body: String,
    width: f64,
    height: f64,
}

impl Document for Canvas {
    fn add(&mut self, sheet: Sheet) {
        self.place(MARGIN, Figure::text(Style::Label, &sheet.title));
        for remark in std::iter::once(&sheet.summary).chain(&sheet.notes) {
            self.place(0.0, Figure::text(Style::Remark, remark));
        }
        for (position, entry) in sheet.entries.iter().enumerate() {
            if sheet.entries.len() > 1 {
                self.place(MARGIN, Figure::text(Style::Remark, &entry.caption(position)));
            }
            self.place(MARGIN / 2.0, figure(entry));
        }
    }

    fn finish(self: Box<Self>) -> String {
        let drawing = self.element();
        format!("<?xml version=\"1.0\" encoding=\"UTF-8\"?>\n{drawing}")
    }
}

/// One tree or answer as an `svg` element, to stand inside a page.
pub fn element(entry: &Entry) -> String {
    let mut canvas = Canvas::default();
    canvas.place(MARGIN, figure(entry));
    canvas.element()
}

impl Canvas {
    fn element(&self) -> String {
        let width = (self.width + 2.0 * MARGIN).ceil();
        let background = "<rect width=\"100%\" height=\"100%\" fill=\"#fff\"/>";
        drawing(width, self.height + MARGIN, &format!("{background}\n{}", self.body))
    }

    fn place(&mut self, gap: f64, figure: Figure) {
        let top = self.height + gap;
        self.body +=
            &format!("<g transform=\"translate({MARGIN} {top})\">\n{}</g>\n", elements(&figure));
        self.width = self.width.max(figure.width);
        self.height = top + figure.height;
    }
}

pub fn figure(entry: &Entry) -> Figure {
    match entry {
        Entry::Reading { tree, .. } => Figure::tree(tree, true).0,
        Entry::Answer(picture) => Figure::picture(picture),
    }
}

/// An `svg` element around others.
pub fn drawing(width: f64, height: f64, elements: &str) -> String {
    format!(
        "<svg xmlns=\"http://www.w3.org/2000/svg\" width=\"{width}\" height=\"{height}\" \
         viewBox=\"0 0 {width} {height}\" font-family=\"{FONT}\" font-size=\"13\" \
         xml:space=\"preserve\">\n{elements}</svg>\n"
    )
}

pub fn elements(figure: &Figure) -> String {
    let (mut texts, mut path) = (String::new(), String::new());
    for ((left, top), mark) in &figure.marks {
        match mark {
            Mark::Text(_, text) if text.is_empty() => {}
            Mark::Text(style, text) => {
                let (style, text) = (attributes(*style), Escaped(text));
                texts += &format!("<text x=\"{left:.1}\" y=\"{top}\"{style}>{text}</text>\n");
            }
            Mark::Line(points) => {
                for (position, (x, y)) in points.iter().enumerate() {
                    let command = if position == 0 { 'M' } else { 'L' };
                    path += &format!("{command}{:.1} {}", left + x, top + y);
                }
            }
        }
    }
    if path.is_empty() {
        return texts;
    }
    format!("<path fill=\"none\" stroke=\"#6a7280\" d=\"{path}\"/>\n{texts}")
}

/// Attributes, since not every program that imports SVG reads style sheets. A page has its own
/// colours for the classes.
fn attributes(style: Style) -> &'static str {
    match style {
        Style::Plain => "",
        Style::Label => " font-weight=\"bold\"",
        Style::Word => " class=\"word\" font-style=\"italic\" fill=\"#9a3412\"",
        Style::Type => " font-style=\"italic\" fill=\"#3b43a8\"",
        Style::Feature => " fill=\"#374151\"",
        Style::Remark => " class=\"remark\" font-size=\"11\" fill=\"#5b6370\"",
    }
}
