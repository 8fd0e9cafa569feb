//! Reading and writing users' files. Text is decoded here, except that of logs, which is
//! decoded as it comes in `run::log::lines`.

use crate::error::{Error, Result};
use encoding_rs::{DecoderResult, Encoding, UTF_8, UTF_16BE, UTF_16LE, WINDOWS_1252};
use std::fs::{self, File};
use std::io::{self, Read, Write};
use std::path::{Path, PathBuf};

/// The size of the largest file that [`read_text`] reads, in MiB.
const LARGEST_MIB: u32 = 256;

/// The text of a file that a user wrote, with each line ended by LF.
pub fn read_text(path: &Path) -> Result<String> {
    read_text_within(path, LARGEST_MIB, None)
}

pub fn unreadable(file: impl std::fmt::Display, cause: &std::io::Error) -> Error {
    Error::input(format!("cannot be read: {cause}")).in_file(file)
}

/// Like [`read_text`], with a limit of the caller's, and the flag that raises it.
pub fn read_text_within(path: &Path, mebibytes: u32, flag: Option<&str>) -> Result<String> {
    let name = path.to_string_lossy();
    let limit = u64::from(mebibytes) << 20;
    let mut bytes = Vec::new();
    // A pipe or a device does not know its size, so count what comes.
    File::open(path)
        .and_then(|file| file.take(limit + 1).read_to_end(&mut bytes))
        .map_err(|cause| unreadable(&name, &cause))?;
    if bytes.len() as u64 > limit {
        return Err(too_large(path, mebibytes, flag));
    }
    decode(&name, &bytes)
}

pub fn too_large(path: &Path, mebibytes: u32, flag: Option<&str>) -> Error {
    let message = format!("is larger than {mebibytes} MiB");
    let error = flag.map_or_else(|| Error::input(&message), |flag| Error::limit(&message, flag));
    error.in_file(path.display())
}

fn decode(file: &str, bytes: &[u8]) -> Result<String> {
    let refuse = |before: &str, why: &str| {
        let text = with_line_feeds(before.into());
        Error::input(why).help("save the file as UTF-8").at(file, &text, text.len()..text.len())
    };
    if bytes.starts_with(b"\xff\xfe\0\0") || bytes.starts_with(b"\0\0\xfe\xff") {
        return Err(refuse("", "the file is in UTF-32"));
    }
    let marked = Encoding::for_bom(bytes).or_else(|| Some((unmarked_utf16(bytes)?, 0)));
    let marked = marked.or_else(|| Some((declared(bytes)?, 0)));
    let (encoding, skip) = marked.unwrap_or((UTF_8, 0));
    let text = match strictly(encoding, &bytes[skip..]) {
        Ok(text) => text,
        Err(before) if marked.is_some() || !before.is_ascii() || is_mostly_utf8(bytes) => {
            return Err(refuse(&before, &format!("the bytes here are not {}", encoding.name())));
        }
        Err(_) => {
            let text = WINDOWS_1252.decode_without_bom_handling(bytes).0.into_owned();
            if let Some(at) = not_western(&text) {
                let why = "the bytes here are neither UTF-8 nor Western text in Windows-1252";
                return Err(refuse(&text[..at], why));
            }
            text
        }
    };
    match text.find('\0') {
        Some(at) => Err(refuse(&text[..at], "this is not a text file: it has a zero byte here")),
        None => Ok(with_line_feeds(text)),
    }
}

/// The code page that an XML file names, unless an editor has since saved the file as UTF-8.
fn declared(bytes: &[u8]) -> Option<&'static Encoding> {
    let declaration = bytes.strip_prefix(b"<?xml")?.split(|&byte| byte == b'>').next()?;
    let (_, value) = str::from_utf8(declaration).ok()?.split_once("encoding")?;
    let encoding = Encoding::for_label(value.split(['"', '\'']).nth(1)?.as_bytes())?;
    let is_code_page = encoding != UTF_8 && encoding.is_ascii_compatible();
    (is_code_page && str::from_utf8(bytes).is_err()).then_some(encoding)
}

/// The text. If it has malformed bytes, the error is the text before them.
fn strictly(encoding: &'static Encoding, bytes: &[u8]) -> Result<String, String> {
    let mut decoder = encoding.new_decoder_without_bom_handling();
    let room = decoder.max_utf8_buffer_length_without_replacement(bytes.len());
    let mut text = String::with_capacity(room.unwrap_or(0));
    match decoder.decode_to_string_without_replacement(bytes, &mut text, true) {
        (DecoderResult::InputEmpty, _) => Ok(text),
        _ => Err(text),
    }
}

