//! The pages, driven in Chromium by the scripts in `browser/`.

mod features;
mod reviewing;
mod spectra;

use std::process::Command;

use eluate::simulate::{LcmsDesign, LcmsStudy};
use serde_json::{Value as Json, json};

use crate::support::Desk;

/// Opens a page and runs `script` in it, which finds `given` as `GIVEN`. Gives what the script saw.
///
/// Fails if the page had an error or asked the network for anything.
fn drive(desk: &Desk, page: &str, script: &str, given: Json) -> Json {
    let given = given.to_string().replace('<', "\\u003c");
    let probe =
        format!("<script>const GIVEN = {given};\n{}{script}</script>", include_str!("browser/driver.js"));
    desk.write("probed.html", desk.text(page).replacen("<title>", &format!("{probe}<title>"), 1));
    let is_root = Command::new("id").arg("-u").output().is_ok_and(|id| id.stdout.trim_ascii() == b"0");
    let profile = tempfile::tempdir().unwrap();
    let output = Command::new(std::env::var("ELUATE_TEST_BROWSER").unwrap_or("chromium".into()))
        .args(["--headless", "--disable-gpu", "--disable-quic", "--no-first-run", "--disable-sync"])
        .args(["--disable-background-networking", "--disable-component-update"])
        .args(["--window-size=1300,900", "--virtual-time-budget=600000", "--dump-dom"])
        .args(is_root.then_some("--no-sandbox"))
        .arg(format!("--user-data-dir={}", profile.path().display()))
        .arg(desk.path("probed.html"))
        .output()
        .expect("install chromium, or name a browser in ELUATE_TEST_BROWSER");
    let dom = String::from_utf8_lossy(&output.stdout);
    let title = dom.split_once("<title>SEEN").expect("the page never became ready").1;
    let seen: Json = serde_json::from_slice(&percent_decoded(title.split_once('<').unwrap().0)).unwrap();
    for nothing in ["errors", "requests"] {
        assert_eq!(seen[nothing], json!([]), "{nothing}");
    }
    seen
}

fn percent_decoded(text: &str) -> Vec<u8> {
    let mut parts = text.split('%');
    let mut bytes = parts.next().unwrap().as_bytes().to_vec();
    for part in parts {
        bytes.push(u8::from_str_radix(&part[..2], 16).unwrap());
        bytes.extend(part[2..].bytes());
    }
    bytes
}

/// Draws every figure of a page, none of which may be blank, and gives what was seen.
pub fn every_figure(desk: &Desk, page: &str) -> Json {
    let seen = drive(desk, page, include_str!("browser/figures.js"), Json::Null);
    assert_eq!(seen["blank"], json!([]));
    seen
}

/// A desk with the runs of two classes that clearly differ in `runs`, and their result in `out`.
fn study_with_hits() -> Desk {
    let mut design = LcmsDesign::default();
    (design.compounds, design.samples, design.pools, design.run_seconds) = (40, 16, 10, 120.0);
    (design.class_fraction, design.class_fold, design.noise_points) = (0.3, 4.0, 30);
    design.contaminant_fraction = 0.15;
    let desk = Desk::new();
    LcmsStudy::new(&design).unwrap().write(&desk.path("runs"), &eluate::Silent).unwrap();
    desk.run(&["run", "runs", "-o", "out"]);
    desk
}

fn text(seen: &Json) -> &str {
    seen.as_str().unwrap_or_else(|| panic!("{seen} is no text"))
}

fn number(seen: &Json) -> f64 {
    seen.as_f64().unwrap_or_else(|| panic!("{seen} is no number"))
}

fn items(seen: &Json) -> &[Json] {
    seen.as_array().unwrap_or_else(|| panic!("{seen} is no list"))
}

fn texts(seen: &Json) -> Vec<&str> {
    items(seen).iter().map(text).collect()
}
