//! Maximum-entropy models over derivation trees (Toutanova, Manning, Flickinger and Oepen 2005),
//! from `.mem` files.
//!
//! A line `(7) [1 (2) a b mother left right] 0.25 ...` gives a weight to a local tree below two
//! ancestors. A model may have millions of these, so no names are kept: a feature is known by a
//! 64-bit hash, in a table that an image stores as it is.
//!
//! Invariant: the table also has each feature without its outermost ancestor, if only with the
//! weight 0. So scoring stops at the first ancestor that finds nothing.

use std::sync::Arc;

use bytes::Bytes;
use grimoire_engine::source::{Diagnostic, Source};
use grimoire_engine::term::Atom;
use grimoire_magic::model::{Model, Node, Symbol};
use serde::{Deserialize, Serialize};

use super::scan::{string, unescape};

/// A key of eight bytes, which is 0 in an empty cell, and a weight of four.
const CELL: usize = 12;

/// The finaliser of SplitMix64, in which each bit of the input affects all of the output.
fn mix(hash: u64, more: u64) -> u64 {
    let mut mixed = hash.rotate_left(23).wrapping_add(more ^ 0x9e37_79b9_7f4a_7c15);
    mixed = (mixed ^ mixed >> 30).wrapping_mul(0xbf58_476d_1ce4_e5b9);
    mixed = (mixed ^ mixed >> 27).wrapping_mul(0x94d0_49bb_1331_11eb);
    mixed ^ mixed >> 31
}

fn hash_text(seed: u64, bytes: &[u8], fold: fn(u8) -> u8) -> Symbol {
    let word = |chunk: &[u8]| chunk.iter().fold(0, |word, &byte| word << 8 | u64::from(fold(byte)));
    Symbol(bytes.chunks(8).map(word).fold(mix(seed, bytes.len() as u64), mix))
}

/// The names of rules and types ignore case.
fn symbol_of_name(name: &str) -> Symbol {
    if name.is_ascii() {
        hash_text(1, name.as_bytes(), |byte| byte.to_ascii_lowercase())
    } else {
        hash_text(1, name.to_lowercase().as_bytes(), |byte| byte)
    }
}

fn symbol_of_words(words: &str) -> Symbol {
    hash_text(2, words.as_bytes(), |byte| byte)
}

/// The keys of a local tree alone, and then below one more of its ancestors each time.
fn keys(
    mother: Symbol,
    daughters: &[Symbol],
    ancestors: impl Iterator<Item = Symbol>,
) -> impl Iterator<Item = u64> {
    let local = daughters.iter().fold(mother.0, |hash, daughter| mix(hash, daughter.0));
    let local = mix(local, daughters.len() as u64);
    let above = ancestors.scan(local, |hash, ancestor| {
        *hash = mix(*hash, ancestor.0);
        Some(*hash)
    });
    std::iter::once(local).chain(above).map(|key| key.max(1))
}

/// A hash table with linear probing.
#[derive(Default)]
struct Weights(Bytes);

fn cell(table: &[u8], place: usize) -> (u64, f32) {
    let [key @ .., a, b, c, d] = table.as_chunks::<CELL>().0[place];
    (u64::from_le_bytes(key), f32::from_le_bytes([a, b, c, d]))
}

/// The cell that has the key, or the empty one where it belongs.
fn place(table: &[u8], key: u64) -> Option<usize> {
    let capacity = table.len() / CELL;
    let home = ((u128::from(key) * capacity as u128) >> 64) as usize;
    (home..capacity).chain(0..home).find(|&place| [key, 0].contains(&cell(table, place).0))
}

impl Weights {
    fn get(&self, key: u64) -> Option<f32> {
        let (found, weight) = cell(&self.0, place(&self.0, key)?);
        (found == key).then_some(weight)
    }

    /// The features must be in the order of their keys, so that the table is written in one sweep.
    fn of_sorted(features: &[(u64, f32)]) -> Weights {
        let distinct = || features.chunk_by(|left, right| left.0 == right.0);
        let count = distinct().count();
        let mut table = vec![0; (count + count / 3 + 8) * CELL];
        for same in distinct() {
            let (key, weight) = (same[0].0, same.iter().map(|it| it.1).sum::<f32>());
            let place = place(&table, key).expect("the table has room for all");
            let cell = &mut table[place * CELL..][..CELL];
            cell[..8].copy_from_slice(&key.to_le_bytes());
            cell[8..].copy_from_slice(&weight.to_le_bytes());
        }
        Weights(table.into())
    }
}

