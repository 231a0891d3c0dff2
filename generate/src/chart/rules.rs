//! The inverted clauses as structures on the heap, each with the steps that its body takes.

use std::sync::Arc;

use grimoire_engine::Set;
use grimoire_engine::machine::Machine;
use grimoire_engine::program::{Origin, PredicateId};
use grimoire_engine::term::{Cell, Frozen, Heap, Terms, atoms};
use grimoire_formats::ale::{apply, clause, is_primitive};
use grimoire_magic::Options;

use super::trees::{Key, Trees};
use crate::builtins::{CONSUME, FITS};
use crate::inversion::{DAUGHTERS, Inverted, LISTED};
use crate::semantics::within;

/// Matching recurses once for each daughter and each step.
const MAX_DAUGHTERS: usize = 64;

pub(super) enum Step {
    /// The positions of neighbouring daughters with no goal between them, so any may be matched first.
    Daughters(Vec<usize>),
    /// A relation whose one clause is the goals, with the nodes that they share with the rule.
    Goals(PredicateId, Vec<Cell>),
}

pub(super) struct Rule {
    /// `'$tuple'(Mother, Daughters..., Arguments of goals...)`.
    pub term: Cell,
    pub mother: Cell,
    /// In the order of their words.
    pub daughters: Vec<Cell>,
    /// The body in the order of generation. If the rule starts from its head, the head is left out.
    pub steps: Vec<Step>,
    pub key: Key,
    /// The position of its first daughter among the daughters of all rules, which a filter covers.
    pub first_daughter: usize,
    /// The offset, among the chart's filters, of the one for this rule's mother.
    pub filter: u32,
}

#[derive(Default)]
pub(super) struct Rules {
    /// The rules that start from their semantic head, each with the position of that daughter.
    pub from_head: Vec<(Rule, usize)>,
    pub from_mother: Vec<Rule>,
    daughters: Vec<Cell>,
    is_filtered: bool,
}

/// The name and the arguments of a call that inversion has added.
fn added_call(heap: &Heap, goal: Cell) -> Option<(&'static str, Vec<Cell>)> {
    let [_, call] = heap.split(goal, atoms::COLON)?;
    let name = heap.functor_of(call)?.name().name();
    [DAUGHTERS, LISTED, FITS, CONSUME].contains(&name).then(|| (name, heap.arguments(call)))
}

/// A step that runs these goals.
fn goals_step(machine: &mut Machine, goals: &[Cell], origin: &Origin) -> Option<Step> {
    let name = format!("$rule_goals_{}", machine.program().predicates().len());
    let heap = &mut machine.heap;
    let mut variables = within(heap.signature(), heap, goals.to_vec(), &mut Set::default());
    variables.retain(|&term| heap.head(term).is_variable());
    let (head, body) = (heap.term(&name, &variables), heap.chain(atoms::COMMA, goals, atoms::TRUE));
    let own = clause(heap, head, body);
    let relation = machine.program_mut().add_clause(atoms::TYPED, own, origin.clone()).ok()?;
    Some(Step::Goals(relation, variables))
}

impl Rule {
    /// Reads a clause, and carries out its unifications. Returns its head too, if it starts from that.
    fn read(machine: &mut Machine, inverted: &Inverted) -> Option<(Rule, Option<usize>)> {
        let heap = &mut machine.heap;
        let clause = heap.thaw(&inverted.clause);
        let [goal, body] = heap.split(clause, atoms::NECK)?;
        let (arguments, mut goals) = (heap.arguments(goal), heap.operands(body, atoms::COMMA));
        goals.retain(|&goal| !is_primitive(heap, goal));
        let spelled = heap.list_of(added_call(heap, goals.pop()?)?.1[0])?;
        let mut daughters = vec![Cell::NIL; spelled.len()];
        let mut number = |heap: &Heap, sign, words| {
            let at = spelled.iter().position(|&own| heap.identical(own, words))?;
            daughters[at] = sign;
            Some(at)
        };
        let head = match arguments[..] {
            [sign, words, _, _, _] => Some(number(heap, sign, words)?),
            _ => None,
        };
        let (mut steps, mut waiting) = (Vec::new(), Vec::new());
        for goal in goals {
            let Some((name, arguments)) = added_call(&machine.heap, goal) else {
                waiting.push(goal);
                continue;
            };
            if !waiting.is_empty() {
                steps.push(goals_step(machine, &std::mem::take(&mut waiting), &inverted.origin)?);
            }
            let heap = &machine.heap;
            if name == DAUGHTERS {
                let pairs = heap.list_of(arguments[0])?.into_iter();
                let group =
                    pairs.map(|it| number(heap, heap.argument(it, 0), heap.argument(it, 1)));
                steps.push(Step::Daughters(group.collect::<Option<_>>()?));
            } else if name == LISTED {
                return None;
            }
        }
        apply(&Arc::clone(machine.program()), &mut machine.heap, body).ok()?;
        let mother = arguments[arguments.len() - 2];
        let rule = Rule {
            term: Cell::NIL,
            mother,
            daughters,
            steps,
            key: None,
            first_daughter: 0,
            filter: 0,
        };
        (rule.daughters.len() <= MAX_DAUGHTERS).then_some((rule, head))
    }

