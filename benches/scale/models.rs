//! Generates models of any size: plants in each dialect, and other shapes, most in AltaRica 3.0.

/// The text of `item` for each number below `count`.
fn each(count: usize, item: impl Fn(usize) -> String) -> String {
    (0..count).map(item).collect()
}

/// A dialect that people write.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Dialect {
    AltaRica3,
    Extended,
    Labri,
}

const PUMPS_OF_AN_AREA: usize = 100;

const PUMP_CLASS: &str = "domain Wear {NEW, USED, LOST}
class Pump
  Wear w (init = NEW);
  Boolean a, b (reset = false);
  parameter Real lambda = 2.0e-5;
  event age, fail (delay = exponential(lambda));
  event renew (delay = exponential(0.05));
  transition
    age: w == NEW -> w := USED;
    fail: w != LOST -> w := LOST;
    renew: w == LOST -> w := NEW;
  assertion
    b := if w == LOST then false else a;
end
";

impl Dialect {
    fn pump(self) -> String {
        let (flows, events, laws) = match self {
            Dialect::AltaRica3 => return PUMP_CLASS.to_owned(),
            Dialect::Labri => ("a, b : bool", "age, fail, renew : public", ""),
            Dialect::Extended => (
                "a : bool : in; b : bool : out",
                "age, fail, renew",
                "extern law {<event age>, <event fail>} = exponential(2.0e-5); law <event renew> = exponential(0.05);",
            ),
        };
        format!(
            "domain Wear = {{NEW, USED, LOST}};\nnode Pump\n  state w : Wear; init w := NEW;\n  flow {flows};\n  \
             event {events};\n  trans w = NEW |- age -> w := USED; w != LOST |- fail -> w := LOST; \
             w = LOST |- renew -> w := NEW;\n  assert b = (if w = LOST then false else a);\n  {laws}\nedon\n"
        )
    }

    /// `count` parts in series, each of the class that `class` names. The root is fed with `true`.
    fn series(self, is_root: bool, count: usize, class: impl Fn(usize) -> String) -> String {
        let sign = if self == Dialect::AltaRica3 { ":=" } else { "=" };
        let feed = |part: usize| match part {
            0 => if is_root { "true" } else { "a" }.to_owned(),
            _ => format!("p{}.b", part - 1),
        };
        let wires = each(count, |part| format!("    p{part}.a {sign} {};\n", feed(part)));
        let input = |text: &'static str| if is_root { "" } else { text };
        let head = match self {
            Dialect::AltaRica3 => format!("  Boolean {}b (reset = false);\n", input("a, ")),
            Dialect::Extended => format!("  flow {}b : bool : out;\n  sub\n", input("a : bool : in; ")),
            Dialect::Labri => format!("  flow {}b : bool;\n  sub\n", input("a, ")),
        };
        let (parts, section) = match self {
            Dialect::AltaRica3 => (each(count, |part| format!("  {} p{part};\n", class(part))), "assertion"),
            _ => (each(count, |part| format!("    p{part} : {};\n", class(part))), "assert"),
        };
        format!("{head}{parts}  {section}\n{wires}    b {sign} {};\n", feed(count))
    }

    fn common_cause(self, pair: usize) -> String {
        let (cause, first, second) = (format!("c{pair}"), 2 * pair, 2 * pair + 1);
        match self {
            Dialect::AltaRica3 => format!(
                "  event {cause} (delay = exponential(3.0e-7));\n  \
                 transition {cause}: ?p{first}.fail & ?p{second}.fail\n"
            ),
            Dialect::Extended => format!(
                "  event {cause};\n  sync <{cause} ? p{first}.fail ? p{second}.fail>;\n  \
                 extern law <event {cause}> = exponential(3.0e-7);\n"
            ),
            Dialect::Labri => format!(
                "  event {cause} : public;\n  trans true |- {cause} -> ;\n  \
                 sync <{cause}, p{first}.fail?, p{second}.fail?> >= 1;\n"
            ),
        }
    }

