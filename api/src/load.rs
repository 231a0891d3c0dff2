//! Loading a grammar of any notation, and setting workers up for it.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use grimoire_engine::machine::{Cancel, Machine};
use grimoire_engine::program::Program;
use grimoire_engine::signature::Type;
use grimoire_engine::source::{Diagnostic, Files};
use grimoire_engine::syntax::Dialect;
use grimoire_engine::term::Atom;
use grimoire_formats::Grammar;
use grimoire_formats::prolog::LoadOptions;
use grimoire_formats::tdl::TdlOptions;
use grimoire_generate::mrs::Realiser;
use grimoire_magic::{Grammar as CompiledGrammar, Options, Parser, Root, Solver, Strategy};
use grimoire_stdlib::Settings;

use crate::generation::{Generator, MrsGenerator};
use crate::image;

/// All that the user decides about loading and running a grammar.
#[derive(Clone, Debug, Default)]
pub struct Setup {
    pub options: Options,
    pub settings: Settings,
    pub tdl: TdlOptions,
    pub cancel: Cancel,
    /// The Prolog that a file was written for, where the file does not show it.
    pub dialect: Option<Dialect>,
    /// No tree will be asked for, so loading need not prepare for one.
    pub without_trees: bool,
    /// A file of declarations to make once the grammar is loaded.
    pub control: Option<PathBuf>,
    /// Set only by flags, which win over declarations. See [`Loaded::options`].
    pub quick_check_paths: Option<usize>,
    pub restriction_depth: Option<usize>,
}

impl Setup {
    pub fn machine(&self, program: Arc<Program>) -> Machine {
        let mut machine = Machine::new(program);
        *machine.extension::<Settings>() = self.settings;
        machine.limits = self.options.limits;
        machine.cancel = self.cancel.clone();
        machine
    }

    /// These options, but for what the flags say.
    pub fn over(&self, others: &Options) -> Options {
        Options {
            strategy: self.options.strategy.or(others.strategy),
            quick_check_paths: self.quick_check_paths.unwrap_or(others.quick_check_paths),
            restriction_depth: self.restriction_depth.unwrap_or(others.restriction_depth),
            ..others.clone()
        }
    }
}

#[derive(Clone)]
pub struct Loaded {
    /// The source that was read first, which is among `files`.
    pub path: PathBuf,
    pub files: Files,
    /// The image that it comes from, if that has an appendix of sources which `files` lacks.
    pub unread_image: Option<PathBuf>,
    pub tdl_options: TdlOptions,
    pub grammar: Grammar,
}

impl Loaded {
    /// On failure the warnings come with the errors.
    pub fn open(path: &Path, setup: &Setup) -> Result<Loaded, Vec<Diagnostic>> {
        let mut loaded = if image::is_image(path) {
            image::open(path, setup)?
        } else {
            Loaded::read(path, Files::default(), setup)?
        };
        if let Some(control) = &setup.control {
            let source = Files::default().read(control);
            source.and_then(|it| loaded.grammar.declare_all(it)).map_err(|error| vec![error])?;
        }
        Ok(loaded)
    }

    /// The library alone.
    pub fn empty() -> Loaded {
        Loaded {
            unread_image: None,
            path: PathBuf::new(),
            files: Files::default(),
            tdl_options: TdlOptions::default(),
            grammar: Grammar::empty(),
        }
    }

    /// Reads source text, in the notation that the file's extension names.
    pub fn read(path: &Path, mut files: Files, setup: &Setup) -> Result<Loaded, Vec<Diagnostic>> {
        let Setup { settings, without_trees, .. } = *setup;
        let options = LoadOptions {
            limits: setup.options.limits,
            cancel: setup.cancel.clone(),
            settings,
            without_trees,
            dialect: setup.dialect,
        };
        let grammar = grimoire_formats::read(path, &mut files, &options, &setup.tdl)?;
        Ok(Loaded { path: path.into(), files, unread_image: None, tdl_options: setup.tdl, grammar })
    }

    pub fn compiled(&self) -> &CompiledGrammar {
        &self.grammar.compiled
    }

    pub fn program(&self) -> &Arc<Program> {
        &self.compiled().program
    }

    /// What the flags say, or else the declarations, or else the defaults.
    pub fn options(&self, setup: &Setup) -> Options {
        setup.over(&self.grammar.tuned_options(setup.options.clone()))
    }

    pub fn strategy(&self, setup: &Setup) -> Strategy {
        self.options(setup).strategy.unwrap_or(self.compiled().default_strategy())
    }

    pub fn root(&self, text: &str) -> Result<Root, Diagnostic> {
        self.grammar.root(text)
    }

    pub fn type_named(&self, name: &str) -> Result<Type, Diagnostic> {
        let signature = &self.program().signature;
        let found = signature.type_named(Atom::new(name));
        found.or_else(|| self.grammar.notation.type_named(name)).ok_or_else(|| {
            let known = signature.types().map(|of| signature.info(of).name.name());
            Diagnostic::error(format!("there is no type `{name}`")).suggesting(name, known)
        })
    }

    fn machine(&self, setup: &Setup) -> Machine {
        setup.machine(Arc::clone(self.program()))
    }

    /// A worker for queries. It needs configuring before it tables anything.
    pub fn solver(&self, setup: &Setup) -> Solver {
        let mut solver = Solver::new(self.machine(setup));
        solver.set_phonology(
            self.compiled().phonology.clone(),
            self.options(setup).restriction_depth,
        );
        solver
    }

    /// A worker for sentences.
    pub fn parser(&self, setup: &Setup) -> Result<Parser, Diagnostic> {
        let parser = Parser::on(
            self.machine(setup),
            Arc::new(self.grammar.tuned_grammar()),
            &self.options(setup),
        )?;
        if parser.can_parse() {
            return Ok(parser);
        }
        Err(Diagnostic::error("this grammar does not say how to parse").with_help(
            "give it phrase structure rules or `-->` rules, or declare `:- parse_goal(Words, Goal).`",
        ))
    }

    /// A worker for meanings. Unless they are MRSs, this inverts the grammar.
    pub fn generator(&self, setup: &Setup) -> Result<Generator, Diagnostic> {
        let (notation, machine) = (Arc::clone(&self.grammar.notation), self.machine(setup));
        let Some((generation, phrases)) =
            notation.generation().zip(self.compiled().phrases.clone())
        else {
            let options = setup.over(&setup.options);
            let inverted = grimoire_generate::Generator::new(&self.grammar, machine, &options)?;
            return Ok(Generator::Inverted(Box::new(inverted)));
        };
        let realiser = Realiser::new(generation, phrases, machine, &self.options(setup));
        Ok(Generator::Mrs(Box::new(MrsGenerator {
            parser: self.parser(setup)?,
            realiser,
            notation,
        })))
    }

    /// The words that the grammar lists, in no order.
    pub fn words(&self) -> Vec<&str> {
        let CompiledGrammar { phrases, parse_goal, .. } = self.compiled();
        match (phrases, parse_goal.as_ref().and_then(|goal| goal.vocabulary.as_ref())) {
            (Some(phrases), _) => phrases.lexicon.words(),
            (None, Some(vocabulary)) => vocabulary.iter().map(|word| word.name()).collect(),
            (None, None) => Vec::new(),
        }
    }
}

pub fn has_extension(path: &Path, extension: &str) -> bool {
    path.extension().is_some_and(|own| own.eq_ignore_ascii_case(extension))
}
