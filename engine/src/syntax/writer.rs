//! Writes terms so that they read back the same.
//!
//! A cyclic term is written as SWI-Prolog writes it: `@(S, [S=f(S)])`. So is a term that shares so
//! much that it could never be written out.

use super::characters::{is_symbol, is_word, quote, quote_atom};
use super::operators::Roles;
use super::sharing::Sharing;
use super::{ARGUMENT_PRIORITY, Operator, Operators, TERM_PRIORITY, format_number_within};
use crate::signature::Signature;
use crate::term::{Address, Atom, Cell, Functor, Number, Terms, View, atoms};
use crate::{LimitCheck, Map, Set, with_stack};

#[derive(Clone, Copy)]
pub struct WriteOptions<'a> {
    pub quoted: bool,
    pub ignore_ops: bool,
    /// Writes `'$VAR'(0)` as `A`.
    pub numbervars: bool,
    /// Deeper terms and later list elements are written as `...`. Zero is no limit.
    pub max_depth: usize,
    /// A term of a higher priority is put in brackets.
    pub priority: u16,
    /// Puts spaces after commas and around the loosest operators.
    pub spacing: bool,
    /// Follows the standard where SWI-Prolog does not: `ignore_ops` applies to lists too, `-a^2`
    /// gets brackets, and exponents have no `+`.
    pub strict_iso: bool,
    pub operators: &'a Operators,
    pub variable_names: &'a [(Atom, Cell)],
    /// Without it, only the number of a feature structure's type can be written.
    pub signature: Option<&'a Signature>,
    /// Once one of these has been passed, the rest of the term is written as `...`.
    pub limits: LimitCheck<'a>,
}

impl Default for WriteOptions<'_> {
    /// As `writeq/1`, with the default operators.
    fn default() -> Self {
        WriteOptions::quoted(Operators::standard())
    }
}

impl<'a> WriteOptions<'a> {
    /// As `write/1`.
    pub fn plain(operators: &'a Operators) -> Self {
        WriteOptions {
            quoted: false,
            ignore_ops: false,
            numbervars: true,
            max_depth: 0,
            priority: TERM_PRIORITY,
            spacing: false,
            strict_iso: false,
            operators,
            variable_names: &[],
            signature: None,
            limits: LimitCheck::UNLIMITED,
        }
    }

    /// As `writeq/1`.
    pub fn quoted(operators: &'a Operators) -> Self {
        WriteOptions { quoted: true, ..WriteOptions::plain(operators) }
    }

    /// As `write_canonical/1`.
    pub fn canonical() -> Self {
        WriteOptions { ignore_ops: true, numbervars: false, ..WriteOptions::default() }
    }

    /// As `listing/1`.
    pub fn listing(operators: &'a Operators) -> Self {
        WriteOptions { spacing: true, ..WriteOptions::quoted(operators) }
    }

    pub fn with_signature(self, signature: &'a Signature) -> Self {
        WriteOptions { signature: Some(signature), ..self }
    }

    pub fn with_names(self, variable_names: &'a [(Atom, Cell)]) -> Self {
        WriteOptions { variable_names, ..self }
    }
}

pub fn write_term(terms: &(impl Terms + ?Sized), term: Cell, options: &WriteOptions) -> String {
    let mut writer = Writer::new(terms.cells(), term, options);
    writer.whole(term);
    writer.out
}

/// The highest priority of the operands of `=`.
const EQUATED_PRIORITY: u16 = 699;
/// The limits are checked each time that the text and the stack have grown by this much.
const BYTES_PER_CHECK: usize = 1 << 16;
/// The stack that one level of a term takes.
const BYTES_PER_LEVEL: usize = 512;

pub(super) struct Writer<'a> {
    pub terms: &'a [Cell],
    pub options: &'a WriteOptions<'a>,
    pub out: String,
    pub sharing: Sharing,
    /// Names of variables, of shared nodes and of compounds that contain themselves.
    pub names: Map<Address, String>,
    /// Calls variables `A`, `B` and `_` rather than by their addresses.
    pub letters: bool,
    /// The shared nodes that have been written out.
    pub described: Set<Address>,
    /// Whether each node looked at has only slots that can be left out.
    pub bare: Map<Address, bool>,
    given_names: Set<&'static str>,
    next_letter: usize,
    depth: usize,
    /// The bytes in use at which to check the limits next.
    check_at: usize,
    has_passed_limit: bool,
}

/// `A` to `Z`, then `A1` and so on.
fn letter_name(number: usize) -> String {
    let letter = char::from(b'A' + (number % 26) as u8);
    if number < 26 { letter.into() } else { format!("{letter}{}", number / 26) }
}

