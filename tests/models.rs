//! The step `model`.

use std::fmt::Write;
use std::process::Command;

use eluate::chemometrics::{Basis, LinearModel, ModelOutput};
use eluate::ndarray::Array2;
use eluate::{Dataset, Feature, Platform, Sample, Scale, keys};

use crate::support::{Csv, Desk, Draws, reference};

/// Subjects in three batches, each measured at `times`. With `is_paired`, the class changes with the time.
struct Plan {
    subjects: usize,
    classes: usize,
    times: usize,
    is_paired: bool,
    /// The share of values that are missing, at random.
    gaps: f64,
}

const SINGLE: Plan = Plan { subjects: 24, classes: 2, times: 1, is_paired: false, gaps: 0.0 };
const PAIRED: Plan = Plan { subjects: 12, times: 2, is_paired: true, ..SINGLE };
const NESTED: Plan = Plan { subjects: 18, times: 3, ..SINGLE };

impl Plan {
    /// Features of unequal variances, which follow the subject and nothing else.
    fn study(&self, features: usize, seed: u64) -> Dataset {
        let mut draws = Draws::new(seed);
        let ages: Vec<f64> = (0..self.subjects).map(|_| (20.0 + 50.0 * draws.uniform()).round()).collect();
        let sample = |row: usize| {
            let (subject, time) = (row / self.times, row % self.times);
            let mut sample = Sample::study(format!("s{subject}_{time}"));
            sample.class =
                Some(["a", "b", "c"][if self.is_paired { time } else { subject % self.classes }].into());
            sample.batch = Some((1 + 3 * subject / self.subjects).to_string());
            sample.facts.set("subject", format!("p{subject}"));
            sample.facts.set("time", format!("t{time}"));
            sample.facts.set("age", ages[subject].to_string());
            sample
        };
        let samples: Vec<Sample> = (0..self.subjects * self.times).map(sample).collect();
        let mut values = Array2::zeros((samples.len(), features));
        for mut column in values.columns_mut() {
            let (within, between) = (0.2 * (0.4 * draws.normal()).exp(), 0.3 * (0.5 * draws.normal()).exp());
            let levels: Vec<f64> = (0..self.subjects).map(|_| 15.0 + between * draws.normal()).collect();
            for (row, cell) in column.iter_mut().enumerate() {
                let value = (levels[row / self.times] + within * draws.normal()).exp2();
                *cell = if draws.uniform() < self.gaps { f64::NAN } else { value };
            }
        }
        let features = (0..features).map(|at| Feature::new(format!("F{at}"))).collect();
        Dataset::new(Platform::Table, samples, features, values).unwrap()
    }
}

fn settings(formula: &str) -> LinearModel {
    let mut model = LinearModel::default();
    model.formula = Some(formula.to_owned()).filter(|formula| !formula.is_empty());
    model
}

fn fitted(data: &mut Dataset, formula: &str) -> ModelOutput {
    data.apply(&settings(formula)).unwrap().unwrap()
}

fn refusal(data: &Dataset, formula: &str) -> String {
    data.clone().apply(&settings(formula)).unwrap_err().to_string()
}

/// Multiplies the features in `columns` by `factor` in the samples of class b.
fn plant(data: &mut Dataset, columns: std::ops::Range<usize>, factor: f64) {
    for row in data.rows_where(|sample| sample.class.as_deref() == Some("b")) {
        columns.clone().for_each(|column| data.values_mut()[[row, column]] *= factor);
    }
}

/// As `in/table.csv` and `in/samples.csv`, with an SOP `model.toml` of no other step.
fn on_desk(data: &Dataset) -> Desk {
    let ids: Vec<&str> = data.features().iter().map(|feature| &*feature.id).collect();
    let (mut table, mut sheet) = (format!("sample,{}\n", ids.join(",")), String::new());
    let columns = ["sample", "sample_type", "class", "batch", "subject", "time", "age"];
    writeln!(sheet, "{}", columns.join(",")).unwrap();
    for (sample, values) in data.samples().iter().zip(data.values().rows()) {
        let cells: Vec<String> = values.iter().map(|&value| eluate::Value::from(value).to_string()).collect();
        writeln!(table, "{},{}", sample.name, cells.join(",")).unwrap();
        writeln!(sheet, "{}", columns.map(|column| sample.get(column).to_string()).join(",")).unwrap();
    }
    let desk = Desk::new();
    desk.write("in/table.csv", table);
    desk.write("in/samples.csv", sheet);
    desk.write("model.toml", "platform = 'table'\n[[step]]\nname = 'extract'\n[[step]]\nname = 'model'\n");
    desk
}

