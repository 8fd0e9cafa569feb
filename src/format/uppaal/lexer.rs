//! The text of a declaration or a label, and its tokens.

use super::syntax::Name;
use crate::format::faults::bail;
use crate::format::limits::UPPAAL_NESTING;
use crate::format::tokens::{Item, Kind, Lexicon, Tokens, Word, run};
use crate::model::network::{Checked, Span};
use crate::text::is_blank;

static LEXICON: Lexicon = Lexicon {
    scan,
    symbols: &[
        "<<=", ">>=", ":=", "+=", "-=", "*=", "/=", "%=", "|=", "&=", "^=", "<?", ">?", "<<", ">>",
        "<=", ">=", "==", "!=", "&&", "||", "++", "--", "**",
    ],
    typeset: &[("≤", "<="), ("≥", ">="), ("≠", "!="), ("−", "-")],
    whole: "text",
    nesting: UPPAAL_NESTING,
};

const RESERVED: &str = "and bool broadcast chan clock const do else exists false for forall if imply \
    int not or return struct system true typedef urgent void while";

/// The tokens end at a comment that is never closed.
fn scan(rest: &str) -> Option<(Kind, usize)> {
    Some(if rest.starts_with("//") {
        (Kind::Comment, run(rest, |c| c != '\n'))
    } else if let Some(comment) = rest.strip_prefix("/*") {
        comment.find("*/").map_or((Kind::End, 2), |end| (Kind::Comment, end + 4))
    } else if rest.strip_prefix('\\').is_some_and(|after| after.starts_with(is_blank)) {
        (Kind::Comment, 1)
    } else if rest.starts_with(|c: char| c.is_ascii_digit()) {
        (Kind::Number, run(rest, |c| c == '.' || c.is_ascii_alphanumeric()))
    } else if rest.starts_with(|c: char| c.is_alphabetic() || c == '_') {
        (Kind::Word, run(rest, |c| c.is_alphanumeric() || matches!(c, '_' | '$' | '#')))
    } else {
        return None;
    })
}

pub fn is_name(tokens: &Tokens) -> bool {
    tokens.kind == Kind::Word && RESERVED.split(' ').all(|word| word != tokens.next.text)
}

impl Name {
    pub fn parse(tokens: &mut Tokens, what: &str) -> Checked<Self> {
        if !is_name(tokens) {
            return Err(tokens.expected(what));
        }
        let Word { text, span } = tokens.take();
        Self::new(text, span)
    }
}

/// Text taken out of XML or JSON, which remembers where each of its bytes was written.
pub struct Snippet {
    pub text: String,
    /// The place in the file of each byte, and then of the end.
    places: Vec<usize>,
}

impl Snippet {
    /// Text that stands in the file as it is, from `start` on.
    pub fn verbatim(text: &str, start: usize) -> Self {
        Self { text: text.into(), places: (start..=start + text.len()).collect() }
    }

    /// Adds text that the file may spell otherwise, such as `&lt;`.
    pub fn push_escaped(&mut self, text: &str, written: Span) {
        self.text.push_str(text);
        self.places.pop();
        self.places.resize(self.text.len(), written.start);
        self.places.push(written.end);
    }

    /// The whole text as a name, without the space around it.
    pub fn name(&self) -> Checked<Name> {
        let (text, end) = (self.text.trim(), self.text.trim_end().len());
        Name::new(text, self.places[end - text.len()]..self.places[end])
    }

    /// The whole text as items with commas between them.
    pub fn list<'a, T>(&'a self, item: Item<'a, T>) -> Checked<Vec<T>> {
        self.tokens()?.list_until("", item)
    }

    /// The whole text as one thing, or nothing if it is blank.
    pub fn single<T>(&self, parse: impl Fn(&mut Tokens) -> Checked<T>) -> Checked<Option<T>> {
        let tokens = &mut self.tokens()?;
        let parsed = if tokens.ended() { None } else { Some(parse(tokens)?) };
        if tokens.ended() { Ok(parsed) } else { Err(tokens.expected("the end of the label")) }
    }

    pub fn tokens(&self) -> Checked<Tokens<'_>> {
        let tokens = Tokens::new(&LEXICON, &self.text, (0, &self.places));
        let mut last = tokens.clone();
        while !last.ended() {
            last.take();
        }
        if !last.next.text.is_empty() {
            bail!(&last.next.span, "this comment is never closed");
        }
        Ok(tokens)
    }
}
