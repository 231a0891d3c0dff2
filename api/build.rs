//! Names the layout of an image's cache by a hash of the code that it depends on.

use std::hash::{DefaultHasher, Hash, Hasher};
use std::path::Path;
use std::{fs, io};

const LAYOUT_SOURCES: [&str; 3] = ["../engine/src", "../magic/src", "../formats/src/tdl"];

fn hash_tree(path: &Path, hasher: &mut DefaultHasher) -> io::Result<()> {
    if path.is_file() {
        return fs::read(path).map(|bytes| bytes.hash(hasher));
    }
    let entries = fs::read_dir(path)?.map(|entry| Ok(entry?.path()));
    let mut entries = entries.collect::<io::Result<Vec<_>>>()?;
    entries.sort();
    entries.iter().try_for_each(|entry| hash_tree(entry, hasher))
}

fn main() -> io::Result<()> {
    let mut hasher = DefaultHasher::new();
    for path in LAYOUT_SOURCES {
        println!("cargo::rerun-if-changed={path}");
        hash_tree(Path::new(path), &mut hasher)?;
    }
    let (version, target) =
        (env!("CARGO_PKG_VERSION"), std::env::var("TARGET").unwrap_or_default());
    println!("cargo::rustc-env=GRIMOIRE_LAYOUT={version} {target} {:016x}", hasher.finish());
    Ok(())
}
