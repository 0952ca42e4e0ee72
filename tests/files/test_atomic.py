"""Replacing files, and clearing up after a crash."""

import errno
import os
import time
from pathlib import Path

import pytest

from t3ms import InputError
from t3ms.files import atomic
from t3ms.files.atomic import sweep, write_atomically


def test_a_link_stays_a_link_and_the_file_keeps_its_permissions(tmp_path):
    song, link = tmp_path / "song.json", tmp_path / "link.json"
    song.write_text("old")
    song.chmod(0o600)
    link.symlink_to(song)
    write_atomically(link, "new")
    assert (link.is_symlink(), song.read_text(), song.stat().st_mode & 0o777) == (
        True,
        "new",
        0o600,
    )


def test_a_read_only_file_is_left_as_it_is(tmp_path):
    (song := tmp_path / "song.json").write_text("old")
    song.chmod(0o444)
    with pytest.raises(InputError, match=r"song\.json: cannot be written: it is read-only"):
        write_atomically(song, "new")
    assert song.read_text() == "old"


def test_a_read_only_folder_is_named_as_the_cause(tmp_path, monkeypatch):
    def refuse(*_):  # as the system does, unless the tests run as a superuser
        raise PermissionError(errno.EACCES, "Permission denied")

    (folder := tmp_path / "songs").mkdir(0o555)
    monkeypatch.setattr(Path, "write_bytes", refuse)
    with pytest.raises(InputError, match=r"a\.json: cannot be written: its folder is read-only"):
        write_atomically(folder / "a.json", "new")


@pytest.mark.parametrize(("refusals", "content"), [(3, "new"), (100, "old")])
def test_windows_is_asked_again_while_a_reader_holds_the_file(
    tmp_path, monkeypatch, refusals, content
):
    (song := tmp_path / "song.json").write_text("old")
    waits, replace = [], Path.replace

    def busy(source, target):
        if len(waits) < refusals:
            raise PermissionError(errno.EACCES, "Access is denied")
        return replace(source, target)

    with monkeypatch.context() as patch:
        patch.setattr(atomic.sys, "platform", "win32")
        patch.setattr(atomic.time, "sleep", waits.append)
        patch.setattr(Path, "replace", busy)
        try:
            write_atomically(song, "new")
        except InputError as error:
            assert "Access is denied" in str(error)
    assert (song.read_text(), sum(waits) < 2, list(tmp_path.iterdir())) == (content, True, [song])


def test_only_what_is_ours_and_stale_is_swept(tmp_path):
    stale, fresh, theirs = ".0123456789ab.part", ".ba9876543210.part", "film.mkv.part"
    for name in (stale, fresh, theirs):
        (tmp_path / name).touch()
    for name in (stale, theirs):
        os.utime(tmp_path / name, (0, time.time() - 7200))
    assert sweep(tmp_path) == [tmp_path / stale]
    assert {path.name for path in tmp_path.iterdir()} == {fresh, theirs}
