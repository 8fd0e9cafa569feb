//! The lines of a file or a pipe, in any usual encoding and with any line ending.
//!
//! Only one line is kept, and a line is given as soon as it has come, so a pipe is judged as it
//! runs.

use super::limits::{JSON_LINE_MIB, LINE_MIB};
use crate::error::{Error, Result};
use crate::files;
use encoding_rs::{Decoder, Encoding, UTF_8, UTF_16BE, UTF_16LE, WINDOWS_1252};
use std::fs::File;
use std::io::{self, Read};
use std::ops::Range;
use std::path::Path;

pub struct Lines {
    pub(super) file: String,
    source: Box<dyn Read>,
    /// For UTF-16. Other bytes are decoded a line at a time.
    decoder: Option<Decoder>,
    buffer: Vec<u8>,
    /// Where in `buffer` the next line begins.
    start: usize,
    /// The last line ended in CR, so an LF may follow.
    after_return: bool,
    /// The current line, its number, and whether [`Self::advance`] is yet to give it.
    pub(super) line: String,
    pub(super) number: usize,
    peeked: bool,
    /// The current line is the last, and has no ending, so its writer may have been stopped.
    pub(super) unended: bool,
}

impl Lines {
    /// `-` is standard input.
    pub fn open(path: &Path) -> Result<Self> {
        if path == Path::new("-") {
            return Self::new("standard input".into(), Box::new(io::stdin()));
        }
        let file = path.display().to_string();
        let source = File::open(path).map_err(|cause| files::unreadable(&file, &cause))?;
        Self::new(file, Box::new(source))
    }

    pub fn new(file: String, mut source: Box<dyn Read>) -> Result<Self> {
        let mut head = Vec::new();
        source.by_ref().take(4).read_to_end(&mut head).map_err(|e| files::unreadable(&file, &e))?;
        let (encoding, mark) = match head[..] {
            [0xff, 0xfe, 0, 0] | [0, 0, 0xfe, 0xff] => {
                let error = Error::input("the file is in UTF-32").help("save it as UTF-8");
                return Err(error.in_file(file));
            }
            [1..=0xfd, 0, ..] => (UTF_16LE, 0),
            [0, 1..=0xff, ..] => (UTF_16BE, 0),
            _ => Encoding::for_bom(&head).unwrap_or((UTF_8, 0)),
        };
        Ok(Self {
            file,
            source: Box::new(io::Cursor::new(head.split_off(mark)).chain(source)),
            decoder: (encoding != UTF_8).then(|| encoding.new_decoder_without_bom_handling()),
            buffer: Vec::new(),
            start: 0,
            after_return: false,
            line: String::new(),
            number: 0,
            peeked: false,
            unended: false,
        })
    }

    /// Points the error at some bytes of the current line.
    pub fn mark(&self, error: Error, span: Range<usize>) -> Error {
        let before = self.number.saturating_sub(1);
        let text = "\n".repeat(before) + &self.line;
        error.at(&self.file, &text, before + span.start..before + span.end)
    }

    /// An error of the JSON reader, placed in the current line.
    pub fn mark_json(&self, cause: &serde_json::Error) -> Error {
        let message = cause.to_string();
        let message = message.rsplit_once(" at line ").map_or(&*message, |(cause, _)| cause);
        let at = cause.column().saturating_sub(1);
        self.mark(Error::input(message), at..at + 1)
    }

    /// The next line that is not blank, which [`Self::advance`] will give again.
    pub fn peek(&mut self) -> Result<Option<&str>> {
        self.peeked = self.advance()?;
        Ok(self.peeked.then_some(self.line.trim_start()))
    }

    /// Moves to the next line that is not blank; false at the end.
    pub fn advance(&mut self) -> Result<bool> {
        while !std::mem::take(&mut self.peeked) {
            if !self.read_line()? {
                return Ok(false);
            }
            self.peeked =
                !self.line.trim_matches(|c: char| c.is_whitespace() || c == '\x1a').is_empty();
        }
        Ok(true)
    }

    fn read_line(&mut self) -> Result<bool> {
        let mut searched = 0;
        let length = loop {
            if self.start < self.buffer.len() && std::mem::take(&mut self.after_return) {
                self.start += usize::from(self.buffer[self.start] == b'\n');
            }
            let rest = &self.buffer[self.start..];
            if let Some(at) = rest[searched..].iter().position(|b| matches!(b, b'\n' | b'\r')) {
                break searched + at;
            }
            searched = rest.len();
            let limit = if rest.starts_with(b"{") { JSON_LINE_MIB } else { LINE_MIB };
            if searched > limit << 20 {
                let message = format!("line {} is longer than {limit} MiB", self.number + 1);
                return Err(Error::input(message).in_file(&self.file));
            }
            self.unended =
                self.unended || !self.fill().map_err(|e| files::unreadable(&self.file, &e))?;
            if self.unended {
                if searched == 0 {
                    return Ok(false);
                }
                break searched;
            }
        };
        let bytes = &self.buffer[self.start..][..length];
        self.line.clear();
        match std::str::from_utf8(bytes) {
            // Files that were joined keep their byte-order marks.
            Ok(text) => self.line.push_str(text.trim_start_matches('\u{feff}')),
            Err(_) => self.line.push_str(&WINDOWS_1252.decode_without_bom_handling(bytes).0),
        }
        self.after_return = self.buffer.get(self.start + length) == Some(&b'\r');
        self.start = self.buffer.len().min(self.start + length + 1);
        self.number += 1;
        Ok(true)
    }

    /// Reads what is there, and waits only if nothing is; false at the end.
    fn fill(&mut self) -> io::Result<bool> {
        self.buffer.drain(..std::mem::take(&mut self.start));
        let mut chunk = [0; 16 << 10];
        let count = match self.source.read(&mut chunk) {
            Err(cause) if cause.kind() == io::ErrorKind::Interrupted => return Ok(true),
            read => read?,
        };
        match &mut self.decoder {
            Some(decoder) => {
                let mut text = String::with_capacity(2 * count + 16);
                let _ = decoder.decode_to_string(&chunk[..count], &mut text, false);
                self.buffer.extend(text.as_bytes());
            }
            None => self.buffer.extend(&chunk[..count]),
        }
        Ok(count > 0)
    }
}
