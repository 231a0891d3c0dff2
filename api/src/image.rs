//! Compiled grammars: `.grim` files.
//!
//! Format 1 is eight magic bytes, the format version and the CRC-32 of the rest (each four bytes,
//! little-endian), and then [`Contents`] in the postcard wire format. Every source is inside, so any
//! later release can open the image by compiling them again. The cache spares that work, but only
//! for a build whose data structures are the same, and only with the sources that it was made from.
//! Its seal says both. A cache that does not match its seal, or cannot be read, is passed over.
//!
//! Format 2 is for a grammar with a very large file of data, such as a ranking model. It is the magic
//! bytes, the version, and two lengths of eight bytes. A format 1 image of the first length follows,
//! without those files. Then comes the *appendix*, another with those files alone, which is read only
//! if the cache is passed over.

use std::fmt::Display;
use std::fs::File;
use std::io::Read;
use std::path::Path;

use bytes::Bytes;
use grimoire_engine::source::{Diagnostic, Files};
use serde::{Deserialize, Serialize};

use crate::guard::guarded;
use crate::load::{Loaded, Setup, has_extension};
use crate::output_file;

pub const EXTENSION: &str = "grim";
const MAGIC: &[u8; 8] = b"\x89GRIM\r\n\x1a";
const VERSION: u32 = 1;
const VERSION_WITH_APPENDIX: u32 = 2;
/// The magic bytes, the version and the two lengths.
const HEADER_WITH_APPENDIX: usize = 28;
/// Reading a source of this size takes some milliseconds.
const MIN_APPENDED_BYTES: usize = 8 << 20;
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
    if let Some(image) = &loaded.unread_image {
        return std::fs::read(image).map_err(|error| unreadable(image, &error));
    }
    let cache = loaded.grammar.to_cache()?;
    let paths: Vec<_> = loaded.files.sources().map(|file| file.path.to_string_lossy()).collect();
    let texts = loaded.files.sources().map(|file| file.text.as_str());
    // Messages quote the TDL files, so those are always read.
    let is_appended = |&(path, text): &(&str, &str)| {
        cache.is_some() && text.len() >= MIN_APPENDED_BYTES && !has_extension(path.as_ref(), "tdl")
    };
    let (appended, sources): (Vec<_>, _) =
        paths.iter().map(|path| &**path).zip(texts).partition(is_appended);
    let mut contents = Contents {
        top: &loaded.path.to_string_lossy(),
        chart_dependencies: loaded.tdl_options.chart_dependencies,
        sources,
        cache: None,
    };
    let seal = cache.as_deref().map(|cache| contents.seal(cache));
    contents.cache = seal.as_deref().zip(cache.as_deref());
    let front = encode_part(&contents)?;
    if appended.is_empty() {
        return Ok(front);
    }
    let appendix = encode_part(&Contents { sources: appended, cache: None, ..contents })?;
    let lengths = [&front, &appendix].map(|part| (part.len() as u64).to_le_bytes()).concat();
    Ok([&MAGIC[..], &VERSION_WITH_APPENDIX.to_le_bytes(), &lengths, &front, &appendix].concat())
}

fn encode_part(contents: &Contents) -> Result<Vec<u8>, Diagnostic> {
    let body = postcard::to_stdvec(contents)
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
        VERSION_WITH_APPENDIX => Err(DAMAGED.into()),
        other => Err(format!("has format version {other}, and this release reads 1 and 2")),
    }
}

/// How long the part before the appendix is, if this is the start of a format 2 image of that size.
fn front_length(start: &[u8], size: u64) -> Option<usize> {
    let rest = start.strip_prefix(MAGIC)?.strip_prefix(&VERSION_WITH_APPENDIX.to_le_bytes())?;
    let (&front, rest) = rest.split_first_chunk()?;
    let (front, appendix) = (u64::from_le_bytes(front), u64::from_le_bytes(*rest.first_chunk()?));
    let is_whole = front.checked_add(appendix)?.checked_add(HEADER_WITH_APPENDIX as u64)? == size;
    is_whole.then_some(front.try_into().ok()?)
}

fn unreadable(path: &Path, error: &std::io::Error) -> Diagnostic {
    Diagnostic::error(format!("cannot read {}: {error}", path.display()))
}

/// The grammar's warnings were given when it was compiled, so it has none now.
pub fn open(path: &Path, setup: &Setup) -> Result<Loaded, Vec<Diagnostic>> {
    if let Some(loaded) = open_without_appendix(path, setup) {
        return Ok(loaded);
    }
    let bytes = std::fs::read(path).map_err(|error| vec![unreadable(path, &error)])?;
    from_buffer(&bytes.into(), path.display(), setup)
}

