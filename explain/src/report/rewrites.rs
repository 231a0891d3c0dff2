//! What token mapping and lexical filtering did to a sentence.

use std::fmt::{Display, Formatter, Result};

use grimoire_magic::Mention;
use serde::Serialize;

/// Tokens are named by their forms and words by their entries, each with its characters.
#[derive(Serialize)]
pub struct Rewrite {
    pub rule: String,
    pub removed: Vec<String>,
    pub added: Vec<String>,
}

impl Rewrite {
    /// One for each application of a rule. Where a rule only removes, or only changes features, its
    /// applications are listed together.
    pub fn list(applications: &[grimoire_magic::Rewrite]) -> Vec<Rewrite> {
        let are_alike = |left: &grimoire_magic::Rewrite, right: &grimoire_magic::Rewrite| {
            let only_remove = left.added.is_empty() && right.added.is_empty();
            let keep_forms = left.added == left.removed && right.added == right.removed;
            left.rule == right.rule && (only_remove || keep_forms)
        };
        let joined = |run: &[grimoire_magic::Rewrite]| Rewrite {
            rule: run[0].rule.to_string(),
            removed: names(run.iter().flat_map(|it| &it.removed)),
            added: names(run.iter().flat_map(|it| &it.added)),
        };
        applications.chunk_by(are_alike).map(joined).collect()
    }
}

fn names<'a>(mentions: impl Iterator<Item = &'a Mention>) -> Vec<String> {
    let mut names = Vec::new();
    for mention in mentions {
        let name = match mention.characters {
            Some((start, end)) => format!("{}<{start}:{end}>", mention.name),
            None => mention.name.to_string(),
        };
        if !names.contains(&name) {
            names.push(name);
        }
    }
    names
}

impl Display for Rewrite {
    fn fmt(&self, out: &mut Formatter) -> Result {
        let (rule, removed, added) = (&self.rule, self.removed.join(" "), self.added.join(" "));
        if added.is_empty() {
            write!(out, "{rule} removes {removed}")
        } else if removed.is_empty() {
            write!(out, "{rule} adds {added}")
        } else if removed == added {
            write!(out, "{rule} rewrites {removed}")
        } else {
            write!(out, "{rule} turns {removed} into {added}")
        }
    }
}
