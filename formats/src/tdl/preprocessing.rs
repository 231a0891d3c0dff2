//! Compiles what runs before syntax: token mapping, lexical filtering and chart dependencies.

use grimoire_engine::signature::{Feature, Type};
use grimoire_engine::source::{Diagnostic, Span};
use grimoire_engine::term::{Atom, Frozen};

use super::TdlOptions;
use super::description::{Description, Step};
use super::entries::LexicalEntry;
use super::expand::Constraint;
use super::filtering::{Dependency, Filters};
use super::instances::Compiler;
use super::lexicon::Instance;
use super::mapping::{MappingRule, RulePaths};
use super::reader::{Item, Status};
use super::resolve::{find_feature, find_path, find_type, unknown_feature};
use super::syntax::ListName;
use super::tagger::Tagger;
use super::tokens::TokenMapping;

/// So many entries are looked at to see what they take from their tokens.
const SAMPLED_ENTRIES: usize = 32;

/// The regular expressions of a description, with those that it has from the types it names.
struct Expressions<'a> {
    constraints: &'a [Constraint<'a>],
    /// The types that are being read, which a recursive type would enter again.
    open: Vec<Type>,
    /// The types that have turned out to have none.
    plain: Vec<bool>,
    found: Vec<(Vec<Feature>, Atom)>,
}

impl Expressions<'_> {
    fn collect(&mut self, description: &Description, above: &[Feature]) -> bool {
        let mut has_any = false;
        description.leaves(|path, leaf| match leaf {
            Step::Regex(expression) => {
                let found = ([above, path].concat(), expression);
                if !self.found.contains(&found) {
                    self.found.push(found);
                }
                has_any = true;
            }
            Step::Type(of) if !self.plain[of.index()] && !self.open.contains(&of) => {
                let Some((_, inherited)) = &self.constraints[of.index()] else { return };
                self.open.push(of);
                let inherits = grimoire_engine::with_stack(|| {
                    self.collect(inherited, &[above, path].concat())
                });
                self.open.pop();
                self.plain[of.index()] = !inherits;
                has_any |= inherits;
            }
            _ => {}
        });
        has_any
    }
}

