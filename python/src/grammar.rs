//! The classes `Grammar` and `Parse`.

use std::num::NonZeroU64;
use std::path::PathBuf;
use std::sync::atomic::{AtomicU64, Ordering};
use std::time::Duration;

use grimoire_api::load::Setup;
use grimoire_api::{Count, Error, ParseOptions, Strategy, Summary};
use grimoire_engine::machine::Limits;
use grimoire_engine::syntax::Dialect;
use pyo3::IntoPyObjectExt;
use pyo3::exceptions::{PyTypeError, PyValueError};
use pyo3::prelude::*;
use pyo3::types::{PyBytes, PyDict, PyIterator};

use crate::pool::{ParseId, Pool};
use crate::results::{Answers, Explanation, Reading, helper};
use crate::running::{exception, run, signal_token};

#[pyclass(frozen, module = "grimoire")]
pub struct Grammar {
    pool: Pool,
    /// The keyword arguments that it was loaded with, which a pickled copy needs.
    options: Py<PyDict>,
    parses: AtomicU64,
}

fn strategy(name: &str) -> PyResult<Strategy> {
    match name {
        "top-down" => Ok(Strategy::TopDown),
        "selective" => Ok(Strategy::Selective),
        "magic" => Ok(Strategy::Magic),
        "bottom-up" => Ok(Strategy::BottomUp),
        _ => Err(PyValueError::new_err(format!("there is no strategy {name:?}"))),
    }
}

fn dialect(options: &Bound<PyDict>) -> PyResult<Option<Dialect>> {
    let Some(value) = options.get_item("dialect")? else { return Ok(None) };
    let Some(name) = value.extract::<Option<&str>>()? else { return Ok(None) };
    let unknown = || PyValueError::new_err(format!("there is no dialect {name:?}"));
    Dialect::named(name).map(Some).ok_or_else(unknown)
}

fn with_option(
    grammar: grimoire_api::Grammar,
    name: &str,
    value: &Bound<PyAny>,
) -> PyResult<grimoire_api::Grammar> {
    match name {
        "root" | "strategy" | "max_time" | "max_memory" if value.is_none() => Ok(grammar),
        // It has had its effect on loading.
        "dialect" => Ok(grammar),
        "root" => {
            grammar.with_root(value.extract()?).map_err(|error| exception(value.py(), &error))
        }
        "strategy" => Ok(grammar.with_strategy(strategy(value.extract()?)?)),
        "max_time" => {
            let time = Duration::try_from_secs_f64(value.extract()?);
            Ok(grammar.with_time_limit(
                time.map_err(|_| PyValueError::new_err("max_time must be a number of seconds"))?,
            ))
        }
        "max_memory" => {
            const MOST: usize = Limits::MAX_MEMORY_BYTES >> 20;
            match value.extract() {
                Ok(megabytes @ 1..=MOST) => Ok(grammar.with_memory_limit(megabytes << 20)),
                _ => Err(PyValueError::new_err(format!("max_memory must be from 1 to {MOST} MB"))),
            }
        }
        _ => Err(PyTypeError::new_err(format!("there is no option {name:?}"))),
    }
}

impl Grammar {
    fn new(
        py: Python,
        options: Option<Bound<PyDict>>,
        load: impl FnOnce(Setup) -> Result<grimoire_api::Grammar, Error> + Send,
    ) -> PyResult<Grammar> {
        let options = options.unwrap_or_else(|| PyDict::new(py));
        let dialect = dialect(&options)?;
        let cancel = signal_token();
        let mut grammar = run(py, &cancel, || {
            load(Setup { cancel: cancel.clone(), dialect, ..Setup::default() })
        })?;

        for (name, value) in &options {
            grammar = with_option(grammar, name.extract()?, &value)?;
        }
        Ok(Grammar {
            pool: Pool::new(grammar),
            options: options.unbind(),
            parses: AtomicU64::new(0),
        })
    }
}

#[pymethods]
impl Grammar {
    /// Loads a .pl, .tdl, .cfg or .fcfg file, or a .grim image.
    #[staticmethod]
    #[pyo3(signature = (path, **options))]
    fn load(py: Python, path: PathBuf, options: Option<Bound<PyDict>>) -> PyResult<Grammar> {
        Grammar::new(py, options, |setup| grimoire_api::Grammar::load_with(&path, setup))
    }

    /// Loads a text. The extension of `name` says what notation it is in.
    #[staticmethod]
    #[pyo3(signature = (name, text, **options))]
    fn from_text(
        py: Python,
        name: &str,
        text: &str,
        options: Option<Bound<PyDict>>,
    ) -> PyResult<Grammar> {
        Grammar::new(py, options, |setup| grimoire_api::Grammar::from_text_with(name, text, setup))
    }

    /// Loads the bytes of an image.
    #[staticmethod]
    #[pyo3(signature = (image, **options))]
    fn from_image(py: Python, image: &[u8], options: Option<Bound<PyDict>>) -> PyResult<Grammar> {
        Grammar::new(py, options, |setup| grimoire_api::Grammar::from_image_with(image, setup))
    }

