import math
from itertools import groupby, pairwise, product

import numpy as np
import pytest
import torch
from torch.nn.functional import logsigmoid, one_hot

from t3ms import load_score
from t3ms.baselines import attention_plot, incipits
from t3ms.baselines.attention_rnn import AttentionRNN
from t3ms.baselines.beam_search import beam_search
from t3ms.baselines.crnn_ctc import CrnnCTC, labelled_score
from t3ms.baselines.multilabel_ctc import multilabel_ctc
from t3ms.baselines.musescore import find_musescore, quantise
from t3ms.baselines.tatum_ctc import TatumCTC
from t3ms.baselines.tatum_search import duration_transitions, hsmm_symbols
from t3ms.datasets.generated.rendering import DEFAULT_SOUNDFONT
from t3ms.datasets.sources import Source
from t3ms.datasets.synthesis import sing
from t3ms.models.architectures import save_network
from t3ms.music.score import performance_of
from t3ms.notation.characters import score_text
from t3ms.training.data import collate
from tests.melodies import played, written
from tests.memorising import memorise

TUNES = [
    written([4, 4, -2, 6], [60, 67, 64], key="F major"),
    written([8, 2, 2, 4], [55, 62, 62, 59]),
]
LABELS = [performance_of(tune) for tune in TUNES]  # a bar each, at 120 BPM


def voices(sample_rate):
    return [sing(labels.notes, 2.0, sample_rate).astype(np.float32) for labels in LABELS]


def facts(notes):
    return [(note.onset, note.value, note.pitch) for note in notes]


def wanted(tune):
    return [(note.position, note.value, note.pitch) for note in tune.notes]


@pytest.mark.parametrize("targets", [[(0, 1), (1, 1)], [(1, 0), (1, 0)], [(0, 0), (1, 0), (0, 0)]])
def test_multilabel_ctc_and_its_gradient_equal_enumeration(targets):
    torch.manual_seed(0)
    logits = torch.randn(4, 5, dtype=torch.float64, requires_grad=True)
    blank, labels = logits[:, 0], [logits[:, 1:3].log_softmax(-1), logits[:, 3:].log_softmax(-1)]

    def chance(frame, symbol):
        if symbol is None:
            return logsigmoid(blank[frame])
        return logsigmoid(-blank[frame]) + labels[0][frame, symbol[0]] + labels[1][frame, symbol[1]]

    paths = product([None, *product(range(2), repeat=2)], repeat=4)
    right = [path for path in paths if [s for s, _ in groupby(path) if s] == targets]
    expected = -torch.stack([sum(map(chance, range(4), path)) for path in right]).logsumexp(0)
    found = multilabel_ctc(blank, labels, torch.tensor(targets))
    assert torch.allclose(found, expected)
    assert torch.allclose(
        *(torch.autograd.grad(x, logits, retain_graph=True)[0] for x in (found, expected))
    )


@pytest.mark.parametrize("seed", range(5))
def test_the_hsmm_equals_enumeration(seed):
    frames, durations, cost = 6, range(2, 4), 0.7
    labels = [np.log(np.random.default_rng([seed, n]).dirichlet([1] * n, frames)) for n in (3, 2)]
    transitions = duration_transitions(np.array(durations), 2.0)
    paths = []
    for lengths in (each for count in (2, 3) for each in product(durations, repeat=count)):
        edges = np.cumsum([0, *lengths])
        if not edges[-2] < frames <= edges[-1]:
            continue
        for first, pitches in product(range(3), product(range(2), repeat=len(lengths))):
            symbols = [((first + count) % 3, pitch) for count, pitch in enumerate(pitches)]
            score = sum(transitions[a - 2, b - 2] for a, b in pairwise(lengths))
            for (start, end), (place, pitch) in zip(pairwise(edges), symbols, strict=True):
                score += (
                    labels[0][start:end, place].sum() + labels[1][start:end, pitch].sum() - cost
                )
            paths.append((score, symbols))
    symbols, score = hsmm_symbols(labels, durations, 2.0, cost)
    assert (score, symbols) == (pytest.approx(max(paths)[0]), max(paths)[1])


@pytest.mark.parametrize("seed", range(5))
def test_a_wide_beam_finds_the_likeliest_text(seed):
    chances = np.random.default_rng(seed).dirichlet([2] * 3, 5)
    texts = {}
    for path in product(range(3), repeat=5):
        text = tuple(each for each, _ in groupby(path) if each)
        texts[text] = texts.get(text, 0) + math.prod(chances[range(5), path])
    assert beam_search(np.log(chances), width=99) == max(texts, key=texts.get)


@pytest.mark.parametrize("note_level", [False, True])
def test_the_ctc_models_memorise(note_level):
    torch.manual_seed(0)
    network = TatumCTC([2], 32, 1, hop=1024, note_level=note_level, search="greedy")
    network.excerpt_s = 2.0
    memorise(network, voices(22_050), LABELS, steps=250)
    for tune, samples in zip(TUNES, voices(22_050), strict=True):
        assert facts(network.predict(samples).notes) == wanted(tune)


