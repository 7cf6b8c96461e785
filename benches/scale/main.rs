//! Prints the tables of `docs/performance.md`. `cargo bench -- TABLE...` prints some of them.

mod models;
mod run;

use std::io;

use models::Dialect::{AltaRica3, Extended, Labri};
use run::{Measure, OUTPUT, Scratch, milliseconds};

const PUMPS: usize = 10_000;
const TURNS: usize = 21;
const TO_XML: &str = "convert model --to gts-xml -o output";
const KEEP_HIERARCHY: &str = "convert model -o output --keep-hierarchy";

type Table = fn(&Scratch) -> io::Result<()>;

fn main() -> io::Result<()> {
    let wanted: Vec<String> = std::env::args().skip(1).filter(|argument| !argument.starts_with('-')).collect();
    let tables: [(&str, Table); 4] = [("plant", plant), ("growth", growth), ("tasks", tasks), ("million", million)];
    let scratch = Scratch::new()?;
    for (name, table) in tables {
        // The last needs some GiB, so it runs only when it is named.
        if wanted.iter().any(|wanted| wanted == name) || wanted.is_empty() && name != "million" {
            table(&scratch)?;
            println!();
        }
    }
    Ok(())
}

/// Translations of a plant, each against `xmllint` reading the XML of the same plant.
fn plant(scratch: &Scratch) -> io::Result<()> {
    println!("| Translation | Time | xmllint | Ratio | Memory | Phases, in ms |\n|---|--:|--:|--:|--:|---|");
    for (title, dialect, source, target) in [
        ("3.0 to XML", AltaRica3, "model", "gts-xml"),
        ("Extended to XML", Extended, "model", "gts-xml"),
        ("LaBRI to XML", Labri, "model", "gts-xml"),
        ("XML to 3.0 text", AltaRica3, "plant.gts", "altarica3"),
        ("3.0 to 3.0 text", AltaRica3, "model", "altarica3"),
        ("3.0 to Data-Flow", AltaRica3, "model", "dataflow"),
    ] {
        scratch.write("model", &dialect.plant(PUMPS))?;
        scratch.run("altaconv convert model -o plant.gts", 0)?;
        let line = format!("altaconv convert {source} --to {target} -o {OUTPUT}");
        // They take turns, so that both meet the same load, and the turn with the median ratio is shown.
        let both = |_| Ok((scratch.run(&line, 0)?, scratch.run("xmllint --stream --noout plant.gts", 0)?));
        let mut turns: Vec<(Measure, Measure)> = (0..TURNS).map(both).collect::<io::Result<_>>()?;
        let ratio = |(ours, baseline): &(Measure, Measure)| ours.time.div_duration_f64(baseline.time);
        turns.sort_by(|a, b| ratio(a).total_cmp(&ratio(b)));
        let median @ (ours, baseline) = &turns[TURNS / 2];
        let phases = ours.phases.iter().filter(|phase| phase.1.as_millis() > 0);
        let phases: Vec<String> = phases.map(|(name, time)| format!("{name} {}", time.as_millis())).collect();
        println!(
            "| {title} | {} | {} | {:.2} | {:.0} MB | {} |",
            milliseconds(ours.time),
            milliseconds(baseline.time),
            ratio(median),
            ours.peak_megabytes,
            phases.join(", ")
        );
    }
    Ok(())
}

