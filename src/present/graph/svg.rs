//! Draws a graph as SVG.

use super::layout::{MARGIN, Placed, ROW_HEIGHT, Slot, offset, ordered, place};
use super::{BOX_COLOUR, Cluster, EDGE_COLOUR, Edge, End, Graph, LOOP_COLOUR, Style};
use crate::present::svg::escaped;

type Point = (f64, f64);

fn text((x, y): Point, style: &str, content: &str) -> String {
    format!("<text x=\"{x:.0}\" y=\"{:.0}\"{style}>{}</text>\n", y + 4.0, escaped(content))
}

fn rectangle((x, y): Point, (width, height): Point, (fill, outline): (&str, &str)) -> String {
    format!(
        "<rect x=\"{x:.0}\" y=\"{y:.0}\" width=\"{width:.0}\" height=\"{height:.0}\" rx=\"5\" fill=\"{fill}\" \
         stroke=\"{outline}\"/>\n"
    )
}

/// The graph as SVG.
pub fn svg(graph: &Graph) -> String {
    let placed = place(graph);
    let (width, height) = (placed.width.ceil(), placed.height.ceil());
    let mut out = format!(
        "<svg xmlns=\"http://www.w3.org/2000/svg\" width=\"{width}\" height=\"{height}\" viewBox=\"0 0 {width} \
         {height}\""
    );
    out += &format!(" font-family=\"monospace\" font-size=\"12\">\n<title>{}</title>\n<defs>\n", escaped(&graph.name));
    for (id, colour) in [("plain", EDGE_COLOUR), ("loop", LOOP_COLOUR)] {
        out += &format!(
            "<marker id=\"{id}\" markerUnits=\"userSpaceOnUse\" markerWidth=\"7\" markerHeight=\"7\" refX=\"7\" \
             refY=\"3.5\" orient=\"auto\">"
        );
        out += &format!("<path d=\"M0,0 L7,3.5 L0,7 z\" fill=\"{colour}\"/></marker>\n");
    }
    out += &format!("</defs>\n<rect width=\"{width}\" height=\"{height}\" fill=\"#ffffff\"/>\n");
    out.extend(graph.boxes.iter().zip(&placed.slots).map(|(cluster, &slot)| draw_box(cluster, slot)));
    out.extend(graph.edges.iter().zip(&placed.routes).map(|(edge, route)| draw_edge(graph, &placed, edge, route)));
    out + "</svg>\n"
}

fn draw_box(cluster: &Cluster, slot: Slot) -> String {
    let mut out = String::new();
    if !cluster.title.is_empty() {
        out += &rectangle((slot.x, slot.y), (slot.width, slot.height), (BOX_COLOUR, "#c3ccd6"));
        out += &text((slot.x + MARGIN, slot.y + ROW_HEIGHT / 2.0 + 2.0), " font-weight=\"bold\"", &cluster.title);
    }
    for (position, row) in cluster.rows.iter().enumerate() {
        let y = slot.y + offset(cluster, Some(position));
        if row.style != Style::Text {
            out += &rectangle(
                (slot.x + MARGIN, y - ROW_HEIGHT / 2.0 + 2.0),
                (slot.width - 2.0 * MARGIN, ROW_HEIGHT - 4.0),
                row.style.colours(),
            );
        }
        out += &text((slot.x + MARGIN + 6.0, y), "", &row.label);
    }
    out
}

fn draw_edge(graph: &Graph, placed: &Placed, edge: &Edge, route: &[usize]) -> String {
    // Where an edge meets an end, and where it crosses the side of the box.
    let side = |end: End, is_right: bool| {
        let (slot, inset) = (placed.slots[end.cluster], if end.row.is_some() { MARGIN } else { 0.0 });
        // Edges to the left run lower, so that two opposite edges stay apart.
        let y = slot.y
            + offset(&graph.boxes[end.cluster], end.row)
            + if edge.from.cluster > edge.to.cluster { 5.0 } else { 0.0 };
        if is_right {
            [(slot.x + slot.width - inset, y), (slot.x + slot.width, y)]
        } else {
            [(slot.x, y), (slot.x + inset, y)]
        }
    };
    let (left, right) = ordered(edge.from, edge.to);
    let lanes = route
        .iter()
        .map(|&slot| placed.slots[slot])
        .flat_map(|slot| [(slot.x, slot.y + slot.height), (slot.x + slot.width, slot.y + slot.height)]);
    let path = if left.cluster != right.cluster {
        let mut points: Vec<Point> = side(left, true).into_iter().chain(lanes).chain(side(right, false)).collect();
        points.dedup();
        if left != edge.from {
            points.reverse();
        }
        smooth(&points)
    } else {
        let ([(x, from), _], [(_, to), _]) = (side(edge.from, true), side(edge.to, true));
        let (far, level) =
            lanes.take(1).next().map_or((x + MARGIN + 2.0, None), |lane| (lane.0 + MARGIN, Some(lane.1)));
        let (out, back) = level.map_or((from + 3.0, to - 3.0), |level| (level - 8.0, level + 8.0));
        format!("M{x:.0},{:.0} C{far:.0},{out:.0} {far:.0},{back:.0} {x:.0},{:.0}", from + 3.0, to - 3.0)
    };
    let (colour, marker, width) = if edge.in_loop { (LOOP_COLOUR, "loop", 1.8) } else { (EDGE_COLOUR, "plain", 1.0) };
    let label = route
        .first()
        .filter(|_| !edge.label.is_empty())
        .map(|&slot| text((placed.slots[slot].x, placed.slots[slot].y + 6.0), "", &edge.label));
    format!(
        "<path d=\"{path}\" fill=\"none\" stroke=\"{colour}\" stroke-width=\"{width}\" \
         marker-end=\"url(#{marker})\"/>\n{}",
        label.unwrap_or_default()
    )
}

/// A curve through points, level at each.
fn smooth(points: &[Point]) -> String {
    let start = points.iter().take(1).map(|(x, y)| format!("M{x:.0},{y:.0}"));
    let curve = |pair: &[Point]| {
        let (middle, (_, from), (x, to)) = ((pair[0].0 + pair[1].0) / 2.0, pair[0], pair[1]);
        format!(" C{middle:.0},{from:.0} {middle:.0},{to:.0} {x:.0},{to:.0}")
    };
    start.chain(points.windows(2).map(curve)).collect()
}