/// Whether valid non-ASCII characters are as many as errors. Text in a code page has far fewer.
fn is_mostly_utf8(bytes: &[u8]) -> bool {
    let wide =
        bytes.utf8_chunks().flat_map(|chunk| chunk.valid().chars()).filter(|c| !c.is_ascii());
    wide.count() >= bytes.utf8_chunks().filter(|chunk| !chunk.invalid().is_empty()).count()
}

/// All our formats are largely ASCII, so in UTF-16 zero bytes are mostly at even or at odd offsets.
fn unmarked_utf16(bytes: &[u8]) -> Option<&'static Encoding> {
    let pairs = || bytes.chunks_exact(2).take(4096);
    let [even, odd] = [0, 1].map(|side| pairs().filter(|pair| pair[side] == 0).count());
    let gathered = even.max(odd) > pairs().count() / 4 && even.max(odd) > 4 * even.min(odd);
    gathered.then_some(if odd > even { UTF_16LE } else { UTF_16BE })
}

/// Where text read as Windows-1252 stops looking Western. Other scripts come out as unassigned
/// codes or as whole words of accented letters. `#` comments are not checked.
fn not_western(text: &str) -> Option<usize> {
    let (mut run, mut start, mut comment) = (0, 0, false);
    for (at, c) in text.char_indices() {
        comment = c == '#' || (comment && !matches!(c, '\n' | '\r'));
        if comment || c.is_ascii() || c.is_whitespace() {
            run = 0;
            continue;
        }
        if run == 0 {
            start = at;
        }
        run += 1;
        if run > 3 || c.is_control() {
            return Some(start);
        }
    }
    None
}

fn with_line_feeds(text: String) -> String {
    if text.contains('\r') { text.replace("\r\n", "\n").replace('\r', "\n") } else { text }
}

/// Replaces the file in one step, so that a failure leaves the old one whole. Missing folders are
/// made. What is no ordinary file, such as a pipe or `/dev/stdout`, is written to and not replaced.
pub fn write(path: &Path, content: &[u8]) -> Result<()> {
    let attempt = || match replaceable(path)? {
        Some(file) => replace(&file, content),
        None => File::options().append(true).open(path)?.write_all(content),
    };
    attempt().map_err(|cause| unwritable(path, &cause))
}

/// Refuses a file that [`write`] could never write, before the long work of making its content.
pub fn check_writable(path: &Path) -> Result<()> {
    let checked = match path.metadata() {
        Ok(found) if found.is_dir() => Err(io::ErrorKind::IsADirectory.into()),
        Ok(_) => Ok(()),
        Err(_) => fs::create_dir_all(folder_of(path))
            .and_then(|()| tempfile::tempfile_in(folder_of(path)).map(drop)),
    };
    checked.map_err(|cause| unwritable(path, &cause))
}

fn unwritable(path: &Path, cause: &io::Error) -> Error {
    Error::input(format!("cannot be written: {cause}")).in_file(path.display())
}

/// The ordinary file, old or new, that `path` names once its links are followed.
fn replaceable(path: &Path) -> io::Result<Option<PathBuf>> {
    match fs::metadata(path) {
        Ok(metadata) if !metadata.is_file() => return Ok(None),
        Err(cause) if cause.kind() != io::ErrorKind::NotFound => return Err(cause),
        _ => {}
    }
    let mut path = path.to_owned();
    loop {
        // Replacing a file that the shell has opened, as for `> file`, would lose its other output.
        let folder = fs::canonicalize(folder_of(&path)).unwrap_or_default();
        if folder.starts_with("/proc") || folder == Path::new("/dev/fd") {
            return Ok(None);
        }
        match fs::read_link(&path) {
            Ok(target) => path = folder.join(target),
            Err(_) => return Ok(Some(path)),
        }
    }
}

fn folder_of(path: &Path) -> &Path {
    path.parent().filter(|folder| !folder.as_os_str().is_empty()).unwrap_or(Path::new("."))
}

fn replace(path: &Path, content: &[u8]) -> io::Result<()> {
    fs::create_dir_all(folder_of(path))?;
    // Made as any new file is, so that the umask decides its permissions.
    let create = |path: &Path| File::create_new(path);
    let mut file = tempfile::Builder::new().prefix(".taio").make_in(folder_of(path), create)?;
    if let Ok(old) = fs::metadata(path) {
        file.as_file().set_permissions(old.permissions())?;
    }
    file.as_file_mut().write_all(content)?;
    file.persist(path).map(drop).map_err(|failure| failure.error)
}

