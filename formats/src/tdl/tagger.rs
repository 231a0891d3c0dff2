//! The part-of-speech tagger: a hidden Markov model of tag trigrams, from one of ACE's `.hmm` files.
//!
//! The file has three parts, in which all numbers but counts are logarithms. `tags` gives the
//! probability of each tag, `words` that of each tag given a word, and `hmm states` that of each tag
//! given the two before it. The best sequence is found by Viterbi's algorithm.

use std::sync::Arc;

use grimoire_engine::source::{Diagnostic, Source};
use nom::Parser;
use nom::bytes::complete::{is_not, tag};
use nom::character::complete::{char, space1, usize as number};
use nom::combinator::{rest, verify};
use nom::number::complete::float;
use nom::sequence::{preceded, terminated};
use serde::{Deserialize, Serialize};

/// The table of transitions has a cell for every three tags.
const MOST_TAGS: usize = 256;

/// Words are looked up without these, so that all such marks are the empty word.
const MARKS: &str = ".?![]\",'|{}()\\/";

/// What a word that the model lacks may be: an ending, a tag, and a weight.
const GUESSES: [(&str, &str, f32); 12] = [
    ("", "NN", 1.5),
    ("", "JJ", 0.75),
    ("", "VB", 0.5),
    ("", "RB", 0.25),
    ("ly", "RB", 3.0),
    ("ed", "VBN", 2.0),
    ("ed", "VBD", 2.0),
    ("ed", "JJ", 1.5),
    ("ing", "VBG", 5.0),
    ("ing", "JJ", 2.0),
    ("s", "NNS", 4.0),
    ("s", "VBZ", 3.0),
];

/// The score of a sequence of three tags that the model does not list.
const UNSEEN: f32 = -1e4;

/// Tags by number, each with its probability given a word.
type Readings = Vec<(usize, f32)>;

#[derive(Serialize, Deserialize)]
pub struct Tagger {
    /// Each name with its probability. There is at least one.
    tags: Vec<(String, f32)>,
    /// In lower case, and in order.
    words: Vec<(String, Readings)>,
    /// By a tag, the one before it, and the one before that.
    transitions: Vec<f32>,
}

/// The best way to some two last tags.
#[derive(Clone, Copy)]
struct Path {
    previous: usize,
    tag: usize,
    score: f64,
    /// Its place among the paths of the word before.
    origin: usize,
}

struct Lines<'a> {
    source: &'a Arc<Source>,
    lines: std::str::Lines<'a>,
}

impl<'a> Lines<'a> {
    /// Reads the start of the next line that is not empty.
    fn need<T>(
        &mut self,
        mut parser: impl Parser<&'a str, Output = T, Error = ()>,
        wanted: &str,
    ) -> Result<T, Diagnostic> {
        let end = &self.source.text[self.source.text.len()..];
        let line = self.lines.find(|line| !line.is_empty()).unwrap_or(end);
        let error =
            |_| Diagnostic::error(format!("expected {wanted}")).at(&self.source.span_of(line));
        parser.parse(line).map(|(_, value)| value).map_err(error)
    }
}

impl Tagger {
    pub fn read(source: &Arc<Source>) -> Result<Tagger, Diagnostic> {
        let mut lines = Lines { source, lines: source.text.lines() };
        let size = verify(number, |size| (1..=MOST_TAGS).contains(size));
        let wanted = format!("`tags` and their number, from 1 to {MOST_TAGS}");
        let size = lines.need(preceded(tag("tags "), size), &wanted)?;
        let field = || terminated(is_not(" "), space1);
        let tag_number = || terminated(verify(number, move |&tag| tag < size), space1);

        let mut tags = Vec::new();
        for _ in 0..size {
            let line = (field(), field(), field(), float);
            let (_, name, _, probability) = lines.need(line, "a line such as `4 NN 150 -2.1`")?;
            tags.push((name.to_owned(), probability));
        }
        let mut words = Vec::new();
        for _ in 0..lines.need(preceded(tag("words "), number), "`words` and their number")? {
            let line = preceded((field(), char('"')), rest).map_opt(|line: &str| {
                let (word, counts) = line.rsplit_once('"')?;
                Some((word, counts.split_whitespace().nth(1)?.parse::<usize>().ok()?))
            });
            let (word, count) = lines.need(line, "a line such as `7 \"jury\" 4 2`")?;
            let reading = || (tag("> "), tag_number(), field(), float).map(|it| (it.1, it.3));
            let readings =
                (0..count).map(|_| lines.need(reading(), "a line such as `> 4 NN -1.4`"));
            words.push((word.to_lowercase(), readings.collect::<Result<Readings, _>>()?));
        }
        words.sort_by(|left, right| left.0.cmp(&right.0));

        let mut transitions = vec![UNSEEN; size * size * size];
        for _ in 0..lines.need(preceded(tag("hmm states "), number), "`hmm states`")? {
            let line = preceded(tag("state "), (tag_number(), tag_number(), number));
            let (next, previous, count) = lines.need(line, "a line such as `state 4 1 39`")?;
            for _ in 0..count {
                let line = preceded(tag("> "), (tag_number(), float));
                let (before, probability) = lines.need(line, "a line such as `> 0 -4.1`")?;
                transitions[(next * size + previous) * size + before] = probability;
            }
        }
        Ok(Tagger { tags, words, transitions })
    }

