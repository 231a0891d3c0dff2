//! The input of a parse: tokens between numbered vertices.
//!
//! Invariant: each token leads from a lower vertex to a higher one, and the first vertex is 0. A
//! sentence is any path from there to the last vertex. Plain words make a lattice of one path.

use grimoire_engine::term::{Atom, Frozen};

/// A part of speech, and its probability as it was written.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Tag {
    pub name: String,
    pub probability: String,
}

#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Token {
    pub id: usize,
    pub from: usize,
    pub to: usize,
    pub form: String,
    /// Where it starts and ends in the text, in characters.
    pub characters: Option<(usize, usize)>,
    /// If the form is a stem, the names of the affix rules that it owes, innermost first.
    pub affixes: Vec<String>,
    /// `None` leaves tagging to the grammar.
    pub tags: Option<Vec<Tag>>,
    /// Its feature structure, once a grammar with token mapping has given it one.
    pub structure: Option<Frozen>,
}

#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Lattice {
    pub tokens: Vec<Token>,
    /// The last vertex.
    pub end: usize,
}

impl Lattice {
    /// One path of forms, each with its characters in the text.
    pub fn of_path(forms: impl IntoIterator<Item = (String, (usize, usize))>) -> Lattice {
        let token = |(from, (form, characters))| Token {
            id: from + 1,
            from,
            to: from + 1,
            form,
            characters: Some(characters),
            ..Token::default()
        };
        let tokens: Vec<Token> = forms.into_iter().enumerate().map(token).collect();
        Lattice { end: tokens.len(), tokens }
    }

    /// One path of words, which are taken to have single spaces between them.
    pub fn of_words(words: &[String]) -> Lattice {
        let mut next = 0;
        Lattice::of_path(words.iter().map(|word| {
            let start = next;
            next += word.chars().count() + 1;
            (word.clone(), (start, next - 1))
        }))
    }

    /// Whether it is one path, with its tokens in order.
    pub fn is_path(&self) -> bool {
        self.tokens.len() == self.end
            && self.tokens.iter().zip(0..).all(|(token, at)| token.from == at && token.to == at + 1)
    }

    /// Whether it comes from token mapping.
    pub fn is_mapped(&self) -> bool {
        self.tokens.iter().any(|token| token.structure.is_some())
    }

    pub fn forms(&self) -> Vec<String> {
        self.tokens.iter().map(|token| token.form.clone()).collect()
    }
}

/// A lattice after token mapping.
#[derive(Clone, Debug)]
pub struct Mapped {
    pub lattice: Lattice,
    /// For each token, the place in the input of the token that it descends from.
    pub origins: Vec<usize>,
    pub rewrites: Vec<Rewrite>,
}

/// What one application of a rule did to the tokens, or to the words, of a sentence.
#[derive(Clone, Debug)]
pub struct Rewrite {
    pub rule: Atom,
    pub removed: Vec<Mention>,
    pub added: Vec<Mention>,
}

/// A token by its form, or a word by its entry.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Mention {
    pub name: Atom,
    pub characters: Option<(usize, usize)>,
}
