//! The classes for readings, trees, structures, answers and explanations.

use std::sync::{Mutex, PoisonError};

use grimoire_api::{Cancel, Content};
use pyo3::IntoPyObjectExt;
use pyo3::exceptions::{PyKeyError, PyTypeError};
use pyo3::prelude::*;
use pyo3::types::{PyIterator, PyList};

use crate::running::run;

/// A part of the package that is written in Python.
pub fn helper<'py>(py: Python<'py>, name: &str) -> PyResult<Bound<'py, PyAny>> {
    py.import("grimoire._support")?.getattr(name)
}

/// Text and numbers become Python's own; all else stays a structure.
fn value(py: Python, structure: grimoire_api::Structure) -> PyResult<Py<PyAny>> {
    match structure.content() {
        // The empty list is an atom to Prolog.
        Content::Text(text) if structure.items().is_none() => text.into_py_any(py),
        Content::Integer(integer) => integer.into_py_any(py),
        Content::Float(float) => float.into_py_any(py),
        _ => Structure(structure).into_py_any(py),
    }
}

fn value_at(py: Python, structure: &grimoire_api::Structure, path: &str) -> PyResult<Py<PyAny>> {
    value(py, structure.get(path).ok_or_else(|| PyKeyError::new_err(path.to_owned()))?)
}

#[pyclass(frozen, module = "grimoire")]
pub struct Structure(grimoire_api::Structure);

impl Structure {
    /// The elements of a list, or the arguments of a compound term.
    fn elements<'py>(&self, py: Python<'py>) -> PyResult<Bound<'py, PyList>> {
        let elements = match (self.0.items(), self.0.content()) {
            (Some(elements), _) | (None, Content::Compound(_, elements)) => elements,
            _ => {
                return Err(PyTypeError::new_err(
                    "this is neither a complete list nor a compound term",
                ));
            }
        };
        let values: PyResult<Vec<_>> =
            elements.into_iter().map(|element| value(py, element)).collect();
        PyList::new(py, values?)
    }
}

#[pymethods]
impl Structure {
    /// A node's type or a term's name. `None` for a variable.
    #[getter]
    fn r#type(&self) -> Option<String> {
        match self.0.content() {
            Content::Node(name, _) | Content::Compound(name, _) | Content::Text(name) => Some(name),
            _ => None,
        }
    }

    #[getter]
    fn features(&self) -> Vec<String> {
        match self.0.content() {
            Content::Node(_, features) => features.into_iter().map(|(name, _)| name).collect(),
            _ => Vec::new(),
        }
    }

    /// Whether the two are one node, as a tag shows in a matrix.
    fn is_shared_with(&self, other: &Structure) -> bool {
        self.0.is_shared_with(&other.0)
    }

    fn __getitem__(&self, key: &Bound<PyAny>) -> PyResult<Py<PyAny>> {
        match key.extract::<&str>() {
            Ok(path) => value_at(key.py(), &self.0, path),
            Err(_) => Ok(self.elements(key.py())?.as_any().get_item(key)?.unbind()),
        }
    }

    fn __contains__(&self, key: &Bound<PyAny>) -> PyResult<bool> {
        match (self.elements(key.py()), key.extract::<&str>()) {
            (Ok(elements), _) => elements.contains(key),
            (Err(_), path) => Ok(self.0.get(path?).is_some()),
        }
    }

    fn __iter__<'py>(&self, py: Python<'py>) -> PyResult<Bound<'py, PyIterator>> {
        self.elements(py)?.try_iter()
    }

    fn __len__(&self, py: Python) -> PyResult<usize> {
        Ok(self.elements(py)?.len())
    }

    fn __bool__(&self) -> bool {
        self.0.items().is_none_or(|items| !items.is_empty())
    }

    fn __repr__(&self) -> String {
        self.0.to_string()
    }

    fn _repr_svg_(&self) -> String {
        self.0.to_svg()
    }
}

#[pyclass(frozen, module = "grimoire")]
pub struct Tree(grimoire_api::Tree);

#[pymethods]
impl Tree {
    #[getter]
    fn label(&self) -> &str {
        self.0.label()
    }

    #[getter]
    fn name(&self) -> &str {
        self.0.name()
    }

    #[getter]
    fn is_word(&self) -> bool {
        self.0.is_word()
    }

    #[getter]
    fn span(&self) -> Option<(usize, usize)> {
        self.0.span()
    }

    #[getter]
    fn children(&self) -> Vec<Tree> {
        self.0.children().map(Tree).collect()
    }

    #[getter]
    fn structure(&self) -> Option<Structure> {
        self.0.structure().map(Structure)
    }

