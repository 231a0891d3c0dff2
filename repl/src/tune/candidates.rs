//! What is worth trying, given the best choice so far. A choice that a flag has made is left alone.

use std::cmp::Reverse;
use std::collections::{BTreeMap, BTreeSet};
use std::time::Instant;

use grimoire_engine::program::{PathId, Predicate, Program, Step};
use grimoire_engine::signature::Type;
use grimoire_engine::syntax::quote_atom;
use grimoire_engine::term::{Atom, Cell, atoms};
use grimoire_engine::{Map, Set};
use grimoire_formats::prolog::tuning::{SWITCHES, Tuning, daughter_count, operand};
use grimoire_magic::chart::{Body, Rule};
use grimoire_magic::{Options, Parser, Strategy};

use super::{Candidate, Choice, Tuner};
use crate::failure::counted;

type Stage = (&'static str, fn(&Tuner) -> Vec<Candidate>);

/// Those that can gain most come first.
pub const STAGES: [Stage; 7] = [
    ("strategies", strategies),
    ("quick-check paths", quick_checks),
    ("parse types", parse_types),
    ("key daughters", key_daughters),
    ("switches", switches),
    ("restriction depths", restriction_depths),
    ("indexes", indexes),
];

/// The part of the budget for counting failures or tasks, once.
const COUNTING_SHARE: u32 = 20;
const MAX_PATHS: usize = 64;
/// The learned paths are tried up to these shares of the failures.
const FAILURES_CAUGHT: [f64; 3] = [0.999, 0.99, 0.95];
const PATH_COUNTS: [usize; 3] = [20, 8, 0];
const DEPTHS: [usize; 3] = [1, 2, 5];
const MAX_TYPES: usize = 8;
const MAX_INDEXED_RELATIONS: usize = 4;
const LEAST_INDEXED_CLAUSES: usize = 8;

impl Tuner<'_> {
    fn options(&self) -> Options {
        self.best.loaded.options(self.bench.setup)
    }

    fn strategy(&self) -> Strategy {
        self.best.loaded.strategy(self.bench.setup)
    }

    fn rules(&self) -> &[Rule] {
        self.original.compiled().phrases.as_ref().map_or(&[], |phrases| &phrases.rules)
    }

    fn declaring(&self, change: Choice) -> Candidate {
        Candidate { name: change.declarations(self.original).join(", "), change }
    }

    fn each(&self, tunings: impl IntoIterator<Item = Tuning>) -> Vec<Candidate> {
        tunings.into_iter().map(|tuning| self.declaring(tuned(vec![tuning]))).collect()
    }

    /// Parses as many items as there is time for. Counts have no noise, so all items may serve.
    fn count(&self, parser: &mut Parser, mut after_each: impl FnMut(&Parser)) {
        let (started, allowed) = (Instant::now(), self.bench.share(COUNTING_SHARE));
        for item in self.survey.items.iter().take_while(|_| started.elapsed() < allowed) {
            if self.bench.parse(parser, item, allowed).is_ok() {
                after_each(parser);
            }
        }
    }
}

fn tuned(tunings: Vec<Tuning>) -> Choice {
    Choice { tunings, controls: Vec::new() }
}

fn strategies(tuner: &Tuner) -> Vec<Candidate> {
    let is_open = tuner.bench.setup.options.strategy.is_none();
    let others = Strategy::ALL.into_iter().filter(|&other| is_open && other != tuner.strategy());
    tuner.each(others.map(Tuning::Strategy))
}

fn quick_checks(tuner: &Tuner) -> Vec<Candidate> {
    if tuner.rules().is_empty() || tuner.bench.setup.quick_check_paths.is_some() {
        return Vec::new();
    }
    let mut candidates = learned_quick_checks(tuner);
    let fewer = PATH_COUNTS.into_iter().filter(|&count| count < tuner.options().quick_check_paths);
    candidates.extend(tuner.each(fewer.map(Tuning::QuickCheckPaths)));
    candidates
}

