//! The Regular Expression Pre-Processor (Dridan and Oepen 2012), after DELPH-IN's specification.
//!
//! Rules rewrite the sentence in turn, and the result is split at a pattern. A numbered group runs
//! until it changes nothing. Text that a mask has matched can be moved, but not changed or split.
//!
//! Text that a rule copies from a group keeps its place in the sentence. Text that a rule writes
//! takes the place of what was matched between the groups on either side of it.

use std::ops::Range;
use std::sync::Arc;

use fancy_regex::Captures;
use grimoire_engine::source::{Diagnostic, Files, Source, Span};
use grimoire_engine::{Map, with_stack};
use serde::{Deserialize, Serialize};

use super::pattern::Pattern;
use super::reader::{check_include, read_named};

/// Groups that never settle are stopped when the rules have read this many bytes in all.
const MOST_WORK: usize = 1 << 20;

#[derive(Clone, Serialize, Deserialize)]
enum Piece {
    Letter(char),
    Group(usize),
}

fn pieces(replacement: &str) -> Vec<Piece> {
    let mut chars = replacement.chars();
    let next = || {
        Some(match chars.next()? {
            '\\' => match chars.next().unwrap_or('\\') {
                digit @ '0'..='9' => Piece::Group(digit as usize - '0' as usize),
                't' => Piece::Letter('\t'),
                other => Piece::Letter(other),
            },
            other => Piece::Letter(other),
        })
    };
    std::iter::from_fn(next).collect()
}

#[derive(Serialize, Deserialize)]
enum Rule {
    Rewrite(Pattern, Vec<Piece>),
    Mask(Pattern),
    Call { group: usize, repeat: bool },
}

#[derive(Serialize, Deserialize)]
pub struct Repp {
    /// The first is the main module.
    groups: Vec<Vec<Rule>>,
    separator: Pattern,
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Mask {
    None,
    Start,
    Inside,
}

/// A range of characters in the sentence as it was given.
type Origin = (usize, usize);

/// A string with a mask and an origin for each byte.
#[derive(Default)]
struct Text {
    string: String,
    masks: Vec<Mask>,
    origins: Vec<Origin>,
}

impl Text {
    fn new(sentence: &str) -> Text {
        let mut text = Text::default();
        for (position, letter) in sentence.chars().enumerate() {
            text.push(letter, (position, position + 1));
        }
        text
    }

    fn push(&mut self, letter: char, origin: Origin) {
        self.string.push(letter);
        self.masks.resize(self.string.len(), Mask::None);
        self.origins.resize(self.string.len(), origin);
    }

    /// Where some bytes came from. An empty range lies just after the byte before it.
    fn origin(&self, range: Range<usize>) -> Origin {
        let before = self.origins[..range.start].last().map_or(0, |&(_, end)| end);
        let origins = self.origins[range].iter().copied();
        origins.reduce(|a, b| (a.0.min(b.0), a.1.max(b.1))).unwrap_or((before, before))
    }

    fn append(&mut self, from: &Text, range: Range<usize>) {
        self.string.push_str(&from.string[range.clone()]);
        self.masks.extend(&from.masks[range.clone()]);
        self.origins.extend(&from.origins[range]);
    }

    fn masked(&self, range: Range<usize>) -> impl Iterator<Item = (&u8, &Mask)> {
        let bytes = self.string.as_bytes()[range.clone()].iter().zip(&self.masks[range]);
        bytes.filter(|(_, mask)| **mask != Mask::None)
    }

    fn mask(&mut self, pattern: &Pattern) -> Option<()> {
        for found in pattern.for_text(&self.string)?.find_iter(&self.string) {
            if let Some((first, rest)) = self.masks[found.ok()?.range()].split_first_mut() {
                *first = if *first == Mask::Inside { Mask::Inside } else { Mask::Start };
                rest.fill(Mask::Inside);
            }
        }
        Some(())
    }

