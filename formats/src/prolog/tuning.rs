//! Declarations of how to evaluate: the strategy, key daughters, the quick check and the switches.
//! None changes a reading. Of two about the same thing, the later counts.

use std::sync::Arc;

use grimoire_engine::signature::{Feature, Signature};
use grimoire_engine::source::Diagnostic;
use grimoire_engine::syntax::{Syntax, quote_atom};
use grimoire_engine::term::{Atom, Cell, Frozen, Terms, atoms};
use grimoire_magic::chart::Rule;
use grimoire_magic::{Grammar as CompiledGrammar, Options, Strategy};

use super::control::{expected, items};
use super::dialect::typed_syntax;
use crate::Grammar;
use crate::ale::{feature_named, type_named};

pub const TUNING_DECLARATIONS: [&str; 6] = [
    "strategy",
    "disable",
    "key_daughter",
    "quick_check",
    "quick_check_paths",
    "restriction_depth",
];

type Switch = (&'static str, fn(&mut Options) -> &mut bool);

/// The optimisations that `disable` can name.
pub const SWITCHES: [Switch; 6] = [
    ("rule_filter", |options| &mut options.rule_filter),
    ("key_driven", |options| &mut options.key_driven),
    ("hyper_active", |options| &mut options.hyper_active),
    ("packing", |options| &mut options.packing),
    ("unfilling", |options| &mut options.unfilling),
    ("memo", |options| &mut options.memo),
];

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Tuning {
    Strategy(Strategy),
    /// A position in [`SWITCHES`].
    Disable(usize),
    /// For the rules of a name, the daughter to match first, from 0.
    KeyDaughter(Atom, usize),
    QuickCheck(Vec<Vec<Feature>>),
    QuickCheckPaths(usize),
    RestrictionDepth(usize),
}

pub(super) fn is_tuning(terms: &Frozen, declaration: Cell) -> bool {
    terms.functor_of(declaration).is_some_and(|it| TUNING_DECLARATIONS.contains(&it.name().name()))
}

impl Tuning {
    pub(super) fn read(
        grammar: &CompiledGrammar,
        terms: &Frozen,
        term: Cell,
    ) -> Result<Tuning, Diagnostic> {
        let name = terms.functor_of(term).map_or("", |functor| functor.name().name());
        match (name, &terms.arguments(term)[..]) {
            ("strategy", &[name]) => strategy(terms, name).map(Tuning::Strategy),
            ("disable", &[name]) => switch(terms, name).map(Tuning::Disable),
            ("key_daughter", &[rule, position]) => key_daughter(grammar, terms, rule, position),
            ("quick_check", &[paths]) => {
                let read = |term| path(&grammar.program.signature, terms, term);
                items(terms, paths)
                    .into_iter()
                    .map(read)
                    .collect::<Result<_, _>>()
                    .map(Tuning::QuickCheck)
            }
            ("quick_check_paths", &[count]) => natural(terms, count).map(Tuning::QuickCheckPaths),
            ("restriction_depth", &[depth]) => natural(terms, depth).map(Tuning::RestrictionDepth),
            _ => Err(expected("another number of arguments", terms, term)),
        }
    }

    /// The declaration, as `declare` takes it.
    pub fn written(&self, signature: &Signature) -> String {
        match self {
            Tuning::Strategy(strategy) => format!("strategy({})", strategy.name()),
            Tuning::Disable(switch) => format!("disable({})", SWITCHES[*switch].0),
            Tuning::KeyDaughter(rule, key) => {
                format!("key_daughter({}, {})", quote_atom(rule.name()), key + 1)
            }
            Tuning::QuickCheck(paths) => {
                let line = |path: &Vec<Feature>| {
                    let steps: Vec<_> =
                        path.iter().map(|&it| written_step(signature, it)).collect();
                    format!("\n    [{}]", steps.join(", "))
                };
                format!("quick_check([{}])", paths.iter().map(line).collect::<Vec<_>>().join(","))
            }
            Tuning::QuickCheckPaths(count) => format!("quick_check_paths({count})"),
            Tuning::RestrictionDepth(depth) => format!("restriction_depth({depth})"),
        }
    }
}

fn natural(terms: &Frozen, term: Cell) -> Result<usize, Diagnostic> {
    let number = terms.integer_of(term).and_then(|number| usize::try_from(number).ok());
    number.ok_or_else(|| expected("a whole number", terms, term))
}

fn strategy(terms: &Frozen, term: Cell) -> Result<Strategy, Diagnostic> {
    let words = terms.split(term, atoms::MINUS).map_or(vec![term], |pair: [Cell; 2]| pair.into());
    let words: Option<Vec<_>> = words.iter().map(|&it| terms.atom_of(it).map(Atom::name)).collect();
    let named = words.and_then(|words| Strategy::named(&words.join("-").replace('_', "-")));
    named.ok_or_else(|| expected(&one_of(&Strategy::ALL.map(Strategy::name)), terms, term))
}

fn switch(terms: &Frozen, term: Cell) -> Result<usize, Diagnostic> {
    let (names, name) = (SWITCHES.map(|(name, _)| name), terms.atom_of(term).map(Atom::name));
    let position = names.iter().position(|&known| Some(known) == name);
    position.ok_or_else(|| expected(&one_of(&names), terms, term))
}

fn one_of(names: &[&str]) -> String {
    format!("one of `{}`", names.join("`, `"))
}

pub fn daughter_count(rule: &Rule) -> usize {
    rule.shape.head(Frozen::ROOT).width() - 1
}

fn key_daughter(
    grammar: &CompiledGrammar,
    terms: &Frozen,
    rule: Cell,
    position: Cell,
) -> Result<Tuning, Diagnostic> {
    let name = terms.atom_of(rule).ok_or_else(|| expected("the name of a rule", terms, rule))?;
    let rules = || grammar.phrases.iter().flat_map(|phrases| &phrases.rules);
    let most =
        rules().filter(|rule| rule.name == name).map(daughter_count).max().ok_or_else(|| {
            let error = Diagnostic::error(format!("there is no rule `{name}`"));
            error.suggesting(name.name(), rules().map(|rule| rule.name.name()))
        })?;
    let key = natural(terms, position)?.checked_sub(1).filter(|&key| key < most);
    let key =
        key.ok_or_else(|| expected(&format!("a daughter from 1 to {most}"), terms, position))?;
    Ok(Tuning::KeyDaughter(name, key))
}

/// Reads `f:g` or `[f, g]`. Where several types have a feature of one name, `type/f` says which.
fn path(signature: &Signature, terms: &Frozen, path: Cell) -> Result<Vec<Feature>, Diagnostic> {
    let step = |step| {
        let Some([of, name]) = terms.split(step, atoms::SLASH) else {
            return feature_named(signature, terms, step);
        };
        let of = type_named(signature, terms, of)?;
        let feature = terms.atom_of(name).and_then(|name| signature.feature_of(of, name));
        feature.ok_or_else(|| expected("a type and one of its features", terms, step))
    };
    let steps = terms.list_of(path).unwrap_or_else(|| terms.operands(path, atoms::COLON));
    if steps.len() > usize::from(u8::MAX) {
        return Err(Diagnostic::error("a quick-check path can have at most 255 features"));
    }
    steps.into_iter().map(step).collect()
}

fn written_step(signature: &Signature, feature: Feature) -> String {
    let info = signature.feature(feature);
    if signature.feature_named(info.name) == Some(feature) {
        return quote_atom(info.name.name()).into();
    }
    format!("{}/{}", operand(signature.info(info.introduced_by).name), operand(info.name))
}

/// A name as it must be written beside an operator.
pub fn operand(name: Atom) -> String {
    let (operators, text) = (typed_syntax(&Syntax::default()).operators, quote_atom(name.name()));
    let is_plain = operators.prefix(name).or(operators.infix(name)).is_none()
        && text.starts_with(|c: char| c.is_alphabetic() || c == '\'');
    if is_plain { text.into() } else { format!("({text})") }
}

impl Grammar {
    /// The options as the grammar's declarations change them.
    pub fn tuned_options(&self, mut options: Options) -> Options {
        for tuning in &self.tuning {
            match tuning {
                Tuning::Strategy(strategy) => options.strategy = Some(*strategy),
                Tuning::Disable(switch) => *SWITCHES[*switch].1(&mut options) = false,
                Tuning::QuickCheck(paths) => options.quick_check_paths = paths.len(),
                Tuning::QuickCheckPaths(count) => options.quick_check_paths = *count,
                Tuning::RestrictionDepth(depth) => options.restriction_depth = *depth,
                Tuning::KeyDaughter(..) => {}
            }
        }
        options
    }

    /// The grammar with the key daughters and quick-check paths that are declared.
    pub fn tuned_grammar(&self) -> CompiledGrammar {
        let mut grammar = self.compiled.clone();
        for tuning in &self.tuning {
            match (tuning, &mut grammar.phrases) {
                (Tuning::QuickCheck(paths), Some(phrases)) => {
                    Arc::make_mut(phrases).quick_check.clone_from(paths);
                }
                (&Tuning::KeyDaughter(name, key), Some(phrases)) => {
                    let rules = Arc::make_mut(phrases).rules.iter_mut();
                    let rules =
                        rules.filter(|rule| rule.name == name && key < daughter_count(rule));
                    rules.for_each(|rule| rule.key = key);
                }
                _ => {}
            }
        }
        grammar
    }
}
