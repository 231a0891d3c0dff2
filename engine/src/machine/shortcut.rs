//! The way through a predicate's index that most of its calls take, remembered at its root.
//!
//! If the first call switches on an argument itself, so do all later calls that bind it. That is
//! sound whichever switch is best for them, since every bucket holds all that can match.

use super::Machine;
use super::index::{RECENT_BITS, recent_place};
use crate::program::PathId;
use crate::term::{Cell, Terms};

/// Where a call finds its candidates.
#[derive(Clone, Copy)]
enum Way {
    Unknown,
    Range(u32, u32),
    /// Among the switches of this bucket.
    Bucket(u32),
}

pub(super) struct Root {
    bucket: u32,
    /// The argument to look at, or else a number beyond all registers.
    argument: usize,
    path: Option<PathId>,
    /// The way of all calls, if there is no such argument.
    common: Way,
    /// Heads that the argument has had, each at the place that it hashes to.
    recent: [(Cell, Way); 1 << RECENT_BITS],
}

impl Root {
    pub fn new(bucket: u32) -> Root {
        let recent = [(Cell::VARIABLE, Way::Bucket(bucket)); 1 << RECENT_BITS];
        Root { bucket, argument: usize::MAX, path: None, common: Way::Unknown, recent }
    }
}

impl Machine {
    /// The range of candidates for the call in the argument registers.
    #[inline(always)]
    pub(super) fn candidates(&mut self, number: u32) -> (u32, u32) {
        let root = &self.indexes.roots[number as usize];
        let way = match self.registers.get(root.argument) {
            Some(&argument) => {
                let head = self.heap.head(argument);
                let (seen, way) = &root.recent[recent_place(head)];
                if *seen == head { way } else { &Way::Unknown }
            }
            None => &root.common,
        };
        match *way {
            Way::Range(start, end) => (start, end),
            Way::Bucket(bucket) => self.narrow(bucket),
            Way::Unknown => self.find_way(number as usize),
        }
    }

    #[inline(never)]
    fn find_way(&mut self, number: usize) -> (u32, u32) {
        let bucket = self.indexes.roots[number].bucket;
        if self.indexes.roots[number].path.is_none() {
            let common = self.way_into(bucket);
            let switch = self.argument_switch(bucket);
            let root = &mut self.indexes.roots[number];
            root.common = common;
            let Some((argument, path)) = switch else { return self.narrow(bucket) };
            root.argument = argument;
            root.path = Some(path);
        }
        let Root { argument, path, .. } = self.indexes.roots[number];
        let head = self.heap.head(self.registers[argument]);
        let child = match path {
            Some(path) if !head.is_variable() => self.switch_on(bucket, path, head),
            _ => bucket,
        };
        let way = self.way_into(child);
        self.indexes.roots[number].recent[recent_place(head)] = (head, way);
        match way {
            Way::Range(start, end) => (start, end),
            _ => self.narrow(child),
        }
    }

    fn way_into(&mut self, bucket: u32) -> Way {
        self.final_range(bucket).map_or(Way::Bucket(bucket), |(start, end)| Way::Range(start, end))
    }
}
