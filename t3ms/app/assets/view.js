// @ts-check
// The song as the server sends it (`views.py`), and the way between its positions and its seconds.

/**
 * @typedef {{ start: number, end: number }} Span Positions, unless it is said to be in seconds.
 * @typedef {{ id: number, position: number, value: number, pitch: number, start: number, end: number,
 *   lyric: string | null, heads: number[], verse?: number, isUnlikePage?: boolean }} Note
 * @typedef {{ position: number, label: string, symbol: string, start: number, head: number }} Chord
 * @typedef {{ position: number, label: string, fold: number | null }} Section
 * @typedef {{ notes: Note[], chords: Chord[], sections: Section[], barPositions: number[],
 *   beatPositions: number[], beats: number[], sixteenths: number[], firstBar: number, revision: string }} View
 */

/** Thirds of a sixteenth do not add up exactly. */
export const HAIR = 0.001;

/** @type {(view: View, position: number) => number} */
export function secondsAt({ sixteenths }, position) {
  const index = Math.min(Math.max(Math.floor(position), 0), sixteenths.length - 2);
  return sixteenths[index] + (position - index) * (sixteenths[index + 1] - sixteenths[index]);
}

/** @type {(view: View, seconds: number) => number} */
export function nearestSixteenth({ sixteenths }, seconds) {
  const after = sixteenths.findIndex((each) => each >= seconds);
  if (after <= 0) return after < 0 ? sixteenths.length - 1 : 0;
  return sixteenths[after] - seconds < seconds - sixteenths[after - 1] ? after : after - 1;
}

/**
 * The index of the bar.
 * @type {(view: View, position: number) => number}
 */
export function barAt({ barPositions }, position) {
  const index = barPositions.findLastIndex((start) => start <= position + HAIR);
  return Math.min(Math.max(index, 0), barPositions.length - 2);
}

/** @type {(view: View, bar: number) => Span} */
export const spanOfBar = ({ barPositions }, bar) => ({ start: barPositions[bar], end: barPositions[bar + 1] });

/** @type {(note: Note) => Span} */
export const spanOfNote = (note) => ({ start: note.position, end: note.position + note.value });

/**
 * The notes or chords that start in a passage.
 * @type {<Event extends { position: number }>(events: Event[], span: Span) => Event[]}
 */
export function within(events, { start, end }) {
  return events.filter(({ position }) => start - HAIR <= position && position < end - HAIR);
}

/**
 * Up to the end of the last bar that has a note or a chord.
 * @type {(view: View) => Span}
 */
export function spanOfSong(view) {
  const ends = [...view.notes.slice(-1).map((note) => note.position + note.value - 2 * HAIR), 0];
  const last = Math.max(...ends, ...view.chords.slice(-1).map((chord) => chord.position));
  return { start: 0, end: spanOfBar(view, barAt(view, last)).end };
}
