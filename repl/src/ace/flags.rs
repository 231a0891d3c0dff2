//! The flags of ACE that `grimoire-ace` has. Any other is an error that names it.

use std::num::{NonZeroU64, NonZeroUsize};
use std::path::PathBuf;

use clap::{Parser, ValueEnum};

/// Grimoire, with the command line and the output of ACE.
#[derive(Parser)]
#[command(name = "grimoire-ace", args_override_self = true)]
pub struct Flags {
    /// Print the version of ACE whose protocol this speaks
    #[arg(short = 'V')]
    pub version: bool,
    /// The grammar: an image that -G wrote, or a config.tdl
    #[arg(short = 'g', value_name = "GRAMMAR", required_unless_present = "version")]
    pub grammar: Option<PathBuf>,
    /// Write the grammar's image to this file, and stop
    #[arg(short = 'G', value_name = "FILE")]
    pub image: Option<PathBuf>,
    /// Print only the best result
    #[arg(short = '1', overrides_with = "most_results")]
    only_one: bool,
    /// Print at most this many results
    #[arg(short = 'n', value_name = "N")]
    most_results: Option<NonZeroU64>,
    /// Generate instead of parsing
    #[arg(short = 'e')]
    pub generates: bool,
    /// Print the derivation of each generated sentence
    #[arg(long)]
    pub show_realization_trees: bool,
    /// Print the MRS of each generated sentence
    #[arg(long)]
    pub show_realization_mrses: bool,
    /// Each line is a list of YY tokens
    #[arg(short = 'y')]
    pub is_yy: bool,
    /// The roots, separated by spaces
    #[arg(short = 'r', value_name = "ROOTS")]
    pub roots: Option<String>,
    /// Print no derivations
    #[arg(short = 'T')]
    pub no_trees: bool,
    /// Print no results
    #[arg(short = 'R')]
    pub no_results: bool,
    /// Time for one input
    #[arg(long, value_name = "SECONDS")]
    pub timeout: Option<NonZeroU64>,
    /// Memory for one input's chart
    #[arg(long, value_name = "MB")]
    pub max_chart_megabytes: Option<NonZeroUsize>,
    /// Memory for one input's chart and results together
    #[arg(long, value_name = "MB")]
    pub max_unpack_megabytes: Option<NonZeroUsize>,
    /// Print each response as [incr tsdb()] S-expressions
    #[arg(long)]
    pub tsdb_stdout: bool,
    /// Print notes on the run and on each input for [incr tsdb()]
    #[arg(long)]
    pub tsdb_notes: bool,
    /// Also give each result's tree of labels
    #[arg(long)]
    pub report_labels: bool,
    /// Put the name of the root above each derivation
    #[arg(long)]
    pub rooted_derivations: bool,
    /// Mark heads in derivations and give the types of entries, or with =all those of rules too
    #[arg(long, num_args = 0..=1, require_equals = true, default_missing_value = "entries")]
    pub udx: Option<Udx>,
    /// A file with one input on each line [default: standard input]
    pub input: Option<PathBuf>,
}

#[derive(Clone, Copy, PartialEq, Eq, ValueEnum)]
pub enum Udx {
    Entries,
    All,
}

impl Flags {
    /// Whether more is printed of a generated sentence than its text.
    pub fn details_realisations(&self) -> bool {
        self.tsdb_stdout || self.show_realization_trees || self.show_realization_mrses
    }

    pub fn most_results(&self) -> Option<NonZeroU64> {
        if self.only_one { Some(NonZeroU64::MIN) } else { self.most_results }
    }
}
