//! Turns text, however it was saved, into UTF-8 with `\n` line ends.

use std::fs::File;
use std::io::{self, BufRead, Read};
use std::path::Path;

use chardetng::{EncodingDetector, Iso2022JpDetection, Utf8Detection};
use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE, WINDOWS_1252};

use super::printable;

/// How many leading bytes are searched for signs of the encoding.
const HEAD: usize = 256;
/// How many bytes are decoded at a time.
const CHUNK: usize = 64 * 1024;

/// Reads a whole text file, or standard input for `-`.
///
/// Errors do not name the path: the caller does.
pub(crate) fn read(path: &Path, limit_bytes: u64) -> io::Result<String> {
    let bytes = if path == Path::new("-") {
        read_up_to(io::stdin().lock(), 0, limit_bytes)?
    } else {
        let file = File::open(path)?;
        read_up_to(&file, file.metadata()?.len(), limit_bytes)?
    };
    let encoding = match marked_encoding(&bytes)? {
        Some(encoding) => encoding,
        None if is_mostly_utf8(&bytes) => UTF_8,
        None => declared_encoding(&bytes).unwrap_or_else(|| {
            let guess = guessed_encoding(&bytes);
            tracing::warn!(
                "{} is not UTF-8: read it as {}; save it as UTF-8 if its text looks wrong",
                printable(&path.to_string_lossy()),
                guess.name()
            );
            guess
        }),
    };
    let decoded = read_up_to(Decoded::new(&bytes[..], encoding), bytes.len() as u64, limit_bytes)?;
    let mut text = String::from_utf8(decoded).map_err(io::Error::other)?;
    // DOS programs end a file with Ctrl-Z, and some others pad it with zeros.
    text.truncate(text.trim_end_matches(['\x1a', '\0']).len());
    if text.contains('\0') {
        return Err(not_text("it holds binary data, not text"));
    }
    Ok(text)
}

/// Decodes `input` as it is read, in constant memory. Bytes that are not UTF-8 are Windows-1252.
pub(crate) fn stream(mut input: impl Read + 'static) -> io::Result<Box<dyn BufRead>> {
    let mut head = Vec::new();
    input.by_ref().take(HEAD as u64).read_to_end(&mut head)?;
    let encoding = marked_encoding(&head)?.unwrap_or(UTF_8);
    Ok(Box::new(Decoded::new(io::Cursor::new(head).chain(input), encoding)))
}

fn read_up_to(input: impl Read, expected: u64, limit: u64) -> io::Result<Vec<u8>> {
    if expected <= limit {
        let mut bytes = Vec::with_capacity(expected as usize);
        input.take(limit.saturating_add(1)).read_to_end(&mut bytes)?;
        if bytes.len() as u64 <= limit {
            return Ok(bytes);
        }
    }
    let size = match limit % (1 << 20) {
        0 => format!("{} MiB", limit >> 20),
        _ => format!("{limit} bytes"),
    };
    Err(io::Error::new(
        io::ErrorKind::FileTooLarge,
        format!("it is larger than the limit of {size}"),
    ))
}

fn not_text(why: &str) -> io::Error {
    io::Error::new(io::ErrorKind::InvalidData, why)
}

