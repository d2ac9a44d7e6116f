//! From the bytes of a file to its text.

use std::path::Path;

use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE, WINDOWS_1252};

use crate::error::{Error, Result};
use crate::text::{counted, truncate};

pub struct Decoded {
    /// Every line ends with `\n` alone.
    pub text: String,
    /// Set where some letters may have come out wrong.
    pub warning: Option<String>,
}

/// Decodes UTF-8, UTF-16 or Windows-1252.
pub fn decode(path: &Path, bytes: &[u8]) -> Result<Decoded> {
    let zeros = |parity: usize| bytes.iter().skip(parity).step_by(2).filter(|b| **b == 0).count();
    let (encoding, mark) = match Encoding::for_bom(bytes) {
        Some(found) => found,
        None if bytes.contains(&0) && 4 * zeros(1) > bytes.len() => (UTF_16LE, 0),
        None if bytes.contains(&0) && 4 * zeros(0) > bytes.len() => (UTF_16BE, 0),
        None => (UTF_8, 0),
    };
    let (text, damaged) = encoding.decode_without_bom_handling(&bytes[mark..]);
    if damaged && encoding != UTF_8 || text.contains('\0') {
        let message = "it is not text in UTF-8, UTF-16 or Windows-1252, or it is cut short";
        return Err(Error::in_file(path, message));
    }
    let (text, doubt) =
        if damaged { decode_legacy(&bytes[mark..], mark > 0) } else { (text.into_owned(), None) };
    let warning = doubt.map(|(at, finding)| {
        let before = with_newlines(text[..at].to_owned());
        let line = text[text[..at].rfind(['\n', '\r']).map_or(0, |end| end + 1)..].split(['\n', '\r']).next();
        format!(
            "{}:{}: {finding}, so this line reads `{}`. Save the file as UTF-8",
            path.display(),
            before.matches('\n').count() + 1,
            truncate(line.unwrap_or_default(), 60)
        )
    });
    Ok(Decoded { text: with_newlines(text), warning })
}

fn with_newlines(text: String) -> String {
    if text.contains('\r') { text.replace("\r\n", "\n").replace('\r', "\n") } else { text }
}

/// Decodes bytes that are not all UTF-8. It returns the text, and the position and description of its first
/// doubtful letter.
fn decode_legacy(bytes: &[u8], is_marked_utf8: bool) -> (String, Option<(usize, String)>) {
    let western = |bytes: &[u8]| WINDOWS_1252.decode_without_bom_handling(bytes).0.into_owned();
    let (mut letters, mut strays, mut stray_bytes) = (0, 0, 0);
    for chunk in bytes.utf8_chunks() {
        letters += chunk.valid().chars().filter(|letter| !letter.is_ascii()).count();
        strays += usize::from(!chunk.invalid().is_empty());
        stray_bytes += chunk.invalid().len();
    }
    // Other encodings seldom form a letter of UTF-8 by chance.
    if is_marked_utf8 || letters >= strays {
        let text =
            bytes.utf8_chunks().map(|chunk| chunk.valid().to_owned() + &western(chunk.invalid())).collect();
        let first = bytes.utf8_chunks().next().map_or(0, |chunk| chunk.valid().len());
        let finding =
            format!("the file is UTF-8 but for {}, read as Windows-1252", counted(stray_bytes, "byte"));
        return (text, Some((first, finding)));
    }
    let text = western(bytes);
    let finding = "the file is not UTF-8 or UTF-16, and does not look like Windows-1252, but is read as that";
    let doubt = first_unlikely_letter(&text).map(|at| (at, finding.to_owned()));
    (text, doubt)
}

/// The position of the first letter that is unlikely in Western text, which has accents inside words and a
/// few signs. Text in another code page decodes to runs of accents, or to rare signs.
fn first_unlikely_letter(text: &str) -> Option<usize> {
    let letters: Vec<(usize, char)> = text.char_indices().collect();
    let at = |index: usize| letters.get(index).map_or(' ', |(_, letter)| *letter);
    let is_accented = |letter: char| ('À'..='ÿ').contains(&letter) && letter.is_alphabetic();
    let is_likely = |index: usize| {
        let (before, after) = (at(index.wrapping_sub(1)), at(index + 1));
        match at(index) {
            '\0'..='\x7f' | '\u{a0}' | '·' | '°' | '×' | 'µ' | 'Å' | '½' => true,
            '²' | '³' | '¹' => before.is_ascii_graphic() && !after.is_lowercase(),
            '–' | '—' | '‘' | '’' | '“' | '”' | '«' | '»' | '…' | '±' | '©' | '€' | '§' => {
                before.is_ascii() || after.is_ascii()
            }
            'à' | 'é' | 'è' if before.is_ascii() && after.is_ascii() => true,
            letter => is_accented(letter) && (before.is_ascii_alphabetic() || after.is_ascii_alphabetic()),
        }
    };
    (0..letters.len()).find(|index| !is_likely(*index)).map(|index| letters[index].0)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_encoding_gives_the_same_text() {
        let text = "tau (µs)\r\nv²\r\n";
        let little: Vec<u8> = text.encode_utf16().flat_map(u16::to_le_bytes).collect();
        let big: Vec<u8> = text.encode_utf16().flat_map(u16::to_be_bytes).collect();
        for bytes in [
            text.as_bytes().to_vec(),
            [b"\xef\xbb\xbf", text.as_bytes()].concat(),
            [b"\xff\xfe", &little[..]].concat(),
            [b"\xfe\xff", &big[..]].concat(),
            little,
            big,
            b"tau (\xb5s)\rv\xb2\r".to_vec(),
        ] {
            let decoded = decode(Path::new("t"), &bytes).unwrap();
            assert_eq!((decoded.text.as_str(), decoded.warning), ("tau (µs)\nv²\n", None));
        }
    }

    #[test]
    fn a_stray_byte_leaves_the_rest_as_utf8() {
        for mark in ["", "\u{feff}"] {
            let bytes = [mark.as_bytes(), "τ (µs)\r\n# caf".as_bytes(), b"\xe9\r\n"].concat();
            let Decoded { text, warning } = decode(Path::new("t"), &bytes).unwrap();
            assert_eq!(text, "τ (µs)\n# café\n");
            assert!(warning.unwrap().starts_with("t:2: the file is UTF-8 but for 1 byte"));
        }
    }

    #[test]
    fn other_code_pages_get_a_warning() {
        use encoding_rs::{EUC_KR, GBK, KOI8_R, SHIFT_JIS, WINDOWS_1250, WINDOWS_1251};
        let warning = |encoding: &'static Encoding, word: &str| {
            decode(Path::new("t"), &encoding.encode(&format!("a\n# {word}\n")).0).unwrap().warning
        };
        for (encoding, word) in [
            (WINDOWS_1251, "Кремний"),
            (KOI8_R, "Кремний"),
            (SHIFT_JIS, "シリコン"),
            (GBK, "硅薄膜"),
            (EUC_KR, "실리콘"),
            (WINDOWS_1250, "ciepło"),
        ] {
            assert!(warning(encoding, word).unwrap().starts_with("t:2: "), "{word}");
        }
        assert_eq!(warning(WINDOWS_1252, "Größe, été à 20 °C – J/(m³·K), Å"), None);
    }
}
