//! Unpacking by rank: each step that the ranking proposes is taken again with full structures and is
//! spelt, and is rejected if either fails.

use grimoire_engine::machine::Exception;
use grimoire_engine::term::{Atom, Frozen, Heap, Terms};
use grimoire_engine::{Map, with_stack};
use grimoire_formats::tdl::generation::Spelled;
use grimoire_formats::tdl::scratch;
use grimoire_magic::chart::{Entry, Role};
use grimoire_magic::forest::{ProofId, Ranking, Weights};
use grimoire_magic::kernel::{Kernel, Sign, Structure};
use grimoire_magic::model::{Model, Node, Symbol};
use grimoire_magic::{EdgeId, Solver, Tree, TreeKind};

use super::chart::Chart;
use super::edges::Step;
use super::results::Results;
use super::{Realisation, Seeds};
use crate::fillers::Fillers;

/// A derivation that has succeeded with full structures.
struct Unpacked {
    structure: Structure,
    /// The numbers of its words, which are the lexical derivations at its leaves.
    words: Vec<usize>,
    /// For a lexical derivation, each way to write its words, and how many affixes it has.
    spellings: Vec<Vec<String>>,
    affixes: usize,
    /// Its rule may only make whole sentences, so it can have no sister.
    is_spanning: bool,
    /// A bound has kept some part of it from gaining more words without meaning.
    cut_off: Option<EdgeId>,
}

struct Scores<'a> {
    model: Option<&'a dyn Model>,
    seeds: &'a Seeds,
    /// Each word as the model sees it, with the symbol of its stem.
    entries: Vec<(Entry, Symbol)>,
}

impl Scores<'_> {
    fn node(&self, label: u32) -> Node<'_> {
        match Step::of_label(label) {
            Step::Word(word) => Node::Entry(&self.entries[word].0),
            Step::Rule(instance) => Node::Rule(self.seeds.rules[instance].rule),
        }
    }
}

impl Weights for Scores<'_> {
    fn ancestors(&self) -> usize {
        self.model.map_or(0, Model::ancestors)
    }

    fn symbol(&self, label: u32) -> Symbol {
        self.model.map_or(Symbol::default(), |model| model.symbol(self.node(label)))
    }

    fn weight(&self, label: u32, ancestors: &[Symbol], daughters: &[Symbol]) -> f64 {
        let Some(model) = self.model else { return 0.0 };
        match Step::of_label(label) {
            Step::Word(word) => model.score(self.node(label), ancestors, &[self.entries[word].1]),
            Step::Rule(_) => model.score(self.node(label), ancestors, daughters),
        }
    }
}

fn scores<'a>(chart: &Chart<'a>, heap: &Heap) -> Scores<'a> {
    let model = chart.rules.grammar.model.as_deref();
    let mut entries = Vec::new();
    if let Some(model) = model {
        for lexeme in chart.seeds.words.iter().map(|word| &word.lexeme) {
            let class = heap.signature().info(lexeme.structure.head(Frozen::ROOT).to_type()).name;
            let entry =
                Entry { class, ..Entry::new(lexeme.name, Frozen::clone(&lexeme.structure)) };
            entries.push((entry, model.symbol(Node::Words(&lexeme.words.join(" ")))));
        }
    }
    Scores { model, seeds: chart.seeds, entries }
}

/// Hands the results each derivation of a whole sentence, best first, while they want more. Those
/// whose fillers were allowed `before` have been handed over already.
pub(super) fn unpack(
    chart: &mut Chart,
    before: Option<Fillers>,
    solver: &mut Solver,
    results: &mut Results,
) -> Result<(), Exception> {
    let top = EdgeId(chart.edges.all.len() as u32);
    for (edge, id) in chart.edges.all.iter().zip(0..) {
        let is_root = |heap: &mut Heap| {
            let sign = chart.kernel.structures.thaw(heap, edge.structure);
            results.conditions.root.is_some() || chart.rules.is_root(sign.term, heap)
        };
        let is_new = before.is_none_or(|before| !before.allow(edge.fillers));
        if edge.covered == chart.whole && is_new && scratch(&mut solver.machine.heap, is_root) {
            chart.edges.forest.add(top, 0, &[EdgeId(id)]);
        }
    }
    if chart.edges.forest.derivations(top).next().is_none() {
        return Ok(());
    }
    let kernel = Kernel::new(chart.rules.storing.clone(), chart.rules.grammar.rules.len());
    let mut unpacker = Unpacker {
        chart,
        top,
        kernel,
        unpacked: Vec::new(),
        steps: Map::default(),
        mothers: Map::default(),
    };
    let outcome = unpacker.run(solver, results);
    let work = unpacker.kernel.stats;
    chart.kernel.stats.unifications += work.unifications;
    chart.kernel.stats.copies += work.copies;
    outcome
}