/// The encoding that the first bytes give away, or an error if they are not those of text.
fn marked_encoding(bytes: &[u8]) -> io::Result<Option<&'static Encoding>> {
    match bytes {
        [0x1f, 0x8b, ..]
        | [b'B', b'Z', b'h', _, b'1', b'A', b'Y', ..]
        | [0xfd, b'7', b'z', b'X', b'Z', ..]
        | [0x28, 0xb5, 0x2f, 0xfd, ..] => {
            Err(not_text("it is compressed; unpack it first, or pipe it in and give - as the file"))
        }
        [b'P', b'K', 3, 4, ..] | [0xd0, 0xcf, 0x11, 0xe0, ..] => {
            Err(not_text("it is an archive or a workbook; unpack it, or save the sheet as CSV"))
        }
        [0xff, 0xfe, 0, 0, ..] | [0, 0, 0xfe, 0xff, ..] => {
            Err(not_text("it is UTF-32; save it as UTF-8"))
        }
        _ => {
            // Without a mark, UTF-16 shows in the zero half of each ASCII character.
            let head = &bytes[..bytes.len().min(HEAD)];
            let count =
                |shape: fn(&[u8]) -> bool| head.chunks_exact(2).filter(|unit| shape(unit)).count();
            let little = count(|unit| unit[0] != 0 && unit[1] == 0);
            let big = count(|unit| unit[0] == 0 && unit[1] != 0);
            let unmarked = if little > big { UTF_16LE } else { UTF_16BE };
            Ok(Encoding::for_bom(bytes)
                .map(|(encoding, _)| encoding)
                .or((little.max(big) > head.len() / 8).then_some(unmarked)))
        }
    }
}

/// A few stray bytes do not make a UTF-8 file a legacy one.
fn is_mostly_utf8(bytes: &[u8]) -> bool {
    let (mut good, mut bad) = (0, 0);
    for chunk in bytes.utf8_chunks() {
        good += chunk.valid().bytes().filter(|&lead| lead >= 0xc0).count();
        bad += chunk.invalid().len();
    }
    good >= bad
}

/// The code page named by XML's `encoding="..."` or DOT's `charset=...`.
fn declared_encoding(bytes: &[u8]) -> Option<&'static Encoding> {
    let head = String::from_utf8_lossy(&bytes[..bytes.len().min(HEAD)]);
    let (_, rest) = head.split_once("encoding").or(head.split_once("charset"))?;
    let value = rest.trim_start().strip_prefix('=')?.trim_start_matches([' ', '"', '\'']);
    let label = value.split(['"', '\'', ';', ',', ']', ' ', '\r', '\n']).next()?;
    Encoding::for_label(label.as_bytes())
        .filter(|&named| named != UTF_8 && named.is_ascii_compatible())
}

fn guessed_encoding(bytes: &[u8]) -> &'static Encoding {
    // The detector is slow, and plain ASCII tells it nothing.
    let start = Encoding::ascii_valid_up_to(bytes).saturating_sub(HEAD);
    let end = bytes.len().min(start + CHUNK);
    let mut detector = EncodingDetector::new(Iso2022JpDetection::Deny);
    detector.feed(&bytes[start..end], end == bytes.len());
    detector.guess(None, Utf8Detection::Deny)
}

/// A reader of `input`'s text as UTF-8, with no byte-order mark and no `\r`.
struct Decoded<R> {
    input: R,
    /// `None` for UTF-8, whose invalid bytes are mended rather than replaced.
    decoder: Option<encoding_rs::Decoder>,
    raw: Box<[u8]>,
    /// How many bytes at the front of `raw` are a character that the last read split.
    carried: usize,
    text: Vec<u8>,
    consumed: usize,
    at_start: bool,
    after_cr: bool,
    ended: bool,
}

impl<R: Read> Decoded<R> {
    fn new(input: R, encoding: &'static Encoding) -> Self {
        Decoded {
            input,
            decoder: (encoding != UTF_8).then(|| encoding.new_decoder_without_bom_handling()),
            raw: vec![0; CHUNK].into(),
            carried: 0,
            text: Vec::new(),
            consumed: 0,
            at_start: true,
            after_cr: false,
            ended: false,
        }
    }

