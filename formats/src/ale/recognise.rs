//! Parsing and looking words up from within Prolog, for ALE's `rec` predicates and their kin.
//!
//! The parser runs on a machine of its own, so the caller's goals and tables are not disturbed.

use std::sync::Arc;

use grimoire_engine::machine::{Machine, Outcome, Raise};
use grimoire_engine::term::{Cell, Terms, atoms};
use grimoire_magic::kernel::Sign;
use grimoire_magic::{Grammar as CompiledGrammar, Options, Parse, Parser};
use grimoire_stdlib::{Settings, flush};

use super::language::name_of;
use super::predicates::Attachment;

/// One of a machine's extensions.
#[derive(Default)]
struct Recogniser {
    /// The parser, with the words whose readings it holds.
    last: Option<(Box<Parser>, Vec<String>)>,
    /// Whether this is the machine of such a parser.
    is_inner: bool,
}

fn tokens(machine: &mut Machine, words: Cell) -> Result<Vec<String>, Raise> {
    let list = machine.heap.list_of(words).ok_or_else(|| machine.expected("list", words))?;
    let token = |word| match name_of(&machine.heap, word) {
        Some(name) => Ok(name.to_string()),
        None => Err(machine.expected("atom", word)),
    };
    list.into_iter().map(token).collect()
}

fn new_parser(machine: &mut Machine) -> Result<Box<Parser>, Raise> {
    if machine.extension::<Recogniser>().is_inner {
        return Err(machine.grammar_error("a rule's goal cannot start another parse"));
    }
    let Some(grammar) = Attachment::of(machine)?.grammar.clone() else {
        return Err(machine.grammar_error("nothing can be parsed while the grammar is compiled"));
    };
    let program = Arc::clone(machine.program());
    let mut inner = Machine::new(Arc::clone(&program));
    inner.extension::<Recogniser>().is_inner = true;
    *inner.extension::<Settings>() = *machine.extension::<Settings>();
    let options = Options { limits: machine.limits, ..Options::default() };
    match Parser::on(inner, Arc::new(CompiledGrammar { program, ..grammar }), &options) {
        Ok(parser) if parser.can_parse() => Ok(Box::new(parser)),
        Ok(_) => Err(machine.grammar_error("this grammar has no lexicon and no rules")),
        Err(error) => Err(machine.grammar_error(&error.message)),
    }
}

/// The grammar's hooks see the caller's dynamic clauses, and the caller then sees theirs.
fn parse(machine: &mut Machine, tokens: Vec<String>) -> Result<Parse, Raise> {
    let mut parser = match machine.extension::<Recogniser>().last.take() {
        Some((parser, _)) => parser,
        None => new_parser(machine)?,
    };
    // A failure to write shows when the caller next writes.
    flush(machine).ok();
    parser.solver.machine.cancel = machine.cancel.clone();
    parser.solver.machine.database = machine.database.clone();
    let parse = parser.parse(&tokens, None);
    machine.database = parser.solver.machine.database.clone();
    flush(&mut parser.solver.machine).ok();
    machine.extension::<Recogniser>().last = Some((parser, tokens));
    match (parse.limit, &parse.stopped) {
        (Some(limit), _) => Err(machine.limit_error(limit, None)),
        (None, Some(error)) => Err(machine.grammar_error(&error.message)),
        (None, None) => Ok(parse),
    }
}

/// `'$last_reading'(Words, Number, UnknownWords)`. Readings are numbered from 0.
pub(super) fn last_reading(machine: &mut Machine, arguments: &[Cell]) -> Outcome {
    let tokens = tokens(machine, arguments[0])?;
    let parse = parse(machine, tokens.clone())?;
    let heap = &mut machine.heap;
    let last = heap.integer(i64::try_from(parse.count.saturated()).unwrap_or(i64::MAX) - 1);
    let unknown: Vec<_> = parse.unknown.iter().map(|&at| Cell::named(&tokens[at])).collect();
    let unknown = heap.list(&unknown);
    Ok(heap.unify(arguments[1], last) && heap.unify(arguments[2], unknown))
}

/// `'$reading'(Words, Number, Sign, DelayedGoals)`.
pub(super) fn reading(machine: &mut Machine, arguments: &[Cell]) -> Outcome {
    let tokens = tokens(machine, arguments[0])?;
    let last = &machine.extension::<Recogniser>().last;
    if last.as_ref().is_none_or(|(_, parsed)| *parsed != tokens) {
        parse(machine, tokens)?;
    }
    let number = machine.heap.integer_of(arguments[1]).and_then(|it| u64::try_from(it).ok());
    let last = machine.extension::<Recogniser>().last.as_mut();
    let Some(reading) = last.zip(number).and_then(|((parser, _), it)| parser.reading(it)) else {
        return Err(machine.grammar_error("the remaining readings cannot be built"));
    };
    let heap = &mut machine.heap;
    let result = heap.thaw(&reading.result);
    let [sign, goals] = [0, 1].map(|index| heap.argument(result, index));
    Ok(heap.unify(arguments[2], sign) && heap.unify(arguments[3], goals))
}

/// The words of the lexicon, in alphabetical order.
pub(super) fn lexicon_words(machine: &mut Machine, arguments: &[Cell]) -> Outcome {
    let attachment = Attachment::of(machine)?;
    let phrases = attachment.grammar.as_ref().and_then(|grammar| grammar.phrases.as_ref());
    let mut words = phrases.map_or(Vec::new(), |phrases| phrases.lexicon.words());
    words.sort_unstable();
    let words: Vec<_> = words.into_iter().map(Cell::named).collect();
    let words = machine.heap.list(&words);
    Ok(machine.heap.unify(arguments[0], words))
}

/// The lexical entries of a word, each as `Sign-DelayedGoals`.
pub(super) fn entries_of(machine: &mut Machine, arguments: &[Cell]) -> Outcome {
    let (attachment, heap) = (Attachment::of(machine)?, &mut machine.heap);
    let phrases = attachment.grammar.as_ref().and_then(|grammar| grammar.phrases.as_ref());
    let Some((phrases, word)) = phrases.zip(name_of(heap, arguments[0])) else { return Ok(false) };
    let mut pairs = Vec::new();
    for entry in phrases.lexicon.look_up(&[word.to_string()], heap).entries {
        let Sign { term, goals } = Sign::thaw(heap, entry.structure.cells(), entry.has_goals);
        pairs.push(heap.compound(atoms::MINUS, &[term, goals]));
    }
    let pairs = heap.list(&pairs);
    Ok(heap.unify(arguments[1], pairs))
}
