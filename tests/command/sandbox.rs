//! A scratch folder in which to run the binary.

use expect_test::Expect;
use std::fs;
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};

pub const TIERS: [&str; 3] = ["off", "auto", "always"];

pub struct Sandbox(tempfile::TempDir);

#[derive(Debug, PartialEq)]
pub struct Run {
    pub status: i32,
    pub stdout: Vec<u8>,
    pub stderr: String,
}

impl Sandbox {
    pub fn new() -> Self {
        Self(tempfile::tempdir().unwrap())
    }

    /// Holds the files of one folder of `examples/`.
    pub fn example(name: &str) -> Self {
        let folder = Path::new(env!("CARGO_MANIFEST_DIR")).join("../../examples").join(name);
        fs::read_dir(folder).unwrap().map(Result::unwrap).fold(Self::new(), |sandbox, entry| {
            sandbox.with(entry.file_name().to_str().unwrap(), fs::read(entry.path()).unwrap())
        })
    }

    pub fn with(self, name: &str, content: impl AsRef<[u8]>) -> Self {
        let path = self.path(name);
        fs::create_dir_all(path.parent().unwrap()).unwrap();
        fs::write(path, content).unwrap();
        self
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    pub fn read(&self, name: &str) -> String {
        fs::read_to_string(self.path(name)).unwrap()
    }

    pub fn json(&self, name: &str) -> serde_json::Value {
        serde_json::from_str(&self.read(name)).unwrap()
    }

    /// `words` are separated by spaces.
    pub fn command(&self, words: &str) -> Command {
        let mut command = Command::new(env!("CARGO_BIN_EXE_monk"));
        command.args(words.split(' ')).current_dir(&self.0).stdin(Stdio::null());
        command
    }

    pub fn run_once(&self, words: &str) -> Run {
        Run::of(&mut self.command(words))
    }

    /// Runs in every tier, which must agree in results, messages and status.
    pub fn run(&self, words: &str) -> Run {
        let [first, others @ ..] = TIERS.map(|jit| Run::of(self.command(words).args(["--jit", jit])));
        others.iter().for_each(|other| assert_eq!(first.transcript(), other.transcript(), "the tiers differ"));
        first
    }
}

impl Run {
    pub fn of(command: &mut Command) -> Self {
        let output = command.output().unwrap();
        let stderr = String::from_utf8_lossy(&output.stderr).into_owned();
        Self { status: output.status.code().expect("ended by a signal"), stdout: output.stdout, stderr }
    }

    /// The output of a run that must have succeeded without a message.
    #[track_caller]
    pub fn quiet_output(self) -> String {
        assert_eq!((self.status, &*self.stderr), (0, ""));
        String::from_utf8(self.stdout).unwrap()
    }

    fn transcript(&self) -> String {
        format!("status {}\nstdout \"{}\"\n{}", self.status, self.stdout.escape_ascii(), self.stderr)
    }

    pub fn check(&self, expected: Expect) {
        expected.assert_eq(&self.transcript());
    }
}
