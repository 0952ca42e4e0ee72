"""How bands play: a table of grooves, and the General MIDI instruments that play them.

A pattern is one bar, with a space between beats and a letter for each step of a beat. `.` is
silent, `x` is always played, and `o` in some songs. In the bass, `5` is the fifth and `w` walks.
In the chords, `a` is the next note of an arpeggio. `|` parts the patterns to choose from.
"""

from dataclasses import dataclass

PIANOS, GUITARS, ELECTRIC = (0, 0, 1, 2, 4, 5), (24, 25, 25, 26, 27, 105), (27, 28, 29, 30, 30)
BOWED, ORGANS, SYNTHS = (40, 41, 42, 48, 48, 49, 45, 60, 71), (16, 17, 18, 21), (7, 50, 62, 81, 90)
UPRIGHT, BASSES = (32,), (32, 33, 33, 34, 35, 36, 38, 39)
LEADS = (22, 26, 40, 52, 53, 53, 54, 56, 59, 65, 66, 68, 71, 73, 85)


@dataclass(frozen=True)
class Style:
    meter: str
    bpm: tuple[float, float]
    kick: str
    snare: str
    cymbal: str
    bass: str
    chords: str
    chord_programs: tuple[int, ...] = PIANOS + GUITARS
    bass_programs: tuple[int, ...] = BASSES
    swung: float = 0.0  # the share of songs in which every second step is late
    rubato: float = 0.0  # the share of songs played freely
    weight: float = 1.0


