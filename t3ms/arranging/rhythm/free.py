"""Rhythm from the notes alone, for a voice with no band: its meter, style and tempos.

A survey of the middle of the song tries each meter and style, and finds how strictly the singer
keeps time. The best of them is then followed through the whole song.
"""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from t3ms.arranging.rhythm.barlines import slot_chances
from t3ms.arranging.rhythm.placement import Placement
from t3ms.arranging.rhythm.prior import TICKS, bar_slots, has_counts, rhythm_prior
from t3ms.arranging.rhythm.pulse import keeps_pulse
from t3ms.arranging.rhythm.repeats import bars_agree, repeated_intervals
from t3ms.arranging.rhythm.stresses import stress_odds, stresses
from t3ms.arranging.rhythm.tempo_stages import StageOptions, staged_path
from t3ms.arranging.rhythm.timing import AMATEUR, STEADY, Intervals, TimingOptions
from t3ms.arranging.rhythm.voice_search import Path, Reading, SearchOptions, Tempos, best_path
from t3ms.audio.spectra import Array
from t3ms.music.meter import Meter
from t3ms.music.notes import Note
from t3ms.music.swing import swung

_EVEN = 0.5


@dataclass(frozen=True)
class Style:
    """A kind of rhythm that is tried. Costs are natural log-odds."""

    counts: str  # the name of its prior
    cost: float = 0.0
    downbeat_bonus: float = 1.0  # for a first note that starts a bar: if in doubt, the plainest
    triplet_cost: float = 0.7  # on each: loose singing fits triplets more often than it means them
    sixteenth_cost: float = 0.0  # on each that is no eighth: in swing it sounds like a triplet
    swing: float = _EVEN  # the share of a quarter that its first eighth takes


_SWING = Style(
    "swing", cost=5.5, downbeat_bonus=2.0, triplet_cost=0.0, sixteenth_cost=2.0, swing=0.68
)


@dataclass(frozen=True)
class FreeRhythmOptions:
    """The tuned constants of the survey. Costs and bonuses are natural log-odds."""

    styles: tuple[Style, ...] = (
        Style("pop"),
        Style("folk"),
        Style("standard", cost=1.5),
        Style("triplets", cost=4.0, downbeat_bonus=3.0, triplet_cost=0.0),
        _SWING,
        replace(_SWING, swing=0.61),
    )
    loosenesses: tuple[float, ...] = (1.0, 0.6, 0.35)  # factors on `timing`, tried in turn
    strictness_cost: float = 0.1  # on each note, for each of those after the first
    leaders: int = 4  # the trials that go on to a stricter timing,
    leading_margin: float = 10.0  # if they are within this of the best
    usual_bpm: float = 112.0
    usual_compound_bpm: float = 60.0  # dotted quarters
    tempo_range: int = 20  # steps of the search, either way from the usual tempo
    odd_tempo_cost: float = 6.0  # for each squared log BPM from the usual tempo
    odd_tempo_note_cost: float = 0.35  # the same, on each note
    # Two quick bars of 3/4 are one of 6/8, as a slow song is written. The cost of keeping to 3/4
    # rises from nothing to this, between these tempos.
    quick_waltz_cost: float = 8.0
    quick_waltz_bpm: tuple[float, float] = (130, 160)
    compound_bonus: float = 0.08  # on each note: 6/8 is rare in what the network learned from
    repeat_bonus: float = 0.3  # for a note at the same place in the bar as in an earlier phrase
    network_weight: float = 0.3  # the barline network says much the same of every note in a phrase
    # With more notes than these, that weight falls as a square root, down to this share of it.
    network_notes: int = 24
    least_network_share: float = 0.65
    # The share of the network's spread over slots that does not count against a meter.
    doubt_forgiven: float = 0.6
    stress_weight: float = 0.5  # of what the words' stresses say
    min_swung_notes: int = 6  # fewer are dotted rhythms, sung lazily
    survey_notes: int = 72  # enough to choose a meter by
    downbeat_reach_s: float = 0.15  # a note this near the user's downbeat is put on one
    count_in_pull: float = 600.0  # for each squared log BPM there, from the user's tempo
    timing: TimingOptions = AMATEUR
    steady_timing: TimingOptions = STEADY  # for a singer who keeps one pulse throughout
    search: SearchOptions = field(default_factory=SearchOptions)
    stages: StageOptions = field(default_factory=StageOptions)


_TUNED = FreeRhythmOptions()


