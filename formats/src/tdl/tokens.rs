//! Tokens as feature structures: making them, mapping them, and unifying them into entries.

use grimoire_engine::machine::Exception;
use grimoire_engine::signature::{Feature, Signature, Type};
use grimoire_engine::term::{Atom, Cell, Copying, Frozen, Heap, Terms};
use grimoire_magic::{Lattice, Mapped, Mention, Rewrite, Solver, Tag, Token};
use serde::{Deserialize, Serialize};

use super::description::{ListFeatures, follow_path, head_at, scratch};
use super::mapping::{Item, Mapping, MappingRule, Stretch, string_at};
use super::places::Places;
use super::tagger::Tagger;

/// `None` for a path that the settings do not give.
type Path = Option<Vec<Feature>>;

#[derive(Serialize, Deserialize)]
pub struct TokenMapping {
    pub token_type: Type,
    pub form: Vec<Feature>,
    /// Where a token starts and ends in the text.
    pub characters: [Path; 2],
    /// The front and the end of the difference list of a token's numbers.
    pub id: Option<[Vec<Feature>; 2]>,
    /// The lists of its tags and of their probabilities.
    pub tags: [Path; 2],
    /// The list of an entry's tokens, and the last of them.
    pub entry_tokens: Path,
    pub entry_last_token: Path,
    pub lists: ListFeatures,
    pub null: Type,
    pub tagger: Option<Tagger>,
    pub rules: Vec<MappingRule>,
}

fn fault(solver: &mut Solver, message: &str) -> Exception {
    let raise = solver.machine.grammar_error(message);
    solver.machine.exception(raise)
}

impl TokenMapping {
    /// Gives tags to the tokens, if they are plain text and the grammar has a tagger.
    pub fn tag(&self, lattice: &mut Lattice) {
        let Some(tagger) = &self.tagger else { return };
        if lattice.tokens.iter().all(|token| token.tags.is_none()) {
            let tags = tagger.tag(lattice.tokens.iter().map(|token| &token.form[..]));
            for (token, name) in lattice.tokens.iter_mut().zip(tags) {
                token.tags = Some(vec![Tag { name: name.into(), probability: "1.0".into() }]);
            }
        }
    }

    pub fn map(
        &self,
        input: &Lattice,
        places: &Places,
        solver: &mut Solver,
    ) -> Result<Mapped, Exception> {
        let mut input = input.clone();
        self.tag(&mut input);
        let mut mapping = Mapping::new(input.end);
        for token in &input.tokens {
            let Some(structure) = scratch(&mut solver.machine.heap, |heap| self.build(token, heap))
            else {
                let message = format!("`{}` does not fit the grammar's type of tokens", token.form);
                return Err(fault(solver, &message));
            };
            let stretch = Stretch { from: token.from, to: token.to };
            mapping.add(stretch, structure.cells().to_vec().into());
        }
        mapping.run(&self.rules, places, solver)?;
        let Some(numbers) = mapping.graph.numbering() else {
            return Err(fault(solver, "token mapping has made a token that leads backwards"));
        };

        let signature = solver.machine.heap.signature();
        let mention = |&item: &usize| self.mention(&mapping.items[item], &input, signature);
        let (mut tokens, mut origins) = (Vec::new(), Vec::new());
        for (number, item) in mapping.items.iter().enumerate().filter(|(_, it)| it.is_present) {
            let (Mention { name, characters }, origin) =
                (mention(&number), &input.tokens[item.origin]);
            let is_in_place = item.stretch == Stretch { from: origin.from, to: origin.to };
            origins.push(item.origin);
            tokens.push(Token {
                id: number + 1,
                from: numbers[item.stretch.from],
                to: numbers[item.stretch.to],
                form: name.name().into(),
                characters,
                affixes: if is_in_place { origin.affixes.clone() } else { Vec::new() },
                tags: Some(self.tags_of(&item.cells, signature)),
                structure: Some(Frozen::new(&*item.cells)),
            });
        }
        let rewrites = mapping.changes.iter().map(|change| Rewrite {
            rule: self.rules[change.rule].name,
            removed: change.removed.iter().map(mention).collect(),
            added: change.added.iter().map(mention).collect(),
        });
        let lattice = Lattice { tokens, end: numbers[input.end] };
        Ok(Mapped { lattice, origins, rewrites: rewrites.collect() })
    }

    /// The form and the characters of a token. Where it has no characters, they are its origin's.
    fn mention(&self, item: &Item, input: &Lattice, signature: &Signature) -> Mention {
        let [start, end] = self
            .characters
            .each_ref()
            .map(|path| string_at(signature, &item.cells, path.as_ref()?)?.parse::<usize>().ok());
        let form = head_at(signature, &item.cells, &self.form);
        Mention {
            name: form.filter(|head| head.is_atom()).map_or_else(|| Atom::new(""), Cell::to_atom),
            characters: start.zip(end).or(input.tokens[item.origin].characters),
        }
    }

