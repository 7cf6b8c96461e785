//! Writes a diagram in the DOT language of Graphviz.

use std::fmt::Write;

use super::diagram::*;
use crate::diagnostic::printable;

/// Text as it stands between quotes. Graphviz reads entities in labels too.
fn escaped(text: &str) -> String {
    printable(text).replace('\\', "\\\\").replace('"', "\\\"").replace('&', "&amp;")
}

/// The same for a field of a record.
fn field(text: &str) -> String {
    escaped(text)
        .chars()
        .flat_map(|letter| "{}|<> ".contains(letter).then_some('\\').into_iter().chain([letter]))
        .collect()
}

fn end(diagram: &Diagram, end: End) -> String {
    match end {
        End::Node(node) => format!("n{}", node.index()),
        End::Port(port) if diagram.nodes[diagram.ports[port].node].style == Style::Open => format!("p{}", port.index()),
        End::Port(port) => format!("n{}:p{}", diagram.ports[port].node.index(), port.index()),
    }
}

/// The attributes of a node that holds no other.
fn attributes(diagram: &Diagram, node: &Node) -> String {
    let side = |side| {
        let ports = node.ports.iter().filter(|&&port| diagram.ports[port].side == side);
        let fields =
            Vec::from_iter(ports.map(|&port| format!("<p{}> {}", port.index(), field(&diagram.ports[port].label))));
        (!fields.is_empty()).then(|| format!("{{{}}}", fields.join("|")))
    };
    let text = |escape: fn(&str) -> String| {
        Vec::from_iter([&node.title].into_iter().chain(&node.rows).map(|line| escape(line))).join("\\n")
    };
    let [fill, outline] = node.style.colours();
    let shape = match node.style {
        Style::Junction => "shape = point".to_owned(),
        _ if node.ports.is_empty() => format!("label = \"{}\"", text(escaped)),
        _ => {
            let columns =
                Vec::from_iter([side(Side::Left), Some(text(field)), side(Side::Right)].into_iter().flatten());
            format!("shape = Mrecord, label = \"{{{}}}\"", columns.join("|"))
        }
    };
    format!("{shape}, fillcolor = \"{fill}\", color = \"{outline}\"")
}

fn contents(diagram: &Diagram, within: Option<NodeId>, indent: &str, out: &mut String) -> std::fmt::Result {
    for (id, node) in diagram.nodes.iter_enumerated().filter(|(_, node)| node.parent == within) {
        if node.style != Style::Open {
            writeln!(out, "{indent}n{} [{}];", id.index(), attributes(diagram, node))?;
            continue;
        }
        let ([fill, outline], title) = (node.style.colours(), escaped(&node.title));
        writeln!(out, "{indent}subgraph cluster_{} {{", id.index())?;
        writeln!(out, "{indent}  label = \"{title}\"; bgcolor = \"{fill}\"; color = \"{outline}\";")?;
        for &port in &node.ports {
            let label = escaped(&diagram.ports[port].label);
            let shape = if label.is_empty() {
                "shape = point".to_owned()
            } else {
                format!("label = \"{label}\", fillcolor = white")
            };
            writeln!(out, "{indent}  p{} [{shape}];", port.index())?;
        }
        contents(diagram, Some(id), &format!("{indent}  "), out)?;
        writeln!(out, "{indent}}}")?;
    }
    Ok(())
}

pub fn write(diagram: &Diagram) -> String {
    let mut out = format!("digraph \"{}\" {{\n  rankdir = LR;\n", escaped(&diagram.title));
    out += "  node [shape = box, style = \"rounded,filled\", fontname = Helvetica];\n  edge [fontname = Helvetica];\n";
    // Writing to memory does not fail.
    _ = contents(diagram, None, "  ", &mut out);
    for line in &diagram.lines {
        let mut attributes = vec![format!("color = \"{}\"", line.stroke.colour())];
        attributes.extend((line.stroke == Stroke::Effect).then(|| "style = dashed".to_owned()));
        attributes.extend(match line.heads {
            [false, true] => None,
            [true, true] => Some("dir = both".to_owned()),
            [true, false] => Some("dir = back".to_owned()),
            [false, false] => Some("dir = none".to_owned()),
        });
        attributes.extend((!line.label.is_empty()).then(|| format!("label = \"{}\"", escaped(&line.label))));
        _ = writeln!(out, "  {} -> {} [{}];", end(diagram, line.from), end(diagram, line.to), attributes.join(", "));
    }
    out + "}\n"
}
