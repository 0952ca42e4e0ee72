// The pointer in the piano roll: choosing, moving, resizing and adding notes, scrolling and zooming.
import { byId, on } from "../../pages/player/assets/dom.js";
import { indexAt } from "../../pages/player/assets/notes.js";
import { LANE } from "../../pages/player/assets/roll.js";
import { nearestSixteenth, secondsAt, spanOfNote } from "./view.js";

const REACH = { mouse: { around: 4, edge: 7 }, finger: { around: 22, edge: 18 } }; // pixels
const SLACK_PIXELS = 4; // a pointer that moves less has only clicked
const ZOOM_PER_PIXEL = 1.003; // of the wheel

export function enableDragging(session) {
  const { player, selection } = session;
  const { roll } = player;
  const canvas = byId("roll");
  const fingers = new Map(); // the x of each pointer that is down
  let drag = null;

  // The nearest note within reach, and which part of it.
  function grabbed({ offsetX: x, offsetY: y, pointerType }) {
    const reach = pointerType === "touch" ? REACH.finger : REACH.mouse;
    let best = { away: reach.around };
    for (const note of session.view.notes) {
      const [left, top, width, height] = roll.boxOf(note);
      const away = Math.hypot(Math.max(left - x, x - left - width - 1, 0), Math.max(top - y, y - top - height, 0));
      if (away >= best.away) continue;
      const edge = Math.min(reach.edge, width / 4);
      best = { away, note, part: x < left + edge ? "start" : x > left + width - edge ? "end" : "whole" };
    }
    return best;
  }

  // Where the note will be written: on a sixteenth, and short of its neighbours, as in `edits/notes.py`.
  function dragged({ note, part, x, y }, event) {
    const { view } = session;
    const index = view.notes.findIndex((each) => each.id === note.id);
    const [before, after] = [view.notes[index - 1], view.notes[index + 1]].map((each) => each && spanOfNote(each));
    const own = spanOfNote(note);
    const seconds = roll.timeAt(event.offsetX) - roll.timeAt(x);
    const moved = (time, low, high) => Math.max(Math.min(nearestSixteenth(view, time + seconds), high), low);
    if (part === "start") {
      const start = moved(note.start, before ? Math.min(before.start + 1, own.start) : 0, Math.max(own.end - 1, own.start));
      return { ...note, start: secondsAt(view, start) };
    }
    if (part === "end") {
      const end = moved(note.end, Math.min(own.start + 1, own.end), after ? Math.max(after.end - 1, own.end) : Infinity);
      return { ...note, end: secondsAt(view, end) };
    }
    const pitch = note.pitch + Math.round(roll.pitchAt(event.offsetY) - roll.pitchAt(y));
    const start = moved(note.start, before?.end ?? 0, (after?.start ?? Infinity) - note.value);
    if (Math.abs(event.offsetX - x) <= 2 * SLACK_PIXELS || start === own.start) return { ...note, pitch };
    return { ...note, start: secondsAt(view, start), end: secondsAt(view, start + note.value), pitch };
  }

  function showDragged(note) {
    roll.dragged = note;
    player.show();
  }

  function placeAt(x) {
    const position = nearestSixteenth(session.view, roll.timeAt(x));
    return { start: position, end: position };
  }

  function pinch(event) {
    const spread = () => Math.max(Math.max(...fingers.values()) - Math.min(...fingers.values()), 20);
    const before = spread();
    fingers.set(event.pointerId, event.offsetX);
    roll.zoom(spread() / before, Math.min(...fingers.values()) + spread() / 2);
  }

  function click({ note, isExtending }, x) {
    const [seconds, place] = [roll.timeAt(x), placeAt(x)];
    session.inTurn(() => {
      const { notes } = session.view;
      if (isExtending) return selection.extendTo(note ? spanOfNote(note) : place);
      selection.clear();
      roll.holdAt(Math.max(seconds, 0));
      player.seek(seconds);
      player.select(note ? notes.findIndex((each) => each.id === note.id) : indexAt(notes, seconds));
      if (note && player.audio.paused) player.tone.preview(note);
    });
  }

  // The roll stays still, as the note is where the pointer has just been.
  function showEdited(id) {
    roll.holdAt(Math.max(session.view.notes.find((note) => note.id === id)?.start ?? 0, 0));
    session.selectById(id);
  }

  on(canvas, "pointerdown", (event) => {
    if (event.button !== 0 || !session.view) return;
    canvas.setPointerCapture(event.pointerId);
    fingers.set(event.pointerId, event.offsetX);
    const isExtending = event.shiftKey || selection.isExtending;
    const from = isExtending || event.offsetY < LANE ? placeAt(event.offsetX) : null;
    drag = fingers.size > 1 ? null : { ...grabbed(event), x: event.offsetX, y: event.offsetY, isExtending, from };
    showDragged(null);
  });
  on(canvas, "pointermove", (event) => {
    if (fingers.size > 1) return pinch(event);
    if (!drag) {
      const part = session.view && grabbed(event).part;
      canvas.style.cursor = { start: "ew-resize", end: "ew-resize", whole: "move" }[part] ?? "";
      return;
    }
    fingers.set(event.pointerId, event.offsetX);
    drag.hasMoved ||= Math.hypot(event.offsetX - drag.x, event.offsetY - drag.y) > SLACK_PIXELS;
    if (!drag.hasMoved) return;
    if (drag.from) {
      const [from, to] = [drag.from, placeAt(event.offsetX)];
      roll.holdAt(secondsAt(session.view, Math.min(from.start, to.start)));
      session.inTurn(() => selection.extendTo(to, from));
    } else if (drag.note) {
      const note = dragged(drag, event);
      if (note.pitch !== (roll.dragged ?? drag.note).pitch) player.tone.preview(note);
      showDragged(note);
    } else {
      roll.pan(drag.x - event.offsetX, drag.y - event.offsetY);
      Object.assign(drag, { x: event.offsetX, y: event.offsetY });
    }
  });
  on(canvas, "pointerup", (event) => {
    if (drag && !drag.hasMoved) click(drag, event.offsetX);
    else if (drag?.note && roll.dragged) {
      const { id, start, end, pitch } = roll.dragged;
      const moved = session.edit({ do: "move", note: id, start, end, pitch }, () => showEdited(id));
      moved.then(() => drag || showDragged(null));
    }
    drag = null;
    fingers.delete(event.pointerId);
    byId("staff").focus({ preventScroll: true });
  });
  on(canvas, "pointercancel", (event) => {
    drag = null;
    fingers.delete(event.pointerId);
    showDragged(null);
  });
  on(canvas, "dblclick", (event) => {
    if (grabbed(event).note) return;
    const [position, pitch] = [placeAt(event.offsetX).start, Math.round(roll.pitchAt(event.offsetY))];
    session.edit({ do: "add", position, pitch }, () => showEdited(session.view.editedNote));
  });
  on(canvas, "wheel", (event) => {
    event.preventDefault();
    if (event.ctrlKey || event.metaKey) roll.zoom(ZOOM_PER_PIXEL ** -event.deltaY, event.offsetX);
    else roll.pan(event.deltaX + event.deltaY);
  });
}
