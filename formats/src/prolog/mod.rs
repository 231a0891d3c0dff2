//! Grammars in Prolog text: plain programs and DCGs, and the typed language of [`crate::ale`].

mod consult;
mod control;
mod dcg;
mod dialect;
mod directives;
mod finish;
mod modules;
mod query;
mod solve;
#[cfg(test)]
pub(crate) mod tests;
pub mod tuning;

use std::path::Path;
use std::sync::Arc;

use grimoire_engine::machine::Limits;
use grimoire_engine::program::Program;
use grimoire_engine::source::{Diagnostic, Files, Span};
use grimoire_engine::syntax::Syntax;
use grimoire_engine::term::{Atom, Frozen, atoms};
use grimoire_magic::{Grammar, Root};
use grimoire_stdlib::Settings;

use crate::ale::{self, Display, Kind, Language, Statement};
use crate::tdl::TdlGrammar;
use consult::Loader;
pub use query::Query;
pub(crate) use solve::{each_solution, finite_tree, tree};

#[derive(Clone, Default)]
pub struct LoadOptions {
    /// They bound the whole of loading.
    pub limits: Limits,
    /// Where directives print, and whether they may write files.
    pub settings: Settings,
    /// Leave out the copy of a DCG that builds trees.
    pub without_trees: bool,
}

#[derive(Clone)]
pub struct PrologGrammar {
    pub grammar: Grammar,
    pub warnings: Vec<Diagnostic>,
    /// The grammar's own `t/5` items.
    pub tests: Vec<TestItem>,
    pub display: Display,
    /// What `parse_root` declares, as text.
    pub declared_root: Option<String>,
    /// The relation that `semantics` names.
    pub semantics: Option<Atom>,
    /// For each phrase structure rule, a list of `Mark(Node, Goals)`: its items, then `mother`.
    pub(crate) rule_items: Arc<[Frozen]>,
    /// The TDL grammar that a directive loaded.
    pub tdl: Option<Arc<TdlGrammar>>,
    /// Where Prolog queries run: the top file's module.
    pub module: Atom,
    pub declared: Declared,
    /// In the order of their declarations.
    pub tuning: Vec<tuning::Tuning>,
    /// Present if there is a signature.
    pub(crate) language: Option<Arc<Language>>,
    /// Doubts about the signature, for [`PrologGrammar::lint`].
    pub(crate) hints: Vec<Diagnostic>,
    pub(crate) statements: Arc<[Statement]>,
    /// Each variable that occurs once and does not say so, with its clause.
    pub(crate) singletons: Arc<[(Atom, Span)]>,
}

/// What a typed grammar says besides its statements, before anything is derived from it.
#[derive(Clone, Default)]
pub struct Declared {
    /// Whether the grammar is written in descriptions.
    pub is_typed: bool,
    /// Each bearer, feature and restriction: the name of a type, or an `a_` term.
    pub features: Vec<(Atom, Atom, Frozen)>,
    pub lexical_rule_depth: u16,
    pub subtype_covering: bool,
    pub parse_goal: Option<Statement>,
}

#[derive(Clone, Debug)]
pub struct TestItem {
    pub name: String,
    pub sentence: String,
    pub tokens: Vec<String>,
    pub root: Root,
    pub readings: u64,
    pub span: Span,
}

/// On failure the warnings come with the errors.
pub fn load(
    path: &Path,
    files: &mut Files,
    options: &LoadOptions,
) -> Result<PrologGrammar, Vec<Diagnostic>> {
    let source = files.read(path).map_err(|error| vec![error])?;
    let mut loader = Loader::new(files, options);
    let module = loader.consult(&source).inspect(|&module| loader.import_all(module));
    loader.finish(module.unwrap_or(atoms::USER))
}

/// The library alone.
pub fn empty() -> PrologGrammar {
    let mut program = library();
    program.compile();
    PrologGrammar::from_grammar(Grammar::new(Arc::new(program)))
}

/// A program with nothing but the built-in predicates and the library.
pub fn library() -> Program {
    let mut program = Program::default();
    grimoire_stdlib::install(&mut program);
    grimoire_magic::define_hooks(&mut program);
    program
}

impl PrologGrammar {
    /// Lets a grammar of another notation take queries and declarations. Its program should have
    /// started as [`library`].
    pub fn from_grammar(grammar: Grammar) -> PrologGrammar {
        let signature = &grammar.program.signature;
        let language = (signature.types().len() > 1).then(|| Language::foreign(signature));
        PrologGrammar {
            language: language.map(Arc::new),
            grammar,
            warnings: Vec::new(),
            tests: Vec::new(),
            display: Display::default(),
            declared_root: None,
            semantics: None,
            rule_items: Arc::default(),
            tdl: None,
            module: atoms::USER,
            declared: Declared::default(),
            tuning: Vec::new(),
            hints: Vec::new(),
            statements: Arc::default(),
            singletons: Arc::default(),
        }
    }

    /// Whether there is a signature, so that descriptions mean something.
    pub fn is_typed(&self) -> bool {
        self.language.is_some()
    }

    /// The typed statements of one kind as they were written, in order.
    pub fn statements(&self, kind: Kind) -> impl Iterator<Item = &Statement> {
        self.statements.iter().filter(move |statement| statement.kind == kind)
    }

    /// The grammar's operators, with those of the typed language if it has a signature.
    pub fn syntax(&self) -> Syntax {
        let own = &self.grammar.program.syntax;
        if self.is_typed() { dialect::typed_syntax(own) } else { Syntax::clone(own) }
    }

    /// Warnings about what loads but is probably a mistake.
    pub fn lint(&self) -> Vec<Diagnostic> {
        ale::lint(self)
    }
}
