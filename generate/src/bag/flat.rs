//! Flat meanings: a list or a set of relations that are linked by variables, and whose order says
//! nothing.
//!
//! A list of arguments looks much the same, but there order matters. So a list counts as flat only if
//! the lexicon shows it: each word with a component has that inside a member of the list, and some
//! member shares a variable with the rest of its sign.

use grimoire_engine::signature::{Feature, Signature};
use grimoire_engine::term::{Atom, Cell, Frozen, Heap, Terms, atoms};
use grimoire_engine::{Map, Set, with_stack};
use grimoire_formats::tdl::scratch;
use grimoire_magic::kernel::{Structure, Structures};

use crate::Meaning;
use crate::components::Vocabulary;
use crate::coverage::Covered;
use crate::entries::Entry;
use crate::semantics::{Semantics, values, within};

/// The features of ALE's lists, and those that its grammars give to sets.
const CONSTRUCTORS: [[&str; 2]; 2] = [["hd", "tl"], ["elt", "elts"]];
/// How many features below a meaning its list may lie.
const MAX_DEPTH: usize = 2;

/// Where a sign has its relations.
pub(crate) struct FlatList {
    path: Vec<Feature>,
    first: Feature,
    rest: Feature,
}

impl FlatList {
    pub fn find(
        signature: &Signature,
        semantics: &Semantics,
        vocabulary: &Vocabulary,
    ) -> Option<FlatList> {
        let meaningful: Vec<(&Entry, &[Cell])> = vocabulary.entries_with_components().collect();
        let (sample, _) = *meaningful.first()?;
        let mut paths = semantics.paths.clone();
        for next in 0.. {
            let path = paths.get(next)?.clone();
            let Some(node) = signature.peek_at(&sample.structure, sample.sign(), &path) else {
                continue;
            };
            for names in CONSTRUCTORS {
                let [Some(first), Some(rest)] =
                    names.map(|it| signature.feature_named(Atom::new(it)))
                else {
                    continue;
                };
                let list = FlatList { path: path.clone(), first, rest };
                if meaningful
                    .iter()
                    .all(|&(entry, components)| list.holds(entry, components, signature))
                    && meaningful.iter().any(|(entry, _)| list.shares_a_variable(entry, signature))
                {
                    return Some(list);
                }
            }
            if semantics
                .paths
                .iter()
                .any(|top| path.starts_with(top) && path.len() < top.len() + MAX_DEPTH)
            {
                let below = values(signature, &sample.structure, node);
                paths.extend(below.map(|(feature, _)| [&path[..], &[feature]].concat()));
            }
        }
        None
    }

    /// The nodes of a sign's list that have a member, as far as they are known.
    fn links(&self, signature: &Signature, terms: &impl Terms, sign: Cell) -> Vec<Cell> {
        let (mut links, mut next) = (Vec::new(), signature.peek_at(terms, sign, &self.path));
        while let Some(link) = next.map(|it| terms.resolve(it))
            && !links.contains(&link)
            && signature.peek(terms, link, self.first).is_some()
        {
            links.push(link);
            next = signature.peek(terms, link, self.rest);
        }
        links
    }

    fn members(&self, signature: &Signature, terms: &impl Terms, sign: Cell) -> Vec<Cell> {
        let links = self.links(signature, terms, sign).into_iter();
        links.filter_map(|link| signature.peek(terms, link, self.first)).collect()
    }

    fn holds(&self, entry: &Entry, components: &[Cell], signature: &Signature) -> bool {
        let terms = &entry.structure;
        let inside = within(
            signature,
            terms,
            self.members(signature, terms, entry.sign()),
            &mut Set::default(),
        );
        inside.into_iter().any(|term| components.contains(&crate::components::symbol(terms, term)))
    }

    fn shares_a_variable(&self, entry: &Entry, signature: &Signature) -> bool {
        let terms = &entry.structure;
        let members = self.members(signature, terms, entry.sign());
        let mut seen: Set<Cell> = members.iter().map(|&member| terms.resolve(member)).collect();
        let outside: Set<Cell> =
            within(signature, terms, vec![Frozen::ROOT], &mut seen).into_iter().collect();
        let mut roles = members.iter().flat_map(|&member| values(signature, terms, member));
        roles.any(|(_, value)| {
            terms.head(value).is_node() && outside.contains(&terms.resolve(value))
        })
    }

    /// Moves each member of a sign's list to the place that `order` has for it.
    pub fn reorder(&self, sign: Cell, order: &[usize], heap: &mut Heap) {
        let signature = heap.signature().clone();
        let links = self.links(&signature, heap, sign);
        let mut members = Vec::new();
        for member in self.members(&signature, heap, sign) {
            // An unfilled member may lie in its slot, and is moved out before that is overwritten.
            let head = heap.head(member);
            members.push(if head.is_unfilled() { heap.push(head) } else { heap.resolve(member) });
        }
        let slot = usize::from(signature.feature(self.first).slot);
        for (member, &place) in members.into_iter().zip(order) {
            heap.set(links[place].address() + 1 + slot, member);
        }
    }
}

/// The relations of one input.
pub(super) struct Relations<'a> {
    list: &'a FlatList,
    /// `'$tuple'(Relations, Variables)`: two Prolog lists. A variable is in several relations.
    input: Frozen,
    count: usize,
}