@pytest.mark.parametrize("bpm", [80, 96, 120, 130])
def test_long_frames_still_allow_any_tempo(bpm):
    network, tatum_frames = TatumCTC([2], 8, 1, hop=768), 15 / bpm * 22_050 / 768
    count = round(7.9 * bpm / 15)

    def certain(features):
        tatums = (torch.arange(features.shape[1]) / tatum_frames).long().clamp(max=count - 1)
        labels = (tatums % 16, 16), (60 + tatums // 4 % 5, 129), ((tatums % 4 == 0).long(), 2)
        return features[:, :, 0, 0], *(
            (8.0 * one_hot(*each)[None]).log_softmax(-1) for each in labels
        )

    network.forward = certain
    notes = network.predict(np.zeros(int(count * tatum_frames * 768), np.float32)).notes
    assert facts(notes)[: count // 4] == [(4 * n, 4, 60 + n % 5) for n in range(count // 4)]


def test_the_tatum_guide_names_each_frames_tatum_and_fades():
    network = TatumCTC([2], 8, 1, hop=1024, guided_steps=4)
    network.excerpt_s = 2.0
    example = network.example(network.features(voices(22_050)[0]), LABELS[0])
    frames = np.rint(np.array([0.05, 0.7, 1.15, 1.9]) * 22_050 / 1024).astype(int)
    told = example["targets"][example["frame_tatums"][frames]]
    assert told.tolist() == [[0, 60, 1], [5, 67, 0], [9, 128, 0], [15, 64, 0]]
    losses = []
    for network.steps_done in (0, 1, 9):
        losses.append(network.losses(collate([example]))["guide"].item())
    assert losses[0] > 0 and losses[1:] == pytest.approx([0.75 * losses[0], 0])


def test_the_crnn_memorises_its_text():
    torch.manual_seed(0)
    network = CrnnCTC(2, [[3, 3], [3, 3]], 24, frequencies=64)
    memorise(network, voices(16_000), LABELS, steps=120, rate=0.02)
    for tune, samples in zip(TUNES, voices(16_000), strict=True):
        assert network.read(samples) == score_text(tune)
        assert network.predict(samples).key == tune.key


def small_attention(**options):
    torch.manual_seed(0)
    return AttentionRNN(16_000, 40, 5, 1, 24, 32, max_bars=1, **options)


def test_the_attention_model_memorises_and_says_it_has_no_times(t3ms, song_file, tmp_path):
    network = small_attention()
    memorise(network, voices(16_000), LABELS, steps=100)
    for tune, samples in zip(TUNES, voices(16_000), strict=True):
        assert facts(network.predict(samples).notes) == wanted(tune)

    save_network(network, tmp_path / "a.safetensors", {})
    status, _, err = t3ms("transcribe", song_file, "--model", "a.safetensors")
    assert status == 0 and "gives no times" in err
    assert {note.onset for note in load_score("song.json").notes} == {None}
    assert attention_plot.main(["a.safetensors", str(song_file)]) == 0
    assert (tmp_path / "attention.png").read_bytes().startswith(b"\x89PNG")


def test_padding_does_not_reach_the_attention_models_encoder():
    network = small_attention()
    features, is_frame = torch.randn(2, 9, 200), torch.arange(9) < torch.tensor([[5], [7]])
    padded, shorter = network.encode(features, is_frame), (features * is_frame[..., None])[:, :7]
    assert torch.allclose(padded[:, :7], network.encode(shorter, is_frame[:, :7]), atol=1e-6)
    assert padded[is_frame].abs().min() > 0


def test_the_attention_loss_is_fixed_decays_or_is_withheld():
    def two_steps(**options):
        network = small_attention(**options)
        batch = collate([network.example(network.features(voices(16_000)[0]), LABELS[0])])
        return [network.losses(batch)["attention"].item() for _ in range(2)]

    full, again = two_steps(attention_decay=0)
    assert full == again > 0
    assert two_steps(attention_decay=0.25) == pytest.approx([full, 0.75 * full])
    assert two_steps(attention_weight=0) == two_steps(aligned_share=0) == [0, 0]


def test_rendered_incipits_carry_their_scores(tmp_path):
    if not DEFAULT_SOUNDFONT.exists():
        pytest.skip("needs FluidSynth and its soundfont")
    assert incipits.main(["-o", str(tmp_path), "--count", "6"]) == 0
    songs = Source(tmp_path / "train").songs()
    assert len(songs) == 5
    for song in songs:
        score = load_score(song.audio.with_suffix(".json"))
        assert score_text(labelled_score(song.labels)) == score_text(score)


def test_musescores_import_gives_values_to_timed_notes():
    notes = played([4, 4, 8, 2, 2, 4, 8] * 2, 0.125, start_s=0, held=1)
    score = quantise(notes, find_musescore() or pytest.skip("needs MuseScore"))
    assert [note.onset for note in score.notes] == [note.onset for note in notes]
    assert score.notes[2].value == 2 * score.notes[0].value == 4 * score.notes[3].value
