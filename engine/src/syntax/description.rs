//! Writes feature structures as ALE descriptions: `(type, feature:value, ...)`.
//!
//! A shared node is described where it first occurs, after a variable that names it elsewhere.
//! Slots that say no more than the signature does are left out.

use super::writer::Writer;
use crate::signature::{Feature, Signature, Type};
use crate::term::{Address, Cell, Terms, View, atoms};
use crate::with_stack;

struct Slot {
    feature: Feature,
    restriction: Type,
    value: Cell,
}

impl Writer<'_> {
    pub(super) fn node(&mut self, of: Type, address: Address) {
        let Some(signature) = self.options.signature else {
            self.token(&format!("'$node'({})", of.0));
            return;
        };
        let shared = self.sharing.is_shared(address);
        if shared && !self.described.insert(address) {
            return self.write_name(address);
        }
        let name = signature.info(of).name;
        let is_list = name.name() == "e_list" || self.list_cell(signature, address).is_some();
        let mut slots = if is_list { Vec::new() } else { self.slots(signature, address) };
        slots.retain(|slot| !self.is_implied(signature, slot));
        self.bracketed(shared || !slots.is_empty(), |writer| {
            if shared {
                writer.write_name(address);
                writer.comma();
            }
            if is_list {
                return writer.described_list(signature, address);
            }
            writer.operand(Cell::atom(name), 0);
            for slot in slots {
                writer.comma();
                writer.operand(Cell::atom(signature.feature(slot.feature).name), 0);
                writer.token(":");
                writer.value(slot.value);
            }
        });
    }

    fn slots(&self, signature: &Signature, address: Address) -> Vec<Slot> {
        let features = &signature.info(self.terms.cell(address).to_type()).features;
        let slot = |&(feature, restriction)| {
            let value = signature.peek(self.terms, Cell::pointer(address), feature)?;
            Some(Slot { feature, restriction, value })
        };
        features.iter().filter_map(slot).collect()
    }

    /// Whether the signature alone says all that the slot does.
    fn is_implied(&mut self, signature: &Signature, slot: &Slot) -> bool {
        let (pointer, head) = self.terms.follow(slot.value);
        let address = pointer.address();
        if !head.is_node() || head.to_type() != slot.restriction {
            return false;
        }
        if self.sharing.is_shared(address)
            || head.is_variable() && self.names.contains_key(&address)
        {
            return false;
        }
        if let Some(&bare) = self.bare.get(&address) {
            return bare;
        }
        let slots = self.slots(signature, address);
        let bare = with_stack(|| slots.iter().all(|slot| self.is_implied(signature, slot)));
        self.bare.insert(address, bare);
        bare
    }

    /// In a description a bare name is a type, so a Prolog term is marked with `a_`.
    fn value(&mut self, value: Cell) {
        if self.terms.head(value).is_node() {
            return self.term(value, 0);
        }
        let [term] = Terms::split(self.terms, value, atoms::ATOMIC_TYPE).unwrap_or([value]);
        self.token("(a_ ");
        self.operand(term, 0);
        self.out.push(')');
    }

    /// The head and the tail of a filled node that list notation describes fully.
    fn list_cell(&self, signature: &Signature, address: Address) -> Option<[Cell; 2]> {
        if signature.info(self.terms.cell(address).to_type()).name.name() != "ne_list" {
            return None;
        }
        let slots = self.slots(signature, address);
        let named = |name| slots.iter().find(|s| signature.feature(s.feature).name.name() == name);
        Some([named("hd")?.value, named("tl")?.value]).filter(|_| slots.len() == 2)
    }

    fn described_list(&mut self, signature: &Signature, address: Address) {
        self.token("[");
        let (mut next, mut count) = (self.list_cell(signature, address), 1);
        while let Some([first, rest]) = next.take() {
            self.value(first);
            count += 1;
            if let View::Node(of, address) = self.terms.view(rest)
                && !self.sharing.is_shared(address)
            {
                if signature.info(of).name.name() == "e_list" {
                    break;
                }
                next = self.list_cell(signature, address);
            }
            if next.is_none() {
                self.out.push('|');
                self.value(rest);
            } else if self.is_too_deep(count) {
                self.out.push_str("|...");
                break;
            } else {
                self.comma();
            }
        }
        self.out.push(']');
    }
}
