//! The passes of loading, in order. Each reports all the errors it finds before loading stops.

use std::path::Path;
use std::sync::Arc;

use grimoire_engine::source::{Diagnostic, Files};

use super::description::Description;
use super::expand::{Constraint, expand};
use super::instances::Compiler;
use super::places::Places;
use super::reader::{self, Definitions, Item, Status};
use super::resolve::{self, ListNames, Resolver, find_type};
use super::settings::Settings;
use super::syntax::{Definition, Kind};
use super::{Compiled, TdlOptions, quick_check};

pub const QUICK_CHECK_INSTANCE: &[&str] = &["quickcheck-instance", "qc-structure"];

fn has_errors(report: &[Diagnostic]) -> bool {
    report.iter().any(Diagnostic::is_error)
}

/// `None` if there are errors in the report.
pub fn compile(
    path: &Path,
    files: &mut Files,
    options: &TdlOptions,
    report: &mut Vec<Diagnostic>,
) -> Option<Compiled> {
    let settings = Settings::find(path, files).map_err(|error| report.push(error)).ok()?;
    report.extend(settings.warnings.iter().cloned());
    let definitions = reader::read(&settings, files, report);
    let Definitions { types, instances, incomplete: false, .. } = &definitions else { return None };
    let lists = ListNames::new(&settings, types);
    let signature =
        resolve::signature(types, &settings, &lists, report).map_err(|e| report.extend(e)).ok()?;

    // A definition that could not be read may have introduced features, so these are not checked.
    let mut resolver = Resolver::new(&signature, &lists, !has_errors(report));
    let mut constraints: Vec<Constraint> = vec![None; signature.types().len()];
    for item in &types.items {
        let of = find_type(&signature, item.name().text())?;
        constraints[of.index()] = Some((item, resolver.description(&item.parts)));
        report.extend(string_as_parent(item));
    }
    let real = instances.items.iter().filter(|item| !is_pseudo(item, &settings));
    let described: Vec<(&Item, Description)> =
        real.map(|item| (item, resolver.description(&item.parts))).collect();
    report.extend(resolver.errors());
    let is_mapping =
        |item: &&Item| matches!(item.status, Status::TokenMapping | Status::LexicalFiltering);
    let (mapping_rules, mut others): (Vec<_>, Vec<_>) =
        instances.items.iter().partition(is_mapping);
    if mapping_rules.is_empty() && !settings.has_token_mapping() {
        others.extend(&types.items);
    }
    report.extend(others.into_iter().flat_map(|item| &item.parts).find_map(misplaced_regex));
    if has_errors(report) {
        return None;
    }

    let heap = expand(signature, &constraints).map_err(|errors| report.extend(errors)).ok()?;
    let mut places = Places::default();
    let parts = |constraint: &Constraint| {
        constraint.iter().flat_map(|(item, _)| &item.parts).map(|part| places.of(part)).collect()
    };
    let type_places = constraints.iter().map(parts).collect();
    let signature = Arc::clone(heap.signature());
    let (settings, definitions, constraints) = (&settings, &definitions, &constraints[..]);
    let compiler = Compiler {
        settings,
        definitions,
        constraints,
        signature,
        heap,
        lists,
        places,
        files,
        report,
    };
    let compiled = compiler.compile(described, type_places, options);
    compiled.filter(|_| !has_errors(report))
}

/// Whether an instance only borrows the syntax, to list quick-check paths.
fn is_pseudo(item: &Item, settings: &Settings) -> bool {
    let names =
        settings.values(&["pseudo-types"]).iter().chain(settings.values(QUICK_CHECK_INSTANCE));
    names.into_iter().any(|name| name.text().eq_ignore_ascii_case(item.name().text()))
        || item.status == Status::Plain && quick_check::lists_paths(&item.parts[0])
}

pub fn misplaced_regex(definition: &Definition) -> Option<Diagnostic> {
    let regex = definition.ops.iter().find(|op| op.kind == Kind::Regex)?;
    let message = "regular expressions belong to the rules of chart mapping";
    Some(Diagnostic::error(message).at(&definition.span_of(regex)))
}

fn string_as_parent(item: &Item) -> Option<Diagnostic> {
    item.parts.iter().find_map(|part| {
        let string = part.top_level().find(|op| op.kind == Kind::Text)?;
        Some(Diagnostic::error("a string cannot have subtypes").at(&part.span_of(string)))
    })
}
