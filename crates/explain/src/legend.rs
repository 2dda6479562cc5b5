//! How each kind of day looks, and what it is called.

use std::collections::BTreeSet;

use persontime_engine::{Ink, Story};

pub(crate) struct Look {
    pub(crate) name: &'static str,
    pub(crate) symbol: char,
    /// From the palette of Okabe and Ito, or a tint of it, so that colour blindness loses nothing.
    pub(crate) colour: &'static str,
}

pub(crate) fn look(ink: Ink) -> Look {
    let (name, symbol, colour) = match ink {
        Ink::Plain => ("yes", '=', "#8793a1"),
        Ink::Gap => ("bridged gap", '~', "#f0e442"),
        Ink::Grace => ("grace or extension", '.', "#cfe6f5"),
        Ink::Carried => ("carried over", '+', "#56b4e9"),
        Ink::Supply => ("supply", '#', "#0072b2"),
        Ink::Past => ("past", 'p', "#ddd6c8"),
        Ink::Recent => ("recent", 'r', "#f7dca0"),
        Ink::Lag => ("lag", 'l', "#cc79a7"),
        Ink::Exposed => ("exposed", 'x', "#e69f00"),
        Ink::AtRisk => ("at risk", '-', "#009e73"),
        Ink::Fill => ("fill", 'F', "#1b2430"),
        Ink::Record => ("not counted", 'o', "#ffffff"),
        Ink::Event => ("event", 'E', "#d55e00"),
    };
    Look { name, symbol, colour }
}

/// The kinds that the picture has and that a track's label does not explain.
pub(crate) fn entries(story: &Story) -> BTreeSet<Ink> {
    let inks = story.tracks.iter().flat_map(|track| &track.strokes).map(|(ink, _)| *ink);
    inks.filter(|ink| *ink != Ink::Plain).collect()
}
