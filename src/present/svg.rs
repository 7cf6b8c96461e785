//! What all pictures share.

use crate::diagnostic::printable;

/// Any text, as the content of an element or an attribute.
pub fn escaped(text: &str) -> String {
    quick_xml::escape::escape(printable(text).replace(['\u{fffe}', '\u{ffff}'], "\u{fffd}")).into_owned()
}
