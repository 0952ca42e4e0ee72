from pathlib import Path

from t3ms.pages import verovio_data


def test_a_folder_with_an_accent_goes_by_its_short_name(monkeypatch):
    monkeypatch.setattr(verovio_data, "_short_name", lambda path: path.replace("José", "JOS~1"))
    assert verovio_data.ascii_folder(r"C:\Users\José\data") == r"C:\Users\JOS~1\data"


def test_without_short_names_it_is_copied(tmp_path):
    (tmp_path / "José").mkdir()
    (tmp_path / "José" / "Leipzig.xml").write_text("glyphs")
    copy = verovio_data.ascii_folder(str(tmp_path / "José"))
    assert copy.isascii() and Path(copy, "Leipzig.xml").read_text() == "glyphs"
