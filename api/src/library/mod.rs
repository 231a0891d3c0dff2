//! The public library. Every call that runs a grammar is [`guarded`], so none of them panics.

mod answers;
mod error;
mod reading;
mod structure;
mod tree;
mod worker;

use std::fmt;
use std::path::Path;
use std::sync::Arc;
use std::time::Duration;

use grimoire_engine::machine::Cancel;
use grimoire_engine::source::{Diagnostic, Files, normalize};
use grimoire_engine::term::{Atom, Frozen, Heap};
use grimoire_magic::Root;

use crate::generation::Generator;
use crate::guard::guarded;
use crate::image;
use crate::load::{Loaded, Setup};
use crate::search::Search;
pub use answers::{Answer, Answers};
pub use error::{Error, Location};
pub use reading::Reading;
pub use structure::{Content, Structure};
pub use tree::Tree;
pub use worker::{Explanation, Parse, ParseOptions, Summary, Worker};

/// Which goals are tabled. All strategies that end give the same readings.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Strategy {
    /// None are.
    TopDown,
    /// Parse types, with a magic filter.
    Selective,
    /// Every pure relation, with a magic filter.
    Magic,
    /// Parse types, without a filter.
    BottomUp,
}

/// A loaded grammar. It is cheap to clone, and threads can share it.
///
/// ```
/// let grammar = grimoire_api::Grammar::from_text("tiny.cfg", "S -> S S | 'a'")?;
/// let count = |sentence| grammar.parse(sentence).map(|parse| parse.count());
/// std::thread::scope(|scope| {
///     scope.spawn(|| assert_eq!(count("a a a").unwrap(), Some(2)));
///     scope.spawn(|| assert_eq!(count("a a a a").unwrap(), Some(5)));
/// });
/// # Ok::<(), grimoire_api::Error>(())
/// ```
#[derive(Clone)]
pub struct Grammar {
    loaded: Arc<Loaded>,
    setup: Setup,
    root: Option<Root>,
    /// Whether the roots for parsing were chosen by name, and so hold for generation too.
    has_named_roots: bool,
}

impl fmt::Debug for Grammar {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        out.debug_struct("Grammar").field("path", &self.loaded.path).finish_non_exhaustive()
    }
}

impl Grammar {
    /// Loads a `.pl`, `.tdl`, `.cfg`, `.fcfg` or `.pcfg` file, or a `.grim` image.
    pub fn load(path: impl AsRef<Path>) -> Result<Grammar, Error> {
        Grammar::load_with(path.as_ref(), Setup::default())
    }

    #[doc(hidden)]
    pub fn load_with(path: &Path, setup: Setup) -> Result<Grammar, Error> {
        Grammar::new(setup, |setup| Loaded::open(path, setup))
    }

    /// Loads a text that includes no other files. The extension of `name` says what notation it is in.
    pub fn from_text(name: &str, text: &str) -> Result<Grammar, Error> {
        Grammar::from_text_with(name, text, Setup::default())
    }

    #[doc(hidden)]
    pub fn from_text_with(name: &str, text: &str, setup: Setup) -> Result<Grammar, Error> {
        let files = Files::sealed([(name.into(), normalize(text).into_owned())]);
        Grammar::new(setup, |setup| Loaded::read(Path::new(name), files, setup))
    }

    /// Loads the bytes of a `.grim` image.
    pub fn from_image(bytes: &[u8]) -> Result<Grammar, Error> {
        Grammar::from_image_with(bytes, Setup::default())
    }

    #[doc(hidden)]
    pub fn from_image_with(bytes: &[u8], setup: Setup) -> Result<Grammar, Error> {
        Grammar::new(setup, |setup| image::from_bytes(bytes, "the image", setup))
    }

    fn new(
        setup: Setup,
        load: impl FnOnce(&Setup) -> Result<Loaded, Vec<Diagnostic>>,
    ) -> Result<Grammar, Error> {
        let loaded = guarded(|| load(&setup)).map_err(Error::new)?.map_err(Error::all)?;
        Ok(Grammar { loaded: Arc::new(loaded), setup, root: None, has_named_roots: false })
    }

    /// The grammar and all its files, as `grimoire compile` writes them. What the `with_` methods
    /// have set is not stored.
    pub fn to_image(&self) -> Result<Vec<u8>, Error> {
        image::encode(&self.loaded).map_err(Error::new)
    }

    #[doc(hidden)]
    pub fn loaded(&self) -> &Loaded {
        &self.loaded
    }

    /// What loading warned of, and any limit that was refused.
    pub fn warnings(&self) -> Vec<String> {
        let refusal = self.setup.options.limits.refusal().map(Diagnostic::warning);
        self.loaded.grammar.warnings.iter().chain(&refusal).map(Diagnostic::to_string).collect()
    }