fn share_below_5_percent(p_values: impl Iterator<Item = f64>) -> f64 {
    let known = eluate::numeric::finite(p_values);
    known.iter().filter(|&&p| p < 0.05).count() as f64 / known.len() as f64
}

#[test]
fn one_null_feature_in_twenty_is_significant_in_every_design() {
    let designs = [
        (Plan { subjects: 6, ..SINGLE }, "class"),
        (Plan { classes: 3, gaps: 0.15, ..SINGLE }, "class + age + batch"),
        (SINGLE, "age"),
        (PAIRED, ""),
        (Plan { gaps: 0.15, ..PAIRED }, ""),
        (PAIRED, "class + subject"),
        (NESTED, ""),
        (Plan { gaps: 0.15, ..NESTED }, "class * time + age + (1|subject)"),
    ];
    for (plan, formula) in designs {
        let mut data = plan.study(6000, 1);
        for moderate in [true, false] {
            let mut model = settings(formula);
            model.moderate = moderate;
            let found = data.apply(&model).unwrap().unwrap();
            for (test, effects) in
                found.summary.tests.iter().zip(&found.effects).filter(|test| test.0.term != "subject")
            {
                let share = share_below_5_percent(effects.iter().map(|effect| effect.p_value));
                let name = format!(
                    "{}; {} {}; moderated: {moderate}",
                    found.summary.formula, test.term, test.contrast
                );
                println!("{share:.4} {name}");
                assert!((0.04..=0.06).contains(&share), "{share} in {name}");
            }
        }
    }
}

#[test]
fn the_sheet_implies_pairs_and_batches() {
    let mut data = PAIRED.study(300, 2);
    plant(&mut data, 0..20, 1.5);
    let desk = on_desk(&data);
    let told = desk.run(&["run", "in", "--set", "normalise.enabled=false", "-o", "out"]).stderr;
    assert!(
        told.contains("the model is `class + batch + (1|subject)`, in 24 samples of 12 subjects"),
        "{told}"
    );
    let effects = desk.csv("out/effects.csv");
    assert_eq!(
        effects.headings[..12].join(","),
        "feature,name,mz,rt,term,contrast,estimate,ci_low,ci_high,p_value,q_value,samples"
    );
    assert!(effects.numbers("p_value").is_sorted());
    let planted = |row: &&Vec<String>| row[5] == "b vs a" && row[0][1..].parse::<usize>().unwrap() < 20;
    let planted = Csv {
        headings: effects.headings.clone(),
        rows: effects.rows.iter().filter(planted).cloned().collect(),
    };
    assert!(planted.numbers("q_value").iter().filter(|&&q| q < 0.05).count() >= 19);
    assert!((eluate::numeric::mean(&planted.numbers("estimate")) - 1.5_f64.log2()).abs() < 0.05);
    assert!(desk.text("out/report.html").contains("log2 fold change, b vs a"));
}

#[test]
fn confounded_terms_are_named() {
    let mut data = NESTED.study(5, 3);
    assert!(refusal(&data, "class + subject").starts_with("class and subject are confounded"));
    assert!(refusal(&data, "subject + (1|subject)").starts_with("(1|subject) is confounded with subject"));
    assert!(refusal(&data, "class + (1|class)").starts_with("(1|class) is confounded with class"));
    assert!(refusal(&data, "class + agee").contains("did you mean \"age\""));
    for sample in data.samples_mut().iter_mut().filter(|sample| sample.class.as_deref() == Some("b")) {
        sample.batch = Some("4".into());
    }
    assert!(refusal(&data, "class + age + batch").starts_with("class and batch are confounded"));
    // Unasked, the model does without the batch, and says so.
    assert_eq!(fitted(&mut data, "").summary.formula, "class + (1|subject)");
    assert!(
        data.notes().iter().any(|note| note.text.contains("cannot allow for the batch, as class and batch"))
    );
    data.samples_mut().iter_mut().skip(5).step_by(6).for_each(|sample| sample.exclude("test", "test"));
    assert!(refusal(&data, "class * time").contains("no sample has class b and time t2"));
}