struct Unpacker<'a> {
    chart: &'a Chart<'a>,
    /// The node of the forest above all whole sentences.
    top: EdgeId,
    /// Holds the full structures.
    kernel: Kernel,
    unpacked: Vec<Unpacked>,
    /// The ranking proposes a step again for each list of ancestors.
    steps: Map<(EdgeId, u32, Vec<usize>), Option<usize>>,
    /// What each instance of a rule has made of some structures.
    mothers: Map<(usize, Vec<Structure>), Option<Structure>>,
}

impl Unpacker<'_> {
    fn run(&mut self, solver: &mut Solver, results: &mut Results) -> Result<(), Exception> {
        let (chart, mut rank) = (self.chart, 0);
        let (forest, scores) = (&chart.edges.forest, scores(chart, &solver.machine.heap));
        let mut ranking = Ranking::new(forest, self.top, &scores).expect("the forest has no cycle");
        while results.wants_more() {
            if self.kernel.is_check_due() {
                let own =
                    self.kernel.structures.bytes() + 4 * self.steps.len() * size_of::<Unpacked>();
                crate::check_limits(solver, chart.bytes() + ranking.bytes() + own, 0)?;
            }
            if let Some(proof) = ranking.found(rank) {
                self.deliver(&ranking, ranking.proof(proof).premises[0], solver, results)?;
                rank += 1;
                continue;
            }
            let mut check = |edge, label, daughters: &[usize]| {
                if edge == self.top {
                    let is_sentence = self.is_sentence(daughters[0], solver, results)?;
                    return Ok(is_sentence.then_some(daughters[0]));
                }
                Ok::<_, Exception>(self.step(
                    (edge, label),
                    daughters,
                    &mut solver.machine.heap,
                    results,
                ))
            };
            if !ranking.advance(forest, &scores, &mut check)? {
                break;
            }
        }
        Ok(())
    }

    fn is_sentence(
        &self,
        number: usize,
        solver: &mut Solver,
        results: &Results,
    ) -> Result<bool, Exception> {
        let (rules, mark) = (self.chart.rules, solver.machine.heap.mark());
        let sign =
            self.kernel.structures.thaw(&mut solver.machine.heap, self.unpacked[number].structure);
        let is_root = match results.conditions.root {
            Some(root) => root.admits(solver, sign),
            None => Ok(rules.is_root(sign.term, &mut solver.machine.heap)),
        };
        let (filter, heap) = (&rules.grammar.reading_filter, &mut solver.machine.heap);
        let outcome =
            is_root.map(|it| it && filter.as_ref().is_none_or(|it| it.admits(sign.term, heap)));
        heap.release(mark);
        outcome
    }

    fn step(
        &mut self,
        (edge, label): (EdgeId, u32),
        daughters: &[usize],
        heap: &mut Heap,
        results: &Results,
    ) -> Option<usize> {
        let key = (edge, label, daughters.to_vec());
        if let Some(&known) = self.steps.get(&key) {
            return known;
        }
        let made = match Step::of_label(label) {
            Step::Word(word) => Some(self.word(word)),
            Step::Rule(instance) => self.mother(instance, daughters, heap, results),
        };
        let number = made.map(|mut unpacked| {
            if self.chart.cut_off.contains(&edge) {
                unpacked.cut_off = Some(edge);
            }
            self.unpacked.push(unpacked);
            self.unpacked.len() - 1
        });
        self.steps.insert(key, number);
        number
    }

    fn word(&mut self, word: usize) -> Unpacked {
        let lexeme = &self.chart.seeds.words[word].lexeme;
        Unpacked {
            structure: self.kernel.structures.intern(lexeme.structure.cells(), false),
            words: vec![self.unpacked.len()],
            spellings: vec![lexeme.words.clone()],
            affixes: 0,
            is_spanning: false,
            cut_off: None,
        }
    }

    fn mother(
        &mut self,
        instance: usize,
        daughters: &[usize],
        heap: &mut Heap,
        results: &Results,
    ) -> Option<Unpacked> {
        let (generation, id) =
            (&self.chart.rules.generation, self.chart.seeds.rules[instance].rule);
        let rule = &self.chart.rules.grammar.rules[id];
        let parts = || daughters.iter().map(|&daughter| &self.unpacked[daughter]);
        let has_spanning_part = parts().any(|part| part.is_spanning);
        let mut mother = Unpacked {
            structure: Structure::NONE,
            words: vec![self.unpacked.len()],
            spellings: Vec::new(),
            affixes: self.unpacked[daughters[0]].affixes + usize::from(rule.role == Role::Affix),
            is_spanning: rule.spanning_only || has_spanning_part,
            cut_off: parts().find_map(|part| part.cut_off),
        };
        let stems = &self.unpacked[daughters[0]].spellings;
        let is_spelt = match rule.role {
            Role::Phrase => {
                mother.words = parts().flat_map(|part| &part.words).copied().collect();
                let spellings = mother.words.iter().map(|&it| &self.unpacked[it].spellings[..]);
                generation.rewrites_words() || results.may_contain(spellings)
            }
            Role::Lexical => {
                mother.spellings = stems.clone();
                true
            }
            Role::Affix => {
                // Only the last word of an entry is inflected.
                for (last, before) in stems.iter().filter_map(|words| words.split_last()) {
                    let forms = generation.inflect(last, id).into_iter();
                    mother.spellings.extend(forms.map(|form| [before, &[form]].concat()));
                }
                !mother.spellings.is_empty() && mother.affixes <= generation.max_affixes()
            }
        };
        if !is_spelt || has_spanning_part && daughters.len() > 1 {
            return None;
        }
        mother.structure = self.unify(instance, parts().map(|it| it.structure).collect(), heap)?;
        Some(mother)
    }

    fn unify(
        &mut self,
        instance: usize,
        daughters: Vec<Structure>,
        heap: &mut Heap,
    ) -> Option<Structure> {
        let (kernel, rule) = (&mut self.kernel, &self.chart.seeds.rules[instance]);
        *self.mothers.entry((instance, daughters)).or_insert_with_key(|(_, daughters)| {
            scratch(heap, |heap| {
                for (number, &daughter) in (1..).zip(daughters) {
                    kernel.unify(
                        heap,
                        rule.rule as u32,
                        heap.argument(rule.full, number),
                        daughter,
                    )?;
                }
                kernel.store(heap, Sign::plain(heap.argument(rule.full, 0)), false)
            })
        })
    }

    /// Offers each spelling of a whole derivation.
    fn deliver(
        &mut self,
        ranking: &Ranking<usize>,
        proof: ProofId,
        solver: &mut Solver,
        results: &mut Results,
    ) -> Result<(), Exception> {
        let generation = &self.chart.rules.generation;
        let whole = &self.unpacked[ranking.proof(proof).instance];
        let words: Vec<&Unpacked> = whole.words.iter().map(|&it| &self.unpacked[it]).collect();
        // Many derivations spell the same sentence, and taking the MRS of each would be wasted.
        if !generation.rewrites_words() && words.iter().all(|word| word.spellings.len() == 1) {
            let text: Vec<_> = words.iter().map(|word| word.spellings[0].join(" ")).collect();
            if !results.is_new(&text.join(" "), None) {
                return Ok(());
            }
        }
        let sign = Frozen::new(self.kernel.structures.block(&whole.structure));
        let heap = &mut solver.machine.heap;
        let mrs = generation.semantics.extract(&sign, heap).unwrap_or_default();
        let mismatch = generation.semantics.mismatch(results.input, &mrs, heap.signature());
        let fillers = self.chart.edges.all[ranking.proof(proof).edge.index()].fillers.words;
        let mut choices = vec![0; words.len()];
        loop {
            let spelled = words.iter().zip(&choices).map(|(word, &choice)| Spelled {
                sign: self.kernel.structures.block(&word.structure),
                words: &word.spellings[choice],
            });
            let spelled: Vec<_> = spelled.collect();
            if !results.takes(mismatch.as_ref()) {
                return Ok(());
            }
            let text = generation.surface(&spelled, solver)?;
            if results.is_new(&text, mismatch.as_ref()) {
                let tree = self.tree(ranking, proof, &mut spelled.iter(), &mut 0);
                results
                    .add(Realisation { text, mrs: mrs.clone(), tree, fillers }, mismatch.as_ref());
            }
            if mismatch.is_none() {
                results.cut_off = results.cut_off.or(whole.cut_off);
            }
            let has_more = |&at: &usize| choices[at] + 1 < words[at].spellings.len();
            let Some(next) = (0..words.len()).rfind(has_more) else { return Ok(()) };
            choices[next] += 1;
            choices[next + 1..].fill(0);
            crate::check_limits(solver, self.chart.bytes() + results.bytes(), 0)?;
        }
    }

    /// `position` counts the words to the left.
    fn tree(
        &self,
        ranking: &Ranking<usize>,
        proof: ProofId,
        spelled: &mut std::slice::Iter<Spelled>,
        position: &mut usize,
    ) -> Tree {
        let (proof, from) = (ranking.proof(proof), *position);
        let (kind, name, children) = match Step::of_label(proof.label) {
            Step::Word(word) => {
                let words = spelled.next().map_or(&[][..], |it| it.words);
                *position += words.len();
                let leaves =
                    words.iter().zip(from..).map(|(it, at)| Tree::word(Atom::new(it), Some(at)));
                (TreeKind::Entry, self.chart.seeds.words[word].lexeme.name, leaves.collect())
            }
            Step::Rule(instance) => {
                let rule = self.chart.seeds.rules[instance].rule;
                let below =
                    |&it: &ProofId| with_stack(|| self.tree(ranking, it, spelled, position));
                let children = proof.premises.iter().map(below).collect();
                (TreeKind::Rule(rule), self.chart.rules.grammar.rules[rule].name, children)
            }
        };
        let (span, score) = (Some((from, *position)), proof.score());
        Tree { kind, name, span, structure: None, token: None, step: None, score, children }
    }
}
