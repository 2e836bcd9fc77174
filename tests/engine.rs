//! The engine as a library, and the scale of the values.

use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

use eluate::io::Study;
use eluate::ndarray::array;
use eluate::pipeline::{Engine, Request, Sop};
use eluate::{
    Cancellation, Context, Dataset, Error, ErrorKind, Feature, Platform, Progress, Result, Sample, Scale,
    Silent, Step, qc,
};
use serde::{Deserialize, Serialize};

use crate::support::Desk;

#[derive(Default, Serialize, Deserialize)]
struct Multiply {
    by: f64,
}

impl Step for Multiply {
    const KIND: &str = "multiply";
    const ABOUT: &str = "Multiply every value";
    type Output = ();

    fn run(&self, data: &mut Dataset, _: &Context) -> Result<()> {
        data.values_mut().mapv_inplace(|value| value * self.by);
        Ok(())
    }

    fn method(&self, _: &(), _: &Dataset) -> String {
        format!("Values were multiplied by {}.", self.by)
    }
}

fn pools() -> Dataset {
    let (samples, features) = (["a", "b", "c"].map(Sample::pool), ["steady", "noisy"].map(Feature::new));
    Dataset::new(
        Platform::Table,
        samples.into(),
        features.into(),
        array![[90.0, 10.0], [100.0, 100.0], [110.0, 40.0]],
    )
    .unwrap()
}

#[test]
fn an_sop_gives_the_same_in_memory_as_on_files() {
    let (desk, engine) = (Desk::with_runs(), Engine::new());
    let study = engine.run(&Request::new([desk.path("runs")]), &Silent).unwrap();
    let mut data = study.extracted.clone();
    let used = engine.apply(&Sop::load("lcms").unwrap(), &mut data, &Silent).unwrap();
    assert_eq!(data.values().mapv(f64::to_bits), study.curated.values().mapv(f64::to_bits));
    assert_eq!(
        (data.kept_columns(), data.history()),
        (study.curated.kept_columns(), study.curated.history())
    );
    let from_group = |text: &str| text.split_once("name = \"group\"").unwrap().1.to_owned();
    assert_eq!(from_group(&used.to_toml().unwrap()), from_group(&study.sop));
}

#[test]
fn a_direct_call_is_recorded_with_its_limits_and_its_sentence() {
    let mut data = pools();
    qc::filter_rsd(&mut data, &qc::RsdFilter::default()).unwrap();
    let [record] = data.history() else { panic!("{:?}", data.history()) };
    assert_eq!((&*record.kind, record.parameters["max"].as_f64(), record.features), ("rsd", Some(30.0), 1));
    assert_eq!(record.method, "Features were kept if their RSD in the pooled QCs was at most 30%.");
}

#[test]
fn a_step_from_outside_runs_in_a_request_and_its_result_opens_without_it() {
    let (desk, mut engine) = (Desk::new(), Engine::new());
    desk.write("table.csv", "sample,F1,F2\na,10,20\nb,11,19\n");
    let text = "[[step]]\nname = 'multiply'\nby = 2";
    assert!(engine.parse_sop(text, "own").unwrap_err().to_string().contains("no kind of step called"));
    engine.register_step::<Multiply>().unwrap();
    assert!(engine.register_step::<Multiply>().is_err());
    let mut sop = engine.parse_sop(text, "own").unwrap();
    sop.push("again", &Multiply { by: 5.0 }).unwrap();
    let study = engine.run(&Request::new([desk.path("table.csv")]).with_sop(sop), &Silent).unwrap();
    assert_eq!(study.curated.values()[[0, 0]], 100.0);

    let folder = eluate::io::OutputFolder::begin(desk.path("out")).unwrap();
    eluate::pipeline::write(&study, &folder).unwrap();
    folder.commit().unwrap();
    desk.run(&["report", "out"]);
    assert!(
        desk.text("out/report.html").contains("Values were multiplied by 2. Values were multiplied by 5.")
    );
    desk.refuse(&["run", "out", "-o", "again"], &["multiply"]);
    desk.run(&["run", "out", "--sop", "table", "--no-report", "-o", "again"]);
}

#[test]
fn a_failed_or_cancelled_sop_leaves_the_dataset_as_it_was() {
    let (engine, mut data, cancellation) = (Engine::new(), pools(), Cancellation::default());
    let sop =
        engine.parse_sop("step = [{ name = 'transform' }, { name = 'normalise' }]", "backwards").unwrap();
    assert!(engine.apply(&sop, &mut data, &cancellation).unwrap_err().to_string().contains("step normalise"));
    cancellation.cancel();
    assert_eq!(engine.apply(&sop, &mut data, &cancellation).unwrap_err().kind(), ErrorKind::Cancelled);
    assert_eq!((data.values()[[0, 0]], data.scale(), data.history().len()), (90.0, Scale::Raw, 0));
}

#[test]
fn a_run_stops_between_files_even_if_bad_ones_are_skipped() {
    struct AfterOneFile(AtomicUsize);
    impl Progress for AfterOneFile {
        fn begin(&self, _: &str, _: usize) {}
        fn advance(&self, _: &str) {
            self.0.fetch_add(1, Relaxed);
        }
        fn go_on(&self) -> Result<()> {
            if self.0.load(Relaxed) > 0 { Err(Error::cancelled()) } else { Ok(()) }
        }
    }
    let (desk, progress) = (Desk::with_runs(), AfterOneFile(AtomicUsize::new(0)));
    let mut request = Request::new([desk.path("runs")]);
    request.settings.push("extract.skip_bad_files=true".into());
    assert_eq!(Engine::new().run(&request, &progress).unwrap_err().kind(), ErrorKind::Cancelled);
    // Five runs are passed over twice.
    assert!(progress.0.load(Relaxed) <= 5);
}

#[test]
fn a_merge_keeps_the_scale_and_refuses_to_mix_logarithms_with_raw_values() {
    let desk = Desk::new();
    for (name, logged) in [("one", true), ("two", true), ("raw", false)] {
        let rows = (0..6).map(|at| format!("{name}{at},{},{}\n", (1000 + at) * (1 + at % 2 * 3), 500 + at));
        desk.write(&format!("in_{name}/table.csv"), format!("sample,F1,F2\n{}", rows.collect::<String>()));
        let sheet = (0..6).map(|at| format!("{name}{at},study,{}\n", ["control", "case"][at % 2]));
        desk.write(
            &format!("in_{name}/samples.csv"),
            format!("sample,sample_type,class\n{}", sheet.collect::<String>()),
        );
        let transform = format!("transform.enabled={logged}");
        desk.run(&[
            "run",
            &format!("in_{name}"),
            "--set",
            &transform,
            "--set",
            "normalise.method=none",
            "--no-report",
            "-o",
            name,
        ]);
    }
    desk.refuse(
        &["merge", "one", "raw", "--as-curated", "-o", "mixed"],
        &["logarithms to base 10", "raw values"],
    );
    desk.run(&["merge", "one", "two", "--as-curated", "--no-report", "-o", "both"]);
    assert_eq!(
        Study::read(desk.path("both/study.eluate")).unwrap().extracted.scale(),
        Scale::Logarithm { base: 10.0 }
    );
    desk.write("compare.toml", "[[step]]\nname = 'compare'\n");
    desk.run(&["run", "both", "--sop", "compare.toml", "--no-report", "-o", "compared"]);
    let statistics = desk.csv("compared/statistics.csv");
    assert!(statistics.numbers("fold_change")[0].is_nan());
    assert!((statistics.numbers("difference")[0] - 4f64.log10()).abs() < 0.001);
}
