//! `grimoire compare`.

use std::io::Write;
use std::path::{Path, PathBuf};

use grimoire_formats::profile::Database;

use crate::failure::{Failure, Result};
use crate::profile::compare::{Aspect, Comparison};

#[derive(clap::Args)]
pub struct Arguments {
    /// What to compare
    #[arg(long, value_enum, value_delimiter = ',', value_name = "ASPECTS")]
    #[arg(default_value = "readings,derivations,semantics")]
    on: Vec<Aspect>,
    /// A profile, written by Grimoire or by another system
    old: PathBuf,
    /// The profile to compare with it
    new: PathBuf,
}

fn read(directory: &Path) -> Result<Database> {
    let profile = Database::read(directory)?;
    if profile.records("parse").next().is_none() {
        return Err(Failure::new(format!("{} has no parses to compare", directory.display())));
    }
    Ok(profile)
}

pub fn run(Arguments { on, old, new }: Arguments) -> Result {
    let (old, new) = (read(&old)?, read(&new)?);
    let is_foreign = old.version().is_none() || new.version().is_none();
    let comparison = Comparison { aspects: &on, is_foreign };
    let (text, status) = comparison.report(&old.outcomes()?, &new.outcomes()?)?;
    match std::io::stdout().write_all(text.as_bytes()) {
        // A reader that has seen enough must not turn a difference into a success.
        Err(error) if error.kind() != std::io::ErrorKind::BrokenPipe => Err(error.into()),
        _ => Ok(status),
    }
}
