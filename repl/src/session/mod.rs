//! The REPL: a grammar, and what was last asked of it.

mod ale;
mod commands;
mod completion;
mod debugger;
mod input;
mod inspect;
mod references;
mod signs;
mod table;

use std::fmt::Display;
use std::io::Write;
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::time::Instant;

use grimoire_api::generation::{Generated, Request, Wanted};
use grimoire_api::load::{Loaded, Setup};
use grimoire_api::readings;
use grimoire_api::search::{Search, line_end};
use grimoire_api::sentence::Parsed;
use grimoire_api::view::Viewer;
use grimoire_api::work::Work;
use grimoire_formats::prolog::tuning::TUNING_DECLARATIONS;
use grimoire_magic::{Parser, Root};

use crate::failure::{Failure, Result, Status, counted, report_all, report_first};
use input::{Input, SharedInput};

const DECLARATIONS: [&str; 7] =
    ["parse_type", "table", "delay", "delay_deterministic", "block", "index", "withdraw"];

pub struct Session {
    loaded: Arc<Loaded>,
    /// What `:reload` loads.
    path: Option<PathBuf>,
    setup: Setup,
    viewer: Viewer,
    root: Option<Root>,
    /// Made when first needed, and dropped when the grammar or the strategy changes.
    parser: Option<Parser>,
    last: Last,
    /// Whether `;` has something to go on with.
    has_more: bool,
    work: Option<Work>,
    /// The debugger reads its commands from it too.
    input: SharedInput,
    debugging: debugger::Debugging,
}

/// What was last asked.
enum Last {
    Nothing,
    Query { search: Box<Search>, found: u64 },
    Sentence { readings: u64, shown: u64 },
}

pub fn run(path: Option<PathBuf>, setup: Setup) -> Result {
    let input = SharedInput::new(Input::open(setup.cancel.clone())?);
    let mut session = Session::new(setup, input.clone());
    match path.map(|path| session.load(&path)) {
        // At a terminal the user can mend the file and `:reload`.
        Some(Err(failure)) if input.lock().is_terminal() => drop(failure.report()),
        Some(Err(failure)) => return Err(failure),
        _ => {}
    }
    let statement = |session: &Session| input.lock().statement(&session.loaded, session.has_more);
    while let Some(text) = statement(&session)? {
        session.setup.cancel.reset();
        match session.perform(&text) {
            Err(Failure::Diagnostics(faults)) => report_first(&faults),
            other => other?,
        }
    }
    Ok(Status::Done)
}

fn print(text: impl Display) -> Result<()> {
    Ok(std::io::stdout().write_all(text.to_string().as_bytes())?)
}

fn print_line(text: impl Display) -> Result<()> {
    print(format_args!("{text}\n"))
}

/// Splits after the name that a text starts with.
fn first_word(text: &str) -> (&str, &str) {
    text.split_at(text.find(|c: char| !c.is_alphanumeric() && c != '_').unwrap_or(text.len()))
}

impl Session {
    fn new(setup: Setup, input: SharedInput) -> Session {
        let loaded = Loaded::empty();
        Session {
            viewer: Viewer::new(&loaded),
            loaded: Arc::new(loaded),
            path: None,
            setup,
            root: None,
            parser: None,
            last: Last::Nothing,
            has_more: false,
            work: None,
            input,
            debugging: debugger::Debugging::default(),
        }
    }

    fn perform(&mut self, text: &str) -> Result<()> {
        if text == ";" {
            return self.next();
        }
        // Looking into a reading does not end the walk through the readings.
        self.has_more &= text.strip_prefix(':').is_some_and(commands::only_looks);
        if let Some(directive) = text.strip_prefix(":-").map(str::trim_start) {
            let name = first_word(directive).0;
            if !DECLARATIONS.contains(&name) && !TUNING_DECLARATIONS.contains(&name) {
                return self.query(directive);
            }
            return self.change(|loaded| Ok(loaded.grammar.declare(directive)?));
        }
        if let Some(command) = text.strip_prefix(':') {
            return commands::perform(self, command);
        }
        ale::perform(self, text).unwrap_or_else(|| self.query(text))
    }

    /// A grammar that does not load leaves the old one in place.
    fn load(&mut self, path: &Path) -> Result<()> {
        if self.path.is_none() {
            self.path = Some(path.into());
        }
        let loaded = Loaded::open(path, &self.setup)?;
        report_all(&loaded.grammar.warnings);
        self.path = Some(path.into());
        self.root = None;
        self.last = Last::Nothing;
        self.change(|old| {
            *old = loaded;
            Ok(())
        })
    }

    /// Changes the grammar, for the next query or sentence.
    fn change(&mut self, change: impl FnOnce(&mut Loaded) -> Result<()>) -> Result<()> {
        change(Arc::make_mut(&mut self.loaded))?;
        self.parser = None;
        self.viewer = Viewer::new(&self.loaded);
        Ok(())
    }