    /// What replaces a match, unless that would harm masked text.
    fn replacement(&self, found: &Captures, range: Range<usize>, pieces: &[Piece]) -> Option<Text> {
        let mut new = Text::default();
        let group = |piece: &Piece| match *piece {
            Piece::Group(number) => found.get(number).map(|group| group.range()),
            Piece::Letter(_) => None,
        };
        let mut copied = range.start;
        for (place, piece) in pieces.iter().enumerate() {
            if let Some(group) = group(piece) {
                copied = copied.max(group.end);
                new.append(self, group);
            } else if let Piece::Letter(letter) = *piece {
                let next = pieces[place..].iter().find_map(group).map_or(range.end, |it| it.start);
                new.push(letter, self.origin(copied..next.max(copied)));
            }
        }
        let before = self.masks[..range.start].last().unwrap_or(&Mask::None);
        let previous = std::iter::once(before).chain(&new.masks);
        let mut pairs = previous.zip(new.masks.iter().chain(self.masks.get(range.end)));
        let is_split = pairs.any(|pair| pair == (&Mask::None, &Mask::Inside));
        (!is_split && new.masked(0..new.masks.len()).eq(self.masked(range))).then_some(new)
    }

    fn rewrite(&mut self, pattern: &Pattern, pieces: &[Piece]) -> Option<()> {
        let regex = pattern.for_text(&self.string)?;
        if !regex.is_match(&self.string).ok()? {
            return Some(());
        }
        let (mut result, mut done) = (Text::default(), 0);
        for found in regex.captures_iter(&self.string) {
            let found = found.ok()?;
            let range = found.get(0).map_or(done..done, |whole| whole.range());
            if let Some(new) = self.replacement(&found, range.clone(), pieces) {
                result.append(self, done..range.start.max(done));
                result.append(&new, 0..new.masks.len());
                done = range.end;
            }
        }
        result.append(self, done..self.masks.len());
        *self = result;
        Some(())
    }
}

impl Repp {
    /// Calls of modules other than the `active` ones do nothing.
    pub fn read(
        main: &Arc<Source>,
        active: &[Arc<Source>],
        files: &mut Files,
    ) -> Result<Repp, Diagnostic> {
        let mut reader =
            Reader { active, files, groups: Vec::new(), open: Vec::new(), separator: None };
        reader.module(main)?;
        let separator = reader.separator.ok_or_else(|| {
            Diagnostic::error("no `:` line says where to split tokens").at(&main.span(0, 0))
        })?;
        Ok(Repp { groups: reader.groups, separator })
    }

    /// Gives up if a group does not settle, or a pattern backtracks too much.
    pub fn tokenize(&self, sentence: &str) -> Option<Vec<(String, Origin)>> {
        let mut text = Text::new(sentence);
        self.run(0, &mut text, &mut (MOST_WORK + 1000 * sentence.len()))?;
        let (mut ranges, mut start) = (Vec::new(), 0);
        for separator in self.separator.for_text(&text.string)?.find_iter(&text.string) {
            let separator = separator.ok()?;
            ranges.push(start..separator.start());
            start = separator.end();
        }
        ranges.push(start..text.string.len());
        ranges.retain(|range| !range.is_empty());
        let token = |range: Range<usize>| (text.string[range.clone()].into(), text.origin(range));
        Some(ranges.into_iter().map(token).collect())
    }

    fn run(&self, group: usize, text: &mut Text, allowance: &mut usize) -> Option<()> {
        for rule in &self.groups[group] {
            *allowance = allowance.checked_sub(text.string.len() + 64)?;
            match rule {
                Rule::Rewrite(pattern, pieces) => text.rewrite(pattern, pieces)?,
                Rule::Mask(pattern) => text.mask(pattern)?,
                Rule::Call { group, repeat } => loop {
                    let before = text.string.clone();
                    with_stack(|| self.run(*group, text, allowance))?;
                    if !repeat || text.string == before {
                        break;
                    }
                },
            }
        }
        Some(())
    }
}

/// The groups of the module that is being read.
struct Module {
    /// The module's own group, and the numbered ones that are open, with the lines that open them.
    open: Vec<(usize, Span)>,
    /// Each numbered group, with its first call for as long as it is undefined.
    numbered: Map<String, (usize, Option<Span>)>,
}

struct Reader<'a> {
    active: &'a [Arc<Source>],
    files: &'a mut Files,
    groups: Vec<Vec<Rule>>,
    open: Vec<Arc<Source>>,
    separator: Option<Pattern>,
}