impl Compiler<'_> {
    pub(super) fn mapping_rule(
        &mut self,
        item: &Item,
        instance: &Instance,
        structure: &Frozen,
    ) -> Option<MappingRule> {
        let path = |part: &str| {
            let names = ["lattice", "chart"].map(|it| format!("{it}-mapping-{part}-path"));
            self.path(&[&names[0], &names[1]], &format!("+{part}"))
        };
        let [input, context, output, position, jump] =
            ["input", "context", "output", "position", "jump"].map(path);
        let (constraints, plain) = (self.constraints, vec![false; self.constraints.len()]);
        let mut expressions =
            Expressions { constraints, open: Vec::new(), plain, found: Vec::new() };
        expressions.collect(&instance.description, &[]);

        let lists = self.list_features().ok_or_else(|| "the grammar has no lists".to_owned());
        let rule = lists.and_then(|lists| {
            let paths = RulePaths { input, context, output, position, jump, lists };
            let named = (instance.name, instance.place);
            let rule =
                MappingRule::new(named, structure, &expressions.found, &paths, &mut self.heap)?;
            if item.status == Status::LexicalFiltering && rule.arity.outputs > 0 {
                return Err("a lexical filtering rule can remove words, but not add any".into());
            }
            Ok(rule)
        });
        let error = |fault| Diagnostic::error(format!("in the rule `{}`: {fault}", instance.name));
        self.checked(rule.map_err(|fault| error(fault).at(item.name())))
    }

    /// Spells each jump as its target is spelt, and reports those that have none.
    pub(super) fn resolve_jumps(&mut self, rules: &mut [MappingRule]) {
        let names: Vec<Atom> = rules.iter().map(|rule| rule.name).collect();
        for rule in rules {
            let Some(jump) = rule.jump else { continue };
            rule.jump =
                names.iter().copied().find(|it| it.name().eq_ignore_ascii_case(jump.name()));
            if rule.jump.is_none() {
                let message = format!("`{}` jumps to `{jump}`, which is no such rule", rule.name);
                let span = self.places.span(rule.place);
                self.report.push(Diagnostic { span, ..Diagnostic::error(message) });
            }
        }
    }

    /// The path that a setting gives, if it is set. It is an error if the grammar lacks the path.
    fn set_path(&mut self, name: &str) -> Option<Vec<Feature>> {
        let values = self.settings.values(&[name]);
        let parts: Result<Vec<_>, _> = values.iter().map(|part| self.strict_path(part)).collect();
        self.checked(parts).filter(|parts| !parts.is_empty()).map(|parts| parts.concat())
    }

    fn strict_path(&self, text: &Span) -> Result<Vec<Feature>, Diagnostic> {
        let signature = &self.signature;
        let mut names = text.text().split(['.', ' ']).filter(|name| !name.is_empty());
        find_path(signature, text.text()).ok_or_else(|| {
            let unknown = names.find(|name| find_feature(signature, name).is_none());
            unknown_feature(Some(signature), unknown.unwrap_or_default()).at(text)
        })
    }

    pub(super) fn token_mapping(&mut self, mut rules: Vec<MappingRule>) -> Option<TokenMapping> {
        if !self.settings.has_token_mapping() {
            if let Some(rule) = rules.first() {
                let warning = Diagnostic::warning("the token mapping rules are not applied")
                    .with_help("set `token-mapping := enabled.` in the configuration");
                self.report.push(Diagnostic { span: self.places.span(rule.place), ..warning });
            }
            return None;
        }
        self.resolve_jumps(&mut rules);
        let name = self.settings.words(&["token-type"], "token");
        let form = self.set_path("token-form-path").or_else(|| self.path(&[], "+FORM"));
        let null = self.signature.type_named(self.lists.get(ListName::Null));
        let (Some(token_type), Some(form), Some(lists), Some(null)) =
            (find_type(&self.signature, &name), form, self.list_features(), null)
        else {
            // Configurations are often copied whole, into grammars that have no use for tokens.
            let message = format!("token mapping needs lists, and a type `{name}` that has a form");
            let mut fault = Diagnostic::error(message);
            if rules.is_empty() {
                fault = Diagnostic::warning(fault.message + ", so it is off");
            }
            let span = self.settings.values(&["token-type", "token-mapping"]).first().cloned();
            self.report.push(Diagnostic { span, ..fault });
            return None;
        };
        let ends = [ListName::Front, ListName::Last]
            .map(|name| self.signature.feature_named(self.lists.get(name)));
        let id = self.set_path("token-id-path").and_then(|path| {
            Some([[&path[..], &[ends[0]?]].concat(), [&path[..], &[ends[1]?]].concat()])
        });
        Some(TokenMapping {
            token_type,
            form,
            characters: ["token-from-path", "token-to-path"].map(|name| self.set_path(name)),
            id,
            tags: ["token-postags-path", "token-posprobs-path"].map(|name| self.set_path(name)),
            entry_tokens: self.set_path("lexicon-tokens-path"),
            entry_last_token: self.set_path("lexicon-last-token-path"),
            lists,
            null,
            tagger: self.tagger(),
            rules,
        })
    }

    /// The features that only record which tokens and which rule made a sign. Hiding them while
    /// packing changes no reading, and lets the memo see that signs of other words are alike.
    pub(super) fn bookkeeping(
        &mut self,
        mapping: &TokenMapping,
        entries: &[LexicalEntry],
    ) -> Vec<Feature> {
        let mut features = Vec::new();
        for entry in entries.iter().step_by(entries.len().div_ceil(SAMPLED_ENTRIES).max(1)) {
            if let Ok(sign) = entry.instance.description.expand(&mut self.heap) {
                features.extend(mapping.features_copied_from_tokens(&sign, &mut self.heap));
            }
        }
        features.extend(mapping.entry_tokens.as_ref().and_then(|path| path.first()));
        features.extend(self.path(&["lex-carg-path"], "").and_then(|mut path| path.pop()));
        if let Some([own_semantics, _]) = self.path(&["rule-rels-path"], "").as_deref() {
            features.push(*own_semantics);
        }
        features.retain(|&it| it != mapping.lists.first && it != mapping.lists.rest);
        features.sort_unstable();
        features.dedup();
        features
    }

    fn tagger(&mut self) -> Option<Tagger> {
        if !self.settings.is_on("english-pos-tagger") {
            return None;
        }
        if self.settings.values(&["post-model-path"]).is_empty() {
            let message = "`post-model-path` names no model, so words are not tagged";
            let span = self.settings.values(&["english-pos-tagger"]).first().cloned();
            self.report.push(Diagnostic { span, ..Diagnostic::warning(message) });
        }
        let source = self.optional_file("post-model-path", "words are not tagged")?;
        self.checked(Tagger::read(&source))
    }

    pub(super) fn filters(&mut self, mut rules: Vec<MappingRule>, options: &TdlOptions) -> Filters {
        self.resolve_jumps(&mut rules);
        let is_pet = self.settings.is_pet();
        let is_wanted = options.chart_dependencies || !is_pet;
        Filters {
            rules,
            dependencies: if is_wanted { self.dependencies() } else { Vec::new() },
            dependencies_come_first: is_pet
                || self.settings.is_on("process-chart-dependencies-before-lexical-parsing"),
        }
    }

    fn dependencies(&mut self) -> Vec<Dependency> {
        let pair = |pair: &[Span]| match pair {
            [demand, supply] => Ok([self.strict_path(demand)?, self.strict_path(supply)?]),
            _ => Err(Diagnostic::error("this path has no partner").at(&pair[0])),
        };
        let pairs = self.settings.values(&["chart-dependencies"]).chunks(2).map(pair).collect();
        let mut pairs: Vec<Dependency> = self.checked(pairs).unwrap_or_default();
        if self.settings.is_pet() && !self.settings.is_on("unidirectional-chart-dependencies") {
            pairs.extend(pairs.clone().into_iter().map(|[demand, supply]| [supply, demand]));
        }
        pairs
    }
}
