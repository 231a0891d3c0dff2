//! From the name of a file in a directive to the file.

use std::path::{Path, PathBuf};

use grimoire_engine::source::{Diagnostic, Span};
use grimoire_engine::term::{Atom, Cell, Frozen, Functor, Heap, Terms, atoms};
use grimoire_stdlib::{Library, absolute_path, resolved_path};

use super::Loader;

pub(super) enum Located {
    File(PathBuf),
    Library(Library),
    /// One of TRALE's own files, which Grimoire takes the place of.
    Nothing,
}

/// The text of an atom, a string, or a list of codes or characters.
pub(super) fn text_of(heap: &Heap, term: Cell) -> Option<String> {
    let letter = |element| match heap.atom_of(element) {
        Some(character) => character.name().parse().ok(),
        None => char::from_u32(heap.integer_of(element)?.try_into().ok()?),
    };
    let atom = heap.atom_of(term).map(|atom| atom.to_string());
    let number = || heap.integer_of(term).map(|number| number.to_string());
    let listed = || heap.list_of(term)?.into_iter().map(letter).collect();
    atom.or_else(|| heap.string_of(term)).or_else(number).or_else(listed)
}

/// The path that a text or `directory/name` spells.
fn spelled_path(heap: &Heap, name: Cell) -> Option<PathBuf> {
    heap.operands(name, atoms::SLASH).into_iter().map(|part| text_of(heap, part)).collect()
}

impl Loader<'_> {
    pub(super) fn locate(&mut self, name: Cell, span: &Span) -> Result<Located, Diagnostic> {
        if let Some(spelled) = spelled_path(self.heap(), name) {
            let found = self.find_file(&spelled, span);
            if let Some(warning) = self.ale_itself(&spelled, found.as_deref()) {
                return Err(warning);
            }
            let missing =
                || Diagnostic::error(format!("cannot find the file `{}`", spelled.display()));
            return found.map(Located::File).ok_or_else(missing);
        }
        let paths = self.alias_paths(name, span);
        if let Some(found) = paths.iter().find_map(|path| self.find_file(path, span)) {
            return Ok(Located::File(found));
        }
        let message = format!("cannot find the file `{}`", self.show(name));
        match self.heap().functor_of(name).map(Functor::parts) {
            Some(("library", 1)) => self.library(name),
            Some(("trale_home" | "ale_home", 1)) => Ok(Located::Nothing),
            Some((alias, 1)) if paths.is_empty() => Err(Diagnostic::warning(message)
                .with_help(format!("no clause of `file_search_path/2` says where `{alias}` is"))),
            _ => Err(Diagnostic::error(message)),
        }
    }

    fn library(&mut self, library: Cell) -> Result<Located, Diagnostic> {
        let heap = &*self.heap();
        let name = spelled_path(heap, heap.argument(library, 0)).unwrap_or_default();
        let found = Library::named(name.to_string_lossy().trim_end_matches(".pl"));
        found.map(Located::Library).ok_or_else(|| {
            let message =
                format!("`{}` is not available, so nothing is imported", self.show(library));
            Diagnostic::warning(message).with_help(
                "define the predicates that the program takes from it, or load a copy of its file",
            )
        })
    }

    /// Where the program's `file_search_path/2` says that `Alias(Name)` may be.
    fn alias_paths(&mut self, name: Cell, span: &Span) -> Vec<PathBuf> {
        let machine = self.machine();
        let has_hook =
            [("file_search_path", 2), ("library_directory", 1)].into_iter().any(|(hook, arity)| {
                machine.database.find(atoms::USER, Functor::named(hook, arity)).is_some()
            });
        if !has_hook {
            return Vec::new();
        }
        let paths = machine.heap.variable();
        let goal = machine.heap.term("$alias_paths", &[name, paths]);
        match self.solve(atoms::LIBRARY, goal, span, |machine| machine.heap.freeze(paths)) {
            Ok(Some(paths)) => {
                let names = paths.list_prefix(Frozen::ROOT).0.into_iter();
                names
                    .filter_map(|it| paths.atom_of(it))
                    .map(Atom::name)
                    .map(PathBuf::from)
                    .collect()
            }
            Ok(None) => Vec::new(),
            Err(exception) => {
                self.report.exception(&exception, self.runner.machine().program(), span);
                Vec::new()
            }
        }
    }

    /// Looks beside the file that names it, beside those that load that one, and then in the
    /// working directory.
    fn find_file(&self, spelled: &Path, span: &Span) -> Option<PathBuf> {
        let loading = self.open.iter().rev().flat_map(|file| file.sources.iter().rev());
        let namers = std::iter::once(&span.source).chain(loading);
        let folders: Vec<_> = namers.filter_map(|source| source.path.parent()).collect();
        let mut places = Vec::new();
        for folder in &folders {
            // An image holds a file under its path from the top file, wherever it is opened.
            let relative = spelled.strip_prefix(absolute_path(folder)).unwrap_or(spelled);
            places.push(folder.join(relative));
        }
        places.push(resolved_path(&self.program().modules, spelled));
        let own_extension = span.source.path.extension().unwrap_or_default().to_string_lossy();
        let endings = [".pl".into(), String::new(), format!(".{own_extension}"), ".prolog".into()];
        let mut candidates = places.iter().flat_map(|place| {
            endings.iter().map(|ending| PathBuf::from(format!("{}{ending}", place.display())))
        });
        candidates.find(|path| self.files.exists(path))
    }
}
