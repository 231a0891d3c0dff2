//! Splitting a typed sentence into the words of a grammar that has no tokeniser of its own.

const PUNCTUATION: &[char] =
    &['.', ',', ';', ':', '!', '?', '"', '(', ')', '“', '”', '„', '«', '»', '…', '¿', '¡'];

/// Splits at white space. A piece that the grammar knows is left as it is. Otherwise punctuation
/// around it is split off (and dropped unless the grammar knows it), and another case is tried. An
/// elided word, as in "l'élève", is split off if the grammar knows both parts.
pub fn tokenize(sentence: &str, is_known: impl Fn(&str) -> bool) -> Vec<String> {
    let mut tokens = Vec::new();
    for piece in sentence.split_whitespace() {
        if let Some(word) = known_spelling(piece, &is_known) {
            tokens.push(word);
            continue;
        }
        let rest = piece.trim_start_matches(PUNCTUATION);
        let bare = rest.trim_end_matches(PUNCTUATION);
        // An abbreviation keeps its own full stop.
        let dotted =
            rest.get(..bare.len() + 1).filter(|word| !bare.is_empty() && word.ends_with('.'));
        let word = dotted.filter(|word| known_spelling(word, &is_known).is_some()).unwrap_or(bare);
        let marks = |text: &str| -> Vec<_> {
            text.chars().map(String::from).filter(|mark| is_known(mark)).collect()
        };
        tokens.extend(marks(&piece[..piece.len() - rest.len()]));
        if !word.is_empty() {
            tokens.extend(known_parts(word, &is_known).unwrap_or_else(|| vec![word.into()]));
        }
        tokens.extend(marks(&rest[word.len()..]));
    }
    tokens
}

/// The known words that a piece consists of. An apostrophe between two goes with either.
fn known_parts(piece: &str, is_known: &impl Fn(&str) -> bool) -> Option<Vec<String>> {
    let known = |word: &str| {
        known_spelling(word, is_known).or_else(|| known_spelling(&word.replace('’', "'"), is_known))
    };
    let (mut parts, mut rest) = (Vec::new(), piece);
    loop {
        if let Some(last) = known(rest) {
            parts.push(last);
            return Some(parts);
        }
        let (at, mark) = rest.match_indices(['\'', '’']).find(|&(at, _)| at > 0)?;
        let split_at = |end: usize| Some((known(&rest[..end])?, &rest[end..]));
        let before_last = split_at(at).filter(|(_, clitic)| known(clitic).is_some());
        let (first, after) = before_last.or_else(|| split_at(at + mark.len()))?;
        parts.push(first);
        rest = after;
    }
}

fn known_spelling(word: &str, is_known: &impl Fn(&str) -> bool) -> Option<String> {
    if is_known(word) {
        return Some(word.into());
    }
    let lower = word.to_lowercase();
    let (first, rest) = lower.split_at(lower.chars().next()?.len_utf8());
    let capitalised = first.to_uppercase() + rest;
    [lower, capitalised, word.to_uppercase()].into_iter().find(|other| is_known(other))
}

#[cfg(test)]
mod tests {
    use super::tokenize;

    #[test]
    fn an_elided_word_is_split_off_if_both_parts_are_known() {
        let known = |word: &str| ["l'", "qu'", "élève", "aujourd'hui", "kim", "'s"].contains(&word);
        assert_eq!(
            tokenize("L’élève qu'aujourd'hui.", known),
            ["l'", "élève", "qu'", "aujourd'hui"]
        );
        assert_eq!(tokenize("Kim's l'ami", known), ["kim", "'s", "l'ami"]);
    }

    #[test]
    fn capitals_and_punctuation_give_way_only_when_unknown() {
        let known = |word: &str| ["mary", "sleeps", "Kim", "p.m.", "?"].contains(&word);
        assert_eq!(tokenize("  Mary   sleeps. ", known), ["mary", "sleeps"]);
        assert_eq!(tokenize("Kim, p.m. Zed?", known), ["Kim", "p.m.", "Zed", "?"]);
        assert_eq!(
            tokenize("kim «KIM» sleeps… P.M.?", known),
            ["Kim", "Kim", "sleeps", "p.m.", "?"]
        );
    }
}