impl<'a> Writer<'a> {
    pub fn new(terms: &'a [Cell], term: Cell, options: &'a WriteOptions<'a>) -> Writer<'a> {
        let named = |&(name, term): &(Atom, Cell)| {
            let (pointer, head) = terms.follow(term);
            head.is_node().then(|| (pointer.address(), name.name().to_owned()))
        };
        let sharing = Sharing::of(terms, term, options.limits);
        Writer {
            has_passed_limit: sharing.is_err(),
            terms,
            options,
            out: String::new(),
            sharing: sharing.unwrap_or_default(),
            // Reversed, so that the first of several names for a variable wins.
            names: options.variable_names.iter().rev().filter_map(named).collect(),
            letters: false,
            described: Set::default(),
            bare: Map::default(),
            given_names: options.variable_names.iter().map(|(name, _)| name.name()).collect(),
            next_letter: 0,
            depth: 0,
            check_at: BYTES_PER_CHECK,
        }
    }

    pub fn whole(&mut self, term: Cell) {
        let cycles = self.sharing.cycles.clone();
        if cycles.is_empty() || self.options.max_depth > 0 {
            return self.term(term, self.options.priority);
        }
        for &address in &cycles {
            self.name(address);
        }
        self.token("@(");
        self.term(term, ARGUMENT_PRIORITY);
        for (index, &address) in cycles.iter().enumerate() {
            self.comma();
            if index == 0 {
                self.token("[");
            }
            self.write_name(address);
            self.token("=");
            self.compound(self.terms.cell(address).to_functor(), address, EQUATED_PRIORITY);
        }
        self.token("])");
    }

    fn name(&mut self, address: Address) -> &str {
        self.names.entry(address).or_insert_with(|| {
            loop {
                let name = letter_name(self.next_letter);
                self.next_letter += 1;
                if !self.given_names.contains(name.as_str()) {
                    break name;
                }
            }
        })
    }

    pub fn write_name(&mut self, address: Address) {
        let name = self.name(address).to_owned();
        self.token(&name);
    }

    /// Appends a token, after a space if it would run into the one before. Says whether it did.
    pub fn token(&mut self, text: &str) -> bool {
        let spaced = self.out.chars().next_back().zip(text.chars().next()).is_some_and(|(a, b)| {
            is_word(a) && is_word(b)
                || is_symbol(a) && is_symbol(b)
                || b == '\'' && (a == '\'' || a.is_ascii_digit()) && self.options.quoted
        });
        if spaced {
            self.out.push(' ');
        }
        self.out.push_str(text);
        spaced
    }

    pub fn atom(&mut self, atom: Atom) -> bool {
        self.atom_text(atom.name())
    }

    fn atom_text(&mut self, name: &str) -> bool {
        if self.options.quoted { self.token(&quote_atom(name)) } else { self.token(name) }
    }

    pub fn comma(&mut self) {
        self.out.push_str(if self.options.spacing { ", " } else { "," });
    }

    fn roles(&self, name: Atom) -> Roles {
        let roles = self.options.operators.roles(name);
        if roles.read_only { Roles::default() } else { roles }
    }

    pub fn bracketed(&mut self, needed: bool, write: impl FnOnce(&mut Self)) {
        self.out.extend(needed.then_some('('));
        write(self);
        self.out.extend(needed.then_some(')'));
    }

    /// Whether the `count`th thing at this level is beyond the depth limit, or any other.
    pub fn is_too_deep(&self, count: usize) -> bool {
        let max_depth = self.options.max_depth;
        self.has_passed_limit || (max_depth > 0 && self.depth + count > max_depth)
    }

    fn check_limits(&mut self) {
        // The caller makes a copy of the text.
        let bytes = 2 * self.out.len() + self.depth * BYTES_PER_LEVEL;
        if bytes >= self.check_at {
            self.check_at = bytes + BYTES_PER_CHECK;
            let checked = self.options.limits.check(bytes + self.sharing.bytes());
            self.has_passed_limit |= checked.is_err();
        }
    }

    pub fn term(&mut self, term: Cell, limit: u16) {
        self.check_limits();
        if self.is_too_deep(1) {
            self.token("...");
            return;
        }
        // This leaves the atom collectable, which a view of it would not.
        if let Some(name) = self.terms.head(term).text() {
            self.atom_text(&name);
            return;
        }
        self.depth += 1;
        with_stack(|| match self.terms.view(term) {
            View::Atom(atom) => drop(self.atom(atom)),
            View::Number(number) => self.number(&number),
            View::String(text) if self.options.quoted => drop(self.token(&quote(&text, '"'))),
            View::String(text) => drop(self.token(&text)),
            View::Variable(address) => self.variable(address),
            View::Node(of, address) => self.node(of, address),
            View::Compound(_, address) if self.names.contains_key(&address) => {
                self.write_name(address);
            }
            View::Compound(functor, address) => self.compound(functor, address, limit),
        });
        self.depth -= 1;
    }

    fn number(&mut self, number: &Number) {
        let text = format_number_within(number, self.options.limits);
        self.token(&if self.options.strict_iso { text.replace('+', "") } else { text });
    }

    fn variable(&mut self, address: Address) {
        if self.names.contains_key(&address) || self.letters && self.sharing.is_shared(address) {
            self.write_name(address);
        } else if self.letters {
            self.token("_");
        } else {
            self.token(&format!("_G{address}"));
        }
    }

    /// An operand of an operator. If it is itself the name of one, it needs brackets.
    pub fn operand(&mut self, term: Cell, limit: u16) {
        let bracketed = self.is_operator_name(term);
        self.bracketed(bracketed, |writer| writer.term(term, limit));
    }

    fn is_operator_name(&self, term: Cell) -> bool {
        let atom = self.terms.head(term).permanent_atom();
        atom.is_some_and(|atom| atom != atoms::COMMA && self.roles(atom).any())
    }

    /// The operator that a compound is written with.
    pub fn operator(&self, functor: Functor) -> Option<Operator> {
        let roles = self.roles(functor.name());
        match functor.arity() {
            _ if self.options.ignore_ops => None,
            1 => roles.prefix.or(roles.postfix),
            2 => roles.infix,
            _ => None,
        }
    }

    fn operator_of(&self, term: Cell) -> Option<Operator> {
        if self.terms.head(term).is_atom() {
            return None;
        }
        self.operator(self.terms.functor_of(term)?)
    }

    fn compound(&mut self, functor: Functor, address: Address, limit: u16) {
        let (name, first) = (functor.name(), self.terms.term_at(address + 1));
        match (name, functor.arity()) {
            (atoms::DOT, 2) if !(self.options.ignore_ops && self.options.strict_iso) => {
                return self.list(address);
            }
            (atoms::CURLY, 1) if !self.options.ignore_ops => {
                self.token("{");
                self.operand(first, TERM_PRIORITY);
                return self.out.push('}');
            }
            (atoms::NUMBERED, 1) if self.options.numbervars => {
                if let Some(number @ 0..) = self.terms.integer_of(first) {
                    self.token(&letter_name(number as usize));
                    return;
                }
                // This is how `numbervars/4` marks a singleton.
                if !self.options.strict_iso && self.terms.head(first) == Cell::named("_") {
                    self.token("_");
                    return;
                }
            }
            _ => {}
        }
        let Some(operator) = self.operator(functor) else {
            return self.functional(functor, address);
        };
        self.bracketed(operator.priority > limit, |writer| {
            if functor.arity() == 2 {
                writer.left_operand(first, operator);
                writer.infix(name, operator);
                writer.operand(writer.terms.term_at(address + 2), operator.right());
            } else if writer.roles(name).prefix.is_none() {
                writer.left_operand(first, operator);
                writer.atom(name);
            } else {
                writer.prefix(name, operator, first);
            }
        });
    }

    fn functional(&mut self, functor: Functor, address: Address) {
        self.atom(functor.name());
        self.out.push('(');
        for offset in 1..=functor.arity() {
            if offset > 1 {
                self.comma();
            }
            self.term(self.terms.term_at(address + offset), ARGUMENT_PRIORITY);
        }
        self.out.push(')');
    }

    pub fn left_operand(&mut self, term: Cell, operator: Operator) {
        // A right-associative operator of the same priority would take this one into its operand.
        let captures =
            self.operator_of(term).is_some_and(|inner| inner.right() >= operator.priority);
        self.operand(term, if captures { 0 } else { operator.left() });
    }

    fn infix(&mut self, name: Atom, operator: Operator) {
        if name == atoms::COMMA {
            return self.comma();
        }
        let is_word = name.name().starts_with(is_word);
        let roomy = self.options.spacing && (is_word || operator.priority > 1000);
        self.out.extend(roomy.then_some(' '));
        let spaced = if name == atoms::BAR { self.token("|") } else { self.atom(name) };
        self.out.extend((roomy || spaced).then_some(' '));
    }

    fn prefix(&mut self, name: Atom, operator: Operator, operand: Cell) {
        self.atom(name);
        let start = self.out.len();
        let roomy = self.options.spacing && operator.priority >= 900;
        self.out.extend((roomy || name.name().starts_with(is_word)).then_some(' '));
        let is_infix = self.terms.head(operand).width() == 2;
        let set_apart = self.options.strict_iso && name == atoms::MINUS && is_infix;
        self.operand(operand, if set_apart { 0 } else { operator.right() });
        let written = &self.out[start..];
        if name == atoms::MINUS && written.starts_with(|c: char| c.is_ascii_digit()) {
            // Or the sign would become part of the number.
            self.out.insert_str(start, " (");
            self.out.push(')');
        } else if written.starts_with('(') {
            // Or the bracket would open arguments.
            self.out.insert(start, ' ');
        }
    }

    fn list(&mut self, mut address: Address) {
        self.token("[");
        for count in 1.. {
            self.term(self.terms.term_at(address + 1), ARGUMENT_PRIORITY);
            let (rest, head) = self.terms.follow(self.terms.term_at(address + 2));
            if head == Cell::NIL {
                break;
            }
            if self.is_too_deep(count + 1) {
                self.out.push_str("|...");
                break;
            }
            if head != Cell::functor(Functor::LIST) || self.names.contains_key(&rest.address()) {
                self.out.push('|');
                self.term(rest, ARGUMENT_PRIORITY);
                break;
            }
            self.comma();
            address = rest.address();
        }
        self.out.push(']');
    }
}
