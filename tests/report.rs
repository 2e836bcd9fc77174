//! The report, its figures, and the view of a run.

use crate::browser::every_figure;
use crate::support::Desk;

const MARKUP: &str = "<img src=x onerror=alert(1)>{{7*7}}%{x}</script>";

/// A table of 30 features in 24 samples, whose first sample, class and feature are named like markup.
fn marked_up_study() -> Desk {
    let desk = Desk::new();
    let name =
        |what: &str, at: usize| if at == 0 { format!("{what}{MARKUP}") } else { format!("{what}{at}") };
    let mut table = format!("sample,{}\n", (0..30).map(|at| name("F", at)).collect::<Vec<_>>().join(","));
    let mut sheet = "sample,sample_type,class,batch,run_order\n".to_owned();
    for row in 0..24 {
        let is_pool = row % 3 == 2;
        let noise = |column: usize| {
            ((row * 31 + column * 17).pow(2) % 101) as f64 / if is_pool { 2000.0 } else { 200.0 }
        };
        let values = (0..30).map(|column| (1000.0 * (column + 1) as f64 * (1.0 + noise(column))).to_string());
        table += &format!("{},{}\n", name("S", row), values.collect::<Vec<_>>().join(","));
        let (kind, class) = if is_pool { ("pool", String::new()) } else { ("study", name("C", row % 2)) };
        sheet += &format!("{},{kind},{class},{},{}\n", name("S", row), row / 12 + 1, row + 1);
    }
    desk.write("in/table.csv", table);
    desk.write("in/samples.csv", sheet);
    desk.run(&["run", "in", "-o", "out"]);
    desk
}

#[test]
fn the_page_is_rebuilt_the_same_or_abridged_or_through_a_template() {
    let desk = marked_up_study();
    let page = desk.text("out/report.html");
    assert!(
        page.contains("24 of 24") && page.contains("<h2>Multivariate</h2>") && !page.contains("<img src=x")
    );
    desk.run(&["report", "out", "-o", "again.html"]);
    assert!(desk.text("again.html") == page);
    desk.run(&["report", "out/study.eluate", "--abridged", "-o", "short.html"]);
    assert!(page.contains("<h2>Selection</h2>") && !desk.text("short.html").contains("<h2>Selection</h2>"));

    desk.write("own.html", "{{ title }}: {{ study.summary.samples.kept }}");
    desk.run(&["report", "out", "--template", "own.html", "--title", "A & B", "-o", "own-page.html"]);
    assert_eq!(desk.text("own-page.html"), "A &amp; B: 24");
    desk.write("own.html", "\n{% if %}");
    desk.refuse(&["report", "out", "--template", "own.html"], &["own.html", "line 2"]);
    desk.refuse(&["report", "out", "-o", "in/table.csv"], &["table.csv", "not a page"]);

    desk.run(&["run", "in", "--no-report", "-o", "bare"]);
    assert!(!desk.path("bare/report.html").exists());
    let verdict = &desk.json("bare/summary.json")["verdict"];
    assert_eq!(verdict["samples"]["kept"], desk.csv("bare/intensities.csv").rows.len());
    desk.run(&["report", "bare"]);
    let headline = format!("<h2>{}</h2>", verdict["headline"].as_str().unwrap());
    assert!(desk.text("bare/report.html").contains(&headline), "{headline}");
}

#[test]
fn excluded_samples_can_be_left_out_of_the_figures() {
    let desk = marked_up_study();
    desk.run(&["run", "in", "--set", "exclude_samples.names=S13", "-o", "out"]);
    let layout = |options: &[&str]| {
        desk.run(&[&["report", "out", "--figures", "figures"], options].concat());
        desk.text("figures/layout.svg")
    };
    assert!(layout(&[]).contains("Excluded") && !layout(&["--without-excluded"]).contains("Excluded"));
}

#[test]
fn steps_that_lack_one_thing_are_one_problem_and_idle_ones_are_not_listed() {
    let desk = Desk::new();
    desk.write("table.csv", "feature,mz,a,b,c\nF,100,1,2,3\nG,200,4,5,7\n");
    let outcome = desk.run(&["run", "table.csv", "-o", "out"]);
    let said = outcome.stdout;
    assert!(
        said.contains("  normalise") && !said.contains("identify") && !said.contains("no_type"),
        "{said}"
    );
    assert_eq!(outcome.stderr.matches("no pooled QCs").count(), 1, "{}", outcome.stderr);
    let page = desk.text("out/report.html");
    assert!(page.contains("sample_type <code>pool</code>"));
    assert!(
        page.contains("The steps correct, rsd and d_ratio were skipped") && page.contains("Features by m")
    );
}

