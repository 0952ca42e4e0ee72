// What the buttons and keys do. A button names its action in `data-action`.
import { byId } from "../../pages/player/assets/dom.js";
import { indexAt, isUnsure } from "../../pages/player/assets/notes.js";
import { fieldsOf } from "./passages.js";

const LEAD_IN_S = 0.9; // of the recording that is played before a doubtful note, and after it
const LEAD_OUT_S = 0.4;
const MIDDLE_PITCH = 64;
const ZOOM_STEP = 1.5;

export const isDoubtful = (note) => isUnsure(note) || note.doubtfulWord;

// The arguments that say where a setting holds: from the start, or from the chosen bar.
export function scope(session) {
  return { fromBar: byId("scope").value === "bar", position: session.place.position };
}

// These act on a passage too.
export const FOR_PASSAGES = ["up", "down", "octaveUp", "octaveDown", "earlier", "later", "delete"];

// Actions that need a chosen note.
export function noteActions(session) {
  const { player, selection } = session;
  const sound = () => player.audio.paused && player.selectedNote && player.tone.preview(player.selectedNote);
  const stay = () => session.selectById(player.selectedNote?.id);
  const edit = (name, fields = () => ({}), then = stay, forPassage = undefined) => () =>
    session.edit(() => {
      const note = player.selectedNote;
      if (selection.passage && forPassage) return { do: forPassage, ...fields(), ...fieldsOf(selection.passage) };
      return note && { do: name, note: note.id, ...fields(note) };
    }, then);
  const pitch = (semitones) => edit("pitch", () => ({ semitones }), sound, "raise");
  const follow = (direction) => {
    const { passage } = selection;
    if (passage) selection.choosePassage({ start: Math.max(passage.start + direction, 0), end: passage.end + direction });
    else stay();
  };
  const nudge = (direction) => edit("nudge", () => ({ direction }), () => follow(direction), "shift");
  const length = (value) => edit("length", (note) => ({ value: value(note.value) }));
  const share = (note) => {
    const played = (player.playhead - note.start) / (note.end - note.start);
    return { share: played > 0.15 && played < 0.85 ? played : 0.5 };
  };
  return {
    up: pitch(1),
    down: pitch(-1),
    stepUp: edit("step", () => ({ direction: 1 }), sound),
    stepDown: edit("step", () => ({ direction: -1 }), sound),
    octaveUp: pitch(12),
    octaveDown: pitch(-12),
    sixteenth: length(() => 1),
    eighth: length(() => 2),
    quarter: length(() => 4),
    half: length(() => 8),
    whole: length(() => 16),
    dot: length((value) => ([3, 6, 12, 24].includes(value) ? value / 1.5 : value * 1.5)),
    shorter: length((value) => Math.max(Math.ceil(value) - 1, Math.min(value, 1))),
    longer: length((value) => Math.floor(value) + 1),
    earlier: nudge(-1),
    later: nudge(1),
    pull: edit("push", () => ({ direction: -1 })),
    push: edit("push", () => ({ direction: 1 })),
    split: edit("split", share),
    merge: edit("merge"),
    delete: edit("delete", undefined, stay, "clear"),
    spoken: edit("spoken"),
    confirm: edit("confirm", undefined, () => hearNextDoubt(session)),
    hear: () => session.inTurn(() => hearNote(session, player.selected)),
    typeSyllable: () => typeIn("syllable"),
  };
}

export function songActions(session) {
  const { player, selection } = session;
  const setting = (name, fields) => () => session.edit(() => ({ do: name, ...fields, ...scope(session) }));
  const showEdited = () => session.selectById(session.view.editedNote);
  const stepBar = (direction) => {
    const { bars, barPositions } = session.view;
    const { bar, position } = session.place;
    const isInside = direction < 0 && position > barPositions[bar];
    const target = Math.min(Math.max(isInside ? bar : bar + direction, 0), bars.length - 2);
    selection.choosePlace(barPositions[target]);
  };
  const step = (direction) => () =>
    session.inTurn(() => {
      const here = indexAt(session.view.notes, player.playhead);
      selection.clear();
      if (player.audio.paused && player.selectedNote) player.goTo(player.selected + direction);
      else if (player.audio.paused && here >= 0) player.goTo(here);
      else player.step(direction);
      if (player.audio.paused && player.selectedNote) player.tone.preview(player.selectedNote);
    });
  const add = () => {
    const before = session.view.notes.findLast((note) => note.start <= player.playhead);
    if (player.selectedNote) return { do: "add", note: player.selectedNote.id };
    const { position, isExact } = session.place;
    const where = isExact || selection.passage ? { position } : { seconds: player.playhead };
    return { do: "add", ...where, pitch: before?.pitch ?? MIDDLE_PITCH };
  };
  return {
    play: () => byId("play").click(),
    previous: step(-1),
    next: step(1),
    previousBar: () => session.inTurn(() => stepBar(-1)),
    nextBar: () => session.inTurn(() => stepBar(1)),
    doubt: () => session.inTurn(() => hearNextDoubt(session)),
    add: () => session.edit(add, showEdited),
    undo: () => session.edit({ do: "undo" }, (before) => session.selectById(before.editedNote)),
    redo: () => session.edit({ do: "redo" }, showEdited),
    repeat: () => session.edit({ do: "repeat" }),
    forget: () => session.edit({ do: "forget" }),
    zoomIn: () => player.roll.zoom(ZOOM_STEP),
    zoomOut: () => player.roll.zoom(1 / ZOOM_STEP),
    rhythm: () => {
      const tempo = byId("rhythm-tempo");
      if (tempo.reportValidity()) setting("rhythm", { tempo: tempo.valueAsNumber })();
    },
    downbeat: setting("downbeat"),
    halve: setting("scale", { direction: -1 }),
    double: setting("scale", { direction: 1 }),
    swing: setting("swing"),
    flatten: setting("transpose", { semitones: -1 }),
    sharpen: setting("transpose", { semitones: 1 }),
    typeChord: () => typeIn("chord"),
    lyrics: () => byId("lyrics-dialog").showModal(),
    help: () => byId("help").showModal(),
  };
}

export function typeIn(id) {
  document.querySelector('[data-tab="word-tools"]').click(); // on a phone, it may be hidden
  byId(id).focus();
  byId(id).select();
}

function hearNextDoubt(session) {
  const { player } = session;
  const { notes } = player.view;
  const isLater = (note, index) => (player.selectedNote ? index > player.selected : note.end > player.playhead);
  const next = notes.findIndex((note, index) => isDoubtful(note) && isLater(note, index));
  hearNote(session, next >= 0 ? next : notes.findIndex(isDoubtful));
}

function hearNote({ player, selection }, index) {
  const note = player.view.notes[index];
  if (!note) return;
  selection.clear();
  if (byId("play").disabled) player.seek(note.start); // the recording is still loading
  else player.playExcerpt(note.start - LEAD_IN_S, note.end + LEAD_OUT_S, note.start);
  player.select(index);
}
