//! The program that Scryer runs for a TDL grammar and its sentences.

use std::cmp::Reverse;
use std::collections::BTreeMap;

use grimoire_engine::Map;
use grimoire_engine::signature::Signature;
use grimoire_engine::source::Diagnostic;
use grimoire_engine::term::{Atom, Frozen};
use grimoire_magic::chart::{PhraseGrammar, Role};
use num_bigint::BigUint;

use super::Sentence;
use crate::export::{HOST, SUPPORT, shape};
use crate::graph::type_name;
use crate::question::too_large;
use crate::term::{Term, atom, list, number, term};

const PARSER: &str = include_str!("../../prolog/tdl.pl");
/// What the support code asks about. Those without facts must still be known.
const UNDEFINED: [(&str, usize); 5] =
    [("gr_active", 2), ("gr_deleted", 1), ("gr_source", 2), ("gr_tdl_rule", 4), ("gr_template", 2)];

struct Writer<'a> {
    signature: &'a Signature,
    /// The facts of each predicate.
    facts: BTreeMap<(&'static str, usize), Vec<Term>>,
    /// The key of each stored structure, by its text.
    keys: Map<String, &'static str>,
}

/// A question without a sentence is one that the engine did not finish.
pub fn program(
    signature: &Signature,
    phrases: &PhraseGrammar,
    sentences: &[Option<&Sentence>],
) -> Result<String, Diagnostic> {
    let mut writer = Writer { signature, facts: BTreeMap::new(), keys: Map::default() };
    writer.types()?;
    writer.rules(phrases)?;
    for (position, sentence) in sentences.iter().enumerate() {
        let case = sentence.map_or(Ok(atom("prepare")), |it| writer.case(it, phrases))?;
        writer.add(term("gr_question", [number(position), case]));
    }
    writer.add(atom("gr_prepare_grammar"));
    let mut program = HOST.to_owned();
    for (name, arity) in UNDEFINED.into_iter().filter(|it| !writer.facts.contains_key(it)) {
        program += &format!(":- dynamic({name}/{arity}).\n");
    }
    program.extend(writer.facts.values().flatten().map(Term::as_clause));
    program.extend(SUPPORT.into_iter().chain([PARSER]));
    Ok(program)
}

impl Writer<'_> {
    fn add(&mut self, fact: Term) {
        self.facts.entry(fact.indicator()).or_default().push(fact);
    }

    /// Stores the part of a structure that `pick` chooses, and returns its key.
    fn store(&mut self, structure: &Frozen, pick: fn(Term) -> Term) -> Result<Term, Diagnostic> {
        let snapshot = shape(self.signature, structure, pick).ok_or_else(too_large)?;
        let text = format!("{snapshot} .");
        if let Some(key) = self.keys.get(&text) {
            return Ok(atom(key));
        }
        let key = Atom::new(&format!("gr_structure_{}", self.keys.len())).name();
        self.add(term("gr_source", [atom(key), atom(Atom::new(&text).name())]));
        self.keys.insert(text, key);
        Ok(atom(key))
    }

    fn types(&mut self) -> Result<(), Diagnostic> {
        let signature = self.signature;
        let mut codes = vec![BigUint::ZERO; signature.types().len()];
        // Each type comes after its supertypes, so its code is whole before it is passed up.
        for (bit, of) in (0..).zip(signature.types().rev()) {
            let mut code = std::mem::take(&mut codes[of.index()]);
            code.set_bit(bit, true);
            for parent in &signature.info(of).parents {
                codes[parent.index()] |= &code;
            }
            let name = atom(type_name(signature, of));
            self.add(term("gr_code", [name.clone(), number(code)]));
            if signature.traits(of).admits_atoms {
                self.add(term("gr_admits_atoms", [name.clone()]));
            }
            if let Some(template) = super::difference::constraint(signature, of) {
                let key = self.store(template, |whole| whole)?;
                self.add(term("gr_template", [name, key]));
            }
        }
        Ok(())
    }

    fn rules(&mut self, phrases: &PhraseGrammar) -> Result<(), Diagnostic> {
        for (position, rule) in phrases.rules.iter().enumerate() {
            let role = match rule.role {
                Role::Phrase => atom("phrase"),
                Role::Lexical => atom("lexical"),
                Role::Affix => term("affix", [number(position)]),
            };
            let span = atom(if rule.spanning_only { "whole" } else { "any" });
            let key = self.store(&rule.shape, |tuple| list(tuple.arguments().to_vec()))?;
            self.add(term("gr_tdl_rule", [atom(rule.name.name()), role, span, key]));
        }
        for &feature in &phrases.deleted_daughters {
            self.add(term("gr_deleted", [atom(self.signature.feature(feature).name.name())]));
        }
        Ok(())
    }

    fn case(&mut self, sentence: &Sentence, phrases: &PhraseGrammar) -> Result<Term, Diagnostic> {
        let roots = phrases.roots.iter().map(|(_, root)| self.store(root, |whole| whole));
        let roots: Vec<_> = roots.collect::<Result<_, _>>()?;
        let mut in_order: Vec<_> = sentence.entries.iter().collect();
        in_order.sort_by_key(|entry| Reverse(entry.from));
        let mut entries = Vec::new();
        for entry in in_order {
            let (from, to, name) = (number(entry.from), number(entry.to), atom(entry.name.name()));
            let key = self.store(&entry.structure, |whole| whole)?;
            entries.push(term(
                "entry",
                [from, to, name, list(entry.pending_affixes.iter().map(number)), key],
            ));
        }
        Ok(term("derivations", [list(entries), number(sentence.end), list(roots)]))
    }
}
