//! `report.html`. A browser reads it in `scripts/checks`.

use crate::support::{Project, assert_says};

#[test]
fn the_report_can_be_skipped_and_written_later() {
    let project = Project::new();
    project.run().succeeds();
    let page = project.read("out/report.html");
    project.command(&["run", "study.toml", "--out", "out", "--no-report"]).succeeds();
    assert!(!project.path("out/report.html").exists());
    project.command(&["report", "out"]).succeeds();
    let table = |page: &str| page.split_once("<table").unwrap().1.split_once("</table>").unwrap().0.to_owned();
    assert_eq!(table(&project.read("out/report.html")), table(&page));
    project.command(&["report", "."]).fails(2, &["not a result"]);
}

#[test]
fn a_name_stays_text() {
    let project = Project::new();
    project.edit(r#""bleed""#, r#"'<b a="c">'"#).edit(r#""small""#, r#""<b>""#).run().succeeds();
    let page = project.read("out/report.html");
    assert_says(&page, &["&lt;b a=&quot;c&quot;&gt;"]);
    assert!(!page.contains("<b>") && !page.contains("<b a"));
}

#[test]
fn a_release_shows_no_small_count() {
    let project = Project::new();
    project.run().succeeds();
    assert_says(&project.read("out/report.html"), &[r#"class="events">1<"#]);
    project.command(&["release", "out", "--out", "share"]).succeeds();
    assert!(!project.read("share/report.html").contains(r#"class="events">1<"#));
}

#[test]
fn a_users_own_page_is_not_overwritten() {
    let project = Project::new();
    project.write("out/report.html", "mine").run().fails(2, &["report.html", "would be overwritten"]);
}
