//! Adds up what the runs have observed.

use index_vec::IndexVec;

use super::delay::Ticks;
use super::rules::Rules;
use super::run::Recorder;
use super::statistics::Moments;
use crate::analysis::incremental::WatchId;
use crate::gts::Value;

/// The steps of a plot along the mission time.
pub const PLOT_STEPS: usize = 400;

/// What some runs give for one Boolean, one number, or one value of an enumerated observer.
#[derive(Clone, Default)]
pub struct Sums {
    pub at_end: Moments,
    pub ever: Moments,
    pub time_share: Moments,
    pub count: Moments,
    /// For each date of a plot, by how much the sum of the values and that of their squares change there.
    pub changes: Vec<[f64; 2]>,
}

#[derive(Clone, Default)]
pub struct Tally {
    pub runs: u64,
    pub firings: u64,
    pub series: Vec<Sums>,
}

impl Tally {
    pub fn new(series: usize, has_plot: bool) -> Self {
        let changes = vec![[0.0; 2]; if has_plot { PLOT_STEPS + 1 } else { 0 }];
        Tally { runs: 0, firings: 0, series: vec![Sums { changes, ..Sums::default() }; series] }
    }

    pub fn merge(&mut self, other: &Tally) {
        for (own, theirs) in self.series.iter_mut().zip(&other.series) {
            let pairs = [
                (&mut own.at_end, theirs.at_end),
                (&mut own.ever, theirs.ever),
                (&mut own.time_share, theirs.time_share),
                (&mut own.count, theirs.count),
            ];
            pairs.into_iter().for_each(|(own, theirs)| own.merge(self.runs, &theirs, other.runs));
            own.changes
                .as_flattened_mut()
                .iter_mut()
                .zip(theirs.changes.as_flattened())
                .for_each(|(own, theirs)| *own += theirs);
        }
        (self.runs, self.firings) = (self.runs + other.runs, self.firings + other.firings);
    }
}

/// One series in the present run.
#[derive(Clone, Default)]
struct Course {
    value: f64,
    since: Ticks,
    area: f64,
    rises: u64,
    /// As in [`Sums`], with the position of each.
    changes: Vec<(usize, [f64; 2])>,
}

/// Follows one run.
pub struct Follower<'r, 'm> {
    rules: &'r Rules<'m>,
    /// The first series of each watch, and for an enumerated one that of its present value.
    first: IndexVec<WatchId, usize>,
    present: IndexVec<WatchId, usize>,
    courses: Vec<Course>,
    has_plot: bool,
}

impl<'r, 'm> Follower<'r, 'm> {
    pub fn new(rules: &'r Rules<'m>, has_plot: bool) -> Self {
        let (mut count, mut first) = (0, IndexVec::new());
        for watched in rules.watched {
            first.push(count);
            count += watched.symbols.len().max(1);
        }
        Follower { rules, present: first.clone(), first, courses: vec![Course::default(); count], has_plot }
    }

    /// A tally without runs.
    pub fn tally(&self) -> Tally {
        Tally::new(self.courses.len(), self.has_plot)
    }

    #[inline]
    fn set(&mut self, series: usize, date: Ticks, value: f64) {
        let course = &mut self.courses[series];
        if course.value == value {
            return;
        }
        course.area += course.value * (date - course.since) as f64;
        course.rises += u64::from(course.value == 0.0);
        if self.has_plot {
            let position = (date * PLOT_STEPS as u64).div_ceil(self.rules.scale.horizon.max(1)) as usize;
            let earlier = course.changes.pop_if(|last| last.0 == position).map_or([0.0; 2], |last| last.1);
            course.changes.push((
                position,
                [earlier[0] + value - course.value, earlier[1] + value * value - course.value * course.value],
            ));
        }
        (course.value, course.since) = (value, date);
    }

    /// Adds a run that has reached its end. After any other, the follower is of no further use.
    pub fn finish(&mut self, firings: u64, tally: &mut Tally) {
        (tally.runs, tally.firings) = (tally.runs + 1, tally.firings + firings);
        let (share, horizon) = (1.0 / tally.runs as f64, self.rules.scale.horizon);
        for (course, sums) in self.courses.iter_mut().zip(&mut tally.series) {
            let area = course.area + course.value * (horizon - course.since) as f64;
            sums.at_end.add(course.value, share);
            sums.ever.add(f64::from(u8::from(course.rises > 0)), share);
            sums.time_share.add(if course.since == 0 { course.value } else { area / horizon as f64 }, share);
            sums.count.add(course.rises as f64, share);
            for (position, change) in course.changes.drain(..) {
                sums.changes[position] = [0, 1].map(|power| sums.changes[position][power] + change[power]);
            }
            (course.value, course.since, course.area, course.rises) = (0.0, 0, 0.0, 0);
        }
    }
}

impl Recorder for Follower<'_, '_> {
    #[inline]
    fn observed(&mut self, date: Ticks, watch: WatchId, value: Value) {
        let first = self.first[watch];
        match value {
            Value::Boolean(holds) => self.set(first, date, f64::from(u8::from(holds))),
            Value::Symbol(_) => {
                let series =
                    first + self.rules.watched[watch].symbols.iter().position(|&symbol| symbol == value).unwrap_or(0);
                let before = std::mem::replace(&mut self.present[watch], series);
                self.set(before, date, f64::from(u8::from(before == series)));
                self.set(series, date, 1.0);
            }
            _ => self.set(first, date, value.number().unwrap_or(0.0)),
        }
    }
}
