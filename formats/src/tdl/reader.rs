//! Follows includes and environments, and sorts what they hold into types and instances.

use std::collections::hash_map::Entry;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use grimoire_engine::source::{Diagnostic, Files, Source, Span};
use grimoire_engine::{Map, with_stack};

use super::scan::unescape;
use super::settings::Settings;
use super::syntax::{self, Definition, Statement};

/// Deeper nesting can only be a loop through links that hide a file's identity.
const DEEPEST_INCLUDE: usize = 200;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Status {
    Entry,
    Rule,
    LexicalRule,
    /// A root, a label, or anything else that is only looked up by name.
    Plain,
    /// An entry for unknown words.
    Generic,
    Trigger,
    PostGeneration,
    TokenMapping,
    LexicalFiltering,
    Idiom,
}

/// A definition followed by its addenda.
pub struct Item {
    pub parts: Vec<Definition>,
    pub status: Status,
}

impl Item {
    pub fn name(&self) -> &Span {
        &self.parts[0].name
    }
}

/// One name space, in order of definition. Names ignore case.
#[derive(Default)]
pub struct Items {
    pub items: Vec<Item>,
    numbers: Map<String, usize>,
    addenda: Vec<Definition>,
}

impl Items {
    pub fn number_of(&self, name: &str) -> Option<usize> {
        self.numbers.get(&name.to_lowercase()).copied()
    }

    pub fn names(&self) -> impl Iterator<Item = &str> {
        self.items.iter().map(|item| item.name().text())
    }

    fn add(&mut self, definition: Definition, status: Status, report: &mut Vec<Diagnostic>) {
        if definition.is_addendum {
            return self.addenda.push(definition);
        }
        let item = Item { parts: vec![definition], status };
        match self.numbers.entry(item.name().text().to_lowercase()) {
            Entry::Occupied(known) if self.items[*known.get()].status == status => {
                let (earlier, name) = (&mut self.items[*known.get()], item.name());
                let message =
                    format!("`{}` replaces its definition at {}", name.text(), earlier.name());
                report.push(Diagnostic::warning(message).at(name));
                *earlier = item;
            }
            // An entry may share its name with a rule or a root.
            entry => {
                entry.insert_entry(self.items.len());
                self.items.push(item);
            }
        }
    }

    fn attach_addenda(&mut self, report: &mut Vec<Diagnostic>) {
        for addendum in std::mem::take(&mut self.addenda) {
            let name = addendum.name.text();
            match self.number_of(name) {
                Some(number) => self.items[number].parts.push(addendum),
                None => {
                    let error = Diagnostic::error(format!("`{name}` has `:+` but no definition"));
                    report.push(error.at(&addendum.name).suggesting(name, self.names()));
                }
            }
        }
    }
}

#[derive(Default)]
pub struct Definitions {
    pub types: Items,
    pub instances: Items,
    /// The letters of each letter set and wild card, under its name with the `!` or `?`.
    pub letters: Map<String, String>,
    /// A file could not be read, so names may be missing through no fault of their users.
    pub incomplete: bool,
    pub has_generic_entries: bool,
    /// Whether the file of idiom rules was read.
    pub has_idiom_rules: bool,
    /// The trigger rules and the rules of post-generation mapping. Nothing refers to them by name.
    pub generation_rules: Vec<Item>,
    /// What was wrong with the file of trigger rules.
    pub generation_faults: Vec<Diagnostic>,
}

/// Reads the file that `name` names beside the file it stands in, trying `extension` as well.
pub fn read_named(
    files: &mut Files,
    name: &Span,
    extension: &str,
) -> Result<Arc<Source>, Diagnostic> {
    let folder = name.source.path.parent().unwrap_or(Path::new(""));
    read_in(files, folder, name, extension)
}

pub fn read_in(
    files: &mut Files,
    folder: &Path,
    name: &Span,
    extension: &str,
) -> Result<Arc<Source>, Diagnostic> {
    let plain = folder.join(&*unescape(name.text()));
    let mut extended = plain.clone().into_os_string();
    extended.push(extension);
    let extended = PathBuf::from(extended);
    let is_plain =
        !files.exists(&extended) && (plain.extension().is_some() || files.exists(&plain));
    files.read(if is_plain { &plain } else { &extended }).map_err(|error| error.at(name))
}

/// Fails if including `source` from the files that are `open` would never end.
pub fn check_include(
    open: &[Arc<Source>],
    source: &Arc<Source>,
    at: &Span,
) -> Result<(), Diagnostic> {
    if open.len() > DEEPEST_INCLUDE || open.iter().any(|outer| Arc::ptr_eq(outer, source)) {
        return Err(Diagnostic::error(format!("{} includes itself", source.path.display())).at(at));
    }
    Ok(())
}

pub fn read(settings: &Settings, files: &mut Files, report: &mut Vec<Diagnostic>) -> Definitions {
    let (open, environments) = (Vec::new(), Vec::new());
    let definitions = Definitions::default();
    let mut reader = Reader { settings, files, report, open, environments, definitions };
    settings.grammar_files.iter().for_each(|source| reader.file(source));
    reader.close_environments();
    for begin in &settings.blocks {
        let (statements, _) =
            syntax::parse_block(&begin.source, begin.start as usize, reader.report);
        reader.statements(&begin.source, statements);
        reader.close_environments();
    }
    reader.idiom_rules();
    reader.trigger_rules();
    let mut definitions = reader.definitions;
    if !definitions.incomplete {
        definitions.types.attach_addenda(report);
        definitions.instances.attach_addenda(report);
    }
    definitions
}

