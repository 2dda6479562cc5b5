//! The page: warnings, and crude rates for the study and each scenario.

use std::path::Path;

use persontime_engine::{DAYS_IN_A_YEAR, Error, Fault, Manifest, REPORT_MARK, STRATA, scenario_folder, thousands};
use persontime_stats::{Level, exact_poisson};

use crate::escape;
use crate::sums::{self, Counts};

const HEAD: &str = r#"<meta http-equiv="Content-Security-Policy" content="default-src 'none'; style-src 'unsafe-inline'; img-src data:">
<meta name="viewport" content="width=device-width, initial-scale=1"><link rel="icon" href="data:,">
<style>body{font:16px/1.5 Georgia,serif;max-width:60rem;margin:2rem auto;padding:0 1rem;overflow-wrap:break-word}
div{overflow-x:auto}table{font:14px system-ui,sans-serif;width:100%;border-collapse:collapse;border-block:2px solid}
th,td{padding:.4rem;text-align:right}thead{border-bottom:1px solid}th:nth-child(-n+2){text-align:left}
.warning{border-left:4px solid #e69f00;padding-left:1rem;white-space:pre-line}</style>"#;

/// The report of the result in `folder`, as one HTML page.
pub fn render(folder: &Path, manifest: &Manifest, scenarios: &[Manifest]) -> Result<String, Error> {
    let name = escape(manifest.study["study"]["name"].as_str().unwrap_or("Study"));
    let mut page = format!("<!doctype html><html lang=\"en\"><meta charset=\"utf-8\">{REPORT_MARK}{HEAD}");
    page += &format!("<title>{name}</title><h1>{name}</h1>{}", section(folder, manifest)?);
    for (name, scenario) in manifest.scenarios.iter().zip(scenarios) {
        let fault = || Error { fault: Fault::Data, message: format!("{name:?} is not the name of a scenario") };
        let folder = scenario_folder(folder, name).ok_or_else(fault)?;
        page += &format!("<h2>Scenario: {}</h2>{}", escape(name), section(&folder, scenario)?);
    }
    Ok(page + "</html>\n")
}

fn section(folder: &Path, manifest: &Manifest) -> Result<String, Error> {
    let warning = |text: &String| format!("<p class=\"warning\"><b>Warning:</b> {}</p>", escape(text));
    let mut html: String = manifest.warnings.iter().map(warning).collect();
    if !manifest.outputs.iter().any(|output| output.file == STRATA) {
        return Ok(html);
    }
    let mut columns = vec!["arm"];
    match &manifest.study["exposure"] {
        serde_json::Value::Object(named) => columns.extend(named.keys().map(String::as_str)),
        list => columns.extend(list.as_array().into_iter().flatten().filter_map(|one| one["name"].as_str())),
    }
    let path = folder.join(STRATA);
    let sums = sums::read(&path, &columns)
        .map_err(|cause| Error { fault: Fault::Data, message: format!("cannot read {}: {cause}", path.display()) })?;
    html += "<p>Crude rates, adjusted for nothing, with exact Poisson 95% intervals.</p><div><table><thead><tr>\
             <th>Outcome<th>Exposure<th>Events<th>Person-years<th>Rate per 1,000 person-years<th>95% interval<tbody>";
    for (outcome, groups) in &sums {
        for (place, values) in groups {
            let column = place.map_or("", |place| columns[place]);
            html.extend(values.iter().map(|(value, counts)| row([outcome, column, value], *counts)));
        }
    }
    Ok(html + "</table></div>")
}

fn row(names: [&str; 3], [events, days]: Counts) -> String {
    let [outcome, column, value] = names.map(escape);
    let years = days / DAYS_IN_A_YEAR;
    let whole = |count: f64| if count.is_nan() { "hidden".to_owned() } else { thousands(count.round() as u64) };
    let per_1000 = |count: f64| format!("{:.2}", 1000.0 * count / years);
    let (rate, interval) = if outcome.is_empty() || days == 0.0 {
        Default::default()
    } else if (events + days).is_nan() {
        ("hidden".to_owned(), "hidden".to_owned())
    } else {
        let limits = exact_poisson(events, Level(0.95));
        (per_1000(events), format!("{} to {}", per_1000(limits.lower), per_1000(limits.upper)))
    };
    let label = if column.is_empty() { "All".to_owned() } else { format!("{column}: {value}") };
    let events = if outcome.is_empty() { String::new() } else { whole(events) };
    let years = if years < 100.0 { format!("{years:.2}") } else { whole(years) };
    format!(
        "<tr data-outcome=\"{outcome}\" data-column=\"{column}\" data-value=\"{value}\"><th>{outcome}<th>{label}\
         <td class=\"events\">{events}<td class=\"person-years\">{years}<td class=\"rate\">{rate}<td>{interval}\n"
    )
}
