//! Writing a category as NLTK does.

use grimoire_engine::signature::Signature;
use grimoire_engine::syntax::format_number;
use grimoire_engine::term::{Address, Cell, Terms, View, atoms};
use grimoire_engine::with_stack;

use super::categories::{NAME, NAMELESS, SLASH, is_hidden};
use super::logic::Names;
use super::syntax::PYTHON_CONSTANTS;
use super::values::{Kind, unopened};

struct Writer<'a, T> {
    signature: &'a Signature,
    terms: &'a T,
    /// How many cells point to each cell.
    references: Vec<u32>,
    /// The shared structures met so far; each is numbered by its place.
    tagged: Vec<Address>,
    /// The lists that are being written, each inside the one before.
    open_lists: Vec<Address>,
    names: Names,
}

/// Where a value stands, which decides its quotes and brackets.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Place {
    Feature,
    List,
    /// A tuple or a set.
    Collection,
}

/// A category, or any value in one.
pub fn write(signature: &Signature, terms: &impl Terms, term: Cell) -> String {
    if let Some(name) = terms.atom_of(term) {
        return name.to_string();
    }
    let mut references = vec![0; terms.cells().len()];
    for pointer in terms.cells().iter().filter(|cell| cell.is_pointer()) {
        references[pointer.address()] += 1;
    }
    let (tagged, open_lists, names) = Default::default();
    let mut writer = Writer { signature, terms, references, tagged, open_lists, names };
    writer.value(term, Place::Feature)
}

/// A string as Python writes it.
fn quoted(text: &str) -> String {
    let text = text.replace('\\', "\\\\");
    if text.contains('\'') && !text.contains('"') {
        format!("\"{text}\"")
    } else {
        format!("'{}'", text.replace('\'', "\\'"))
    }
}

impl<T: Terms> Writer<'_, T> {
    fn value(&mut self, term: Cell, place: Place) -> String {
        let term = unopened(self.terms, term);
        if let Some((kind, content)) = Kind::of(self.terms, term) {
            return with_stack(|| self.whole_value(kind, content, place));
        }
        with_stack(|| match self.terms.view(term) {
            View::Variable(address) => self.names.of(self.signature, address, "?x1").into(),
            View::Atom(atoms::NIL) => "[]".into(),
            View::Atom(atom) if place == Place::Collection => atom.to_string(),
            View::Atom(atom) if PYTHON_CONSTANTS.contains(&atom.name()) => atom.to_string(),
            View::Atom(atom) => quoted(atom.name()),
            View::Number(number) => format_number(&number),
            View::Node(_, address) => self.node(term, address),
            _ => self.list(term),
        })
    }

    fn members(&mut self, list: Cell, place: Place) -> Vec<String> {
        let members = self.terms.list_prefix(list).0;
        members.into_iter().map(|member| self.value(member, place)).collect()
    }

    /// A variable may have been bound to a list that holds it.
    fn list(&mut self, list: Cell) -> String {
        let address = self.terms.follow(list).0.address();
        if self.open_lists.contains(&address) {
            return "...".into();
        }
        self.open_lists.push(address);
        let members = self.members(list, Place::List);
        self.open_lists.pop();
        format!("[{}]", members.join(", "))
    }

    fn whole_value(&mut self, kind: Kind, content: Cell, place: Place) -> String {
        match kind {
            Kind::Logic => {
                let text = self.names.write(self.signature, self.terms, content);
                if place == Place::Feature { format!("<{text}>") } else { text }
            }
            Kind::Quoted => {
                let text = self.value(content, Place::Collection);
                if place == Place::Collection { text } else { quoted(&text) }
            }
            Kind::Structure => {
                let (terms, parts) = (self.terms, self.terms.list_prefix(content).0);
                let name = |term| terms.atom_of(term).map_or("", |atom| atom.name());
                let pair = |&pair: &Cell| (name(terms.argument(pair, 0)), terms.argument(pair, 1));
                self.structure(name(parts[0]), parts[1..].iter().map(pair).collect())
            }
            Kind::Tuple => format!("({})", self.members(content, Place::Collection).join(", ")),
            Kind::Concatenation => {
                format!("({})", self.members(content, Place::Collection).join("+"))
            }
            Kind::Set | Kind::Union => {
                let mut members = self.members(content, Place::Collection);
                members.sort_unstable();
                let separator = if kind == Kind::Set { ", " } else { "+" };
                if members.is_empty() {
                    "{/}".into()
                } else {
                    format!("{{{}}}", members.join(separator))
                }
            }
        }
    }

    fn node(&mut self, node: Cell, address: Address) -> String {
        let mut tag = String::new();
        if self.references[address] > 1 {
            if let Some(position) = self.tagged.iter().position(|&tagged| tagged == address) {
                return format!("->({})", position + 1);
            }
            self.tagged.push(address);
            tag = format!("({})", self.tagged.len());
        }
        let (signature, terms) = (self.signature, self.terms);
        let (info, mut values) = (signature.info(terms.head(node).to_type()), Vec::new());
        for &(feature, _) in &info.features {
            let Some(value) = signature.peek(terms, node, feature) else { continue };
            let name = signature.feature(feature).name.name();
            let is_absent =
                matches!(terms.view(value), View::Variable(at) if self.references[at] == 0);
            if !is_absent && !is_hidden(name) {
                values.push((name, value));
            }
        }
        values.sort_unstable();
        tag + &self.structure(info.name.name(), values)
    }

    fn structure(&mut self, type_name: &str, values: Vec<(&str, Cell)>) -> String {
        let mut name = if type_name == NAMELESS { String::new() } else { type_name.into() };
        let (mut features, mut slash) = (Vec::new(), String::new());
        for (feature, value) in values {
            match (feature, self.value(value, Place::Feature).as_str()) {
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
