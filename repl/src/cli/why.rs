//! `grimoire why`.

use std::io::Write;
use std::time::Duration;

use grimoire_api::view::json;
use grimoire_api::why::{Finding, Inquiry, USUAL_BUDGET, USUAL_MISSES};
use grimoire_stdlib::Output;

use super::flags::{self, GrammarFlags};
use crate::failure::{Result, report_all};

#[derive(Clone, Copy, Default, clap::ValueEnum)]
enum Format {
    #[default]
    Text,
    /// An object on one line
    Json,
}

#[derive(clap::Args)]
pub struct Arguments {
    /// Replay this derivation, in [incr tsdb()] notation or as `(rule (rule word) word)`
    #[arg(long, value_name = "TEXT")]
    derivation: Option<String>,
    /// The start symbol, or a description that the top of a parse must satisfy
    #[arg(long)]
    root: Option<String>,
    /// Show at most this many misses
    #[arg(long, value_name = "N", default_value_t = USUAL_MISSES as u16, value_parser = clap::value_parser!(u16).range(1..))]
    limit: u16,
    /// Time for finding misses or comparing readings [default: 4]
    #[arg(long, value_name = "SECONDS", value_parser = flags::seconds)]
    budget: Option<Duration>,
    /// How to print the explanation
    #[arg(long, value_enum, default_value_t)]
    format: Format,
    #[command(flatten)]
    grammar: GrammarFlags,
    /// The sentence to explain
    #[arg(required_unless_present = "derivation")]
    sentence: Option<String>,
}

pub fn run(arguments: Arguments) -> Result {
    let Arguments { derivation, root, limit, budget, format, grammar, sentence } = arguments;
    let setup = grammar.engine.setup(Output::Stderr);
    let loaded = flags::load(&grammar.path, &setup)?;
    let root = root.map(|text| loaded.root(&text)).transpose()?;
    let budget = budget.unwrap_or(USUAL_BUDGET);
    let inquiry =
        Inquiry { loaded, setup: &setup, root: root.as_ref(), most_misses: limit.into(), budget };
    let Finding { report, status, messages } = match derivation {
        Some(derivation) => inquiry.derivation(&derivation, sentence.as_deref())?,
        None => inquiry.sentence(&mut loaded.parser(&setup)?, &sentence.unwrap_or_default())?,
    };
    report_all(&messages);
    let text = match format {
        Format::Text => report.to_string(),
        Format::Json => json::to_string(&report) + "\n",
    };
    std::io::stdout().write_all(text.as_bytes())?;
    Ok(status)
}
