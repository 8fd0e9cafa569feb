//! Splitting a stream of bytes into frames, each of which is one message of the system.

use super::limits::MAX_FRAME;
use crate::error::{Error, Result};
use bytes::BytesMut;
use std::time::Duration;

/// Where a frame ends. Line endings and delimiters are no part of it; headers are.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum FrameEnd {
    Line,
    Delimiter(Vec<u8>),
    Size(usize),
    /// A field at `offset` counts the items of `scale` bytes that follow it, less `adjust` bytes.
    Length {
        offset: usize,
        field: Field,
        scale: u8,
        adjust: i64,
    },
    Datagram,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Field {
    Fixed(Integer),
    /// Seven bits a byte, lowest first, as in MQTT and Protocol Buffers.
    Varint,
}

#[derive(Clone, Debug)]
pub struct Framing {
    pub end: FrameEnd,
    pub max_frame: usize,
    /// How long a frame may take to arrive and still count from its first byte, if the binding says.
    pub frame_time: Option<Duration>,
    /// So many bytes are known to hold no delimiter.
    searched: usize,
}

impl Framing {
    pub fn new(end: FrameEnd) -> Self {
        Self { end, max_frame: MAX_FRAME, frame_time: None, searched: 0 }
    }

    /// Takes the first frame from `bytes`, if all of it is there.
    pub fn decode(&mut self, bytes: &mut BytesMut) -> Result<Option<BytesMut>> {
        let measured = self.measure(bytes)?;
        if measured.map_or(self.searched, |(size, _)| size) > self.max_frame {
            let what = format!("the system sent a frame of more than {} bytes", self.max_frame);
            return Err(Error::limit(what, "`max_frame`, if the adapter takes a binding"));
        }
        Ok(measured.filter(|(size, end)| size + end <= bytes.len()).map(|(size, end)| {
            let mut frame = bytes.split_to(size + end);
            frame.truncate(size);
            self.trim(frame)
        }))
    }

    /// Takes what is left at the end of a stream or of a datagram, which ends a frame too.
    pub fn decode_rest(&mut self, bytes: &mut BytesMut) -> Option<BytesMut> {
        self.searched = 0;
        (!bytes.is_empty()).then(|| self.trim(bytes.split()))
    }

    /// The size of the first frame and of its delimiter, as soon as they are known.
    fn measure(&mut self, bytes: &[u8]) -> Result<Option<(usize, usize)>> {
        let mut search = |delimiter: &[u8]| {
            let from = self.searched;
            let found = bytes[from..].windows(delimiter.len()).position(|part| part == delimiter);
            self.searched = found.map_or((bytes.len() + 1).saturating_sub(delimiter.len()), |_| 0);
            found.map(|at| (from + at, delimiter.len()))
        };
        Ok(match self.end {
            FrameEnd::Line => search(b"\n"),
            FrameEnd::Delimiter(ref delimiter) => search(delimiter),
            FrameEnd::Size(size) => Some((size, 0)),
            FrameEnd::Datagram => None,
            FrameEnd::Length { offset, field, scale, adjust } => {
                let header = bytes.get(offset..).and_then(|bytes| field.read(bytes));
                let Some((width, count)) = header else { return Ok(None) };
                let rest = count * i128::from(scale) + i128::from(adjust);
                if rest < 0 {
                    let what = format!("a frame's length, {count}, ends inside its own header");
                    return Err(Error::adapter(what).help("check the binding's `framing`"));
                }
                let size = usize::try_from(rest + (offset + width) as i128);
                Some((size.unwrap_or(usize::MAX), 0))
            }
        })
    }

    fn trim(&self, mut frame: BytesMut) -> BytesMut {
        if self.end == FrameEnd::Line && frame.ends_with(b"\r") {
            frame.truncate(frame.len() - 1);
        }
        frame
    }
}

impl Field {
    /// The field's own width and its value, once all of it is there.
    fn read(self, bytes: &[u8]) -> Option<(usize, i128)> {
        match self {
            Self::Fixed(integer) => Some((integer.size, integer.read(bytes.get(..integer.size)?))),
            Self::Varint => {
                let width = 1 + (0..bytes.len()).find(|&i| bytes[i] < 0x80 || i == 9)?;
                let push = |value: i128, byte: &u8| value << 7 | i128::from(byte & 0x7f);
                Some((width, bytes[..width].iter().rfold(0, push)))
            }
        }
    }
}

/// An integer on the wire, named like `u8`, `u16be` or `i32le`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Integer {
    pub size: usize,
    signed: bool,
    big_endian: bool,
}