#[test]
fn the_total_intensity_can_be_coloured_by_detector_voltage() {
    let desk = marked_up_study();
    let sheet = desk.text("in/samples.csv");
    let voltage = |at: usize| if at == 0 { "Detector".into() } else { (2000 + 10 * at).to_string() };
    desk.write(
        "in/samples.csv",
        sheet.lines().enumerate().map(|(at, row)| format!("{row},{}\n", voltage(at))).collect::<String>(),
    );
    desk.run(&["run", "in", "--no-report", "-o", "out"]);
    desk.run(&["report", "out", "--figures", "svg"]);
    assert!(
        [">2010<", ">2240<", ">Detector<"]
            .iter()
            .all(|label| desk.text("svg/total-by-detector.svg").contains(label))
    );
}

#[test]
fn figures_are_written_without_a_browser() {
    let desk = marked_up_study();
    desk.run(&["report", "out", "--figures", "svg"]);
    assert!(desk.text("svg/layout.svg").contains("&lt;img") && !desk.text("svg/layout.svg").contains("<img"));
    desk.run(&["report", "out", "--abridged", "--figures", "png", "--format", "png", "--size", "800x500"]);
    let picture = std::fs::read(desk.path("png/scree.png")).unwrap();
    assert_eq!((&picture[1..4], &picture[16..24]), (&b"PNG"[..], &[0, 0, 3, 32, 0, 0, 1, 244][..]));
}

#[test]
#[ignore = "needs Chromium"]
fn names_like_markup_stay_text_in_the_browser() {
    let desk = marked_up_study();
    let seen = every_figure(&desk, "out/report.html");
    assert!(seen["hover"].as_str().unwrap().contains(&format!("S{MARKUP}")), "{}", seen["hover"]);
    assert!(seen["labels"].as_array().unwrap().contains(&format!("C{MARKUP}").into()));
    assert!(seen["text"].as_str().unwrap().contains(&format!("F{MARKUP}")));
}

#[test]
#[ignore = "needs Chromium"]
fn the_demos_report_and_the_view_of_a_run_work_in_the_browser() {
    let desk = Desk::new();
    desk.run(&["demo", "-o", "demo"]);
    assert!(desk.text("demo/report.html").len() < 10_000_000);
    let seen = every_figure(&desk, "demo/report.html");
    assert!(seen["figures"].as_u64().unwrap() > 30 && seen["changed"] == true);

    let desk = Desk::with_runs();
    desk.run(&["run", "runs", "--until", "extract", "-o", "out"]);
    desk.run(&[
        "view",
        "runs/QC_01.mzML",
        "--mz",
        desk.csv("out/features.csv").texts("mz")[0],
        "-o",
        "view.html",
    ]);
    let seen = every_figure(&desk, "view.html");
    assert!(seen["figures"] == 3 && seen["changed"] == true);
}

#[test]
fn spiked_standards_are_followed_in_the_report() {
    let desk = Desk::with_runs();
    desk.run(&["run", "runs", "--until", "extract", "-o", "out"]);
    let features = desk.csv("out/features.csv");
    let heights = features.numbers("height");
    let top = (0..heights.len()).max_by(|&a, &b| heights[a].total_cmp(&heights[b])).unwrap();
    desk.write(
        "list.csv",
        format!("name,mz,rt\nspike,{},{}\n", features.texts("mz")[top], features.texts("rt")[top]),
    );
    desk.run(&["run", "runs", "--set", "standards.targets=list.csv", "-o", "out"]);
    assert_eq!(desk.csv("out/standards.csv").cell("spike", "found"), "3");
    assert!(desk.text("out/report.html").contains("spike: area"));
}

#[test]
fn summed_scores_and_violins_are_drawn() {
    let desk = marked_up_study();
    desk.run(&["report", "out", "--figures", "figures"]);
    assert!(desk.text("figures/outliers-summed.svg").contains(">percentile<"));
    let violins = desk.text("figures/total-spread-as-extracted.svg");
    assert!(["Study, batch 1", "Study, batch 2", "Pooled QC"].iter().all(|name| violins.contains(name)));
}
