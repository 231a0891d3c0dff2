//! Parsing a case in every way, and comparing the readings.

use std::path::Path;
use std::time::Duration;

use grimoire_api::guard::guarded;
use grimoire_api::image;
use grimoire_api::load::{Loaded, Setup};
use grimoire_api::view::Viewer;
use grimoire_engine::machine::Limits;
use grimoire_engine::source::Files;
use grimoire_engine::term::Terms;
use grimoire_formats::prolog::tuning::SWITCHES;
use grimoire_magic::passes::backbone::Covers;
use grimoire_magic::{Count, Options, Parser, Reading, Strategy, Tree, TreeKind};

/// Of a sentence with more readings, only the counts are compared.
const MAX_READINGS: u64 = 100;
/// A search that need not end is given up early. For the others no clock decides, so that no seed
/// fails on a slow machine.
const LIMITS: Limits =
    Limits { time: Duration::from_secs(1), memory_bytes: 1 << 18, edges: 300, nesting: 20 };
const MAX_CALLS: u64 = 3_000;
/// A search that has to end may use so many times as much of all but time. That lets the rivals of
/// a table have their first turn.
const LEEWAY: usize = 200;
/// The ways that differ only in their strategy come first.
const STRATEGIES: [Strategy; 4] =
    [Strategy::TopDown, Strategy::BottomUp, Strategy::Selective, Strategy::Magic];

/// The same grammar in one or more forms, and sentences.
pub struct Case {
    pub sources: Vec<Source>,
    pub sentences: Vec<String>,
}

pub struct Source {
    pub name: &'static str,
    /// The first is the one to load.
    pub files: Vec<(&'static str, String)>,
}

pub struct Fault {
    /// Shrinking keeps this the same.
    pub kind: String,
    pub details: String,
    /// The ways that show it. Shrinking tries no others.
    pub ways: Vec<String>,
}

#[derive(Debug, Default)]
pub struct Tally {
    pub grammars: usize,
    /// Those with a statement that nothing satisfies, which do not load.
    pub refused: usize,
    pub readings: u64,
    /// The parses that came to an end, and those that reached a limit and were allowed to.
    pub finished: usize,
    pub unfinished: usize,
    /// The grammars of clauses whose backbone was proved, by what their edges cover.
    pub of_spans: usize,
    pub of_sets: usize,
}

/// The readings of a sentence, in a form that is the same however they were found.
#[derive(Debug, PartialEq, Eq)]
struct Readings {
    count: Count,
    each: Vec<String>,
}

/// One way to parse, with its own worker, which takes all the sentences in turn.
struct Way {
    name: String,
    loaded: Loaded,
    options: Options,
    /// The earlier way that this one must end with.
    ends_if: Option<&'static str>,
    /// It has reached a limit, and would most likely spend as long on the next sentence.
    has_run_away: bool,
    parser: Option<Parser>,
}

/// The lines that start with `?`.
pub fn sentences(text: &str) -> Vec<String> {
    text.lines().filter_map(|line| Some(line.strip_prefix('?')?.trim().to_owned())).collect()
}

impl Case {
    pub fn prolog(text: &str) -> Case {
        let lines = text.lines().filter(|line| !line.starts_with('?'));
        let files = vec![("grammar.pl", lines.flat_map(|line| [line, "\n"]).collect())];
        Case { sources: vec![Source { name: "", files }], sentences: sentences(text) }
    }

    /// Compares the ways that are named in `only`, or all if it is empty.
    pub fn compare(&self, only: &[String], tally: &mut Tally) -> Result<(), Fault> {
        guarded(|| self.compare_ways(only, tally)).unwrap_or_else(|panic| {
            Err(Fault { kind: panic.message, details: String::new(), ways: Vec::new() })
        })
    }

    /// A number that varies from case to case, and so spreads the costlier ways over them.
    fn variety(&self) -> usize {
        self.sources[0].files.iter().map(|(_, text)| text.len()).sum()
    }

