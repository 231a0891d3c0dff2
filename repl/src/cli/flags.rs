//! The flags that several subcommands share.

use std::num::NonZeroUsize;
use std::path::{Path, PathBuf};
use std::time::Duration;

use clap::Args;
use clap::builder::{PossibleValuesParser, RangedU64ValueParser, TypedValueParser};
use grimoire_api::load::{Loaded, Setup};
use grimoire_engine::machine::{Cancel, Limits};
use grimoire_engine::syntax::Dialect;
use grimoire_formats::tdl::TdlOptions;
use grimoire_magic::{Options, Strategy};
use grimoire_stdlib::{Output, Settings};

use crate::failure::{Result, report_all};
use crate::memory;

/// A grammar, and how to run it.
#[derive(Args)]
pub struct GrammarFlags {
    /// A .pl, .tdl, .cfg, .fcfg or .pcfg file, or a .grim image
    #[arg(value_name = "GRAMMAR")]
    pub path: PathBuf,
    #[command(flatten)]
    pub engine: EngineFlags,
}

/// Loads a grammar for the rest of the process, since freeing it would only take time, and reports
/// its warnings.
pub fn load(path: &Path, setup: &Setup) -> Result<&'static Loaded> {
    let loaded = Box::leak(Box::new(Loaded::open(path, setup)?));
    report_all(&loaded.grammar.warnings);
    Ok(loaded)
}

#[derive(Args)]
pub struct EngineFlags {
    /// Which goals to table [default: bottom-up for phrase structure rules, else selective]
    #[arg(long, value_parser = strategies())]
    strategy: Option<Strategy>,
    /// A file of control declarations, such as `grimoire tune` prints
    #[arg(long, value_name = "FILE")]
    pub control: Option<PathBuf>,
    /// The Prolog that a file was written for, where the file does not show it
    #[arg(long, value_parser = dialects())]
    dialect: Option<Dialect>,
    /// Let the grammar write and delete files
    #[arg(long)]
    allow_write: bool,
    /// Drop entries by a TDL grammar's chart-dependencies, as PET does; this can lose readings
    #[arg(long)]
    chart_dependencies: bool,

    /// Time for one sentence or query [default: 60]
    #[arg(long, value_name = "SECONDS", value_parser = seconds, help_heading = "Limits")]
    max_time: Option<Duration>,
    /// Memory for one sentence or query, up to 4096 [default: 1024, or less under `ulimit -v`]
    #[arg(long, value_name = "MB", value_parser = megabytes(), help_heading = "Limits")]
    max_memory: Option<usize>,
    /// Edges in the table
    #[arg(long, value_name = "N", default_value_t = Limits::default().edges, help_heading = "Limits")]
    max_edges: usize,
    /// Tables that wait for one another through negations, cuts or aggregations
    #[arg(long, value_name = "N", default_value_t = Limits::default().nesting, help_heading = "Limits")]
    max_nesting: usize,

    /// Try edges as daughters even if no result of their rule can fit
    #[arg(long, help_heading = SWITCHES)]
    no_rule_filter: bool,
    /// Unify without first comparing the paths that fail most often
    #[arg(long, help_heading = SWITCHES)]
    no_quick_check: bool,
    /// How many paths the quick check compares [default: 40]
    #[arg(long, value_name = "N", help_heading = SWITCHES)]
    quick_check_paths: Option<usize>,
    /// Match daughters from left to right instead of the key daughter first
    #[arg(long, help_heading = SWITCHES)]
    no_key_driven: bool,
    /// Copy each partial match
    #[arg(long, help_heading = SWITCHES)]
    no_hyper_active: bool,
    /// Keep an edge for each derivation
    #[arg(long, help_heading = SWITCHES)]
    no_packing: bool,
    /// Fill in nodes that say no more than their type
    #[arg(long, help_heading = SWITCHES)]
    no_unfilling: bool,
    /// Apply a rule afresh to structures that it has met before
    #[arg(long, help_heading = SWITCHES)]
    no_memo: bool,
    /// Keep the word lists of clauses, and table them by call patterns
    #[arg(long, help_heading = SWITCHES)]
    no_backbone: bool,
    /// The depth at which magic facts are cut off [default: 3]
    #[arg(long, value_name = "N", help_heading = SWITCHES)]
    restriction_depth: Option<usize>,
}

const SWITCHES: &str = "Optimisations (none changes a reading)";

fn dialects() -> impl TypedValueParser<Value = Dialect> {
    PossibleValuesParser::new(Dialect::ALL.map(Dialect::name))
        .try_map(|name| Dialect::named(&name).ok_or("there is no such dialect"))
}

fn strategies() -> impl TypedValueParser<Value = Strategy> {
    PossibleValuesParser::new(Strategy::ALL.map(Strategy::name))
        .try_map(|name| Strategy::named(&name).ok_or("there is no such strategy"))
}

fn megabytes() -> RangedU64ValueParser<usize> {
    (1..=(Limits::MAX_MEMORY_BYTES >> 20) as u64).into()
}

pub fn seconds(text: &str) -> std::result::Result<Duration, &'static str> {
    let seconds = text.parse().ok().and_then(|seconds| Duration::try_from_secs_f64(seconds).ok());
    seconds.ok_or("expected a number of seconds, such as 2.5")
}

impl EngineFlags {
    /// `output` is where the grammar's own printing goes.
    pub fn setup(&self, output: Output) -> Setup {
        let defaults = Limits::default();
        let asked = self.max_memory.map(|megabytes| megabytes << 20);
        let limits = Limits {
            time: self.max_time.unwrap_or(defaults.time),
            memory_bytes: asked.unwrap_or_else(memory::default_limit),
            edges: self.max_edges,
            nesting: self.max_nesting,
        };
        let options = Options {
            strategy: self.strategy,
            limits,
            rule_filter: !self.no_rule_filter,
            key_driven: !self.no_key_driven,
            hyper_active: !self.no_hyper_active,
            packing: !self.no_packing,
            unfilling: !self.no_unfilling,
            memo: !self.no_memo,
            backbone: !self.no_backbone,
            ..Options::default()
        };
        Setup {
            options,
            settings: Settings { allow_write: self.allow_write, output },
            tdl: TdlOptions { chart_dependencies: self.chart_dependencies },
            cancel: Cancel::new(),
            dialect: self.dialect,
            without_trees: false,
            control: self.control.clone(),
            quick_check_paths: self.no_quick_check.then_some(0).or(self.quick_check_paths),
            restriction_depth: self.restriction_depth,
        }
    }
}

/// How to parse many sentences.
#[derive(Args)]
pub struct BatchFlags {
    /// The start symbol, or a description that the top of a parse must satisfy
    #[arg(long)]
    pub root: Option<String>,
    /// How many sentences to parse at once [default: one for each core]
    #[arg(long, short, value_name = "N")]
    jobs: Option<NonZeroUsize>,
}

impl BatchFlags {
    pub fn jobs(&self) -> usize {
        self.jobs.map_or_else(memory::default_jobs, NonZeroUsize::get)
    }

    pub fn root(&self, loaded: &Loaded) -> Result<Option<grimoire_magic::Root>> {
        Ok(self.root.as_deref().map(|text| loaded.root(text)).transpose()?)
    }
}
