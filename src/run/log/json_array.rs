//! Finding the elements of a log that is one JSON array, so that it is never read whole.

/// Whether the text begins an array of objects. None while only its first bytes cannot tell.
pub fn begins(text: &[u8]) -> Option<bool> {
    let mut signs = text.iter().filter(|byte| !byte.is_ascii_whitespace());
    Some(*signs.next()? == b'[' && matches!(signs.next()?, b'{' | b']'))
}

/// Whether a byte may stand between two elements. Arrays that were joined are read as one.
pub fn separates(byte: u8) -> bool {
    byte.is_ascii_whitespace() || b"[,]\x1a".contains(&byte)
}

/// Follows the bytes of one object.
#[derive(Default)]
pub struct ObjectEnd {
    depth: usize,
    in_string: bool,
    escaped: bool,
}

impl ObjectEnd {
    /// Whether the next byte is its last.
    pub fn is_at(&mut self, byte: u8) -> bool {
        match (self.in_string, byte) {
            (true, _) if self.escaped => self.escaped = false,
            (true, b'\\') => self.escaped = true,
            (_, b'"') => self.in_string = !self.in_string,
            (false, b'{') => self.depth += 1,
            (false, b'}') => self.depth = self.depth.saturating_sub(1),
            _ => {}
        }
        self.depth == 0
    }
}