#[test]
fn a_column_of_numbers_with_a_stray_word_is_not_taken_for_groups() {
    let mut data = SINGLE.study(5, 4);
    data.samples_mut()[3].facts.set("age", "NA");
    assert_eq!(fitted(&mut data, "class + age").summary.samples, 23);
    assert!(data.notes().iter().any(|note| note.text.ends_with("1 study sample with no age: s3_0")));
    data.samples_mut()[4].facts.set("age", "4O");
    assert!(refusal(&data, "class + age").starts_with("age holds numbers, but \"4O\" for s4_0"));
}

#[test]
fn contrasts_are_those_asked_for() {
    let mut data = Plan { classes: 3, ..NESTED }.study(20, 5);
    let estimates = |data: &mut Dataset, contrasts: &[&str], reference: &[&str]| {
        let mut model = settings("class * time + (1|subject)");
        [model.contrasts, model.reference] =
            [contrasts, reference].map(|texts| texts.iter().map(|&text| text.into()).collect());
        let found = data.apply(&model).unwrap().unwrap();
        let of_first = |effects: &Vec<eluate::chemometrics::Effect>| {
            effects.iter().find(|own| own.feature == "F0").unwrap().estimate
        };
        found
            .summary
            .tests
            .into_iter()
            .map(|test| test.contrast)
            .zip(found.effects.iter().map(of_first))
            .collect::<Vec<_>>()
    };
    let mean = |data: &Dataset, class: &str, time: &str| {
        let rows =
            data.rows_where(|own| own.class.as_deref() == Some(class) && own.get("time").to_string() == time);
        rows.iter().map(|&row| data.values()[[row, 0]].log2()).sum::<f64>() / rows.len() as f64
    };
    let found = estimates(&mut data, &["C-b", "b + c vs a at time = t2"], &["t1"]);
    assert_eq!([&*found[0].0, &*found[1].0], ["c vs b at time = t1", "b and c vs a at time = t2"]);
    assert!((found[0].1 - (mean(&data, "c", "t1") - mean(&data, "b", "t1"))).abs() < 1e-9);
    let expected = mean(&data, "b", "t2").midpoint(mean(&data, "c", "t2")) - mean(&data, "a", "t2");
    assert!((found[1].1 - expected).abs() < 1e-9);
    let mut model = settings("class");
    model.contrasts = vec!["d vs a".into()];
    assert!(data.apply(&model).unwrap_err().to_string().contains("choose from a, b, c"));
}

#[test]
fn logarithms_give_what_their_intensities_do() {
    let mut data = SINGLE.study(10, 6);
    let plain = fitted(&mut data, "class");
    data.values_mut().mapv_inplace(f64::log10);
    data.set_scale(Scale::Logarithm { base: 10.0 });
    let logged = fitted(&mut data, "class");
    assert!(
        plain.effects[0].iter().zip(&logged.effects[0]).all(|(a, b)| (a.estimate - b.estimate).abs() < 1e-12)
    );
}

#[test]
fn a_feature_that_one_class_lacks_is_tested_for_its_presence() {
    let lacking = |plan: Plan, formula: &str| {
        let mut data = plan.study(200, 7);
        plant(&mut data, 0..1, f64::NAN);
        fitted(&mut data, formula).effects[0].iter().find(|effect| effect.feature == "F0").unwrap().clone()
    };
    // Fisher's test of 12 against 12, McNemar's of 12 pairs, Fisher's of 9 subjects against 9, and three strata of 4 and 4.
    let cases = [
        (SINGLE, "class", 2_704_156.0),
        (PAIRED, "", 4096.0),
        (NESTED, "class + (1|subject)", 48_620.0),
        (SINGLE, "", 343_000.0),
    ];
    for (plan, formula, ways) in cases {
        let effect = lacking(plan, formula);
        assert_eq!((effect.basis, effect.present), (Basis::Presence, [0.0, 1.0]));
        assert!((effect.p_value * ways / 2.0 - 1.0).abs() < 1e-9, "{} for {formula}", effect.p_value);
    }
}

