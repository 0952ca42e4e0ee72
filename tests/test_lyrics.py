"""`--lyrics` from end to end, with the real `whisper-tiny` and a voice from eSpeak NG."""

import json
import shutil
import subprocess
import sys
from dataclasses import replace

import av
import mido
import numpy as np
import pytest
import soundfile

from t3ms import InputError, InputWarning, add_lyrics, load_score, transcribe
from t3ms.audio.reading import load_audio
from t3ms.audio.whisper_mel import log_mel
from t3ms.listening.pretrained import fetch
from t3ms.listening.speech.whisper.model import Whisper
from tests.conftest import ROOT
from tests.melodies import written

TINY = "openai/whisper-tiny"
MODEL_FILES = ["config.json", "generation_config.json", "tokenizer.json", "model.safetensors"]
LINES = ["The morning sun is on the water,", "we are going home today."]
OTHER = "Purple mountains fade from view\nJust a postcard left for you\nNobody can tell me why"


@pytest.fixture(scope="module")
def voice(tmp_path_factory):
    """A score with a note for each word and its recording, in which the last line comes twice."""
    if not shutil.which("espeak-ng"):
        pytest.skip("needs espeak-ng")
    folder, samples, values = tmp_path_factory.mktemp("voice"), [np.zeros(16_000)], [-8]
    for line in [*LINES, LINES[1]]:
        for word in line.split():
            command = [
                "espeak-ng",
                "-v",
                "en-us",
                "-z",
                "-w",
                folder / "word.wav",
                word.strip(",."),
            ]
            subprocess.run(command, check=True)
            sound = load_audio(folder / "word.wav").samples
            values.append(-(-len(sound) // 2000))
            samples.append(np.pad(sound, (0, 2000 * values[-1] - len(sound))))
        values.append(-8)
        samples.append(np.zeros(16_000))
    soundfile.write(folder / "voice.wav", np.concatenate(samples), 16_000)
    return written(values, audio=folder / "voice.wav")


def words_file(folder, text):
    (folder / "words.txt").write_text(text, "utf-8")
    return folder / "words.txt"


def test_given_words_land_on_their_notes(voice, t3ms, tmp_path):
    voice.save(tmp_path / "song.json")
    path = words_file(tmp_path, "[Verse]\n{}\n\nChorus:\n{}\n\n{}".format(*LINES, OTHER))
    options = "--lyrics-model", TINY, "--threads", 1, "--format", "json,lrc"
    status, out, err = t3ms("score", "song.json", "--lyrics", path, "-o", "out", *options)
    assert (status, "17 words" in out) == (0, True)
    assert "3 lines are not found" in err
    score = load_score(tmp_path / "out/song.json")
    assert [word.text for word in score.words] == " ".join([*LINES, LINES[1]]).split()
    assert [word.text for word in score.words if word.starts_line] == ["The", "we", "we"]
    late_s = [word.onset - note.onset for word, note in zip(score.words, voice.notes, strict=True)]
    assert np.mean(np.abs(late_s) < 0.3) > 0.85
    assert [(n.lyric, n.syllabic) for n in score.notes[1:3]] == [("morn", "begin"), ("ing", "end")]


def test_words_are_recognised(voice):
    shares = []
    score = add_lyrics(voice, "auto", lyrics_model=TINY, threads=1, progress=shares.append)
    heard = {word.text.lower().strip(",.") for word in score.words}
    assert len(heard & {"morning", "sun", "water", "going", "home", "today"}) >= 4
    assert all(0 <= word.confidence <= 1 for word in score.words)
    assert shares[-1] == 1


def test_another_songs_words_are_not_forced_on(voice, tmp_path):
    with pytest.warns(InputWarning, match="does not fit"):
        assert add_lyrics(voice, words_file(tmp_path, OTHER), lyrics_model=TINY, threads=1) == voice


def test_auto_takes_the_words_in_the_tags(voice, tmp_path):
    samples = load_audio(voice.audio).samples
    with av.open(tmp_path / "tagged.flac", "w") as container:
        container.metadata["LYRICS"] = "The MORNING sun is on the water\nwe are goin' home today"
        stream = container.add_stream("flac", 16_000, layout="mono")
        frame = av.AudioFrame.from_ndarray(samples[None], format="flt", layout="mono")
        frame.sample_rate = 16_000
        container.mux([*stream.encode(frame), *stream.encode(None)])
    tagged = replace(voice, audio=tmp_path / "tagged.flac")
    score = add_lyrics(tagged, "auto", lyrics_model=TINY, threads=1)
    assert {"MORNING", "goin'"} <= {word.text for word in score.words}


def test_no_words_are_invented_for_a_wordless_voice(song):
    with pytest.warns(InputWarning, match="no words were recognised"):
        score = transcribe(song[0], 16_000, lyrics="auto", lyrics_model=TINY, threads=1)
    assert score.notes
    assert not score.words


def test_words_stay_text_in_every_format(t3ms, tmp_path):
    words = ["</script>", "=1+1", "<|en|>", "&amp;", "{0}", "[00:09]"]
    written([4] * len(words)).save(tmp_path / "song.json")
    path, formats = words_file(tmp_path, " ".join(words)), "json,musicxml,midi,html,lrc,ultrastar"
    status, _, err = t3ms("score", "song.json", "--lyrics", path, "--format", formats, "-o", "out")
    assert (status, "by counting syllables" in err) == (0, True)
    for name in ("song.json", "song.musicxml", "song.ultrastar.txt"):
        assert [note.lyric for note in load_score(tmp_path / "out" / name).notes] == words
    events = mido.MidiFile(tmp_path / "out/song.mid")
    assert [event.text.strip() for event in events if event.type == "lyrics"] == words
    assert "[00:09]" not in (tmp_path / "out/song.lrc").read_text()
    t3ms("score", "song.json", "--format", "html", "-o", "bare")
    pages = [(tmp_path / folder / "song.html").read_text("utf-8") for folder in ("out", "bare")]
    assert pages[0].count("</script>") == pages[1].count("</script>")


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (["--lyrics", "missing.txt"], "missing.txt: No such file"),
        (["--language", "en"], "need --lyrics"),
        (["--lyrics", "auto", "--language", "English"], "should be a code"),
        (["--lyrics", "auto", "--language", "xx", "--lyrics-model", TINY], "knows: af, am"),
        (["--lyrics", "auto", "--lyrics-model", "."], "has no config.json"),
        (["--lyrics", "auto", "--lyrics-model", "small"], "neither a folder nor a name"),
    ],
)
def test_bad_options_get_one_line(t3ms, song_file, arguments, cause):
    status, _, err = t3ms("transcribe", song_file, *arguments)
    assert (status, err.count("error: "), cause in err.splitlines()[-1]) == (1, 1, True)


