//! Times contenders that take turns.
//!
//! Load comes in bursts, and a short run finds a quiet gap more often than a long one. So a ratio is taken within
//! each round, and the median of those is given.

use crate::process;
use std::io;
use std::process::Command;

pub struct Contender(Vec<Command>);

/// The seconds that one contender took in each round.
pub struct Times(Vec<f64>);

impl Contender {
    /// Runs `command` once, and fails unless it prints `expected`.
    pub fn checked(command: Command, expected: &[u8]) -> io::Result<Contender> {
        Self::side_by_side(vec![command], expected)
    }

    /// What the commands print, one after another, must be `expected`.
    pub fn side_by_side(mut commands: Vec<Command>, expected: &[u8]) -> io::Result<Contender> {
        let outputs = commands.iter_mut().map(process::output).collect::<io::Result<Vec<_>>>()?;
        match outputs.concat() == expected {
            true => Ok(Contender(commands)),
            false => Err(io::Error::other(format!("the wrong bytes came from {commands:?}"))),
        }
    }
}

pub fn race<const N: usize>(rounds: usize, mut contenders: [Contender; N]) -> io::Result<[Times; N]> {
    let mut times = [const { Times(Vec::new()) }; N];
    for _ in 0..rounds {
        for (Contender(commands), Times(times)) in contenders.iter_mut().zip(&mut times) {
            times.push(process::time(commands)?.as_secs_f64());
        }
    }
    Ok(times)
}

impl Times {
    pub fn median(&self) -> f64 {
        quartiles(self.0.clone())[1]
    }

    /// For differences, which only the best times keep steady.
    pub fn best(&self) -> f64 {
        self.0.iter().copied().fold(f64::INFINITY, f64::min)
    }

    /// The quartiles of the ratio to `other`.
    pub fn over(&self, other: &Times) -> [f64; 3] {
        quartiles(self.0.iter().zip(&other.0).map(|(ours, theirs)| ours / theirs).collect())
    }
}

fn quartiles(mut samples: Vec<f64>) -> [f64; 3] {
    samples.sort_by(f64::total_cmp);
    [1, 2, 3].map(|quarter| samples[(samples.len() - 1) * quarter / 4])
}

pub fn show_ratio([low, median, high]: [f64; 3]) -> String {
    format!("{median:.2} ({low:.2} to {high:.2})")
}
