//! The quick check in generation. Skolem constants tell edges apart far better than any type does, so
//! the paths to them come first.

use std::collections::VecDeque;

use grimoire_engine::Set;
use grimoire_engine::term::{Cell, Heap, Terms};
use grimoire_formats::tdl::mrs::Semantics;
use grimoire_formats::tdl::scratch;
use grimoire_magic::Options;
use grimoire_magic::chart::quick_check::{self, Paths};
use grimoire_magic::chart::{PhraseGrammar, RuleId};

pub(super) fn choose_paths(
    shapes: &[(RuleId, Cell)],
    semantics: &Semantics,
    grammar: &PhraseGrammar,
    options: &Options,
    heap: &mut Heap,
) -> Paths {
    if options.quick_check_paths == 0 {
        return Paths::new(&[]);
    }
    let identities = semantics.hook_identities();
    let mut paths: Vec<_> = identities.iter().map(|path| quick_check::slots(heap, path)).collect();
    let mut signs = Vec::new();
    for &(_, shape) in shapes {
        let parts = heap.arguments(shape);
        for &daughter in &parts[1..] {
            paths.extend(scratch(heap, |heap| {
                selecting_path(daughter, &parts[1..], semantics, heap)
            }));
        }
        signs.extend(parts);
    }
    paths.extend(quick_check::choose(heap, grammar, &signs, options));
    Paths::new(&paths)
}

/// The slots that lead from one of a daughter's sisters to the constant of that daughter's index.
fn selecting_path(
    daughter: Cell,
    daughters: &[Cell],
    semantics: &Semantics,
    heap: &mut Heap,
) -> Option<Vec<u8>> {
    let sisters = daughters.iter().filter(|&&sister| sister != daughter);
    let mut pending: VecDeque<_> = sisters.map(|&sister| (sister, Vec::new())).collect();
    let (index, probe) = (semantics.index_of(daughter, heap)?, Cell::named("\r"));
    if !semantics.mark(index, probe, heap) {
        return None;
    }
    let mut seen = Set::default();
    while let Some((term, path)) = pending.pop_front() {
        if heap.head(term) == probe {
            return Some(path);
        }
        if seen.insert(heap.resolve(term)) {
            let below = heap.arguments(term).into_iter().zip(0..=u8::MAX);
            pending.extend(below.map(|(value, slot)| (value, [&path[..], &[slot]].concat())));
        }
    }
    None
}
