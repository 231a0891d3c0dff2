//! Sentences with their numbers of readings.

use std::io;
use std::path::Path;

use crate::bench::present;

#[derive(Clone, Debug, PartialEq)]
pub struct Item {
    pub count: String,
    pub sentence: String,
}

impl Item {
    pub fn new(count: impl ToString, sentence: impl Into<String>) -> Item {
        Item { count: count.to_string(), sentence: sentence.into() }
    }

    pub fn words(&self) -> usize {
        self.sentence.split_whitespace().count()
    }
}

pub fn read(path: impl AsRef<Path>) -> io::Result<Vec<Item>> {
    let text = std::fs::read_to_string(present(path.as_ref())?)?;
    let pairs =
        text.lines().filter(|line| !line.starts_with('#')).flat_map(|line| line.split_once('\t'));
    Ok(pairs.map(|(count, sentence)| Item::new(count, sentence)).collect())
}

pub fn grammatical(path: impl AsRef<Path>) -> io::Result<Vec<Item>> {
    Ok(select(&read(path)?, |item| item.count != "0"))
}

pub fn select(items: &[Item], is_wanted: impl Fn(&Item) -> bool) -> Vec<Item> {
    items.iter().filter(|item| is_wanted(item)).cloned().collect()
}

pub fn every(step: usize, items: &[Item]) -> Vec<Item> {
    items.iter().step_by(step).cloned().collect()
}
