//! `grimoire generate`.

use std::io::Write;
use std::num::NonZeroUsize;

use grimoire_api::generation::{Generated, Request};
use grimoire_api::lines;
use grimoire_stdlib::Output;

use super::flags::{self, GrammarFlags};
use crate::failure::{Result, Status, report, report_all};

#[derive(clap::Args)]
pub struct Arguments {
    /// Take the meanings from the readings of this sentence, or with - of each line of standard input
    #[arg(long, value_name = "SENTENCE", conflicts_with = "semantics")]
    from: Option<String>,
    /// A description that each sentence must satisfy
    #[arg(long)]
    root: Option<String>,
    /// Stop after this many sentences
    #[arg(long, value_name = "N")]
    limit: Option<NonZeroUsize>,
    /// Report the work done, on standard error
    #[arg(long)]
    stats: bool,
    #[command(flatten)]
    grammar: GrammarFlags,
    /// A description of a meaning, or of a sign that has one
    #[arg(required_unless_present = "from")]
    semantics: Option<String>,
}

pub fn run(Arguments { from, root, limit, stats, grammar, semantics }: Arguments) -> Result {
    let setup = grammar.engine.setup(Output::Stderr);
    let loaded = flags::load(&grammar.path, &setup)?;
    let mut generator = loaded.generator(&setup)?;
    report_all(&generator.warnings);
    let root = root.map(|text| loaded.root(&text)).transpose()?;
    let (limit, mut out) = (limit.map_or(usize::MAX, NonZeroUsize::get), std::io::stdout().lock());
    let mut answer = |request: Request, ending: &str| -> Result<Generated> {
        let generated = Generated::new(&mut generator, loaded, request, root.as_ref(), limit);
        let text: String = generated.sentences.iter().flat_map(|text| [text, "\n"]).collect();
        out.write_all((text + ending).as_bytes())?;
        report_all(&generated.diagnostics());
        if stats {
            report(&generated.work);
        }
        Ok(generated)
    };
    if from.as_deref() == Some("-") {
        return lines::standard_input().try_fold(Status::Done, |status, line| {
            Ok(status.max(answer(Request::Paraphrase(&line?), "\n")?.status()))
        });
    }
    let described = Request::Description(semantics.as_deref().unwrap_or_default());
    let generated = answer(from.as_deref().map_or(described, Request::Paraphrase), "")?;
    Ok(generated.status().max(if generated.sentences.is_empty() {
        Status::No
    } else {
        Status::Done
    }))
}