    /// Uses this strategy instead of the grammar's default.
    pub fn with_strategy(mut self, strategy: Strategy) -> Grammar {
        self.setup.options.strategy = Some(match strategy {
            Strategy::TopDown => grimoire_magic::Strategy::TopDown,
            Strategy::Selective => grimoire_magic::Strategy::Selective,
            Strategy::Magic => grimoire_magic::Strategy::Magic,
            Strategy::BottomUp => grimoire_magic::Strategy::BottomUp,
        });
        self
    }

    /// Sets the time for one sentence or one answer. The default is a minute.
    pub fn with_time_limit(mut self, time: Duration) -> Grammar {
        self.setup.options.limits.time = time;
        self
    }

    /// Sets the memory for one sentence or query. The default is 1 GiB.
    ///
    /// More than 4 GiB is refused. [`Grammar::warnings`] then says so, and so does the error of a
    /// search that needs more than that.
    pub fn with_memory_limit(mut self, bytes: usize) -> Grammar {
        self.setup.options.limits.memory_bytes = bytes;
        self
    }

    /// Lets a token stop the searches of this grammar, and of the workers that are made from it.
    pub fn with_cancel(mut self, cancel: Cancel) -> Grammar {
        self.setup.cancel = cancel;
        self
    }

    /// Sets the start symbol, or a description that the top of a parse must satisfy.
    pub fn with_root(self, root: &str) -> Result<Grammar, Error> {
        let root = guarded(|| self.loaded.root(root)).map_err(Error::new)?.map_err(Error::new)?;
        Ok(Grammar { root: Some(root), ..self })
    }

    /// Puts these instances of a TDL grammar in place of the roots that its settings name.
    pub fn with_named_roots(mut self, names: &[&str]) -> Result<Grammar, Error> {
        let grammar = &mut Arc::make_mut(&mut self.loaded).grammar;
        let mut heap = Heap::new(Arc::clone(&grammar.compiled.program.signature));
        let mut roots = Vec::new();
        for name in names {
            let unknown = || Error::new(Diagnostic::error(format!("there is no root `{name}`")));
            let (structure, _) = grammar.notation.instance(name, &mut heap).ok_or_else(unknown)?;
            roots.push((Atom::new(name), Frozen::clone(&structure)));
        }
        if let Some(phrases) = &mut grammar.compiled.phrases {
            Arc::make_mut(phrases).roots = roots;
        }
        Ok(Grammar { has_named_roots: true, ..self })
    }

    fn generator(&self) -> Result<Generator, Diagnostic> {
        let mut generator = self.loaded.generator(&self.setup)?;
        if let (Generator::Mrs(generator), Some(phrases)) =
            (&mut generator, &self.loaded.compiled().phrases)
            && self.has_named_roots
        {
            generator.realiser.set_roots(&phrases.roots);
        }
        Ok(generator)
    }

    /// A worker, which keeps its indexes from one sentence to the next.
    pub fn worker(&self) -> Worker {
        Worker::new(self.clone())
    }

    /// Starts a query. Each answer is looked for only when it is asked for.
    pub fn query(&self, goal: &str) -> Result<Answers, Error> {
        let started = guarded(|| Search::start(&self.loaded, &self.setup, goal));
        Ok(Answers::new(&self.loaded, started.map_err(Error::new)?.map_err(Error::new)?))
    }

    /// Parses a sentence. A search that is cut short is an error, never a smaller count.
    pub fn parse(&self, sentence: &str) -> Result<Parse, Error> {
        Parse::new(self.worker(), sentence)
    }

    /// The sentences that have just this meaning, each once. The description is of a meaning, or of
    /// a sign that has one. A search that is cut short is an error, never a shorter list.
    ///
    /// ```
    /// let grammar = grimoire_api::Grammar::load("../grammars/english.pl")?;
    /// let meaning = "pred:sleep, tense:past, args:[(plain, pred:kim, args:[])]";
    /// assert_eq!(grammar.generate(meaning)?, ["kim slept"]);
    /// # Ok::<(), grimoire_api::Error>(())
    /// ```
    pub fn generate(&self, description: &str) -> Result<Vec<String>, Error> {
        self.worker().generate(description)
    }

    /// The sentences that mean what this one does, itself among them.
    pub fn paraphrase(&self, sentence: &str) -> Result<Vec<String>, Error> {
        self.worker().paraphrase(sentence)
    }

    /// Explains why a sentence has no reading, or where its readings differ.
    pub fn why(&self, sentence: &str) -> Result<Explanation, Error> {
        self.worker().why(sentence)
    }
}
