//! HTML, SVG, LaTeX and Graphviz output.

use regex::Regex;

use crate::process::{GARDEN, grimoire};

const FORMATS: [&str; 3] = ["html", "svg", "latex"];
const MARKUP: &str = r"</script> ]]> \input a@b _ % {";

/// What a successful `parse` or `query` prints.
#[track_caller]
fn drawn(command: &str, format: &str, arguments: &[&str]) -> String {
    let ran = grimoire(&[&[command, "--format", format], arguments].concat(), "");
    assert_eq!(ran.status, 0, "{}", ran.errors);
    ran.out
}

/// The first group of each match.
fn captured<'a>(pattern: &str, text: &'a str) -> Vec<&'a str> {
    Regex::new(pattern).unwrap().captures_iter(text).map(|it| it.get(1).unwrap().as_str()).collect()
}

/// Each text of a well-formed drawing, with its position.
fn placed_texts(svg: &str) -> Vec<(String, f64, f64)> {
    let document = roxmltree::Document::parse(svg).unwrap();
    let texts = document.descendants().filter(|node| node.has_tag_name("text"));
    let number = |node: roxmltree::Node, name| node.attribute(name).unwrap().parse().unwrap();
    texts.map(|it| (it.text().unwrap().into(), number(it, "x"), number(it, "y"))).collect()
}

fn texts(svg: &str) -> Vec<String> {
    placed_texts(svg).into_iter().map(|(text, ..)| text).collect()
}

/// The texts of a page's body, which is well-formed XML but for its flags and empty elements.
fn page_texts(page: &str) -> Vec<String> {
    let body = captured("(?s)(<body>.*</body>)", page)[0];
    let body = body.replace(" open>", ">").replace(" checked>", ">");
    let body = Regex::new("<input([^>]*)>").unwrap().replace_all(&body, "<input$1/>");
    let document = roxmltree::Document::parse(&body).unwrap();
    document
        .descendants()
        .filter(|it| it.is_text())
        .flat_map(|it| it.text())
        .map(Into::into)
        .collect()
}