#[test]
fn a_gap_is_an_amount_below_the_limit_only_where_the_raw_data_were_looked_at() {
    let mut data = Plan { subjects: 6, ..SINGLE }.study(200, 8);
    data.values_mut().column_mut(0).mapv_inplace(|value| 1000.0 * value);
    plant(&mut data, 0..1, f64::NAN);
    let first = |data: &mut Dataset| {
        fitted(data, "class").effects[0].iter().find(|own| own.feature == "F0").unwrap().clone()
    };
    assert!((first(&mut data).p_value - 0.1).abs() < 1e-9);

    let filled = Array2::from_shape_fn(data.values().dim(), |(_, column)| f64::from(column == 5));
    data.set_layer(keys::FILLED, filled).unwrap();
    let effect = first(&mut data);
    assert!(effect.q_value < 1e-3 && effect.estimate < -9.0 && effect.interval[0] == f64::NEG_INFINITY);

    data.set_layer(keys::NOT_MEASURED, data.values().mapv(|value| f64::from(value.is_nan()))).unwrap();
    assert!(first(&mut data).p_value.is_nan());
}

#[test]
#[ignore = "needs R with limma and lmerTest"]
fn the_models_equal_those_of_limma_and_lmertest() {
    let designs = [
        (Plan { classes: 3, gaps: 0.03, subjects: 36, ..SINGLE }, "class + age + batch", 300),
        (Plan { classes: 3, ..NESTED }, "class * age + class * time", 300),
        (PAIRED, "class + batch + (1|subject)", 25),
        (Plan { gaps: 0.15, ..PAIRED }, "class + (1|subject)", 25),
        (Plan { gaps: 0.1, ..NESTED }, "class * time + age + batch + (1|subject)", 25),
    ];
    for (plan, formula, features) in designs {
        let mut data = plan.study(features, 9);
        plant(&mut data, 0..5, 2.0);
        let desk = on_desk(&data);
        let settings =
            [format!("model.formula={formula}"), format!("model.moderate={}", !formula.contains('|'))];
        desk.run(&[
            "run",
            "in",
            "--sop",
            "model.toml",
            "--set",
            &settings[0],
            "--set",
            &settings[1],
            "--no-report",
            "-o",
            "out",
        ]);
        let script = concat!(env!("CARGO_MANIFEST_DIR"), "/../../tests/model_check.R");
        let output = Command::new("Rscript").arg(script).arg(desk.path("out")).arg(formula).output().unwrap();
        assert!(output.status.success(), "{}", String::from_utf8_lossy(&output.stderr));
    }
}

/// MTBLS79 as the default SOP leaves it, with each extract's animal as its subject.
fn heart_extracts() -> Dataset {
    let (desk, folder) = (Desk::new(), reference("data/tables/mtbls79/all"));
    let [table, samples, subjects] =
        ["table", "samples", "subjects"].map(|name| format!("{folder}/{name}.csv"));
    desk.run(&["run", &table, "--samples", &samples, "--samples", &subjects, "--no-report", "-o", "out"]);
    eluate::io::Study::read(desk.path("out/study.eluate")).unwrap().curated
}

