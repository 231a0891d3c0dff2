//! Where the readings of a sentence differ. Only a sample of them is built.

use std::cmp::Reverse;
use std::time::{Duration, Instant};

use grimoire_engine::term::{Atom, Frozen, Heap, Terms};
use grimoire_engine::{Map, with_stack};
use grimoire_magic::{Count, Parser, Reading, Tree, TreeKind};

const MAX_READINGS: u64 = 200;
const MAX_VARIATIONS: usize = 5;

#[derive(Clone, Debug, Default)]
pub struct Ambiguity {
    /// How many readings were built. They are spread evenly over all.
    pub compared: usize,
    /// Those that only some readings have, from left to right and the widest first.
    pub constituents: Vec<Constituent>,
    pub variations: Vec<Variation>,
}

#[derive(Clone, Debug)]
pub struct Constituent {
    pub name: Atom,
    pub span: (usize, usize),
    /// The words of each daughter.
    pub daughters: Vec<Vec<Atom>>,
    pub structure: Option<Frozen>,
    /// The readings that have it, numbered from 1.
    pub readings: Vec<u64>,
}

/// A difference between two readings with the same tree.
#[derive(Clone, Debug)]
pub struct Variation {
    pub readings: [u64; 2],
    pub words: Vec<Atom>,
    /// A path and its two values, unless the structures unify.
    pub clash: Option<(Vec<Atom>, [String; 2])>,
}

/// A rule or entry, where it starts, and its daughters' words.
type Key = (Atom, usize, Vec<Vec<Atom>>);

/// Lists the nodes of a tree, each after its daughters, and returns its words.
fn nodes<'a>(tree: &'a Tree, from: usize, found: &mut Vec<(Key, &'a Tree)>) -> Vec<Atom> {
    if tree.kind == TreeKind::Word {
        return vec![tree.name];
    }
    let (mut daughters, mut position) = (Vec::new(), from);
    for child in &tree.children {
        let words = with_stack(|| nodes(child, position, found));
        position += words.len();
        daughters.push(words);
    }
    let all = daughters.concat();
    found.push(((tree.name, from, daughters), tree));
    all
}

fn clash(heap: &mut Heap, pair: [&Frozen; 2]) -> Option<(Vec<Atom>, [String; 2])> {
    let (mark, [left, right]) = (heap.mark(), pair.map(|structure| heap.thaw(structure)));
    let clash = heap.clashes(left, right).into_iter().next();
    heap.release(mark);
    let name = |head| heap.signature().name_of_head(head);
    clash.map(|clash| (clash.path, [clash.left, clash.right].map(name)))
}

/// The lowest node at which two readings with one tree clash, or else their results.
fn variation(heap: &mut Heap, pair: [&(u64, Reading); 2]) -> Variation {
    let readings = pair.map(|&(number, _)| number);
    let [left, right] = pair.map(|(_, reading)| {
        let mut found = Vec::new();
        nodes(&reading.tree, 0, &mut found);
        found
    });
    let at_node = left.iter().zip(&right).find_map(|((_, left), (_, right))| {
        let clash = clash(heap, [left.structure.as_ref()?, right.structure.as_ref()?])?;
        Some(Variation { readings, words: left.words(), clash: Some(clash) })
    });
    at_node.unwrap_or_else(|| {
        let results = pair.map(|(_, it)| {
            grimoire_magic::part(heap, &it.result, |heap, pair| heap.argument(pair, 0))
        });
        Variation {
            readings,
            words: pair[0].1.tree.words(),
            clash: clash(heap, results.each_ref()),
        }
    })
}

/// Compares the readings of the sentence that the parser has just parsed.
pub fn ambiguity(parser: &mut Parser, count: &Count, budget: Duration) -> Ambiguity {
    let has_own_trees = parser.grammar().phrases.is_none();
    // Trees that a grammar builds itself come only in order.
    let range = if has_own_trees || *count == Count::Infinite { MAX_READINGS } else { u64::MAX };
    let (range, started) = (range.min(count.saturated()), Instant::now());
    let size = range.min(MAX_READINGS);
    let numbers =
        (0..size).map(|at| (u128::from(at) * u128::from(range) / u128::from(size)) as u64);
    let in_time = numbers.enumerate().take_while(|&(at, _)| at < 2 || started.elapsed() < budget);
    let readings: Vec<_> =
        in_time.filter_map(|(_, it)| Some((it + 1, parser.reading(it)?))).collect();

    let mut ambiguity = Ambiguity { compared: readings.len(), ..Ambiguity::default() };
    let (mut numbers, mut trees) = (Map::<Key, usize>::default(), Map::default());
    for numbered @ (number, reading) in &readings {
        let (mut found, mut outline) = (Vec::new(), Vec::new());
        nodes(&reading.tree, 0, &mut found);
        for (key, tree) in found {
            let at = *numbers.entry(key).or_insert_with_key(|(name, from, daughters)| {
                ambiguity.constituents.push(Constituent {
                    name: *name,
                    span: (*from, from + daughters.iter().map(Vec::len).sum::<usize>()),
                    daughters: daughters.clone(),
                    structure: tree.structure.clone(),
                    readings: Vec::new(),
                });
                ambiguity.constituents.len() - 1
            });
            let having = &mut ambiguity.constituents[at].readings;
            having.extend(Some(*number).filter(|it| having.last() != Some(it)));
            outline.push(at);
        }
        let first = *trees.entry(outline).or_insert(numbered);
        if first.0 != *number && ambiguity.variations.len() < MAX_VARIATIONS {
            let new = variation(&mut parser.solver.machine.heap, [first, numbered]);
            let repeats = |old: &Variation| (&old.words, &old.clash) == (&new.words, &new.clash);
            let is_new = !ambiguity.variations.iter().any(repeats);
            ambiguity.variations.extend(is_new.then_some(new));
        }
    }
    ambiguity.constituents.retain(|it| it.readings.len() < readings.len());
    ambiguity.constituents.sort_by_key(|it| (it.span.0, Reverse(it.span.1)));
    ambiguity
}
