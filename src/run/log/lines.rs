//! The lines of a file or a pipe, in any usual encoding and with any line ending.
//!
//! Only one line is kept, and a line is given as soon as it has come, so a pipe is judged as it
//! runs. If the text is a JSON array, each of its elements counts as a line.

use super::json_array::{self, ObjectEnd};
use super::limits::{JSON_LINE_MIB, LINE_MIB};
use crate::error::{Error, Result};
use crate::files;
use crate::text::json_fault;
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
    /// In an array: the characters before the current element in the line in which it starts,
    /// and the lines and the characters before `start`.
    column: usize,
    passed: (usize, usize),
    /// None before the first line is read.
    is_array: Option<bool>,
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
            column: 0,
            passed: (0, 0),
            is_array: None,
            unended: false,
        })
    }

    /// Points the error at some bytes of the current line.
    pub fn mark(&self, error: Error, span: Range<usize>) -> Error {
        let before = "\n".repeat(self.number.saturating_sub(1)) + &" ".repeat(self.column);
        let span = before.len() + span.start..before.len() + span.end;
        error.at(&self.file, &(before + &self.line), span)
    }

    /// An error of the JSON reader, placed in the current line.
    pub fn mark_json(&self, cause: &serde_json::Error) -> Error {
        let (message, at) = json_fault(cause, &self.line);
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
            let has_more = if self.is_array()? { self.read_element()? } else { self.read_line()? };
            if !has_more {
                return Ok(false);
            }
            self.peeked =
                !self.line.trim_matches(|c: char| c.is_whitespace() || c == '\x1a').is_empty();
        }
        Ok(true)
    }

    fn is_array(&mut self) -> Result<bool> {
        while self.is_array.is_none() {
            self.is_array = json_array::begins(&self.buffer);
            if self.is_array.is_none() && (self.buffer.len() > LINE_MIB << 20 || !self.fill()?) {
                self.is_array = Some(false);
            }
        }
        Ok(self.is_array == Some(true))
    }

    fn read_element(&mut self) -> Result<bool> {
        loop {
            let rest = &self.buffer[self.start..];
            self.pass(rest.iter().take_while(|&&byte| json_array::separates(byte)).count());
            if self.start < self.buffer.len() {
                break;
            } else if !self.fill()? {
                return Ok(false);
            }
        }
        (self.number, self.column) = (self.passed.0 + 1, self.passed.1);
        if self.buffer[self.start] != b'{' {
            self.decode((self.buffer.len() - self.start).min(80));
            return Err(
                self.mark(Error::input("each element of the array must be an object"), 0..1)
            );
        }
        let (mut end, mut searched) = (ObjectEnd::default(), 0);
        let length = loop {
            let rest = &self.buffer[self.start..];
            if let Some(at) = rest[searched..].iter().position(|&byte| end.is_at(byte)) {
                break searched + at + 1;
            }
            searched = rest.len();
            if searched > JSON_LINE_MIB << 20 {
                let message = format!(
                    "an element in line {} is longer than {JSON_LINE_MIB} MiB",
                    self.number
                );
                return Err(Error::input(message).in_file(&self.file));
            } else if !self.fill()? {
                break searched;
            }
        };
        self.decode(length);
        self.pass(length);
        Ok(true)
    }

    /// Moves on in an array, and counts its lines and columns.
    fn pass(&mut self, length: usize) {
        for &byte in &self.buffer[self.start..][..length] {
            let (lines, column) = self.passed;
            self.passed = match byte {
                b'\n' if self.after_return => (lines, 0),
                b'\n' | b'\r' => (lines + 1, 0),
                // The further bytes of a character.
                0x80..0xc0 => (lines, column),
                _ => (lines, column + 1),
            };
            self.after_return = byte == b'\r';
        }
        self.start += length;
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
            if !self.fill()? {
                if searched == 0 {
                    return Ok(false);
                }
                break searched;
            }
        };
        self.decode(length);
        self.after_return = self.buffer.get(self.start + length) == Some(&b'\r');
        self.start = self.buffer.len().min(self.start + length + 1);
        self.number += 1;
        Ok(true)
    }

    /// Makes the next bytes the current line.
    fn decode(&mut self, length: usize) {
        let bytes = &self.buffer[self.start..][..length];
        self.line.clear();
        match std::str::from_utf8(bytes) {
            // Files that were joined keep their byte-order marks.
            Ok(text) => self.line.push_str(text.trim_start_matches('\u{feff}')),
            Err(_) => self.line.push_str(&WINDOWS_1252.decode_without_bom_handling(bytes).0),
        }
    }

    /// Reads what is there, and waits only if nothing is; false at the end.
    fn fill(&mut self) -> Result<bool> {
        if self.unended {
            return Ok(false);
        }
        self.buffer.drain(..std::mem::take(&mut self.start));
        let mut chunk = [0; 16 << 10];
        let count = match self.source.read(&mut chunk) {
            Err(cause) if cause.kind() == io::ErrorKind::Interrupted => return Ok(true),
            read => read.map_err(|cause| files::unreadable(&self.file, &cause))?,
        };
        self.unended = count == 0;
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
