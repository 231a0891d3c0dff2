//! Writing a category as NLTK does.

use grimoire_engine::syntax::format_number;
use grimoire_engine::term::{Address, Cell, Frozen, Terms, View, atoms};
use grimoire_engine::with_stack;

use super::categories::{Categories, NAME, NAMELESS, SLASH};

struct Writer<'a> {
    categories: &'a Categories,
    terms: &'a Frozen,
    /// The shared variables and structures met so far; each is numbered by its place.
    named: Vec<Address>,
    /// How many cells point to each cell.
    references: Vec<u32>,
}

pub fn write(categories: &Categories, category: &Frozen) -> String {
    if let Some(name) = category.atom_of(Frozen::ROOT) {
        return name.to_string();
    }
    let mut references = vec![0; category.cells().len()];
    category
        .cells()
        .iter()
        .filter(|cell| cell.is_pointer())
        .for_each(|pointer| references[pointer.address()] += 1);
    Writer { categories, terms: category, named: Vec::new(), references }.value(Frozen::ROOT)
}

impl Writer<'_> {
    /// The number of a shared node, and whether it had one already.
    fn number(&mut self, address: Address) -> (usize, bool) {
        let known = self.named.iter().position(|&named| named == address);
        self.named.extend(known.is_none().then_some(address));
        (known.map_or(self.named.len(), |position| position + 1), known.is_some())
    }

    fn value(&mut self, term: Cell) -> String {
        with_stack(|| match self.terms.view(term) {
            View::Variable(address) => format!("?x{}", self.number(address).0),
            View::Atom(atoms::NIL) => "[]".into(),
            View::Atom(atom) if ["True", "False", "None"].contains(&atom.name()) => {
                atom.to_string()
            }
            View::Atom(atom) => {
                format!("'{}'", atom.name().replace('\\', "\\\\").replace('\'', "\\'"))
            }
            View::String(text) => format!("{text:?}"),
            View::Number(number) => format_number(&number),
            View::Node(_, address) if self.references[address] < 2 => self.structure(term),
            View::Node(_, address) => match self.number(address) {
                (number, true) => format!("->({number})"),
                (number, false) => format!("({number}){}", self.structure(term)),
            },
            // A variable that was bound to a sequence of itself.
            View::Compound(_, address)
                if self.references[address] > 1 && self.named.contains(&address) =>
            {
                "...".into()
            }
            View::Compound(functor, address) => {
                self.named.push(address);
                let elements = self.elements(term).join(", ");
                self.named.retain(|&named| named != address);
                match functor.name() {
                    atoms::DOT => format!("[{elements}]"),
                    atoms::CURLY => format!("{{{elements}}}"),
                    _ => format!("({elements})"),
                }
            }
        })
    }

    /// The elements of a sequence. Those of a concatenation's tuples are spliced in.
    fn elements(&mut self, sequence: Cell) -> Vec<String> {
        let list = self
            .terms
            .list_of(sequence)
            .or_else(|| self.terms.list_of(self.terms.argument(sequence, 0)))
            .unwrap_or_default();
        let is_joined = self.terms.split::<1>(sequence, atoms::PLUS).is_some();
        let written = list.into_iter().map(|element| self.value(element));
        let spliced = |text: String| {
            text.strip_prefix('(')
                .and_then(|text| text.strip_suffix(')'))
                .filter(|_| is_joined)
                .map_or(text.clone(), String::from)
        };
        written.map(spliced).filter(|text| !text.is_empty()).collect()
    }

    fn structure(&mut self, node: Cell) -> String {
        let (signature, terms) = (&self.categories.signature, self.terms);
        let info = signature.info(terms.head(node).to_type());
        let mut name =
            if info.name.name() == NAMELESS { String::new() } else { info.name.to_string() };
        let mut values: Vec<_> = info
            .features
            .iter()
            .filter_map(|&(feature, _)| {
                Some((
                    signature.feature(feature).name.name(),
                    signature.peek(terms, node, feature)?,
                ))
            })
            .collect();
        values.sort_unstable();
        let (mut features, mut slash) = (Vec::new(), String::new());
        for (feature, value) in values {
            if matches!(terms.view(value), View::Variable(address) if self.references[address] == 0)
            {
                continue;
            }
            match (feature, self.value(value).as_str()) {
                (NAME, written) => name = written.trim_matches('\'').into(),
                (SLASH, "False") => {}
                (SLASH, written) => slash = format!("/{written}"),
                (_, "True") => features.push(format!("+{feature}")),
                (_, "False") => features.push(format!("-{feature}")),
                (_, written) if written.starts_with("->") => {
                    features.push(format!("{feature}{written}"))
                }
                (_, written) => features.push(format!("{feature}={written}")),
            }
        }
        if features.is_empty() && !name.is_empty() {
            format!("{name}{slash}")
        } else {
            format!("{name}[{}]{slash}", features.join(", "))
        }
    }
}
