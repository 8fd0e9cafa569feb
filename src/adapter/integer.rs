//! Integers on the wire, named like `u8`, `u16be` or `i32le`.

use crate::error::{Error, Result};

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

    #[test]
    fn values_fit_or_are_refused() {
        let write = |name, value| Integer::named(name).unwrap().write(value);
        assert_eq!(write("u16be", 258), Some(vec![1, 2]));
        assert_eq!(write("u24le", 258), Some(vec![2, 1, 0]));
        assert_eq!(write("i16be", -2), Some(vec![255, 254]));
        assert_eq!([write("u8", 256), write("u8", -1), write("i8", 128)], [None, None, None]);
        assert!(["", "u16", "u8be", "é8", "f32be"].iter().all(|bad| Integer::named(bad).is_err()));
    }
}
