//! Draws a diagram as SVG.

use std::collections::BTreeSet;

use askama::Template;

use super::diagram::*;
use super::layout::{self, Frame, HEADER, INSET, LABEL_SIZE, Layout, Point, ROW_HEIGHT, Route, TITLE_SIZE, shortened};
use crate::present::markup::rendered;

const MARGIN: f64 = 16.0;
const CAPTION: f64 = 44.0;
const LEGEND: f64 = 34.0;
const CORNER: f64 = 5.0;

#[derive(Template)]
#[template(path = "picture.svg")]
struct Canvas<'d> {
    diagram: &'d Diagram,
    width: f64,
    height: f64,
    /// From the back to the front.
    marks: Vec<Mark>,
    /// Where the next marks are measured from.
    origin: Point,
}

enum Mark {
    Box {
        frame: Frame,
        radius: f64,
        colours: [&'static str; 2],
        tooltip: String,
    },
    Line {
        path: String,
        colour: &'static str,
        width: f64,
        is_dashed: bool,
    },
    /// An arrow head or a dot.
    Solid {
        path: String,
        colour: &'static str,
    },
    Text {
        at: Point,
        size: f64,
        anchor: &'static str,
        is_bold: bool,
        colour: &'static str,
        text: String,
    },
}

#[derive(Clone, Copy)]
enum Font {
    Title,
    Name,
    Label,
}

fn round(length: f64) -> f64 {
    (length * 2.0).round() / 2.0 + 0.0
}

impl Canvas<'_> {
    fn point(&self, x: f64, y: f64) -> Point {
        Point { x: round(self.origin.x + x), y: round(self.origin.y + y) }
    }

    fn rectangle(&mut self, frame: Frame, radius: f64, style: Style, tooltip: &str) {
        let Point { x, y } = self.point(frame.x, frame.y);
        let frame = Frame { x, y, width: round(frame.width), height: round(frame.height) };
        self.marks.push(Mark::Box { frame, radius, colours: style.colours(), tooltip: tooltip.to_owned() });
    }

    /// A text whose middle is at the height `y`.
    fn text(&mut self, (x, y): (f64, f64), font: Font, anchor: &'static str, text: &str) {
        let (size, colour) =
            if matches!(font, Font::Label) { (LABEL_SIZE, "#46505c") } else { (TITLE_SIZE, "#1b2430") };
        let (at, is_bold) = (self.point(x, y + 0.35 * size), matches!(font, Font::Title));
        self.marks.extend((!text.is_empty()).then(|| Mark::Text {
            at,
            size,
            anchor,
            is_bold,
            colour,
            text: shortened(text),
        }));
    }

    fn node(&mut self, node: &Node, frame: Frame) {
        let middle = frame.x + frame.width / 2.0;
        match node.style {
            Style::Junction => return self.rectangle(frame, 1.0, Style::Junction, ""),
            style if style.is_label() => {
                self.rectangle(frame, 10.0, style, &node.path);
                return self.text((middle, frame.y + frame.height / 2.0), Font::Name, "middle", &node.title);
            }
            style => self.rectangle(frame, CORNER, style, &node.path),
        }
        let (x, anchor) = if matches!(node.style, Style::Open | Style::Configuration) {
            (frame.x + INSET, "start")
        } else {
            (middle, "middle")
        };
        self.text((x, frame.y + HEADER / 2.0 + 1.0), Font::Title, anchor, &node.title);
        for (row, number) in node.rows.iter().zip(0..) {
            self.text((x, frame.y + HEADER + 4.0 + ROW_HEIGHT * f64::from(number)), Font::Label, anchor, row);
        }
    }

    fn port(&mut self, port: &Port, frame: Frame) {
        let (x, y) = (frame.x + frame.width / 2.0, frame.y + frame.height / 2.0);
        match (self.diagram.nodes[port.node].style, port.side) {
            _ if port.label.is_empty() => {}
            (Style::Open, _) => {
                self.rectangle(frame, 3.0, Style::Flow, "");
                self.text((x, y), Font::Label, "middle", &port.label);
            }
            (_, Side::Left) => self.text((x + INSET - 2.0, y), Font::Label, "start", &port.label),
            (_, Side::Right) => self.text((x - INSET + 2.0, y), Font::Label, "end", &port.label),
        }
    }

    fn stroke(&mut self, points: &[Point], stroke: Stroke, heads: [bool; 2]) {
        let mut points = Vec::from_iter(points.iter().map(|point| self.point(point.x, point.y)));
        points.dedup_by(|a, b| a.x == b.x && a.y == b.y);
        let (colour, width) = (stroke.colour(), if stroke == Stroke::Loop { 1.7 } else { 1.1 });
        self.marks.push(Mark::Line { path: rounded_path(&points), colour, width, is_dashed: stroke == Stroke::Effect });
        let ends = [points.first_chunk().map(|&[tip, before]| [before, tip]), points.last_chunk().copied()];
        for [before, tip] in ends.into_iter().zip(heads).filter_map(|(end, has_head)| end.filter(|_| has_head)) {
            let (base, sideways) = (towards(tip, before, 7.0), towards(tip, before, 3.0));
            let (across, down) = (sideways.y - tip.y, tip.x - sideways.x);
            let path = format!(
                "M{},{}L{},{} {},{}z",
                tip.x,
                tip.y,
                base.x + across,
                base.y + down,
                base.x - across,
                base.y - down
            );
            self.marks.push(Mark::Solid { path, colour });
        }
    }

