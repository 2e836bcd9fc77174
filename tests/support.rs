//! Runs the binary, and reads what it wrote.

use std::ffi::OsStr;
use std::io::Read;
use std::path::{Path, PathBuf};
use std::process::Command;

use eluate::simulate::{LcmsDesign, LcmsStudy};
use tempfile::TempDir;

/// A file or folder of the reference data.
pub fn reference(path: &str) -> String {
    let root =
        std::env::var("ELUATE_REFERENCE_DATA").expect("set ELUATE_REFERENCE_DATA to the reference data");
    let path = Path::new(&root).join(path).canonicalize().expect(path);
    path.to_str().unwrap().into()
}

/// Runs a script of this folder, which must succeed.
pub fn python(script: &str, arguments: &[PathBuf]) {
    let script = Path::new(env!("CARGO_MANIFEST_DIR")).join("../../tests").join(script);
    printed_by(&script, arguments);
}

/// What a scoring script of the reference data prints.
pub fn score(script: &str, arguments: &[&str]) -> Vec<u8> {
    printed_by(reference(&format!("peers/{script}")).as_ref(), arguments)
}

fn printed_by(script: &Path, arguments: &[impl AsRef<OsStr>]) -> Vec<u8> {
    let mut command = Command::new(std::env::var("ELUATE_TEST_PYTHON").unwrap_or("python3".into()));
    let output = command.arg("-B").arg(script).args(arguments).output().unwrap();
    assert!(output.status.success(), "{}", String::from_utf8_lossy(&output.stderr));
    output.stdout
}

/// Seeded random numbers.
pub struct Draws(u64);

impl Draws {
    pub fn new(seed: u64) -> Self {
        Self(seed)
    }

    /// From 0 up to 1.
    pub fn uniform(&mut self) -> f64 {
        self.0 = self.0.wrapping_mul(6_364_136_223_846_793_005).wrapping_add(1_442_695_040_888_963_407);
        (self.0 >> 40) as f64 / f64::from(1 << 24)
    }

    /// By the method of Box and Muller.
    pub fn normal(&mut self) -> f64 {
        (-2.0 * (1.0 - self.uniform()).ln()).sqrt() * (std::f64::consts::TAU * self.uniform()).cos()
    }

    pub fn shuffle<T>(&mut self, items: &mut [T]) {
        (1..items.len()).rev().for_each(|at| items.swap(at, (self.uniform() * (at + 1) as f64) as usize));
    }
}

/// An empty working directory for the command.
pub struct Desk(TempDir);

/// What the command did.
pub struct Outcome {
    pub status: i32,
    pub stdout: String,
    pub stderr: String,
}

impl Outcome {
    fn of(command: &mut Command) -> Self {
        let output = command.output().unwrap();
        let text = |bytes: &[u8]| String::from_utf8_lossy(bytes).into_owned();
        Self {
            status: output.status.code().unwrap_or(-1),
            stdout: text(&output.stdout),
            stderr: text(&output.stderr),
        }
    }
}

impl Desk {
    pub fn new() -> Self {
        Self(tempfile::tempdir().unwrap())
    }

