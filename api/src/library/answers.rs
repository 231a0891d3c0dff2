//! The answers to a query.

use std::fmt;
use std::sync::{Arc, OnceLock};

use grimoire_engine::term::{Atom, Frozen, Terms};

use super::{Error, Structure};
use crate::guard::guarded;
use crate::load::Loaded;
use crate::search::Search;
use crate::view::document::Entry;
use crate::view::{Picture, Viewer, svg};

/// The answers to a query. An error ends them.
pub struct Answers {
    loaded: Arc<Loaded>,
    /// `None` after a panic.
    search: Option<Search>,
    viewer: Viewer,
}

impl Answers {
    pub(super) fn new(loaded: &Arc<Loaded>, search: Search) -> Answers {
        Answers { loaded: Arc::clone(loaded), search: Some(search), viewer: Viewer::new(loaded) }
    }

    fn advance(&mut self) -> Option<Result<Answer, Error>> {
        let search = self.search.as_mut()?;
        search.solver.machine.restart_clock();
        match search.advance() {
            Ok(true) => {
                let bindings = search.bindings();
                Some(Ok(Answer {
                    loaded: Arc::clone(&self.loaded),
                    picture: search.picture(&bindings, &mut self.viewer),
                    names: bindings.names.into_iter().flatten().collect(),
                    terms: bindings.terms,
                    values: OnceLock::new(),
                }))
            }
            Ok(false) => None,
            Err(exception) => {
                Some(Err(Error::stopped(search.explain(&exception), exception.limit())))
            }
        }
    }
}

impl fmt::Debug for Answers {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        out.debug_struct("Answers").finish_non_exhaustive()
    }
}

impl Iterator for Answers {
    type Item = Result<Answer, Error>;

    fn next(&mut self) -> Option<Self::Item> {
        guarded(|| self.advance()).unwrap_or_else(|panic| {
            self.search = None;
            Some(Err(Error::new(panic)))
        })
    }
}

/// One answer. It displays as `grimoire query` prints it.
#[derive(Clone)]
pub struct Answer {
    loaded: Arc<Loaded>,
    picture: Picture,
    names: Vec<Atom>,
    /// See [`crate::search::Bindings`].
    terms: Frozen,
    values: OnceLock<Vec<Structure>>,
}

impl Answer {
    /// The value of one of the query's variables, as the text of a term or a matrix. `None` if it
    /// has none.
    pub fn get(&self, variable: &str) -> Option<String> {
        let part = self.picture.parts.iter().find(|part| part.name.as_deref() == Some(variable))?;
        Some(part.value.to_string())
    }

    /// The query's variables in order, except those that start with an underscore.
    pub fn variables(&self) -> impl Iterator<Item = &str> {
        self.names.iter().map(|name| name.name())
    }

    /// The value of one of the query's variables, as data.
    pub fn value(&self, variable: &str) -> Option<Structure> {
        let position = self.variables().position(|name| name == variable)?;
        let values = self.values.get_or_init(|| {
            Structure::parts(&self.loaded, &self.terms, |heap, pair| {
                heap.list_prefix(heap.argument(pair, 0)).0
            })
        });
        values.get(position).cloned()
    }

    /// The goals that are still delayed, in source syntax.
    pub fn delayed(&self) -> &[String] {
        &self.picture.delayed
    }

    /// A drawing of its matrices, as an `svg` element.
    pub fn to_svg(&self) -> String {
        svg::element(&Entry::Answer(self.picture.clone()))
    }
}

impl fmt::Debug for Answer {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        out.debug_tuple("Answer").field(&self.picture).finish()
    }
}

impl fmt::Display for Answer {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        out.write_str(self.picture.to_string().trim_end())
    }
}
