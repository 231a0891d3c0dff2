use super::*;

fn read(name: &str, text: &str) -> Result<Vec<String>, String> {
    let words = ["a", "b", "sentence"].into_iter().collect();
    let items = parse(&Source::inline(name, text), &words);
    let shown = |item: &Item| format!("{}|{}", item.expected, item.sentence);
    items.map(|items| items.iter().map(shown).collect()).map_err(|errors| errors[0].to_string())
}

#[track_caller]
fn assert_read(name: &str, text: &str, expected: &[&str]) {
    assert_eq!(read(name, text).unwrap(), expected, "{text}");
}

#[track_caller]
fn assert_refused(name: &str, text: &str, expected: &str) {
    let error = read(name, text).unwrap_err();
    assert!(error.contains(expected), "{error}");
}

#[test]
fn every_form_of_item_is_read() {
    let text =
        "# a list\nreadings\tsentence\n\n2\ta b\n0\t*b a\n* b\n3 : c: d\n10:30 is late\n1\t\n";
    let expected = ["2|a b", "0|b a", "0|b", "3|c: d", "at least 1|10:30 is late", "1|"];
    assert_read("items", text, &expected);
}

#[test]
fn a_spreadsheet_may_save_with_commas_semicolons_or_tabs() {
    let texts = [
        "1,\"a, \"\"b\"\"\"\n0,b\n",
        "sep=;\nLesarten;Satz;Notiz\n1,0;\"a, \"\"b\"\"\";\n;;\nFALSE;b;so, so\n",
        "My items,,\n\nid,sentence,readings\n7,\"a,\n\"\"b\"\"\",1\n\"# one, two\",,\n8,b,0\n",
        "note\treadings\tsentence\n\t1\ta, \"b\"\nodd\t0\tb\n",
        "1.00\t\"a, \"\"b\"\"\"\n\t\n0\tb\n",
    ];
    for text in texts {
        assert_read("items.csv", text, &["1|a, \"b\"", "0|b"]);
    }
    assert_read("<stdin>", "1;a, b\n0;b\n;*a\n", &["1|a, b", "0|b", "0|a"]);
    assert_read("items.csv", "\"a, b\"\n*b\n", &["at least 1|a, b", "0|b"]);
}

#[test]
fn the_commas_and_quotes_of_a_plain_list_are_the_sentences_own() {
    let expected = ["at least 1|1, 2 or 3", "at least 1|a, b", "at least 1|\"a\" b"];
    assert_read("items.txt", "1, 2 or 3\na, b\n\"a\" b\n", &expected);
    assert_read("items.csv", "1\ta, b\n0\t\"a\"\n", &["1|a, b", "0|\"a\""]);
}

#[test]
fn a_bad_count_is_an_error_even_in_the_first_row() {
    assert_refused("items", "1\ta\ntwo\tb\n", "items:2:1");
    for text in ["l\ta b\n1\ta\n", "one,A.\n1,a\n", "O;b\n", "n\ta b\n", "#N/A,a\n1,a\n"] {
        assert_refused("items.csv", text, "items.csv:1:1: expected a number of readings");
    }
}

#[test]
fn a_header_may_have_any_names_that_are_no_words() {
    for header in ["n\tsentence", "gold\tsentence", "lukumäärä\tlause", "number of parses\ta"] {
        assert_read("items", &format!("{header}\n1\ta\n"), &["1|a"]);
    }
}

#[test]
fn a_sentence_is_not_cut_short_in_silence() {
    assert_refused("items.csv", "1,a\n1,a, b\n", "items.csv:2:1: a `,` ends the sentence");
    assert_refused("items.csv", "1, a\n1, \"a, b\"\n", "items.csv:2:1: a space stands");
    assert_refused("items.csv", "1,a\n1,\"a\n1,b\n", "items.csv:2:1: a quote in this row");
}
