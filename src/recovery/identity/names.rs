//! Names as the machine-readable part of a passport spells them (ICAO 9303, part 3).

use unicode_normalization::{UnicodeNormalization, char::is_combining_mark};

/// The short and the long way, of which each state chooses one: `SOREN` and `SOEREN`. Only letters are kept.
pub fn spellings(name: &str) -> [String; 2] {
    let upper: String = name.nfc().collect::<String>().to_uppercase();
    [false, true].map(|long| {
        let plain = upper.chars().map(|letter| transliterate(letter, long).map_or_else(|| letter.into(), String::from));
        plain.collect::<String>().nfkd().filter(|c| c.is_alphabetic() && !is_combining_mark(*c)).collect()
    })
}

/// Those that are more than a letter with an accent to drop.
fn transliterate(letter: char, long: bool) -> Option<&'static str> {
    Some(match letter {
        'Ä' if long => "AE",
        'Å' if long => "AA",
        'Ö' | 'Ø' if long => "OE",
        'Ü' if long => "UE",
        'Đ' if long => "DJ",
        'Ø' => "O",
        'Æ' => "AE",
        'Œ' => "OE",
        'ẞ' => "SS",
        'Þ' => "TH",
        'Ð' | 'Đ' => "D",
        'Ħ' => "H",
        'Ł' | 'Ŀ' => "L",
        'Ŋ' => "N",
        'Ŧ' => "T",
        _ => return None,
    })
}