    fn decode_chunk(&mut self) -> io::Result<String> {
        let fresh = self.input.read(&mut self.raw[self.carried..])?;
        let filled = self.carried + fresh;
        self.ended = fresh == 0;
        // No byte of any encoding becomes more than three of UTF-8.
        let mut text = String::with_capacity(3 * filled + 16);
        let used = match &mut self.decoder {
            Some(decoder) => decoder.decode_to_string(&self.raw[..filled], &mut text, self.ended).1,
            None => mend_utf8(&self.raw[..filled], &mut text, self.ended),
        };
        self.raw.copy_within(used..filled, 0);
        self.carried = filled - used;
        if self.at_start {
            text.drain(..text.len() - text.trim_start_matches('\u{feff}').len());
            self.at_start = text.is_empty();
        }
        Ok(text)
    }

    fn unify_line_ends(&mut self) {
        if self.after_cr || self.text.contains(&b'\r') {
            self.text.retain_mut(|byte| {
                let keep = !(self.after_cr && *byte == b'\n');
                self.after_cr = *byte == b'\r';
                if self.after_cr {
                    *byte = b'\n';
                }
                keep
            });
        }
    }
}

/// Appends `bytes` to `text`, and returns how many it used: a split character waits for its end.
fn mend_utf8(bytes: &[u8], text: &mut String, last: bool) -> usize {
    let mut rest = bytes;
    loop {
        let (valid, after) = rest.split_at(Encoding::utf8_valid_up_to(rest));
        text.push_str(&UTF_8.decode_without_bom_handling(valid).0);
        let stray = match str::from_utf8(after).map_err(|error| error.error_len()) {
            Err(Some(length)) => length,
            Err(None) if last => after.len(),
            _ => return bytes.len() - after.len(),
        };
        text.push_str(&WINDOWS_1252.decode_without_bom_handling(&after[..stray]).0);
        rest = &after[stray..];
    }
}

impl<R: Read> BufRead for Decoded<R> {
    fn fill_buf(&mut self) -> io::Result<&[u8]> {
        while self.consumed == self.text.len() && !self.ended {
            self.text = self.decode_chunk()?.into_bytes();
            self.consumed = 0;
            self.unify_line_ends();
        }
        Ok(&self.text[self.consumed..])
    }

    fn consume(&mut self, amount: usize) {
        self.consumed += amount;
    }
}

impl<R: Read> Read for Decoded<R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let amount = self.fill_buf()?.read(buffer)?;
        self.consume(amount);
        Ok(amount)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Gives one byte at a time, so that every character and line end is split.
    struct Trickle(std::vec::IntoIter<u8>);

    impl Read for Trickle {
        fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
            Ok(self.0.next().map(|byte| buffer[0] = byte).iter().count())
        }
    }

    fn streamed(bytes: Vec<u8>) -> String {
        let whole = io::read_to_string(stream(io::Cursor::new(bytes.clone())).unwrap()).unwrap();
        let trickled = io::read_to_string(stream(Trickle(bytes.into_iter())).unwrap()).unwrap();
        assert_eq!(whole, trickled);
        whole
    }

    #[test]
    fn a_stream_decodes_the_same_wherever_its_reads_are_split() {
        let text = format!("\u{feff}{}", "aé東🦀\r\nb\r\rc\n".repeat(40));
        let expected = "aé東🦀\nb\n\nc\n".repeat(40);
        assert_eq!(streamed(text.encode_utf16().flat_map(u16::to_le_bytes).collect()), expected);
        assert_eq!(streamed(text.encode_utf16().flat_map(u16::to_be_bytes).collect()), expected);
        assert_eq!(streamed(text.into()), expected);
    }

    #[test]
    fn stray_bytes_in_a_stream_are_windows_1252() {
        assert_eq!(streamed(b"\x80 \xc3\xa9 caf\xe9".repeat(40)), "€ é café".repeat(40));
    }

    #[test]
    fn input_of_unknown_length_stops_at_the_limit() {
        let error = read_up_to(io::repeat(b'a'), 0, 100).unwrap_err();
        assert_eq!(error.kind(), io::ErrorKind::FileTooLarge);
        assert_eq!(read_up_to(&[b'a'; 100][..], 0, 100).unwrap().len(), 100);
    }
}