/// What ten times the model does to the bytes of input and output, to the time, and to the memory.
fn growth(scratch: &Scratch) -> io::Result<()> {
    type Shape = fn(usize) -> String;
    let rows: [(&str, Shape, usize, &str); 13] = [
        ("pumps, 3.0", |size| AltaRica3.plant(size), 100_000, TO_XML),
        ("pumps, Extended", |size| Extended.plant(size), 100_000, TO_XML),
        ("pumps, LaBRI", |size| Labri.plant(size), 100_000, TO_XML),
        ("variables in one block", models::flat, 100_000, TO_XML),
        ("levels", models::levels, 500, TO_XML),
        ("classes", models::classes, 10_000, TO_XML),
        ("members of one vector", models::vector, 1_000, TO_XML),
        ("symbols of one domain", models::domain, 10_000, TO_XML),
        ("pumps, `check`", |size| AltaRica3.plant(size), 100_000, "check model"),
        ("pumps, `diff`", |size| AltaRica3.plant(size), 100_000, "diff model model"),
        ("pumps, `--verify`", |size| AltaRica3.plant(size), 100_000, "convert model -o output --verify"),
        ("pumps, `--keep-hierarchy`", |size| Extended.plant(size), 100_000, KEEP_HIERARCHY),
        ("levels, `--keep-hierarchy`", models::levels_of_nodes, 500, KEEP_HIERARCHY),
    ];
    println!("| Model | Time | Memory | Bytes, against a tenth | Time, the same | Memory, the same |");
    println!("|---|--:|--:|--:|--:|--:|");
    for (title, shape, size, arguments) in rows {
        let measure = |size: usize| -> io::Result<(Measure, f64)> {
            scratch.write("model", &shape(size))?;
            let best = scratch.best(&format!("altaconv {arguments}"), 0)?;
            Ok((best, (scratch.size("model") + scratch.size(OUTPUT)) as f64))
        };
        let ((small, small_bytes), (large, bytes)) = (measure(size / 10)?, measure(size)?);
        println!(
            "| {size} {title} | {} | {:.0} MB | {:.1} | {:.1} | {:.1} |",
            milliseconds(large.time),
            large.peak_megabytes,
            bytes / small_bytes,
            large.time.div_duration_f64(small.time),
            large.peak_megabytes / small.peak_megabytes
        );
    }
    Ok(())
}

/// Everyday tasks.
fn tasks(scratch: &Scratch) -> io::Result<()> {
    let plant = AltaRica3.plant(PUMPS);
    scratch.write("small", include_str!("../../fixtures/extended/fire_water.alt"))?;
    scratch.write("medium", include_str!("../../fixtures/extended/hydraulics.alt"))?;
    scratch.write("edited", &plant.replacen("?p0.fail &", "!p0.fail &", 1))?;
    scratch.write("renamed", &plant.replace("fail", "trip"))?;
    scratch.write("plant", &plant)?;
    scratch.write("nodes", &Extended.plant(PUMPS))?;
    scratch.write("ring", &models::ring(50))?;
    scratch.write("line", &models::pumps(13))?;
    println!("| Task | Time | Memory |\n|---|--:|--:|");
    for (title, arguments, status) in [
        ("convert the fire water fixture", "convert small -o output", 0),
        ("convert the hydraulics fixture", "convert medium -o output", 0),
        ("unroll a ring of 50 buses", "convert ring --to dataflow -o output", 0),
        ("convert 10,000 pumps with `--verify`", "convert plant -o output --verify", 0),
        ("the same with `--keep-hierarchy`", "convert nodes -o output --keep-hierarchy", 0),
        ("find one changed guard among them, with `diff --behaviour`", "diff plant edited --behaviour", 1),
        ("find that their events are renamed, with `diff --find-renames`", "diff plant renamed --find-renames", 0),
        ("draw them", "graph plant -o picture.svg", 0),
        ("convert them with `--report FILE.html`", "convert plant -o output --report report.html", 0),
        ("`explore` the 1,594,323 states of 13 pumps", "explore line", 0),
    ] {
        let best = scratch.best(&format!("altaconv {arguments}"), status)?;
        println!("| {title} | {} | {:.0} MB |", milliseconds(best.time), best.peak_megabytes);
    }
    Ok(())
}

/// The largest plant that we have tried.
fn million(scratch: &Scratch) -> io::Result<()> {
    println!("| A million pumps to XML | Time | Memory |\n|---|--:|--:|");
    for (title, dialect) in [("3.0", AltaRica3), ("Extended", Extended), ("LaBRI", Labri)] {
        scratch.write("model", &dialect.plant(1_000_000))?;
        let only = scratch.run(&format!("altaconv {TO_XML}"), 0)?;
        println!("| {title} | {} | {:.0} MB |", milliseconds(only.time), only.peak_megabytes);
    }
    Ok(())
}