    fn compare_ways(&self, only: &[String], tally: &mut Tally) -> Result<(), Fault> {
        tally.grammars += 1;
        let mut ways = Vec::new();
        for source in &self.sources {
            let texts = source.files.iter().map(|(name, text)| (name.into(), text.clone()));
            let top = Path::new(source.files[0].0);
            let Ok(loaded) = Loaded::read(top, Files::sealed(texts), &Setup::default()) else {
                tally.refused += 1;
                return Ok(());
            };
            let variety = only.is_empty().then(|| self.variety());
            ways.extend(ways_to_parse(source.name, &loaded, variety));
        }
        ways.retain(|way| only.is_empty() || only.contains(&way.name));
        self.sentences.iter().try_for_each(|sentence| compare_on(sentence, &mut ways, tally))?;
        match ways.iter().find_map(Way::covers) {
            Some(Covers::Spans) => tally.of_spans += 1,
            Some(Covers::SetsOfPositions) => tally.of_sets += 1,
            None => {}
        }
        Ok(())
    }
}

/// Top-down comes first, since it is the plainest. With a `variety`, only a third of the switches
/// are tried on their own, and an image is tried one time in eight.
fn ways_to_parse(prefix: &str, loaded: &Loaded, variety: Option<usize>) -> Vec<Way> {
    let is_due =
        |offset: usize, period| variety.is_none_or(|it| (it + offset).is_multiple_of(period));
    let mut all = Vec::new();
    let mut add = |name: &str, loaded: &Loaded, options: Options| {
        let is_bottom_up = options.strategy == Some(Strategy::BottomUp);
        let ends_if = if loaded.compiled().parse_goal.is_some() {
            // Tabling never makes endless what ends top-down, unless the filter is dropped.
            (!is_bottom_up).then_some("top-down")
        } else {
            // Nor does another form of the grammar, or a filter.
            let is_usual = options.packing && options.strategy != Some(Strategy::TopDown);
            is_usual.then_some("bottom-up")
        };
        let (name, loaded) = (format!("{prefix}{name}"), loaded.clone());
        all.push(Way { name, loaded, options, ends_if, has_run_away: false, parser: None });
    };
    let usual = Options { limits: LIMITS, ..Options::default() };
    for strategy in STRATEGIES {
        add(strategy.name(), loaded, Options { strategy: Some(strategy), ..usual.clone() });
    }
    let without_backbone = Options { backbone: false, ..usual.clone() };
    let mut plainest =
        Options { quick_check_paths: 0, restriction_depth: 1, ..without_backbone.clone() };
    let has_clauses = loaded.compiled().parse_goal.is_some();
    let is_typed = loaded.grammar.declared.is_typed;
    if has_clauses && is_typed {
        for strategy in [Strategy::Selective, Strategy::BottomUp] {
            let options = Options { strategy: Some(strategy), ..without_backbone.clone() };
            add(&format!("{} no-backbone", strategy.name()), loaded, options);
        }
    }
    for (number, (name, switch)) in SWITCHES.into_iter().enumerate() {
        let mut options = usual.clone();
        *switch(&mut options) = false;
        *switch(&mut plainest) = false;
        // These switches act on the chart, where no definite clause grammar runs.
        if (is_typed || !has_clauses) && is_due(number, 3) {
            add(&format!("no-{name}"), loaded, options);
        }
    }
    add("no optimisation", loaded, plainest);
    if is_due(0, 8) {
        let bytes = image::encode(loaded).unwrap();
        add("image", &image::from_bytes(&bytes, "image", &Setup::default()).unwrap(), usual);
    }
    all
}

fn compare_on(sentence: &str, ways: &mut [Way], tally: &mut Tally) -> Result<(), Fault> {
    let mut first: Option<(String, Readings)> = None;
    let mut ended: Vec<String> = Vec::new();
    for (position, way) in ways.iter_mut().enumerate() {
        let others =
            first.iter().map(|(name, _)| name.clone()).chain(way.ends_if.map(String::from));
        let ways: Vec<_> = others.chain([way.name.clone()]).collect();
        let fault = |what: &str, details| Fault { kind: what.to_owned(), details, ways };
        let must_end = way.ends_if.is_some_and(|other| ended.iter().any(|name| name == other));
        // Where none of the first ways ends, there is little to compare.
        let first_ways = if way.is_chart() { 2 } else { STRATEGIES.len() };
        if (way.has_run_away && !must_end) || (position >= first_ways && ended.is_empty()) {
            continue;
        }
        let outcome = way.readings(sentence, must_end);
        let readings = match outcome {
            Ok(Some(readings)) => readings,
            Ok(None) if must_end => {
                return Err(fault(&format!("{} does not end", way.name), sentence.to_owned()));
            }
            Ok(None) => {
                tally.unfinished += 1;
                way.has_run_away = true;
                continue;
            }
            Err(error) => return Err(fault(&format!("{} gives an error", way.name), error)),
        };
        tally.finished += 1;
        ended.push(way.name.clone());
        match &first {
            None => {
                tally.readings += readings.each.len() as u64;
                first = Some((way.name.clone(), readings));
            }
            Some((name, expected)) if *expected != readings => {
                let what = if expected.count == readings.count { "readings" } else { "counts" };
                let details =
                    format!("{}\n{}", expected.beside(&readings), readings.beside(expected));
                return Err(fault(&format!("{name} and {} differ in {what}", way.name), details));
            }
            Some(_) => {}
        }
    }
    Ok(())
}

impl Way {
    fn is_chart(&self) -> bool {
        self.loaded.compiled().parse_goal.is_none()
    }