impl<'a> Relations<'a> {
    pub fn of(list: &'a FlatList, meaning: &Meaning, heap: &mut Heap) -> Relations<'a> {
        scratch(heap, |heap| {
            let (sign, signature) = (heap.thaw(&meaning.sign), heap.signature().clone());
            let members = list.members(&signature, heap, sign);
            let mut uses = Map::<Cell, usize>::default();
            for (_, value) in members.iter().flat_map(|&member| values(&signature, heap, member)) {
                let head = heap.head(value);
                if head.is_node() && !signature.info(head.to_type()).extensional {
                    *uses.entry(heap.resolve(value)).or_default() += 1;
                }
            }
            let variables: Vec<Cell> =
                uses.into_iter().filter(|it| it.1 > 1).map(|it| it.0).collect();
            let lists = [heap.list(&members), heap.list(&variables)];
            let input = heap.compound(atoms::TUPLE, &lists);
            Relations { list, input: heap.freeze(input), count: members.len() }
        })
    }

    pub fn count(&self) -> usize {
        self.count
    }

    /// Each way to find the relations of a sign in the input, as the places of their partners. Those
    /// in `covered` are known to be among them, and if `is_closed` no others are.
    fn embeddings(
        &self,
        sign: Cell,
        covered: Covered,
        is_closed: bool,
        heap: &mut Heap,
    ) -> Vec<Vec<usize>> {
        let own = self.list.members(&heap.signature().clone(), heap, sign);
        let input = heap.thaw(&self.input);
        let [relations, variables] = [0, 1].map(|at| heap.list_prefix(heap.argument(input, at)).0);
        let alike = |place: usize| {
            let is_alike =
                |&other: &usize| are_alike([relations[other], relations[place]], &variables, heap);
            (0..place).rfind(|other| covered.has(place) && covered.has(*other) && is_alike(other))
        };
        let places = (0..relations.len()).filter(|&place| !is_closed || covered.has(place));
        let places = places.map(|place| (place, alike(place))).collect();
        let mut search =
            Embedding { own, relations, variables, places, chosen: Vec::new(), found: Vec::new() };
        search.extend(heap);
        heap.woken_mut().clear();
        search.found
    }

    fn coverages(embeddings: Vec<Vec<usize>>) -> Vec<Covered> {
        let mut seen = Set::default();
        embeddings.into_iter().map(Covered::of).filter(|&covered| seen.insert(covered)).collect()
    }

    pub fn covered_by_entry(&self, entry: &Entry, heap: &mut Heap) -> Vec<Covered> {
        scratch(heap, |heap| {
            let pair = heap.thaw(&entry.structure);
            Relations::coverages(self.embeddings(
                heap.argument(pair, 0),
                Covered::NOTHING,
                false,
                heap,
            ))
        })
    }

    /// What a mother can cover, given what its daughters do. It is more if its rule adds relations.
    pub fn covered_by_mother(
        &self,
        mother: Cell,
        daughters: Covered,
        heap: &mut Heap,
    ) -> Vec<Covered> {
        let known = self.list.links(heap.signature(), heap, mother).len() as u32;
        let adds_relations = known > daughters.count();
        let embeddings = self.embeddings(mother, daughters, !adds_relations, heap);
        let mut coverages = Relations::coverages(embeddings);
        if adds_relations {
            coverages.retain(|covered| covered.includes(daughters));
        } else if !coverages.is_empty() {
            // A delayed goal may have yet to join the daughters' lists.
            coverages = vec![daughters];
        }
        coverages
    }

    /// Each order that could make the list of a whole sentence that of the input.
    pub fn orders(
        &self,
        structures: &Structures,
        edge: Structure,
        heap: &mut Heap,
    ) -> Vec<Vec<usize>> {
        let mut orders = scratch(heap, |heap| {
            let sign = structures.thaw(heap, edge);
            self.embeddings(sign.term, Covered::of(0..self.count), true, heap)
        });
        for order in orders.iter_mut().filter(|order| order.len() < self.count) {
            order.clear();
        }
        orders
    }
}

/// Whether two relations differ only in unfilled values that are no variables.
fn are_alike([left, right]: [Cell; 2], variables: &[Cell], heap: &Heap) -> bool {
    let is_private =
        |it: Cell| heap.head(it).is_unfilled() && !variables.contains(&heap.resolve(it));
    heap.head(left) == heap.head(right)
        && heap.arguments(left).into_iter().zip(heap.arguments(right)).all(|(one, other)| {
            heap.identical(one, other)
                || is_private(one) && is_private(other) && heap.head(one) == heap.head(other)
        })
}

struct Embedding {
    own: Vec<Cell>,
    relations: Vec<Cell>,
    variables: Vec<Cell>,
    /// The places that may be chosen. Relations that are alike are taken in order, since swapping them
    /// changes nothing, so each comes with the one that must be taken before it.
    places: Vec<(usize, Option<usize>)>,
    chosen: Vec<usize>,
    found: Vec<Vec<usize>>,
}

impl Embedding {
    fn extend(&mut self, heap: &mut Heap) {
        let Some(&next) = self.own.get(self.chosen.len()) else {
            return self.found.push(self.chosen.clone());
        };
        for number in 0..self.places.len() {
            let (place, before) = self.places[number];
            if self.chosen.contains(&place) || before.is_some_and(|it| !self.chosen.contains(&it)) {
                continue;
            }
            let mark = heap.mark();
            if heap.unify(next, self.relations[place]) && self.are_apart(heap) {
                self.chosen.push(place);
                with_stack(|| self.extend(heap));
                self.chosen.pop();
            }
            heap.release(mark);
        }
    }

    /// Whether no two variables of the input have been made one.
    fn are_apart(&self, heap: &Heap) -> bool {
        let mut seen = Set::default();
        self.variables.iter().all(|&variable| seen.insert(heap.resolve(variable)))
    }
}
