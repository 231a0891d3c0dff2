//! `grimoire hierarchy`.

use std::io::Write;

use grimoire_api::load::Setup;
use grimoire_api::view::graphviz;
use grimoire_engine::signature::Type;
use grimoire_stdlib::Output;

use super::flags::{self, GrammarFlags};
use crate::failure::{Result, Status};

#[derive(clap::Args)]
pub struct Arguments {
    #[command(flatten)]
    grammar: GrammarFlags,
    /// Only this type, its subtypes and its supertypes
    #[arg(value_name = "TYPE")]
    focus: Option<String>,
}

pub fn run(Arguments { grammar, focus }: Arguments) -> Result {
    let setup = Setup { without_trees: true, ..grammar.engine.setup(Output::Stderr) };
    let loaded = flags::load(&grammar.path, &setup)?;
    let focus = focus.map_or(Ok(Type::BOT), |name| loaded.type_named(&name))?;
    let graph = graphviz::hierarchy(&loaded.program().signature, focus);
    std::io::stdout().write_all(graph.as_bytes())?;
    Ok(Status::Done)
}
