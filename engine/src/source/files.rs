//! The files of one grammar. Loaders read through this, so that an image can hold what they read.

use std::collections::BTreeMap;
use std::path::{Component, Path, PathBuf};
use std::sync::Arc;

use super::{Diagnostic, Source, decode};

#[derive(Clone, Debug, Default)]
pub struct Files {
    sources: BTreeMap<PathBuf, Arc<Source>>,
    /// Whether `sources` is all there is, so that the disk is never read.
    sealed: bool,
}

impl Files {
    /// Exactly these texts, as from an image or a test.
    pub fn sealed(texts: impl IntoIterator<Item = (PathBuf, String)>) -> Files {
        let source = |(path, text): (PathBuf, String)| (tidy(&path), Source::new(path, text));
        Files { sources: texts.into_iter().map(source).collect(), sealed: true }
    }

    pub fn exists(&self, path: &Path) -> bool {
        self.sources.contains_key(&tidy(path)) || !self.sealed && path.is_file()
    }

    /// Two spellings of one path give the same `Arc`.
    pub fn read(&mut self, path: &Path) -> Result<Arc<Source>, Diagnostic> {
        let tidied = tidy(path);
        if let Some(source) = self.sources.get(&tidied) {
            return Ok(Arc::clone(source));
        }
        let missing = || Err(std::io::ErrorKind::NotFound.into());
        let bytes = if self.sealed { missing() } else { std::fs::read(path) };
        let bytes = bytes.map_err(|error| {
            Diagnostic::error(format!("cannot read {}: {error}", path.display()))
        })?;
        let text = decode(&bytes);
        // A span counts bytes in 32 bits.
        if u32::try_from(text.len()).is_err() {
            return Err(Diagnostic::error(format!("{} is longer than 4 GB", path.display())));
        }
        let source = Source::new(&tidied, text);
        self.sources.insert(tidied, Arc::clone(&source));
        Ok(source)
    }

    /// Keeps a text that is not on the disk.
    pub fn add(&mut self, source: Arc<Source>) {
        self.sources.insert(source.path.clone(), source);
    }

    /// Everything read so far.
    pub fn sources(&self) -> impl Iterator<Item = &Arc<Source>> {
        self.sources.values()
    }
}

/// Removes `.` and `dir/..` without looking at the disk.
fn tidy(path: &Path) -> PathBuf {
    let mut tidied = PathBuf::new();
    for component in path.components() {
        let in_directory = matches!(tidied.components().next_back(), Some(Component::Normal(_)));
        match component {
            Component::CurDir => {}
            Component::ParentDir if in_directory => drop(tidied.pop()),
            other => tidied.push(other),
        }
    }
    tidied
}
