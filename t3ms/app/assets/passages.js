// @ts-check
// What the buttons and keys do with a passage, and with whole bars.
import { byIdAs } from "../../pages/player/assets/dom.js";
import { say } from "./server.js";
import { barAt, HAIR, secondsAt, spanOfBar, spanOfNote, spanOfSong, within } from "./view.js";

/** @import { Session } from "./session.js" */
/** @import { Span, View } from "./view.js" */

const CLIPBOARD = "t3ms-passage"; // in the tab's storage, so that it can go into another song

/** @param {Session} session */
export function passageActions(session) {
  const { player, selection } = session;
  /** @type {() => View} */
  const view = () => session.view;
  const spanOrBar = () => selection.passage ?? spanOfBar(view(), selection.place.bar);
  const notes = () => view().notes.map(spanOfNote);
  const bars = () => view().barPositions.slice(1).map((_, bar) => spanOfBar(view(), bar));
  /** @type {(action: () => void) => () => void} */
  const inTurn = (action) => () => session.inTurn(action);

  function copy() {
    const { span } = selection;
    if (!span) return say("Choose a note or a passage first.");
    /** @param {{ position: number }} event */
    const inClip = (event) => ({ ...event, position: Math.max(event.position - span.start, 0) });
    const chords = selection.passage ? within(view().chords, span) : [];
    const clip = { length: span.end - span.start, notes: within(view().notes, span).map(inClip), chords: chords.map(inClip) };
    sessionStorage.setItem(CLIPBOARD, JSON.stringify(clip));
    session.report(`Copied ${clip.notes.length} ${clip.notes.length === 1 ? "note" : "notes"}.`);
  }

  function paste() {
    const pasted = { start: 0, end: 0 };
    const command = () => {
      const clip = JSON.parse(sessionStorage.getItem(CLIPBOARD) ?? "null");
      if (!clip) return say("Nothing has been copied yet.");
      pasted.start = selection.place.position;
      pasted.end = pasted.start + clip.length;
      return { ...clip, do: "paste", position: pasted.start };
    };
    session.edit(command, () => selection.choosePassage(pasted));
  }

  function loop() {
    const box = byIdAs("loop", HTMLInputElement);
    const { start, end } = spanOrBar();
    const span = { start: secondsAt(view(), start), end: secondsAt(view(), end) };
    const isAnother = selection.passage !== null && JSON.stringify(span) !== JSON.stringify(player.looped);
    box.checked = !box.checked || isAnother;
    player.looped = box.checked ? span : null;
    if (!box.checked) return player.audio.pause();
    byIdAs("loop-from", HTMLInputElement).valueAsNumber = view().firstBar + barAt(view(), start);
    byIdAs("loop-to", HTMLInputElement).valueAsNumber = view().firstBar + barAt(view(), end - 2 * HAIR);
    player.seek(span.start);
    player.play();
  }

  /** @param {string} name */
  function splice(name) {
    let position = 0;
    const command = () => {
      position = spanOfBar(view(), selection.place.bar).start;
      return { do: name, ...fieldsOf(spanOrBar()) };
    };
    session.edit(command, () => selection.choosePlace(position));
  }

  return {
    extendBack: inTurn(() => selection.extendBy(-1, notes())),
    extendOn: inTurn(() => selection.extendBy(1, notes())),
    extendBarBack: inTurn(() => selection.extendBy(-1, bars())),
    extendBarOn: inTurn(() => selection.extendBy(1, bars())),
    selectAll: inTurn(() => selection.choosePassage(spanOfSong(view()))),
    extend: inTurn(() => {
      selection.isExtending = !selection.isExtending;
      session.report(selection.isExtending ? "Now choose where the passage ends." : "");
      player.onSelect();
    }),
    copy: inTurn(copy),
    cut: () => {
      session.inTurn(copy);
      session.edit(() => selection.span && { do: "clear", ...fieldsOf(selection.span) });
    },
    paste,
    simplify: () => session.edit(() => ({ do: "simplify", ...fieldsOf(spanOrBar()) })),
    loop: inTurn(loop),
    insertBar: () => splice("insert"),
    removeBars: () => splice("remove"),
  };
}

/** @param {Span} span */
export function fieldsOf({ start, end }) {
  return { position: start, until: end };
}
