//! The example grammars are embedded in the binary, so a change to them rebuilds it.

fn main() {
    println!("cargo::rerun-if-changed=../grammars");
}
