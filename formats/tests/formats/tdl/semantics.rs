use grimoire_formats::tdl::mrs::Mrs;

use super::*;

fn read(text: &str) -> Mrs {
    Mrs::read(&Source::inline("<mrs>", text)).unwrap()
}

fn mrs_of_entry(grammar: &TdlGrammar, name: &str) -> Mrs {
    let (entry, _) = grammar.instance(name, &mut heap(grammar)).unwrap();
    grammar.mrs(&entry, &mut heap(grammar)).unwrap()
}

#[test]
fn an_mrs_is_written_with_mapped_properties_and_read_back() {
    let mrs = mrs_of_entry(&Texts::garden().load(), "Ada");
    let expected = "[ LTOP: h0 INDEX: x2 [ x NUM: sg ] RELS: < \
        [ \"proper_q\" LBL: h3 ARG0: x2 RSTR: h4 BODY: h5 ] \
        [ \"named\" LBL: h1 ARG0: x2 CARG: \"Ada\" ] > HCONS: < h0 qeq h1 h4 qeq h1 > ]";
    assert_eq!(mrs.to_string(), expected);
    assert!(read(expected).is_isomorphic_to(&mrs));
}

#[test]
fn mapping_rules_apply_in_order() {
    let vpm =
        "NUMBER TENSE : A B\n number ! => 1 1\n plural ! >> 2 2\n number [x] >> * !\n * * << 4 4";
    let mrs = mrs_of_entry(&Texts::garden().replacing("semi.vpm", vpm).load(), "Ada");
    assert_contains(&mrs.to_string(), &["x2 [ x A: singular ]"]);
}

#[test]
fn quotes_in_constants_survive() {
    let entry = r#"q := name & [ STEM < "q" >, KEY.CARG "a \"b\" \\ ]" ]."#;
    let mrs = mrs_of_entry(&Texts::garden().adding("lexicon.tdl", entry).load(), "q");
    assert!(read(&mrs.to_string()).is_isomorphic_to(&mrs));
}

#[test]
fn a_string_outside_carg_is_carried_by_a_variable() {
    let entry = r#"q := name & [ STEM < "q" >, KEY.NOTE "_odd_r rel" ]."#;
    let texts = Texts::garden().adding("types.tdl", "relation :+ [ NOTE string ].");
    let mrs = mrs_of_entry(&texts.adding("lexicon.tdl", entry).load(), "q");
    assert_contains(&mrs.to_string(), &["NOTE: u7 [ u STRING: odd_r_rel ]"]);
}

#[test]
fn isomorphism_ignores_only_names_and_order() {
    let original = "[ TOP: h0 RELS: < [ \"_a_rel\"<0:3> LBL: h1 ARG0: e2 [ e T: past ] ] \
        [ b LBL: h3 CARG: \"K\" ] > HCONS: < h0 qeq h1 > ICONS: < > ]";
    let renamed = "[ LTOP: h9 RELS: < [ B LBL: h1 CARG: \"K\" ] \
        [ _a ARG0: e7 [ e T: PAST ] LBL: h3 ] > HCONS: < h9 qeq h3 > ]";
    assert!(read(original).is_isomorphic_to(&read(renamed)));
    for (old, new) in
        [("past", "pres"), ("K", "k"), ("qeq h1", "qeq h3"), ("e2", "x2"), ("h3", "h1")]
    {
        assert!(!read(original).is_isomorphic_to(&read(&original.replace(old, new))), "{new}");
    }
}

#[test]
fn variables_that_look_alike_are_told_apart() {
    let rings = |next: [usize; 6]| {
        let link = |from: usize| format!("[ p LBL: h{from} ARG1: h{} ]", next[from]);
        read(&format!("[ RELS: < {} > ]", (0..6).map(link).collect::<String>()))
    };
    assert!(rings([1, 2, 0, 4, 5, 3]).is_isomorphic_to(&rings([2, 3, 4, 5, 0, 1])));
    assert!(!rings([1, 2, 0, 4, 5, 3]).is_isomorphic_to(&rings([1, 2, 3, 4, 5, 0])));
}

#[test]
fn a_malformed_mrs_is_an_error_with_a_place() {
    let error = Mrs::read(&Source::inline("<mrs>", "[ RELS: < [ p LBL: ] > ]")).unwrap_err();
    assert_contains(&error.to_string(), &["<mrs>:1:20: expected a variable"]);
}

#[test]
fn a_node_takes_the_first_label_that_fits_and_that_of_its_gap() {
    let meta =
        ":begin :type. meta := sign & [ META-PREFIX string, META-SUFFIX string ]. :end :type.
        :begin :instance. gap := meta & [ META-PREFIX \"/\", META-SUFFIX \"\" ]. :end :instance.";
    let paths =
        "recursive-label-path-in-sign := COMPS FIRST HEAD. recursive-label-path-in-label := HEAD.";
    let grammar = Texts::garden().adding("garden.tdl", meta).adding(CONFIG, paths).load();
    for (name, expected) in [("Ada", "NP"), ("bee", "N"), ("hop", "VP"), ("see", "V/NP")] {
        let (entry, _) = grammar.instance(name, &mut heap(&grammar)).unwrap();
        assert_eq!(grammar.label(&entry, &mut heap(&grammar)).unwrap(), expected);
    }
}
