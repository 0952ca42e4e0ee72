// @ts-check
// What an edit applies to: the chosen note, a place without a note, or a passage.
import { on } from "../../pages/player/assets/dom.js";
import { barAt, HAIR, secondsAt, spanOfNote } from "./view.js";

/** @import { Player } from "../../pages/player/assets/player.js" */
/** @import { Note, Span, View } from "./view.js" */

export class Selection {
  /** @type {Span | null} */
  passage = null;
  /** Whether the next click extends it, as Shift does where there is a keyboard. */
  isExtending = false;
  /** @type {Span | null} From here a passage is extended. */
  #anchor = null;
  /** @type {number | null} A position. The playhead cannot hold it, as it stops with the recording. */
  #cursor = null;

  /** @param {Player} player */
  constructor(player) {
    this.player = player;
    on(player.audio, "play", () => {
      this.#cursor = null;
    });
  }

  /** @returns {View} */
  get view() {
    return this.player.view;
  }

  /** The bar and position of the passage, the chosen note or the cursor, or else the playhead's beat. */
  get place() {
    const { beats, beatPositions } = this.view;
    const { selectedNote: note, playhead } = this.player;
    /** @param {number} index */
    const away = (index) => Math.abs(beats[index] - playhead);
    const beat = beats.reduce((best, _, index) => (away(index) < away(best) ? index : best), 0);
    /** @type {number} */
    const position = this.passage?.start ?? note?.position ?? this.#cursor ?? beatPositions[beat];
    return { position, bar: barAt(this.view, position), isExact: this.#cursor !== null };
  }

  /** @returns {Span | null} The passage, or else the chosen note. */
  get span() {
    return this.passage ?? (this.player.selectedNote ? spanOfNote(this.player.selectedNote) : null);
  }

  /** @returns {Span} What a passage would grow from. */
  get anchor() {
    const { position } = this.place;
    return (this.passage && this.#anchor) ?? this.span ?? { start: position, end: position };
  }

  /** @param {number} index */
  chooseNote(index) {
    if (!this.view.notes[index]) return;
    this.clear();
    this.player.goTo(index);
  }

  /** @param {number} position It chooses the note that starts there, if one does. */
  choosePlace(position) {
    this.clear();
    this.#cursor = position;
    this.player.seek(secondsAt(this.view, position));
    this.player.select(this.view.notes.findIndex((note) => Math.abs(note.position - position) < HAIR));
  }

  /**
   * @param {Span} passage
   * @param {Span} [anchor]
   */
  choosePassage(passage, anchor = { start: passage.start, end: passage.start }) {
    if (passage.end - passage.start < HAIR) return this.choosePlace(passage.start);
    this.clear();
    this.passage = passage;
    this.#anchor = anchor;
    this.showPassage();
    if (this.player.audio.paused) this.player.seek(secondsAt(this.view, passage.start));
    this.player.select(-1);
  }

  /**
   * @param {Span} span
   * @param {Span} [anchor]
   */
  extendTo(span, anchor = this.anchor) {
    this.choosePassage({ start: Math.min(anchor.start, span.start), end: Math.max(anchor.end, span.end) }, anchor);
  }

  /**
   * Moves the passage's free edge to the next of some places.
   * @param {number} direction
   * @param {Span[]} steps The notes or the bars.
   */
  extendBy(direction, steps) {
    const { anchor } = this;
    const { start, end } = this.passage ?? anchor;
    const movesStart = start < anchor.start - HAIR || (end < anchor.end + HAIR && direction < 0);
    const edges = steps.map((step) => (movesStart ? step.start : step.end));
    const from = movesStart ? start : end;
    const to = direction > 0 ? edges.find((at) => at > from + HAIR) : edges.findLast((at) => at < from - HAIR);
    if (to !== undefined) this.extendTo({ start: to, end: to }, anchor);
  }

  /** Call when the song has changed. */
  showPassage() {
    const { passage, view } = this;
    this.player.passage = passage && { start: secondsAt(view, passage.start), end: secondsAt(view, passage.end) };
  }

  clear() {
    this.passage = this.player.passage = this.#cursor = null;
    this.isExtending = false;
  }
}
