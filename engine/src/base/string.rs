//! A script's strings. Measuring one, indexing it and adding to its end cost the same however long it is.

use parking_lot::RwLock;
use std::sync::Arc;

/// A string of up to this many bytes is simply scanned and copied.
const SHORT_BYTES: usize = 128;

#[derive(Clone, Debug)]
pub(crate) enum Str {
    Short(Arc<str>),
    /// The first `bytes` of a buffer, which hold `chars` characters.
    Long {
        buffer: Arc<RwLock<Buffer>>,
        bytes: u32,
        chars: u32,
    },
}

/// It only grows, so the strings that share it never change.
#[derive(Debug, Default)]
pub(crate) struct Buffer {
    text: String,
    /// Each character as indexing gives it.
    chars: Vec<u8>,
}

impl Str {
    /// In bytes.
    pub fn len(&self) -> usize {
        match self {
            Self::Short(text) => text.len(),
            Self::Long { bytes, .. } => *bytes as usize,
        }
    }

    pub fn is_empty(&self) -> bool {
        self.len() == 0
    }

    pub fn char_count(&self) -> usize {
        match self {
            Self::Short(text) => text.chars().count(),
            Self::Long { chars, .. } => *chars as usize,
        }
    }

    pub fn char_at(&self, index: usize) -> Option<u8> {
        match self {
            Self::Short(text) => text.chars().nth(index).map(narrow),
            Self::Long { buffer, chars, .. } => buffer.read().chars[..*chars as usize].get(index).copied(),
        }
    }

    /// A long string is copied.
    pub fn text(&self) -> Arc<str> {
        match self {
            Self::Short(text) => text.clone(),
            Self::Long { buffer, bytes, .. } => buffer.read().text[..*bytes as usize].into(),
        }
    }

    pub fn join(&self, end: &Self) -> Self {
        let end = end.text();
        if let Self::Long { buffer, .. } = self
            && let Some(joined) = Self::extend(buffer, self.len(), &end)
        {
            return joined;
        }
        [self.text(), end].concat().into()
    }

    /// `None` if the buffer has already grown past `bytes`.
    fn extend(buffer: &Arc<RwLock<Buffer>>, bytes: usize, end: &str) -> Option<Self> {
        let mut open = buffer.write();
        (open.text.len() == bytes).then(|| {
            open.text.push_str(end);
            open.chars.extend(end.chars().map(narrow));
            Self::Long { buffer: buffer.clone(), bytes: open.text.len() as u32, chars: open.chars.len() as u32 }
        })
    }
}

/// A char is ASCII, so anything else in a string reads as a question mark.
fn narrow(c: char) -> u8 {
    if c.is_ascii() { c as u8 } else { b'?' }
}

impl<T: AsRef<str> + Into<Arc<str>>> From<T> for Str {
    fn from(text: T) -> Self {
        let long = (text.as_ref().len() > SHORT_BYTES).then(|| Self::extend(&Arc::default(), 0, text.as_ref()));
        long.flatten().unwrap_or_else(|| Self::Short(text.into()))
    }
}

impl PartialEq for Str {
    fn eq(&self, other: &Self) -> bool {
        self.len() == other.len() && self.text() == other.text()
    }
}