#[derive(Serialize, Deserialize)]
pub struct Maxent {
    /// Stored apart from the rest, so that it can be used where it was read.
    #[serde(skip)]
    weights: Weights,
    /// The most ancestors that a feature has.
    ancestors: usize,
    rules: Vec<u64>,
}

/// What stands between the brackets of a feature, and its weight.
struct Feature {
    ancestors: usize,
    weight: f32,
}

/// Reads the rest of a line after the number of a template, and leaves its names in `symbols`.
fn feature(line: &str, symbols: &mut Vec<Symbol>) -> Option<Feature> {
    let (ancestors, mut rest) = line.trim_ascii_start().strip_prefix('(')?.split_once(')')?;
    let ancestors = ancestors.parse().ok()?;
    symbols.clear();
    loop {
        rest = rest.trim_ascii_start();
        if let Some(after) = rest.strip_prefix(']') {
            let weight: f32 = after.split_ascii_whitespace().next()?.parse().ok()?;
            let is_whole = symbols.len() > ancestors && weight.is_finite();
            return is_whole.then_some(Feature { ancestors, weight });
        }
        if rest.starts_with('"') {
            let (after, words) = string(rest).ok()?;
            symbols.push(symbol_of_words(&unescape(words)));
            rest = after;
        } else {
            let length =
                rest.bytes().position(|byte| byte.is_ascii_whitespace() || byte == b']')?;
            let name = &rest[..length];
            symbols.push(if name == "^" { Symbol::TOP } else { symbol_of_name(name) });
            rest = &rest[length..];
        }
    }
}

impl Maxent {
    pub fn table(&self) -> &[u8] {
        &self.weights.0
    }

    pub fn set_table(&mut self, table: Bytes) {
        self.weights = Weights(table);
    }

    pub fn read(
        source: &Arc<Source>,
        rules: impl Iterator<Item = Atom>,
        report: &mut Vec<Diagnostic>,
    ) -> Result<Maxent, Diagnostic> {
        let (mut features, mut symbols) = (Vec::new(), Vec::new());
        let (mut most_ancestors, mut skipped) = (0, None);
        for line in source.text.lines().filter(|line| line.starts_with('(')) {
            let malformed = || {
                let message = "expected a feature such as `(7) [1 (0) mother daughter] 0.25`";
                Diagnostic::error(message).at(&source.span_of(line))
            };
            let (_, inside) = line.split_once('[').ok_or_else(malformed)?;
            let (template, rest) = inside.split_once(' ').ok_or_else(malformed)?;
            if !matches!(template, "1" | "2") {
                skipped.get_or_insert(template);
                continue;
            }
            let Feature { ancestors, weight } =
                feature(rest, &mut symbols).ok_or_else(malformed)?;
            most_ancestors = most_ancestors.max(ancestors);
            let (above, local) = symbols.split_at(ancestors);
            let keys = keys(local[0], &local[1..], above.iter().rev().copied());
            features.extend(keys.map(|key| (key, 0.0)));
            if let Some(whole) = features.last_mut() {
                whole.1 = weight;
            }
        }
        if let Some(template) = skipped {
            let message = "features of templates other than 1 and 2 play no part in ranking";
            report.push(Diagnostic::warning(message).at(&source.span_of(template)));
        }
        features.sort_unstable_by_key(|&(key, _)| key);
        Ok(Maxent {
            weights: Weights::of_sorted(&features),
            ancestors: most_ancestors,
            rules: rules.map(|name| symbol_of_name(name.name()).0).collect(),
        })
    }
}

impl Model for Maxent {
    fn ancestors(&self) -> usize {
        self.ancestors
    }

    fn symbol(&self, node: Node) -> Symbol {
        match node {
            Node::Rule(rule) => Symbol(self.rules.get(rule).copied().unwrap_or(0)),
            Node::Entry(entry) => symbol_of_name(entry.class.name()),
            Node::Words(words) => symbol_of_words(words),
        }
    }

    fn score(&self, node: Node, ancestors: &[Symbol], daughters: &[Symbol]) -> f64 {
        let keys = keys(self.symbol(node), daughters, ancestors.iter().copied());
        keys.map_while(|key| self.weights.get(key)).map(f64::from).sum()
    }
}
