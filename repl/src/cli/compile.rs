//! `grimoire compile`.

use std::path::PathBuf;

use grimoire_api::image;
use grimoire_api::load::has_extension;
use grimoire_stdlib::Output;

use super::flags::{self, GrammarFlags};
use crate::failure::{Failure, Result, Status};

#[derive(clap::Args)]
pub struct Arguments {
    /// The image to write
    #[arg(long, short, value_name = "FILE.grim")]
    output: PathBuf,
    #[command(flatten)]
    grammar: GrammarFlags,
}

pub fn run(Arguments { output, grammar }: Arguments) -> Result {
    if !has_extension(&output, image::EXTENSION) {
        return Err(Failure::new(format!("an image's name must end in .{}", image::EXTENSION)));
    }
    if grammar.engine.control.is_some() {
        return Err(Failure::new(
            "an image cannot hold a control file; give --control when you run it",
        ));
    }
    image::write(flags::load(&grammar.path, &grammar.engine.setup(Output::Stderr))?, &output)?;
    Ok(Status::Done)
}
