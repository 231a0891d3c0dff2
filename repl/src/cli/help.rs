//! The examples at the end of each help page. They run in the folder that holds `grammars/`, which
//! `grimoire examples grammars` writes.

const STATUSES: &str = "Exit status: 0 done, 1 no answer or a failed test, 2 bad usage or an error, 3 a limit was reached.";

const OF_PROGRAM: [&str; 3] =
    ["examples grammars", "parse grammars/english.pl 'kim sleeps'", "grammars/english.pl"];

const OF_COMMANDS: [(&str, &[&str]); 17] = [
    ("examples", &["grammars"]),
    (
        "parse",
        &[
            "grammars/english.pl 'kim saw the girl with a telescope'",
            "--count grammars/toy.cfg < sentences.txt",
            "--format html grammars/garden/ace/config.tdl 'the geese sleep' > geese.html",
        ],
    ),
    ("query", &["grammars/sleeps.pl 'append(Front, Back, [a_ mary, a_ sleeps])'"]),
    ("generate", &["grammars/german.pl --from 'der mann sieht den hund'"]),
    ("test", &["grammars/agreement.fcfg grammars/agreement.tsv"]),
    ("why", &["grammars/english.pl 'kim saw the girl with a telescope'"]),
    ("check", &["grammars/english.pl"]),
    ("listing", &["grammars/sleeps.pl append", "--magic grammars/sleeps.pl"]),
    ("hierarchy", &["grammars/english.pl sign > sign.dot"]),
    ("compile", &["grammars/garden/ace/config.tdl -o garden.grim"]),
    ("profile", &["grammars/toy.cfg grammars/toy.tsv -o today"]),
    ("compare", &["yesterday today"]),
    ("tune", &["--budget 5 grammars/toy.cfg grammars/toy.tsv > control.pl"]),
    ("completions", &["bash > grimoire.bash"]),
    ("man", &["> grimoire.1"]),
    ("export", &["--prolog grammars/sleeps.pl > standalone.pl"]),
    ("oracle", &["grammars/sleeps.pl --items grammars/sleeps.tsv"]),
];

fn section(start: &str, examples: &[&str]) -> String {
    let heading = if examples.len() == 1 { "Example:" } else { "Examples:" };
    let lines = examples.iter().map(|example| format!("\n  {start} {example}"));
    heading.to_owned() + &lines.collect::<String>()
}

pub fn with_examples(mut line: clap::Command) -> clap::Command {
    for (name, examples) in OF_COMMANDS {
        let section = section(&format!("grimoire {name}"), examples);
        line = line.mut_subcommands(|command| {
            if command.get_name() == name { command.after_help(&section) } else { command }
        });
    }
    line.after_help(format!("{}\n\n{STATUSES}", section("grimoire", &OF_PROGRAM)))
}
