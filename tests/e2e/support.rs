//! Runs the `physex` binary in a folder of its own.

use std::fs;
use std::path::PathBuf;
use std::process::{Command, Output};

pub const PHYSEX: &str = env!("CARGO_BIN_EXE_physex");

/// A temporary working folder.
pub struct Folder(tempfile::TempDir);

impl Folder {
    pub fn new() -> Self {
        Self(tempfile::tempdir().unwrap())
    }

    /// A folder that holds `scene.phx`.
    pub fn with_scene(text: &str) -> Self {
        let folder = Self::new();
        folder.write("scene.phx", text);
        folder
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    pub fn write(&self, name: &str, contents: impl AsRef<[u8]>) {
        fs::write(self.path(name), contents).unwrap();
    }

    #[track_caller]
    pub fn bytes(&self, name: &str) -> Vec<u8> {
        fs::read(self.path(name)).unwrap_or_else(|error| panic!("{name}: {error}"))
    }

    #[track_caller]
    pub fn text(&self, name: &str) -> String {
        String::from_utf8(self.bytes(name)).unwrap()
    }

    #[track_caller]
    pub fn json(&self, name: &str) -> serde_json::Value {
        serde_json::from_slice(&self.bytes(name)).unwrap()
    }

    /// The names in the folder, hidden ones too, in order.
    pub fn names(&self) -> Vec<String> {
        let entries = fs::read_dir(self.0.path()).unwrap();
        let mut names: Vec<_> = entries.map(|entry| entry.unwrap().file_name().into_string().unwrap()).collect();
        names.sort();
        names
    }

    /// `physex` with the words of `line` as its arguments, ready for more.
    pub fn command(&self, line: &str) -> Command {
        let mut command = self.program(PHYSEX);
        command.args(line.split_whitespace());
        command
    }

    pub fn physex(&self, line: &str) -> Ran {
        self.command(line).output().unwrap().into()
    }

    /// Runs a line of `sh`, in which `$PHYSEX` is the binary.
    pub fn shell(&self, line: &str) -> Ran {
        self.program("sh").args(["-c", line]).env("PHYSEX", PHYSEX).output().unwrap().into()
    }

    /// The tests may themselves be running in a cluster's job, whose variables would divide a sweep.
    fn program(&self, program: &str) -> Command {
        let mut command = Command::new(program);
        command.current_dir(self.0.path());
        for name in ["SLURM_ARRAY_TASK_ID", "SLURM_PROCID", "OMPI_COMM_WORLD_RANK", "PMI_RANK"] {
            command.env_remove(name);
        }
        command
    }
}

/// A command that has ended.
#[derive(Debug)]
pub struct Ran {
    /// `None` if a signal killed it.
    pub status: Option<i32>,
    pub stdout: String,
    pub stderr: String,
}

impl From<Output> for Ran {
    fn from(output: Output) -> Self {
        let text = |bytes: &[u8]| String::from_utf8_lossy(bytes).into_owned();
        Self { status: output.status.code(), stdout: text(&output.stdout), stderr: text(&output.stderr) }
    }
}

impl Ran {
    #[track_caller]
    pub fn succeeds(self) -> Self {
        assert_eq!(self.status, Some(0), "{}", self.stderr);
        self
    }

    /// Asserts the exit status, and that standard error has `message` in it.
    #[track_caller]
    pub fn fails(self, status: i32, message: &str) -> Self {
        assert_eq!(self.status, Some(status), "{}", self.stderr);
        self.says(message)
    }

    /// Asserts that standard error has `message` in it.
    #[track_caller]
    pub fn says(self, message: &str) -> Self {
        assert!(self.stderr.contains(message), "expected `{message}` in:\n{}", self.stderr);
        self
    }
}

/// A throw without air, whose range is `400 m^2/s^2 * sin(2 * angle) / g0`.
pub const THROW: &str = "// A throw
param float angle = 45 deg;
param float speed = 20 m/s;
blob ball = { vel: speed * vec(cos(angle), sin(angle)) };
stimulus gravity() { self.accel += vec(0, -g0); }
when (ball.pos.y < 0) { stop(); }
probe range = ball.pos.x;
";

/// The range of [`THROW`].
pub fn throw_range(speed: f64, degrees: f64) -> f64 {
    speed * speed * libm::sin(2.0 * degrees.to_radians()) / 9.80665
}

/// A scene with something of everything that a file of frames holds.
pub const MEDLEY: &str = r#"// A medley
world { duration: 1 s, dt: 0.05 s, record: 0.25 s }
property float charge = 0 C;
property int hits = 0;
property bool marked = false;
property vec spin = vec(0, 0, 0);
property blob partner = null;
blob a = { pos: vec(0, 1) m, vel: vec(1, 0) m/s, radius: 0.1 m, charge: 2 C, color: "teal", name: "Zoë" };
blob b = { pos: vec(1, 2) m, hits: 3, marked: true, spin: vec(0, 0, 1), partner: a };
wall(vec(0, -50) m, vec(0, 1));
spring(a, b, 4 N/m);
stimulus gravity() { self.accel += vec(0, -g0); }
probe gap = distance(a.pos, b.pos);
probe centre = center_of_mass();
"#;

/// Copies of `file` with a few bytes changed, dropped or repeated, the same on every run. `PHYSEX_FUZZ_CASES`
/// overrides how many.
pub fn damage(file: &[u8], cases: usize) -> impl Iterator<Item = Vec<u8>> {
    use proptest::prelude::RngExt;
    use proptest::test_runner::{RngAlgorithm, TestRng};
    const TOKENS: [&str; 12] = ["null", "-", "e308", "e-320", "99999999999", "0", "[", "]", "{", "}", "\"", ","];
    let cases = std::env::var("PHYSEX_FUZZ_CASES").map_or(cases, |cases| cases.parse().unwrap());
    let mut rng = TestRng::deterministic_rng(RngAlgorithm::ChaCha);
    (0..cases).map(move |_| {
        let mut bytes = file.to_vec();
        for _ in 0..rng.random_range(1..3) {
            let start = rng.random_range(0..bytes.len());
            let end = bytes.len().min(start + rng.random_range(1..20));
            match rng.random_range(0..6) {
                0 => bytes[start] = rng.random(),
                1 | 2 => bytes[start] ^= 1 << rng.random_range(0..4),
                3 => drop(bytes.drain(start..end)),
                4 => drop(bytes.splice(start..start, bytes[start..end].to_vec())),
                _ => drop(bytes.splice(start..start, TOKENS[rng.random_range(0..TOKENS.len())].bytes())),
            }
        }
        bytes
    })
}
