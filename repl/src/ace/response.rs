//! What ACE prints for one input, as plain lines or as [incr tsdb()] S-expressions.

use std::path::Path;
use std::time::Duration;

use grimoire_api::generation::Generated;
use grimoire_api::{Reading, Summary, Tree};
use grimoire_engine::with_stack;
use grimoire_formats::tdl::Derivations;
use grimoire_magic::TreeKind;

use super::flags::{Flags, Udx};

/// Each counter of `--stats` that [incr tsdb()] has a field for.
const FIELDS: [(&str, &str); 4] = [
    ("edges", "pedges"),
    ("unifications", "unifications"),
    ("copies", "copies"),
    ("bytes", "others"),
];

#[derive(Default)]
pub struct Response {
    pub input: String,
    pub count: u64,
    pub results: Results,
    pub error: Option<String>,
    /// Warnings, such as why nothing was generated.
    pub notes: Vec<String>,
    pub wall: Duration,
    pub cpu: Duration,
    statistics: Vec<String>,
}

/// The results so far, already in the form that the flags ask for.
#[derive(Default)]
pub struct Results {
    text: String,
    count: usize,
}

fn quoted(text: &str) -> String {
    let escaped = text.replace('\\', "\\\\").replace('"', "\\\"").replace(['\r', '\n'], " ");
    format!("\"{escaped}\"")
}

fn pair(key: &str, value: impl std::fmt::Display) -> String {
    format!("(:{key} . {value})")
}

fn score_flags(score: f64) -> String {
    pair("flags", format_args!("({})", pair("ascore", format_args!("{score:.6}"))))
}

pub fn run_note(grammar: &Path) -> String {
    let pairs = [
        pair("application", quoted("grimoire")),
        pair("platform", quoted(concat!("Grimoire ", env!("CARGO_PKG_VERSION")))),
        pair("grammar", quoted(&grammar.to_string_lossy())),
    ];
    format!("NOTE: tsdb run: {}", pairs.join(" "))
}

fn derivation(reading: &Reading, flags: &Flags) -> String {
    reading.full_derivation(flags.rooted_derivations, flags.udx.is_some(), |kind| match flags.udx {
        Some(Udx::All) => true,
        Some(Udx::Entries) => kind == TreeKind::Entry,
        None => false,
    })
}

/// `("S" ("NP" ("Kim")) ...)`.
fn labels(tree: &Tree) -> String {
    let children = tree.children().map(|child| format!(" {}", with_stack(|| labels(&child))));
    format!("({}{})", quoted(tree.label()), children.collect::<String>())
}

impl Results {
    pub fn bytes(&self) -> usize {
        self.text.len()
    }

    fn add_record(&mut self, fields: &[String]) {
        self.text += &format!("({} {}) ", pair("result-id", self.count), fields.join(" "));
        self.count += 1;
    }

    pub fn add_reading(&mut self, reading: &Reading, flags: &Flags) {
        if flags.tsdb_stdout {
            let mut fields = vec![pair("derivation", quoted(&derivation(reading, flags)))];
            fields.extend(reading.mrs().map(|mrs| pair("mrs", quoted(mrs))));
            if flags.report_labels {
                fields.push(pair("tree", quoted(&labels(&reading.tree()))));
            }
            fields.push(score_flags(reading.score()));
            return self.add_record(&fields);
        }
        // An empty line would end the response.
        self.text += reading.mrs().unwrap_or("[ RELS: < > HCONS: < > ]");
        if !flags.no_trees {
            let tree = if flags.report_labels {
                labels(&reading.tree())
            } else {
                derivation(reading, flags)
            };
            self.text.extend([" ;  ", &tree]);
        }
        self.text.push('\n');
    }

    pub fn of_sentences(generated: &Generated, flags: &Flags) -> Results {
        let (mut results, mut derivations) = (Results::default(), Derivations::default());
        if flags.no_results {
            return results;
        }
        for (number, sentence) in generated.sentences.iter().enumerate() {
            let detail = generated.realisations.get(number);
            let detail =
                detail.map(|it| (derivations.write(&it.tree), it.mrs.to_string(), it.tree.score));
            if flags.tsdb_stdout {
                let mut fields = vec![pair("surface", quoted(sentence))];
                if let Some((derivation, mrs, score)) = detail {
                    fields.push(pair("derivation", quoted(&derivation)));
                    fields.extend([pair("mrs", quoted(&mrs)), score_flags(score)]);
                }
                results.add_record(&fields);
                continue;
            }
            results.text.extend([sentence, "\n"]);
            let Some((derivation, mrs, _)) = detail else { continue };
            if flags.show_realization_trees {
                results.text += &format!("DTREE = {derivation}\n");
            }
            if flags.show_realization_mrses {
                results.text += &format!("MRS = {mrs}\n");
            }
        }
        results
    }
}

impl Response {
    pub fn to(input: &str) -> Response {
        Response { input: input.into(), ..Response::default() }
    }

    pub fn describe(&mut self, summary: &Summary) {
        self.statistics.push(pair("ntokens", summary.tokens.len()));
        for (counter, value) in &summary.counters {
            let field = FIELDS.iter().find(|(name, _)| name == counter);
            self.statistics.extend(field.map(|(_, field)| pair(field, value)));
        }
    }

    /// The lines for standard error.
    pub fn remarks(&self) -> Vec<String> {
        let error = self.error.iter().map(|error| format!("ERROR: {error}"));
        let notes = self.notes.iter().map(|note| format!("NOTE: {note}"));
        notes.chain(error).chain([format!("NOTE: {} readings", self.count)]).collect()
    }

    fn costs(&self) -> String {
        let cpu = self.cpu.as_millis();
        let mut pairs =
            vec![pair("total", cpu), pair("tcpu", cpu), pair("treal", self.wall.as_millis())];
        pairs.extend(self.error.iter().map(|error| pair("error", quoted(error))));
        pairs.join(" ")
    }

    /// A parser's response ends with two empty lines, and a generator's with one.
    pub fn text(&self, flags: &Flags) -> String {
        let mut text = String::new();
        if flags.tsdb_stdout {
            let results = pair("results", format_args!("({})", self.results.text.trim_end()));
            let pairs =
                [&self.statistics[..], &[results, pair("readings", self.count), self.costs()]];
            text += &(pairs.concat().join(" ") + "\n");
        } else {
            if !flags.generates {
                let opening = if self.count > 0 { "SENT" } else { "SKIP" };
                text += &format!("{opening}: {}\n", self.input);
            }
            text += &self.results.text;
            if flags.tsdb_notes {
                text += &format!("NOTE: tsdb parse: {}\n", self.costs());
            }
        }
        text + if flags.generates { "\n" } else { "\n\n" }
    }
}
