//! Short digests that tell whether something has changed.

use physex_lang::source::Sources;

/// 64-bit FNV-1a. It is stored in files, so unlike the standard library's hasher it must never change.
#[derive(Clone, Copy)]
pub(crate) struct Digest(u64);

impl Digest {
    pub fn new() -> Self {
        Self(0xcbf2_9ce4_8422_2325)
    }

    /// Of a script and its imports as decoded, so that their paths, encodings and line endings do not count.
    pub fn of_scene(sources: &Sources) -> Self {
        sources.files().iter().fold(Self::new(), |digest, file| digest.text(file.text.trim_end()))
    }

    pub fn bytes(self, bytes: &[u8]) -> Self {
        Self(bytes.iter().fold(self.0, |hash, &byte| (hash ^ u64::from(byte)).wrapping_mul(0x100_0000_01b3)))
    }

    pub fn word(self, word: u64) -> Self {
        self.bytes(&word.to_le_bytes())
    }

    pub fn text(self, text: &str) -> Self {
        self.word(text.len() as u64).bytes(text.as_bytes())
    }

    pub fn value(self) -> u64 {
        self.0
    }
}

#[cfg(test)]
mod tests {
    use super::Digest;

    #[test]
    fn it_gives_the_published_test_vector() {
        assert_eq!(Digest::new().bytes(b"foobar").value(), 0x8594_4171_f739_67e8);
    }
}
