//! Counts the readings of each line of standard input, with the library.
//!
//! `echo "Ada sleeps" | cargo run --example count grammars/garden/ace/config.tdl`

use std::error::Error;

fn main() -> Result<(), Box<dyn Error>> {
    let path = std::env::args_os().nth(1).ok_or("name a grammar")?;
    let grammar = grimoire::Grammar::load(path)?;
    let mut parse = grammar.parse("")?;
    for line in std::io::stdin().lines() {
        parse = parse.parse_next(&line?)?;
        println!("{}", parse.count().map_or("too many".into(), |count| count.to_string()));
    }
    Ok(())
}
