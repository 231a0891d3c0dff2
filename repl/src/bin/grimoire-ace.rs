//! The `grimoire-ace` command.

#[global_allocator]
static ALLOCATOR: grimoire::Allocator = grimoire::Allocator;

fn main() -> std::process::ExitCode {
    grimoire::run_ace(std::env::args_os().collect()).into()
}
