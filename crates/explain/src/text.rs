//! The timeline in characters.

use persontime_engine::{Story, Track};
use unicode_width::UnicodeWidthStr;

use crate::axis::Axis;
use crate::legend::{entries, look};
use crate::words::{shorten, total, wrap};

const NARROWEST: usize = 40;
/// A date and two spaces.
const DATE_WIDTH: usize = 12;

/// The picture, the boundaries and the totals, for a terminal of `width` columns.
pub fn text(story: &Story, width: usize) -> String {
    let width = width.max(NARROWEST);
    let sections = [
        [&story.title].into_iter().chain(&story.out).flat_map(|line| wrap(line, width)).collect(),
        picture(story, width),
        notes(story, width),
        story.totals.iter().flat_map(|it| wrap(&total(it), width)).collect(),
    ];
    sections.iter().filter(|lines| !lines.is_empty()).map(|lines| lines.join("\n")).collect::<Vec<_>>().join("\n\n")
}

fn picture(story: &Story, width: usize) -> Vec<String> {
    let labels: Vec<_> = story.tracks.iter().map(|track| shorten(&track.label, width / 3)).collect();
    let Some(margin) = labels.iter().map(|label| label.width() + 2).max() else { return Vec::new() };
    let days = story.window.days().count() as usize;
    let axis = Axis { window: story.window, width: days.min(width - margin) };
    let mut scale = String::new();
    for (place, label) in axis.ticks(DATE_WIDTH) {
        scale = format!("{scale:0$}|{label}", margin + place as usize);
    }
    let rows = story.tracks.iter().zip(&labels).map(|(track, label)| {
        format!("{label}{}{}", " ".repeat(margin - label.width()), row(track, axis)).trim_end().to_owned()
    });
    let mut lines: Vec<_> = [scale].into_iter().chain(rows).chain([String::new()]).collect();
    let mut legend = String::new();
    for look in entries(story).into_iter().map(look) {
        let entry = format!("{} {}", look.symbol, look.name);
        if legend.len() + entry.len() > width {
            lines.push(std::mem::take(&mut legend).trim_end().to_owned());
        }
        legend += &format!("{entry}   ");
    }
    lines.extend((!legend.is_empty()).then(|| legend.trim_end().to_owned()));
    let unit =
        if days == axis.width { "a day".to_owned() } else { format!("{:.1} days", days as f64 / axis.width as f64) };
    lines.extend(wrap(&format!("{} to {}; a column is {unit}.", story.window.start, story.window.last()), width));
    lines
}

/// A column shows the last stroke that has any of its days, so that no single day is lost.
fn row(track: &Track, axis: Axis) -> String {
    let mut cells = vec![' '; axis.width];
    for &(ink, span) in &track.strokes {
        cells[axis.place(span.start) as usize..=axis.place(span.last()) as usize].fill(look(ink).symbol);
    }
    cells.into_iter().collect()
}

fn notes(story: &Story, width: usize) -> Vec<String> {
    let days = story.notes.chunk_by(|a, b| a.0 == b.0).flat_map(|notes| {
        let lines = notes.iter().flat_map(|(_, note)| wrap(note, width - DATE_WIDTH - 2).into_iter().enumerate());
        lines.enumerate().map(|(at, (part, line))| {
            let date = if at == 0 { notes[0].0.to_string() } else { String::new() };
            format!("{date:DATE_WIDTH$}{}{line}", if part == 0 { "" } else { "  " })
        })
    });
    days.collect()
}
