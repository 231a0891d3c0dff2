//! Small random changes to a file.

use std::ops::Range;

use fastrand::Rng;

/// What means something to one reader or another, and numbers at the edges of their types.
const FRAGMENTS: &str = "( ) [ ] { } < > <! !> , . ... : := :+ :- --> ---> ===> **> -> | & # #1 >1 \
    @ % %( ; ! ? ?x * + - / \\ \\1 ^ $ = =\\= ' \" \"\"\" /* #| _ X [] a_ bot *top* 0 0' -1 255 256 1.5 \
    1e999 4294967296 99999999999999999999 é 語 \u{301} \u{0} \t \n";

/// Changes words and lines more often than bytes, so that many mutants still load.
pub fn text(original: &[u8], random: &mut Rng) -> Vec<u8> {
    let mut text = original.to_vec();
    for _ in 0..random.usize(1..4) {
        let (place, replacement) = match random.u8(..10) {
            0..4 => (word(&text, random), text[word(&text, random)].to_vec()),
            4 => (word(&text, random), fragment(random)),
            5 => (stretch(&text, 0, random), fragment(random)),
            6 => (stretch(&text, 8, random), Vec::new()),
            7 => (line(&text, random), Vec::new()),
            8 => (line(&text, random), text[line(&text, random)].repeat(random.usize(1..3))),
            _ if random.bool() => (stretch(&text, 1, random), vec![random.u8(..)]),
            _ => (random.usize(..=text.len())..text.len(), Vec::new()),
        };
        text.splice(place, replacement);
    }
    text
}

/// Overwrites a few bytes, which keeps the lengths that a binary format states.
pub fn bytes(bytes: &mut [u8], random: &mut Rng) {
    for _ in 0..random.usize(1..4) {
        let byte = &mut bytes[random.usize(..bytes.len())];
        *byte = [0, 0x7f, 0xff, byte.wrapping_add(1), random.u8(..)][random.usize(..5)];
    }
}

fn fragment(random: &mut Rng) -> Vec<u8> {
    let fragments: Vec<_> = FRAGMENTS.split(' ').collect();
    fragments[random.usize(..fragments.len())].into()
}

fn stretch(text: &[u8], longest: usize, random: &mut Rng) -> Range<usize> {
    let start = random.usize(..=text.len());
    start..text.len().min(start + random.usize(..=longest))
}

fn word(text: &[u8], random: &mut Rng) -> Range<usize> {
    run_of(text, |byte| byte.is_ascii_alphanumeric() || b"_-".contains(byte), random)
}

fn line(text: &[u8], random: &mut Rng) -> Range<usize> {
    run_of(text, |&byte| byte != b'\n', random)
}

/// A longest run of bytes of one kind, at or after a random place.
fn run_of(text: &[u8], belongs: fn(&u8) -> bool, random: &mut Rng) -> Range<usize> {
    let from = random.usize(..=text.len());
    let inside = from + text[from..].iter().take_while(|byte| !belongs(byte)).count();
    let before = text[..inside].iter().rev().take_while(|byte| belongs(byte)).count();
    inside - before..inside + text[inside..].iter().take_while(|byte| belongs(byte)).count()
}
