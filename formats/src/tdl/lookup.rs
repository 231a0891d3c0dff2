//! Finding the entries for the tokens of one lattice.

use std::sync::Arc;

use grimoire_engine::source::Diagnostic;
use grimoire_engine::term::{Atom, Frozen, Heap, Terms};
use grimoire_engine::{Map, Set};
use grimoire_magic::Lattice;
use grimoire_magic::chart::{Entry, Lookup, RuleId};

use super::description::scratch;
use super::lexicon::{Instance, TdlLexicon};
use super::morphology::fold_case;

/// Stems, each with the affix rules that it owes.
type Analyses = Arc<Vec<(String, Vec<RuleId>)>>;

struct Finder<'a> {
    lexicon: &'a TdlLexicon,
    lattice: &'a Lattice,
    /// The form of each token, in lower case.
    forms: Vec<String>,
    /// By a form, and by whether any stem will do. Token mapping makes many tokens of one form.
    analyses: Map<(String, bool), Analyses>,
    lookup: Lookup,
}

/// The tokens of a grammar with token mapping must have their structures.
pub fn find_entries(lexicon: &TdlLexicon, lattice: &Lattice, heap: &mut Heap) -> Lookup {
    let forms = lattice.tokens.iter().map(|token| fold_case(&token.form)).collect();
    let mut finder =
        Finder { lexicon, lattice, forms, analyses: Map::default(), lookup: Lookup::default() };
    for last in 0..lattice.tokens.len() {
        finder.add_entries_ending_in(last, heap);
    }
    if lattice.is_mapped() {
        for generic in &lexicon.generic_entries {
            finder.add_generic(generic, heap);
        }
    }
    finder.lookup
}

impl Finder<'_> {
    fn warn(&mut self, warning: Diagnostic) {
        if self.lookup.warnings.iter().all(|known| known.message != warning.message) {
            self.lookup.warnings.push(warning);
        }
    }

    fn analyse(&mut self, token: usize, takes_any_stem: bool) -> Analyses {
        let (lexicon, form) = (self.lexicon, self.forms[token].clone());
        let affixes = &self.lattice.tokens[token].affixes;
        if !affixes.is_empty() {
            let mut pending_affixes = Vec::new();
            for name in affixes {
                let Some(&rule) = lexicon.affix_rules.get(&name.to_lowercase()) else {
                    self.warn(Diagnostic::warning(format!("there is no affix rule `{name}`")));
                    return Analyses::default();
                };
                pending_affixes.push(rule);
            }
            return Arc::new(vec![(form, pending_affixes)]);
        }
        let key = (form, takes_any_stem);
        if let Some(known) = self.analyses.get(&key) {
            return Arc::clone(known);
        }
        let is_stem =
            |stem: &str| takes_any_stem || lexicon.entries.ending_in(stem).next().is_some();
        let analyses = lexicon.morphology.analyse(&key.0, is_stem);
        if analyses.cut_short {
            let word = &key.0;
            let message = format!("`{word}` has too many analyses into affixes");
            self.lookup.cut_short = Some(Diagnostic::error(message));
        }
        Arc::clone(self.analyses.entry(key).or_insert(Arc::new(analyses.found)))
    }

    /// The paths of tokens that spell some words and then go on with the token `last`.
    fn paths(&self, before: &[Atom], last: usize) -> Vec<Vec<usize>> {
        let tokens = &self.lattice.tokens;
        let mut paths = vec![vec![last]];
        for word in before.iter().rev() {
            let mut longer = Vec::new();
            for path in &paths {
                let fits = |&it: &usize| {
                    tokens[it].to == tokens[path[0]].from && self.forms[it] == word.name()
                };
                longer.extend((0..tokens.len()).filter(fits).map(|it| [&[it], &path[..]].concat()));
            }
            paths = longer;
        }
        paths
    }

    fn structure(&mut self, instance: &Instance, heap: &mut Heap) -> Option<Arc<Frozen>> {
        match instance.structure(heap, &self.lexicon.places) {
            Ok(structure) => Some(structure),
            Err(Diagnostic { message, span, .. }) => {
                self.warn(Diagnostic { span, ..Diagnostic::warning(message) });
                None
            }
        }
    }

    fn add_entries_ending_in(&mut self, last: usize, heap: &mut Heap) {
        let lexicon = self.lexicon;
        for (stem, pending_affixes) in self.analyse(last, false).iter() {
            for entry in lexicon.entries.ending_in(stem) {
                for tokens in self.paths(&entry.words[..entry.words.len() - 1], last) {
                    let Some(bare) = self.structure(&entry.instance, heap) else { break };
                    let structures: Option<Vec<&Frozen>> = tokens
                        .iter()
                        .map(|&it| self.lattice.tokens[it].structure.as_ref())
                        .collect();
                    let structure = match lexicon.token_mapping.as_ref().zip(structures) {
                        Some((mapping, structures)) => scratch(heap, |heap| {
                            let sign = heap.thaw(&bare);
                            mapping.install(sign, &structures, heap).map(Arc::new)
                        }),
                        None => Some(bare),
                    };
                    if let Some(structure) = structure {
                        self.add(&entry.instance, structure, tokens, pending_affixes, heap);
                    }
                }
            }
        }
    }

    /// A generic entry is for any token that unifies into it, with any affixes that the form allows.
    fn add_generic(&mut self, generic: &Instance, heap: &mut Heap) {
        let Some(mapping) = &self.lexicon.token_mapping else { return };
        let Some(bare) = self.structure(generic, heap) else { return };
        let mark = heap.mark();
        let sign = heap.thaw(&bare);
        for (number, token) in self.lattice.tokens.iter().enumerate() {
            let installed =
                |heap: &mut Heap| mapping.install(sign, &[token.structure.as_ref()?], heap);
            let Some(structure) = scratch(heap, installed).map(Arc::new) else { continue };
            let mut seen = Set::default();
            for (_, pending_affixes) in self.analyse(number, true).iter() {
                if seen.insert(pending_affixes) {
                    self.add(generic, Arc::clone(&structure), vec![number], pending_affixes, heap);
                }
            }
        }
        heap.release(mark);
    }

    fn add(
        &mut self,
        instance: &Instance,
        structure: Arc<Frozen>,
        tokens: Vec<usize>,
        pending_affixes: &[RuleId],
        heap: &Heap,
    ) {
        let head = structure.head(Frozen::ROOT);
        let class =
            if head.is_node() { heap.signature().info(head.to_type()).name } else { instance.name };
        self.lookup.entries.push(Entry {
            from: self.lattice.tokens[tokens[0]].from,
            to: self.lattice.tokens[tokens[tokens.len() - 1]].to,
            tokens,
            name: instance.name,
            class,
            structure,
            has_goals: false,
            pending_affixes: pending_affixes.to_vec(),
            terminal: false,
        });
    }
}
