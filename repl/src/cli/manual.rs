//! `grimoire completions` and `grimoire man`, both made from the definition of the command line.

use std::io::{Write, stdout};

use clap_complete::Shell;
use clap_mangen::Man;

use super::definition;
use crate::failure::{Result, Status};

pub fn completions(shell: Shell) -> Result {
    let mut script = Vec::new();
    clap_complete::generate(shell, &mut definition(), "grimoire", &mut script);
    stdout().write_all(&script)?;
    Ok(Status::Done)
}

/// One page, with a section for each subcommand and the flags that are its own.
pub fn page() -> Result {
    let mut main = definition().disable_help_subcommand(true);
    main.build();
    let (page, mut out) = (Man::new(main.clone()), stdout().lock());
    page.render_title(&mut out)?;
    page.render_name_section(&mut out)?;
    page.render_synopsis_section(&mut out)?;
    page.render_description_section(&mut out)?;
    page.render_options_section(&mut out)?;
    for command in main.get_subcommands() {
        let is_shared = |flag: &clap::Arg| {
            !flag.is_positional() && main.get_arguments().any(|own| own.get_id() == flag.get_id())
        };
        let own =
            command.clone().mut_args(|flag| if is_shared(&flag) { flag.hide(true) } else { flag });
        let (part, mut text) = (Man::new(own), Vec::new());
        part.render_synopsis_section(&mut text)?;
        part.render_description_section(&mut text)?;
        part.render_options_section(&mut text)?;
        part.render_extra_section(&mut text)?;
        writeln!(out, ".SH \"GRIMOIRE {}\"", command.get_name().to_uppercase())?;
        for line in String::from_utf8_lossy(&text).lines() {
            writeln!(out, "{}", if line.starts_with(".SH ") { ".PP" } else { line })?;
        }
    }
    page.render_extra_section(&mut out)?;
    Ok(Status::Done)
}