    fn covers(&self) -> Option<Covers> {
        Some(self.parser.as_ref()?.positional_clauses()?.backbone?.covers)
    }

    /// `None` if a limit is reached.
    fn readings(&mut self, sentence: &str, must_end: bool) -> Result<Option<Readings>, String> {
        if self.parser.is_none() {
            let mut setup = Setup { options: self.options.clone(), ..Setup::default() };
            setup.options.limits.time = Duration::MAX;
            self.parser = self.loaded.parser(&setup).ok();
        }
        // Empty categories without end are an error of the grammar.
        let Some(parser) = &mut self.parser else { return Ok(None) };
        let machine = &mut parser.solver.machine;
        let factor = if must_end { LEEWAY } else { 1 };
        machine.limits.time = if must_end { Duration::MAX } else { LIMITS.time };
        machine.limits.nesting = factor * LIMITS.nesting;
        machine.limits.memory_bytes = factor * LIMITS.memory_bytes;
        machine.limits.edges = factor * LIMITS.edges;
        machine.allow_calls(Some(factor as u64 * MAX_CALLS));
        let parse = parser.parse(&parser.tokenize(sentence), None);
        match parse.stopped {
            Some(_) if parse.limit.is_some() => return Ok(None),
            Some(error) => return Err(error.message),
            None => {}
        }
        parser.solver.machine.limits.time = Duration::MAX;
        let count = parse.count.saturated();
        let mut viewer = Viewer::plain(&self.loaded);
        let mut each = Vec::new();
        for number in 0..if count <= MAX_READINGS { count } else { 0 } {
            // The search for a definite clause grammar's tree need not end where the count does.
            parser.solver.machine.allow_calls(Some(MAX_CALLS));
            let reading = parser.reading(number).ok_or(format!("reading {number} is missing"))?;
            each.push(written(&reading, parser, &mut viewer));
        }
        each.sort_unstable();
        Ok(Some(Readings { count: parse.count, each }))
    }
}

/// The derivation, where there are rules, and the structure with no more filled in than it needs.
fn written(reading: &Reading, parser: &mut Parser, viewer: &mut Viewer) -> String {
    let has_rules = parser.grammar().parse_goal.is_none();
    let heap = &mut parser.solver.machine.heap;
    let sign = grimoire_magic::part(heap, &reading.result, |heap, pair| heap.argument(pair, 0));
    let picture = viewer.structure(&heap.unfill(&sign, false)).to_string();
    let picture = picture.split_whitespace().collect::<Vec<_>>().join(" ");
    if has_rules { format!("{} {picture}", derivation(&reading.tree)) } else { picture }
}

fn derivation(tree: &Tree) -> String {
    if tree.kind == TreeKind::Word {
        return tree.name.to_string();
    }
    let children: Vec<_> = tree.children.iter().map(derivation).collect();
    format!("({} {})", tree.name, children.join(" "))
}

impl Readings {
    /// The count, and the first reading that the others have less often.
    fn beside(&self, others: &Readings) -> String {
        let times = |all: &[String], one: &String| all.iter().filter(|it| *it == one).count();
        let surplus = self.each.iter().find(|it| times(&self.each, it) > times(&others.each, it));
        format!("{}: {}", self.count, surplus.map_or("", String::as_str))
    }
}
