//! `grimoire listing`.

use std::io::Write;

use grimoire_api::generation::Generator;
use grimoire_api::listing;
use grimoire_api::load::Setup;
use grimoire_stdlib::Output;

use super::flags::{self, GrammarFlags};
use crate::failure::{Failure, Result, Status, report_all};

#[derive(clap::Args)]
pub struct Arguments {
    /// Print the magic variants and magic rules of the relations that the strategy tables
    #[arg(long, conflicts_with = "name")]
    magic: bool,
    /// Print the rules and entries as they are inverted for generation
    #[arg(long, conflicts_with_all = ["name", "magic"])]
    inverted: bool,
    /// With --magic, also print the seed that this sentence gives
    #[arg(long, value_name = "SENTENCE", requires = "magic")]
    seed: Option<String>,
    /// Print the abstract machine's instructions
    #[arg(long, conflicts_with_all = ["magic", "inverted"])]
    code: bool,
    #[command(flatten)]
    grammar: GrammarFlags,
    /// Only the relation, rule, macro or word of this name
    name: Option<String>,
}

pub fn run(Arguments { magic, inverted, seed, code, grammar, name }: Arguments) -> Result {
    let setup = Setup { without_trees: true, ..grammar.engine.setup(Output::Stderr) };
    let loaded = flags::load(&grammar.path, &setup)?;
    let text = if magic {
        let seed = seed.map(|sentence| listing::seed(loaded, &setup, &sentence)).transpose()?;
        let text = listing::magic(loaded, &setup)?;
        seed.map_or_else(|| text.clone(), |seed| format!("{text}\n{seed}"))
    } else if code {
        listing::code(loaded, name.as_deref())?
    } else if inverted {
        let Generator::Inverted(generator) = loaded.generator(&setup)? else {
            return Err(Failure::new("a TDL grammar generates from its rules as they are"));
        };
        report_all(&generator.warnings);
        generator.listing(&loaded.grammar)
    } else {
        listing::clauses(loaded, name.as_deref())?
    };
    std::io::stdout().write_all(text.as_bytes())?;
    Ok(Status::Done)
}