# fmt: off
STYLES = {
    "rock": Style(
        "4/4", (84, 176), "x. .o xo .o|x. .. xx ..|x. .x .x ..", ".. x. .. x.",
        "xx xx xx xx|x. x. x. x.", "xx xx xx xx|x. .x xo oo|x. .. 5. .o",
        "xx xx xx xx|x. xx .x xo|x. .x .. o.|x. .o oo .o", ELECTRIC + GUITARS, weight=1.5),
    "ballad": Style(
        "4/4", (54, 92), "x... ..oo x.o. ..o.", ".... x... .... x..o",
        "x.x. x.x. x.x. x.x.|xxxx xxxx xxxx xxxx", "x... ..o. x... ..o.",
        "a.a. a.a. a.a. a.a.|x... x... x... x...|aaaa aoao aaaa aoao|x... x.xo xoxo x.xo",
        weight=1.5),
    "metal": Style(
        "4/4", (100, 200), "xxxx xxxx xxxx xxxx|x.oo ..o. x.x. ..oo|x... x... x... x...",
        ".... x... .... x...", "x... x... x... x...|x.x. x.x. x.x. x.x.",
        "x.x. x.x. x.x. x.x.|x.xx x.xx x.xx x.xx", "x.xx x.xx x.xx x.xx|x.o. o.o. o.o. o.o.",
        (29, 30)),
    "disco": Style(
        "4/4", (104, 138), "x... x... x... x...", ".... x... .... x...",
        "..x. ..x. ..x. ..x.|xxxx xxxx xxxx xxxx", "x.5. x.5. x.5. x.5.|x.oo ..oo o.oo .ooo",
        "o.oo x.oo o.oo x.oo|..x. ..x. ..x. ..x.", SYNTHS + PIANOS + (27, 28, 48), weight=0.6),
    "funk": Style(
        "4/4", (76, 116), "x..o ..oo o.xo .oo.", ".... x..o .o.. x..o",
        "x.x. x.x. x.x. x.x.|xoxo xoxo xoxo xoxo", "x..o ..o. o.xo ..oo",
        "o..o ..o. .o.o o.o.|x... .... .... ....", SYNTHS + PIANOS + (27, 28), swung=0.35),
    "reggae": Style(
        "4/4", (124, 184), ".. .. x. ..|x. .. x. ..", ".. .. x. .o", "xx xx xx xx|xo xo xo xo",
        "xo xo 5o ..|.. xx 5o xo|xx .o 5. oo", ".. x. .. x.|.. xx .. xx|.o xo .o xo",
        (0, 16, 27, 27, 28), swung=0.5),
    "country": Style(
        "4/4", (92, 190), "x. .. x. ..", ".. x. .. x.|oo xo oo xo", "x. xo x. xo",
        "x. .. 5. ..|x. .. 5. o.", ".. x. .. x.|.. xx .. xx|x. xx xo xx|aa aa aa aa", swung=0.4),
    "shuffle": Style(
        "4/4", (84, 170), "x. .o x. .o", ".. x. .. x.|.o xo .o xo", "xx xx xx xx|x. xx x. xx",
        "x. w. w. w.|xx ww ww ww|xx xx xx xx", "xx xx xx xx|.x .x .x .x|x. .x .. o.",
        PIANOS + ELECTRIC + ORGANS, swung=1.0),
    "jazz": Style(
        "4/4", (88, 216), "o. .. .. ..", ".. .o .. .o", "x. xx x. xx", "x. w. w. wo|x. .. 5. .o",
        "o. .o .o .o|x. .x .. ..|x. x. x. x.", (0, 0, 1, 11, 26), UPRIGHT, swung=1.0, weight=1.8),
    "bossa": Style(
        "4/4", (108, 160), "x. .x x. .x", "x. .x .. x.|.. x. .x ..", "xx xx xx xx",
        "x. .o 5. .o", "x. x. .x .o|x. .x .. x.", bass_programs=UPRIGHT, weight=0.5),
    "polka": Style(
        "2/4", (92, 136), "x... x...", "..x. ..x.|..x. ..xo", "x.x. x.x.", "x... 5...",
        "..x. ..x.|..xo ..xx", (*PIANOS, 21, 21, 61, 105), (32, 58), weight=0.7),
    "waltz": Style(
        "3/4", (84, 190), "x. .. ..", ".. x. x.|.. .. x.", "x. xo xo|xx xx xx", "x. .. ..|x. .. 5.",
        ".. x. x.|x. xx xo|aa aa aa|a. a. a.", PIANOS + GUITARS + (21, 48), swung=0.25,
        rubato=0.15, weight=2.0),
    "six-eight": Style(
        "6/8", (46, 112), "x.o ..o|x.. x..", "... x..", "xxx xxx|x.x x.x", "x.. 5..|x.o x.o",
        "aaa aaa|xxx xxx|x.x x.x|.xx .xx", rubato=0.1, weight=1.3),
    "twelve-eight": Style(
        "12/8", (46, 84), "x.. ..o x.. ..o", "... x.. ... x..", "xxx xxx xxx xxx",
        "x.. ..o x.. ..o|x.o w.o w.o w.o|x.. ... 5.. ...",
        "xxx xxx xxx xxx|aaa aaa aaa aaa|x.. x.o x.. x.o|x.. ... o.. ...",
        PIANOS + GUITARS + ORGANS, weight=1.7),
    "guitar": Style(
        "4/4", (66, 150), "", "", "", "x. .. 5. ..|x. .. .. ..|x. 5. x. 5.",
        "x. xx .x xx|x. xo xo xx|.a aa .a aa|.. xo .. xo", GUITARS, (), swung=0.25, rubato=0.15,
        weight=1.3),
    "piano": Style(
        "4/4", (56, 132), "", "", "", "x. .. o. ..|x. .o 5. ..",
        ".a aa aa aa|x. x. x. x.|.. x. .o x.|xx xx xx xx", (0, 0, 1, 46), (), rubato=0.7,
        weight=1.2),
    "strings": Style(
        "4/4", (60, 144), "", "", "", "x... .... o... ....|x... w... w... w...|x.x. x.x. x.x. x.x.",
        "x... .... x... ....|x.x. x.x. x.x. x.x.|aaaa aaaa aaaa aaaa|x... o... x... o...",
        (*BOWED, 6), (42, 43, 70), rubato=0.6, weight=1.2),
}
# fmt: on
