//! One reading of a sentence.

use std::fmt;
use std::sync::{Arc, OnceLock};

use grimoire_engine::signature::Signature;
use grimoire_engine::term::{Atom, Frozen, Terms, View};
use grimoire_formats::tdl::Derivations;
use grimoire_formats::tdl::mrs::Mrs;
use grimoire_magic::{FinishedReading, TreeKind};

use super::{Structure, Tree};
use crate::load::Loaded;
use crate::readings::as_text;
use crate::view::Viewer;

/// What the Grammar Matrix and the ERG call a phrase's head daughter.
const HEAD_FEATURES: [&str; 2] = ["HEAD-DTR", "HD-DTR"];

/// Which of a rule's daughters is its head, if it has several and says so.
fn head_position(signature: &Signature, shape: &Frozen) -> Option<usize> {
    let parts = shape.arguments(Frozen::ROOT);
    let [mother, daughters @ ..] = &parts[..] else { return None };
    if daughters.len() < 2 {
        return None;
    }
    let value = |name| signature.peek(shape, *mother, signature.feature_named(Atom::new(name))?);
    let head = shape.resolve(HEAD_FEATURES.into_iter().find_map(value)?);
    daughters.iter().position(|&daughter| shape.resolve(daughter) == head)
}

/// One reading. It displays as `grimoire parse` prints it.
#[derive(Clone)]
pub struct Reading(Arc<Parts>);

struct Parts {
    loaded: Arc<Loaded>,
    finished: FinishedReading,
    structure: OnceLock<Structure>,
    derivation: String,
    /// With its SimpleMRS.
    mrs: Option<(Mrs, String)>,
}

impl Reading {
    pub(super) fn new(
        loaded: &Arc<Loaded>,
        finished: FinishedReading,
        viewer: &mut Viewer,
        derivations: &mut Derivations,
    ) -> Reading {
        let reading = &finished.reading;
        let mrs = reading.tree.structure.as_ref().and_then(|sign| viewer.semantics(sign));
        let text = mrs.as_ref().map(Mrs::to_string);
        Reading(Arc::new(Parts {
            loaded: Arc::clone(loaded),
            structure: OnceLock::new(),
            derivation: derivations.write(&reading.tree),
            mrs: mrs.zip(text),
            finished,
        }))
    }

    /// Its tree.
    pub fn tree(&self) -> Tree {
        Tree::new(&self.0.loaded, &self.0.finished)
    }

    /// What was proved of the whole sentence: its sign, category or nonterminal.
    pub fn structure(&self) -> Structure {
        let Parts { loaded, finished, structure, .. } = &*self.0;
        let reading = &finished.reading;
        let thaw = || {
            Structure::parts(loaded, &reading.result, |heap, pair| vec![heap.argument(pair, 0)])
                .remove(0)
        };
        structure.get_or_init(thaw).clone()
    }

    /// The goals that are still delayed, in source syntax.
    pub fn delayed(&self) -> Vec<String> {
        Viewer::new(&self.0.loaded).result(&self.0.finished.reading.result).delayed
    }

    /// Its rules and entries, in the notation of \[incr tsdb()\].
    pub fn derivation(&self) -> &str {
        &self.0.derivation
    }

    /// The derivation as ACE writes it, with the tokens of each word. As in the notation UDX, each
    /// node for which `shows_type` holds has `@` and its type after its name, and a head may have `^`
    /// before it.
    #[doc(hidden)]
    pub fn full_derivation(
        &self,
        with_root: bool,
        marks_heads: bool,
        shows_type: impl Fn(TreeKind) -> bool,
    ) -> String {
        let signature = &self.0.loaded.program().signature;
        let mut reading = self.0.finished.reading.clone();
        if !with_root {
            reading.root = None;
        }
        let mut pending = vec![&mut reading.tree];
        while let Some(tree) = pending.pop() {
            if shows_type(tree.kind)
                && let Some(sign) = &tree.structure
                && let View::Node(of, _) = sign.view(Frozen::ROOT)
            {
                tree.name = Atom::new(&format!("{}@{}", tree.name, signature.info(of).name));
            }
            if marks_heads
                && let TreeKind::Rule(rule) = tree.kind
                && let Some(phrases) = &self.0.loaded.compiled().phrases
                && let Some(position) = head_position(signature, &phrases.rules[rule].shape)
                && let Some(head) = tree.children.get_mut(position)
            {
                head.name = Atom::new(&format!("^{}", head.name));
            }
            pending.extend(&mut tree.children);
        }
        Derivations::default().write_in_full(&reading, signature)
    }

    /// Its score under the grammar's ranking model, or 0 if there is none.
    pub fn score(&self) -> f64 {
        self.0.finished.reading.tree.score
    }

    /// Its semantics in SimpleMRS, if the grammar is in TDL and gives it any.
    pub fn mrs(&self) -> Option<&str> {
        self.0.mrs.as_ref().map(|(_, text)| text.as_str())
    }

    /// The same semantics as data.
    pub fn semantics(&self) -> Option<&Mrs> {
        self.0.mrs.as_ref().map(|(mrs, _)| mrs)
    }
}

impl fmt::Debug for Reading {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        out.debug_struct("Reading").field("derivation", &self.0.derivation).finish_non_exhaustive()
    }
}

impl fmt::Display for Reading {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        let mut viewer = Viewer::new(&self.0.loaded);
        out.write_str(as_text(&self.0.finished, &mut viewer, false).trim_end())
    }
}