    fn nodes(&mut self) -> impl Iterator<Item = &mut Cell> {
        let shared = self.steps.iter_mut().flat_map(|step| match step {
            Step::Daughters(_) => &mut [][..],
            Step::Goals(_, arguments) => arguments,
        });
        std::iter::once(&mut self.mother).chain(&mut self.daughters).chain(shared)
    }

    /// As `read`, but it leaves only the rule's own nodes on the heap, and unfills them.
    fn compile(machine: &mut Machine, inverted: &Inverted) -> Option<(Rule, Option<usize>)> {
        let mark = machine.heap.mark();
        let read = Rule::read(machine, inverted);
        let heap = &mut machine.heap;
        let frozen = read.map(|(mut rule, head)| {
            let nodes: Vec<_> = rule.nodes().map(|node| *node).collect();
            let tuple = heap.compound(atoms::TUPLE, &nodes);
            (rule, head, heap.freeze(tuple))
        });
        heap.release(mark);
        let (mut rule, head, shape) = frozen?;
        let shape = heap.unfill(&shape, false);
        let tuple = heap.thaw(&shape);
        rule.term = tuple;
        rule.nodes().zip(heap.arguments(tuple)).for_each(|(node, placed)| *node = placed);
        Some((rule, head))
    }
}

impl Rules {
    /// There are none if a rule is impure or has a list of daughters, or if a type is constrained.
    pub fn new(
        inverted: &[Inverted],
        trees: &Trees,
        machine: &mut Machine,
        options: &Options,
        filters: &mut Vec<bool>,
    ) -> Option<Rules> {
        let is_pure = inverted.iter().all(|rule| rule.is_pure);
        if inverted.is_empty() || !is_pure || !machine.program().constraints().is_empty() {
            return None;
        }
        let compiled = inverted.iter().map(|inverted| Rule::compile(machine, inverted));
        let mut compiled = compiled.collect::<Option<Vec<_>>>()?;
        let mut rules = Rules { is_filtered: options.rule_filter, ..Rules::default() };
        for (rule, _) in &mut compiled {
            rule.first_daughter = rules.daughters.len();
            rules.daughters.extend(&rule.daughters);
        }
        let heap = &mut machine.heap;
        for (mut rule, head) in compiled {
            let mother = heap.freeze(rule.mother);
            rule.filter = rules.add_filter(heap, &mother, filters);
            rule.key = trees.keys(mother.cells(), Frozen::ROOT).first().copied();
            match head {
                Some(head) => rules.from_head.push((rule, head)),
                None => rules.from_mother.push(rule),
            }
        }
        Some(rules)
    }

    /// Appends a filter that says which daughters a sign unifies with, and returns its offset.
    pub fn add_filter(&self, heap: &mut Heap, sign: &Frozen, filters: &mut Vec<bool>) -> u32 {
        let (start, mark) = (filters.len(), heap.mark());
        for &daughter in &self.daughters {
            let sign = heap.thaw(sign);
            filters.push(!self.is_filtered || heap.unify(daughter, sign));
            heap.undo(mark);
        }
        heap.keep(mark);
        start as u32
    }
}
