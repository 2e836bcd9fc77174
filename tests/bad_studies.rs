//! Studies with a fault that curation must notice, and sound ones that it must leave alone.

mod design;
mod injections;
mod normalisation;
mod real;
mod standards;
mod values;

use std::fmt::Write;

use eluate::numeric::{finite, median};
use serde_json::Value as Json;

use crate::support::Desk;

/// A seeded draw that is close to standard normal: the sum of twelve uniform ones.
fn normal(stream: usize, a: usize, b: usize) -> f64 {
    let uniform = |draw: usize| {
        let mut state = 0u64;
        for part in [stream, a, b, draw] {
            // A round of SplitMix64.
            state = (state ^ part as u64).wrapping_add(0x9e37_79b9_7f4a_7c15);
            state = (state ^ (state >> 30)).wrapping_mul(0xbf58_476d_1ce4_e5b9);
            state = (state ^ (state >> 27)).wrapping_mul(0x94d0_49bb_1331_11eb);
            state ^= state >> 31;
        }
        (state >> 11) as f64 / (1u64 << 53) as f64
    };
    (0..12).map(uniform).sum::<f64>() - 6.0
}

/// A table in which every injection has a noise of 10%, and the study samples differ by a further 20%.
struct Study {
    /// The type, class, batch and subject of each injection, in run order. They are called `s0`, `s1` and so on.
    sheet: Vec<[String; 4]>,
    features: Vec<String>,
    /// A row for each injection.
    values: Vec<Vec<f64>>,
    /// A further column of the table: its heading, and a cell for each feature.
    column: Option<(&'static str, Vec<String>)>,
}

impl Study {
    /// `plan` has a letter for each injection and a space between batches. `q` is a pool, `z` a blank, `r` a second
    /// reference material, and any other letter a study sample of that class.
    fn new(plan: &str, features: usize) -> Self {
        let (mut sheet, mut values) = (Vec::new(), Vec::new());
        for (batch, letters) in plan.split(' ').enumerate() {
            for letter in letters.chars() {
                let (kind, class) = match letter {
                    'q' => ("pool", String::new()),
                    'z' => ("blank", String::new()),
                    'r' => ("external_reference", String::new()),
                    class => ("study", class.to_string()),
                };
                let row = sheet.len();
                let value = |column: usize| {
                    let own = match kind {
                        "study" => 0.2 * normal(1, row, column),
                        "external_reference" => 0.5 * normal(2, 0, column),
                        "blank" => -6.0,
                        _ => 0.0,
                    };
                    let batch_effect = 0.25 * normal(3, batch, column);
                    (11.0 + normal(4, 0, column) + own + batch_effect + 0.1 * normal(5, row, column)).exp()
                };
                values.push((0..features).map(value).collect());
                sheet.push([kind.into(), class, batch.to_string(), String::new()]);
            }
        }
        Self {
            sheet,
            features: (0..features).map(|column| format!("F{column}")).collect(),
            values,
            column: None,
        }
    }

    /// Two batches of 21 injections, of which `s0`, `s5` ... `s20` and `s21`, `s26` ... `s41` are pools.
    fn ordinary() -> Self {
        Self::new("qabbaqbaabqababqbabaq qbaabqabbaqbabaqababq", 60)
    }

    /// Replaces each value by what `change` makes of its row, its column and itself.
    fn with(mut self, change: impl Fn(usize, usize, f64) -> f64) -> Self {
        for (row, values) in self.values.iter_mut().enumerate() {
            values.iter_mut().enumerate().for_each(|(column, value)| *value = change(row, column, *value));
        }
        self
    }

    fn scaled(self, rows: &[usize], factor: f64) -> Self {
        self.with(|row, _, value| if rows.contains(&row) { value * factor } else { value })
    }

    /// A desk with the study in `in`.
    fn desk(&self) -> Desk {
        let mut sheet = "sample,sample_type,class,batch,subject,run_order\n".to_owned();
        let mut table = "feature,rt".to_owned();
        self.column.iter().for_each(|(heading, _)| write!(table, ",{heading}").unwrap());
        for (row, cells) in self.sheet.iter().enumerate() {
            writeln!(sheet, "s{row},{},{row}", cells.join(",")).unwrap();
            write!(table, ",s{row}").unwrap();
        }
        for (column, feature) in self.features.iter().enumerate() {
            write!(table, "\n{feature},{}", 60 + 10 * column).unwrap();
            self.column.iter().for_each(|(_, cells)| write!(table, ",{}", cells[column]).unwrap());
            self.values.iter().for_each(|values| write!(table, ",{}", values[column]).unwrap());
        }
        let desk = Desk::new();
        desk.write("in/samples.csv", sheet);
        desk.write("in/table.csv", table);
        desk
    }

    fn run(&self, settings: &[&str]) -> Curated {
        Curated::of(self.desk(), "in", settings)
    }
}

/// A result, in the folder `out` of its desk.
struct Curated {
    desk: Desk,
    summary: Json,
}

impl Curated {
    /// Each of `settings` is a `--set`, or a flag of its own if it begins with `--`.
    fn of(desk: Desk, input: &str, settings: &[&str]) -> Self {
        let mut arguments = vec!["run", input, "--no-report", "-o", "out"];
        for setting in settings {
            arguments.extend((!setting.starts_with("--")).then_some("--set"));
            arguments.push(setting);
        }
        desk.run(&arguments);
        Self { summary: desk.json("out/summary.json"), desk }
    }

    /// The verdict's problem that has these words, with its advice.
    fn problem(&self, words: &str) -> Option<String> {
        let problems = self.summary["verdict"]["problems"].as_array().unwrap();
        let whole = |note: &Json| {
            format!("{}; {}", note["text"].as_str().unwrap(), note["advice"].as_str().unwrap_or(""))
        };
        problems.iter().map(whole).find(|problem| problem.contains(words))
    }

    #[track_caller]
    fn assert_says(&self, words: &str) {
        assert!(
            self.problem(words).is_some(),
            "{words:?} is not in {:#}",
            self.summary["verdict"]["problems"]
        );
    }

    /// The samples that the step `injections` named.
    fn failed(&self) -> Vec<&str> {
        let failed = self.summary["injections"]["failed"].as_array().unwrap();
        failed.iter().map(|finding| finding["sample"].as_str().unwrap()).collect()
    }

    fn verdict(&self, figure: &str) -> f64 {
        self.summary["verdict"][figure].as_f64().expect(figure)
    }

    fn median_of_features(&self, metric: &str) -> f64 {
        median(&finite(self.desk.csv("out/features.csv").numbers(metric)))
    }
}
