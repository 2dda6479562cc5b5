//! Crowded little studies from a seed: few persons and few months, so that rules collide.

mod data;
mod designs;
mod scenarios;
mod study;

use std::ops::RangeInclusive;

use rand::seq::SliceRandom;
use rand::{RngExt, SeedableRng};
use rand_pcg::Pcg64;

use crate::Data;
use crate::model::{Scenario, Study};

/// A valid study and its data. One seed always gives the same.
pub fn example(seed: u64) -> (Study, Data) {
    let mut dice = Dice::new(seed);
    let codes = Codes::choose(&mut dice);
    let study = study::study(&mut dice, codes);
    let data = data::data(&mut dice, &study, codes);
    (study, data)
}

/// Valid scenarios for the study of [`example`] with this seed.
pub fn scenarios(seed: u64, study: &Study) -> Vec<Scenario> {
    let codes = Codes::choose(&mut Dice::new(seed));
    scenarios::scenarios(&mut Dice::new(seed.rotate_left(32) + 1), study, codes)
}

/// The codes of the data, and prefixes that take in some of them.
struct Codes {
    whole: [&'static str; 4],
    prefixes: [&'static str; 3],
}

impl Codes {
    fn choose(dice: &mut Dice) -> &'static Codes {
        if dice.chance(0.2) { &NUMERIC_CODES } else { &TEXT_CODES }
    }
}

const TEXT_CODES: Codes = Codes { whole: ["A10.1", "A10", "A2", "B7"], prefixes: ["A10*", "A*", "A10.1*"] };
const NUMERIC_CODES: Codes = Codes { whole: ["101", "10", "12", "27"], prefixes: ["10*", "1*", "101*"] };

/// Seeded choices.
pub struct Dice(Pcg64);

impl Dice {
    /// The same seed gives the same choices.
    pub fn new(seed: u64) -> Self {
        Dice(Pcg64::seed_from_u64(seed))
    }

    /// True with this probability.
    pub fn chance(&mut self, probability: f64) -> bool {
        self.0.random_bool(probability)
    }

    /// A number in the range.
    pub fn between(&mut self, range: RangeInclusive<i32>) -> i32 {
        self.0.random_range(range)
    }

    /// One of the choices.
    pub fn pick<T: Clone>(&mut self, choices: &[T]) -> T {
        choices[self.0.random_range(0..choices.len())].clone()
    }

    /// One of the choices with this probability, or else nothing.
    pub fn maybe<T: Clone>(&mut self, probability: f64, choices: &[T]) -> Option<T> {
        self.chance(probability).then(|| self.pick(choices))
    }

    /// Each of the choices with this probability, in any order.
    pub fn some<T: Clone>(&mut self, probability: f64, choices: &[T]) -> Vec<T> {
        let mut chosen: Vec<T> = choices.iter().filter(|_| self.chance(probability)).cloned().collect();
        chosen.shuffle(&mut self.0);
        chosen
    }

    /// A code in any of the spellings that mean the same. Numbers stay fit for an integer column.
    fn spell(&mut self, code: &str) -> String {
        if code.starts_with(|first: char| first.is_ascii_digit()) {
            return code.to_owned();
        }
        match self.between(0..=7) {
            0 => code.to_lowercase(),
            1 => code.replace('.', ""),
            2 => format!(" {code}  "),
            3 => format!("{}.{}", &code[..1], &code[1..]),
            _ => code.to_owned(),
        }
    }
}
