//! Rules, entries and roots that no sentence can use.
//!
//! Only shapes are compared, which say less than the rules do. So what is reported is sure to be idle,
//! though not all that is idle is reported.

use grimoire_engine::source::Diagnostic;
use grimoire_engine::term::{Cell, Frozen, Heap, Terms, atoms};
use grimoire_magic::chart::{Body, Entry, PhraseGrammar, Role, Rule};

use super::{Kind, Statement, apply, lexical_rule_shape};
use crate::Grammar;

/// The entries of a TDL grammar are costly to build, so a larger lexicon is not examined.
const MAX_TDL_WORDS: usize = 1000;

/// A structure, or one argument of it.
#[derive(Clone, Copy)]
struct Part<'a>(&'a Frozen, Option<usize>);

impl<'a> Part<'a> {
    fn of_entry(entry: &'a Entry) -> Part<'a> {
        Part(&entry.structure, entry.has_goals.then_some(0))
    }

    fn mother(rule: &'a Rule) -> Part<'a> {
        Part(&rule.shape, Some(0))
    }

    fn daughters(rule: &'a Rule) -> impl Iterator<Item = Part<'a>> {
        (1..=rule.daughters()).map(|daughter| Part(&rule.shape, Some(daughter)))
    }

    fn thaw(self, heap: &mut Heap) -> Cell {
        let whole = heap.thaw(self.0);
        self.1.map_or(whole, |argument| heap.argument(whole, argument))
    }

    fn fits_any(self, others: &[Part], heap: &mut Heap) -> bool {
        others.iter().rev().any(|other| {
            let (mark, own, other) = (heap.mark(), self.thaw(heap), other.thaw(heap));
            let unifies = heap.unify(own, other);
            heap.release(mark);
            unifies
        })
    }
}

pub(super) fn find(loaded: &Grammar, heap: &mut Heap) -> Vec<Diagnostic> {
    let Some(phrases) = &loaded.compiled.phrases else { return Vec::new() };
    let is_ale = loaded.statements(Kind::Rule).next().is_some();
    let words = phrases.lexicon.words();
    let is_small_tdl = loaded.notation.has_mrs() && words.len() <= MAX_TDL_WORDS;
    if !is_ale && !is_small_tdl {
        return Vec::new();
    }
    let words: Vec<_> = words.into_iter().map(String::from).collect();
    let entries = phrases.lexicon.look_up(&words, heap).entries;
    if !is_ale {
        // TDL grammars share files of phrase rules, of which each uses only some.
        let lexical = phrases.rules.iter().filter(|rule| rule.role != Role::Phrase);
        let mut warnings = idle_rules(lexical.collect(), &entries, heap);
        warnings
            .extend(entries.iter().filter_map(|it| with_space(loaded, &words[it.from], it, heap)));
        return warnings;
    }
    let mut warnings = idle_rules(phrases.rules.iter().collect(), &entries, heap);
    let root = root_shape(loaded, heap);
    warnings.extend(idle_entries(loaded, phrases, root.as_ref(), heap));
    if let Some((root, text)) = root.as_ref().zip(loaded.declared_root.as_ref()) {
        let mothers = phrases.rules.iter().map(Part::mother);
        let signs: Vec<_> = entries.iter().map(Part::of_entry).chain(mothers).collect();
        if !Part(root, None).fits_any(&signs, heap) {
            let message =
                format!("no sentence can have a reading: no rule or entry fits the root `{text}`");
            let help = "`parse_root` describes the whole sign, as the mother of a rule does";
            warnings.push(Diagnostic::warning(message).with_help(help));
        }
    }
    warnings
}

fn with_space(loaded: &Grammar, word: &str, entry: &Entry, heap: &mut Heap) -> Option<Diagnostic> {
    if !word.contains(' ') {
        return None;
    }
    let message = format!("no sentence can use `{word}`: it is split into words at each space");
    let warning = Diagnostic::warning(message).with_help("write a string for each word");
    Some(Diagnostic { span: loaded.notation.instance(entry.name.name(), heap)?.1, ..warning })
}

/// Rules with a daughter that matches no entry and no mother of a rule that can apply.
fn idle_rules(mut idle: Vec<&Rule>, entries: &[Entry], heap: &mut Heap) -> Vec<Diagnostic> {
    let mut signs: Vec<_> = entries.iter().map(Part::of_entry).collect();
    let mut unmatched = |rule: &Rule, signs: &[Part]| {
        Part::daughters(rule).position(|daughter| !daughter.fits_any(signs, heap))
    };
    loop {
        let before = idle.len();
        idle.retain(|rule| {
            let applies = unmatched(rule, &signs).is_none();
            signs.extend(applies.then(|| Part::mother(rule)));
            !applies
        });
        if idle.len() == before {
            break;
        }
    }
    let warn = |rule: &&Rule| {
        let (name, daughter) = (rule.name, unmatched(rule, &signs)? + 1);
        let message =
            format!("the rule `{name}` can never apply: nothing can be its daughter {daughter}");
        Some(Diagnostic { span: rule.span.clone(), ..Diagnostic::warning(message) })
    };
    idle.iter().filter_map(warn).collect()
}

/// What the declared root is sure to say of a sign.
fn root_shape(loaded: &Grammar, heap: &mut Heap) -> Option<Frozen> {
    let root = loaded.compiled.root.as_ref()?;
    let (mark, root) = (heap.mark(), heap.thaw(&root.0));
    let (sign, goal) = (heap.argument(root, 0), heap.argument(root, 1));
    let goal = heap.split(goal, atoms::COLON).map_or(goal, |[_, inner]| inner);
    let shape = apply(&loaded.compiled.program, heap, goal).ok().map(|()| heap.freeze(sign));
    heap.release(mark);
    shape
}

/// Words that can be no daughter, no input of a lexical rule, and no sentence of their own.
fn idle_entries(
    loaded: &Grammar,
    phrases: &PhraseGrammar,
    root: Option<&Frozen>,
    heap: &mut Heap,
) -> Vec<Diagnostic> {
    let takes_any =
        |rule: &Rule| matches!(rule.body, Body::Relation { fixed_daughters: false, .. });
    if phrases.rules.iter().any(takes_any) {
        return Vec::new();
    }
    let shape = |rule| lexical_rule_shape(&loaded.compiled.program, rule);
    let lexical_rules: Vec<_> = loaded.statements(Kind::LexicalRule).filter_map(shape).collect();
    let mut uses: Vec<_> = phrases.rules.iter().flat_map(Part::daughters).collect();
    uses.extend(lexical_rules.iter().map(|shape| Part(shape, Some(0))));
    match root {
        Some(root) => uses.push(Part(root, None)),
        None => uses.extend(phrases.rules.iter().map(Part::mother)),
    }
    let warn = |statement: &Statement| {
        let word = statement.name()?;
        let entries = phrases.lexicon.look_up(&[word.to_string()], heap).entries;
        if entries.is_empty() || entries.iter().any(|it| Part::of_entry(it).fits_any(&uses, heap)) {
            return None;
        }
        let message =
            format!("the entry for `{word}` can never be used: it fits no daughter of any rule");
        Some(Diagnostic::warning(message).at(&statement.span))
    };
    loaded.statements(Kind::Entry).filter_map(warn).collect()
}
