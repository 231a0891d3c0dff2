//! Makes rules, entries, roots and labels of the instances, as the settings say.

use std::sync::Arc;

use grimoire_engine::signature::{Feature, Signature};
use grimoire_engine::source::{Diagnostic, Files, Source, Span};
use grimoire_engine::term::{Atom, Cell, Frozen, Heap, Terms, atoms};
use grimoire_magic::chart::RuleId;

use super::compile::QUICK_CHECK_INSTANCE;
use super::description::{Description, ListFeatures, Step, follow_path, scratch};
use super::entries::{Entries, LexicalEntry};
use super::expand::{Constraint, diagnose};
use super::feeding::Feeding;
use super::generation::Parts;
use super::labels::Labels;
use super::lexicon::{Instance, TdlLexicon};
use super::maxent::Maxent;
use super::morphology::{Morphology, fold_case};
use super::mrs::{Idioms, Semantics};
use super::places::{Place, Places};
use super::reader::{Definitions, Item, Status};
use super::resolve::{ListNames, find_feature, find_path, find_type};
use super::settings::Settings;
use super::syntax::ListName;
use super::tokenizer::Tokenizer;
use super::{Compiled, CompiledRule, TdlOptions, quick_check};

const USUAL_AFFIX_CHAIN: usize = 20;

pub struct Compiler<'a> {
    pub settings: &'a Settings,
    pub definitions: &'a Definitions,
    pub constraints: &'a [Constraint<'a>],
    pub signature: Arc<Signature>,
    pub heap: Heap,
    pub lists: ListNames,
    pub places: Places,
    pub files: &'a mut Files,
    pub report: &'a mut Vec<Diagnostic>,
}

fn same_name(name: Atom, text: &str) -> bool {
    name.name().to_lowercase() == text.to_lowercase()
}

