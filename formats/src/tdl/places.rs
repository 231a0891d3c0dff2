//! Places in the sources, in a form that can be stored without them.

use std::path::PathBuf;
use std::sync::Arc;

use grimoire_engine::source::{Files, Source, Span};
use serde::{Deserialize, Serialize};

use super::syntax::Definition;

#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub struct Place {
    file: u32,
    start: u32,
    end: u32,
}

#[derive(Default, Serialize, Deserialize)]
pub struct Places {
    paths: Vec<PathBuf>,
    #[serde(skip)]
    sources: Vec<Option<Arc<Source>>>,
}

impl Places {
    pub fn of(&mut self, definition: &Definition) -> Place {
        Place { end: definition.end, ..self.of_span(&definition.name) }
    }

    pub fn of_span(&mut self, span: &Span) -> Place {
        let source = &span.source;
        let is_it = |known: &Option<_>| known.as_ref().is_some_and(|it| Arc::ptr_eq(it, source));
        let file = self.sources.iter().rposition(is_it).unwrap_or_else(|| {
            self.paths.push(source.path.clone());
            self.sources.push(Some(Arc::clone(source)));
            self.sources.len() - 1
        });
        Place { file: file as u32, start: span.start, end: span.end }
    }

    /// Finds the sources again after loading. A place in one that is gone has no span.
    pub fn reattach(&mut self, files: &mut Files) {
        self.sources = self.paths.iter().map(|path| files.read(path).ok()).collect();
    }

    pub fn span(&self, place: Place) -> Option<Span> {
        let source = self.sources.get(place.file as usize)?.as_ref()?;
        Some(source.span(place.start as usize, place.end as usize))
    }
}