fn learned_quick_checks(tuner: &Tuner) -> Vec<Candidate> {
    let Ok(mut unchecked) = tuner.prepare(&tuned(vec![Tuning::QuickCheckPaths(0)])) else {
        return Vec::new();
    };
    let failures = unchecked.parser.failures_during(|parser| tuner.count(parser, |_| ()));
    let (paths, caught): (Vec<_>, Vec<u64>) = failures.best_paths(MAX_PATHS).into_iter().unzip();
    let sum = |count: usize| caught[..count].iter().sum::<u64>() as f64;
    let enough = |share| (1..=paths.len()).find(|&count| sum(count) >= share * sum(paths.len()));
    let mut counts: Vec<_> = FAILURES_CAUGHT.into_iter().filter_map(enough).collect();
    counts.dedup();
    let candidate = |count: usize| Candidate {
        name: format!("quick_check with {}", counted(count, "learned path")),
        change: tuned(vec![Tuning::QuickCheck(paths[..count].to_vec())]),
    };
    counts.into_iter().map(candidate).collect()
}

/// One rule's key saves too little to time. So each binary rule gets the key with which it needs
/// fewer tasks, and those changes are timed together.
fn key_daughters(tuner: &Tuner) -> Vec<Candidate> {
    let Some(phrases) = tuner.best.loaded.grammar.tuned_grammar().phrases else {
        return Vec::new();
    };
    let binary =
        phrases.rules.iter().filter(|it| it.body == Body::Shape && daughter_count(it) == 2);
    let keys: BTreeMap<_, _> = binary.map(|rule| (rule.name.name(), rule.key)).collect();
    if keys.is_empty() || !tuner.options().key_driven || tuner.strategy() == Strategy::TopDown {
        return Vec::new();
    }
    let turned = |(name, key): (&&str, &usize)| Tuning::KeyDaughter(Atom::new(name), 1 - key);
    let changes = [Choice::default(), tuned(keys.iter().map(turned).collect())];
    let [before, after] = changes.map(|change| {
        let mut costs = Vec::new();
        if let Ok(mut contender) = tuner.prepare(&change) {
            tuner.count(&mut contender.parser, |parser| costs.push(parser.costs()));
        }
        costs
    });
    let mut saved = Map::<&str, i64>::default();
    for (costs, sign) in before.iter().zip(&after).flat_map(|(old, new)| [(old, 1), (new, -1)]) {
        for (name, cost) in costs {
            *saved.entry(name).or_default() += sign * cost.tasks as i64;
        }
    }
    let better = keys.iter().filter(|(name, _)| saved.get(*name).is_some_and(|&tasks| tasks > 0));
    let better: Vec<_> = better.map(turned).collect();
    let name = format!("key_daughter for {}", counted(better.len(), "rule"));
    Vec::from_iter((!better.is_empty()).then(|| Candidate { name, change: tuned(better) }))
}

fn switches(tuner: &Tuner) -> Vec<Candidate> {
    let is_on = |&switch: &usize| *SWITCHES[switch].1(&mut tuner.options());
    if tuner.rules().is_empty() {
        return Vec::new();
    }
    let on = (0..SWITCHES.len()).filter(is_on);
    tuner.each(on.map(Tuning::Disable))
}

fn restriction_depths(tuner: &Tuner) -> Vec<Candidate> {
    let matters = tuner.original.compiled().phonology.is_some()
        && tuner.strategy() != Strategy::TopDown
        && tuner.bench.setup.restriction_depth.is_none();
    let current = tuner.options().restriction_depth;
    let others = DEPTHS.into_iter().filter(|&depth| matters && depth != current);
    tuner.each(others.map(Tuning::RestrictionDepth))
}

fn users_relations(program: &Program) -> impl Iterator<Item = &Predicate> {
    program.predicates().map(|(_, relation)| relation).filter(|relation| {
        let is_internal =
            relation.module == atoms::LIBRARY || relation.functor.name().name().starts_with('$');
        !is_internal && !relation.clauses.is_empty()
    })
}

