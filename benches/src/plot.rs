//! Times by sentence length as SVG, in panels that share one logarithmic scale.

use std::ops::RangeInclusive;

const PANEL_WIDTH: f64 = 350.0;
const PANEL_HEIGHT: f64 = 280.0;
const MARGIN: f64 = 80.0;
const TOP: f64 = 36.0;
const BOTTOM: f64 = TOP + PANEL_HEIGHT;
/// Colours that the colour-blind can tell apart, and dashes that let coinciding lines show.
const STYLES: [(&str, &str); 4] =
    [("#d55e00", "none"), ("#009e73", "none"), ("#0072b2", "7 4"), ("#cc79a7", "2 3")];

pub struct Panel {
    pub title: &'static str,
    /// Words and seconds.
    pub lines: [Vec<(usize, f64)>; 4],
}

fn text(x: f64, y: f64, anchor: &str, words: &str) -> String {
    format!("<text x='{x:.1}' y='{y:.1}' text-anchor='{anchor}'>{words}</text>\n")
}

fn line(points: &[(f64, f64)], (colour, dashes): (&str, &str), width: u8) -> String {
    let points: Vec<_> = points.iter().map(|(x, y)| format!("{x:.1},{y:.1}")).collect();
    format!(
        "<polyline points='{}' fill='none' stroke='{colour}' stroke-width='{width}' \
         stroke-dasharray='{dashes}'/>\n",
        points.join(" ")
    )
}

fn decade_label(power: i32) -> String {
    let unit = ["µs", "ms", "s"][(power + 6).clamp(0, 6) as usize / 3];
    format!("{} {unit}", 10_f64.powi(if power < 0 { power.rem_euclid(3) } else { power }))
}

impl Panel {
    fn draw(&self, left: f64, decades: &RangeInclusive<i32>) -> String {
        let longest = self.lines.iter().flatten().map(|&(words, _)| words).max().unwrap_or(1);
        let (low, high) = (f64::from(*decades.start()), f64::from(*decades.end()));
        let x = |words: usize| left + PANEL_WIDTH * (words - 1) as f64 / longest as f64;
        let y = |power: f64| BOTTOM - PANEL_HEIGHT * (power - low) / (high - low);
        let middle = left + PANEL_WIDTH / 2.0;
        let mut svg = text(middle, TOP - 14.0, "middle", self.title);
        svg += &text(middle, BOTTOM + 38.0, "middle", "Words in the sentence");
        for power in decades.clone() {
            let y = y(power.into());
            svg += &line(&[(left, y), (left + PANEL_WIDTH, y)], ("#ddd", "none"), 1);
            svg += &text(left - 6.0, y + 4.0, "end", &decade_label(power));
        }
        for words in (2..=longest).step_by(2) {
            svg += &text(x(words), BOTTOM + 18.0, "middle", &words.to_string());
        }
        for (points, style) in self.lines.iter().zip(STYLES) {
            let points: Vec<_> =
                points.iter().map(|&(words, seconds)| (x(words), y(seconds.log10()))).collect();
            svg += &line(&points, style, 2);
            for (x, y) in points {
                svg += &format!("<circle cx='{x:.1}' cy='{y:.1}' r='2.5' fill='{}'/>\n", style.0);
            }
        }
        svg
    }
}

pub fn svg(names: [&str; 4], panels: &[Panel]) -> String {
    let points = panels.iter().flat_map(|panel| panel.lines.iter().flatten());
    let powers = points.map(|&(_, seconds)| seconds.log10().floor().max(-6.0) as i32);
    let decades = powers.clone().min().unwrap_or(0)..=powers.max().unwrap_or(0) + 1;
    let (width, height) = ((MARGIN + PANEL_WIDTH) * panels.len() as f64 + 20.0, BOTTOM + 84.0);
    let mut svg = format!(
        "<svg xmlns='http://www.w3.org/2000/svg' width='{width}' height='{height}' \
         viewBox='0 0 {width} {height}' font-family='sans-serif' font-size='13'>\n\
         <title>Parse time by sentence length under each strategy</title>\n\
         <rect width='100%' height='100%' fill='white'/>\n\
         <g transform='rotate(-90)'>{}</g>\n",
        text(-(TOP + BOTTOM) / 2.0, 18.0, "middle", "Mean time for a sentence (log scale)")
    );
    for (number, panel) in panels.iter().enumerate() {
        svg += &panel.draw(MARGIN + (MARGIN + PANEL_WIDTH) * number as f64, &decades);
    }
    for (number, (name, style)) in names.into_iter().zip(STYLES).enumerate() {
        let (x, y) = (width / 2.0 + 130.0 * (number as f64 - 1.8), height - 18.0);
        svg +=
            &(line(&[(x, y), (x + 30.0, y)], style, 2) + &text(x + 36.0, y + 4.0, "start", name));
    }
    svg + "</svg>\n"
}
