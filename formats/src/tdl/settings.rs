//! ACE's `config.tdl` and PET's `.set` files, which share the syntax `name := value ... .`
//!
//! Callers ask for a setting by all its names: ACE's first, then PET's.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use grimoire_engine::Map;
use grimoire_engine::source::{Diagnostic, Files, Source, Span, nearest};
use nom::Parser;
use nom::branch::alt;
use nom::bytes::complete::{tag, tag_no_case, take_while1};
use nom::character::complete::{char, multispace0};
use nom::combinator::{opt, recognize, verify};
use nom::sequence::preceded;

use super::reader::{check_include, read_in, read_named};
use super::scan::{Cursor, Scanned, identifier, string, unescape};
use super::syntax::parse_block;

#[derive(Default)]
pub struct Settings {
    /// The values are without their quotes or `$`, and still escaped.
    values: Map<String, Vec<Span>>,
    /// The folder of the grammar, if these are PET's settings, whose file names start from there.
    pet_folder: Option<PathBuf>,
    /// The TDL files to read, in order.
    pub grammar_files: Vec<Arc<Source>>,
    /// The `:begin` of each block of TDL among the settings. These are read after the files.
    pub blocks: Vec<Span>,
    pub warnings: Vec<Diagnostic>,
}

/// A configuration may leave its `grammar-top` to a file that it includes.
fn is_ace_config(source: &Source) -> bool {
    let is_setting = |line: &str| {
        let name = identifier(line).map_or("", |(_, name)| name);
        ["grammar-top", "parsing-roots", "token-mapping", "maxent-model"].contains(&name)
            || ["generation-roots", "generation-trigger-rules"].contains(&name)
    };
    let mut lines = source.text.lines().map(str::trim_start);
    lines.any(|line| is_setting(line) || config_bracket(line).is_ok())
}

/// `:begin :config.` or `:end :config.`
fn config_bracket(input: &str) -> Scanned<'_> {
    let keyword = alt((tag_no_case(":begin"), tag_no_case(":end")));
    recognize((keyword, multispace0, tag_no_case(":config"), multispace0, char('.'))).parse(input)
}

/// ACE's settings that bear on readings and are not followed here, each with what happens instead.
const UNSUPPORTED: [(&str, &str); 3] = [
    ("fragment-only-rules", "these rules apply like any others"),
    ("transfer", "this is read as a grammar for parsing"),
    ("top-hcons-type", "the top handle is `qeq` to the grammar's"),
];

/// The settings that change readings if they are misspelt, and so go unseen.
const DECISIVE: [&str; 11] = [
    "parsing-roots",
    "deleted-daughters",
    "spanning-only-rules",
    "irregular-forms",
    "chart-dependencies",
    "preprocessor",
    "token-mapping",
    "idiom-rules",
    "non-idiom-root",
    "ortho-max-rules",
    "english-pos-tagger",
];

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
            if cursor.take(config_bracket).is_some() {
                continue;
            }
            if let Some(begin) = cursor.take(tag_no_case(":begin")) {
                // Its errors are reported when it is read as part of the grammar.
                let begin = source.span_of(begin);
                cursor.rest = parse_block(source, begin.start as usize, &mut Vec::new()).1;
                self.blocks.push(begin);
                continue;
            }
            let name =
                cursor.need(preceded(opt(char(':')), identifier), "the name of a setting")?;
            let mut values = Vec::new();
            if name == "include" || cursor.eat(":=") {
                let value = || alt((string, preceded(opt(char('$')), bare_value)));
                values
                    .extend(std::iter::from_fn(|| cursor.take(value())).map(|v| source.span_of(v)));
            }
            if cursor.rest.is_empty() && !self.is_pet() {
                let message = format!("`{name}` has no final `.`, so it is left out, as in ACE");
                self.warnings.push(Diagnostic::warning(message).at(&source.span_of(name)));
                break;
            }
            cursor.need(char('.'), &format!("`.` after the setting `{name}`"))?;
            for file in values.iter().filter(|_| name == "include") {
                let included =
                    read_named(files, file, if self.is_pet() { ".set" } else { ".tdl" })?;
                check_include(open, &included, file)?;
                self.read(&included, files, open)?;
            }
            self.values.insert(name.to_lowercase(), values);
            if !self.is_pet() {
                self.warnings.extend(self.doubt(&source.span_of(name)));
            }
        }
        open.pop();
        Ok(())
    }

    /// A warning about a setting that has just been read, if it will not have the effect it seems to.
    fn doubt(&self, name: &Span) -> Option<Diagnostic> {
        let lower = name.text().to_lowercase();
        if let Some((_, instead)) = UNSUPPORTED.iter().find(|(known, _)| *known == lower) {
            let value = self.words(&[&lower], "");
            let is_usual = ["", "qeq", "no", "false", "disabled"].contains(&&*value);
            let warning = Diagnostic::warning(format!("`{lower}` is not supported: {instead}"));
            return (!is_usual).then(|| warning.at(name));
        }
        let meant = nearest(&lower, DECISIVE)?;
        let warning = Diagnostic::warning(format!("there is no setting `{lower}`")).at(name);
        Some(warning.with_help(format!("did you mean `{meant}`?")))
    }

    /// PET has no switch for this in its settings, only the paths that it needs.
    pub fn has_token_mapping(&self) -> bool {
        self.is_on("token-mapping") || self.is_pet() && self.get(&["lexicon-tokens-path"]).is_some()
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
        self.switch(name).unwrap_or(false)
    }

    /// `None` if the switch is not there.
    pub fn switch(&self, name: &str) -> Option<bool> {
        let affirms = |value: &Span| {
            ["yes", "true", "enabled", "on", "t", "1"].contains(&&*value.text().to_lowercase())
        };
        self.get(&[name]).map(|values| values.iter().all(affirms))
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
