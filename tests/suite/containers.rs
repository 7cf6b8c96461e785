//! A project in a folder or in a zip archive.

use std::io::{Cursor, Write};

use altaconv::Target;

use crate::support::*;

const PROJECT: &str = "simfianeo/cooling.simfia";

fn zip(entries: &[(&str, &[u8])]) -> Vec<u8> {
    let mut archive = zip::ZipWriter::new(Cursor::new(Vec::new()));
    for (name, bytes) in entries {
        archive.start_file(*name, zip::write::SimpleFileOptions::default().compression_level(Some(1))).unwrap();
        archive.write_all(bytes).unwrap();
    }
    archive.finish().unwrap().into_inner()
}

fn packed(project: &str) -> Vec<u8> {
    zip(&[("Cooling/a.aird", b"drawings"), ("__MACOSX/._p.simfia", b"\0"), ("Cooling/P.SIMFIA", project.as_bytes())])
}

#[test]
fn a_file_its_folder_and_its_archive_are_one_model() {
    let project = edited(PROJECT, &[]);
    let folder = Folder::with(&[("Cooling/p.simfia", &project), ("Copy/q.simfia", &project)]);
    folder.write("Cooling.zip", packed(&project));
    let (before, expected) = (folder.files(), translated_fixture(PROJECT, Target::AltaRica3));
    for input in ["Cooling", "Cooling Cooling/p.simfia", "Cooling.zip", "Cooling.zip --from simfianeo --encoding utf-8"]
    {
        assert_eq!(folder.run(&format!("convert {input}")).exits(0).out, expected);
    }
    folder.run("convert Cooling.zip --keep-hierarchy").exits(0);
    for pair in ["Cooling Cooling.zip", "Cooling Copy"] {
        assert_has(&folder.run(&format!("diff {pair}")).exits(0).out, &["identical"]);
    }
    folder.run("convert Cooling.zip -o Cooling.zip").exits(2);
    folder.run("convert Cooling -o Cooling/p.simfia").exits(2);
    assert_has(&folder.run("check Cooling Copy").exits(1).err, &["a project is one file"]);
    assert_eq!(folder.files(), before);
}

#[test]
fn each_finds_projects_and_passes_other_archives() {
    let project = edited(PROJECT, &[]);
    let export = edited("cecilia_xml/brakes.xml", &[]);
    let folder = Folder::with(&[("in/a/p.simfia", &project), ("in/b.xml", &export), ("in/notes.zip", "no archive")]);
    folder.write("in/c.zip", packed(&project));
    folder.write("in/pictures.zip", zip(&[("pump.png", b"")]));
    assert_has(
        &folder.run("convert --each in --out-dir out").exits(0).out,
        &["3 files: 3 converted", "phase `Operation`"],
    );
    assert_eq!(folder.read("out/c.alt"), folder.read("out/a/p.alt"));
    folder.write("in/cut.zip", &packed(&project)[..300]);
    assert_has(&folder.run("convert --each in --out-dir out").exits(1).out, &["1 refused"]);
}

#[test]
fn a_bad_archive_or_folder_gets_a_clear_error() {
    let (project, mut flipped) = (edited(PROJECT, &[]), packed(&edited(PROJECT, &[])));
    flipped[1_000] ^= 1;
    for (bytes, code, words) in [
        (zip(&[]), "unknown-dialect", "holds no `.simfia` project"),
        (zip(&[("a.simfia", b""), ("b/c.simfia", b"")]), "archive", "2 projects: a.simfia, b/c.simfia"),
        (packed(&project)[..500].to_vec(), "archive", "cannot be unpacked"),
        (flipped, "archive", "cannot be unpacked"),
        (zip(&[("a.simfia", &packed(&project))]), "archive", "holds another"),
    ] {
        let error = &errors(bytes, Target::AltaRica3)[0];
        assert!(error.code == code && error.text.contains(words), "{error}");
    }
    let inside = &errors(packed(&project.replace("a or b", "a or c")), Target::AltaRica3)[0];
    assert_eq!(inside.location.as_ref().unwrap().file, "model.alt/Cooling/P.SIMFIA");
    let folder = Folder::with(&[("none/notes.txt", ""), ("two/a.simfia", ""), ("two/b.simfia", "")]);
    assert_has(&folder.run("check none").exits(2).err, &["holds no `.simfia` project"]);
    assert_has(&folder.run("check two").exits(2).err, &["2 projects: a.simfia, b.simfia"]);
}

#[test]
fn an_archive_that_unpacks_past_the_limit_is_refused_whatever_size_it_states() {
    let size = (256 << 20) + 1_u32;
    let honest = zip(&[("p.simfia", &vec![b' '; size as usize])]);
    let mut lying = honest.clone();
    for at in (0..honest.len() - 4).filter(|&at| honest[at..at + 4] == size.to_le_bytes()) {
        lying[at..at + 4].copy_from_slice(&100_u32.to_le_bytes());
    }
    assert_ne!(lying, honest);
    assert_has(&errors(honest, Target::AltaRica3)[0].text, &["past the limit of 256 MiB"]);
    assert!(["limit", "archive"].contains(&errors(lying, Target::AltaRica3)[0].code));
}
