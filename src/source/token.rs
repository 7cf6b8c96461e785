//! A rough division of text into tokens, good for every dialect. It serves to tell dialects apart
//! and to word errors; the grammars do the real work.

/// A word, a number, a string, a comment or one other character.
#[derive(Clone, Copy, Debug)]
pub struct Token<'a> {
    /// Its text.
    pub text: &'a str,
    /// Its offset.
    pub start: usize,
}

impl Token<'_> {
    /// The offset just past it.
    pub fn end(self) -> usize {
        self.start + self.text.len()
    }

    /// Whether it is a comment or a string that runs to the end of the text.
    pub fn is_unclosed(self) -> bool {
        match self.text.as_bytes() {
            [b'/', b'*', rest @ ..] => !rest.ends_with(b"*/"),
            [b'"', rest @ ..] => !rest.ends_with(b"\""),
            _ => false,
        }
    }

    /// Whether it is a comment.
    pub fn is_comment(self) -> bool {
        matches!(self.text.as_bytes(), [b'/', b'/' | b'*', ..])
    }

    /// Whether it is a word, rather than a number or a sign.
    pub fn is_word(self) -> bool {
        self.text.starts_with(|c: char| c.is_ascii_alphabetic() || c == '_')
    }
}

/// A text of the same length, with blanks for each comment that runs from `start` to the end of its line.
pub fn without_comments(text: &str, start: &str) -> String {
    let mut blanked = String::with_capacity(text.len());
    for line in text.split_inclusive('\n') {
        let is_outside_strings = |at: &usize| line[..*at].bytes().filter(|&byte| byte == b'"').count() % 2 == 0;
        let end =
            line.match_indices(start).map(|found| found.0).take(100).find(is_outside_strings).unwrap_or(line.len());
        blanked.push_str(&line[..end]);
        blanked.extend(line[end..].bytes().map(|byte| if byte == b'\n' { '\n' } else { ' ' }));
    }
    blanked
}

/// The tokens of a text, without its closed comments.
pub fn tokens(text: &str) -> impl Iterator<Item = Token<'_>> {
    tokens_and_comments(text).filter(|token| !token.is_comment() || token.is_unclosed())
}

/// The tokens of a text.
#[inline]
pub fn tokens_and_comments(text: &str) -> impl Iterator<Item = Token<'_>> {
    let mut start = 0;
    std::iter::from_fn(
        #[inline(always)]
        move || {
            start += text.as_bytes()[start..].iter().take_while(|byte| byte.is_ascii_whitespace()).count();
            let mut rest = &text[start..];
            if !rest.as_bytes().first()?.is_ascii_graphic() {
                rest = rest.trim_start();
            }
            let token = Token { text: &rest[..length(rest)?], start: text.len() - rest.len() };
            start = token.end();
            Some(token)
        },
    )
}

/// The length of the token with which a text begins.
#[inline]
fn length(text: &str) -> Option<usize> {
    let through = |skip: usize, end: &str| text[skip..].find(end).map_or(text.len(), |at| skip + at + end.len());
    let in_word = |byte: &u8| byte.is_ascii_alphanumeric() || *byte == b'_';
    Some(match text.as_bytes() {
        bytes @ [first, ..] if in_word(first) => bytes.iter().take_while(|byte| in_word(byte)).count(),
        [b'/', b'/', ..] => text.find('\n').unwrap_or(text.len()),
        [b'/', b'*', ..] => through(2, "*/"),
        [b'"', ..] => through(1, "\""),
        _ => text.chars().next()?.len_utf8(),
    })
}
