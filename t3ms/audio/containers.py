"""Opening an audio or video file, choosing its sound track, and what it states of its length."""

import re
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import av
from av.audio.stream import AudioStream
from av.container import InputContainer

from t3ms.audio.tags import skip_id3, track_name
from t3ms.errors import InputError
from t3ms.files.choosing import Choice, matching

# Only containers that hold their own sound. Playlists (hls, concat, dash) name other files and
# URLs, which FFmpeg would follow.
_ALLOWED = {
    "format_whitelist": "aac,ac3,aiff,amr,ape,asf,au,avi,caf,eac3,flac,flv,matroska,mov,mp3,mpeg,"
    "mpegts,ogg,w64,wav,wv",
    "protocol_whitelist": "none",
}
# Tags that are not UTF-8 keep their bytes, for us to decode. From PyAV 19 on they always do.
_KEEP_BYTES: dict[str, Any] = (
    {"metadata_errors": "surrogateescape"} if int(av.__version__.split(".")[0]) < 19 else {}
)
# These hold no length. FFmpeg estimates one from the first bit rate or the last timestamp.
_UNMEASURED = ("aac", "ac3", "amr", "eac3", "mpeg", "mpegts")
_MAX_DELAY_S = 3600.0
_DEFAULT = 0x1  # FFmpeg's dispositions
_COMMENTARY = 0x8 | 0x100 | 0x20000  # comment, visual_impaired, descriptions


@contextmanager
def open_container(path: Path) -> Iterator[InputContainer]:
    try:
        if not path.stat().st_size:
            raise InputError(f"{path}: is empty")
        # An open file rather than a name, so that FFmpeg never reads the name as a URL. And not
        # `options=`, which before PyAV 18 crashes on files whose streams are found while reading.
        with (
            path.open("rb") as file,
            av.open(file, "r", container_options=dict(_ALLOWED), **_KEEP_BYTES) as container,
        ):
            if not container.streams.audio:
                raise InputError(f"{path}: has no sound track")
            yield container
    except MemoryError:  # FFmpeg's is an FFmpegError too, but is no fault of the file
        raise
    except av.FFmpegError as error:
        raise InputError(f"{path}: is not an audio or video file that can be read") from error
    except OSError as error:
        raise InputError(f"{path}: {error.strerror}") from error


def format_name(container: InputContainer) -> str:
    """FFmpeg's first name for the format, such as `mov` for MP4."""
    return container.format.name.partition(",")[0]


def choose_track(
    container: InputContainer, wanted: str | int | None, path: Path
) -> tuple[AudioStream, str]:
    """The sound track asked for or else the default one, and words for it if there are others."""
    streams = container.streams.audio
    choices = [
        Choice(str(count), track_name(stream), (stream.language or "").replace("und", ""))
        for count, stream in enumerate(streams, 1)
    ]

    def merit(index: int) -> tuple[bool, bool, bool]:
        stream = streams[index]
        flags = stream.disposition.value
        return stream.codec_context is not None, bool(flags & _DEFAULT), not flags & _COMMENTARY

    allowed = range(len(streams)) if wanted is None else matching(wanted, choices, "track", path)
    best = max(allowed, key=merit)
    if streams[best].codec_context is None:
        raise InputError(f"{path}: its sound is in a codec that cannot be decoded")
    return streams[best], f"track {choices[best]}" if len(streams) > 1 else ""


def stated_seconds(container: InputContainer, stream: AudioStream, path: Path) -> float:
    """How long the file says that this track is; 0 if it does not say."""
    name = format_name(container)
    if name == "mp3":
        return _mp3_seconds(path, stream.sample_rate)
    is_by_bit_rate = name in ("wav", "w64") and not stream.codec_context.name.startswith("pcm")
    if name in _UNMEASURED or is_by_bit_rate:
        return 0.0
    if stream.duration and stream.time_base:
        return float(stream.duration * stream.time_base)
    if len(container.streams) == 1:
        end_s = (container.duration or 0) / av.time_base
    else:  # the container's length is that of its longest track, but Matroska tags each
        tagged = re.fullmatch(r"(\d+):(\d\d):(\d\d(\.\d+)?)", stream.metadata.get("DURATION", ""))
        end_s = 3600 * int(tagged[1]) + 60 * int(tagged[2]) + float(tagged[3]) if tagged else 0
    return max(end_s - _start_s(stream), 0.0)


def sound_delay_s(container: InputContainer, stream: AudioStream) -> float:
    """How long after the file's first picture or sound this track starts."""
    if not container.streams.video and len(container.streams.audio) == 1:
        return 0.0
    delay = _start_s(stream) - (container.start_time or 0) / av.time_base
    return min(max(delay, 0.0), _MAX_DELAY_S) if stream.start_time else 0.0


def wav_is_cut_short(path: Path) -> bool:
    """FFmpeg takes a WAV's length from the file's size, so compare that with the header."""
    with path.open("rb") as file:
        header = file.read(8)
    stated = int.from_bytes(header[4:], "little")
    streamed = stated >= 0x7FFF0000  # written to a pipe, with the length left open
    return header[:4] == b"RIFF" and not streamed and path.stat().st_size < 0.99 * stated


def _start_s(stream: AudioStream) -> float:
    return float((stream.start_time or 0) * (stream.time_base or 0))


def _mp3_seconds(path: Path, sample_rate: int) -> float:
    """An MP3 states its length only by a count of frames in a Xing, Info or VBRI header."""
    with path.open("rb") as file:
        skip_id3(file)
        first_frame = file.read(4096).lstrip(b"\0")[:64]
    count = re.search(
        rb"(?:(?:Xing|Info)\0\0\0[\1\3\5\7\t\v\r\17]|VBRI.{10})(.{4})", first_frame, re.S
    )
    frame_samples = 1152 if sample_rate >= 32_000 else 576
    return int.from_bytes(count[1]) * frame_samples / sample_rate if count and sample_rate else 0.0
