//! ACE's `config.tdl` and PET's `.set` files, which share the syntax `name := value ... .`
//!
//! Callers ask for a setting by all its names: ACE's first, then PET's.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use grimoire_engine::Map;
use grimoire_engine::source::{Diagnostic, Files, Source, Span};
use nom::Parser;
use nom::branch::alt;
use nom::bytes::complete::{tag, take_while1};
use nom::character::complete::char;
use nom::combinator::{opt, verify};
use nom::sequence::preceded;

use super::reader::{check_include, read_in, read_named};
use super::scan::{Cursor, Scanned, identifier, string, unescape};

#[derive(Default)]
pub struct Settings {
    /// The values are without their quotes or `$`, and still escaped.
    values: Map<String, Vec<Span>>,
    /// The folder of the grammar, if these are PET's settings, whose file names start from there.
    pet_folder: Option<PathBuf>,
    /// The TDL files to read, in order.
    pub grammar_files: Vec<Arc<Source>>,
}

fn is_ace_config(source: &Source) -> bool {
    source.text.lines().any(|line| line.trim_start().starts_with("grammar-top"))
}

/// A dot inside a bare value is part of it; one at its end closes the setting.
fn bare_value(input: &str) -> Scanned<'_> {
    let (_, word) = take_while1(|c: char| !c.is_whitespace() && !";\"".contains(c)).parse(input)?;
    let word = word.strip_suffix('.').unwrap_or(word);
    verify(tag(word), |word: &str| !word.is_empty() && word != ":=").parse(input)
}

impl Settings {
    /// The settings for an ACE configuration, or for a top file that has some beside it.
    pub fn find(path: &Path, files: &mut Files) -> Result<Settings, Diagnostic> {
        let source = files.read(path)?;
        if is_ace_config(&source) {
            return Settings::for_ace(&source, files);
        }
        let folder = path.parent().unwrap_or(Path::new(""));
        let own = Path::new(path.file_name().unwrap_or_default()).with_extension("set");
        let sets = [Path::new("flop.set"), &own].map(|name| folder.join("pet").join(name));
        let sets: Vec<_> = sets.into_iter().filter(|set| files.exists(set)).collect();
        let config = folder.join("ace/config.tdl");
        if sets.is_empty() && files.exists(&config) {
            let mut settings = Settings::for_ace(&files.read(&config)?, files)?;
            settings.grammar_files = vec![source];
            return Ok(settings);
        }
        let mut settings = Settings { pet_folder: Some(folder.into()), ..Settings::default() };
        for set in sets {
            settings.read(&files.read(&set)?, files, &mut Vec::new())?;
        }
        let mut grammar_files = settings.files(&["preload-files"], ".tdl", files)?;
        grammar_files.push(source);
        grammar_files.extend(settings.files(&["postload-files"], ".tdl", files)?);
        Ok(Settings { grammar_files, ..settings })
    }

    fn for_ace(source: &Arc<Source>, files: &mut Files) -> Result<Settings, Diagnostic> {
        let mut settings = Settings::default();
        settings.read(source, files, &mut Vec::new())?;
        settings.grammar_files = settings.files(&["grammar-top"], ".tdl", files)?;
        if settings.grammar_files.is_empty() {
            return Err(Diagnostic::error("`grammar-top` names no file").at(&source.span(0, 0)));
        }
        Ok(settings)
    }

    fn read(
        &mut self,
        source: &Arc<Source>,
        files: &mut Files,
        open: &mut Vec<Arc<Source>>,
    ) -> Result<(), Diagnostic> {
        open.push(Arc::clone(source));
        let mut cursor = Cursor::new(source);
        while !cursor.rest.is_empty() {
            let name =
                cursor.need(preceded(opt(char(':')), identifier), "the name of a setting")?;
            let mut values = Vec::new();
            if name == "include" || cursor.eat(":=") {
                let value = || alt((string, preceded(opt(char('$')), bare_value)));
                values
                    .extend(std::iter::from_fn(|| cursor.take(value())).map(|v| source.span_of(v)));
            }
            cursor.need(char('.'), &format!("`.` after the setting `{name}`"))?;
            for file in values.iter().filter(|_| name == "include") {
                let included =
                    read_named(files, file, if self.is_pet() { ".set" } else { ".tdl" })?;
                check_include(open, &included, file)?;
                self.read(&included, files, open)?;
            }
            self.values.insert(name.to_lowercase(), values);
        }
        open.pop();
        Ok(())
    }

    pub fn is_pet(&self) -> bool {
        self.pet_folder.is_some()
    }

    fn get(&self, names: &[&str]) -> Option<&[Span]> {
        names.iter().find_map(|name| self.values.get(*name)).map(Vec::as_slice)
    }

    pub fn values(&self, names: &[&str]) -> &[Span] {
        self.get(names).unwrap_or_default()
    }

    pub fn text(&self, names: &[&str]) -> Option<String> {
        self.values(names).first().map(|value| unescape(value.text()).into_owned())
    }

    /// The values with spaces between them, or `usual` if the setting is not there.
    pub fn words(&self, names: &[&str], usual: &str) -> String {
        let join = |values: &[Span]| values.iter().map(Span::text).collect::<Vec<_>>().join(" ");
        self.get(names).map_or(usual.into(), join)
    }

    /// A switch is on if it is there without a value, or with one that affirms.
    pub fn is_on(&self, name: &str) -> bool {
        let affirms = |value: &Span| {
            ["yes", "true", "enabled", "on", "t", "1"].contains(&&*value.text().to_lowercase())
        };
        self.get(&[name]).is_some_and(|values| values.iter().all(affirms))
    }

    pub fn number(&self, names: &[&str]) -> Result<Option<usize>, Diagnostic> {
        let parse = |value: &Span| {
            value.text().parse().map_err(|_| Diagnostic::error("expected a number").at(value))
        };
        self.values(names).first().map(parse).transpose()
    }

    pub fn file(
        &self,
        name: &Span,
        extension: &str,
        files: &mut Files,
    ) -> Result<Arc<Source>, Diagnostic> {
        match &self.pet_folder {
            Some(folder) => read_in(files, folder, name, extension),
            None => read_named(files, name, extension),
        }
    }

    pub fn files(
        &self,
        names: &[&str],
        extension: &str,
        files: &mut Files,
    ) -> Result<Vec<Arc<Source>>, Diagnostic> {
        let named = self.values(names).iter().filter(|name| !name.text().is_empty());
        named.map(|name| self.file(name, extension, files)).collect()
    }
}
