//! The rule filter (Kiefer, Krieger, Carroll and Malouf 1999): whether what one rule makes can ever be
//! the key daughter of another. Each pair is tried when it is first asked about.

use std::cell::OnceCell;

use grimoire_engine::term::{Copying, Frozen, Heap, Terms};
use grimoire_formats::tdl::scratch;
use grimoire_magic::chart::{PhraseGrammar, RuleId};
use grimoire_magic::kernel::Storing;

struct Row {
    /// The rule's mother as an edge would store it.
    mother: Frozen,
    feeds: Box<[OnceCell<bool>]>,
}

pub(super) struct Feeding {
    rows: Vec<OnceCell<Row>>,
}

impl Feeding {
    pub fn new(grammar: &PhraseGrammar) -> Feeding {
        Feeding { rows: grammar.rules.iter().map(|_| OnceCell::new()).collect() }
    }

    pub fn allows(
        &self,
        (below, above): (RuleId, RuleId),
        grammar: &PhraseGrammar,
        storing: &Storing,
        heap: &mut Heap,
    ) -> bool {
        let row = self.rows[below].get_or_init(|| {
            let how = Copying {
                everywhere: storing.restrictor.as_ref(),
                at_top: Some(&storing.deleted),
                ..Copying::default()
            };
            let mother = scratch(heap, |heap| {
                let shape = heap.thaw(&grammar.rules[below].shape);
                heap.freeze_with(heap.argument(shape, 0), &how).expect("cycles are allowed")
            });
            Row { mother, feeds: grammar.rules.iter().map(|_| OnceCell::new()).collect() }
        });
        *row.feeds[above].get_or_init(|| {
            scratch(heap, |heap| {
                let rule = &grammar.rules[above];
                let (shape, mother) = (heap.thaw(&rule.shape), heap.thaw(&row.mother));
                heap.unify(heap.argument(shape, 1 + rule.key), mother)
            })
        })
    }
}