    fn query(&mut self, goal: &str) -> Result<()> {
        self.begin(Search::start(&self.loaded, &self.setup, goal)?)
    }

    fn begin(&mut self, mut search: Search) -> Result<()> {
        search.solver.machine.observe(self.debugger());
        self.last = Last::Query { search: Box::new(search), found: 0 };
        self.has_more = true;
        self.work = None;
        self.next()
    }

    fn parser(&mut self) -> Result<&mut Parser> {
        let parser = self.parser.take().map_or_else(|| self.loaded.parser(&self.setup), Ok)?;
        Ok(self.parser.insert(parser))
    }

    /// Without tokens, the grammar splits the sentence.
    fn parse(
        &mut self,
        sentence: &str,
        tokens: Option<Vec<String>>,
        root: Option<Root>,
    ) -> Result<()> {
        let root = root.or_else(|| self.root.clone());
        let debugger = self.debugger();
        self.parser()?.solver.machine.observe(debugger);
        let parsed = match tokens {
            Some(tokens) => Parsed::of_tokens(self.parser()?, sentence, tokens, root.as_ref()),
            None => Parsed::new(self.parser()?, sentence, root.as_ref()),
        };
        self.parser()?.solver.machine.observe(None);
        print(line_end(&mut self.parser()?.solver))?;
        report_all(&parsed.diagnostics(&self.loaded));
        print_line(counted(parsed.count(), "reading"))?;
        let readings = parsed.parse.count.saturated();
        self.last = Last::Sentence { readings, shown: 0 };
        self.work = Some(parsed.work());
        self.has_more = readings > 0;
        if self.has_more { self.next() } else { Ok(()) }
    }

    fn generate(&mut self, request: Request) -> Result<()> {
        let mut generator = self.loaded.generator(&self.setup)?;
        report_all(generator.warnings());
        let wanted = Wanted::all(self.root.as_ref());
        let generated = Generated::new(&mut generator, &self.loaded, request, wanted);
        self.last = Last::Nothing;
        self.work = Some(generated.work.clone());
        generated.sentences.iter().try_for_each(print_line)?;
        report_all(&generated.diagnostics());
        if generated.sentences.is_empty() && generated.stopped.is_none() {
            print_line("no sentences")?;
        }
        Ok(())
    }

    /// Shows the next answer or reading.
    fn next(&mut self) -> Result<()> {
        let has_more = std::mem::take(&mut self.has_more);
        match (&mut self.last, &mut self.parser) {
            (Last::Query { .. }, _) if has_more => self.next_answer(),
            (Last::Sentence { readings, shown }, Some(parser)) if has_more => {
                let Some(reading) = readings::finished(parser, *shown) else {
                    return print_line("no more readings can be shown");
                };
                print(line_end(&mut parser.solver))?;
                *shown += 1;
                if *readings > 1 {
                    print_line(format_args!("r{shown}:"))?;
                }
                self.has_more = shown < readings;
                print(readings::as_text(&reading, &mut self.viewer, false))
            }
            (Last::Sentence { .. }, _) => print_line("no more readings"),
            _ => print_line("no more answers"),
        }
    }

    fn next_answer(&mut self) -> Result<()> {
        let Last::Query { search, found } = &mut self.last else { return Ok(()) };
        search.solver.machine.restart_clock();
        let (started, before) = (Instant::now(), self.work.take().unwrap_or_default());
        let outcome = search.advance();
        self.work = Some(Work { time: before.time + started.elapsed(), stats: search.stats() });
        print(line_end(&mut search.solver))?;
        grimoire_stdlib::flush(&mut search.solver.machine)?;
        self.has_more = search.may_have_more();
        let shown = match outcome {
            Ok(true) => {
                *found += 1;
                print(search.answer(&mut self.viewer))
            }
            Ok(false) => print_line(if *found == 0 { "no" } else { "no more answers" }),
            Err(exception) => Err(match exception.halt_status() {
                Some(status) => Failure::Halted(status as u8),
                None => search.explain(&exception).into(),
            }),
        };
        self.keep_side_effects()?;
        shown
    }

    /// Makes the clauses, operators and files that a query added part of the grammar.
    fn keep_side_effects(&mut self) -> Result<()> {
        let Last::Query { search, .. } = &mut self.last else { return Ok(()) };
        let (machine, old) = (&mut search.solver.machine, self.loaded.program());
        if machine.program().modules.late_loads > old.modules.late_loads {
            let program = machine.snapshot();
            return self.change(|loaded| {
                loaded.grammar.compiled.program = program;
                Ok(())
            });
        }
        if !old.database.is_changed_in(&machine.database)
            && Arc::ptr_eq(&machine.syntax, &old.syntax)
        {
            return Ok(());
        }
        let (database, syntax) = (machine.database.clone(), Arc::clone(&machine.syntax));
        self.change(|loaded| {
            let program = Arc::make_mut(&mut loaded.grammar.compiled.program);
            program.database = database;
            program.syntax = syntax;
            Ok(())
        })
    }
}
