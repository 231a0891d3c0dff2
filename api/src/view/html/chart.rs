//! The chart as a grid, with each cell of edges under the tokens that it covers.

use grimoire_engine::source::counted;

use super::{Choice, Page, missing_matrices, note, span};
use crate::view::document::{Chart, ChartCell, ChartEdge, Coverage};
use crate::view::markup::Escaped;

/// The cells of a longer sentence are listed instead.
const MAX_COLUMNS: usize = 60;

impl Page {
    pub(super) fn chart(&mut self, chart: &Chart) -> String {
        if chart.edge_count == 0 {
            return note("The table is empty.");
        }
        let has_span = |cell: &ChartCell| matches!(cell.coverage, Coverage::Span(..));
        let is_grid = chart.tokens.len() <= MAX_COLUMNS && chart.cells.iter().any(has_span);
        let width = is_grid.then_some(chart.tokens.len());
        let mut choice = self.choice();
        let cells = chart.cells.iter().map(|cell| self.cell(cell, width, &mut choice));
        let cells: String = cells.collect();
        let cells = if is_grid {
            format!("<div class=\"grid\">{}\n{cells}</div>", heading(&chart.tokens))
        } else {
            format!("<div class=\"cells\">{cells}</div>")
        };
        let listed = chart.cells.iter().map(|cell| cell.edges.len()).sum();
        let mut remarks = String::new();
        if listed < chart.edge_count {
            let all = chart.edge_count;
            remarks += &note(&format!(
                "{listed} of {all} edges are listed: the first of each cell, the shortest cells first."
            ));
        }
        remarks += &missing_matrices(choice.panels.len(), listed, "edges", "");
        remarks + &self.split(choice, &cells)
    }

    /// `width` is the number of columns, if there is a grid.
    fn cell(&mut self, cell: &ChartCell, width: Option<usize>, choice: &mut Choice) -> String {
        let covered = match &cell.coverage {
            &Coverage::Span(from, to) => span(Some((from, to))),
            Coverage::Words(words) if words.is_empty() => "no words".into(),
            Coverage::Words(words) => words.join(" "),
            Coverage::Unknown => "other edges".into(),
        };
        let columns = width.map_or(String::new(), |width| match cell.coverage {
            Coverage::Span(from, to) => columns(from, to),
            _ => columns(0, width),
        });
        let edges: String = cell.edges.iter().map(|it| self.edge(it, &covered, choice)).collect();
        let others = match cell.unlisted {
            0 => String::new(),
            count => format!("<small>and {count} more</small>"),
        };
        format!(
            "<div class=\"cell\"{columns}><small>{}</small>{edges}{others}</div>\n",
            Escaped(&covered)
        )
    }

    fn edge(&mut self, edge: &ChartEdge, covered: &str, choice: &mut Choice) -> String {
        let origin = format!("{}, {}", edge.rule, counted(&edge.derivations, "derivation"));
        let button = edge.structure.as_ref().map_or(String::new(), |structure| {
            self.button(choice, &edge.label, &format!("{covered}: {origin}"), structure, "")
        });
        let rule = if edge.label.starts_with(&edge.rule) { "" } else { &edge.rule };
        let [origin, label, rule] = [&origin, &edge.label, rule].map(Escaped);
        format!("<label title=\"{origin}\">{button}{label}<small>{rule}</small></label>")
    }
}

fn heading(tokens: &[String]) -> String {
    let token = |(at, token): (usize, &String)| {
        format!("<div class=\"token\"{}>{}</div>", columns(at, at + 1), Escaped(token))
    };
    tokens.iter().enumerate().map(token).collect()
}

fn columns(from: usize, to: usize) -> String {
    format!(" style=\"grid-column:{}/{}\"", from + 1, to + 1)
}