def test_without_the_extra_one_line_says_what_to_install(t3ms, song_file, monkeypatch):
    monkeypatch.setitem(sys.modules, "tokenizers", None)
    status, _, err = t3ms("transcribe", song_file, "--lyrics", "auto")
    assert (status, err.count("\n"), "t3ms[lyrics]" in err) == (1, 1, True)


def test_a_cached_model_needs_no_network_and_another_says_what_to_do(monkeypatch):
    folder = fetch(TINY, ["config.json"])

    def offline(*_):
        raise ConnectionError

    monkeypatch.setattr("huggingface_hub.hf_hub_download", offline)
    assert fetch(TINY, ["config.json"]) == folder
    with pytest.raises(InputError, match="connect to the internet once"):
        fetch("nobody/nothing", ["config.json"])
    with pytest.raises(ValueError, match="safetensors"):
        fetch(TINY, ["pytorch_model.bin"])


@pytest.mark.parametrize(
    ("file", "content", "cause"),
    [
        ("config.json", b"{}", "config.json has no num_mel_bins"),
        ("generation_config.json", b"[1", "generation_config.json cannot be read"),
        ("tokenizer.json", b'{"added_tokens": [], "model": 3}', "tokenizer.json cannot be read"),
        ("model.safetensors", b"cut short", "model.safetensors cannot be read"),
    ],
)
def test_a_damaged_model_is_named_with_its_file(tmp_path, file, content, cause):
    for path in fetch(TINY, MODEL_FILES).iterdir():
        if path.name != file:
            (tmp_path / path.name).symlink_to(path)
    (tmp_path / file).write_bytes(content)
    with pytest.raises(InputError, match=f"is damaged: {cause}"):
        Whisper(str(tmp_path))


@pytest.mark.parametrize("function", ["vocabulary.Tokenizer", "graphs.decoder"])
def test_a_fault_in_a_library_is_not_blamed_on_the_model(monkeypatch, function):
    monkeypatch.setattr(f"t3ms.listening.speech.whisper.{function}", None)
    with pytest.raises((AttributeError, TypeError)):
        Whisper(TINY, 1).encode(np.zeros(160, np.float32))


def test_lyrics_need_no_torch_and_nothing_of_them_is_imported_unasked():
    code = """import json, sys, t3ms.transcription
before = list(sys.modules)
import t3ms.lyrics, t3ms.arranging.lyrics.finding
print(json.dumps([before, list(sys.modules)]))"""
    run = subprocess.run([sys.executable, "-c", code], capture_output=True, check=True, cwd=ROOT)
    before, after = json.loads(run.stdout)
    assert not {"t3ms.lyrics", "tokenizers", "huggingface_hub"} & set(before)
    assert not {"torch", "transformers"} & set(after)


def test_our_whisper_agrees_with_the_reference(voice):
    import torch
    from transformers import WhisperFeatureExtractor, WhisperForConditionalGeneration

    samples, whisper = load_audio(voice.audio).samples, Whisper(TINY, 1)
    mel = WhisperFeatureExtractor()(samples, sampling_rate=16_000, return_tensors="pt")
    ours = log_mel(np.pad(samples, (0, 480_000 - len(samples))))
    assert np.abs(ours - mel.input_features[0].numpy()).max() < 1e-3
    tokens = whisper.opening("en") + whisper.tokens(f" {LINES[0]}")
    reference = WhisperForConditionalGeneration.from_pretrained(fetch(TINY, ["config.json"]))
    with torch.no_grad():
        expected = reference(mel.input_features, decoder_input_ids=torch.tensor([tokens])).logits[0]
    reader = whisper.reader(whisper.encode(samples))
    at_once, _ = reader.read_afresh(tokens)
    reader.read_afresh(tokens[:-1])
    by_step, _ = reader.read([tokens[0], tokens[-1]], [0, len(tokens) - 2])
    for logits, right in ((at_once, expected), (by_step[1:], expected[-1:])):
        assert (torch.tensor(logits).softmax(-1) - right.softmax(-1)).abs().max() < 0.2
