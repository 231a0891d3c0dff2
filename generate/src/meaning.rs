//! What to generate from: the meanings of a description, or of a sentence's readings.

use std::sync::Arc;

use grimoire_engine::Set;
use grimoire_engine::machine::Machine;
use grimoire_engine::signature::{Signature, Type};
use grimoire_engine::source::{Diagnostic, Source};
use grimoire_engine::term::{Atom, Cell, Frozen, Heap, Terms, atoms};
use grimoire_formats::Grammar;
use grimoire_magic::{Reading, Root, Tree};

use crate::semantics::{Semantics, open, values, within};
use crate::{Generator, Stopped, solve};

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Meaning {
    /// The second argument of the `semantics` relation.
    pub(crate) semantics: Frozen,
    /// A sign that has this meaning, and says whatever else is asked of the sentence.
    pub(crate) sign: Frozen,
    /// It was described with parts left open, which a sentence may fill in.
    pub(crate) is_open: bool,
}

impl Meaning {
    /// Whether a term says all that the meaning says and, unless that is open, no more.
    pub(crate) fn is_met_by(&self, heap: &mut Heap, term: Cell) -> bool {
        let mark = heap.mark();
        let own = heap.thaw(&self.semantics);
        let is_met = heap.subsumes(own, term)
            && (self.is_open || heap.subsumes(term, own) || {
                let term = unshared(heap, term);
                heap.subsumes(term, own)
            });
        heap.release(mark);
        is_met
    }

    /// How many levels of nodes the sign has.
    pub(crate) fn depth(&self, signature: &Signature) -> usize {
        let mut seen = Set::default();
        let below = |level: &Vec<Cell>| {
            let inner = level.iter().flat_map(|&node| values(signature, &self.sign, node));
            let inner = inner.map(|(_, value)| self.sign.resolve(value));
            Some(Vec::from_iter(inner.filter(|&it| seen.insert(it)))).filter(|it| !it.is_empty())
        };
        std::iter::successors(Some(vec![Frozen::ROOT]), below).count()
    }

    /// A goal that unifies a sign with all that was asked of the sentence.
    pub(crate) fn fitting(&self, heap: &mut Heap, sign: Cell) -> Cell {
        let wanted = heap.thaw(&self.sign);
        heap.compound(atoms::EQUALS, &[sign, wanted])
    }
}

/// A copy in which no extensional atom is shared. Any two of one type are identical anyway.
fn unshared(heap: &mut Heap, term: Cell) -> Cell {
    let (copy, signature) = (heap.copy(term), heap.signature().clone());
    if signature.types().all(|of| !signature.info(of).extensional) {
        return copy;
    }
    for node in within(&signature, heap, vec![copy], &mut Set::default()) {
        for (feature, value) in values(&signature, heap, node).collect::<Vec<_>>() {
            let head = heap.head(value);
            let info = head.is_node().then(|| signature.info(head.to_type()));
            if info.is_some_and(|info| info.extensional && info.features.is_empty()) {
                let slot = node.address() + 1 + usize::from(signature.feature(feature).slot);
                heap.set(slot, Cell::unfilled(head.to_type()));
            }
        }
    }
    copy
}

/// Whether some node in a sign's meaning could be more specific than it is.
fn leaves_open(signature: &Signature, semantics: &Semantics, sign: &Frozen) -> bool {
    let parts = semantics.parts(signature, sign, Frozen::ROOT).collect();
    within(signature, sign, parts, &mut Set::default()).into_iter().any(|term| {
        let head = sign.head(term);
        head.is_node() && {
            let info = signature.info(head.to_type());
            !info.children.is_empty() || head.is_unfilled() && !info.features.is_empty()
        }
    })
}

/// The names in a tree with their numbers of children, from the top down and left to right.
fn skeleton(tree: &Tree) -> Vec<(Atom, usize)> {
    let (mut nodes, mut pending) = (Vec::new(), vec![tree]);
    while let Some(tree) = pending.pop() {
        nodes.push((tree.name, tree.children.len()));
        pending.extend(tree.children.iter().rev());
    }
    nodes
}

