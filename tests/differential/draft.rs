//! The text of a random case, with the parts marked that it can do without.

use fastrand::Rng;

const OPEN: char = '«';
const CLOSE: char = '»';

/// Marks a part that shrinking may remove. Such parts can nest.
pub fn optional(part: impl AsRef<str>) -> String {
    format!("{OPEN}{}{CLOSE}", part.as_ref())
}

pub fn pick<'a>(random: &mut Rng, choices: &[&'a str]) -> &'a str {
    choices[random.usize(..choices.len())]
}

pub fn one_in(random: &mut Rng, chances: usize) -> bool {
    random.usize(..chances) == 0
}

#[derive(Clone, Default)]
pub struct Draft(String);

impl Draft {
    pub fn line(&mut self, line: impl AsRef<str>) {
        self.0.extend([line.as_ref(), "\n"]);
    }

    pub fn optional_line(&mut self, line: impl AsRef<str>) {
        self.0 += &optional(format!("{}\n", line.as_ref()));
    }

    pub fn text(&self) -> String {
        self.0.replace([OPEN, CLOSE], "")
    }

    /// The draft without its n-th marked part, if it has so many.
    fn without(&self, number: usize) -> Option<Draft> {
        let (start, _) = self.0.match_indices(OPEN).nth(number)?;
        let mut depth = 0;
        let (length, _) = self.0[start..].char_indices().find(|&(_, letter)| {
            depth += i32::from(letter == OPEN) - i32::from(letter == CLOSE);
            depth == 0
        })?;
        Some(Draft([&self.0[..start], &self.0[start + length + CLOSE.len_utf8()..]].concat()))
    }

    /// A text that still fails, and from which no single marked part can go.
    pub fn shrunk(mut self, fails: impl Fn(&str) -> bool) -> String {
        loop {
            let (length, mut number) = (self.0.len(), 0);
            while let Some(smaller) = self.without(number) {
                if fails(&smaller.text()) {
                    self = smaller;
                } else {
                    number += 1;
                }
            }
            if self.0.len() == length {
                return self.text();
            }
        }
    }
}

#[test]
fn shrinking_keeps_only_what_the_failure_needs() {
    let mut draft = Draft::default();
    draft.optional_line("idle");
    draft.optional_line(format!("outer{}{}", optional(" spare"), optional(" culprit")));
    assert_eq!(draft.shrunk(|text| text.contains("culprit")), "outer culprit\n");
}
