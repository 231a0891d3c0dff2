//! Runs the files in `cases/`. A line `?- Goal` is followed by a line with its answers, in the form
//! that [`Session::ask`] gives. All other lines are the program. The answers are SWI-Prolog's,
//! apart from the wording of some errors and the differences that `docs/builtins.md` lists.

use crate::session::Session;

fn check(text: &str) {
    let (mut lines, mut program, mut cases) = (text.lines(), String::new(), Vec::new());
    while let Some(line) = lines.next() {
        match line.strip_prefix("?- ") {
            Some(goal) => cases.push((goal, lines.next().expect("answers follow a goal").trim())),
            None => program.extend([line, "\n"]),
        }
    }
    assert!(!cases.is_empty());
    let mut session = Session::new(&program);
    let wrong = cases.into_iter().filter_map(|(goal, expected)| {
        let found = session.ask(goal);
        (found != expected)
            .then(|| format!("?- {goal}\n  expected {expected}\n     found {found}\n"))
    });
    let wrong: String = wrong.collect();
    assert!(wrong.is_empty(), "\n{wrong}");
}

macro_rules! topics {
    ($($topic:ident)*) => {$(
        #[test]
        fn $topic() {
            check(include_str!(concat!("cases/", stringify!($topic), ".txt")));
        }
    )*};
}

topics!(
    attributes clauses control coroutines database grammar indexes io libraries lists solutions
    strings terms text
);