    fn tags_of(&self, token: &[Cell], signature: &Signature) -> Vec<Tag> {
        let [names, probabilities] = self.tags.each_ref().map(|path| {
            let list = path.as_ref().and_then(|path| signature.peek_at(token, Frozen::ROOT, path));
            let rests =
                std::iter::successors(list, |&it| signature.peek(token, it, self.lists.rest));
            rests.map_while(|list| token.atom_of(signature.peek(token, list, self.lists.first)?))
        });
        let tag = |(name, probability): (Atom, Atom)| Tag {
            name: name.name().into(),
            probability: probability.name().into(),
        };
        names.zip(probabilities).map(tag).collect()
    }

    /// Makes a list start with these elements, and returns what follows them.
    fn extend(&self, mut list: Cell, elements: &[Cell], heap: &mut Heap) -> Option<Cell> {
        for &element in elements {
            let first = heap.value(list, self.lists.first)?;
            require(heap.unify(first, element))?;
            list = heap.value(list, self.lists.rest)?;
        }
        Some(list)
    }

    fn close(&self, list: Cell, elements: &[Cell], heap: &mut Heap) -> Option<()> {
        let rest = self.extend(list, elements, heap)?;
        require(heap.constrain(rest, self.null))
    }

    fn build(&self, token: &Token, heap: &mut Heap) -> Option<Frozen> {
        let node = heap.node(self.token_type);
        let (start, end) = token.characters.unzip();
        let [start, end] = [start, end].map(|it| it.map_or("-1".into(), |it| it.to_string()));
        let [start_path, end_path] = self.characters.each_ref().map(Option::as_ref);
        for (path, text) in
            [(Some(&self.form), &token.form), (start_path, &start), (end_path, &end)]
        {
            if let Some(path) = path {
                let value = heap.value_at(node, path)?;
                require(heap.unify(value, Cell::named(text)))?;
            }
        }
        if let Some([front, last]) = &self.id {
            let front = heap.value_at(node, front)?;
            let rest = self.extend(front, &[Cell::named(&token.id.to_string())], heap)?;
            let last = heap.value_at(node, last)?;
            require(heap.unify(rest, last))?;
        }
        let tags = token.tags.iter().flatten();
        let (names, probabilities): (Vec<_>, Vec<_>) =
            tags.map(|tag| (Cell::named(&tag.name), Cell::named(&tag.probability))).unzip();
        for (path, elements) in self.tags.iter().zip([names, probabilities]) {
            if let Some(path) = path {
                let list = heap.value_at(node, path)?;
                self.close(list, &elements, heap)?;
            }
        }
        Some(heap.freeze(node))
    }

    /// The features whose values an entry takes from its token's form and characters, or which hold
    /// the list of its tokens.
    pub fn features_copied_from_tokens(&self, entry: &Frozen, heap: &mut Heap) -> Vec<Feature> {
        let (start, end) = (usize::MAX - 1, usize::MAX);
        let probe = Token { form: "\r".into(), characters: Some((start, end)), ..Token::default() };
        let sign = scratch(heap, |heap| {
            let (token, sign) = (self.build(&probe, heap)?, heap.thaw(entry));
            self.install(sign, &[&token], heap)
        });
        let (Some(sign), signature) = (sign, heap.signature()) else { return Vec::new() };
        let list =
            self.entry_tokens.as_ref().and_then(|it| signature.peek_at(&sign, Frozen::ROOT, it));
        let strings = [probe.form, start.to_string(), end.to_string()].map(|it| Cell::named(&it));
        let is_copied = |value: Cell| {
            strings.contains(&sign.head(value))
                || list.is_some_and(|list| sign.resolve(list) == sign.resolve(value))
        };
        let mut features = Vec::new();
        for (address, head) in sign.cells().iter().enumerate().filter(|(_, it)| it.is_filled()) {
            let borne = signature.info(head.to_type()).features.iter().map(|&(feature, _)| feature);
            let node = Cell::pointer(address);
            features
                .extend(borne.filter(|&it| signature.peek(&sign, node, it).is_some_and(is_copied)));
        }
        features
    }

    /// An entry with these tokens in it, unless they clash. The caller undoes it. An entry that has
    /// no place for tokens takes any.
    pub fn install(&self, entry: Cell, tokens: &[&Frozen], heap: &mut Heap) -> Option<Frozen> {
        let tokens: Vec<Cell> = tokens.iter().map(|token| heap.thaw(token)).collect();
        let at = |path: &Path, heap: &mut Heap| follow_path(heap, entry, path.as_ref()?);
        if let Some(list) = at(&self.entry_tokens, heap) {
            self.close(list, &tokens, heap)?;
        }
        if let Some(last) = at(&self.entry_last_token, heap) {
            require(heap.unify(last, *tokens.last()?))?;
        }
        heap.freeze_with(entry, &Copying { acyclic: true, ..Copying::default() }).ok()
    }
}

fn require(holds: bool) -> Option<()> {
    holds.then_some(())
}