    /// Pumps of three states in series. Each area is a class of its own, as graphical editors export
    /// them, and each two pumps share a cause of failure.
    pub fn plant(self, pumps: usize) -> String {
        let [class, block, end] =
            if self == Dialect::AltaRica3 { ["class", "block", "end"] } else { ["node", "node", "edon"] };
        let body = self.series(false, PUMPS_OF_AN_AREA, |_| "Pump".to_owned())
            + &each(PUMPS_OF_AN_AREA / 2, |pair| self.common_cause(pair));
        let areas = pumps / PUMPS_OF_AN_AREA;
        let root = self.series(true, areas, |area| format!("Area{area}"));
        self.pump()
            + &each(areas, |area| format!("{class} Area{area}\n{body}{end}\n"))
            + &format!("{block} Plant\n{root}{end}\n")
    }
}

/// A few pumps, with three to the power of their number of states.
pub fn pumps(count: usize) -> String {
    format!("{PUMP_CLASS}block Line\n{}end\n", Dialect::AltaRica3.series(true, count, |_| "Pump".to_owned()))
}

/// One block with a chain of flows.
pub fn flat(variables: usize) -> String {
    let declared = each(variables, |n| format!("Boolean f{n} (reset = false);\n"));
    let wires = each(variables - 1, |n| format!("f{} := s and f{n};\n", n + 1));
    format!("block Flat\nBoolean s (init = true);\n{declared}assertion f0 := s;\n{wires}end\n")
}

/// Classes within each other, each with a pump.
pub fn levels(count: usize) -> String {
    let level = |n| format!("class L{} L{n} d; Pump p; assertion p.a := d.p.b; end\n", n + 1);
    format!("{PUMP_CLASS}class L0 Pump p; end\n{}block Deep L{count} d; end\n", each(count, level))
}

/// The same in Extended, as nodes.
pub fn levels_of_nodes(count: usize) -> String {
    let level =
        |n| format!("node L{} flow b : bool : out; sub d : L{n}; p : Pump; assert p.a = d.b; b = p.b; edon\n", n + 1);
    format!("{}node L0 flow b : bool : out; assert b; edon\n{}", Dialect::Extended.pump(), each(count, level))
}

/// Classes with one instance each.
pub fn classes(count: usize) -> String {
    let class = |n| format!("class C{n} Boolean s (init = true); event e; transition e: s -> s := false; end\n");
    format!("{}block Many\n{}end\n", each(count, class), each(count, |n| format!("C{n} c{n};\n")))
}

/// One synchronisation of all pumps.
pub fn vector(members: usize) -> String {
    let (pumps, others) =
        (each(members, |n| format!("Pump p{n};\n")), each(members - 1, |n| format!(" & ?p{}.fail", n + 1)));
    format!("{PUMP_CLASS}block Site\n{pumps}event fire;\ntransition fire: ?p0.fail{others}\nend\n")
}

/// A variable that goes through all the symbols of its domain.
pub fn domain(symbols: usize) -> String {
    let others = each(symbols - 1, |n| format!(", S{}", n + 1));
    let steps = each(symbols - 1, |n| format!("next: s == S{n} -> s := S{};\n", n + 1));
    format!("domain Step {{S0{others}}}\nblock Sequence Step s (init = S0); event next;\ntransition\n{steps}end\n")
}

/// Buses in a ring, joined both ways by switches.
pub fn ring(buses: usize) -> String {
    let declared = each(buses, |n| format!("Boolean v{n} (reset = false); Boolean k{n} (init = true); event e{n};\n"));
    let trips = each(buses, |n| format!("e{n}: k{n} -> k{n} := false;\n"));
    let ties = each(buses, |n| format!("if k{n} then v{n} :=: v{};\n", (n + 1) % buses));
    format!("block Ring\n{declared}transition\n{trips}assertion v0 := true;\n{ties}end\n")
}