#[test]
#[ignore = "needs the reference data"]
fn shuffled_labels_on_real_tables_give_one_false_alarm_in_twenty() {
    let mut studies = vec![("MTBLS79", heart_extracts())];
    for name in ["serrf", "udn", "hruv"] {
        let desk = Desk::new();
        desk.run(&["run", &reference(&format!("studies/tables/{name}")), "--no-report", "-o", "out"]);
        studies.push((name, eluate::io::Study::read(desk.path("out/study.eluate")).unwrap().curated));
    }
    for (name, mut data) in studies {
        let (mut draws, mut p_values) = (Draws::new(10), Vec::new());
        let subject = |sample: &Sample| {
            Some(sample.get("subject").to_string())
                .filter(|own| !own.is_empty())
                .unwrap_or(sample.name.clone())
        };
        let mut subjects =
            eluate::numeric::grouped(data.rows_where(Sample::is_study), |&row| subject(&data.samples()[row]));
        // Features correlate, so one shuffle says little.
        for _ in 0..300 {
            draws.shuffle(&mut subjects);
            for (at, (_, rows)) in subjects.iter().enumerate() {
                rows.iter().for_each(|&row| data.samples_mut()[row].class = Some(["a", "b"][at % 2].into()));
            }
            let mut part = data.clone();
            let others = part
                .features_mut()
                .iter_mut()
                .filter(|_| draws.uniform() > 60.0 / data.features().len() as f64);
            others.for_each(|feature| feature.exclude("test", "test"));
            p_values.extend(fitted(&mut part, "").effects[0].iter().map(|effect| effect.p_value));
        }
        let share = share_below_5_percent(p_values.into_iter());
        println!("{name}: {share:.4}");
        assert!((0.04..=0.06).contains(&share), "{share} in {name}");
    }
}

/// With 19 degrees of freedom.
const T_AT_ONE_IN_THOUSAND: f64 = 3.88;

/// Of the differences between each subject's mean logarithms in the classes b and a.
fn paired_t(data: &Dataset, column: usize) -> f64 {
    use eluate::numeric::{finite, grouped, mean, std_dev};
    let subjects =
        grouped(data.rows_where(Sample::is_study), |&row| data.samples()[row].get("subject").to_string());
    let level = |rows: &[usize], class: &str| {
        let own = rows.iter().filter(|&&row| data.samples()[row].class.as_deref() == Some(class));
        mean(&finite(own.map(|&row| data.values()[[row, column]].ln())))
    };
    let differences = finite(subjects.iter().map(|(_, rows)| level(rows, "b") - level(rows, "a")));
    mean(&differences) / std_dev(&differences, 1) * (differences.len() as f64).sqrt()
}

#[test]
#[ignore = "needs the reference data"]
fn a_paired_effect_is_found_in_real_extracts() {
    let mut data = heart_extracts();
    let animals = eluate::numeric::grouped(data.rows_where(Sample::is_study), |&row| {
        data.samples()[row].get("subject").to_string()
    });
    let mut draws = Draws::new(11);
    for (_, mut rows) in animals {
        draws.shuffle(&mut rows);
        rows.iter()
            .enumerate()
            .for_each(|(at, &row)| data.samples_mut()[row].class = Some(["a", "b"][at % 2].into()));
    }
    let planted = eluate::numeric::thinned(&data.kept_columns(), 50);
    planted.iter().for_each(|&column| plant(&mut data, column..column + 1, 1.25));
    let found = fitted(&mut data, "");
    let is_planted = |id: &str| planted.iter().any(|&column| data.features()[column].id == id);
    let discoveries = found.effects[0].iter().filter(|effect| effect.q_value <= 0.05);
    let (right, wrong): (Vec<_>, Vec<_>) = discoveries.partition(|effect| is_planted(&effect.feature));
    let by_pairs = planted.iter().filter(|&&column| paired_t(&data, column) > T_AT_ONE_IN_THOUSAND).count();
    println!("{} found, and {} others; a paired t-test finds {by_pairs}", right.len(), wrong.len());
    assert!(by_pairs > 35 && right.len() >= by_pairs && wrong.len() <= 8);
}

#[test]
#[ignore = "needs the reference data"]
fn the_largest_peak_of_eley_and_geco_is_among_the_hits() {
    let desk = Desk::new();
    desk.run(&["run", &reference("data/gcms/eley_geco"), "-o", "out"]);
    let (features, effects) = (desk.csv("out/features.csv"), desk.csv("out/effects.csv"));
    let sizes = features.numbers("median_intensity");
    let largest = (0..sizes.len())
        .filter(|&row| sizes[row] > 0.0)
        .max_by(|&a, &b| sizes[a].total_cmp(&sizes[b]))
        .unwrap();
    let id = &*features.rows[largest][0];
    assert_eq!(effects.cell(id, "test"), "presence");
    assert!(effects.texts("feature")[..15].contains(&id));
    assert!(desk.text("out/report.html").contains("The strongest features that one group lacks"));
}