    fn number_of(&self, tag: &str) -> Option<usize> {
        self.tags.iter().position(|(name, _)| name == tag)
    }

    /// Never empty: a word of which nothing is known can have any tag.
    fn readings(&self, form: &str, is_first: bool) -> Readings {
        let word: String = form.chars().filter(|&letter| !MARKS.contains(letter)).collect();
        let lower = word.to_lowercase();
        let place = self.words.partition_point(|(known, _)| *known < lower);
        let readings = match self.words.get(place) {
            Some((known, readings)) if *known == lower => readings.clone(),
            _ => self.guesses(&word, is_first),
        };
        if readings.is_empty() {
            return self.tags.iter().map(|&(_, probability)| probability).enumerate().collect();
        }
        readings
    }

    fn guesses(&self, word: &str, is_first: bool) -> Readings {
        let fitting = GUESSES.iter().filter(|it| word.len() > it.0.len() && word.ends_with(it.0));
        let mut guesses: Vec<_> = fitting.map(|&(_, tag, weight)| (tag, weight)).collect();
        if word.starts_with(char::is_uppercase) {
            // A capital says little at the start of a sentence.
            let [plural, singular, either] = if is_first { [2.0; 3] } else { [19.0, 22.0, 17.0] };
            guesses.push(if word.ends_with('s') { ("NNPS", plural) } else { ("NNP", singular) });
            guesses.push(("NNP", either));
        }
        let mut weights = vec![0.0_f32; self.tags.len()];
        for (tag, weight) in guesses {
            if let Some(tag) = self.number_of(tag) {
                weights[tag] += weight;
            }
        }
        let possible = weights.into_iter().enumerate().filter(|&(_, weight)| weight > 0.0);
        possible.map(|(tag, weight)| (tag, weight.ln())).collect()
    }

    /// The best tag for each word. A sentence is taken to follow a full stop.
    pub fn tag<'a>(&self, forms: impl Iterator<Item = &'a str>) -> Vec<&str> {
        let (size, stop) = (self.tags.len(), self.number_of(".").unwrap_or(0));
        let mut columns = vec![vec![Path { previous: stop, tag: stop, score: 0.0, origin: 0 }]];
        for (position, form) in forms.enumerate() {
            let mut column: Vec<Path> = Vec::new();
            for (tag, given_word) in self.readings(form, position == 0) {
                // By Bayes' rule, this is the word's probability given the tag, up to a constant.
                let emission = given_word - self.tags[tag].1;
                let start = column.len();
                for (origin, last) in columns[position].iter().enumerate() {
                    let step = self.transitions[(tag * size + last.tag) * size + last.previous];
                    let score = last.score + f64::from(step + emission);
                    let path = Path { previous: last.tag, tag, score, origin };
                    match column[start..].iter_mut().find(|rival| rival.previous == last.tag) {
                        Some(rival) if score > rival.score => *rival = path,
                        Some(_) => {}
                        None => column.push(path),
                    }
                }
            }
            columns.push(column);
        }
        let last = &columns[columns.len() - 1];
        let best = (0..last.len()).max_by(|&a, &b| last[a].score.total_cmp(&last[b].score));
        let mut place = best.unwrap_or(0);
        let mut tags = Vec::new();
        for column in columns[1..].iter().rev() {
            tags.push(&self.tags[column[place].tag].0[..]);
            place = column[place].origin;
        }
        tags.reverse();
        tags
    }
}