    fn line(&mut self, line: &Line, route: &Route) {
        self.stroke(&route.points, line.stroke, line.heads);
        for fork in &route.forks {
            let Point { x, y } = self.point(fork.x - 2.0, fork.y);
            self.marks.push(Mark::Solid {
                path: format!("M{x},{y}a2,2 0 1 0 4,0a2,2 0 1 0 -4,0"),
                colour: line.stroke.colour(),
            });
        }
        self.text((route.label.x, route.label.y + route.label.height / 2.0), Font::Label, "start", &line.label);
    }

    /// Explains the styles that occur, and gives the width of that.
    fn legend(&mut self, y: f64) -> f64 {
        let mut x = 0.0;
        let mut explain = |canvas: &mut Self, words: &str| {
            canvas.text((x + 25.0, y), Font::Label, "start", words);
            x += 39.0 + layout::width(words, LABEL_SIZE);
            x
        };
        let mut start = 0.0;
        for style in BTreeSet::from_iter(self.diagram.nodes.iter().map(|node| node.style)) {
            let Some(words) = meaning(style) else { continue };
            self.rectangle(
                Frame { x: start, y: y - 6.0, width: 20.0, height: 12.0 },
                if style.is_label() { 6.0 } else { 2.0 },
                style,
                "",
            );
            start = explain(self, words);
        }
        for (stroke, words) in [(Stroke::Loop, "loop of flows"), (Stroke::Effect, "effect of an event")] {
            if self.diagram.lines.iter().any(|line| line.stroke == stroke) {
                self.stroke(&[start, start + 20.0].map(|x| Point { x, y }), stroke, [false; 2]);
                start = explain(self, words);
            }
        }
        start
    }
}

fn meaning(style: Style) -> Option<&'static str> {
    Some(match style {
        Style::Active => "component with events",
        Style::Passive => "component without",
        Style::Closed => "closed assembly",
        Style::Flow => "flow",
        Style::State => "state variable",
        Style::Event => "event",
        Style::Observer => "observer",
        Style::Elsewhere => "elsewhere",
        Style::Open | Style::Configuration | Style::Junction => return None,
    })
}

/// The point at a distance from `start`, in the direction of `end`.
fn towards(start: Point, end: Point, distance: f64) -> Point {
    let share = distance / libm::hypot(end.x - start.x, end.y - start.y);
    Point { x: round(start.x + (end.x - start.x) * share), y: round(start.y + (end.y - start.y) * share) }
}

fn rounded_path(points: &[Point]) -> String {
    let corner = |three: &[Point]| {
        let length = |other: Point| libm::hypot(other.x - three[1].x, other.y - three[1].y);
        let radius = (length(three[0]).min(length(three[2])) / 2.0).min(3.0);
        let [before, after] = [three[0], three[2]].map(|other| towards(three[1], other, radius));
        format!("L{},{}Q{},{} {},{}", before.x, before.y, three[1].x, three[1].y, after.x, after.y)
    };
    let at = |command: char, point: Option<&Point>| {
        point.map_or(String::new(), |point| format!("{command}{},{}", point.x, point.y))
    };
    at('M', points.first()) + &String::from_iter(points.windows(3).map(corner)) + &at('L', points.last())
}

pub fn write(diagram: &Diagram, layout: &Layout) -> String {
    let mut canvas =
        Canvas { diagram, width: 0.0, height: 0.0, marks: Vec::new(), origin: Point { x: MARGIN, y: CAPTION } };
    diagram.nodes.iter().zip(&layout.nodes).for_each(|(node, &frame)| canvas.node(node, frame));
    let mut lines = Vec::from_iter(diagram.lines.iter().zip(&layout.routes));
    lines.sort_by_key(|(line, _)| line.stroke);
    lines.into_iter().for_each(|(line, route)| canvas.line(line, route));
    diagram.ports.iter().zip(&layout.ports).for_each(|(port, &frame)| canvas.port(port, frame));
    let legend = canvas.legend(layout.whole.height + LEGEND - 10.0);
    let caption = layout::width(&diagram.title, 15.0)
        + 12.0
        + layout::width(diagram.omissions.as_deref().unwrap_or_default(), 11.0);
    canvas.width = (layout.whole.width.max(legend).max(caption) + 2.0 * MARGIN).ceil();
    canvas.height =
        (CAPTION + layout.whole.height + if legend > 0.0 { LEGEND } else { 0.0 } + MARGIN / 2.0 + 4.0).ceil();
    rendered(&canvas)
}
