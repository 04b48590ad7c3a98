//! Runs the `imt` command for the other tests, and tests its reports, files and streams.

mod files;
mod reporting;
mod streams;

use std::ffi::OsStr;
use std::io::Write;
use std::path::{Path, PathBuf};
use std::process::{Child, Command, Output, Stdio};
use std::time::{Duration, Instant};

use nix::sys::signal::{Signal, kill};
use nix::unistd::Pid;
use serde_json::Value;

/// A test fails once it has waited this long.
const TIMEOUT: Duration = Duration::from_secs(120);

/// A run that has ended.
#[derive(Debug)]
pub struct Run {
    /// `None` if a signal ended it.
    pub code: Option<i32>,
    pub stdout: String,
    pub stderr: String,
}

impl Run {
    fn of(output: Output) -> Run {
        let text = |bytes| String::from_utf8(bytes).unwrap();
        Run {
            code: output.status.code(),
            stdout: text(output.stdout),
            stderr: text(output.stderr),
        }
    }

    /// The objects that `--json` printed, after a run without an error.
    pub fn objects(&self) -> Vec<Value> {
        assert_eq!(self.code, Some(0), "{self:?}");
        self.stdout
            .lines()
            .map(|line| serde_json::from_str(line).expect(line))
            .collect()
    }

    /// The only such object.
    pub fn json(&self) -> Value {
        let mut objects = self.objects();
        assert_eq!(objects.len(), 1, "{self:?}");
        objects.remove(0)
    }
}

/// The command, in the root of the checkout and with all its streams piped.
pub fn command(args: &[impl AsRef<OsStr>]) -> Command {
    let mut command = Command::new(env!("CARGO_BIN_EXE_imt"));
    command.args(args).current_dir(env!("CARGO_MANIFEST_DIR"));
    command
        .stdin(Stdio::piped())
        .stdout(Stdio::piped())
        .stderr(Stdio::piped());
    command
}

pub fn imt(args: &[impl AsRef<OsStr>]) -> Run {
    imt_with_input(args, "")
}

pub fn imt_with_input(args: &[impl AsRef<OsStr>], input: impl AsRef<[u8]>) -> Run {
    let mut child = command(args).spawn().unwrap();
    let (mut stdin, input) = (child.stdin.take().unwrap(), input.as_ref());
    let output = std::thread::scope(|scope| {
        // The command may end before it has read everything.
        scope.spawn(move || stdin.write_all(input).ok());
        child.wait_with_output().unwrap()
    });
    Run::of(output)
}

fn signal(child: &Child, signal: Signal) {
    kill(Pid::from_raw(child.id() as i32), signal).unwrap();
}

/// Returns whether the condition came to hold in time.
fn comes_to_hold(mut condition: impl FnMut() -> bool) -> bool {
    let start = Instant::now();
    while start.elapsed() < TIMEOUT {
        if condition() {
            return true;
        }
        std::thread::sleep(Duration::from_micros(200));
    }
    false
}

fn await_condition(condition: impl FnMut() -> bool) {
    assert!(comes_to_hold(condition));
}

/// Waits for a child that prints little, and kills one that does not end by itself.
fn await_end(mut child: Child) -> Run {
    let has_ended = comes_to_hold(|| child.try_wait().unwrap().is_some());
    child.kill().unwrap();
    let run = Run::of(child.wait_with_output().unwrap());
    assert!(has_ended, "{run:?}");
    run
}

/// A market split with slack: solutions are easy to find, and the best is very hard to prove.
pub fn hard_problem() -> String {
    let mut random = fastrand::Rng::with_seed(5);
    let slack = |row: usize| {
        (0..12)
            .map(|bit| format!("+{} s{row}_{bit} ", 1 << bit))
            .collect::<String>()
    };
    let mut text = format!("min: {};\n", (0..8).map(slack).collect::<String>());
    for row in 0..8 {
        let weights: Vec<u32> = (0..70).map(|_| random.u32(..100)).collect();
        let terms: String = weights
            .iter()
            .enumerate()
            .map(|(at, weight)| format!("+{weight} x{at} "))
            .collect();
        text += &format!(
            "{terms}{}= {} ;\n",
            slack(row),
            weights.iter().sum::<u32>() / 2
        );
    }
    text
}

/// A temporary folder for a test's files.
pub struct Folder(tempfile::TempDir);

impl Folder {
    pub fn new() -> Folder {
        Folder(tempfile::tempdir().unwrap())
    }

    pub fn root(&self) -> &Path {
        self.0.path()
    }

    /// The path of a file in it, as an argument.
    pub fn path(&self, name: &str) -> String {
        PathBuf::from_iter([self.root(), name.as_ref()])
            .to_str()
            .unwrap()
            .to_owned()
    }

    /// The names of its files, in order.
    fn names(&self) -> Vec<String> {
        let entries = std::fs::read_dir(self.root()).unwrap();
        let mut names =
            Vec::from_iter(entries.map(|it| it.unwrap().file_name().into_string().unwrap()));
        names.sort();
        names
    }

    /// Runs a line of the shell in it.
    fn shell(&self, line: &str) -> Run {
        let seconds = TIMEOUT.as_secs();
        let script = format!("imt() {{ timeout -s KILL {seconds} \"$0\" \"$@\"; }}; {line}");
        let mut shell = Command::new("sh");
        shell.args(["-c", &script, env!("CARGO_BIN_EXE_imt")]);
        Run::of(shell.current_dir(self.root()).output().unwrap())
    }

    /// Writes a file and returns its path.
    pub fn file(&self, name: &str, content: impl AsRef<[u8]>) -> String {
        std::fs::write(self.path(name), content).unwrap();
        self.path(name)
    }
}
