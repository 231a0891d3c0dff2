//! Reads the settings and the rules for generation. No fault in them keeps a grammar from parsing.

use grimoire_engine::Set;
use grimoire_engine::signature::Feature;
use grimoire_engine::source::Diagnostic;
use grimoire_engine::term::{Atom, Frozen};

use super::{LazyIndex, Resources};
use crate::tdl::CompiledRule;
use crate::tdl::instances::Compiler;
use crate::tdl::lexicon::Instance;
use crate::tdl::mapping::MappingRule;
use crate::tdl::reader::{Item, Status};
use crate::tdl::resolve::Resolver;
use crate::tdl::syntax::ListName;

/// The parts of a grammar that the settings for generation refer to.
pub struct Parts<'a> {
    pub rules: &'a [CompiledRule],
    pub generic_entries: &'a [Instance],
    /// The instances that can be roots.
    pub plain: &'a [(Atom, Frozen)],
    pub parsing_roots: &'a [(Atom, Frozen)],
    /// The features that only record where a sign comes from.
    pub bookkeeping: &'a [Feature],
}

impl Compiler<'_> {
    pub(in crate::tdl) fn generation(&mut self, parts: &Parts) -> Resources {
        let of_parsing = std::mem::replace(self.report, self.definitions.generation_faults.clone());
        let (triggers, post_generation_rules) = self.generation_rules();
        let named = self.settings.values(&["generation-roots"]).iter();
        let mut roots: Vec<_> = named.filter_map(|name| self.root(name, parts.plain)).collect();
        if roots.is_empty() {
            roots = parts.parsing_roots.to_vec();
        }
        let ignored_rules = self.listed_names("generation-ignore-rules");
        let ignored_rules: Set<&str> = ignored_rules.split(' ').collect();
        let is_ignored = |&rule: &usize| {
            ignored_rules.contains(parts.rules[rule].name.name().to_lowercase().as_str())
        };
        let ignored_entries = self.listed_names("generation-ignore-lexemes");
        if let Some(fixup) = self.settings.values(&["generation-fixup-rules"]).first() {
            let message = "`generation-fixup-rules` is not supported: an MRS is taken as it is";
            self.report.push(Diagnostic::warning(message).at(fixup));
        }
        let faults = std::mem::replace(self.report, of_parsing).into_iter();
        let stored = |it: Diagnostic| (it.message, it.span.map(|span| self.places.of_span(&span)));
        Resources {
            faults: faults.map(stored).collect(),
            roots,
            restrictor: self.generation_restrictor(parts.bookkeeping),
            filters_indices: self.settings.switch("index-accessibility-filtering") != Some(false),
            ignored_entries,
            ignored_rules: (0..parts.rules.len()).filter(is_ignored).collect(),
            generic_entries: self.generic_entries_to_generate(parts.generic_entries),
            triggers,
            trigger_path: self.path(&[], "FLAGS TRIGGER"),
            post_generation_rules,
            orthography: self.path(&["orth-path"], "STEM"),
            lists: self.list_features(),
            null: self.signature.type_named(self.lists.get(ListName::Null)),
            index: LazyIndex::default(),
        }
    }

    fn generation_rules(&mut self) -> (Vec<Instance>, Vec<MappingRule>) {
        let (mut triggers, mut mapping_rules) = (Vec::new(), Vec::new());
        let definitions = self.definitions;
        for item in &definitions.generation_rules {
            let Some(instance) = self.resolved(item) else { continue };
            if item.status == Status::Trigger {
                triggers.push(instance);
            } else if let Some(structure) = self.expand(item, &instance) {
                mapping_rules.extend(self.mapping_rule(item, &instance, &structure));
            }
        }
        self.resolve_jumps(&mut mapping_rules);
        (triggers, mapping_rules)
    }

    fn resolved(&mut self, item: &Item) -> Option<Instance> {
        let mut resolver = Resolver::new(&self.signature, &self.lists, true);
        let description = resolver.description(&item.parts);
        let name = Atom::new(item.name().text());
        if let Some(error) = resolver.errors().find(Diagnostic::is_error) {
            let message = format!("{}, so generation leaves out `{name}`", error.message);
            self.report.push(Diagnostic { message, ..error });
            return None;
        }
        Some(Instance::new(name, self.places.of(&item.parts[0]), description))
    }

    /// The names in the file of a setting, in lower case and with spaces between them.
    fn listed_names(&mut self, setting: &str) -> String {
        let Some(source) = self.optional_file(setting, "generation ignores nothing by it") else {
            return String::new();
        };
        let lines = source.text.lines().map(|line| line.split(';').next().unwrap_or_default());
        lines.flat_map(str::split_whitespace).collect::<Vec<_>>().join(" ").to_lowercase()
    }

    /// Unpacking uses the full structures, so hiding more than the grammar asks changes no result.
    /// The lists of an MRS must be hidden, or else no two orders of the same words would be packed.
    fn generation_restrictor(&self, bookkeeping: &[Feature]) -> Vec<Feature> {
        let mut features = self.features(&["generation-packing-restrictor"]);
        let paths = [
            ("mrs-rels-list", "RELS"),
            ("mrs-hcons-list", "HCONS"),
            ("mrs-icons-list", "ICONS"),
            ("rule-rels-path", "C-CONT"),
            ("orth-path", "STEM"),
        ];
        for (setting, usual) in paths {
            let path = self.path(&[setting], usual).unwrap_or_default();
            features.extend(if setting == "orth-path" { path.last() } else { path.first() });
        }
        features.extend(bookkeeping);
        features
    }

    /// All of them, unless the settings choose.
    fn generic_entries_to_generate(&self, entries: &[Instance]) -> Vec<usize> {
        let chosen = self.settings.values(&["generic-les-for-semantic-index"]);
        let is_chosen = |&number: &usize| {
            let name = entries[number].name.name();
            chosen.is_empty() || chosen.iter().any(|it| it.text().eq_ignore_ascii_case(name))
        };
        (0..entries.len()).filter(is_chosen).collect()
    }
}
