//! `report.html`.

use super::Desk;

fn report(scenario: &str) -> String {
    let desk = Desk::with(scenario);
    desk.warnings();
    desk.read("out/report.html")
}

#[test]
fn the_page_has_labelled_plots_and_needs_no_other_file() {
    let page = report("duration_s = 2\n[[group]]\nline_m = [[0, 0], [1500, 0]]\ncount = 30");
    for label in [
        "Rate along the road",
        "Load along the road",
        "Rate over time",
        "Load over time",
        "Delivery ratio by distance",
        "Inter-reception time by distance",
        "Optimum",
        "Limit",
        "Rate (beacons/s)",
    ] {
        assert!(page.contains(&format!("\n{label}\n</text>")), "{label}");
    }
    for absent in ["src=", "href=", "url(", "<script", "NaN", "Nothing to show"] {
        assert!(!page.contains(absent), "{absent}");
    }
}

#[test]
fn text_from_the_scenario_stays_text() {
    let page = report(
        "title = '</title><script>&'\nduration_s = 1\n\
         [[group]]\nname = '<img onerror=\"x\">'\npositions_m = [[0, 0]]",
    );
    assert!(page.contains("<h1>&lt;/title&gt;&lt;script&gt;&amp;</h1>"));
    assert!(page.contains("<td>&lt;img onerror=&quot;x&quot;&gt;</td>"));
    assert!(!page.contains("<script") && !page.contains("<img"));
}

#[test]
fn an_empty_road_and_a_single_period_still_give_a_page() {
    let lone = "[[group]]\npositions_m = [[1e8, -1e8]]\n";
    let page = report(&format!("duration_s = 1\n{lone}arrive_s = 5"));
    assert!(page.contains("Nothing to show") && !page.contains("NaN"));
    let page = report(&format!("duration_s = 0.2\n{lone}"));
    assert!(page.contains("<circle") && !page.contains("NaN"));
}
