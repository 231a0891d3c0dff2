//! `grimoire examples`.

use std::io::Write;
use std::path::{Path, PathBuf};
use std::{fs, io};

use include_dir::{Dir, File, include_dir};

use crate::failure::{Failure, Result, Status, counted};

static GRAMMARS: Dir = include_dir!("$CARGO_MANIFEST_DIR/../grammars");

#[derive(clap::Args)]
pub struct Arguments {
    /// The folder to write them in; no file there is overwritten
    #[arg(value_name = "DIR")]
    folder: PathBuf,
}

pub fn run(Arguments { folder }: Arguments) -> Result {
    let files = files_under(&GRAMMARS);
    let place = |file: &File| folder.join(file.path());
    let differs = |file: &&&File| {
        let path = place(file);
        path.exists() && fs::read(path).ok().as_deref() != Some(file.contents())
    };
    if let Some(file) = files.iter().find(differs) {
        let path = place(file);
        return Err(Failure::new(format!(
            "{} exists and differs, so nothing was written",
            path.display()
        )));
    }
    for file in &files {
        let path = place(file);
        write(&path, file.contents())
            .map_err(|error| Failure::new(format!("cannot write {}: {error}", path.display())))?;
    }
    writeln!(io::stdout(), "wrote {} in {}", counted(files.len(), "file"), folder.display())?;
    Ok(Status::Done)
}

fn files_under(folder: &'static Dir) -> Vec<&'static File<'static>> {
    folder.files().chain(folder.dirs().flat_map(files_under)).collect()
}

fn write(path: &Path, contents: &[u8]) -> io::Result<()> {
    path.parent().map_or(Ok(()), fs::create_dir_all)?;
    fs::write(path, contents)
}