impl Compiler<'_> {
    pub(super) fn compile(
        mut self,
        described: Vec<(&Item, Description)>,
        type_places: Vec<Vec<Place>>,
        options: &TdlOptions,
    ) -> Option<Compiled> {
        let depth =
            self.settings.number(&["ortho-max-rules", "orthographemics-maximum-chain-depth"]);
        let mut morphology =
            Morphology::new(self.checked(depth).flatten().unwrap_or(USUAL_AFFIX_CHAIN));
        let orthography = self.path(&["orth-path"], "STEM");
        let (mut entries, mut rules, mut instances, mut plain) = (vec![], vec![], vec![], vec![]);
        let (mut generic_entries, mut idioms) = (Vec::new(), Vec::new());
        let (mut token_rules, mut filtering_rules) = (Vec::new(), Vec::new());
        for (item, description) in described {
            let (name, place) = (Atom::new(item.name().text()), self.places.of(&item.parts[0]));
            let instance = Instance::new(name, place, description);
            if item.status == Status::Entry {
                let words = self.words(item, &instance, orthography.as_deref());
                entries.push(LexicalEntry { instance, words });
                continue;
            }
            match (self.expand(item, &instance), item.status) {
                (None, _) => {}
                (Some(structure), Status::Plain) => plain.push((name, structure)),
                (Some(_), Status::Generic) => {
                    generic_entries.push(instance);
                    continue;
                }
                (Some(structure), Status::Idiom) => idioms.push(structure),
                (Some(structure), Status::TokenMapping) => {
                    token_rules.extend(self.mapping_rule(item, &instance, &structure));
                }
                (Some(structure), Status::LexicalFiltering) => {
                    filtering_rules.extend(self.mapping_rule(item, &instance, &structure));
                }
                (Some(structure), _) => {
                    if let Some(affix) = &item.parts[0].affix {
                        let added =
                            morphology.add_affix(rules.len(), affix, &self.definitions.letters);
                        self.checked(added);
                    }
                    rules.push(self.rule(item, &instance, &structure));
                }
            }
            instances.push(instance);
        }
        self.irregular_forms(&mut morphology, &mut rules);
        let deleted_daughters = self.features(&["deleted-daughters"]);
        morphology.feeding = Feeding::new(&rules, &deleted_daughters, &mut self.heap);
        let tokenizer = Tokenizer::new(self.settings, self.files);
        let token_mapping = self.token_mapping(token_rules);
        let (lists, has_tokens) = (self.list_features(), token_mapping.is_some());
        let semantics =
            Semantics::new(self.settings, &self.signature, lists, has_tokens, self.files);
        let (tokenizer, semantics) = (self.checked(tokenizer), self.checked(semantics));
        let filters = self.filters(filtering_rules, options);
        let idioms = self.idioms(idioms, &plain);
        let affixes = rules.iter().zip(0..).filter(|(rule, _)| rule.is_affix);
        let affix_rules = affixes.map(|(rule, id)| (rule.name.name().to_lowercase(), id)).collect();
        let mut restrictor = self.features(&["parsing-packing-restrictor", "packing-restrictor"]);
        let bookkeeping = token_mapping.as_ref().map(|it| self.bookkeeping(it, &entries));
        let bookkeeping = bookkeeping.unwrap_or_default();
        if !restrictor.is_empty() {
            restrictor.extend(&bookkeeping);
        }
        let roots = self.roots(&plain);
        let generation = self.generation(&Parts {
            rules: &rules,
            generic_entries: &generic_entries,
            plain: &plain,
            parsing_roots: &roots,
            bookkeeping: &bookkeeping,
        });
        Some(Compiled {
            roots,
            generation: Arc::new(generation),
            labels: self.labels(plain),
            deleted_daughters,
            packing_restrictor: Some(restrictor).filter(|features| !features.is_empty()),
            quick_check: self.quick_check(),
            model: self.model(&rules).map(Arc::new),
            semantics: Arc::new(semantics?.with_idioms(idioms)),
            lexicon: Arc::new(TdlLexicon {
                entries: Entries::new(entries),
                morphology,
                tokenizer: tokenizer?,
                generic_entries,
                affix_rules,
                token_mapping,
                filters,
                places: self.places,
                skips_generic_entries: self.definitions.has_generic_entries,
            }),
            signature: self.signature,
            lists: self.lists,
            rules,
            instances,
            type_places,
        })
    }

    /// A file that grammars are often shared without. If it is missing, a warning says what follows.
    pub(super) fn optional_file(&mut self, setting: &str, loss: &str) -> Option<Arc<Source>> {
        let sources = self.settings.files(&[setting], "", self.files).map_err(|error| {
            let warning = Diagnostic::warning(format!("{}, so {loss}", error.message));
            Diagnostic { span: error.span, ..warning }
        });
        self.checked(sources)?.into_iter().next()
    }

    fn model(&mut self, rules: &[CompiledRule]) -> Option<Maxent> {
        let source = self.optional_file("maxent-model", "readings are not ranked")?;
        let model = Maxent::read(&source, rules.iter().map(|rule| rule.name), self.report);
        self.checked(model)
    }

    /// As in ACE, idioms are checked only if a root says which readings have none.
    fn idioms(&mut self, rules: Vec<Frozen>, plain: &[(Atom, Frozen)]) -> Option<Idioms> {
        if !self.definitions.has_idiom_rules {
            return None;
        }
        let Some(name) = self.settings.values(&["non-idiom-root"]).first() else {
            let warning = Diagnostic::warning("without a `non-idiom-root`, idioms are not checked");
            let span = self.settings.values(&["idiom-rules"]).first().cloned();
            self.report.push(Diagnostic { span, ..warning });
            return None;
        };
        let (_, plain_root) = self.root(name, plain)?;
        let [input, context] = ["INPUT", "CONTEXT"].map(|name| self.path(&[], name));
        Some(Idioms { plain_root, rules, input, context })
    }

    pub(super) fn checked<T>(&mut self, outcome: Result<T, Diagnostic>) -> Option<T> {
        outcome.map_err(|error| self.report.push(error)).ok()
    }

    pub(super) fn path(&self, names: &[&str], usual: &str) -> Option<Vec<Feature>> {
        find_path(&self.signature, &self.settings.words(names, usual))
    }

    /// Settings are often shared between grammars, so a feature that this one lacks is passed over.
    pub(super) fn features(&self, names: &[&str]) -> Vec<Feature> {
        let names = self.settings.values(names).iter();
        names.filter_map(|name| find_feature(&self.signature, name.text())).collect()
    }

    pub(super) fn list_features(&self) -> Option<ListFeatures> {
        let feature = |name| self.signature.feature_named(self.lists.get(name));
        Some(ListFeatures { first: feature(ListName::First)?, rest: feature(ListName::Rest)? })
    }

    fn elements(&mut self, node: Cell, path: Option<&[Feature]>) -> Vec<Cell> {
        let list = path.and_then(|path| follow_path(&mut self.heap, node, path));
        let elements = self.list_features().zip(list);
        elements.map_or(Vec::new(), |(lists, list)| lists.elements(&mut self.heap, list, None))
    }

    pub(super) fn expand(&mut self, item: &Item, instance: &Instance) -> Option<Frozen> {
        let expanded = instance.description.expand(&mut self.heap);
        self.checked(expanded.map_err(|failure| diagnose(item, &failure, &self.heap)))
    }

    /// The words of an entry that spells them out as a closed list, as nearly all do.
    fn stated_words(
        &self,
        description: &Description,
        orthography: &[Feature],
    ) -> Option<Vec<Atom>> {
        let ListFeatures { first, rest } = self.list_features()?;
        let null = Step::Type(self.signature.type_named(self.lists.get(ListName::Null))?);
        let (mut words, mut length) = (Vec::new(), None);
        description.leaves(|path, leaf| {
            let Some(below) = path.strip_prefix(orthography) else { return };
            let position = below.iter().take_while(|&&feature| feature == rest).count();
            match (leaf, &below[position..]) {
                (Step::Text(word), &[last]) if last == first && position == words.len() => {
                    words.push(word)
                }
                (_, []) if leaf == null => length = Some(position),
                _ => {}
            }
        });
        (length == Some(words.len())).then_some(words)
    }

    fn words(
        &mut self,
        item: &Item,
        instance: &Instance,
        orthography: Option<&[Feature]>,
    ) -> Box<[Atom]> {
        let stated = orthography.and_then(|path| self.stated_words(&instance.description, path));
        let words = stated.or_else(|| {
            let structure = self.expand(item, instance)?;
            let mark = self.heap.mark();
            let node = self.heap.thaw(&structure);
            let elements = self.elements(node, orthography).into_iter();
            let words: Option<_> = elements.map(|word| self.heap.atom_of(word)).collect();
            self.heap.release(mark);
            Some(words.unwrap_or_default())
        });
        if words.as_ref().is_some_and(Vec::is_empty) {
            let path = self.settings.words(&["orth-path"], "STEM");
            let message =
                format!("the entry `{}` has no list of strings at `{path}`", instance.name);
            self.report.push(Diagnostic::warning(message).at(item.name()));
        }
        words.iter().flatten().map(|word| Atom::new(&fold_case(word.name()))).collect()
    }

    fn rule(
        &mut self,
        item: &Item,
        &Instance { name, place, .. }: &Instance,
        structure: &Frozen,
    ) -> CompiledRule {
        let mark = self.heap.mark();
        let mother = self.heap.thaw(structure);
        let daughters = self.elements(mother, self.path(&["rule-args-path"], "ARGS").as_deref());
        let marker = self.path(&["keyarg-marker-path"], "KEY-ARG");
        let yes = find_type(&self.signature, &self.settings.words(&["true-type"], "+"));
        let key = daughters.iter().position(|&daughter| {
            let value =
                marker.as_ref().and_then(|path| follow_path(&mut self.heap, daughter, path));
            value.zip(yes).is_some_and(|(value, yes)| self.heap.head(value) == Cell::unfilled(yes))
        });
        let shape = self.heap.compound(atoms::TUPLE, &[&[mother], &daughters[..]].concat());
        let shape = self.heap.freeze(shape);
        let shape = self.heap.unfill(&shape, true);
        self.heap.release(mark);

        let is_affix = item.parts[0].affix.is_some();
        let is_lexical = is_affix || item.status == Status::LexicalRule;
        if daughters.is_empty() || is_lexical && daughters.len() > 1 {
            let wanted = if is_lexical { "one daughter" } else { "a list of daughters" };
            let path = self.settings.words(&["rule-args-path"], "ARGS");
            let message = format!("the rule `{name}` must have {wanted} at `{path}`");
            self.report.push(Diagnostic::error(message).at(item.name()));
        }
        let spanning = self.settings.values(&["spanning-only-rules"]);
        let spanning_only = spanning.iter().any(|rule| same_name(name, rule.text()));
        CompiledRule {
            name,
            place,
            shape,
            is_lexical,
            is_affix,
            key: key.unwrap_or(0),
            spanning_only,
        }
    }

    /// A rule that has irregular forms changes spelling, whether or not it has patterns.
    fn irregular_forms(&mut self, morphology: &mut Morphology, rules: &mut [CompiledRule]) {
        let tables = self.settings.files(&["irregular-forms", "irregs-file"], "", self.files);
        let suffix = self.settings.words(&["irregular-form-rule-suffix", "lex-rule-suffix"], "");
        let names: Vec<String> = rules.iter().map(|rule| rule.name.name().to_lowercase()).collect();
        let mut find_rule = |name: &Span| -> Result<RuleId, Diagnostic> {
            let full = format!("{}{suffix}", name.text()).to_lowercase();
            let rule =
                names.iter().position(|name| *name == full).filter(|&id| rules[id].is_lexical);
            rule.inspect(|&id| rules[id].is_affix = true).ok_or_else(|| {
                let message =
                    format!("there is no lexical rule `{full}`, so its forms are left out");
                Diagnostic::warning(message)
                    .at(name)
                    .suggesting(&full, names.iter().map(String::as_str))
            })
        };
        let exclusive =
            self.settings.switch("irregular-forms-only").unwrap_or(!self.settings.is_pet());
        for table in self.checked(tables).unwrap_or_default() {
            morphology.add_irregular_forms(&table, exclusive, &mut find_rule, self.report);
        }
    }

    fn roots(&mut self, plain: &[(Atom, Frozen)]) -> Vec<(Atom, Frozen)> {
        let named = self.settings.values(&["parsing-roots", "start-symbols"]);
        if named.is_empty() {
            return Vec::from_iter(
                plain.iter().find(|(name, _)| same_name(*name, "root")).cloned(),
            );
        }
        named.iter().filter_map(|name| self.root(name, plain)).collect()
    }

    /// The instance, or else the type, that a setting names.
    pub(super) fn root(&mut self, name: &Span, plain: &[(Atom, Frozen)]) -> Option<(Atom, Frozen)> {
        let as_type = || {
            let of = find_type(&self.signature, name.text())?;
            Some((self.signature.info(of).name, Frozen::new([Cell::unfilled(of)])))
        };
        let instance = plain.iter().find(|(known, _)| same_name(*known, name.text()));
        let root = instance.cloned().or_else(as_type);
        let instances = &self.definitions.instances;
        let is_broken = |number: usize| instances.items[number].status == Status::Plain;
        if root.is_none() && !instances.number_of(name.text()).is_some_and(is_broken) {
            let error = Diagnostic::error(format!("the root `{}` is not defined", name.text()));
            let names = plain.iter().map(|(name, _)| name.name());
            self.report.push(error.at(name).suggesting(name.text(), names));
        }
        root
    }

    fn labels(&mut self, plain: Vec<(Atom, Frozen)>) -> Labels {
        // PET's `label-path` is about something else.
        let setting: &[&str] = if self.settings.is_pet() { &[] } else { &["label-path"] };
        let name = self.path(setting, "LABEL-NAME").or_else(|| self.path(setting, "LNAME"));
        let paths = [name, self.path(&[], "META-PREFIX"), self.path(&[], "META-SUFFIX")];
        let in_sign =
            self.path(&["recursive-label-path-in-sign"], "SYNSEM NON-LOCAL SLASH LIST FIRST");
        let in_label = self.path(&["recursive-label-path-in-label"], "SYNSEM LOCAL");
        let mut labels =
            Labels { gap_paths: in_sign.zip(in_label).map(Into::into), ..Labels::default() };
        for (_, structure) in plain {
            let text = |path: &Option<Vec<Feature>>| {
                scratch(&mut self.heap, |heap| {
                    let node = heap.thaw(&structure);
                    follow_path(heap, node, path.as_ref()?).and_then(|value| heap.atom_of(value))
                })
            };
            match paths.each_ref().map(text) {
                [Some(name), ..] => labels.labels.push((name, structure)),
                [_, Some(before), Some(after)] => labels.metas.push(([before, after], structure)),
                _ => {}
            }
        }
        labels
    }

    /// The paths only save time, so a fault in them is a warning.
    fn quick_check(&mut self) -> Vec<Vec<Feature>> {
        let instances = &self.definitions.instances;
        if let Some(number) = instances.number_of(&self.settings.words(QUICK_CHECK_INSTANCE, "")) {
            let ranked = quick_check::from_instance(&instances.items[number].parts[0]);
            return quick_check::resolve(ranked, &self.signature);
        }
        let programs = self.settings.files(&["quickcheck-code"], "", self.files);
        let paths = programs.and_then(|programs| {
            let ranked = programs.first().map(quick_check::from_program).transpose()?;
            Ok(quick_check::resolve(ranked.unwrap_or_default(), &self.signature))
        });
        let as_warning = |error: Diagnostic| Diagnostic {
            span: error.span,
            ..Diagnostic::warning(error.message)
        };
        self.checked(paths.map_err(as_warning)).unwrap_or_default()
    }
}
