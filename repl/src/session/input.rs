//! Statements from a terminal, with editing and history, or from a pipe.

use std::io::{BufReader, IsTerminal, Stdin};
use std::path::PathBuf;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use grimoire_api::lines::{self, Lines};
use grimoire_api::load::Loaded;
use grimoire_engine::machine::Cancel;
use grimoire_engine::source::normalize;
use grimoire_engine::syntax::is_complete;
use rustyline::error::ReadlineError;
use rustyline::history::FileHistory;
use rustyline::{
    Cmd, CompletionType, ConditionalEventHandler, Config, Editor, Event, EventContext,
    EventHandler, KeyEvent, RepeatCount,
};

use super::completion::Completion;
use crate::failure::{Failure, Result, report};

pub enum Input {
    Terminal(Box<Terminal>),
    Pipe(Lines<BufReader<Stdin>>),
}

/// The session and its debugger take turns to read.
#[derive(Clone)]
pub struct SharedInput(Arc<Mutex<Input>>);

impl SharedInput {
    pub fn new(input: Input) -> SharedInput {
        SharedInput(Arc::new(Mutex::new(input)))
    }

    pub fn lock(&self) -> MutexGuard<'_, Input> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

enum Line {
    Text(String),
    /// Ctrl-C at the prompt.
    Cancelled,
    End,
}

impl Input {
    /// At a terminal, Ctrl-C sets `cancel`.
    pub fn open(cancel: Cancel) -> Result<Input> {
        if !std::io::stdin().is_terminal() {
            return Ok(Input::Pipe(lines::standard_input()));
        }
        let terminal = Terminal::open().map_err(unusable)?;
        // After the editor, which puts in a handler of its own.
        ctrlc::set_handler(move || cancel.cancel()).map_err(unusable)?;
        report(format_args!("Grimoire {}. Type :help for help.", env!("CARGO_PKG_VERSION")));
        Ok(Input::Terminal(Box::new(terminal)))
    }

    pub fn is_terminal(&self) -> bool {
        matches!(self, Input::Terminal(_))
    }

    /// One line in answer to a prompt. `None` at the end of the input, or on Ctrl-C.
    pub fn answer(&mut self, prompt: &str) -> Result<Option<String>> {
        match self {
            Input::Pipe(lines) => Ok(lines.next().transpose()?),
            Input::Terminal(terminal) => {
                terminal.semicolon.is_awaited.store(false, Ordering::Relaxed);
                Ok(terminal.editor.readline(prompt).ok())
            }
        }
    }

    /// A command, `;`, or lines up to a full stop or an empty line. `None` at the end of the input.
    pub fn statement(&mut self, loaded: &Arc<Loaded>, has_more: bool) -> Result<Option<String>> {
        let mut text = String::new();
        loop {
            let line = match self {
                Input::Pipe(lines) => lines.next().transpose()?.map_or(Line::End, Line::Text),
                Input::Terminal(terminal) => terminal.line(loaded, text.is_empty(), has_more)?,
            };
            match line {
                Line::Cancelled => text.clear(),
                Line::End => return Ok((!text.is_empty()).then_some(text)),
                Line::Text(line) if text.is_empty() && is_remark(&line) => {}
                Line::Text(line) => {
                    text.extend([&line, "\n"]);
                    if line.trim().is_empty() || is_whole(text.trim()) {
                        break;
                    }
                }
            }
        }
        if let Input::Terminal(terminal) = self {
            terminal.remember(text.trim());
        }
        Ok(Some(text.trim().into()))
    }
}

fn is_remark(line: &str) -> bool {
    line.trim().is_empty() || line.trim().starts_with('%')
}

fn is_whole(text: &str) -> bool {
    text == ";" || text.starts_with(':') && !text.starts_with(":-") || is_complete(text)
}

fn unusable(error: impl std::fmt::Display) -> Failure {
    Failure::new(format!("cannot use the terminal: {error}"))
}

pub struct Terminal {
    editor: Editor<Completion, FileHistory>,
    history: Option<PathBuf>,
    semicolon: Arc<Semicolon>,
}

/// Lets `;` act without Enter while there may be more answers.
#[derive(Default)]
struct Semicolon {
    is_awaited: AtomicBool,
    was_pressed: AtomicBool,
}

struct SemicolonKey(Arc<Semicolon>);

impl ConditionalEventHandler for SemicolonKey {
    fn handle(&self, _: &Event, _: RepeatCount, _: bool, context: &EventContext) -> Option<Cmd> {
        let acts = context.line().is_empty() && self.0.is_awaited.load(Ordering::Relaxed);
        self.0.was_pressed.store(acts, Ordering::Relaxed);
        acts.then_some(Cmd::AcceptLine)
    }
}

impl Terminal {
    fn open() -> rustyline::Result<Terminal> {
        let config = Config::builder().completion_type(CompletionType::List);
        let mut editor = Editor::with_config(config.max_history_size(1000)?.build())?;
        let semicolon = Arc::default();
        let key = Box::new(SemicolonKey(Arc::clone(&semicolon)));
        editor.bind_sequence(KeyEvent::from(';'), EventHandler::Conditional(key));
        let history = std::env::var_os("GRIMOIRE_HISTORY").map(PathBuf::from);
        let history = history.or_else(|| Some(std::env::home_dir()?.join(".grimoire_history")));
        // There is no history the first time.
        let _ = history.as_ref().map(|path| editor.load_history(path));
        Ok(Terminal { editor, history, semicolon })
    }

    fn line(&mut self, loaded: &Arc<Loaded>, is_first: bool, has_more: bool) -> Result<Line> {
        let prompt = match (is_first, has_more) {
            (false, _) => "|  ",
            (true, true) => "(; for more) ?- ",
            (true, false) => "?- ",
        };
        self.semicolon.is_awaited.store(is_first && has_more, Ordering::Relaxed);
        self.editor.set_helper(Some(Completion(Arc::clone(loaded))));
        let read = self.editor.readline(prompt);
        // The session changes the grammar in place only if no one else holds it.
        self.editor.set_helper(None);
        match read {
            Ok(_) if self.semicolon.was_pressed.swap(false, Ordering::Relaxed) => {
                Ok(Line::Text(";".into()))
            }
            Ok(line) => Ok(Line::Text(normalize(&line).into_owned())),
            Err(ReadlineError::Interrupted) => Ok(Line::Cancelled),
            Err(ReadlineError::Eof) => Ok(Line::End),
            Err(error) => Err(unusable(error)),
        }
    }

    /// A history that cannot be saved is no reason to stop.
    fn remember(&mut self, statement: &str) {
        if statement != ";" {
            let _ = self.editor.add_history_entry(statement);
            let _ = self.history.as_ref().map(|path| self.editor.append_history(path));
        }
    }
}
