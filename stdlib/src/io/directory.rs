//! What a program may learn about files and folders, and the little that it may do to them.

use std::fs;
use std::io::{self, ErrorKind};
use std::path::{Path, PathBuf};
use std::time::SystemTime;

use grimoire_engine::machine::{Machine, Outcome, Raise};
use grimoire_engine::program::PredicateId;
use grimoire_engine::term::{Cell, Number};

use super::Settings;
use super::streams::explained;
use crate::Table;
use crate::arguments::Arguments;
use crate::loading::{absolute_path, resolved_path};
use crate::text::any_text;

pub const BUILTINS: Table = &[
    ("exists_file", 1, |m, a| Ok(path(m, a[0])?.is_file())),
    ("exists_directory", 1, |m, a| Ok(path(m, a[0])?.is_dir())),
    ("$absolute_path", 2, |m, a| {
        let absolute = absolute_path(&path(m, a[0])?);
        m.unify_atom(a[1], &absolute.to_string_lossy())
    }),
    ("directory_files", 2, directory_files),
    ("size_file", 2, |m, a| {
        let size = inspect(m, a[0], |path| Ok(fs::metadata(path)?.len()))?;
        m.unify_count(a[1], size as usize)
    }),
    ("time_file", 2, |m, a| {
        let time = inspect(m, a[0], |path| fs::metadata(path)?.modified())?;
        let seconds = time.duration_since(SystemTime::UNIX_EPOCH).unwrap_or_default();
        m.unify_number(a[1], &Number::Float(seconds.as_secs_f64()))
    }),
    ("$may_write", 0, |m, _| Ok(m.extension::<Settings>().allow_write)),
    ("delete_file", 1, |m, a| change(m, "delete", a[0], |path| fs::remove_file(path))),
    ("delete_directory", 1, |m, a| change(m, "delete", a[0], |path| fs::remove_dir(path))),
    ("make_directory", 1, |m, a| change(m, "create", a[0], |path| fs::create_dir(path))),
    ("rename_file", 2, |m, a| {
        let to = path(m, a[1])?;
        change(m, "rename", a[0], |from| fs::rename(from, to))
    }),
    ("copy_file", 2, |m, a| {
        let to = path(m, a[1])?;
        change(m, "copy", a[0], |from| fs::copy(from, to).map(drop))
    }),
];

pub fn path(m: &mut Machine, name: Cell) -> Result<PathBuf, Raise> {
    let name = any_text(m, name)?;
    Ok(resolved_path(&m.program().modules, Path::new(&*name)))
}

/// `'$set_directory'(Path)`. The process has other workers, so its own directory stays as it is.
pub fn set_directory(m: &mut Machine, _: PredicateId, a: &[Cell]) -> Outcome {
    m.program_mut().modules.directory = Some(path(m, a[0])?);
    Ok(true)
}

pub fn may_write(m: &mut Machine, action: &str, file: Cell) -> Result<(), Raise> {
    if m.extension::<Settings>().allow_write {
        return Ok(());
    }
    let error = m.permission_error(action, "source_sink", file);
    Err(explained(m, error, "a grammar may change files only if it is run with --allow-write"))
}

pub fn file_error(m: &mut Machine, action: &str, file: Cell, cause: &io::Error) -> Raise {
    let error = match cause.kind() {
        ErrorKind::NotFound => m.error("existence_error", &[Cell::named("source_sink"), file]),
        _ => m.permission_error(action, "source_sink", file),
    };
    explained(m, error, &cause.to_string())
}

fn inspect<T>(
    m: &mut Machine,
    file: Cell,
    operation: impl FnOnce(&Path) -> io::Result<T>,
) -> Result<T, Raise> {
    operation(&path(m, file)?).map_err(|cause| file_error(m, "access", file, &cause))
}

fn change(
    m: &mut Machine,
    action: &str,
    file: Cell,
    operation: impl FnOnce(&Path) -> io::Result<()>,
) -> Outcome {
    let path = path(m, file)?;
    may_write(m, action, file)?;
    operation(&path).map(|()| true).map_err(|cause| file_error(m, action, file, &cause))
}

fn directory_files(m: &mut Machine, a: &[Cell]) -> Outcome {
    let names = |path: &Path| fs::read_dir(path)?.map(|entry| Ok(entry?.file_name())).collect();
    let mut names: Vec<std::ffi::OsString> = inspect(m, a[0], names)?;
    names.extend([".".into(), "..".into()]);
    names.sort();
    let names = names.iter().map(|name| m.new_atom(&name.to_string_lossy()));
    let names = names.collect::<Result<Vec<_>, _>>()?;
    m.unify_list(a[1], &names)
}
