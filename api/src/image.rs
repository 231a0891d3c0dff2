//! Compiled grammars: `.grim` files.
//!
//! Format 1 is eight magic bytes, the format version and the CRC-32 of the rest (each four bytes,
//! little-endian), and then [`Contents`] in the postcard wire format. Every source is inside, so any
//! later release can open the image by compiling them again. The cache spares that work, but only
//! for a build whose data structures are the same.

use std::fmt::Display;
use std::fs::File;
use std::io::{Read, Write};
use std::path::{Path, PathBuf};

use grimoire_engine::source::{Diagnostic, Files};
use serde::{Deserialize, Serialize};

use crate::load::{Loaded, Setup, has_extension};

pub const EXTENSION: &str = "grim";
const MAGIC: &[u8; 8] = b"\x89GRIM\r\n\x1a";
const VERSION: u32 = 1;
/// A hash of the code that decides what a cache means.
const LAYOUT: &str = env!("GRIMOIRE_LAYOUT");

#[derive(Serialize, Deserialize)]
struct Contents<'a> {
    /// The path of the source to load first.
    top: &'a str,
    chart_dependencies: bool,
    /// Each path with its decoded text.
    sources: Vec<(&'a str, &'a str)>,
    /// The layout that wrote it, and a compiled TDL grammar.
    #[serde(borrow)]
    cache: Option<(&'a str, &'a [u8])>,
}

/// Whether a file is named as an image or starts as one. A pipe is not looked into.
pub fn is_image(path: &Path) -> bool {
    let mut start = [0; MAGIC.len()];
    has_extension(path, EXTENSION)
        || path.is_file()
            && File::open(path).and_then(|mut file| file.read_exact(&mut start)).is_ok()
            && start == *MAGIC
}

/// Replaces the file only once the whole image is on the disk.
pub fn write(loaded: &Loaded, path: &Path) -> Result<(), Diagnostic> {
    let bytes = encode(loaded)?;
    let write = || {
        let mut builder = tempfile::Builder::new();
        #[cfg(unix)]
        builder.permissions(std::os::unix::fs::PermissionsExt::from_mode(0o666));
        let mut file = builder.tempfile_in(path.parent().unwrap_or(Path::new("")))?;
        file.write_all(&bytes)?;
        file.as_file().sync_all()?;
        file.persist(path).map(drop).map_err(|failure| failure.error)
    };
    write().map_err(|error| Diagnostic::error(format!("cannot write {}: {error}", path.display())))
}

pub fn encode(loaded: &Loaded) -> Result<Vec<u8>, Diagnostic> {
    let cache = loaded.grammar.to_cache()?;
    let paths: Vec<_> = loaded.files.sources().map(|file| file.path.to_string_lossy()).collect();
    let texts = loaded.files.sources().map(|file| file.text.as_str());
    let contents = Contents {
        top: &loaded.path.to_string_lossy(),
        chart_dependencies: loaded.tdl_options.chart_dependencies,
        sources: paths.iter().map(|path| &**path).zip(texts).collect(),
        cache: cache.as_deref().map(|cache| (LAYOUT, cache)),
    };
    let body = postcard::to_stdvec(&contents)
        .map_err(|error| Diagnostic::error(format!("cannot store the grammar: {error}")))?;
    Ok([&MAGIC[..], &VERSION.to_le_bytes(), &crc32fast::hash(&body).to_le_bytes(), &body].concat())
}

fn decode(bytes: &[u8]) -> Result<Contents<'_>, String> {
    const DAMAGED: &str = "is damaged or cut short";
    let rest = bytes.strip_prefix(MAGIC).ok_or("is not a Grimoire image")?;
    let (&version, rest) = rest.split_first_chunk().ok_or(DAMAGED)?;
    let (&checksum, body) = rest.split_first_chunk().ok_or(DAMAGED)?;
    match u32::from_le_bytes(version) {
        VERSION if crc32fast::hash(body) == u32::from_le_bytes(checksum) => {
            postcard::from_bytes(body).map_err(|_| DAMAGED.into())
        }
        VERSION => Err(format!("{DAMAGED}: its checksum is wrong")),
        other => Err(format!("has format version {other}, and this release reads {VERSION}")),
    }
}

/// The grammar's warnings were given when it was compiled, so it has none now.
pub fn open(path: &Path, setup: &Setup) -> Result<Loaded, Vec<Diagnostic>> {
    let name = path.display();
    let bytes = std::fs::read(path)
        .map_err(|error| vec![Diagnostic::error(format!("cannot read {name}: {error}"))])?;
    from_bytes(&bytes, name, setup)
}

/// `name` is what messages call the image.
pub fn from_bytes(
    bytes: &[u8],
    name: impl Display,
    setup: &Setup,
) -> Result<Loaded, Vec<Diagnostic>> {
    let contents = decode(bytes).map_err(|fault| {
        let help = "make it again with `grimoire compile`";
        vec![Diagnostic::error(format!("{name} {fault}")).with_help(help)]
    })?;
    let mut setup = setup.clone();
    setup.tdl.chart_dependencies |= contents.chart_dependencies;
    let sources = contents.sources.iter().map(|&(path, text)| (path.into(), text.into()));
    let (top, mut files) = (PathBuf::from(contents.top), Files::sealed(sources));
    let fits = |&(layout, _): &(&str, _)| {
        layout == LAYOUT && setup.tdl.chart_dependencies == contents.chart_dependencies
    };
    let cached = contents.cache.filter(fits);
    let mut loaded =
        match cached.and_then(|(_, cache)| grimoire_formats::from_cache(cache, &mut files).ok()) {
            Some(grammar) => Loaded { path: top, files, tdl_options: setup.tdl, grammar },
            None => Loaded::read(&top, files, &setup)?,
        };
    loaded.grammar.warnings.clear();
    Ok(loaded)
}
