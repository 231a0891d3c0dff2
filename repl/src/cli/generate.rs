//! `grimoire generate`.

use std::io::Write;
use std::num::NonZeroUsize;

use grimoire_api::generation::{Generated, Request, Wanted};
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
    /// Only the N sentences with the highest scores, best first
    #[arg(long, value_name = "N", conflicts_with = "limit")]
    best: Option<NonZeroUsize>,
    /// Report the work done, on standard error
    #[arg(long)]
    stats: bool,
    #[command(flatten)]
    grammar: GrammarFlags,
    /// A description of a meaning or of a sign, an MRS for TDL, or - for one on each line of standard input
    #[arg(required_unless_present = "from")]
    semantics: Option<String>,
}

pub fn run(Arguments { from, root, limit, best, stats, grammar, semantics }: Arguments) -> Result {
    let setup = grammar.engine.setup(Output::Stderr);
    let loaded = flags::load(&grammar.path, &setup)?;
    let mut generator = loaded.generator(&setup)?;
    report_all(generator.warnings());
    let root = root.map(|text| loaded.root(&text)).transpose()?;
    let wanted = Wanted {
        limit: best.or(limit).map_or(usize::MAX, NonZeroUsize::get),
        is_ranked: best.is_some(),
        ..Wanted::all(root.as_ref())
    };
    let mut out = std::io::stdout().lock();
    let mut answer = |request: Request, ending: &str| -> Result<Generated> {
        let generated = Generated::new(&mut generator, loaded, request, wanted);
        let text: String = generated.sentences.iter().flat_map(|text| [text, "\n"]).collect();
        out.write_all((text + ending).as_bytes())?;
        report_all(&generated.diagnostics());
        if stats {
            report(&generated.work);
        }
        Ok(generated)
    };
    let text = from.as_deref().or(semantics.as_deref()).unwrap_or_default();
    if text == "-" {
        let mut status = Status::Done;
        for (line, number) in lines::standard_input().zip(1..) {
            let line = line?;
            let request = if from.is_some() {
                Request::Paraphrase(&line)
            } else {
                Request::Line(&line, number)
            };
            status = status.max(answer(request, "\n")?.status());
        }
        return Ok(status);
    }
    let request =
        if from.is_some() { Request::Paraphrase(text) } else { Request::Description(text) };
    let generated = answer(request, "")?;
    let found = if generated.sentences.is_empty() { Status::No } else { Status::Done };
    Ok(generated.status().max(found))
}
