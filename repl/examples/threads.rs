//! Loads a grammar once, and parses each sentence on a thread of its own.
//!
//! `cargo run --example threads grammars/english.pl "kim sleeps" "kim sleep"`

use std::error::Error;
use std::thread;

use grimoire::Grammar;

fn derivations(grammar: &Grammar, sentence: &str) -> Result<Vec<String>, grimoire::Error> {
    grammar.parse(sentence)?.readings().take(3).map(|it| Ok(it?.derivation().into())).collect()
}

fn main() -> Result<(), Box<dyn Error>> {
    let arguments: Vec<String> = std::env::args().skip(1).collect();
    let (path, sentences) = arguments.split_first().ok_or("name a grammar and some sentences")?;
    let grammar = Grammar::load(path)?;
    thread::scope(|scope| {
        let workers: Vec<_> =
            sentences.iter().map(|it| scope.spawn(|| derivations(&grammar, it))).collect();
        for (sentence, worker) in sentences.iter().zip(workers) {
            println!("{sentence}");
            for derivation in worker.join().map_err(|_| "a thread panicked")?? {
                println!("  {derivation}");
            }
        }
        Ok(())
    })
}
