//! Compiled grammars: `.grim` files.
//!
//! Format 1 is eight magic bytes, the format version and the CRC-32 of the rest (each four bytes,
//! little-endian), and then [`Contents`] in the postcard wire format. Every source is inside, so any
//! later release can open the image by compiling them again. The cache spares that work, but only
//! for a build whose data structures are the same, and only with the sources that it was made from.
//! Its seal says both. A cache that does not match its seal, or cannot be read, is passed over.

use std::fmt::Display;
use std::fs::File;
use std::io::Read;
use std::path::{Path, PathBuf};

use grimoire_engine::source::{Diagnostic, Files};
use serde::{Deserialize, Serialize};

use crate::guard::guarded;
use crate::load::{Loaded, Setup, has_extension};
use crate::output_file;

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
    /// A seal, and a compiled TDL grammar.
    #[serde(borrow)]
    cache: Option<(&'a str, &'a [u8])>,
}

impl Contents<'_> {
    /// The layout of this build, and a digest of a cache with all that it was compiled from.
    fn seal(&self, cache: &[u8]) -> String {
        let texts = self.sources.iter().flat_map(|&(path, text)| [path, text]).map(str::as_bytes);
        let mut digest = crc32fast::Hasher::new();
        digest.update(&[self.chart_dependencies.into()]);
        for part in texts.chain([self.top.as_bytes(), cache]) {
            digest.update(&part.len().to_le_bytes());
            digest.update(part);
        }
        format!("{LAYOUT} {:08x}", digest.finalize())
    }

    /// The cache, if this build made it from these very sources.
    fn sealed_cache(&self) -> Option<&[u8]> {
        let (seal, cache) = self.cache?;
        (seal.starts_with(LAYOUT) && seal == self.seal(cache)).then_some(cache)
    }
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
    output_file::replace(path, &encode(loaded)?)
        .map_err(|error| Diagnostic::error(format!("cannot write {}: {error}", path.display())))
}

pub fn encode(loaded: &Loaded) -> Result<Vec<u8>, Diagnostic> {
    let cache = loaded.grammar.to_cache()?;
    let paths: Vec<_> = loaded.files.sources().map(|file| file.path.to_string_lossy()).collect();
    let texts = loaded.files.sources().map(|file| file.text.as_str());
    let mut contents = Contents {
        top: &loaded.path.to_string_lossy(),
        chart_dependencies: loaded.tdl_options.chart_dependencies,
        sources: paths.iter().map(|path| &**path).zip(texts).collect(),
        cache: None,
    };
    let seal = cache.as_deref().map(|cache| contents.seal(cache));
    contents.cache = seal.as_deref().zip(cache.as_deref());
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
    let cached = match contents.sealed_cache() {
        Some(cache) if setup.tdl.chart_dependencies == contents.chart_dependencies => {
            guarded(|| grimoire_formats::from_cache(cache, &mut files)).ok().and_then(Result::ok)
        }
        _ => None,
    };
    let mut loaded = match cached {
        Some(grammar) => Loaded { path: top, files, tdl_options: setup.tdl, grammar },
        None => Loaded::read(&top, files, &setup)?,
    };
    loaded.grammar.warnings.clear();
    Ok(loaded)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_cache_of_a_new_image_is_used() {
        let garden =
            Path::new(env!("CARGO_MANIFEST_DIR")).join("../grammars/garden/ace/config.tdl");
        let mut loaded = Loaded::open(&garden, &Setup::default()).unwrap();
        let bytes = encode(&loaded).unwrap();
        let contents = decode(&bytes).unwrap();
        grimoire_formats::from_cache(contents.sealed_cache().unwrap(), &mut loaded.files).unwrap();
    }
}