impl Reader<'_> {
    fn new_group(&mut self) -> usize {
        self.groups.push(Vec::new());
        self.groups.len() - 1
    }

    fn module(&mut self, source: &Arc<Source>) -> Result<usize, Diagnostic> {
        let group = self.new_group();
        let mut module =
            Module { open: vec![(group, source.span(0, 0))], numbered: Map::default() };
        self.file(source, &mut module)?;
        if let Some((_, at)) = module.open.get(1) {
            return Err(Diagnostic::error("this group is never closed").at(at));
        }
        match module.numbered.values().find_map(|(_, call)| call.as_ref()) {
            Some(call) => Err(Diagnostic::error("this group is not defined").at(call)),
            None => Ok(group),
        }
    }

    fn file(&mut self, source: &Arc<Source>, module: &mut Module) -> Result<(), Diagnostic> {
        self.open.push(Arc::clone(source));
        for line in source.text.lines().filter(|line| !line.trim().is_empty()) {
            let rule = self.line(source, line, module)?;
            self.groups[module.open[module.open.len() - 1].0].extend(rule);
        }
        self.open.pop();
        Ok(())
    }

    fn line(
        &mut self,
        source: &Arc<Source>,
        line: &str,
        module: &mut Module,
    ) -> Result<Option<Rule>, Diagnostic> {
        let error = |message: &str| Err(Diagnostic::error(message).at(&source.span_of(line)));
        let pattern = |text| Pattern::new(text).map_err(|error| error.at(&source.span_of(text)));
        let (operator, operand) = line.split_at_checked(1).unwrap_or_default();
        let name = source.span_of(operand.trim());
        match operator {
            ";" | "@" => {}
            ":" if module.open[0].0 == 0 => self.separator = Some(pattern(operand)?),
            ":" => {}
            "=" => return Ok(Some(Rule::Mask(pattern(operand)?))),
            "!" => {
                let Some((search, replacement)) = operand.split_once('\t') else {
                    return error("expected a tab between the pattern and its replacement");
                };
                let pieces = pieces(replacement.trim_start_matches('\t'));
                return Ok(Some(Rule::Rewrite(pattern(search)?, pieces)));
            }
            "<" => {
                let included = read_named(self.files, &name, ".rpp")?;
                check_include(&self.open, &included, &name)?;
                self.file(&included, module)?;
            }
            ">" => return self.call(&name, module),
            "#" if !name.text().is_empty() => {
                let group = self.numbered(&name, module);
                module.numbered.insert(name.text().into(), (group, None));
                module.open.push((group, name));
            }
            "#" if module.open.len() > 1 => drop(module.open.pop()),
            "#" => return error("no group is open"),
            _ => return error("a line of REPP starts with one of `! : = < > # @ ;`"),
        }
        Ok(None)
    }

    fn numbered(&mut self, name: &Span, module: &mut Module) -> usize {
        let undefined = || (self.new_group(), Some(name.clone()));
        module.numbered.entry(name.text().into()).or_insert_with(undefined).0
    }

    fn call(&mut self, name: &Span, module: &mut Module) -> Result<Option<Rule>, Diagnostic> {
        if name.text().bytes().all(|byte| byte.is_ascii_digit()) {
            return Ok(Some(Rule::Call { group: self.numbered(name, module), repeat: true }));
        }
        let is_named =
            |source: &&Arc<Source>| source.path.file_stem() == Some(name.text().as_ref());
        let Some(source) = self.active.iter().find(is_named) else { return Ok(None) };
        check_include(&self.open, source, name)?;
        Ok(Some(Rule::Call { group: self.module(source)?, repeat: false }))
    }
}
