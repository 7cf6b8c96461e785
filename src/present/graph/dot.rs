//! Writes a graph in the DOT language of Graphviz.

use super::{BOX_COLOUR, EDGE_COLOUR, End, Graph, LOOP_COLOUR, Style};
use crate::diagnostic::printable;

/// Text as it stands between quotes. Graphviz reads entities in labels too.
fn escaped(text: &str) -> String {
    printable(text).replace('\\', "\\\\").replace('"', "\\\"").replace('&', "&amp;")
}

fn node(end: End) -> String {
    end.row.map_or(format!("n{}", end.cluster), |row| format!("n{}_{row}", end.cluster))
}

/// The graph as DOT.
pub fn dot(graph: &Graph) -> String {
    let mut out = format!("digraph \"{}\" {{\n  rankdir = LR;\n", escaped(&graph.name));
    out += "  node [shape = box, style = \"rounded,filled\", fontname = Helvetica];\n  edge [fontname = Helvetica];\n";
    for (number, cluster) in graph.boxes.iter().enumerate() {
        let title = escaped(&cluster.title);
        if cluster.rows.iter().all(|row| row.style == Style::Text) {
            let lines: String = cluster.rows.iter().map(|row| format!("{}\\l", escaped(&row.label))).collect();
            out += &format!("  n{number} [label = \"{title}\\n{lines}\", fillcolor = \"{BOX_COLOUR}\"];\n");
            continue;
        }
        let kind = if title.is_empty() { "alone" } else { "cluster" };
        out += &format!("  subgraph {kind}_{number} {{\n    label = \"{title}\"; bgcolor = \"{BOX_COLOUR}\";\n");
        for (position, row) in cluster.rows.iter().enumerate() {
            let (fill, outline) = row.style.colours();
            out += &format!(
                "    n{number}_{position} [label = \"{}\", fillcolor = \"{fill}\", color = \"{outline}\"];\n",
                escaped(&row.label)
            );
        }
        out += "  }\n";
    }
    for edge in &graph.edges {
        let label =
            if edge.label.is_empty() { String::new() } else { format!(", label = \"{}\"", escaped(&edge.label)) };
        out += &format!(
            "  {} -> {} [color = \"{}\"{label}];\n",
            node(edge.from),
            node(edge.to),
            if edge.in_loop { LOOP_COLOUR } else { EDGE_COLOUR }
        );
    }
    out + "}\n"
}
