"""What is decoded from files whose containers, tags or channels are out of the ordinary."""

import struct
from fractions import Fraction

import av
import numpy as np
import pytest
import soundfile

from t3ms import InputError, InputWarning, load_score
from t3ms.audio.reading import load_audio

pytestmark = pytest.mark.filterwarnings("error::t3ms.InputWarning")
RATE = 48_000
ID3V1 = b"TAG" + b"Hello".ljust(124, b"\0") + b"\xff"
LYRICS3 = b"LYRICSBEGININD0000200LYR00005hello000034LYRICS200"


def tones(*starts_s, length_s=4):
    time = np.arange(length_s * RATE) / RATE
    sounding = sum((start <= time) & (time < start + 0.3) for start in starts_s)
    return (0.5 * sounding * np.sin(2 * np.pi * 440 * time)).astype(np.float32)


def onsets(path, **options):
    """When the tones start, to a tenth of a second."""
    samples = load_audio(path, **options).samples
    loud = np.flatnonzero(np.abs(samples) > max(0.5 * np.abs(samples).max(), 1e-3))
    return (loud[np.diff(loud, prepend=-9999) > 1600] / 16_000).round(1).tolist()


def write(path, codec, *tracks, tags=None, names=(), default=None, jump=None, **options):
    """`jump` is (when, by how much) the timestamps leap, in seconds."""
    picture, quality = options.pop("picture", None), options.pop("quality", None)
    with av.open(str(path), "w", container_options=options) as file:
        file.metadata.update(tags or {})
        video = file.add_stream(picture, 25) if picture else None
        streams = [file.add_stream(codec, RATE, layout="mono") for _ in tracks]
        for index, stream in enumerate(streams):
            stream.metadata.update({"title": names[index]} if names else {})
            stream.disposition = int(index == default)
            stream.options = {"flags": "+qscale", "global_quality": "236"} if quality else {}
        if video:
            video.width = video.height = 32
            file.mux(video.encode(av.VideoFrame(32, 32, "yuv420p")) + video.encode(None))
        for stream, samples in zip(streams, tracks, strict=True):
            frame = av.AudioFrame.from_ndarray(samples[None], format="fltp", layout="mono")
            frame.sample_rate, frame.pts, frame.time_base = RATE, 0, Fraction(1, RATE)
            for packet in stream.encode(frame) + stream.encode(None):
                if jump and packet.pts * packet.time_base >= jump[0]:
                    packet.pts = packet.dts = packet.pts + int(jump[1] / packet.time_base)
                file.mux(packet)
    return path


def append(path, content):
    path.write_bytes(path.read_bytes() + content)
    return path


def ape_tag(value):
    item = struct.pack("<II", len(value), 2) + b"Cover Art (Front)\0" + value
    header, footer = (
        b"APETAGEX" + struct.pack("<IIIIQ", 2000, len(item) + 32, 1, flags, 0)
        for flags in (0xA0000000, 0x80000000)
    )
    return header + item + footer


def id3v2(name, body):
    frame = name + struct.pack(">IH", len(body), 0) + body
    return b"ID3\3\0\0" + bytes([0, 0, len(frame) >> 7, len(frame) & 127]) + frame


@pytest.mark.parametrize(("name", "codec"), [("a.aac", "aac"), ("a.mp3", "libmp3lame")])
def test_a_length_that_is_only_estimated_is_not_believed(tmp_path, monkeypatch, name, codec):
    noise = np.random.default_rng(0).normal(0, 0.2, 4 * RATE).astype(np.float32)
    options = {"write_xing": "0", "quality": True} if name == "a.mp3" else {}
    path = write(tmp_path / name, codec, np.r_[np.zeros(8 * RATE, np.float32), noise], **options)
    with av.open(str(path)) as file:
        assert file.duration > 15e6
    monkeypatch.setattr("t3ms.audio.mixing.MAX_HOURS", 14 / 3600)
    assert load_audio(path).duration_s == pytest.approx(12, abs=0.1)


@pytest.mark.parametrize(
    ("name", "codec"), [("a.mp3", "libmp3lame"), ("a.aac", "aac"), ("a.flac", "flac")]
)
@pytest.mark.parametrize(
    "tail",
    [
        ID3V1,
        LYRICS3 + ID3V1,
        b"LYRICSBEGINhelloLYRICSEND" + ID3V1,
        b"TAG+" + bytes(223) + ID3V1,
        ape_tag(np.random.default_rng(0).bytes(60_000)) + LYRICS3 + ID3V1,
        bytes(2000),
        ID3V1 + bytes(2000),
        b"<html>Thank you for downloading</html>",
    ],
    ids=len,
)
def test_tags_and_padding_after_the_sound_are_no_damage(tmp_path, name, codec, tail):
    path = write(tmp_path / name, codec, tones(1, 3))
    clean = load_audio(path).samples
    tagged = load_audio(append(path, tail)).samples
    assert len(tagged) - len(clean) < 400  # at most the encoder's padding
    assert np.allclose(tagged[: len(clean)], clean, atol=1e-4)


def test_joined_mp3s_are_one_recording(tmp_path):
    path = append(write(tmp_path / "a.mp3", "libmp3lame", tones(1), tags={"title": "A"}), ID3V1)
    assert onsets(append(path, path.read_bytes())) == pytest.approx([1, 5], abs=0.11)


@pytest.mark.parametrize(("name", "codec"), [("a.mp3", "libmp3lame"), ("a.aac", "aac")])
def test_junk_in_place_of_sound_is_damage(tmp_path, name, codec):
    content = write(tmp_path / name, codec, tones(0, 1, 2, 3)).read_bytes()
    middle = len(content) // 2
    (tmp_path / name).write_bytes(content[:middle] + b"junk" * 200 + content[middle + 800 :])
    with pytest.warns(InputWarning, match="damaged"):
        load_audio(tmp_path / name)


