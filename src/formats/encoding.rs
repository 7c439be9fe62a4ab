//! Which encoding a text has, where it is not Unicode and so does not say.

use chardetng::{EncodingDetector, Iso2022JpDetection, Utf8Detection};
use encoding_rs::{Encoding, GBK, REPLACEMENT, WINDOWS_1252, X_USER_DEFINED};

use super::headers::has_chinese_term;
use crate::error::{Error, Result, quoted};

/// The detector is slow, and has made up its mind long before this many bytes.
const SAMPLE_BYTES: usize = 1 << 16;

/// The encoding of this name. Python's and Windows' names serve as well as the web's.
pub(super) fn named(name: &str) -> Result<&'static Encoding> {
    let label = name.trim().to_lowercase();
    let label = match label.as_str() {
        "cp932" => "shift_jis",
        "cp936" => "gbk",
        "cp949" => "euc-kr",
        "cp950" => "big5",
        "cp874" => "windows-874",
        "utf-8-sig" | "utf_8_sig" => "utf-8",
        other => other,
    };
    let spellings = [label.to_owned(), label.replace('_', "-"), label.replace(['_', '-'], "")];
    let found = spellings.iter().find_map(|label| Encoding::for_label(label.as_bytes()));
    found.filter(|&encoding| encoding != REPLACEMENT && encoding != X_USER_DEFINED).ok_or_else(|| {
        Error::input(format!(
            "--encoding {} is not known; give a name such as utf-8, windows-1252, windows-1251, gbk or shift_jis",
            quoted(name)
        ))
    })
}

/// The likeliest legacy encoding of these texts. Files of one network are judged together, so that an id
/// comes out the same in each.
pub(super) fn detect(texts: &[&[u8]]) -> &'static Encoding {
    let mut sample = Vec::new();
    for text in texts {
        let telling = text.split(|&byte| byte == b'\n' || byte == b'\r').filter(|line| !line.is_ascii());
        sample.extend(telling.flat_map(|line| line.iter().chain(b"\n")).take(SAMPLE_BYTES));
    }
    // A header is too short for statistics, but its words are known.
    if has_chinese_term(&GBK.decode_without_bom_handling(&sample).0) {
        return GBK;
    }
    if reads_as_western(&WINDOWS_1252.decode_without_bom_handling(&sample).0) {
        return WINDOWS_1252;
    }
    let mut detector = EncodingDetector::new(Iso2022JpDetection::Deny);
    detector.feed(&sample, true);
    detector.guess(None, Utf8Detection::Deny)
}

/// What a result says of an encoding that was detected.
pub(super) fn assumption(encoding: &'static Encoding) -> String {
    format!("the text is not Unicode, and is read as {}; --encoding says otherwise", encoding.name())
}

/// Whether a text has only what Western Europe writes: an accented letter or two in a word of plain ones,
/// and signs between words. On so little, the detector takes São for Romanian as readily as for Portuguese.
fn reads_as_western(text: &str) -> bool {
    let letters: Vec<char> = text.chars().collect();
    let runs: Vec<&[char]> = letters.chunk_by(|a, b| a.is_ascii() == b.is_ascii()).collect();
    (0..runs.len()).filter(|&at| !runs[at][0].is_ascii()).all(|at| {
        let follows_letter = at > 0 && runs[at - 1].last().is_some_and(char::is_ascii_alphabetic);
        let precedes_letter = runs.get(at + 1).is_some_and(|next| next[0].is_ascii_alphabetic());
        let is_word = runs[at].iter().all(|c| c.is_alphabetic());
        let is_sign = runs[at].iter().all(|c| "’‘“”«»–—·´°×€…\u{a0}".contains(*c));
        match runs[at].len() {
            1 => is_word || is_sign || !(follows_letter && precedes_letter),
            2 | 3 => is_sign || (is_word && (follows_letter || precedes_letter)),
            _ => is_sign,
        }
    })
}

#[cfg(test)]
mod tests {
    use encoding_rs::{SHIFT_JIS, WINDOWS_1250, WINDOWS_1251};

    use super::*;
    use crate::testing::assert_refused;

    #[test]
    fn names_in_each_script_come_back_as_they_were_written() {
        for (encoding, text) in [
            (WINDOWS_1252, "bus,name\n1,São João\n2,Nº 5"),
            (WINDOWS_1252, "Größe;µS;Subestação"),
            (WINDOWS_1251, "bus,name\n1,Подстанция Северная\n2,Заводская улица"),
            (WINDOWS_1250, "bus,name\n1,Łódź Widzew\n2,Białystok Południe\n3,Gdańsk Śródmieście"),
            (GBK, "节点,P\n1,0"),
            (GBK, "bus,name\n1,城东变电站\n2,人民路开关站"),
            (SHIFT_JIS, "bus,name\n1,ひがし変電所\n2,さくら通り"),
        ] {
            let bytes = encoding.encode(text).0;
            assert_eq!(detect(&[&bytes]).decode(&bytes).0, text);
        }
    }

    #[test]
    fn an_encoding_is_found_by_any_of_its_names() {
        assert_eq!(
            ["CP936", "gb2312", "latin-1", "cp1251"].map(|name| named(name).unwrap()),
            [GBK, GBK, WINDOWS_1252, WINDOWS_1251]
        );
        assert_refused(named("klingon"), "--encoding 'klingon' is not known");
    }
}
