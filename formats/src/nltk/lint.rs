//! What `check` says of a grammar that NLTK would load in silence.

use std::sync::Arc;

use grimoire_engine::source::{Diagnostic, Source, is_slip, nearest};
use grimoire_engine::{Map, Set};

use super::categories::NAMELESS;
use super::syntax::{Category, File, Symbol, Value};

/// Looking for a near name takes time in proportion to the grammar.
const MAX_SUGGESTIONS: usize = 100;

pub fn lint(source: &Arc<Source>, file: &File) -> Vec<Diagnostic> {
    let mut warnings = undefined_categories(source, file);
    for symbol in file.alternatives().flat_map(|alternative| alternative.symbols) {
        if let Symbol::Word(word) = *symbol
            && word.trim().contains(' ')
        {
            let message =
                format!("no sentence can use `{word}`: it is split into words at each space");
            let warning =
                Diagnostic::warning(message).with_help("put each word in quotes of its own");
            warnings.push(warning.at(&source.span_of(word)));
        }
    }
    warnings.extend(stray_features(source, file));
    warnings
}

fn undefined_categories(source: &Arc<Source>, file: &File) -> Vec<Diagnostic> {
    let defined: Set<_> = file.productions.iter().map(|it| it.mother.type_name()).collect();
    if defined.contains(NAMELESS) {
        return Vec::new();
    }
    let daughters = file.alternatives().flat_map(|alternative| alternative.daughters());
    let names = daughters.map(Category::type_name);
    let undefined = names.filter(|&name| name != NAMELESS && !defined.contains(name));
    let warn = |(number, name): (usize, &str)| {
        let warning = Diagnostic::warning(format!("no production has the category `{name}`"));
        let known = if number < MAX_SUGGESTIONS { defined.len() } else { 0 };
        let help = match nearest(name, defined.iter().copied().take(known)) {
            Some(meant) if name.len() > 1 => format!("did you mean `{meant}`?"),
            _ => format!("add a production for it, or write a word in quotes: `'{name}'`"),
        };
        warning.at(&source.span_of(name)).with_help(help)
    };
    undefined.enumerate().map(warn).collect()
}

/// A feature that occurs once meets no other value, so it can make no difference.
fn stray_features(source: &Arc<Source>, file: &File) -> Vec<Diagnostic> {
    let mut uses = Map::<&str, Vec<&str>>::default();
    let mut pending: Vec<_> = file.start.iter().collect();
    pending.extend(file.productions.iter().map(|production| &production.mother));
    pending.extend(file.alternatives().flat_map(|alternative| alternative.daughters()));
    while let Some(category) = pending.pop() {
        pending.extend(category.slash.as_deref());
        for (name, value) in &category.features {
            uses.entry(name).or_default().push(name);
            if let Value::Structure(inner) = value {
                pending.push(inner);
            }
        }
    }
    let common = || uses.iter().filter(|(_, all)| all.len() > 1).map(|(&name, _)| name);
    let warn = |all: &Vec<&str>| {
        let [name] = all[..] else { return None };
        let meant = common().find(|it| it.eq_ignore_ascii_case(name) || is_slip(name, it))?;
        let warning = Diagnostic::warning(format!("the feature `{name}` occurs nowhere else"));
        Some(warning.at(&source.span_of(name)).with_help(format!("did you mean `{meant}`?")))
    };
    uses.values().filter_map(warn).collect()
}