#[cfg(test)]
mod tests {
    use super::*;
    use std::os::unix::fs::{PermissionsExt, symlink};

    #[test]
    fn every_way_of_saving_gives_the_same_text() {
        let text = "spec création\n# ± 5 µs\n";
        let utf16 = |text: &str, order: fn(u16) -> [u8; 2]| -> Vec<u8> {
            text.encode_utf16().flat_map(order).collect()
        };
        let marked = format!("\u{feff}{text}");
        let saved = [
            marked.clone().into_bytes(),
            text.replace('\n', "\r\n").into_bytes(),
            text.replace('\n', "\r").into_bytes(),
            utf16(&marked, u16::to_le_bytes),
            utf16(&marked, u16::to_be_bytes),
            utf16(text, u16::to_le_bytes),
            utf16(text, u16::to_be_bytes),
            WINDOWS_1252.encode(text).0.into_owned(),
        ];
        for bytes in saved {
            assert_eq!(decode("f", &bytes).unwrap(), text, "{bytes:?}");
        }
    }

    #[test]
    fn what_cannot_be_decoded_safely_is_refused_at_its_place() {
        let cyrillic = |text| encoding_rs::WINDOWS_1251.encode(text).0;
        let cases: [(&[u8], &str); 6] = [
            (b"# \xa0\ncaf\xc3\xa9", "f:1:3: the bytes here are not UTF-8"),
            (&cyrillic("a\r\nb лампа"), "f:2:3: the bytes here are neither UTF-8 nor"),
            (b"\xc3\xa9\nab\xe9", "f:2:3: the bytes here are not UTF-8"),
            (b"\xff\xfea\0b", "f:1:2: the bytes here are not UTF-16LE"),
            (b"\xff\xfe\0\0a\0\0\0", "f:1:1: the file is in UTF-32"),
            (b"\x7fELF\x02\x01\x01\0\0\0\0\0", "f:1:8: this is not a text file"),
        ];
        for (bytes, start) in cases {
            let error = decode("f", bytes).unwrap_err().to_string();
            assert!(error.starts_with(start), "{error}");
        }
        assert!(decode("f", &cyrillic("a # лампа")).is_ok());
    }

    #[test]
    fn xml_is_read_in_the_code_page_that_it_names() {
        let text = "<?xml version='1.0' encoding='windows-1251'?><nta>// лампа</nta>";
        for bytes in [&encoding_rs::WINDOWS_1251.encode(text).0, text.as_bytes()] {
            assert_eq!(decode("f", bytes).unwrap(), text);
        }
    }

    #[test]
    fn a_device_without_end_meets_the_limit() {
        let error = read_text_within(Path::new("/dev/zero"), 1, Some("--flag")).unwrap_err();
        let expected = "/dev/zero: is larger than 1 MiB\n  help: raise the limit with --flag";
        assert_eq!(error.to_string(), expected);
    }

    #[test]
    fn writing_makes_folders_and_keeps_links_and_permissions() {
        let folder = tempfile::tempdir().unwrap();
        let [plain, file, link] = ["plain", "a/b/file", "link"].map(|p| folder.path().join(p));
        let mode = |path| fs::metadata(path).unwrap().permissions().mode() & 0o777;
        fs::write(&plain, "").unwrap();
        write(&file, b"old").unwrap();
        assert_eq!(mode(&file), mode(&plain));

        fs::set_permissions(&file, fs::Permissions::from_mode(0o640)).unwrap();
        symlink("a/b/file", &link).unwrap();
        write(&link, b"new").unwrap();
        assert_eq!((read_text(&file).unwrap().as_str(), mode(&file)), ("new", 0o640));
        assert_eq!(fs::read_dir(folder_of(&file)).unwrap().count(), 1);
        assert!(write(folder.path(), b"").is_err());
    }

    #[test]
    fn an_open_descriptor_is_written_to_and_not_replaced() {
        use std::os::fd::AsRawFd;
        let named = |descriptor| PathBuf::from(format!("/dev/fd/{descriptor}"));
        let (mut reader, writer) = io::pipe().unwrap();
        write(&named(writer.as_raw_fd()), b"piped").unwrap();
        let mut piped = [0; 5];
        reader.read_exact(&mut piped).unwrap();
        assert_eq!(&piped, b"piped");

        let mut log = tempfile::NamedTempFile::new().unwrap();
        log.write_all(b"before, ").unwrap();
        write(&named(log.as_raw_fd()), b"after").unwrap();
        assert_eq!(read_text(log.path()).unwrap(), "before, after");
    }
}