def test_a_truncated_video_is_damaged(tmp_path):
    path = write(tmp_path / "a.mkv", "aac", tones(1), picture="mpeg4")
    path.write_bytes(path.read_bytes()[: path.stat().st_size // 2])
    with pytest.warns(InputWarning, match="truncated"):
        load_audio(path)


@pytest.mark.parametrize(
    ("name", "count", "sung"),
    [("a.wav", 3, 2), ("a.wav", 6, 3), ("a.wav", 8, 3), ("a.wav", 18, 17), ("a.aiff", 4, 3)],
)
def test_with_no_mask_every_channel_counts(tmp_path, name, count, sung):
    soundfile.write(tmp_path / name, np.outer(tones(1, 3), np.arange(count) == sung), RATE)
    assert onsets(tmp_path / name) == [1, 3]


def test_a_stated_bass_effects_channel_is_left_out(tmp_path):
    channels = np.outer(tones(1), np.arange(6) == 2) + np.outer(tones(3), np.arange(6) == 3)
    soundfile.write(tmp_path / "a.wav", channels, RATE, format="WAVEX")
    assert onsets(tmp_path / "a.wav") == [1]


@pytest.mark.parametrize("name", ["a.mkv", "a.mp4"])
def test_the_default_track_is_taken_unless_another_is_named(tmp_path, name):
    path = write(tmp_path / name, "aac", tones(1), tones(2), names=["Band", "Choir"], default=1)
    assert (onsets(path), onsets(path, track=1), onsets(path, track="2")) == ([2], [1], [2])
    assert load_audio(path).source.startswith("track 2")


def test_tracks_are_named_and_listed(tmp_path):
    path = write(tmp_path / "a.mkv", "aac", tones(1), tones(2), names=["Band", "Choir"], default=1)
    assert onsets(path, track="band") == [1]
    with pytest.raises(InputError, match='has no track \'3\'; it has 1 "Band", 2 "Choir"'):
        load_audio(path, track=3)


@pytest.mark.parametrize(
    ("name", "codec"),
    [("a.mkv", "aac"), ("a.webm", "libopus"), ("a.mp4", "aac"), ("a.ts", "mp2"), ("a.flv", "aac")],
)
def test_a_jump_in_the_timestamps_is_silence(tmp_path, name, codec):
    assert onsets(write(tmp_path / name, codec, tones(1, 3), jump=(2, 2))) == [1, 5]


def test_a_new_clock_in_a_broadcast_stream_is_no_silence(tmp_path):
    assert onsets(write(tmp_path / "a.ts", "mp2", tones(1, 3), jump=(2, 20_000))) == [1, 3]


def test_a_file_whose_streams_are_found_while_reading_opens(tmp_path):
    path = write(tmp_path / "a.mpg", "mp2", tones(1, 3), picture="mpeg1video")
    assert onsets(path) == [1, 3]


@pytest.mark.parametrize(
    ("title", "encoding"),
    [
        ("Für Élise", "latin-1"),
        ("Für Élise", "utf-8"),
        ("月亮代表我的心", "gbk"),
        ("Катюша", "cp1251"),
        ("さくら", "cp932"),
    ],
)
def test_titles_in_code_pages(tmp_path, title, encoding):
    path, raw = tmp_path / "a.mp3", title.encode(encoding)
    sound = write(path, "libmp3lame", tones(1), id3v2_version="0").read_bytes()
    for content in (sound + b"TAG" + raw.ljust(125, b"\0"), id3v2(b"TIT2", b"\0" + raw) + sound):
        path.write_bytes(content)
        assert load_audio(path).title == title


def test_a_tracks_name_or_a_placeholder_is_no_title(tmp_path):
    assert load_audio(write(tmp_path / "a.mkv", "aac", tones(1), names=["Stereo"])).title is None
    ripped = write(tmp_path / "a.flac", "flac", tones(1), tags={"title": "Track 01"})
    assert load_audio(ripped).title is None
    assert load_audio(write(tmp_path / "a.ogg", "libopus", tones(1), names=["Air"])).title == "Air"


def test_lyrics_come_from_the_tags(tmp_path):
    words = "Frère Jacques\r\nDormez-vous"
    for name, codec, key in (("a.m4a", "aac", "lyrics"), ("a.flac", "flac", "UNSYNCEDLYRICS")):
        path = write(tmp_path / name, codec, tones(1), tags={key: words})
        assert load_audio(path).lyrics == "Frère Jacques\nDormez-vous"
    path = write(tmp_path / "a.mp3", "libmp3lame", tones(1), id3v2_version="0")
    assert load_audio(path).lyrics is None
    assert load_audio(append(path, LYRICS3 + ID3V1)).lyrics == "hello"
    path.write_bytes(id3v2(b"USLT", b"\0fra\0" + words.encode("latin-1")) + path.read_bytes())
    assert load_audio(path).lyrics == "Frère Jacques\nDormez-vous"


@pytest.mark.filterwarnings("ignore::t3ms.InputWarning")
def test_the_score_remembers_its_sound_track(t3ms, tmp_path):
    write(tmp_path / "a.mkv", "aac", tones(1), tones(2), names=["Band", "Choir"], default=1)
    said = t3ms("transcribe", "a.mkv", "--format", "json", "--track", "Band", "--threads", 1)[1]
    assert 'from track 1 "Band"' in said
    assert load_score(tmp_path / "a.json").audio_track == 1
