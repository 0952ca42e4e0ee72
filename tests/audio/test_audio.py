"""Every kind of input gives the notes of the clean WAV."""

import errno
import io
import socket
from dataclasses import replace
from fractions import Fraction
from pathlib import Path

import av
import numpy as np
import pytest
import soundfile
from scipy.signal import resample_poly

import t3ms
from t3ms.audio import reading as audio
from t3ms.metrics import note_metrics
from t3ms.music.score import performance_of

RATE = 16_000


@pytest.fixture(scope="module")
def agreement(song_file):
    def notes(score):
        return [replace(note, sung_pitch=None) for note in performance_of(score).notes]

    clean = notes(t3ms.transcribe(song_file))
    assert len(clean) > 10
    return lambda score: note_metrics(clean, notes(score))["onset_pitch_f"]


def encode(path, samples, container, codec, rate=48_000, picture=None, layout="stereo", title=None):
    channels = np.atleast_2d(resample_poly(samples, rate, RATE, axis=-1)).astype(np.float32)
    with av.open(str(path), "w", format=container) as file:
        file.metadata.update({"title": title} if title else {})
        sound = file.add_stream(codec, rate, layout=layout)
        sound.bit_rate = 96_000
        if picture:
            video = file.add_stream(picture, 1)
            video.width = video.height = 32
            video.pix_fmt = "rgb24" if picture == "png" else "yuv420p"
            if picture == "png":
                video.disposition = av.stream.Disposition.attached_pic
            file.mux(video.encode(av.VideoFrame(32, 32, video.pix_fmt)) + video.encode(None))
        source = "mono" if len(channels) == 1 else layout
        frame = av.AudioFrame.from_ndarray(
            np.ascontiguousarray(channels), format="fltp", layout=source
        )
        frame.sample_rate, frame.pts, frame.time_base = rate, 0, Fraction(1, rate)
        file.mux(sound.encode(frame) + sound.encode(None))
    return path


@pytest.mark.parametrize(
    ("name", "container", "codec", "picture"),
    [
        ("a.mp3", "mp3", "libmp3lame", None),
        ("cover.mp3", "mp3", "libmp3lame", "png"),
        ("a.m4a", "ipod", "aac", None),
        ("a.opus", "ogg", "libopus", None),
        ("a.webm", "webm", "libopus", None),
        ("a.flac", "flac", "flac", None),
        ("a.aiff", "aiff", "pcm_s16be", None),
        ("a.wma", "asf", "wmav2", None),
        ("a.mp4", "mp4", "aac", "mpeg4"),
        ("a.mov", "mov", "aac", "mpeg4"),
        ("really-an-mp3.WAV", "mp3", "libmp3lame", None),
    ],
)
def test_formats(tmp_path, song, agreement, name, container, codec, picture):
    path = encode(tmp_path / name, song[0], container, codec, picture=picture)
    assert agreement(t3ms.transcribe(path)) >= 0.9
    heard = audio.load_audio(path).samples[: 3 * RATE]
    lags = np.fft.irfft(np.fft.rfft(heard) * np.fft.rfft(song[0][: 3 * RATE]).conj())
    assert min(lags.argmax(), len(lags) - lags.argmax()) < 0.005 * RATE  # no encoder delay is left


@pytest.mark.parametrize(
    ("name", "rate", "subtype"),
    [
        ("a.wav", 8_000, "PCM_16"),
        ("a.wav", 22_050, "PCM_U8"),
        ("a.wav", 44_100, "PCM_24"),
        ("a.wav", 96_000, "PCM_32"),
        ("a.wav", 192_000, "FLOAT"),
        ("a.ogg", 32_000, "VORBIS"),
    ],
)
def test_rates_and_depths(tmp_path, song, agreement, name, rate, subtype):
    soundfile.write(tmp_path / name, resample_poly(song[0], rate, RATE), rate, subtype)
    assert agreement(t3ms.transcribe(tmp_path / name)) >= (0.85 if rate == 8_000 else 0.9)


@pytest.mark.parametrize(
    ("gains", "offset"),
    [([1, 0], 0), ([0, 1], 0), ([1, -1], 0), ([0, 0, 1, 0, 0, 0], 0), ([0.01], 0), ([0.5], 0.3)],
)
def test_channels_and_levels(tmp_path, song, agreement, gains, offset):
    soundfile.write(tmp_path / "a.wav", np.outer(song[0], gains) + offset, RATE)
    assert agreement(t3ms.transcribe(tmp_path / "a.wav")) >= 0.9


