//! Profiles on the disk. A new one is written beside the old, and takes its place only when whole.

use std::fs::{self, File};
use std::io::{self, BufWriter, Read, Write};
use std::path::{Path, PathBuf};
use std::sync::Arc;

use flate2::read::MultiGzDecoder;
use grimoire_engine::source::{Diagnostic, Source, decode};

use super::{Database, VERSION};

const SCHEMA: &str = "relations";

impl Database {
    /// Reads a profile or a skeleton. A table without a file is empty.
    pub fn read(directory: &Path) -> Result<Database, Diagnostic> {
        let name = directory.display();
        let schema = read_file(directory, SCHEMA)?.ok_or_else(|| {
            Diagnostic::error(format!("{name} is not a profile: it has no `{SCHEMA}` file"))
        })?;
        let mut database = Database::with_schema(&schema)?;
        for table in &mut database.tables {
            if let Some(source) = read_file(directory, &table.name)? {
                table.read_rows(&source)?;
            }
        }
        match database.version() {
            Some(version) if version > VERSION => Err(Diagnostic::error(format!(
                "{name} has format version {version}, and this release reads up to {VERSION}"
            ))),
            _ => Ok(database),
        }
    }

    /// Makes the directory, or replaces it if [`check_replaceable`] allows.
    pub fn write(&self, directory: &Path) -> Result<(), Diagnostic> {
        check_replaceable(directory)?;
        let write = || {
            let target = fs::canonicalize(directory).or_else(|_| std::path::absolute(directory))?;
            let parent = target.parent().unwrap_or(&target);
            fs::create_dir_all(parent)?;
            let draft = tempfile::Builder::new().prefix(".profile").tempdir_in(parent)?;
            write_file(draft.path().join(SCHEMA), [self.schema()].into_iter())?;
            for table in &self.tables {
                write_file(draft.path().join(&table.name), table.lines())?;
            }
            if target.exists() {
                exchange(draft.path(), &target)
            } else {
                fs::rename(&draft, &target)
            }
        };
        write().map_err(|error| {
            Diagnostic::error(format!("cannot write {}: {error}", directory.display()))
        })
    }
}

/// An error unless replacing the directory would lose nothing but an earlier run of Grimoire's.
pub fn check_replaceable(directory: &Path) -> Result<(), Diagnostic> {
    let refuse = |reason: String| {
        let error =
            Diagnostic::error(format!("will not replace {}: {reason}", directory.display()));
        error.with_help("name a new directory, or remove this one first")
    };
    let entries = match fs::read_dir(directory).and_then(Iterator::collect::<io::Result<Vec<_>>>) {
        Ok(entries) if entries.is_empty() => return Ok(()),
        Ok(entries) => entries,
        Err(error) if error.kind() == io::ErrorKind::NotFound => return Ok(()),
        Err(error) => return Err(refuse(error.to_string())),
    };
    let old = Database::read(directory).map_err(|error| refuse(error.message))?;
    if old.version().is_none() {
        return Err(refuse("it is not a profile that Grimoire wrote".into()));
    }
    for entry in entries {
        let file = entry.file_name().to_string_lossy().into_owned();
        let name = file.strip_suffix(".gz").unwrap_or(&file);
        let table = old.tables.iter().find(|table| table.name == name);
        if name != SCHEMA && !table.is_some_and(|it| it.rows.is_empty() || it.is_reproducible()) {
            return Err(refuse(format!("`{file}` would be lost")));
        }
    }
    Ok(())
}

/// Of a plain and a gzipped file, the newer counts.
fn read_file(directory: &Path, name: &str) -> Result<Option<Arc<Source>>, Diagnostic> {
    let paths = [directory.join(format!("{name}.gz")), directory.join(name)];
    let newest = paths.into_iter().filter(|path| path.exists());
    let Some(path) = newest.max_by_key(|path| path.metadata().and_then(|it| it.modified()).ok())
    else {
        return Ok(None);
    };
    let mut bytes = Vec::new();
    let read = File::open(&path).and_then(|mut file| match path.extension() {
        Some(_) => MultiGzDecoder::new(file).read_to_end(&mut bytes),
        None => file.read_to_end(&mut bytes),
    });
    read.map_err(|error| Diagnostic::error(format!("cannot read {}: {error}", path.display())))?;
    // Only a line feed ends a row. Some profiles have a carriage return inside a field.
    for at in 0..bytes.len() {
        if bytes[at] == b'\r' && bytes.get(at + 1) != Some(&b'\n') {
            bytes[at] = b' ';
        }
    }
    Ok(Some(Source::new(path, decode(&bytes))))
}

fn write_file(path: PathBuf, mut lines: impl Iterator<Item = String>) -> io::Result<()> {
    let mut file = BufWriter::new(File::create(path)?);
    lines.try_for_each(|line| file.write_all(line.as_bytes()))?;
    file.into_inner()?.sync_all()
}

/// Swaps two directories, in one step where the system can.
fn exchange(draft: &Path, target: &Path) -> io::Result<()> {
    #[cfg(any(target_os = "linux", target_os = "macos"))]
    {
        use rustix::fs::{CWD, RenameFlags, renameat_with};
        if renameat_with(CWD, draft, CWD, target, RenameFlags::EXCHANGE).is_ok() {
            return Ok(());
        }
    }
    let aside = draft.with_extension("old");
    fs::rename(target, &aside)?;
    if let Err(error) = fs::rename(draft, target) {
        return fs::rename(&aside, target).and(Err(error));
    }
    fs::rename(aside, draft)
}
