"""Scripts, as ranges for regular expressions. Han and kana are written without spaces."""

HAN = "\u3400-\u9fff\uf900-\ufaff\U00020000-\U0003ffff々〇"
KANA = "ぁ-ゖァ-ヺー"
HANGUL = "가-힣"
CYRILLIC = "\u0400-\u04ff"
LATIN = "a-zA-Z\u00c0-\u024f\u1e00-\u1eff"
