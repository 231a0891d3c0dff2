//! The commands that start with a colon. To add one, add a row to [`COMMANDS`].

use std::path::Path;

use grimoire_api::generation::Request;
use grimoire_api::listing;
use grimoire_api::why::{Inquiry, USUAL_BUDGET, USUAL_MISSES};
use grimoire_engine::source::Diagnostic;
use grimoire_magic::Strategy;

use super::{Session, ale, debugger, inspect, print, print_line, signs, table};
use crate::failure::{Failure, Result, report_all};

pub struct Command {
    pub name: &'static str,
    /// In brackets if it may be left out. Its name also says what to complete.
    pub argument: &'static str,
    help: &'static str,
    run: fn(&mut Session, &str) -> Result<()>,
}

const fn command(
    name: &'static str,
    argument: &'static str,
    help: &'static str,
    run: fn(&mut Session, &str) -> Result<()>,
) -> Command {
    Command { name, argument, help, run }
}

#[rustfmt::skip]
pub const COMMANDS: &[Command] = &[
    command("help", "", "Show this", help),
    command("load", "FILE", "Load a grammar in place of the present one", load),
    command("reload", "", "Load the grammar again; if that fails, the old one stays", reload),
    command("parse", "WORDS", "Parse a sentence", parse),
    command("generate", "DESCRIPTION", "Show the sentences that have a meaning", generate),
    command("why", "WORDS", "Explain why a sentence has no reading or several, or replay a derivation", why),
    command("root", "[DESCRIPTION]", "Set the start symbol, or go back to the grammar's own", root),
    command("strategy", "[STRATEGY]", "Show or set the strategy", strategy),
    command("declarations", "", "List the parse types, tables, delays and indexes", declarations),
    command("withdraw", "DECLARATION", "Take back a declaration", withdraw),
    command("stats", "", "Show the work done for the last query or sentence", inspect::stats),
    command("table", "[FILTER]", "Show the last table, or its edges of a span (2-5) or label", table::table),
    command("tree", "[READING]", "Show a reading's tree, with the names of its nodes", signs::tree),
    command("show", "SIGN [PATH]", "Show a reading (r1), node (r1.2), edge (e3) or daughter (RULE.1)", signs::show),
    command("mrs", "SIGN", "Show a sign's MRS", signs::mrs),
    command("unify", "SIGN SIGN", "Show what two signs give, or every clash", signs::unify),
    command("diff", "SIGN SIGN", "Show where two signs differ", signs::diff),
    command("listing", "[NAME]", "List clauses and rules", list),
    command("magic", "", "List the magic-compiled program", magic),
    command("type", "TYPE", "Show a type's relatives and its most general structure", inspect::of_type),
    command("entry", "WORDS", "Show the lexical entries of a word, or the one of this name", inspect::entry),
    command("rule", "[RULE]", "Show a rule, or name them all", inspect::rule),
    command("code", "[NAME]", "List the instructions that clauses compile to", code),
    command("trace", "[DEPTH]", "Show each call, exit, failure, suspension, wake-up and edge, down to a depth", debugger::trace),
    command("step", "", "Stop at each of those, and wait for a command", debugger::step),
    command("spy", "[NAME]", "Stop at a predicate or a rule, or list the spy points", debugger::spy),
    command("nodebug", "", "Turn tracing, stepping and all spy points off", debugger::off),
    command("oracle", "GOAL", "Compare a query's answers with those of Scryer Prolog", oracle),
    command("quit", "", "Leave, as Ctrl-D does", |_, _| Err(Failure::Halted(0))),
];

/// These look into the last parse. A short form that fits one of them and one other command means
/// the other.
const ON_SIGNS: [&str; 5] = ["tree", "show", "mrs", "unify", "diff"];

/// The command of this name, or the only one that starts so.
pub fn named(name: &str) -> Option<&'static Command> {
    let starting = COMMANDS.iter().filter(|command| command.name.starts_with(name));
    let (on_signs, others): (Vec<_>, Vec<_>) =
        starting.partition(|command| ON_SIGNS.contains(&command.name));
    let only = match (&others[..], &on_signs[..]) {
        (&[only], _) | (&[], &[only]) => Some(only),
        _ => None,
    };
    COMMANDS.iter().find(|command| command.name == name).or(only)
}

/// Whether a command only looks into the last parse.
pub fn only_looks(text: &str) -> bool {
    let command = named(super::first_word(text).0);
    command.is_some_and(|command| command.name == "table" || ON_SIGNS.contains(&command.name))
}

