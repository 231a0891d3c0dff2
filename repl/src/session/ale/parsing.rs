//! The commands that parse, and the one that shows what a parse built.

use grimoire_api::items;
use grimoire_api::search::line_end;
use grimoire_engine::machine::Limit;
use grimoire_engine::source::{Diagnostic, Source};
use grimoire_engine::syntax::{ReadTerm, WriteOptions, write_term};
use grimoire_engine::term::{Cell, Heap, Terms, atoms};
use grimoire_magic::Root;

use crate::failure::{Failure, Result, report_all};
use crate::session::{Last, Session, print, print_line, table};

/// A command's arguments, read as one term.
struct Arguments {
    heap: Heap,
    read: ReadTerm,
}

impl Arguments {
    fn read(session: &Session, text: &str) -> Result<Arguments> {
        let (mut heap, text) = (Heap::default(), Source::inline("<query>", text));
        let read = session.loaded.grammar.read_typed(&mut heap, &text)?;
        Ok(Arguments { heap, read })
    }

    fn expected(&self, what: &str) -> Failure {
        Diagnostic::error(format!("expected {what}")).at(&self.read.span).into()
    }

    fn text(&self, session: &Session, term: Cell) -> String {
        let operators = session.loaded.grammar.syntax().operators;
        write_term(&self.heap, term, &WriteOptions::plain(&operators))
    }

    fn words(&self, session: &Session, list: Cell) -> Result<Vec<String>> {
        let words = self.heap.list_of(list).ok_or_else(|| self.expected("a list of words"))?;
        Ok(words.into_iter().map(|word| self.text(session, word)).collect())
    }

    /// The first argument, and the description after it if there is one.
    fn with_root(&self, session: &Session) -> Result<(Cell, Option<Root>)> {
        let Some([first, description]) = self.heap.split(self.read.term, atoms::COMMA) else {
            return Ok((self.read.term, None));
        };
        let operators = session.loaded.grammar.syntax().operators;
        let quoted = WriteOptions::quoted(&operators).with_names(&self.read.variables);
        Ok((first, Some(session.loaded.root(&write_term(&self.heap, description, &quoted))?)))
    }

    fn sentences(&self, session: &Session) -> Result<(Vec<Vec<String>>, Option<Root>)> {
        let (list, root) = self.with_root(session)?;
        let lists = self.heap.list_of(list).ok_or_else(|| self.expected("a list of sentences"))?;
        let sentences = lists.into_iter().map(|words| self.words(session, words));
        Ok((sentences.collect::<Result<_>>()?, root))
    }

    /// Two numbers, in a list or with a comma between them.
    fn range(&self) -> Option<(usize, usize)> {
        let term = self.read.term;
        let pair =
            self.heap.list_of(term).unwrap_or_else(|| self.heap.operands(term, atoms::COMMA));
        let number = |term| usize::try_from(self.heap.integer_of(term)?).ok();
        let [from, to] = pair[..] else { return None };
        number(from).zip(number(to))
    }
}

/// `rec Words` or `rec(Words, Description)`.
pub fn recognise(session: &mut Session, text: &str) -> Result<()> {
    let arguments = Arguments::read(session, text)?;
    let (list, root) = arguments.with_root(session)?;
    let tokens = arguments.words(session, list)?;
    session.parse(&tokens.join(" "), Some(tokens), root)
}

/// `rec_list(Sentences, Description)`.
pub fn recognise_each(session: &mut Session, text: &str) -> Result<()> {
    let (sentences, root) = Arguments::read(session, text)?.sentences(session)?;
    for tokens in sentences {
        recognise_named(session, tokens, root.clone())?;
        while session.has_more {
            session.next()?;
        }
    }
    Ok(())
}

/// `rec_best(Sentences, Description)` stops at the first sentence that has a reading.
pub fn recognise_first(session: &mut Session, text: &str) -> Result<()> {
    let (sentences, root) = Arguments::read(session, text)?.sentences(session)?;
    for tokens in sentences {
        recognise_named(session, tokens, root.clone())?;
        if matches!(session.last, Last::Sentence { readings: 1.., .. }) {
            break;
        }
    }
    Ok(())
}

fn recognise_named(session: &mut Session, tokens: Vec<String>, root: Option<Root>) -> Result<()> {
    let sentence = tokens.join(" ");
    print(format_args!("{sentence}: "))?;
    session.parse(&sentence, Some(tokens), root)
}

/// `edge(From, To)`, between the positions of the last sentence.
pub fn edges(session: &mut Session, text: &str) -> Result<()> {
    let arguments = Arguments::read(session, text)?;
    let span = arguments.range().ok_or_else(|| arguments.expected("two positions"))?;
    let (Last::Sentence { .. }, Some(parser)) = (&session.last, &mut session.parser) else {
        return Err(Failure::new("no sentence has been parsed"));
    };
    let mut edges = parser.edges();
    edges.retain(|edge| edge.span == Some(span));
    if edges.is_empty() {
        return print_line("no edges");
    }
    for edge in edges {
        print_line(table::edge_line(&mut session.viewer, &edge, None))?;
        print(session.viewer.structure(&edge.structure))?;
    }
    Ok(())
}

/// `test(all)`, `test(Name)` or `test([First, Last])`, over the grammar's own items.
pub fn test(session: &mut Session, text: &str) -> Result<()> {
    let arguments = Arguments::read(session, text)?;
    let (wanted, range) = (arguments.text(session, arguments.read.term), arguments.range());
    let is_wanted = |name: &str| match range {
        Some((first, last)) => name.parse().is_ok_and(|number| (first..=last).contains(&number)),
        None => wanted == "all" || name == wanted,
    };
    let loaded = session.loaded.clone();
    let named = items::for_grammar(&loaded, None)?.into_iter().zip(&loaded.grammar.tests);
    let items: Vec<_> = named.filter(|(_, own)| is_wanted(&own.name)).map(|(it, _)| it).collect();
    if items.is_empty() {
        return Err(Failure::new(format!("there is no test item `{wanted}`")));
    }
    session.last = Last::Nothing;
    let (mut passed, mut failed) = (0, 0);
    for item in &items {
        let parsed = item.parse(session.parser()?, None);
        print(line_end(&mut session.parser()?.solver))?;
        report_all(&parsed.diagnostics(&loaded));
        if parsed.is_complete() && item.expected.is_met_by(&parsed.parse.count) {
            passed += 1;
            continue;
        }
        failed += 1;
        let (span, expected, count) = (&item.span, &item.expected, parsed.count());
        print_line(format_args!("{span}: expected {expected}, got {count}: {}", item.sentence))?;
        if parsed.parse.limit == Some(Limit::Interrupt) {
            break;
        }
    }
    print_line(format_args!("{passed} passed, {failed} failed"))
}