    /// A desk with a small simulated LC-MS study in `runs`: `QC_01` to `QC_03`, `sample_001` and `sample_002`.
    pub fn with_runs() -> Self {
        let mut design = LcmsDesign::default();
        (design.compounds, design.samples, design.pools, design.blanks, design.batches) = (25, 2, 3, 0, 1);
        (design.run_seconds, design.noise_points, design.time_drift_seconds) = (100.0, 30, 3.0);
        let desk = Self::new();
        LcmsStudy::new(&design).unwrap().write(&desk.path("runs"), &eluate::Silent).unwrap();
        desk
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    pub fn write(&self, name: &str, content: impl AsRef<[u8]>) {
        std::fs::create_dir_all(self.path(name).parent().unwrap()).unwrap();
        std::fs::write(self.path(name), content).unwrap();
    }

    pub fn text(&self, name: &str) -> String {
        std::fs::read_to_string(self.path(name)).expect(name)
    }

    pub fn json(&self, name: &str) -> serde_json::Value {
        serde_json::from_str(&self.text(name)).unwrap()
    }

    pub fn csv(&self, name: &str) -> Csv {
        Csv::read(self.path(name))
    }

    pub fn command(&self) -> Command {
        let mut command = Command::new(env!("CARGO_BIN_EXE_eluate"));
        command.current_dir(self.0.path()).env_remove("ELUATE_SOPS").env("ELUATE_CACHE", self.path(".cache"));
        command
    }

    pub fn attempt(&self, arguments: &[impl AsRef<OsStr>]) -> Outcome {
        Outcome::of(self.command().args(arguments))
    }

    /// Runs the command on two threads, within limits that a shell sets, such as `ulimit -f 10`.
    #[cfg(target_os = "linux")]
    pub fn attempt_within(&self, limits: &str, arguments: &[impl AsRef<OsStr>]) -> Outcome {
        let (mut shell, command) = (Command::new("sh"), self.command());
        shell
            .current_dir(self.0.path())
            .envs(command.get_envs().filter_map(|(key, value)| Some((key, value?))));
        shell.args(["-c", &format!("{limits} && exec \"$0\" --threads 2 \"$@\"")]).arg(command.get_program());
        Outcome::of(shell.args(arguments))
    }

    /// Runs a command that must succeed.
    pub fn run(&self, arguments: &[&str]) -> Outcome {
        let outcome = self.attempt(arguments);
        assert_eq!(outcome.status, 0, "{arguments:?}: {}", outcome.stderr);
        outcome
    }

    /// Runs a command that must fail with status 1 and a message that has each of `words`.
    pub fn refuse(&self, arguments: &[&str], words: &[&str]) {
        let outcome = self.attempt(arguments);
        assert_eq!(outcome.status, 1, "{arguments:?}: {}", outcome.stderr);
        let message = outcome.stderr.rsplit("\nerror: ").next().unwrap();
        assert!(words.iter().all(|word| message.contains(word)), "{words:?} are not all in {message:?}");
    }

    /// Fails unless two results have the same three tables, byte for byte.
    pub fn assert_same_tables(&self, one: &str, other: &str) {
        for table in ["intensities.csv", "features.csv", "samples.csv"] {
            assert!(
                self.text(&format!("{one}/{table}")) == self.text(&format!("{other}/{table}")),
                "{table} differs"
            );
        }
    }
}

/// A CSV file, plain or gzipped.
pub struct Csv {
    pub headings: Vec<String>,
    pub rows: Vec<Vec<String>>,
}

impl Csv {
    pub fn read(path: impl AsRef<Path>) -> Self {
        let mut text = String::new();
        eluate::Source::open(path).unwrap().reader().unwrap().read_to_string(&mut text).unwrap();
        let mut reader = csv::ReaderBuilder::new().has_headers(false).from_reader(text.as_bytes());
        let mut rows = reader.records().map(|row| row.unwrap().iter().map(String::from).collect());
        Self { headings: rows.next().unwrap(), rows: rows.collect() }
    }

    fn position(&self, heading: &str) -> usize {
        self.headings
            .iter()
            .position(|known| known == heading)
            .unwrap_or_else(|| panic!("no column {heading}"))
    }

    pub fn texts(&self, heading: &str) -> Vec<&str> {
        let column = self.position(heading);
        self.rows.iter().map(|row| &*row[column]).collect()
    }

    /// An empty cell is NaN.
    pub fn numbers(&self, heading: &str) -> Vec<f64> {
        let number = |text: &str| if text.is_empty() { f64::NAN } else { text.parse().expect(text) };
        self.texts(heading).into_iter().map(number).collect()
    }

    /// The cell in the row whose first cell is `key`.
    pub fn cell(&self, key: &str, heading: &str) -> &str {
        &self.rows.iter().find(|row| row[0] == key).unwrap_or_else(|| panic!("no row {key}"))
            [self.position(heading)]
    }
}
