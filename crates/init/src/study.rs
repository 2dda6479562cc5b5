//! Writes the study: its dates, its tables and what was not used.

use std::path::Path;

use persontime_study::{CodeSystem, FORMAT};

use crate::page::{Page, list, quoted};
use crate::period::{self, Reading};
use crate::source::{Choice, Found, Source};
use crate::{Draft, examples};

/// `way` leads from the study file to the folder.
pub(crate) fn write(found: Found, way: &Path) -> Draft {
    let Found { layout, sources, unused } = found;
    let readings: Vec<_> = sources.iter().map(period::readings).collect();
    let sources: Vec<_> = sources.into_iter().zip(readings).collect();
    let mut page = Page::default();
    page.comment("Drafted by `persontime init`. Read each guess below, and then try `persontime check` on this file.");
    page.line(&format!("format = {FORMAT}\n\n[study]"));
    let period = period::period(&sources);
    page.guess(&format!("{} Narrow them to the time for which the data is complete.", period.reason));
    page.line(&format!("start = {}\nend = {}", period.start, period.end));
    match &layout {
        Some(layout) => by_layout(&mut page, layout, way, &sources),
        None => {
            for (source, readings) in &sources {
                let is_alone = sources.iter().filter(|(other, _)| other.name == source.name).count() == 1;
                table(&mut page, source, way, is_alone);
                readings.iter().for_each(|reading| doubt(&mut page, source, reading, ""));
            }
        }
    }
    examples::write(&mut page, &sources.iter().map(|(source, _)| source).collect::<Vec<_>>());
    if !unused.is_empty() {
        page.line("\n# Not used:");
        unused.iter().for_each(|(name, reason)| page.comment(&format!("{name}: {reason}")));
    }
    let tables = sources.into_iter().map(|(source, _)| (source.name, source.paths)).collect();
    Draft { text: page.text, layout, tables, unused, guesses: page.guesses, questions: page.questions }
}

fn by_layout(page: &mut Page, layout: &str, way: &Path, sources: &[(Source, Vec<Reading>)]) {
    page.line("\n[source]");
    page.guess("the files and their columns fit this layout. A [tables.NAME] section overrides any of its settings.");
    let path = if way.as_os_str().is_empty() { ".".into() } else { way.to_string_lossy() };
    page.line(&format!("layout = {}\npath = {}", quoted(layout), quoted(&path)));
    for (source, readings) in sources {
        let place = format!(" under [tables.{}]", source.name);
        readings.iter().for_each(|reading| doubt(page, source, reading, &place));
    }
}

fn table(page: &mut Page, source: &Source, way: &Path, is_alone: bool) {
    let name = &source.name;
    page.line(&if is_alone { format!("\n[tables.{name}]") } else { format!("\n[[tables.{name}]]") });
    let several =
        if is_alone { "" } else { " The sources of a table are added up, so remove any that repeats another." };
    page.guess(&format!("taken for `{name}` by its name and columns. Every row is read; `where` picks some.{several}"));
    page.line(&format!("path = {}", quoted(&way.join(source.paths.concat()).to_string_lossy())));
    for choice in &source.choices {
        column(page, source, choice);
    }
    if source.code_system != CodeSystem::Text {
        page.guess(
            "the codes look like NDCs. Use \"ndc11\" if 10 digits mean a lost zero, or \"text\" if they are no NDCs.",
        );
        page.line("code_system = \"ndc\"");
    }
}

fn column(page: &mut Page, source: &Source, choice: &Choice) {
    let Choice { ours, theirs, others } = choice;
    if !theirs.concat().eq_ignore_ascii_case(ours) {
        let rule = match ours.as_str() {
            "code" if theirs.len() > 1 => {
                " A code in any of them counts; keep only the first for a principal diagnosis."
            }
            "months" => " A count does not say which months were covered.",
            "year" if !source.has("month") && !source.has("months") => " Each row enrolls for its whole year.",
            _ => "",
        };
        let others = if others.is_empty() {
            "no other column fits".to_owned()
        } else {
            format!("or else {}", others.join(", "))
        };
        page.guess(&format!("by name; {others}.{rule}"));
    }
    let value = if let [only] = theirs.as_slice() { quoted(only) } else { list(theirs) };
    page.line(&format!("columns.{ours} = {value}"));
}

/// Offers each setting that reads the column, commented out. `place` says where it goes, if not here.
fn doubt(page: &mut Page, source: &Source, reading: &Reading, place: &str) {
    let Some(doubt) = &reading.doubt else { return };
    let (Reading { ours, theirs, .. }, paths) = (reading, source.paths.join(", "));
    if doubt.formats.is_empty() {
        return page.ask(format!("`{theirs}` of {paths} could not be read as `{ours}`: {}", doubt.error));
    }
    page.ask(format!(
        "The dates in `{theirs}` of {paths} are ambiguous. The study will not run until you choose one of its \
         `date_format.{ours}` lines and uncomment it{place}."
    ));
    for (format, first, last) in &doubt.formats {
        page.line(&format!("# date_format.{ours} = \"{format}\"  # gives {first} to {last}"));
    }
}