pub fn perform(session: &mut Session, text: &str) -> Result<()> {
    let (name, argument) = text.split_once(char::is_whitespace).unwrap_or((text, ""));
    let (name, argument) = (name.trim_end_matches('.'), argument.trim());
    let command = named(name).ok_or_else(|| {
        let error = Diagnostic::error(format!("there is no command `:{name}`"));
        let names = COMMANDS.iter().map(|command| command.name);
        error.with_help("`:help` lists them").suggesting(name, names)
    })?;
    if argument.is_empty() != command.argument.is_empty() && !command.argument.starts_with('[') {
        let usage = format!(":{} {}", command.name, command.argument);
        return Err(Failure::new(format!("expected `{}`", usage.trim_end())));
    }
    // Only in a sentence or a file's name does a last full stop mean anything.
    let keeps_stop = ["WORDS", "FILE"].contains(&command.argument);
    (command.run)(session, if keeps_stop { argument } else { argument.trim_end_matches('.') })
}

fn help(_: &mut Session, _: &str) -> Result<()> {
    let row = |usage: &str, help: &str| print_line(format_args!("  {usage:<24} {help}"));
    row("GOAL.", "Ask a query; it ends with a full stop or an empty line")?;
    row(";", "Show the next answer or reading")?;
    row(":- DECLARATION.", &format!("Declare {}", super::DECLARATIONS.join(", ")))?;
    for Command { name, argument, help, .. } in COMMANDS {
        row(&format!(":{name} {argument}"), help)?;
    }
    print_line(format_args!("ALE's commands: {}.", ale::names().collect::<Vec<_>>().join(", ")))?;
    print_line(
        "Example: `:load grammars/english.pl`, `:parse kim sleeps`, `:tree`, `:show r1.2`.",
    )?;
    print_line("Tab completes names. Ctrl-C stops a query.")
}

pub fn load(session: &mut Session, name: &str) -> Result<()> {
    let path = Path::new(name.trim_matches(['"', '\'']));
    session.load(path)?;
    print_line(format_args!("loaded {}", path.display()))
}

pub fn reload(session: &mut Session, _: &str) -> Result<()> {
    let path = session.path.clone().ok_or_else(|| Failure::new("no grammar has been loaded"))?;
    session.load(&path)?;
    print_line(format_args!("loaded {}", path.display()))
}

fn parse(session: &mut Session, sentence: &str) -> Result<()> {
    session.parse(sentence, None, None)
}

/// `Description`, or `--from Sentence` as on the command line.
pub fn generate(session: &mut Session, text: &str) -> Result<()> {
    let sentence = text.strip_prefix("--from ").map(str::trim);
    session.generate(sentence.map_or(Request::Description(text), Request::Paraphrase))
}

fn why(session: &mut Session, text: &str) -> Result<()> {
    let Session { loaded, setup, root, .. } = &*session;
    let inquiry = Inquiry {
        loaded,
        setup,
        root: root.as_ref(),
        most_misses: USUAL_MISSES,
        budget: USUAL_BUDGET,
    };
    if text.starts_with('(') && text.ends_with(')') {
        return print(inquiry.derivation(text, None)?.report);
    }
    // A parser of its own leaves the last sentence's table for `:table`.
    let finding = inquiry.sentence(&mut loaded.parser(setup)?, text)?;
    report_all(&finding.messages);
    print(finding.report)
}

fn root(session: &mut Session, text: &str) -> Result<()> {
    session.root = (!text.is_empty()).then(|| session.loaded.root(text)).transpose()?;
    Ok(())
}

fn strategy(session: &mut Session, name: &str) -> Result<()> {
    if !name.is_empty() {
        let strategy = Strategy::named(name).ok_or_else(|| {
            let names = Strategy::ALL.map(Strategy::name).join(", ");
            Failure::new(format!("there is no strategy `{name}`; there are {names}"))
        })?;
        session.setup.options.strategy = Some(strategy);
        session.parser = None;
    }
    print_line(session.loaded.strategy(&session.setup).name())
}

fn declarations(session: &mut Session, _: &str) -> Result<()> {
    let all = session.loaded.grammar.declarations();
    if all.is_empty() {
        return print_line("no declarations");
    }
    all.iter().try_for_each(|text| print_line(format_args!(":- {text}.")))
}

fn withdraw(session: &mut Session, declaration: &str) -> Result<()> {
    session.change(|loaded| Ok(loaded.grammar.withdraw(declaration)?))
}

fn list(session: &mut Session, name: &str) -> Result<()> {
    print(listing::clauses(&session.loaded, Some(name).filter(|name| !name.is_empty()))?)
}

fn code(session: &mut Session, name: &str) -> Result<()> {
    print(listing::code(&session.loaded, Some(name).filter(|name| !name.is_empty()))?)
}

fn magic(session: &mut Session, _: &str) -> Result<()> {
    print(listing::magic(&session.loaded, &session.setup)?)
}

fn oracle(session: &mut Session, goal: &str) -> Result<()> {
    print_line(crate::oracle::goal_verdict(&session.loaded, &session.setup, goal)?)
}
