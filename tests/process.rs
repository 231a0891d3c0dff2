//! Running the binary.

use std::io::Write;
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};

pub const BINARY: &str = env!("CARGO_BIN_EXE_grimoire");
pub const GARDEN: &str = "../../grammars/garden/ace/config.tdl";

pub fn fixtures() -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("../tests/fixtures")
}

#[derive(Debug)]
pub struct Ran {
    pub status: i32,
    pub out: String,
    pub errors: String,
}

/// Runs `grimoire` among the fixtures.
pub fn grimoire(arguments: &[&str], input: impl AsRef<[u8]>) -> Ran {
    run(Command::new(BINARY).args(arguments), input.as_ref())
}

/// Runs a shell command in which `$0` is `grimoire`.
#[cfg(unix)]
pub fn shell(script: &str, input: &str) -> Ran {
    run(Command::new("sh").args(["-c", script, BINARY]), input.as_bytes())
}

fn run(command: &mut Command, input: &[u8]) -> Ran {
    let command = command.current_dir(fixtures()).stdin(Stdio::piped());
    let mut child = command.stdout(Stdio::piped()).stderr(Stdio::piped()).spawn().unwrap();
    let mut pipe = child.stdin.take().unwrap();
    let output = std::thread::scope(|scope| {
        scope.spawn(move || pipe.write_all(input));
        child.wait_with_output().unwrap()
    });
    let text = |bytes| String::from_utf8(bytes).unwrap();
    let status = output.status.code().expect("the process was not killed");
    Ran { status, out: text(output.stdout), errors: text(output.stderr) }
}

impl Ran {
    #[track_caller]
    pub fn is(&self, status: i32, out: &str) -> &Ran {
        assert_eq!((self.status, self.out.as_str()), (status, out), "{}", self.errors);
        self
    }

    #[track_caller]
    pub fn reports(&self, message: &str) -> &Ran {
        assert!(self.errors.contains(message), "{}", self.errors);
        self
    }
}