fn distinct(mut meanings: Vec<Meaning>) -> Vec<Meaning> {
    let mut seen = Set::default();
    meanings.retain(|meaning| seen.insert(meaning.clone()));
    meanings
}

impl Generator {
    /// The meanings of a description, which is of a meaning or, as for ALE's `gen`, of a sign.
    pub fn described(&mut self, loaded: &Grammar, text: &str) -> Result<Vec<Meaning>, Stopped> {
        let solver = &mut self.parser.solver;
        solver.reset();
        let (text, heap) = (Source::inline("<semantics>", text), &mut solver.machine.heap);
        let mark = heap.mark();
        let query = loaded.describe(heap, &text).map(|query| {
            let pair = heap.compound(atoms::TUPLE, &[query.shown[0], query.goal]);
            heap.freeze(pair)
        });
        heap.release(mark);
        let (query, mut nodes) = (query?, Vec::new());
        let goals = |machine: &mut Machine| {
            let pair = machine.heap.thaw(&query);
            (vec![machine.heap.argument(pair, 1)], machine.heap.argument(pair, 0))
        };
        solve(solver, goals, |Machine { heap, .. }, node| {
            let is_sign = self.semantics.paths.iter().any(|path| open(heap, node, path).is_some());
            nodes.push((heap.freeze(node), is_sign));
            true
        })?;
        let mut meanings = Vec::new();
        for (node, is_sign) in nodes {
            let found =
                if is_sign { self.of_sign(&node)? } else { self.of_semantics(&node, Type::BOT)? };
            let is_inner = found.is_empty() && !is_sign;
            meanings.extend(if is_inner { self.of_guided_part(&node)? } else { found });
        }
        if meanings.is_empty() {
            let error =
                Diagnostic::error("this describes neither a meaning nor a sign that has one");
            return Err(error.at(&text.span_of(&text.text)).into());
        }
        let signature = &loaded.compiled.program.signature;
        for meaning in &mut meanings {
            meaning.is_open = leaves_open(signature, &self.semantics, &meaning.sign);
        }
        Ok(distinct(meanings))
    }

    /// The meanings of the last sentence, which has this many readings. If it was parsed without a
    /// start condition, phrases of any kind would do, so each meaning asks for a sign of its reading's
    /// type, and a reading is left out if another is built on top of it.
    pub fn understood(&mut self, count: u64, has_root: bool) -> Result<Vec<Meaning>, Stopped> {
        let grammar = self.parser.grammar();
        if has_root || grammar.root.is_some() || grammar.phrases.is_none() {
            return Ok(distinct(self.meanings_by_reading(count)?.concat()));
        }
        let readings = self.readings(count, |reading| skeleton(&reading.tree))?;
        let mut inner = Set::default();
        for (_, nodes) in &readings {
            let unary = nodes.iter().take_while(|&&(_, children)| children == 1).count();
            inner.extend((1..=unary).map(|depth| &nodes[depth..]));
        }
        let mut meanings = Vec::new();
        for (sign, _) in readings.iter().filter(|(_, nodes)| !inner.contains(&nodes[..])) {
            let head = sign.head(Frozen::ROOT);
            let category = if head.is_node() { head.to_type() } else { Type::BOT };
            meanings.extend(self.of_reading(sign, category)?);
        }
        Ok(distinct(meanings))
    }

    pub(crate) fn meanings_by_reading(&mut self, count: u64) -> Result<Vec<Vec<Meaning>>, Stopped> {
        self.readings(count, |_| ())?
            .iter()
            .map(|(sign, ())| self.of_reading(sign, Type::BOT))
            .collect()
    }

    /// Whether a sentence has a reading with this meaning.
    pub(crate) fn can_mean(
        &mut self,
        words: &[String],
        meaning: &Meaning,
        root: Option<&Root>,
    ) -> Result<bool, Stopped> {
        let parse = self.parser.parse(words, root);
        self.stats.add(&parse.stats);
        if let Some(diagnostic) = parse.stopped {
            return Err(Stopped { diagnostic, limit: parse.limit });
        }
        let own = self.meanings_by_reading(parse.count.saturated())?;
        let heap = &mut self.parser.solver.machine.heap;
        let mark = heap.mark();
        let is_meant = own.iter().flatten().any(|own| {
            let own = heap.thaw(&own.semantics);
            meaning.is_met_by(heap, own)
        });
        heap.release(mark);
        Ok(is_meant)
    }