    /// The grammar and all its files, as `grimoire compile` writes them.
    fn to_image<'py>(&self, py: Python<'py>) -> PyResult<Bound<'py, PyBytes>> {
        let image = py.detach(|| self.pool.grammar.to_image());
        Ok(PyBytes::new(py, &image.map_err(|error| exception(py, &error))?))
    }

    #[getter]
    fn warnings(&self) -> Vec<String> {
        self.pool.grammar.warnings()
    }

    #[getter]
    fn options<'py>(&self, py: Python<'py>) -> PyResult<Bound<'py, PyDict>> {
        self.options.bind(py).copy()
    }

    /// Counts the readings of a sentence. Each is built only when it is asked for.
    #[pyo3(signature = (sentence, *, best = None, yy = false))]
    fn parse(
        this: Bound<Self>,
        sentence: String,
        best: Option<NonZeroU64>,
        yy: bool,
    ) -> PyResult<Parse> {
        let options = ParseOptions::default().with_best(best).with_yy_input(yy);
        let grammar = this.get();
        let id = grammar.parses.fetch_add(1, Ordering::Relaxed);
        let summary = grammar
            .pool
            .with_worker(this.py(), Some(id), |worker| worker.parse_with(&sentence, options))?;
        Ok(Parse { grammar: this.unbind(), id, sentence, options, summary })
    }

    /// The answers to a goal. Each is looked for only when it is asked for.
    fn query(&self, py: Python, goal: &str) -> PyResult<Answers> {
        let cancel = signal_token();
        let grammar = self.pool.grammar.clone().with_cancel(cancel.clone());
        let answers = run(py, &cancel, || grammar.query(goal))?;
        Ok(Answers::new(answers, cancel))
    }

    /// The sentences that have a meaning, which for TDL is in SimpleMRS. With `best`, only so many.
    #[pyo3(signature = (semantics, *, best=None))]
    fn generate(
        &self,
        py: Python,
        semantics: &str,
        best: Option<NonZeroU64>,
    ) -> PyResult<Vec<String>> {
        self.pool.with_worker(py, None, |worker| match best {
            Some(best) => worker.generate_best(semantics, best),
            None => worker.generate(semantics),
        })
    }

    /// The sentences that mean what this one does, itself among them.
    fn paraphrase(&self, py: Python, sentence: &str) -> PyResult<Vec<String>> {
        self.pool.with_worker(py, None, |worker| worker.paraphrase(sentence))
    }

    /// Explains why a sentence has no reading, or where its readings differ.
    fn why(&self, py: Python, sentence: &str) -> PyResult<Explanation> {
        self.pool.with_worker(py, None, |worker| worker.why(sentence)).map(Explanation)
    }

    /// What `grimoire parse --format json` prints for these sentences.
    fn _json_lines(
        &self,
        py: Python,
        sentences: Vec<String>,
        readings: u64,
        best: bool,
    ) -> PyResult<String> {
        let options =
            ParseOptions::default().with_best(if best { NonZeroU64::new(readings) } else { None });
        self.pool.with_worker(py, None, |worker| {
            sentences
                .iter()
                .map(|sentence| worker.parse_to_json(sentence, options, readings))
                .collect()
        })
    }

    /// The text of each of its files.
    fn _sources(&self) -> Vec<&str> {
        self.pool.grammar.loaded().files.sources().map(|source| source.text.as_str()).collect()
    }

    fn __reduce__<'py>(&self, py: Python<'py>) -> PyResult<Bound<'py, PyAny>> {
        (helper(py, "restore_grammar")?, (self.to_image(py)?, self.options(py)?))
            .into_bound_py_any(py)
    }

    fn __repr__(&self) -> String {
        format!("<Grammar {}>", self.pool.grammar.loaded().path.display())
    }
}

#[pyclass(frozen, module = "grimoire")]
pub struct Parse {
    grammar: Py<Grammar>,
    id: ParseId,
    #[pyo3(get)]
    sentence: String,
    options: ParseOptions,
    summary: Summary,
}

#[pymethods]
impl Parse {
    /// The exact number of readings, or `math.inf`.
    #[getter]
    fn count(&self, py: Python) -> PyResult<Py<PyAny>> {
        match &self.summary.count {
            Count::Infinite => f64::INFINITY.into_py_any(py),
            // The stable interface makes a large integer by way of its bytes, which is slow.
            count if count.saturated() < u64::MAX => count.saturated().into_py_any(py),
            Count::Finite(count) => count.into_py_any(py),
        }
    }

    #[getter]
    fn tokens(&self) -> &[String] {
        &self.summary.tokens
    }

    #[getter]
    fn unknown(&self) -> &[String] {
        &self.summary.unknown_words
    }

    #[getter]
    fn warnings(&self) -> &[String] {
        &self.summary.warnings
    }

    /// A sequence that builds each reading when it is asked for.
    #[getter]
    fn readings<'py>(this: &Bound<'py, Self>) -> PyResult<Bound<'py, PyAny>> {
        helper(this.py(), "Readings")?.call1((this,))
    }

    fn _reading(&self, py: Python, number: u64) -> PyResult<Reading> {
        let pool = &self.grammar.get().pool;
        let repeat = |worker: &mut grimoire_api::Worker| {
            worker.parse_with(&self.sentence, self.options).map(drop)
        };
        pool.with_chart(py, self.id, repeat, |worker| worker.reading(number)).map(Reading)
    }

    fn __iter__<'py>(this: &Bound<'py, Self>) -> PyResult<Bound<'py, PyIterator>> {
        Parse::readings(this)?.try_iter()
    }

    fn __bool__(&self) -> bool {
        self.summary.count.saturated() > 0
    }

    fn __repr__(&self) -> String {
        format!("<Parse of {:?}, count={}>", self.sentence, self.summary.count)
    }
}