#[test]
fn every_notation_has_its_words_in_every_format() {
    let nltk = "../../grammars/agreement.fcfg";
    let cases = [
        ("rules.pl", "owls hoot"),
        ("signs.pl", "owls hoot"),
        ("plain.pl", "a"),
        (GARDEN, "the geese sleep"),
        (nltk, "she runs"),
    ];
    for (grammar, sentence) in cases {
        let [html, svg, latex] = FORMATS.map(|it| drawn("parse", it, &[grammar, sentence]));
        let words: Vec<_> = sentence.split(' ').collect();
        assert_eq!(captured(r"\\textit\{(\w+)\}", &latex), words);
        for drawing in [&html, &svg] {
            assert_eq!(captured(r#"class="word"[^>]*>(\w+)<"#, drawing), words);
        }
        assert!(page_texts(&html).iter().any(|text| text.starts_with("Chart: ")));
        assert!(texts(&svg).contains(&"1 reading".into()));
    }
}

#[test]
fn markup_stays_text_in_html_and_svg() {
    let [html, svg, _] =
        FORMATS.map(|it| drawn("parse", it, &["--structures", "markup.pl", MARKUP]));
    let names = [MARKUP, "<b>&amp;", r#"\N]]>""#, "[a_b]!", "*{%", r"'</style>--\\end{forest}'"];
    for texts in [page_texts(&html), texts(&svg)] {
        for expected in MARKUP.split(' ').chain(names) {
            assert!(texts.contains(&expected.into()), "{expected}");
        }
    }
    assert!(html.matches("</script>").count() == 1 && html.matches("</style>").count() == 1);
    let svg = drawn("query", "svg", &["plain.pl", "X = 1 /* \u{1}\u{ffff} */"]);
    assert_eq!(texts(&svg)[0], "X = 1 /* \u{fffd}\u{fffd} */");
}

#[test]
fn markup_stays_text_in_latex() {
    let latex = drawn("parse", "latex", &["--structures", "markup.pl", MARKUP]);
    let words = [
        r"\textless{}/script\textgreater{}",
        r"\symbol{93}\symbol{93}\textgreater{}",
        r"\symbol{92}input",
        "a@b",
        r"\_",
        r"\%",
        r"\symbol{123}",
    ];
    assert_eq!(captured(r"\\textit\{(.*)\}\}\]", &latex), words);
    assert!(latex.contains(r"\symbol{91}a\_b\symbol{93}\symbol{33} & \tag{1} \type{bot}"));
    assert!(latex.contains(r"-\/-") && latex.matches(r"\end{forest}").count() == 1);
    for [opening, closing] in [['{', '}'], ['[', ']'], ['<', '>']] {
        assert_eq!(latex.matches(opening).count(), latex.matches(closing).count());
    }
}

#[test]
fn a_parent_stands_above_and_between_its_children() {
    let texts = placed_texts(&drawn("parse", "svg", &["rules.pl", "owls hoot"]));
    let [s, np, vp, owls] = ["s", "np", "vp", "owls"]
        .map(|name| texts.iter().find(|it| it.0 == name).map(|&(_, x, y)| (x, y)).unwrap());
    assert!(np.0 < s.0 && s.0 < vp.0);
    assert!(s.1 < np.1 && np.1 == vp.1 && np.1 < owls.1);
}

#[test]
fn a_batch_is_one_document_whatever_the_jobs() {
    let input = "owls hoot\nowl\nowls and owls and owls hoot\n";
    for (format, end) in FORMATS.into_iter().zip(["</html>", "</svg>", r"\end{document}"]) {
        let run = |jobs| grimoire(&["parse", "--format", format, "-j", jobs, "rules.pl"], input);
        let whole = run("1").out;
        run("3").is(0, &whole);
        assert_eq!(whole.matches(end).count(), 1);
        assert!(whole.contains("unknown word") && whole.contains("Reading 2"));
        grimoire(&["parse", "--format", format, "missing.pl", "a"], "").is(2, "");
        assert_eq!(drawn("parse", format, &["--count", "rules.pl", "owls hoot"]), "1\towls hoot\n");
    }
}

#[test]
fn each_button_and_tag_of_a_page_leads_somewhere_in_it() {
    let page = drawn("parse", "html", &[GARDEN, "the geese sleep", "Ada sleeps"]);
    let (buttons, panels) = (r#"class="n(\d+)"#, r#"class="panel p(\d+)""#);
    assert_eq!(captured(buttons, &page), captured(panels, &page));
    let numbers = captured(buttons, &page);
    assert!(numbers.len() > 10);
    assert!(numbers.iter().all(|number| page.contains(&format!(".split:has(.n{number}:"))));
    let anchors = captured(r#" id="([^"]*)""#, &page);
    for link in captured(r#"(?:href|src)="([^"]*)""#, &page) {
        assert_eq!(anchors.iter().filter(|&&it| link.strip_prefix('#') == Some(it)).count(), 1);
    }
}

#[test]
fn a_page_says_what_it_leaves_out() {
    let sentence = format!("owls{} hoot", " and owls".repeat(32));
    let texts = page_texts(&drawn("parse", "html", &["rules.pl", &sentence])).join("\n");
    assert!(texts.contains("readings, 10 shown (see --limit)"));
    assert_eq!(captured(r"(\d+) of \d+ edges are listed", &texts), ["500"]);
}

#[test]
fn a_deep_tree_is_drawn_or_said_to_be_too_large() {
    let run = |format| {
        let arguments = ["parse", "--format", format, "--strategy", "top-down", "deep.cfg"];
        grimoire(&arguments, "a ".repeat(3000) + "b")
    };
    assert_eq!(texts(&run("svg").out).iter().filter(|&text| text == "S").count(), 3001);
    assert!(page_texts(&run("html").out).join("\n").contains("1200 of these 3001 nodes"));
    assert!(run("latex").reports("too large for TeX").out.contains("too large for TeX"));
}

#[test]
fn cyclic_and_deep_structures_end() {
    let cycle = ["markup.pl", "same(X, next:X)"];
    assert_eq!(texts(&drawn("query", "svg", &cycle))[2..], ["X =", "ring", "next", "X"]);
    assert!(
        drawn("query", "latex", &cycle).contains("X = \\avm{[\\type*{ring}\nnext & \\tag{X}]}")
    );
    assert_eq!(drawn("query", "html", &cycle).matches("class=\"tag t0\"").count(), 2);
    let chain = format!("chain([{}], C)", ["_"; 100].join(","));
    for (format, feature) in FORMATS.into_iter().zip([">next<", ">next<", "next &"]) {
        assert_eq!(drawn("query", format, &["markup.pl", &chain]).matches(feature).count(), 100);
    }
}

#[test]
fn a_query_draws_how_it_ended_and_keeps_the_grammars_printing_out() {
    let query = |goal| grimoire(&["query", "--format", "svg", "plain.pl", goal], "");
    let endless = texts(&query("between(1, inf, N)").out);
    assert_eq!(endless[1..3], ["100 answers", "stopped at --limit; there may be more answers"]);
    assert_eq!(texts(&query("write(noise)").reports("noise").out)[2..], ["true"]);
    let thrown = query("X = 1 ; throw(out)");
    assert_eq!((thrown.status, texts(&thrown.out)[1].as_str()), (2, ">=1 answers"));
    assert_eq!(query("fail").status, 1);
}

#[test]
fn the_hierarchy_has_features_where_they_are_introduced() {
    let labels = |arguments: &[&str]| {
        let graph = grimoire(&[&["hierarchy"], arguments].concat(), "").out;
        let plain = Regex::new("</?[bi]>|<br[^>]*>").unwrap().replace_all(&graph, "");
        let mut labels: Vec<String> =
            captured("label=<(.*)>", &plain).into_iter().map(Into::into).collect();
        labels.sort();
        (labels, graph.matches("->").count(), graph.matches("dashed").count())
    };
    let around = ["agreeingnum: number", "bot", "category", "np", "vp"].map(String::from);
    assert_eq!(labels(&["rules.pl", "agreeing"]), (around.into(), 4, 2));
    let all = labels(&["markup.pl"]).0;
    assert!(all.contains(&r"\\N&#93;&#93;&gt;&quot;".into()), "{all:?}");
    grimoire(&["hierarchy", "rules.pl", "agreing"], "").is(2, "").reports("`agreeing`");
}
