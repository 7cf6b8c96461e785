//! What was lost, assumed and encoded, each with its place in the source.

use super::{Block, Section};
use crate::diagnostic::{Message, listed};

/// The messages of one section, and the elements that one of them names.
const MOST_MESSAGES: usize = 300;
const MOST_ELEMENTS: usize = 12;

#[derive(Clone, Debug)]
pub struct Remark {
    pub message: Message,
    pub elements: String,
}

/// Rare kinds come first, so that a frequent one cannot push them out.
pub fn section(heading: &str, introduction: &str, messages: &[Message]) -> Option<Section> {
    let mut kinds = indexmap::IndexMap::<&str, Vec<&Message>>::new();
    messages.iter().for_each(|message| kinds.entry(message.code).or_default().push(message));
    kinds.sort_by_key(|_, kind| kind.len());
    let (mut blocks, mut room) = (vec![Block::Paragraph(introduction.to_owned())], MOST_MESSAGES);
    for (number, (code, kind)) in kinds.iter().enumerate() {
        let shown = kind.len().min(room / (kinds.len() - number));
        room -= shown;
        blocks.extend(kind[..shown].iter().map(|message| Block::Message(remark(message).into())));
        let rest = || format!("… and {} more of the kind {code}. The JSON report has them all.", kind.len() - shown);
        blocks.extend((shown < kind.len()).then(rest).map(Block::Paragraph));
    }
    Section::of(format!("{heading} ({})", messages.len()), blocks).filter(|_| !messages.is_empty())
}

fn remark(message: &Message) -> Remark {
    let mut message = message.clone();
    Remark { elements: listed(&std::mem::take(&mut message.elements), MOST_ELEMENTS), message }
}
