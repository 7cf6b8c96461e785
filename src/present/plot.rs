//! Draws each observer of a simulation against time, with its band.

use askama::Template;

use super::markup::rendered;
use crate::analysis::simulate::{Estimate, ObserverFigures, Simulation};
use crate::diagnostic::counted;

const WIDTH: f64 = 760.0;
const HEADING: f64 = 36.0;
const PANEL: f64 = 200.0;
/// The margins of a panel round its curve.
const LEFT: f64 = 80.0;
const RIGHT: f64 = 30.0;
const TOP: f64 = 30.0;
const BOTTOM: f64 = 36.0;

/// The values from `low` to `high`, drawn from `start` to `end`.
struct Axis {
    low: f64,
    high: f64,
    start: f64,
    end: f64,
    /// Between two ticks.
    step: f64,
}

struct Tick {
    place: f64,
    label: String,
}

/// 1, 2 or 5 times a power of ten, that divides a length into at most `most` parts.
fn round_step(length: f64, most: f64) -> f64 {
    let power = libm::exp10((length / most).log10().floor());
    [1.0, 2.0, 5.0].into_iter().map(|factor| factor * power).find(|step| length / step <= most).unwrap_or(10.0 * power)
}

impl Axis {
    fn place(&self, value: f64) -> f64 {
        self.start + (self.end - self.start) * (value - self.low) / (self.high - self.low)
    }

    /// The multiples of its step.
    fn ticks(&self) -> Vec<Tick> {
        let step = self.step;
        let values = (0..20).map(|count| ((self.low / step - 1e-9).ceil() + f64::from(count)) * step);
        let tick = |value: f64| {
            let value = format!("{value:.9e}").parse().unwrap_or(value) + 0.0;
            let label =
                if value == 0.0 || (1e-4..1e6).contains(&step) { value.to_string() } else { format!("{value:e}") };
            Tick { place: self.place(value), label }
        };
        values.take_while(|&value| value <= self.high + step * 1e-9).map(tick).collect()
    }
}

/// The curve of one observer.
struct Panel<'s> {
    observer: &'s ObserverFigures,
    mission_time: f64,
    values: Axis,
    dates: Axis,
}

impl<'s> Panel<'s> {
    fn new(observer: &'s ObserverFigures, mission_time: f64, top: f64) -> Self {
        let (low, high) = observer
            .curve
            .iter()
            .fold((0.0_f64, 0.0_f64), |(low, high), point| (low.min(point.low), high.max(point.high)));
        let high = if high > low { high } else { 1.0 };
        let step = round_step(high - low, 5.0);
        let (low, high) = ((low / step + 1e-9).floor() * step, (high / step - 1e-9).ceil() * step);
        let values = Axis { low, high, start: top + PANEL - BOTTOM, end: top + TOP, step };
        let last = if mission_time > 0.0 { mission_time } else { 1.0 };
        let dates = Axis { low: 0.0, high: last, start: LEFT, end: WIDTH - RIGHT, step: round_step(last, 10.0) };
        Panel { observer, mission_time, values, dates }
    }

    fn points(&self, value: fn(&Estimate) -> f64) -> Vec<String> {
        let last = self.observer.curve.len().max(2) - 1;
        let point = |(position, point): (usize, _)| {
            let date = self.mission_time * position as f64 / last as f64;
            format!("{:.1},{:.1}", self.dates.place(date), self.values.place(value(point)))
        };
        self.observer.curve.iter().enumerate().map(point).collect()
    }

    fn means(&self) -> String {
        self.points(|point| point.mean).join(" ")
    }

    fn band(&self) -> String {
        let lows = self.points(|point| point.low).into_iter().rev();
        Vec::from_iter(self.points(|point| point.high).into_iter().chain(lows)).join(" ")
    }
}

#[derive(Template)]
#[template(path = "plot.svg")]
struct Plot<'s> {
    title: String,
    height: f64,
    panels: Vec<Panel<'s>>,
}

impl Simulation {
    /// A picture of each observer against time, with its 95 % band. It is empty unless a plot was asked for.
    pub fn to_svg(&self) -> String {
        let observers = self.observers.iter().filter(|observer| !observer.curve.is_empty());
        let panel = |(observer, row)| Panel::new(observer, self.mission_time, HEADING + PANEL * f64::from(row));
        let (panels, warning) =
            (Vec::from_iter(observers.zip(0..).map(panel)), if self.interrupted { "Interrupted. " } else { "" });
        let runs = counted(self.runs as usize, "run");
        let title = format!("{warning}Means against time, with 95 % bands, from {runs} with the seed {}", self.seed);
        rendered(&Plot { title, height: HEADING + PANEL * panels.len() as f64, panels })
    }
}