def test_a_minute_of_silence_only_moves_the_notes(song, agreement):
    score = t3ms.transcribe(np.pad(song[0], (60 * RATE, 0)), sample_rate=RATE)
    earlier = (replace(n, onset=n.onset - 60, offset=n.offset - 60) for n in score.notes)
    assert agreement(replace(score, notes=tuple(earlier))) >= 0.9


def test_arrays_of_any_type_and_order(song, agreement):
    stereo = np.outer(song[0], [1, 0.5])
    for array in (
        stereo,
        (stereo.T * 32767).astype(np.int16),
        (stereo * 127 + 128).astype(np.uint8),
    ):
        assert agreement(t3ms.transcribe(array, sample_rate=RATE)) >= 0.9


@pytest.mark.parametrize(
    ("array", "rate", "message"),
    [
        ([0.0, np.nan] * 999, RATE, "NaN"),
        ([], RATE, "must hold numbers"),
        ([0.0], None, "sample_rate"),
    ],
)
def test_bad_arrays(array, rate, message):
    with pytest.raises(t3ms.InputError, match=message):
        t3ms.transcribe(np.array(array), sample_rate=rate)


def test_the_title_comes_from_the_tags(tmp_path, song):
    path = encode(tmp_path / "a.m4a", song[0], "ipod", "aac", title="月亮")
    assert t3ms.transcribe(path).title == "月亮"


@pytest.mark.parametrize(
    ("container", "codec"), [("wav", "pcm_s16le"), ("mp3", "libmp3lame"), ("flac", "flac")]
)
def test_a_truncated_file_is_used_with_a_warning(tmp_path, song, container, codec):
    path = encode(tmp_path / f"a.{container}", song[0], container, codec)
    path.write_bytes(path.read_bytes()[: path.stat().st_size * 2 // 3])
    with pytest.warns(t3ms.InputWarning, match="truncated"):
        assert 5 <= len(t3ms.transcribe(path).notes) < 15


@pytest.mark.filterwarnings("ignore::t3ms.InputWarning")
@pytest.mark.parametrize("kind", ["noise", "hum", "band", "a click"])
def test_what_is_not_singing_gives_hardly_any_notes(song, kind):
    seconds = np.arange(10 * RATE) / RATE
    samples = {
        "noise": np.random.default_rng(0).normal(0, 0.1, len(seconds)),
        "hum": sum(np.sin(2 * np.pi * 50 * k * seconds) / k for k in range(1, 6)),
        "band": np.tile(song[0][: int(4.7 * RATE)], 2),
        "a click": np.ones(3),
    }[kind]
    assert len(t3ms.transcribe(samples, sample_rate=RATE).notes) <= 1


def test_playlists_are_not_followed(tmp_path, song_file):
    with socket.create_server(("127.0.0.1", 0)) as server:
        url = f"http://127.0.0.1:{server.getsockname()[1]}/a.ts"
        (tmp_path / "song.wav").write_bytes(song_file.read_bytes())
        for name, text in {
            "a.m3u8": f"#EXTM3U\n#EXT-X-TARGETDURATION:9\n#EXTINF:9,\n{url}\n#EXT-X-ENDLIST\n",
            "b.wav": "ffconcat version 1.0\nfile song.wav\n",
        }.items():
            (tmp_path / name).write_text(text)
            with pytest.raises(t3ms.InputError, match="is not an audio or video file"):
                t3ms.transcribe(tmp_path / name)
        with pytest.raises(t3ms.InputError, match="No such file"):
            t3ms.transcribe(url)
        server.setblocking(False)
        with pytest.raises(OSError) as nobody:
            server.accept()
        assert nobody.value.errno in (errno.EAGAIN, errno.EWOULDBLOCK)


def test_five_hours_are_refused_before_decoding(tmp_path, monkeypatch):
    header = io.BytesIO()
    soundfile.write(header, [], 8000, "PCM_U8", format="WAV")
    size = 5 * 3600 * 8000
    with Path(tmp_path / "a.wav").open("wb") as file:
        file.write(header.getvalue()[:40] + size.to_bytes(4, "little"))
        file.truncate(44 + size)
    monkeypatch.delattr(audio, "to_mono")
    with pytest.raises(t3ms.InputError, match="limit of 4 hours"):
        t3ms.transcribe(tmp_path / "a.wav")
