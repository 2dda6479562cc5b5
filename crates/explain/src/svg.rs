//! The timeline as an SVG that needs no other file.

use persontime_engine::{Ink, Story};
use unicode_width::UnicodeWidthStr;

use crate::axis::Axis;
use crate::escape::escape;
use crate::legend::{entries, look};
use crate::words::{shorten, total, wrap};

const WIDTH: f64 = 920.0;
const MARGIN: f64 = 24.0;
const ROW: f64 = 26.0;
const LINE: f64 = 18.0;
/// A generous width of one character, since the reader's font is not known.
const CHARACTER: f64 = 7.2;
const FAINT: &str = r##"fill="#566170""##;
const BOLD: &str = r#"font-weight="600""#;

/// The picture, the boundaries and the totals as one image.
pub fn svg(story: &Story) -> String {
    let mut page = Page { body: String::new(), y: MARGIN };
    page.paragraph(MARGIN, &story.title, r#"font-size="16" font-weight="600""#, 90);
    story.out.iter().for_each(|out| page.paragraph(MARGIN, out, "", 120));
    if !story.tracks.is_empty() {
        page.tracks(story);
        page.legend(story);
    }
    for notes in story.notes.chunk_by(|a, b| a.0 == b.0) {
        page.text(MARGIN, page.y + LINE, &notes[0].0.to_string(), FAINT);
        notes.iter().for_each(|(_, note)| page.paragraph(MARGIN + 92.0, note, "", 108));
    }
    page.y += LINE / 2.0;
    story.totals.iter().for_each(|it| page.paragraph(MARGIN, &total(it), BOLD, 110));
    format!(
        r##"<svg xmlns="http://www.w3.org/2000/svg" role="img" width="{WIDTH}" height="{0}" viewBox="0 0 {WIDTH} {0}" font-family="system-ui, Helvetica, Arial, sans-serif" font-size="13" fill="#1b2430">
<title>{1}</title>
<rect width="100%" height="100%" fill="#ffffff"/>
{2}</svg>
"##,
        page.y + MARGIN,
        escape(&story.title),
        page.body
    )
}

/// An image that grows downwards.
struct Page {
    body: String,
    /// How far down it is filled.
    y: f64,
}

impl Page {
    fn text(&mut self, x: f64, y: f64, text: &str, style: &str) {
        self.body += &format!("<text x=\"{x:.1}\" y=\"{y}\" {style}>{}</text>\n", escape(text));
    }

    fn paragraph(&mut self, x: f64, text: &str, style: &str, characters: usize) {
        for line in wrap(text, characters) {
            self.y += LINE;
            self.text(x, self.y, &line, style);
        }
    }

    fn tracks(&mut self, story: &Story) {
        let labels: Vec<_> = story.tracks.iter().map(|track| shorten(&track.label, 32)).collect();
        let left = MARGIN + 12.0 + CHARACTER * labels.iter().map(|label| label.width()).max().unwrap_or(0) as f64;
        let axis = Axis { window: story.window, width: (WIDTH - MARGIN - left) as usize };
        self.y += LINE;
        for (place, label) in axis.ticks(12 * CHARACTER as usize) {
            let (x, height) = (left + place, LINE + ROW * labels.len() as f64);
            self.body += &format!("<path d=\"M{x:.1} {}v{height}\" stroke=\"#d9dee4\"/>\n", self.y);
            self.text(x + 4.0, self.y + 11.0, &label, FAINT);
        }
        self.y += LINE;
        for (track, label) in story.tracks.iter().zip(&labels) {
            let middle = self.y + ROW / 2.0;
            self.text(MARGIN, middle + 4.0, label, "");
            for &(ink, span) in &track.strokes {
                let start = axis.place(span.start);
                self.stroke(ink, left + start, middle, axis.place(span.stop) - start);
            }
            self.y += ROW;
        }
    }

    /// A bar from `x` on, or for a single day's mark a symbol in its middle.
    fn stroke(&mut self, ink: Ink, x: f64, y: f64, width: f64) {
        let (centre, outline) = (x + width / 2.0, r##"stroke="#1b2430""##);
        let shape = match ink {
            Ink::Fill => format!(r#"path d="M{centre:.1} {}l-4 -7h8z""#, y - 5.0),
            Ink::Record => format!(r#"circle cx="{centre:.1}" cy="{y}" r="4" {outline}"#),
            Ink::Event => format!(r#"path d="M{centre:.1} {}l7 8l-7 8l-7 -8z" {outline}"#, y - 8.0),
            _ => format!(r#"rect x="{x:.1}" y="{}" width="{:.1}" height="12""#, y - 6.0, width.max(1.0)),
        };
        self.body += &format!("<{shape} fill=\"{}\"/>\n", look(ink).colour);
    }

    fn legend(&mut self, story: &Story) {
        let mut x = MARGIN;
        self.y += ROW;
        for ink in entries(story) {
            let name = look(ink).name;
            let width = 32.0 + CHARACTER * name.len() as f64;
            if x + width > WIDTH - MARGIN {
                (x, self.y) = (MARGIN, self.y + ROW);
            }
            self.stroke(ink, x, self.y + if ink == Ink::Fill { 4.0 } else { -4.0 }, 14.0);
            self.text(x + 19.0, self.y, name, FAINT);
            x += width;
        }
        self.y += LINE;
    }
}
