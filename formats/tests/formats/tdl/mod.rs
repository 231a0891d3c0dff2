//! TDL. Most tests add a few lines to the example grammar, or replace one of its files.

mod errors;
mod mapping;
mod notation;
mod parsing;
mod semantics;
mod unpacking;
mod words;

use std::path::{Path, PathBuf};

use grimoire_engine::source::{Diagnostic, Files, Source};
use grimoire_engine::term::{Frozen, Heap, Terms};
use grimoire_formats::tdl::{self, TdlGrammar, TdlOptions};

const CONFIG: &str = "ace/config.tdl";
const TEXT_CONFIG: &str = "ace/text.tdl";

fn garden_folder() -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("../grammars/garden")
}

#[derive(Clone)]
struct Texts(Vec<(PathBuf, String)>);

impl Texts {
    fn garden() -> Texts {
        Texts::read(CONFIG)
    }

    /// With token mapping and a model.
    fn text_garden() -> Texts {
        Texts::read(TEXT_CONFIG)
    }

    fn read(config: &str) -> Texts {
        let (folder, mut files) = (garden_folder().canonicalize().unwrap(), Files::default());
        tdl::load(&folder.join(config), &mut files, &TdlOptions::default()).unwrap();
        let relative = |path: &Path| path.strip_prefix(&folder).unwrap().to_owned();
        Texts(files.sources().map(|file| (relative(&file.path), file.text.clone())).collect())
    }

    /// Puts text at the start of a file, so that it is on line 1.
    fn adding(mut self, file: &str, text: &str) -> Texts {
        let old = self.0.iter().rfind(|(path, _)| path == Path::new(file));
        let joined = format!("{text}\n{}", old.map_or("", |(_, old)| old));
        self.0.push((file.into(), joined));
        self
    }

    /// Puts text at the end of a file, where a setting overrides those before it.
    fn appending(self, file: &str, text: &str) -> Texts {
        let old = self.0.iter().rfind(|(path, _)| path == Path::new(file));
        let joined = format!("{}\n{text}", old.map_or("", |(_, old)| old));
        self.replacing(file, &joined)
    }

    fn load_text(self) -> TdlGrammar {
        let loaded = self.load_from(TEXT_CONFIG, TdlOptions::default());
        loaded.unwrap_or_else(|errors| panic!("{}", shown(&errors)))
    }

    fn replacing(mut self, file: &str, text: &str) -> Texts {
        self.0.push((file.into(), text.into()));
        self
    }

    fn load_from(self, top: &str, options: TdlOptions) -> Result<TdlGrammar, Vec<Diagnostic>> {
        tdl::load(Path::new(top), &mut Files::sealed(self.0), &options)
    }

    fn load(self) -> TdlGrammar {
        let loaded = self.load_from(CONFIG, TdlOptions::default());
        loaded.unwrap_or_else(|errors| panic!("{}", shown(&errors)))
    }

    fn errors(self) -> String {
        shown(&self.load_from(CONFIG, TdlOptions::default()).err().expect("it should not load"))
    }
}

fn shown(diagnostics: &[Diagnostic]) -> String {
    diagnostics.iter().map(|diagnostic| format!("{diagnostic}\n")).collect()
}

#[track_caller]
fn assert_contains(text: &str, parts: &[&str]) {
    parts.iter().for_each(|part| assert!(text.contains(part), "no {part:?} in:\n{text}"));
}

fn heap(grammar: &TdlGrammar) -> Heap {
    Heap::new(grammar.signature.clone())
}

fn structure(grammar: &TdlGrammar, term: &str) -> Result<Frozen, String> {
    let term = Source::inline("<term>", term);
    grammar.structure(&term, &mut heap(grammar)).map_err(|error| error.message)
}

/// Each entry that a sentence finds, as `name+rule+rule`, sorted.
fn entries(grammar: &TdlGrammar, sentence: &str) -> Vec<String> {
    let (lexicon, rules) = (&grammar.phrases.lexicon, &grammar.phrases.rules);
    let lookup = lexicon.look_up(&lexicon.tokenize(sentence), &mut heap(grammar));
    let mut found = Vec::new();
    for entry in lookup.entries {
        let pending_affixes = entry.pending_affixes.iter().map(|&rule| rules[rule].name.name());
        found.push(
            std::iter::once(entry.name.name()).chain(pending_affixes).collect::<Vec<_>>().join("+"),
        );
    }
    found.sort();
    found
}
