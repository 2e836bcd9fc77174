//! A review, from the page to the tables and back.

use serde_json::json;

use super::{drive, number, study_with_hits, text, texts};

const NAME: &str = "=tryptophan <b>";
const COMMENT: &str = "clean, \"tall\"; 对照";

#[test]
#[ignore = "needs Chromium"]
fn a_review_survives_a_reload_and_reaches_the_tables() {
    let desk = study_with_hits();
    let given = json!({ "name": NAME, "comment": COMMENT });
    let seen = drive(&desk, "out/report.html", include_str!("review.js"), given);
    let [accepted, rejected, widened] = texts(&seen["features"])[..] else { panic!("{seen}") };
    assert_eq!((&seen["reopened"], &seen["file"]["name"]), (&json!(widened), &json!("review.csv")));

    desk.write("review.csv", text(&seen["file"]["text"]));
    let review = desk.csv("review.csv");
    assert_eq!(review.texts("action"), ["accept", "name", "comment", "reject", "bounds", "bounds"]);
    assert_eq!(review.texts("feature"), [accepted, accepted, accepted, rejected, widened, widened]);
    assert_eq!(review.texts("text")[1..3], [&format!("'{NAME}"), COMMENT]);
    assert_eq!(review.texts("sample")[4..], ["", text(&seen["run"])]);
    let (starts, ends) = (review.numbers("rt_start"), review.numbers("rt_end"));
    assert!((ends[4] - number(&seen["before"][1]) - 2.0).abs() < 0.1, "{ends:?} from {}", seen["before"]);
    assert!(starts[5] < number(&seen["ofRun"][0]) && ends[5] == number(&seen["ofRun"][1]));

    // A colleague's browser knows nothing until the file is loaded, and a faulty file loads nothing.
    assert_eq!(text(&seen["emptied"]).lines().count(), 1);
    let messages = texts(&seen["messages"]);
    assert!(messages[0].contains("was not loaded") && messages[0].contains("approve"), "{messages:?}");
    assert!(messages[1].starts_with("Loaded 7 edits. No feature here fits 1"), "{messages:?}");
    assert!(text(&seen["file"]["text"]).lines().all(|row| text(&seen["again"]).contains(row)));
    assert!([NAME, "accepted"].iter().all(|cell| texts(&seen["firstRow"]).contains(cell)));

    let told = desk.run(&["run", "runs", "--review", "review.csv", "-o", "reviewed"]).stderr;
    assert!(!told.contains("could not be applied"), "{told}");
    let features = desk.csv("reviewed/features.csv");
    assert_eq!((features.cell(accepted, "comment"), features.cell(rejected, "included")), (COMMENT, "false"));
    desk.run(&["run", "reviewed", "--until", "extract", "--no-report", "-o", "areas"]);
    // The bounds hold in the two blanks too, though those have no peak between them.
    let measured = eluate::numeric::finite(desk.csv("areas/intensities.csv").numbers(widened)).len();
    assert!(measured >= 26, "{measured}");
    assert_eq!(features.cell(widened, "reviewed_runs"), "28");

    let seen =
        drive(&desk, "reviewed/report.html", include_str!("applied.js"), json!({ "feature": rejected }));
    assert_eq!(
        (texts(&seen["remarks"]), text(&seen["isRejected"])),
        (vec!["From an earlier review: reject (applied)."], "true")
    );
    desk.write("second.csv", text(&seen["file"]["text"]));
    assert_eq!(desk.csv("second.csv").rows.len(), review.rows.len() + 1);
}