    /// The same tree as an `nltk.Tree`.
    fn to_nltk<'py>(&self, py: Python<'py>) -> PyResult<Bound<'py, PyAny>> {
        helper(py, "to_nltk")?.call1((Tree(self.0.clone()),))
    }

    fn __repr__(&self) -> String {
        self.0.to_string()
    }

    fn _repr_svg_(&self) -> String {
        self.0.to_svg()
    }
}

#[pyclass(frozen, module = "grimoire")]
pub struct Reading(pub grimoire_api::Reading);

#[pymethods]
impl Reading {
    #[getter]
    fn tree(&self) -> Tree {
        Tree(self.0.tree())
    }

    #[getter]
    fn structure(&self) -> Structure {
        Structure(self.0.structure())
    }

    #[getter]
    fn delayed(&self) -> Vec<String> {
        self.0.delayed()
    }

    #[getter]
    fn score(&self) -> f64 {
        self.0.score()
    }

    #[getter]
    fn derivation(&self) -> &str {
        self.0.derivation()
    }

    #[getter]
    fn mrs(&self) -> Option<&str> {
        self.0.mrs()
    }

    /// Its tree as an `nltk.Tree`.
    fn to_nltk<'py>(&self, py: Python<'py>) -> PyResult<Bound<'py, PyAny>> {
        self.tree().to_nltk(py)
    }

    /// Its derivation as PyDelphin's `Derivation`.
    fn to_derivation<'py>(&self, py: Python<'py>) -> PyResult<Bound<'py, PyAny>> {
        py.import("delphin.derivation")?
            .call_method1("from_string", (self.0.full_derivation(false, false, |_| false),))
    }

    /// Its semantics as PyDelphin's `MRS`, or `None` if it has none.
    fn to_mrs<'py>(&self, py: Python<'py>) -> PyResult<Option<Bound<'py, PyAny>>> {
        let decode = |mrs| py.import("delphin.codecs.simplemrs")?.call_method1("decode", (mrs,));
        self.0.mrs().map(decode).transpose()
    }

    fn __getitem__(&self, py: Python, path: &str) -> PyResult<Py<PyAny>> {
        value_at(py, &self.0.structure(), path)
    }

    fn __repr__(&self) -> String {
        self.0.to_string()
    }

    fn _repr_svg_(&self) -> String {
        self.0.tree().to_svg()
    }
}

#[pyclass(module = "grimoire")]
pub struct Answers {
    /// Python objects must be `Sync`. Nothing ever waits for this lock.
    answers: Mutex<grimoire_api::Answers>,
    cancel: Cancel,
}

impl Answers {
    pub fn new(answers: grimoire_api::Answers, cancel: Cancel) -> Answers {
        Answers { answers: Mutex::new(answers), cancel }
    }
}

#[pymethods]
impl Answers {
    fn __iter__(this: PyRef<Self>) -> PyRef<Self> {
        this
    }

    fn __next__(&mut self, py: Python) -> PyResult<Option<Answer>> {
        // A loop in C, as in `list(answers)`, runs no signal handlers of its own.
        py.check_signals()?;
        let answers = self.answers.get_mut().unwrap_or_else(PoisonError::into_inner);
        Ok(run(py, &self.cancel, || answers.next().transpose())?.map(Answer))
    }
}

#[pyclass(frozen, mapping, module = "grimoire")]
pub struct Answer(grimoire_api::Answer);

#[pymethods]
impl Answer {
    /// The query's variables, in order.
    fn keys(&self) -> Vec<&str> {
        self.0.variables().collect()
    }

    #[getter]
    fn delayed(&self) -> &[String] {
        self.0.delayed()
    }

    fn __getitem__(&self, py: Python, variable: &str) -> PyResult<Py<PyAny>> {
        value(py, self.0.value(variable).ok_or_else(|| PyKeyError::new_err(variable.to_owned()))?)
    }

    fn __iter__<'py>(&self, py: Python<'py>) -> PyResult<Bound<'py, PyIterator>> {
        PyList::new(py, self.keys())?.try_iter()
    }

    fn __repr__(&self) -> String {
        self.0.to_string()
    }

    fn _repr_svg_(&self) -> String {
        self.0.to_svg()
    }
}

#[pyclass(frozen, module = "grimoire")]
pub struct Explanation(pub grimoire_api::Explanation);

#[pymethods]
impl Explanation {
    /// The object that `grimoire why --format json` prints.
    fn to_dict<'py>(&self, py: Python<'py>) -> PyResult<Bound<'py, PyAny>> {
        py.import("json")?.call_method1("loads", (self.0.to_json(),))
    }

    fn __repr__(&self) -> String {
        self.0.to_string()
    }
}
