import pytest
from hypothesis import given
from hypothesis import strategies as st

from t3ms import InputError
from t3ms.files.text import decode_text, read_text

SAKURA = "さくら さくら 弥生の空は\n見渡す限り"
FRERE = "Frère Jacques, dormez-vous?\nÀ la claire fontaine, m'en allant promener, l'été"
BIRCH = "Во поле берёза стояла\nВо поле кудрявая стояла"


@pytest.mark.parametrize(
    ("encoding", "text"),
    [
        *((name, SAKURA) for name in ("cp932", "euc_jp", "iso2022_jp", "utf-16-le", "utf-16-be")),
        *((name, FRERE) for name in ("cp1252", "mac-roman", "cp850", "utf-8-sig", "utf-32")),
        *((name, BIRCH) for name in ("cp1251", "koi8-r", "cp866", "utf-16")),
        *(("cp1252", text) for text in ("Für Élise", "niño", "Don’t stop", "Così è", "Größe")),
        ("cp932", "荒城の月"),
        ("gbk", "好一朵美丽的茉莉花\n芬芳美丽满枝桠"),
        ("gbk", "onset,offset,pitch,主旋律\n" + "0.5,1.0,60\n" * 500),
        ("big5", "好一朵美麗的茉莉花\n芬芳美麗滿枝椏"),
        ("cp949", "아리랑 아리랑 아라리요"),
        ("cp1250", "Szła dzieweczka do laseczka"),
        ("cp1250", "Skákal pes přes oves, přes zelenou louku"),
        ("cp1253", "Σε γνωρίζω από την κόψη"),
        ("cp1254", "Üsküdar'a gider iken aldı da bir yağmur"),
        ("cp1255", "הבה נגילה"),
    ],
    ids=lambda value: value[:9],
)
def test_text_is_read_in_whatever_it_was_saved_in(tmp_path, encoding, text):
    (tmp_path / "a.txt").write_bytes(text.replace("\n", "\r\n").encode(encoding))
    assert read_text(tmp_path / "a.txt") == text


def test_one_bad_byte_does_not_garble_utf8():
    assert decode_text(SAKURA.encode()[:-1]) == SAKURA[:-1] + "\ufffd"
    assert decode_text(SAKURA.encode() + b"caf\xe9") == SAKURA + "café"


@given(content=st.binary(max_size=40))
def test_any_bytes_decode(content):
    decode_text(content).encode()


@pytest.mark.parametrize(
    "content", [b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR\0\0\0 ", b"A stray zero\0\nin words\n\n"]
)
def test_what_holds_zeros_is_refused(tmp_path, content):
    (tmp_path / "a.txt").write_bytes(content)
    with pytest.raises(InputError, match="is not a text file"):
        read_text(tmp_path / "a.txt")
