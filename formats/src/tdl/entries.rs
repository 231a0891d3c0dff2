//! The lexical entries, by their last words.
//!
//! A large lexicon has tens of thousands and a sentence needs a few dozen, so in an image each is
//! encoded by itself, and is decoded when it is first used.

use std::hash::BuildHasher;
use std::sync::OnceLock;

use grimoire_engine::Map;
use grimoire_engine::term::Atom;
use serde::ser::Error;
use serde::{Deserialize, Deserializer, Serialize, Serializer};

use super::lexicon::Instance;

#[derive(Serialize, Deserialize)]
pub struct LexicalEntry {
    pub instance: Instance,
    /// In lower case. Only the last can be inflected.
    pub words: Box<[Atom]>,
}

#[derive(Default, Serialize, Deserialize)]
struct Encoded {
    #[serde(with = "super::bytes")]
    bytes: Vec<u8>,
    /// Where each entry starts.
    starts: Vec<usize>,
}

pub struct Entries {
    /// The hash of each entry's last word with the entry's number, in order.
    index: Vec<(u32, u32)>,
    decoded: Vec<OnceLock<Box<LexicalEntry>>>,
    /// Empty, unless the grammar comes from an image.
    encoded: Encoded,
}

pub fn hash(word: &str) -> u32 {
    (Map::<(), ()>::default().hasher().hash_one(word) >> 32) as u32
}

impl Entries {
    pub fn new(entries: Vec<LexicalEntry>) -> Entries {
        let key = |(entry, number): (&LexicalEntry, u32)| {
            Some((hash(entry.words.last()?.name()), number))
        };
        let mut index: Vec<_> = entries.iter().zip(0..).filter_map(key).collect();
        index.sort_unstable();
        let decoded = entries.into_iter().map(|entry| Box::new(entry).into()).collect();
        Entries { index, decoded, encoded: Encoded::default() }
    }

    pub fn get(&self, number: usize) -> &LexicalEntry {
        self.decoded[number].get_or_init(|| {
            let bytes = &self.encoded.bytes[self.encoded.starts[number]..];
            postcard::from_bytes(bytes).expect("the image's seal vouches for its entries")
        })
    }

    pub fn iter(&self) -> impl ExactSizeIterator<Item = &LexicalEntry> {
        (0..self.decoded.len()).map(|number| self.get(number))
    }

    pub fn ending_in<'a>(&'a self, word: &str) -> impl Iterator<Item = &'a LexicalEntry> {
        let wanted = hash(word);
        let from_there = &self.index[self.index.partition_point(|&(hash, _)| hash < wanted)..];
        let alike = from_there.iter().take_while(move |&&(hash, _)| hash == wanted);
        let entries = alike.map(|&(_, number)| self.get(number as usize));
        entries.filter(move |entry| entry.words.last().is_some_and(|last| last.name() == word))
    }
}

impl Serialize for Entries {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let mut encoded = Encoded::default();
        for entry in self.iter() {
            encoded.starts.push(encoded.bytes.len());
            encoded.bytes = postcard::to_extend(entry, encoded.bytes).map_err(S::Error::custom)?;
        }
        (&self.index, encoded).serialize(serializer)
    }
}

impl<'de> Deserialize<'de> for Entries {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Entries, D::Error> {
        let (index, encoded): (_, Encoded) = Deserialize::deserialize(deserializer)?;
        let decoded = encoded.starts.iter().map(|_| OnceLock::new()).collect();
        Ok(Entries { index, decoded, encoded })
    }
}
