//! Turns stored bytes into text: the one place that knows of encodings and line ends.

use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE, WINDOWS_1252};

/// Besides line ends: the Ctrl-Z of DOS, and the byte-order mark of a file that was joined to another.
const LEFT_BY_EDITORS: [char; 3] = ['\r', '\u{1a}', '\u{feff}'];

/// A text, and the bytes it came from if they differ from it.
pub struct Decoded {
    pub text: String,
    pub stored: Option<Vec<u8>>,
    /// Where the text has its first stand-in for bytes that its encoding does not have.
    pub malformed: Option<(usize, &'static Encoding)>,
}

/// Decodes by the byte-order mark, else as `chosen`, else as the bytes suggest.
pub fn decode(bytes: Vec<u8>, chosen: Option<&'static Encoding>) -> Decoded {
    if is_archive(&bytes) {
        return Decoded { text: String::new(), stored: Some(bytes), malformed: None };
    }
    let named = chosen.or_else(|| wide(&bytes)).or_else(|| declared(&bytes));
    let bytes = match String::from_utf8(bytes) {
        Ok(text) if named.is_none_or(|named| named == UTF_8) && !LEFT_BY_EDITORS.iter().any(|&c| text.contains(c)) => {
            return Decoded { text, stored: None, malformed: None };
        }
        Ok(text) => text.into_bytes(),
        Err(error) => error.into_bytes(),
    };
    // The legacy tools save in Windows-1252.
    let encoding = named.unwrap_or(if std::str::from_utf8(&bytes).is_ok() { UTF_8 } else { WINDOWS_1252 });
    let (text, encoding, is_malformed) = encoding.decode(&bytes);
    let malformed = is_malformed.then(|| (cleaned(&well_formed_start(&bytes, encoding)).len(), encoding));
    Decoded { text: cleaned(&text), malformed, stored: Some(bytes) }
}

/// Whether some bytes begin as a zip archive does, with an entry or without any.
pub fn is_archive(bytes: &[u8]) -> bool {
    bytes.starts_with(b"PK\x03\x04") || bytes.starts_with(b"PK\x05\x06")
}

fn cleaned(text: &str) -> String {
    text.replace("\r\n", "\n").replace('\r', "\n").replace(LEFT_BY_EDITORS, " ")
}

/// The text before the first bytes that an encoding does not have.
fn well_formed_start(bytes: &[u8], encoding: &'static Encoding) -> String {
    let mut decoder = encoding.new_decoder();
    let mut text = String::with_capacity(decoder.max_utf8_buffer_length_without_replacement(bytes.len()).unwrap_or(0));
    _ = decoder.decode_to_string_without_replacement(bytes, &mut text, true);
    text
}

/// UTF-16 without a mark: a model starts with two ASCII characters.
fn wide(bytes: &[u8]) -> Option<&'static Encoding> {
    match bytes {
        [1..=127, 0, 1..=127, 0, ..] => Some(UTF_16LE),
        [0, 1..=127, 0, 1..=127, ..] => Some(UTF_16BE),
        _ => None,
    }
}

/// The encoding that an XML declaration names. One that could be read as ASCII is not UTF-16,
/// whatever it says, and one that says UTF-8 is believed only if it is.
fn declared(bytes: &[u8]) -> Option<&'static Encoding> {
    let declaration = bytes.strip_prefix(b"<?xml")?.split(|&byte| byte == b'>').next()?;
    let after = std::str::from_utf8(declaration).ok()?.split_once("encoding")?.1;
    let encoding = Encoding::for_label(after.split(['"', '\'']).nth(1)?.as_bytes())?;
    (encoding.is_ascii_compatible() && encoding != UTF_8).then_some(encoding)
}