def place_freely(
    notes: Sequence[Note],
    meters: dict[Meter, float],
    bpm: float | None,
    downbeat_s: float | None,
    swing: bool | None = None,
    options: FreeRhythmOptions = _TUNED,
) -> Placement:
    """The likeliest placement of notes that are in order and do not overlap.

    `meters` are those to choose among, with their log-odds. `bpm`, `swing` and `downbeat_s`, the
    time at which any one bar begins, are what the user has said, or None.
    """
    by_slot = _slot_scores(notes, meters, options)
    pins = np.zeros(len(notes) - 1)
    if downbeat_s is not None:
        nearest = int(np.argmin([abs(note.onset - downbeat_s) for note in notes]))
        pins[nearest : nearest + 1] = options.count_in_pull
        for meter, rows in by_slot.items():
            rows[nearest] += _after_downbeat(notes[nearest].onset - downbeat_s, meter, bpm, options)
    first = max((len(notes) - options.survey_notes) // 2, 0)
    middle = slice(first, first + options.survey_notes)
    survey = _Survey(notes[middle], {m: rows[middle] for m, rows in by_slot.items()}, bpm, options)
    best = survey.best(meters, swing)
    meter, path = best.meter, best.path
    reading = _reading(meter, best.style, best.timing, by_slot[meter])
    intervals = Intervals.of(notes, repeated_intervals(notes))
    if len(notes) > options.survey_notes or (bpm and pins.any()):
        tempos = replace(_tempos(len(intervals), meter, bpm, options), pins=pins * bool(bpm))
        path = best_path(intervals, reading, tempos, options.search)
    usual_bpm = _usual_bpm(meter, options)
    if not bpm and len(intervals):
        path = staged_path(intervals, reading, path, usual_bpm, options.search, options.stages)
    return _placement(notes, reading, path, bpm or usual_bpm)


@dataclass(frozen=True)
class _Trial:
    meter: Meter
    style: Style
    timing: TimingOptions
    path: Path
    merit: float  # log-odds against other trials


class _Survey:
    """Some of the notes, on which each way to read them is tried."""

    def __init__(
        self,
        notes: Sequence[Note],
        by_slot: dict[Meter, Array],
        bpm: float | None,
        options: FreeRhythmOptions,
    ) -> None:
        self._by_slot, self._bpm, self._options = by_slot, bpm, options
        self._repeats = repeated_intervals(notes)
        self._intervals = Intervals.of(notes, self._repeats)
        self._timing = options.steady_timing if keeps_pulse(notes) else options.timing

    def best(self, meters: dict[Meter, float], swing: bool | None) -> _Trial:
        """Each meter and style is tried, and the leading ones again in ever stricter time."""
        options = self._options
        pairs = list(_meters_and_styles(meters, swing, options))
        leaders: list[_Trial] = []
        for round_, looseness in enumerate(options.loosenesses):
            timing = self._timing.scaled(looseness)
            cost = round_ * options.strictness_cost * len(self._intervals)
            trials = [self._trial(m, style, timing, meters[m] - cost) for m, style in pairs]
            trials = [trial for trial in trials if swing or self._is_plausible(trial)]
            trials.sort(key=lambda trial: -trial.merit)
            if leaders and not (trials and trials[0].merit > leaders[0].merit):
                break
            leaders = trials[: options.leaders]
            within = leaders[0].merit - options.leading_margin
            pairs = [(trial.meter, trial.style) for trial in leaders if trial.merit > within]
        return leaders[0]

    def _trial(self, meter: Meter, style: Style, timing: TimingOptions, odds: float) -> _Trial:
        options = self._options
        reading = _reading(meter, style, timing, self._by_slot[meter])
        tempos = _tempos(len(self._intervals), meter, self._bpm, options)
        path = best_path(self._intervals, reading, tempos, options.search)
        odds += options.repeat_bonus * bars_agree(path.ticks, self._repeats, meter.bar * TICKS)
        odds += options.compound_bonus * len(self._intervals) * meter.is_compound
        if meter == Meter(3, 4) and len(path.bpms) and not self._bpm:
            costs = (0, options.quick_waltz_cost)
            odds -= float(np.interp(np.median(path.bpms), options.quick_waltz_bpm, costs))
        return _Trial(meter, style, timing, path, odds + path.log_likelihood - style.cost)

    def _is_plausible(self, trial: _Trial) -> bool:
        offbeats = int(np.count_nonzero(trial.path.ticks % (4 * TICKS) == 2 * TICKS))
        return trial.style.swing == _EVEN or offbeats >= self._options.min_swung_notes


def _meters_and_styles(
    meters: Iterable[Meter], swing: bool | None, options: FreeRhythmOptions
) -> Iterator[tuple[Meter, Style]]:
    """Each meter with the styles that were counted in it, or else with the first allowed."""
    for meter in [meter for meter in meters if meter.can_swing or not swing] or meters:
        swings = bool(swing) and meter.can_swing
        allowed = [style for style in options.styles if (style.swing != _EVEN) == swings]
        styles = options.styles if swing is None else allowed
        counted = [style for style in styles if has_counts(meter, style.counts)]
        yield from ((meter, style) for style in counted or allowed[:1])


def _reading(meter: Meter, style: Style, timing: TimingOptions, by_slot: Array) -> Reading:
    prior = rhythm_prior(meter, style.counts)
    costs = style.triplet_cost * (prior.slots % TICKS != 0)
    costs += style.sixteenth_cost * (prior.slots % (2 * TICKS) == TICKS)
    by_slot = by_slot - costs.astype(np.float32)
    by_slot[0, 0] += style.downbeat_bonus
    return Reading(prior, timing, style.swing, by_slot)


def _usual_bpm(meter: Meter, options: FreeRhythmOptions) -> float:
    return options.usual_compound_bpm if meter.is_compound else options.usual_bpm


def _tempos(count: int, meter: Meter, bpm: float | None, options: FreeRhythmOptions) -> Tempos:
    """For that many intervals: those near the user's, or else any."""
    if bpm:
        return Tempos(np.full(count, bpm), options.stages.tempo_range, options.stages.tempo_pull)
    pull = options.odd_tempo_note_cost + options.odd_tempo_cost / max(count, 1)
    return Tempos(np.full(count, _usual_bpm(meter, options)), options.tempo_range, pull, True)


def _slot_scores(
    notes: Sequence[Note], meters: Iterable[Meter], options: FreeRhythmOptions
) -> dict[Meter, Array]:
    """For each meter, log-odds [note, slot] from the barline network and the words."""
    chances, scores = slot_chances(notes), {}
    share = np.clip(np.sqrt(options.network_notes / len(notes)), options.least_network_share, 1)
    weight = float(share * options.network_weight)
    stressed = stresses(notes)
    for meter in meters:
        scores[meter] = options.stress_weight * stress_odds(stressed, meter, bar_slots(meter))
        if meter in chances:  # any other is only ever asked for, so it has no rival
            logs = chances[meter]
            doubt = np.logaddexp.reduce(logs, axis=1) - logs.max(axis=1)
            scores[meter] += weight * (logs + options.doubt_forgiven * doubt[:, None])
    return scores


def _after_downbeat(
    late_s: float, meter: Meter, bpm: float | None, options: FreeRhythmOptions
) -> Array:
    """Log-odds for each slot, of the note that is nearest the user's downbeat and so much later."""
    slots, bar = bar_slots(meter), meter.bar * TICKS
    tick_s = 60 / (bpm or _usual_bpm(meter, options)) / (meter.beat * TICKS)
    if abs(late_s) < min(options.downbeat_reach_s, 1.5 * TICKS * tick_s):
        return np.where(slots == 0, 0, -1e3).astype(np.float32)
    away_s = ((late_s / tick_s - slots + bar / 2) % bar - bar / 2) * tick_s
    spread_s = np.hypot(options.timing.jitter_s, options.timing.jitter_share * late_s)
    return np.asarray(-0.5 * (away_s / spread_s) ** 2 * bool(bpm), np.float32)


def _placement(notes: Sequence[Note], reading: Reading, path: Path, lone_bpm: float) -> Placement:
    """Every note ties the grid to time. `lone_bpm` is the tempo if there is only one."""
    meter, onsets = reading.prior.meter, [note.onset for note in notes]
    ticks = swung(path.ticks / TICKS, reading.swing) * TICKS
    # A bar to either side carries the grid on at the tempo, rather than at one interval's pace.
    bar = meter.bar * TICKS
    before_s, after_s = (
        60 * meter.beats / (path.bpms[[0, -1]] if notes[1:] else np.full(2, lone_bpm))
    )
    anchor_ticks = np.r_[ticks[0] - bar, ticks, ticks[-1] + bar].round(6)
    anchor_s = np.r_[onsets[0] - before_s, onsets, onsets[-1] + after_s]
    swing = reading.swing != _EVEN
    return Placement(
        meter,
        path.ticks,
        anchor_ticks,
        anchor_s,
        path.log_likelihood,
        swing=swing,
        new_tempos=path.jumps,
    )