struct Environment {
    /// `None` for types.
    status: Option<Status>,
    at: Span,
}

struct Reader<'a> {
    settings: &'a Settings,
    files: &'a mut Files,
    report: &'a mut Vec<Diagnostic>,
    open: Vec<Arc<Source>>,
    environments: Vec<Environment>,
    definitions: Definitions,
}

impl Reader<'_> {
    fn file(&mut self, source: &Arc<Source>) {
        let statements = syntax::parse(source, self.report);
        self.statements(source, statements);
    }

    fn close_environments(&mut self) {
        for open in self.environments.drain(..) {
            self.report.push(Diagnostic::warning("this `:begin` has no `:end`").at(&open.at));
        }
    }

    fn idiom_rules(&mut self) {
        for name in self.settings.values(&["idiom-rules"]) {
            match self.settings.file(name, "", self.files) {
                Ok(source) => {
                    self.environments =
                        vec![Environment { status: Some(Status::Idiom), at: name.clone() }];
                    self.file(&source);
                    self.definitions.has_idiom_rules = true;
                }
                Err(error) => {
                    let message = format!("{}, so idioms are not checked", error.message);
                    self.report.push(Diagnostic::warning(message).at(name));
                }
            }
        }
    }

    fn trigger_rules(&mut self) {
        let (of_parsing, was_incomplete) = (self.report.len(), self.definitions.incomplete);
        for name in self.settings.values(&["generation-trigger-rules"]) {
            match self.settings.file(name, "", self.files) {
                Ok(source) => {
                    self.environments =
                        vec![Environment { status: Some(Status::Trigger), at: name.clone() }];
                    self.file(&source);
                }
                Err(error) => {
                    let message = format!("{}, so there are no trigger rules", error.message);
                    self.report.push(Diagnostic::warning(message).at(name));
                }
            }
        }
        self.definitions.generation_faults = self.report.split_off(of_parsing);
        self.definitions.incomplete = was_incomplete;
    }

    fn statements(&mut self, source: &Arc<Source>, statements: Vec<Statement>) {
        self.open.push(Arc::clone(source));
        for statement in statements {
            if let Err(error) = self.statement(statement) {
                self.report.push(error);
            }
        }
        self.open.pop();
    }

    fn statement(&mut self, statement: Statement) -> Result<(), Diagnostic> {
        match statement {
            Statement::Begin { instances, status, at } => {
                let status = status.map_or(Status::Plain, |name| self.status(&name));
                self.environments.push(Environment { status: instances.then_some(status), at });
            }
            Statement::End { instances, at } => {
                if self.environments.pop().is_none_or(|open| open.status.is_some() != instances) {
                    return Err(Diagnostic::error("this `:end` matches no `:begin`").at(&at));
                }
            }
            Statement::Include(name) => {
                let source = read_named(self.files, &name, ".tdl");
                self.definitions.incomplete |= source.is_err();
                let source = source?;
                check_include(&self.open, &source, &name)?;
                with_stack(|| self.file(&source));
            }
            Statement::Letters(name, letters) => {
                let letters = unescape(letters.text()).to_lowercase();
                self.definitions.letters.insert(name.text().into(), letters);
            }
            Statement::Definition(definition) => return self.define(definition),
        }
        Ok(())
    }

    fn define(&mut self, definition: Definition) -> Result<(), Diagnostic> {
        let status = self.environments.last().and_then(|open| open.status);
        let misplaced_affix = (definition.affix.is_some()
            && !matches!(status, Some(Status::Rule | Status::LexicalRule)))
        .then(|| Diagnostic::error("only a rule can have an affix").at(&definition.name));
        match status {
            None => self.definitions.types.add(definition, Status::Plain, self.report),
            Some(status @ (Status::Trigger | Status::PostGeneration)) => {
                self.definitions.generation_rules.push(Item { parts: vec![definition], status });
            }
            Some(Status::Generic) if !self.settings.has_token_mapping() => {
                self.definitions.has_generic_entries = true;
            }
            Some(status) => self.definitions.instances.add(definition, status, self.report),
        }
        misplaced_affix.map_or(Ok(()), Err)
    }

    fn status(&mut self, name: &Span) -> Status {
        const STANDARD: [(&str, &str, Status); 9] = [
            ("lex-entry", "lexentry-status-values", Status::Entry),
            ("lex-rule", "lexrule-status-values", Status::LexicalRule),
            ("rule", "rule-status-values", Status::Rule),
            ("generic-lex-entry", "generic-lexentry-status-values", Status::Generic),
            ("post-generation-mapping-rule", "", Status::PostGeneration),
            ("token-mapping-rule", "token-mapping-rule-status-values", Status::TokenMapping),
            (
                "lexical-filtering-rule",
                "lexical-filtering-rule-status-values",
                Status::LexicalFiltering,
            ),
            ("root", "", Status::Plain),
            ("label", "", Status::Plain),
        ];
        let text = name.text();
        let known = STANDARD.iter().find(|(standard, setting, _)| {
            standard.eq_ignore_ascii_case(text)
                || self.settings.values(&[setting]).iter().any(|value| value.text() == text)
        });
        known.map(|&(.., status)| status).unwrap_or_else(|| {
            let message =
                format!("instances of the unknown status `{text}` take no part in parsing");
            let names = STANDARD.map(|(standard, ..)| standard);
            self.report.push(Diagnostic::warning(message).at(name).suggesting(text, names));
            Status::Plain
        })
    }
}
