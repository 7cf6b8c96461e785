//! Builds the offline page, `dist/altaconv.html`: the shell as WebAssembly, its scripts and some examples, in one file.

use std::io::Write;
use std::path::{Path, PathBuf};
use std::process::Command;

use anyhow::{Context, Result, ensure};
use base64::Engine;
use base64::engine::general_purpose::STANDARD as BASE64;
use flate2::write::GzEncoder;
use serde_json::{Value, json};
use sha2::{Digest, Sha256};

const TARGET: &str = "wasm32-unknown-unknown";

/// The title of each example, and its files in `fixtures/`.
const EXAMPLES: [(&str, &[&str]); 9] = [
    ("Hydraulics of an aircraft (AltaRica Extended)", &["extended/hydraulics.alt"]),
    ("Cooling station (SimfiaNeo)", &["simfianeo/cooling.simfia"]),
    ("Brakes (Cecilia XML)", &["cecilia_xml/brakes.xml"]),
    ("Power supply (AltaRica 3.0)", &["altarica3/power_supply.alt", "altarica3/library/components.alt"]),
    ("Heater (GTS XML)", &["gts_xml/heater.gts"]),
    ("Lift (LaBRI)", &["labri/lift.alt"]),
    ("Feedwater (Open-PSA)", &["open_psa/feedwater.xml"]),
    ("Level crossing (LARIS)", &["laris/level_crossing.laris"]),
    ("Pacemaker (BLESS)", &["bless/pacemaker.aadl"]),
];

/// Line ends are those that a browser would make of them, since the policy names the script by its digest.
fn read(path: &Path) -> Result<String> {
    Ok(std::fs::read_to_string(path).with_context(|| format!("cannot read {}", path.display()))?.replace("\r\n", "\n"))
}

/// Compiles the shell, and gives the module with the script that binds it.
fn compile(web: &Path) -> Result<(Vec<u8>, String)> {
    let folder = std::env::var_os("CARGO_TARGET_DIR").map_or_else(|| web.join("target"), PathBuf::from);
    let mut cargo = Command::new(std::env::var_os("CARGO").unwrap_or("cargo".into()));
    cargo.args([
        "build",
        "--locked",
        "--release",
        "--package",
        "altaconv-shell",
        "--target",
        TARGET,
        "--manifest-path",
    ]);
    let status = cargo.arg(web.join("Cargo.toml")).arg("--target-dir").arg(&folder).status()?;
    ensure!(status.success(), "the shell does not compile; it needs `rustup target add {TARGET}`");
    let mut bindings = wasm_bindgen_cli_support::Bindgen::new();
    bindings.input_path(folder.join(TARGET).join("release/altaconv_shell.wasm")).no_modules(true)?;
    let mut output = bindings.remove_name_section(true).generate_output()?;
    Ok((output.wasm_mut().emit_wasm(), output.js().to_owned()))
}

fn examples(fixtures: &Path) -> Result<Value> {
    let file = |path: &&str| {
        let name = path.split_once('/').map_or(*path, |(_, name)| name);
        Ok(json!({ "name": name, "text": read(&fixtures.join(path))? }))
    };
    let example = |(title, files): (&str, &[&str])| {
        Ok(json!({ "title": title, "files": files.iter().map(file).collect::<Result<Value>>()? }))
    };
    EXAMPLES.into_iter().map(example).collect()
}

fn main() -> Result<()> {
    let web = Path::new(env!("CARGO_MANIFEST_DIR")).parent().context("the builder has no parent folder")?;
    let root = web.parent().context("`web` has no parent folder")?;
    let (module, bindings) = compile(web)?;
    let mut packed = GzEncoder::new(Vec::new(), flate2::Compression::default());
    packed.write_all(&module)?;
    let worker = bindings + &read(&web.join("page/worker.js"))?;
    let payload = json!({ "module": BASE64.encode(packed.finish()?), "worker": worker, "examples": examples(&root.join("fixtures"))? });
    let scripts = ["engine.js", "inputs.js", "main.js"].map(|name| read(&web.join("page").join(name)));
    let script = scripts.into_iter().collect::<Result<String>>()?;
    let page = read(&web.join("page/page.html"))?
        .replace("SCRIPT_DIGEST", &BASE64.encode(Sha256::digest(&script)))
        .replace("/* STYLE */", &(read(&root.join("templates/report/style.css"))? + &read(&web.join("page/page.css"))?))
        .replace("/* SCRIPT */", &script)
        .replace("\"PAYLOAD\"", &payload.to_string().replace('<', "\\u003c"));
    let path = root.join("dist/altaconv.html");
    std::fs::create_dir_all(root.join("dist"))?;
    std::fs::write(&path, &page)?;
    println!("wrote {} ({:.1} MB)", path.display(), page.len() as f64 / 1e6);
    Ok(())
}