impl Integer {
    pub fn named(name: &str) -> Result<Self> {
        let read = || {
            let (sign, rest) = name.split_at_checked(1).filter(|(sign, _)| "ui".contains(sign))?;
            let (bits, order) = rest.split_at(rest.find(['b', 'l']).unwrap_or(rest.len()));
            let size = match (bits, order) {
                ("8", "") => 1,
                ("16" | "24" | "32" | "64", "be" | "le") => bits.parse::<usize>().ok()? / 8,
                _ => return None,
            };
            Some(Self { size, signed: sign == "i", big_endian: order != "le" })
        };
        read().ok_or_else(|| {
            Error::input(format!("`{name}` is no integer format"))
                .help("write u8 or i8, or u or i with 16, 24, 32 or 64 and be or le, as in u16be")
        })
    }

    /// The value of exactly `size` bytes.
    pub fn read(self, bytes: &[u8]) -> i128 {
        let push = |value: i128, byte: &u8| value << 8 | i128::from(*byte);
        let value =
            if self.big_endian { bytes.iter().fold(0, push) } else { bytes.iter().rfold(0, push) };
        let bits = 8 * self.size;
        if self.signed && value >> (bits - 1) == 1 { value - (1 << bits) } else { value }
    }

    /// The bytes of `value`, if it fits.
    pub fn write(self, value: i128) -> Option<Vec<u8>> {
        let mut bytes = value.to_le_bytes()[..self.size].to_vec();
        if self.big_endian {
            bytes.reverse();
        }
        (self.read(&bytes) == value).then_some(bytes)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    type Frames<'a> = &'a [&'a [u8]];

    fn length(offset: usize, field: Field, adjust: i64) -> FrameEnd {
        FrameEnd::Length { offset, field, scale: 1, adjust }
    }

    #[test]
    fn frames_do_not_depend_on_how_the_bytes_arrive() {
        let long = [&[0x30, 0x80, 0x01][..], &[7; 128]].concat();
        let u16le = Field::Fixed(Integer::named("u16le").unwrap());
        let cases: [(FrameEnd, &[u8], Frames); 5] = [
            (FrameEnd::Line, b"a\r\n\nb\rc\nd", &[b"a", b"", b"b\rc", b"d"]),
            (FrameEnd::Delimiter(b"aab".to_vec()), b"xaaabyaab", &[b"xa", b"y"]),
            (FrameEnd::Size(2), b"abcde", &[b"ab", b"cd", b"e"]),
            (length(0, u16le, -2), b"\x03\0x\x02\0", &[b"\x03\0x", b"\x02\0"]),
            (length(1, Field::Varint, 0), &[&long[..], b"\xd0\0"].concat(), &[&long, b"\xd0\0"]),
        ];
        for (cut, stream, expected) in cases {
            for step in 1..=stream.len() {
                let (mut framing, mut inbox) = (Framing::new(cut.clone()), BytesMut::new());
                let mut frames = Vec::new();
                for chunk in stream.chunks(step) {
                    inbox.extend_from_slice(chunk);
                    frames.extend(std::iter::from_fn(|| framing.decode(&mut inbox).unwrap()));
                }
                frames.extend(framing.decode_rest(&mut inbox));
                assert_eq!(frames, expected, "{cut:?} in steps of {step}");
            }
        }
    }

    #[test]
    fn random_bytes_end_in_frames_or_an_error() {
        let mut random = fastrand::Rng::with_seed(1);
        let i64be = Field::Fixed(Integer::named("i64be").unwrap());
        for cut in [length(1, Field::Varint, -3), length(0, i64be, i64::MAX), FrameEnd::Line] {
            for _ in 0..500 {
                let mut framing = Framing { max_frame: 40, ..Framing::new(cut.clone()) };
                let mut inbox: BytesMut = (0..100).map(|_| random.u8(..) | random.u8(..)).collect();
                for _ in 0..=100 {
                    let Ok(Some(frame)) = framing.decode(&mut inbox) else { break };
                    assert!(frame.len() <= 40);
                }
                assert!(!matches!(framing.decode(&mut inbox), Ok(Some(_))), "no progress");
            }
        }
    }

    #[test]
    fn integers_fit_or_are_refused() {
        let write = |name, value| Integer::named(name).unwrap().write(value);
        assert_eq!(write("u16be", 258), Some(vec![1, 2]));
        assert_eq!(write("u24le", 258), Some(vec![2, 1, 0]));
        assert_eq!(write("i16be", -2), Some(vec![255, 254]));
        assert_eq!([write("u8", 256), write("u8", -1), write("i8", 128)], [None, None, None]);
        assert!(["", "u16", "u8be", "é8", "f32be"].iter().all(|bad| Integer::named(bad).is_err()));
    }
}