fn open_without_appendix(path: &Path, setup: &Setup) -> Option<Loaded> {
    let mut file = path.is_file().then(|| File::open(path))?.ok()?;
    let mut header = [0; HEADER_WITH_APPENDIX];
    file.read_exact(&mut header).ok()?;
    let mut front = vec![0; front_length(&header, file.metadata().ok()?.len())?];
    file.read_exact(&mut front).ok()?;
    let front = Bytes::from(front);
    let contents = decode(&front).ok()?;
    let loaded = from_cache(&contents, &front, files_of(&contents.sources), setup)?;
    Some(Loaded { unread_image: Some(std::path::absolute(path).ok()?), ..loaded })
}

fn files_of(sources: &[(&str, &str)]) -> Files {
    Files::sealed(sources.iter().map(|&(path, text)| (path.into(), text.into())))
}

/// `buffer` is what the contents were decoded from. The grammar may go on using a part of it.
fn from_cache(
    contents: &Contents,
    buffer: &Bytes,
    mut files: Files,
    setup: &Setup,
) -> Option<Loaded> {
    if setup.tdl.chart_dependencies && !contents.chart_dependencies {
        return None;
    }
    let cache = buffer.slice_ref(contents.sealed_cache()?);
    let grammar = guarded(|| grimoire_formats::from_cache(&cache, &mut files)).ok()?.ok()?;
    let mut tdl_options = setup.tdl;
    tdl_options.chart_dependencies = contents.chart_dependencies;
    Some(Loaded { path: contents.top.into(), files, unread_image: None, tdl_options, grammar })
}

/// `name` is what messages call the image.
pub fn from_bytes(
    bytes: &[u8],
    name: impl Display,
    setup: &Setup,
) -> Result<Loaded, Vec<Diagnostic>> {
    from_buffer(&Bytes::copy_from_slice(bytes), name, setup)
}

fn from_buffer(
    bytes: &Bytes,
    name: impl Display,
    setup: &Setup,
) -> Result<Loaded, Vec<Diagnostic>> {
    let decoded = |part| {
        decode(part).map_err(|fault| {
            let help = "make it again with `grimoire compile`";
            vec![Diagnostic::error(format!("{name} {fault}")).with_help(help)]
        })
    };
    let (contents, appended) = match front_length(bytes, bytes.len() as u64) {
        Some(length) => {
            let (front, appendix) = bytes[HEADER_WITH_APPENDIX..].split_at(length);
            (decoded(front)?, decoded(appendix)?.sources)
        }
        None => (decoded(bytes)?, Vec::new()),
    };
    let files = files_of(&[&contents.sources[..], &appended].concat());
    let mut loaded = match from_cache(&contents, bytes, files.clone(), setup) {
        Some(loaded) => loaded,
        None => {
            let mut setup = setup.clone();
            setup.tdl.chart_dependencies |= contents.chart_dependencies;
            Loaded::read(contents.top.as_ref(), files, &setup)?
        }
    };
    loaded.grammar.warnings.clear();
    Ok(loaded)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_cache_of_a_new_image_is_used() {
        let garden = Path::new(env!("CARGO_MANIFEST_DIR")).join("../grammars/garden/ace/text.tdl");
        let mut loaded = Loaded::open(&garden, &Setup::default()).unwrap();
        let bytes = encode(&loaded).unwrap();
        let contents = decode(&bytes).unwrap();
        let cache = Bytes::copy_from_slice(contents.sealed_cache().unwrap());
        grimoire_formats::from_cache(&cache, &mut loaded.files).unwrap();
    }

    #[test]
    fn a_large_model_is_kept_in_an_appendix_that_opening_does_not_need() {
        let garden = Path::new(env!("CARGO_MANIFEST_DIR")).join("../grammars/garden/ace/text.tdl");
        let small = Loaded::open(&garden, &Setup::default()).unwrap();
        let texts = small.files.sources().map(|file| {
            let padding = if has_extension(&file.path, "mem") { MIN_APPENDED_BYTES } else { 0 };
            (file.path.clone(), file.text.clone() + &" ".repeat(padding))
        });
        let large = Loaded::read(&garden, Files::sealed(texts), &Setup::default()).unwrap();
        let (folder, bytes) = (tempfile::tempdir().unwrap(), encode(&large).unwrap());
        let path = folder.path().join("large.grim");
        std::fs::write(&path, &bytes).unwrap();

        let opened = open(&path, &Setup::default()).unwrap();
        assert_eq!(opened.files.sources().count() + 1, large.files.sources().count());
        assert!(encode(&opened).unwrap() == bytes);
        let mut without_cache = Setup::default();
        without_cache.tdl.chart_dependencies = true;
        let compiled_again = open(&path, &without_cache).unwrap();
        assert!(compiled_again.parser(&without_cache).unwrap().has_model());
        std::fs::write(&path, &bytes[..bytes.len() - 1]).unwrap();
        assert!(open(&path, &Setup::default()).err().unwrap()[0].message.contains("cut short"));
    }
}
