//! The commands and the listings of the manual are what the product does.

use crate::support::*;

fn page(name: &str) -> String {
    std::fs::read_to_string(project(name)).unwrap()
}

fn pages() -> Vec<String> {
    let manual = std::fs::read_dir(project("docs"))
        .unwrap()
        .map(|entry| format!("docs/{}", entry.unwrap().file_name().display()));
    manual.filter(|name| name.ends_with(".md")).chain(["README.md".to_owned(), "CHANGELOG.md".to_owned()]).collect()
}

/// The fenced blocks of one language.
fn blocks<'a>(text: &'a str, language: &str) -> Vec<&'a str> {
    text.split("```").skip(1).step_by(2).filter_map(|block| block.strip_prefix(language)?.strip_prefix('\n')).collect()
}

#[test]
fn the_commands_of_every_page_work() {
    let mut total = 0;
    for name in pages() {
        let name = name.as_str();
        let (folder, text, mut count) = (Folder::with(&[]), page(name), 0);
        for line in blocks(&text, "sh").iter().flat_map(|block| block.lines()) {
            let Some(line) = line.strip_prefix("altaconv ").or(line.strip_prefix("cargo run -- ")) else {
                continue;
            };
            // The recipe for continuous integration needs a repository.
            if line.contains("/tmp/") {
                continue;
            }
            let (command, comment) = line.split_once('#').unwrap_or((line, ""));
            let words: Vec<String> = command
                .split_whitespace()
                .map(|word| word.strip_prefix("fixtures/").map_or(word.to_owned(), fixture))
                .collect();
            folder
                .run_with(&words.iter().map(String::as_str).collect::<Vec<_>>(), "")
                .exits(comment.trim().strip_prefix("exit ").map_or(0, |status| status.parse().unwrap()));
            count += 1;
        }
        total += count;
    }
    assert!(total >= 40, "only {total} commands were found");
}

#[test]
fn every_link_leads_to_a_page_and_a_heading() {
    let anchor = |line: &str| {
        let heading = line.strip_prefix('#')?.trim_start_matches('#').trim().to_lowercase().replace(' ', "-");
        Some(heading.replace(|letter: char| !letter.is_alphanumeric() && letter != '-', ""))
    };
    for name in pages() {
        for link in page(&name).split("](").skip(1).map(|rest| rest.split_once(')').unwrap().0) {
            let (file, heading) = link.split_once('#').unwrap_or((link, ""));
            let path = if file.is_empty() { project(&name) } else { project(&name).with_file_name(file) };
            let text = std::fs::read_to_string(path).unwrap_or_else(|_| panic!("{name} links to {link}"));
            assert!(
                heading.is_empty() || text.lines().filter_map(anchor).any(|found| found == heading),
                "{name} links to {link}"
            );
        }
    }
}

#[test]
fn the_class_in_the_guide_is_that_of_its_node() {
    let guide = page("docs/migration.md");
    let [node, class] = blocks(&guide, "text")[..] else { panic!("the guide has a node and its class") };
    assert_has(&run_on(node, "convert model.alt --keep-hierarchy").exits(0).out, &[class]);
}

/// Each `console` block is a command and all that it prints, on the files that the page lists before it.
#[test]
fn the_transcripts_are_what_the_commands_print() {
    for (name, files) in
        [("docs/laris.md", &["junction.laris"][..]), ("docs/bless.md", &["pacer.aadl", "heart.txt", "patient.alt"])]
    {
        let text = page(name);
        let folder = Folder::with(&Vec::from_iter(files.iter().copied().zip(blocks(&text, "text"))));
        let transcripts = blocks(&text, "console");
        assert!(!transcripts.is_empty());
        for transcript in transcripts {
            let (command, printed) = transcript.strip_prefix("$ altaconv ").unwrap().split_once('\n').unwrap();
            assert_eq!(folder.run(command).exits(0).out, printed);
        }
    }
}
