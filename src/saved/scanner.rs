//! Cuts a stream of JSON into values without parsing them, so that only one is in memory at a time.

use encoding_rs::{UTF_16BE, UTF_16LE};
use encoding_rs_io::DecodeReaderBytesBuilder;
use std::io::{self, BufRead, BufReader, Read};

const BUFFER_BYTES: usize = 256 << 10;

pub(super) enum Fault {
    Io(io::Error),
    CutShort,
    /// What should have come next.
    Expected(&'static str),
}

impl From<io::Error> for Fault {
    fn from(error: io::Error) -> Self {
        Self::Io(error)
    }
}

pub(super) struct Scanner {
    input: BufReader<Box<dyn Read>>,
    pub line: u64,
}

impl Scanner {
    /// Reads UTF-8 or UTF-16, with or without a byte order mark.
    pub fn new(input: impl Read + 'static) -> io::Result<Self> {
        let mut input = BufReader::new(input);
        let unmarked = match input.fill_buf()? {
            [1..0x80, 0, ..] => Some(UTF_16LE),
            [0, 1..0x80, ..] => Some(UTF_16BE),
            _ => None,
        };
        let decoded =
            DecodeReaderBytesBuilder::new().encoding(unmarked).utf8_passthru(true).strip_bom(true).build(input);
        Ok(Self { input: BufReader::with_capacity(BUFFER_BYTES, Box::new(decoded)), line: 1 })
    }

    /// The next byte that is not blank.
    pub fn peek(&mut self) -> Result<Option<u8>, Fault> {
        loop {
            match self.input.fill_buf()?.first().copied() {
                // DOS tools end a file with Ctrl-Z.
                Some(byte @ (b' ' | b'\t' | b'\r' | b'\n' | 0x1a)) => {
                    self.line += u64::from(byte == b'\n');
                    self.input.consume(1);
                }
                next => return Ok(next),
            }
        }
    }

    /// Passes over `byte` if it is next. The input must not end here.
    pub fn eat(&mut self, byte: u8) -> Result<bool, Fault> {
        let found = self.peek()?.ok_or(Fault::CutShort)? == byte;
        self.input.consume(found.into());
        Ok(found)
    }

    pub fn expect(&mut self, byte: u8, what: &'static str) -> Result<(), Fault> {
        if self.eat(byte)? { Ok(()) } else { Err(Fault::Expected(what)) }
    }

    /// Appends the text of the next value to `out`.
    pub fn value(&mut self, out: &mut Vec<u8>) -> Result<(), Fault> {
        if matches!(self.peek()?, Some(b',' | b':' | b']' | b'}')) {
            return Err(Fault::Expected("a value"));
        }
        let mut nesting = Nesting::default();
        loop {
            let text = self.input.fill_buf()?;
            if text.is_empty() {
                return Err(Fault::CutShort);
            }
            let end = nesting.find_end(text);
            let text = &text[..end.unwrap_or(text.len())];
            self.line += text.iter().filter(|&&byte| byte == b'\n').count() as u64;
            out.try_reserve(text.len()).map_err(io::Error::from)?;
            out.extend_from_slice(text);
            let length = text.len();
            self.input.consume(length);
            if end.is_some() {
                return Ok(());
            }
        }
    }
}

/// How far inside a value the text so far has led.
#[derive(Default)]
struct Nesting {
    depth: usize,
    in_string: bool,
    escaped: bool,
}

impl Nesting {
    /// The length of what remains of the value, if it ends in `text`.
    fn find_end(&mut self, text: &[u8]) -> Option<usize> {
        for (index, &byte) in text.iter().enumerate() {
            if self.in_string {
                self.in_string = self.escaped || byte != b'"';
                self.escaped = !self.escaped && byte == b'\\';
                if !self.in_string && self.depth == 0 {
                    return Some(index + 1);
                }
                continue;
            }
            match byte {
                b'"' => self.in_string = true,
                b'{' | b'[' => self.depth += 1,
                b'}' | b']' if self.depth == 1 => return Some(index + 1),
                b'}' | b']' | b',' | b' ' | b'\t' | b'\r' | b'\n' if self.depth == 0 => return Some(index),
                b'}' | b']' => self.depth -= 1,
                // A crash can leave a file that ends in gigabytes of zeros.
                0 => return Some(index + 1),
                _ => {}
            }
        }
        None
    }
}