/// Sets that differ from the declared one by a type: one fewer, one narrowed to a subtype, or one
/// more that a unary relation has in a head.
fn parse_types(tuner: &Tuner) -> Vec<Candidate> {
    let program = tuner.best.loaded.program();
    let (signature, declared) = (&program.signature, &program.parse_types);
    let add = |of: Type| format!("parse_type({})", quote_atom(signature.info(of).name.name()));
    let withdraw = |of: Type| format!("withdraw({})", add(of));
    let mut sets: Vec<_> = declared.iter().map(|&of| vec![withdraw(of)]).collect();
    for &of in declared {
        let subtypes = signature.info(of).children.iter().take(MAX_TYPES);
        sets.extend(subtypes.map(|&subtype| vec![withdraw(of), add(subtype)]));
    }
    let argument = program.paths.find([Step::Argument(0)]);
    let unary =
        users_relations(program).filter(|it| it.module == atoms::TYPED && it.functor.arity() == 1);
    let keys = unary.flat_map(|relation| &relation.compiled).flat_map(|clause| &clause.keys);
    let heads = keys.filter(|(path, head)| Some(*path) == argument && head.is_node());
    let heads: BTreeSet<_> = heads.map(|(_, head)| head.to_type()).collect();
    let is_new = |&of: &Type| !declared.iter().any(|&known| signature.subsumes(known, of));
    sets.extend(heads.into_iter().filter(is_new).take(MAX_TYPES).map(|of| vec![add(of)]));

    // Parse types mean nothing top-down.
    let tunings = match (tuner.strategy(), tuner.bench.setup.options.strategy) {
        (Strategy::TopDown, Some(_)) => return Vec::new(),
        (Strategy::TopDown, None) => vec![Tuning::Strategy(Strategy::Selective)],
        _ => Vec::new(),
    };
    let candidate = |controls| tuner.declaring(Choice { controls, tunings: tunings.clone() });
    sets.into_iter().map(candidate).collect()
}

/// Withdraws each declared index, and indexes the largest relations on each of their arguments.
fn indexes(tuner: &Tuner) -> Vec<Candidate> {
    let (program, declarations) = (tuner.original.program(), tuner.original.grammar.declarations());
    let declared = declarations.iter().filter(|text| text.starts_with("index("));
    let mut controls: Vec<_> = declared.map(|text| format!("withdraw({text})")).collect();
    let mut large: Vec<_> =
        users_relations(program).filter(|it| it.compiled.len() >= LEAST_INDEXED_CLAUSES).collect();
    large.sort_by_key(|relation| Reverse(relation.compiled.len()));
    for relation in large.into_iter().take(MAX_INDEXED_RELATIONS) {
        let (name, arity) = (operand(relation.functor.name()), relation.functor.arity());
        let places = telling_places(program, relation).into_values();
        controls.extend(places.map(|place| format!("index({name}/{arity}, [{place}])")));
    }
    let candidate = |text| tuner.declaring(Choice { controls: vec![text], tunings: Vec::new() });
    controls.into_iter().map(candidate).collect()
}

/// For each argument, the place at which the heads of the clauses differ most.
fn telling_places(program: &Program, relation: &Predicate) -> BTreeMap<u32, String> {
    let mut keys = BTreeMap::<PathId, Set<Cell>>::new();
    for &(path, key) in relation.compiled.iter().flat_map(|clause| &clause.keys) {
        keys.entry(path).or_default().insert(key);
    }
    let mut paths: Vec<_> = keys.into_iter().filter(|(_, keys)| keys.len() > 1).collect();
    paths.sort_by_key(|(_, keys)| Reverse(keys.len()));
    let mut places = BTreeMap::new();
    for (path, _) in paths {
        let [Step::Argument(argument), below @ ..] = &program.paths.steps(path)[..] else {
            continue;
        };
        let features = below.iter().map_while(|step| match *step {
            Step::Feature(it) => Some(format!(":{}", operand(program.signature.feature(it).name))),
            _ => None,
        });
        places.entry(*argument).or_insert(format!(
            "{}{}",
            argument + 1,
            String::from_iter(features)
        ));
    }
    places
}
