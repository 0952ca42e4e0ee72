"""The voice's pitch curve as `time,hz`, with 0 where nobody sings."""

from t3ms.music.curve import PitchCurve
from t3ms.music.score import Score


def pitch_csv(_: Score, curve: PitchCurve) -> str:
    frames = zip(curve.times.tolist(), curve.hz.round(2).tolist(), strict=True)
    return "time,hz\n" + "".join(f"{time_s:.2f},{hz:g}\n" for time_s, hz in frames)