    /// The sign of each reading of the last sentence, with what `note` says of the reading.
    fn readings<T>(
        &mut self,
        count: u64,
        note: impl Fn(&Reading) -> T,
    ) -> Result<Vec<(Frozen, T)>, Stopped> {
        let (mut signs, mut bytes) = (Vec::new(), 0);
        for number in 0..count {
            let reading = self.parser.reading(number).ok_or_else(|| {
                Diagnostic::error("this sentence has too many readings to take their meanings")
            })?;
            let machine = &mut self.parser.solver.machine;
            let (mark, result) = (machine.heap.mark(), machine.heap.thaw(&reading.result));
            signs.push((machine.heap.freeze(machine.heap.argument(result, 0)), note(&reading)));
            machine.heap.release(mark);
            bytes += 2 * size_of_val(reading.result.cells());
            machine.set_table_bytes(bytes);
            if let Some(limit) = machine.passed_limit() {
                let advice = format!("the sentence has more than {number} readings");
                let raise = machine.limit_error(limit, Some(advice));
                return Err(Stopped::by(&machine.exception(raise), machine));
            }
        }
        Ok(signs)
    }

    /// The meanings of a sign, each with the most general sign of a type that has it.
    fn of_reading(&mut self, sign: &Frozen, category: Type) -> Result<Vec<Meaning>, Stopped> {
        let mut meanings = Vec::new();
        for meaning in self.of_sign(sign)? {
            meanings.extend(self.of_semantics(&meaning.semantics, category)?);
        }
        Ok(meanings)
    }

    fn of_sign(&mut self, sign: &Frozen) -> Result<Vec<Meaning>, Stopped> {
        self.related(|heap| [heap.thaw(sign), heap.variable()])
    }

    fn of_semantics(
        &mut self,
        semantics: &Frozen,
        category: Type,
    ) -> Result<Vec<Meaning>, Stopped> {
        self.related(|heap| [heap.node(category), heap.thaw(semantics)])
    }

    /// For a relation that wraps the meaning, as `meaning(sem:S, sem:S)` does.
    fn of_guided_part(&mut self, part: &Frozen) -> Result<Vec<Meaning>, Stopped> {
        let heap = &mut self.parser.solver.machine.heap;
        let (mark, sign, part) = (heap.mark(), heap.variable(), heap.thaw(part));
        let value = self.semantics.guide.as_ref().and_then(|path| heap.value_at(sign, path));
        let sign = value.is_some_and(|value| heap.unify(value, part)).then(|| heap.freeze(sign));
        heap.woken_mut().clear();
        heap.release(mark);
        sign.map_or(Ok(Vec::new()), |sign| self.of_sign(&sign))
    }

    /// The solutions of the `semantics` relation for these arguments.
    fn related(
        &mut self,
        arguments: impl FnOnce(&mut Heap) -> [Cell; 2],
    ) -> Result<Vec<Meaning>, Stopped> {
        let (semantics, mut meanings) = (Arc::clone(&self.semantics), Vec::new());
        let goals = |machine: &mut Machine| {
            let [sign, meaning] = arguments(&mut machine.heap);
            let goal = semantics.goal(&mut machine.heap, sign, meaning);
            (vec![goal], goal)
        };
        solve(&mut self.parser.solver, goals, |Machine { heap, .. }, goal| {
            let [sign, meaning] = [0, 1].map(|index| heap.argument(goal, index));
            let meaning = unshared(heap, meaning);
            let (semantics, sign) = (heap.freeze(meaning), heap.freeze(sign));
            meanings.push(Meaning { semantics, sign, is_open: false });
            true
        })?;
        Ok(distinct(meanings))
    }
}
