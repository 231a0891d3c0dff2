//! Telling the names of columns from a first item whose count is mistyped.

use super::Expected;
use super::rows::Row;

const COUNT_NAMES: &str = "readings reading count counts parses analyses trees results expected \
    n number lectures lesarten anzahl lecturas";
const SENTENCE_NAMES: &str = "sentence sentences input i-input string text utterance example \
    phrase phrases satz sätze frase oración zin";
/// A header may stand below so many rows of a title.
const MAX_TITLE_ROWS: usize = 3;

/// Where the items start, and which cells of a row have the count and the sentence.
pub struct Layout {
    pub first_item: usize,
    /// Without these, they are the first two cells that are not empty.
    pub columns: Option<[usize; 2]>,
}

pub fn layout(rows: &[Row], is_word: impl Fn(&str) -> bool) -> Layout {
    let plain = Layout { first_item: 0, columns: None };
    let has_columns = |row: &Row| row.filled().nth(1).is_some();
    let Some(place) = rows.iter().take(MAX_TITLE_ROWS + 1).position(has_columns) else {
        return plain;
    };
    let cells = &rows[place].cells;
    if cells.iter().any(|cell| Expected::named(cell).is_some()) {
        return plain;
    }
    let column = |names| cells.iter().position(|cell| is_among(names, cell));
    match (column(COUNT_NAMES), column(SENTENCE_NAMES)) {
        (Some(count), Some(sentence)) => {
            Layout { first_item: place + 1, columns: Some([count, sentence]) }
        }
        _ if place == 0 && is_header(rows[0].first_two(), is_word) => {
            Layout { first_item: 1, ..plain }
        }
        _ => plain,
    }
}

fn is_among(names: &str, cell: &str) -> bool {
    let cell = cell.trim().to_lowercase();
    names.split_whitespace().any(|name| name == cell)
}

/// Columns may have any names, so a row is taken for an item if the grammar has one of its words.
fn is_header([count, sentence]: [&str; 2], is_word: impl Fn(&str) -> bool) -> bool {
    if count.trim_start().starts_with(|first: char| first.is_numeric() || first == '#') {
        return false;
    }
    let words: Vec<_> = sentence.split_whitespace().collect();
    let names_count = count.len() > 1 && count.split(' ').any(|it| is_among(COUNT_NAMES, it));
    let names_sentence = words.len() <= 2 && words.iter().any(|it| is_among(SENTENCE_NAMES, it));
    let is_known = |word: &&str| {
        let bare = word.trim_matches(|letter: char| !letter.is_alphanumeric());
        is_word(word) || is_word(bare) || is_word(&bare.to_lowercase())
    };
    names_count || names_sentence || !words.iter().any(is_known)
}
