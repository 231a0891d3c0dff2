//! Replacing a file so that a reader, or a failure, meets either the old contents or all the new.

use std::fs::{self, File};
use std::io::{self, Write};
use std::path::{Path, PathBuf};

use tempfile::NamedTempFile;

/// As many as Linux follows.
const MAX_LINKS: usize = 40;

/// Writes the file that a path leads to. A symbolic link stays a link, and an old file's mode is
/// kept, as is its owner where the system allows.
pub fn replace(path: &Path, bytes: &[u8]) -> io::Result<()> {
    let old = match fs::metadata(path) {
        // A pipe or a device cannot be replaced, and a directory gives the right error.
        Ok(old) if !old.is_file() => return fs::write(path, bytes),
        Ok(old) => Some(old),
        Err(error) if error.kind() == io::ErrorKind::NotFound => None,
        Err(error) => return Err(error),
    };
    let fill = |mut file: &File| {
        if let Some(old) = &old {
            copy_access(old, file)?;
        }
        file.write_all(bytes)?;
        file.sync_all()
    };
    let target = link_target(path)?;
    let folder = target.parent().filter(|folder| !folder.as_os_str().is_empty());
    let folder = folder.unwrap_or(Path::new("."));
    let draft = match unnamed_draft(folder, fill)? {
        Some(draft) => draft,
        None => named_draft(folder, fill)?,
    };
    draft.persist(target).map_err(|failure| failure.error)
}

/// Where a chain of symbolic links ends, whether or not there is a file.
fn link_target(path: &Path) -> io::Result<PathBuf> {
    let mut path = path.to_owned();
    for _ in 0..MAX_LINKS {
        if !path.is_symlink() {
            return Ok(path);
        }
        path = path.with_file_name(fs::read_link(&path)?);
    }
    Err(io::Error::other("too many levels of symbolic links"))
}

fn copy_access(old: &fs::Metadata, file: &File) -> io::Result<()> {
    #[cfg(unix)]
    {
        use std::os::unix::fs::{MetadataExt, fchown};
        // Only some users may give a file to a group, and fewer to another user.
        let _ = fchown(file, None, Some(old.gid()));
        let _ = fchown(file, Some(old.uid()), None);
    }
    file.set_permissions(old.permissions())
}

/// A file that gets its name only when it is full, so that even a process that is killed while it
/// writes leaves nothing behind. `None` if the file system has no such files.
#[cfg(target_os = "linux")]
fn unnamed_draft(
    folder: &Path,
    fill: impl Fn(&File) -> io::Result<()>,
) -> io::Result<Option<tempfile::TempPath>> {
    use std::os::fd::AsRawFd;

    use rustix::fs::{AtFlags, CWD, Mode, OFlags, linkat, open};

    let flags = OFlags::TMPFILE | OFlags::WRONLY | OFlags::CLOEXEC;
    let Ok(file) = open(folder, flags, Mode::from_raw_mode(0o666)).map(File::from) else {
        return Ok(None);
    };
    fill(&file)?;
    let unnamed = format!("/proc/self/fd/{}", file.as_raw_fd());
    let name = |path: &Path| Ok(linkat(CWD, &unnamed, CWD, path, AtFlags::SYMLINK_FOLLOW)?);
    Ok(tempfile::Builder::new().make_in(folder, name).ok().map(NamedTempFile::into_temp_path))
}

#[cfg(not(target_os = "linux"))]
fn unnamed_draft(
    _: &Path,
    _: impl Fn(&File) -> io::Result<()>,
) -> io::Result<Option<tempfile::TempPath>> {
    Ok(None)
}

fn named_draft(
    folder: &Path,
    fill: impl Fn(&File) -> io::Result<()>,
) -> io::Result<tempfile::TempPath> {
    let mut builder = tempfile::Builder::new();
    #[cfg(unix)]
    builder.permissions(std::os::unix::fs::PermissionsExt::from_mode(0o666));
    let draft: NamedTempFile = builder.tempfile_in(folder)?;
    fill(draft.as_file())?;
    Ok(draft.into_temp_path())
}
