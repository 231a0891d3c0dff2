//! The one place where bytes become text.

use std::borrow::Cow;

use encoding_rs::{Encoding, UTF_16BE, UTF_16LE, WINDOWS_1252};
use unicode_normalization::{UnicodeNormalization, is_nfc};

/// Decodes by the byte-order mark; without one, as UTF-16 if the zero bytes say so, else as UTF-8.
/// What is not valid UTF-8 is Latin-1, since old grammars mix the two.
pub fn decode(bytes: &[u8]) -> String {
    let marked = Encoding::for_bom(bytes).map(|(encoding, _)| encoding);
    let text = match (marked.or_else(|| unmarked_utf16(bytes)), str::from_utf8(bytes)) {
        (Some(encoding), _) => encoding.decode(bytes).0,
        (None, Ok(text)) => Cow::Borrowed(text),
        (None, Err(_)) => {
            Cow::Owned(bytes.split_inclusive(|&byte| byte == b'\n').map(decode_line).collect())
        }
    };
    normalize(&text).into_owned()
}

fn decode_line(line: &[u8]) -> Cow<'_, str> {
    let as_latin = |bytes| WINDOWS_1252.decode_without_bom_handling(bytes).0;
    if let Ok(text) = str::from_utf8(line) {
        return Cow::Borrowed(text);
    }
    // Latin-1 text is valid UTF-8 here and there by chance, but then not of Latin letters.
    let is_latin = |character| matches!(character, '\0'..='ſ' | '‐'..='…');
    if !line.utf8_chunks().all(|chunk| chunk.valid().chars().all(is_latin)) {
        return as_latin(line);
    }
    let parts = line.utf8_chunks().flat_map(|it| [Cow::from(it.valid()), as_latin(it.invalid())]);
    Cow::Owned(parts.collect())
}

fn unmarked_utf16(bytes: &[u8]) -> Option<&'static Encoding> {
    let sample = &bytes[..bytes.len().min(512)];
    let mostly_zero = |first: usize| {
        sample.iter().skip(first).step_by(2).filter(|&&byte| byte == 0).count() * 4 > sample.len()
    };
    match (mostly_zero(0), mostly_zero(1)) {
        (true, false) => Some(UTF_16BE),
        (false, true) => Some(UTF_16LE),
        _ => None,
    }
}

/// Composes accents and turns CRLF and CR into LF.
pub fn normalize(text: &str) -> Cow<'_, str> {
    let mut text = Cow::Borrowed(text);
    if text.contains('\r') {
        text = Cow::Owned(text.replace("\r\n", "\n").replace('\r', "\n"));
    }
    if !text.is_ascii() && !is_nfc(&text) {
        text = Cow::Owned(text.nfc().collect());
    }
    text
}

#[cfg(test)]
mod tests {
    use super::decode;

    #[test]
    fn every_way_of_saving_gives_the_same_text() {
        let clean = "schläft\nja\n";
        let utf16: Vec<u8> = clean.encode_utf16().flat_map(u16::to_le_bytes).collect();
        let saved: [&[u8]; 6] = [
            b"\xef\xbb\xbfschl\xc3\xa4ft\nja\n",
            b"schl\xe4ft\r\nja\r\n",
            b"schl\xc3\xa4ft\rja\r",
            "schla\u{308}ft\nja\n".as_bytes(),
            &utf16,
            &[b"\xff\xfe", &utf16[..]].concat(),
        ];
        for bytes in saved {
            assert_eq!(decode(bytes), clean);
        }
        assert_eq!(decode(b"b\xc3\xa9b\xc3\xa9 % caf\xe9"), "bébé % café");
        assert_eq!(decode(b"\xabCAF\xc9\xbb"), "«CAFÉ»");
    }
}
