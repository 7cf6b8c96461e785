//! Draws each observer of a simulation against time, with its band.

use std::fmt::Write;

use super::svg::escaped;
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

    /// The multiples of a step, each with its place and its label.
    fn ticks(&self, step: f64) -> impl Iterator<Item = (f64, String)> {
        let values = (0..20).map(move |count| ((self.low / step - 1e-9).ceil() + f64::from(count)) * step);
        values.take_while(move |&value| value <= self.high + step * 1e-9).map(move |value| {
            let value = format!("{value:.9e}").parse().unwrap_or(value) + 0.0;
            (
                self.place(value),
                if value == 0.0 || (1e-4..1e6).contains(&step) { value.to_string() } else { format!("{value:e}") },
            )
        })
    }
}

fn panel(out: &mut String, observer: &ObserverFigures, mission_time: f64, top: f64) {
    let (low, high) =
        observer.curve.iter().fold((0.0_f64, 0.0_f64), |(low, high), point| (low.min(point.low), high.max(point.high)));
    let high = if high > low { high } else { 1.0 };
    let step = round_step(high - low, 5.0);
    let (low, high) = ((low / step + 1e-9).floor() * step, (high / step - 1e-9).ceil() * step);
    let values = Axis { low, high, start: top + PANEL - BOTTOM, end: top + TOP };
    let dates =
        Axis { low: 0.0, high: if mission_time > 0.0 { mission_time } else { 1.0 }, start: LEFT, end: WIDTH - RIGHT };
    let what = if observer.ever.is_some() { "probability that it holds" } else { "mean value" };
    _ = writeln!(
        out,
        "<text x=\"{LEFT}\" y=\"{}\"><tspan font-weight=\"bold\">{}</tspan><tspan dx=\"10\" fill=\"#555\">{what}</tspan></text>",
        top + TOP - 10.0,
        escaped(&observer.name)
    );
    for (y, label) in values.ticks(step) {
        _ = writeln!(out, "<path d=\"M{LEFT},{y:.1}H{}\" stroke=\"#ddd\"/>", dates.end);
        _ = writeln!(out, "<text x=\"{}\" y=\"{:.1}\" text-anchor=\"end\">{label}</text>", LEFT - 8.0, y + 4.0);
    }
    for (x, label) in dates.ticks(round_step(dates.high, 10.0)) {
        _ = writeln!(out, "<path d=\"M{x:.1},{}v4\" stroke=\"#888\"/>", values.start);
        _ = writeln!(out, "<text x=\"{x:.1}\" y=\"{}\" text-anchor=\"middle\">{label}</text>", values.start + 18.0);
    }
    let last = observer.curve.len().max(2) - 1;
    let points = |value: fn(&Estimate) -> f64| {
        let point = |(position, point): (usize, _)| {
            format!(
                "{:.1},{:.1} ",
                dates.place(mission_time * position as f64 / last as f64),
                values.place(value(point))
            )
        };
        Vec::from_iter(observer.curve.iter().enumerate().map(point))
    };
    let band =
        String::from_iter(points(|point| point.high).into_iter().chain(points(|point| point.low).into_iter().rev()));
    _ = writeln!(out, "<polygon points=\"{}\" fill=\"#2166ac\" fill-opacity=\"0.25\"/>", band.trim_end());
    _ = writeln!(
        out,
        "<path d=\"M{LEFT},{}V{}H{}\" fill=\"none\" stroke=\"#888\"/>",
        values.end, values.start, dates.end
    );
    _ = writeln!(
        out,
        "<polyline points=\"{}\" fill=\"none\" stroke=\"#2166ac\" stroke-width=\"1.5\"/>",
        points(|point| point.mean).concat().trim_end()
    );
}

impl Simulation {
    /// A picture of each observer against time, with its 95 % band. It is empty unless a plot was asked for.
    pub fn to_svg(&self) -> String {
        let observers = Vec::from_iter(self.observers.iter().filter(|observer| !observer.curve.is_empty()));
        let (height, warning) =
            (HEADING + PANEL * observers.len() as f64, if self.interrupted { "Interrupted. " } else { "" });
        let title = format!(
            "{warning}Means against time, with 95 % bands, from {} with the seed {}",
            counted(self.runs as usize, "run"),
            self.seed
        );
        let mut out = format!(
            "<svg xmlns=\"http://www.w3.org/2000/svg\" width=\"{WIDTH}\" height=\"{height}\" viewBox=\"0 0 {WIDTH} {height}\""
        );
        _ = writeln!(out, " font-family=\"sans-serif\" font-size=\"12\">\n<title>{title}</title>");
        _ = writeln!(
            out,
            "<rect width=\"{WIDTH}\" height=\"{height}\" fill=\"#fff\"/>\n<text x=\"{LEFT}\" y=\"22\" font-size=\"14\">{title}</text>"
        );
        observers
            .iter()
            .zip(0..)
            .for_each(|(observer, row)| panel(&mut out, observer, self.mission_time, HEADING + PANEL * f64::from(row)));
        out + "</svg>\n"
    }
}
