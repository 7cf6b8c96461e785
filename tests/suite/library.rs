//! The public library gives what the command line does, and keeps what programs rely on.

use std::panic::{RefUnwindSafe, UnwindSafe};

use altaconv::{Comparer, Conversion, Dialect, Error, Message, Model, Reader, Report, Target, Translation};

use crate::support::*;

#[test]
fn the_types_can_cross_threads() {
    fn shared<T: Send + Sync + Unpin + std::fmt::Debug>() {}
    fn plain<T: Clone + UnwindSafe + RefUnwindSafe>() {}
    let _ = [shared::<Reader>, shared::<Model>, shared::<Translation>, shared::<Message>, shared::<Error>];
    let _ = [plain::<Reader>, plain::<Model>, plain::<Translation>, plain::<Message>];
}

#[test]
fn a_conversion_and_its_report_are_those_of_the_command_line() {
    let (source, folder) = (fixture("extended/hydraulics.alt"), Folder::with(&[]));
    for (option, conversion) in [
        ("--verify", Conversion::to(Target::AltaRica3).verify()),
        ("--keep-hierarchy", Conversion::to(Target::AltaRica3).keep_hierarchy()),
    ] {
        folder.run_with(&["convert", &source, option, "-o", "out.alt", "--report", "out.json"], "").exits(0);
        let translation = Reader::new().file(&source).convert(&conversion).unwrap();
        assert_eq!(translation.text(), folder.read("out.alt"));
        assert_eq!(Report::of(&translation, "out.alt").unwrap().to_json(), folder.read("out.json"));
    }
}

#[test]
fn includes_in_memory_are_relative_to_the_including_file_and_read_once() {
    let reader = Reader::new()
        .text("main.alt", r#"include "parts\Pump.alt" include "modes.alt" block Plant Pump pump; end"#)
        .includable("parts/pump.alt", r#"include "../modes.alt" class Pump Mode mode (init = ON); end"#);
    let model = reader.clone().includable("modes.alt", "domain Mode {ON, OFF}").read().unwrap();
    assert_eq!((model.counts().domains, model.counts().state_variables), (1, 1));
    assert_has(&reader.read().unwrap_err().to_string(), &["modes.alt"]);
}

#[test]
fn a_text_with_files_in_memory_does_not_reach_the_disk() {
    let reader = Reader::new().text("main.alt", r#"include "fixtures/altarica3/power_supply.alt""#);
    assert_eq!(reader.clone().read().unwrap().dialect(), Dialect::AltaRica3);
    assert!(matches!(reader.includable("other.alt", "").read(), Err(Error::Refused(_))));
}

#[test]
fn a_comparison_finds_a_changed_rate() {
    let with = |rate: &str| {
        let text = format!(
            "block B Boolean ok (init = true); event fail (delay = exponential({rate})); transition fail: ok -> ok := false; end"
        );
        Reader::new().text("b.alt", text).read().unwrap()
    };
    let is_same = |old, new| Comparer::new().behaviour().compare(with(old), with(new)).unwrap().verdict.is_same();
    assert!(is_same("0.5", "5.0e-1") && !is_same("0.5", "0.25"));
}

#[test]
fn classes_of_a_model_without_nodes_are_a_wrong_call() {
    let model = Reader::new().text("b.alt", "block B end").read().unwrap();
    assert!(matches!(model.convert(&Conversion::to(Target::AltaRica3).keep_hierarchy()), Err(Error::Usage(_))));
}
