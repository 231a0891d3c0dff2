//! The directives that need the loader. They are host predicates, so they also work inside a goal.

use std::sync::LazyLock;

use grimoire_engine::Map;
use grimoire_engine::program::{Definition, Program};
use grimoire_engine::term::{Functor, atoms};

use super::{ale_files, late};

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Action {
    Load(Loading),
    Include,
    Module,
    Initialization,
    AddClauses,
    Declare(Property),
    MetaPredicate,
    Control,
    /// One of ALE's flags.
    Flag,
    /// One of ALE's compilers, with a file.
    Compile,
    /// It steers ALE's compiler, and here needs to do nothing.
    Stage,
    /// It would change what a program does, and does not.
    Ignored,
    /// It steers a compiler, a display or an environment that Grimoire does not have.
    Nothing,
    /// It asks for a version of TRALE.
    Fail,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Loading {
    Again,
    Once,
    /// Once, and what is imported is exported again.
    Reexport,
}

/// What a directive says of the predicates that it lists.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Property {
    Dynamic,
    Discontiguous,
    Multifile,
    Transparent,
    Exported,
    Imported,
}

const ACTIONS: &[(Action, &str)] = &[
    (Action::Load(Loading::Again), "consult/1 reconsult/1 compile/1 ./2 load_files/1 load_files/2"),
    (Action::Load(Loading::Once), "ensure_loaded/1 use_module/1 use_module/2 use_grammar/1"),
    (Action::Load(Loading::Once), "autoload/1 autoload/2"),
    (Action::Load(Loading::Reexport), "reexport/1 reexport/2"),
    (Action::Include, "include/1"),
    (Action::Module, "module/2 module/3"),
    (Action::Initialization, "initialization/1 initialization/2"),
    (Action::AddClauses, "compile_aux_clauses/1"),
    (Action::Declare(Property::Dynamic), "dynamic/1 dynamic/2 thread_local/1"),
    (Action::Declare(Property::Discontiguous), "discontiguous/1"),
    (Action::Declare(Property::Multifile), "multifile/1"),
    (Action::Declare(Property::Transparent), "module_transparent/1"),
    (Action::Declare(Property::Exported), "export/1"),
    (Action::Declare(Property::Imported), "import/1"),
    (Action::MetaPredicate, "meta_predicate/1"),
    (Action::Ignored, "det/1 set_module/1 add_import_module/3 char_conversion/2 at_halt/1"),
    (Action::Ignored, "arithmetic_function/1 redefine_system_predicate/1 thread_initialization/1"),
    (Action::Nothing, "mode/1 public/1 require/1 encoding/1 expects_dialect/1 predicate_options/3"),
    (Action::Nothing, "volatile/1 license/1 license/2 index/1 noprofile/1"),
    (Action::Control, "parse_type/1 table/1 delay/1 delay_deterministic/1 block/1 index/2"),
    (Action::Control, "phonology/1 parse_goal/2 withdraw/1 strategy/1 disable/1 key_daughter/2"),
    (Action::Control, "parse_root/1 quick_check/1 quick_check_paths/1 restriction_depth/1"),
    (Action::Flag, "ale_flag/3 lex_rule_depth/1 subtest/0 no_write_feat/1"),
    (Action::Flag, "tree_extensions/0 no_write_type/1"),
    (Action::Compile, ale_files::COMPILERS),
    (Action::Stage, ale_files::STAGES),
    (Action::Stage, "parse/0 generate/0 parse_and_gen/0 chain_length/1 nosubtest/0 interp/0"),
    (Action::Stage, "nointerp/0 adderrs/0 noadderrs/0 secret_noadderrs/0"),
    (Action::Nothing, "write_type/1 write_feat/1 write_types/0 write_feats/0 lex_compile/0"),
    (Action::Nothing, "lex_consult/0 chart_display/0 nochart_display/0 chart_debug/0 german/0"),
    (Action::Nothing, "nochart_debug/0 english/0 tcl_warnings/0 notcl_warnings/0 mrs/0 nomrs/0"),
    (Action::Nothing, "display_mrs/0 nodisplay_mrs/0 scope_mrs/0 noscope_mrs/0 grisu/0 nogrisu/0"),
    (Action::Nothing, "notree_extensions/0 unfill/0 nounfill/0 fs/0 nofs/0"),
    (Action::Nothing, "hrp/0 nohrp/0 grale/0 gralej/0 nograle/0 output_mrs/0 utool/0"),
    (Action::Fail, "trale_milca_version/1"),
];

fn actions() -> impl Iterator<Item = (Functor, Action)> {
    ACTIONS.iter().flat_map(|&(action, indicators)| {
        indicators.split(' ').filter_map(move |indicator| {
            let (name, arity) = indicator.split_once('/')?;
            Some((Functor::named(name, arity.parse().ok()?), action))
        })
    })
}

pub(super) fn action_of(functor: Functor) -> Option<Action> {
    static BY_FUNCTOR: LazyLock<Map<Functor, Action>> = LazyLock::new(|| actions().collect());
    BY_FUNCTOR.get(&functor).copied()
}

pub(super) fn define_hosts(program: &mut Program) {
    for (functor, action) in actions() {
        if program.resolve(atoms::LIBRARY, functor).is_some() {
            continue;
        }
        let id = program.define(functor.name().name(), functor.arity(), Definition::Host, false);
        // A file is loaded into the module that asks for it.
        if matches!(action, Action::Load(_)) {
            program.predicate_mut(id).goal_arguments =
                if functor == Functor::LIST { 0b11 } else { 1 };
        }
    }
}

/// Once a grammar is loaded, no host answers these, so each that still makes sense starts a loader.
pub(super) fn retire_hosts(program: &mut Program, is_typed: bool) {
    for (functor, action) in actions() {
        let id = program.intern(atoms::LIBRARY, functor);
        if !matches!(program.predicate(id).definition, Definition::Host) {
            continue;
        }
        program.predicate_mut(id).definition = match action {
            Action::Load(_)
            | Action::Declare(_)
            | Action::Initialization
            | Action::AddClauses
            | Action::MetaPredicate => {
                program.define_outside(id, late::act_late);
                continue;
            }
            Action::Control if functor.parts() == ("table", 1) => {
                program.define_outside(id, late::act_late);
                continue;
            }
            Action::Compile => Definition::Builtin(ale_files::compile_late),
            Action::Flag | Action::Stage if is_typed => Definition::Builtin(|_, _| Ok(true)),
            _ => Definition::None,
        };
    }
}
