//! Terms that hold feature structures, read out of the engine's store or out of a snapshot.

use grimoire_engine::signature::Signature;
use grimoire_engine::syntax::format_number;
use grimoire_engine::term::{Address, Atom, Cell, Terms, View};
use grimoire_engine::{Map, Set, with_stack};

use crate::term::{Term, atom, fresh, list, number, term};

/// A term that shares its parts can be far larger as a tree than it is in the store.
const MOST_SUBTERMS: usize = 20_000_000;

#[derive(Clone, Debug)]
pub struct Node {
    pub of: &'static str,
    /// Empty while the values say no more than the type.
    pub values: Vec<(&'static str, Term)>,
}

/// The variables that stand for nodes.
pub type Nodes = Map<usize, Node>;

/// The name of a type in the encoding, where the most general one is always `bot`.
pub fn type_name(signature: &Signature, of: grimoire_engine::signature::Type) -> &'static str {
    match signature.info(of).name.name() {
        _ if of.index() == 0 => "bot",
        "bot" => "bot ",
        name => name,
    }
}

/// Copies terms out of the engine's store.
pub struct Import<'a, T> {
    terms: &'a T,
    signature: &'a Signature,
    pub nodes: Nodes,
    /// Every node and variable met, in order.
    pub places: Vec<Address>,
    seen: Set<Address>,
    /// The compounds between here and the nearest node above.
    open: Set<Address>,
    size: usize,
}

/// A term without feature structures. `None` if it is cyclic or too large.
pub fn plain(terms: &impl Terms, cell: Cell) -> Option<Term> {
    Import::new(terms, &Signature::default()).term(cell)
}

impl<'a, T: Terms> Import<'a, T> {
    pub fn new(terms: &'a T, signature: &'a Signature) -> Self {
        let (nodes, places, seen, open) = Default::default();
        Import { terms, signature, nodes, places, seen, open, size: 0 }
    }

    /// `None` if it is too large, or has a cycle that passes through no node.
    pub fn term(&mut self, cell: Cell) -> Option<Term> {
        self.size += 1;
        with_stack(|| match self.terms.view(cell) {
            View::Atom(name) => Some(atom(name.name())),
            View::String(text) => Some(term("$string", [atom(Atom::new(&text).name())])),
            View::Number(value) => Some(number(format_number(&value))),
            View::Variable(address) | View::Node(_, address) => self.place(address),
            View::Compound(functor, address) => {
                (self.size < MOST_SUBTERMS && self.open.insert(address)).then_some(())?;
                let arguments = self.terms.arguments(cell).into_iter();
                let arguments: Option<Vec<_>> = arguments.map(|part| self.term(part)).collect();
                self.open.remove(&address);
                Some(term(functor.name().name(), arguments?))
            }
        })
    }

    fn place(&mut self, address: Address) -> Option<Term> {
        if !self.seen.insert(address) {
            return Some(Term::Variable(address));
        }
        self.places.push(address);
        if let View::Node(of, _) = self.terms.view(Cell::pointer(address)) {
            let (slots, open) =
                (self.terms.arguments(Cell::pointer(address)), std::mem::take(&mut self.open));
            let mut values = Vec::new();
            for &(feature, _) in
                self.signature.info(of).features.iter().filter(|_| !slots.is_empty())
            {
                let feature = self.signature.feature(feature);
                values.push((feature.name.name(), self.term(slots[usize::from(feature.slot)])?));
            }
            values.sort_by_key(|&(feature, _)| feature);
            self.open = open;
            self.nodes.insert(address, Node { of: type_name(self.signature, of), values });
        }
        Some(Term::Variable(address))
    }

    /// A term that has been imported, in the form in which the Prolog side stores one.
    pub fn snapshot(&self, root: Term) -> Term {
        let nodes =
            || self.places.iter().filter_map(|place| Some((*place, self.nodes.get(place)?)));
        let encoded = nodes().enumerate().map(|(position, (_, node))| {
            let [forward, unfilled, waiting] = [0, 1, 2].map(|at| fresh(3 * position + at));
            let pair =
                |(feature, value): &(&'static str, Term)| term("-", [atom(feature), value.clone()]);
            let values =
                if node.values.is_empty() { unfilled } else { list(node.values.iter().map(pair)) };
            term("gr_fs", [forward, atom(node.of), values, waiting])
        });
        let names = nodes().map(|(place, _)| Term::Variable(place));
        term("gr_snapshot", [root, list(names), list(encoded), list([])])
    }
}

/// The nodes of a snapshot, from its lists of names and of `gr_fs/4` terms.
pub fn snapshot_nodes(names: &Term, encoded: &Term) -> Option<Nodes> {
    let node = |(name, encoded): (&Term, &Term)| {
        let (&Term::Variable(name), ("gr_fs", [_, of, values, _])) = (name, encoded.parts()) else {
            return None;
        };
        let pair = |pair: &Term| match pair.parts() {
            ("-", [feature, value]) => Some((feature.parts().0, value.clone())),
            _ => None,
        };
        let values = values.elements().0.into_iter().map(pair).collect::<Option<_>>()?;
        Some((name, Node { of: of.parts().0, values }))
    };
    let mut nodes: Nodes = names
        .elements()
        .0
        .into_iter()
        .zip(encoded.elements().0)
        .map(node)
        .collect::<Option<_>>()?;
    nodes.retain(|_, node| node.of != "bot");
    Some(nodes)
}
