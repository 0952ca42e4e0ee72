// The controls beside the staff: they show the chosen note and bar, and send what is changed.
import { byId, on } from "../../pages/player/assets/dom.js";
import { pitchName, wordGoesOn } from "../../pages/player/assets/notes.js";
import { FOR_PASSAGES, isDoubtful, scope } from "./actions.js";
import { barAt, HAIR, within } from "./view.js";

const CREDITS = ["composer", "lyricist", "artist"];

// `needsNote` holds the names of the actions that need a chosen note.
export function showPanel(session, needsNote) {
  const { view, place } = session;
  const note = session.player.selectedNote;
  const barNumber = view.firstBar + place.bar;
  const doubts = view.notes.filter(isDoubtful).length;
  const settings = view.barSettings[byId("scope").value === "bar" ? place.bar : 0];
  const able = { undo: view.canUndo, redo: view.canRedo, doubt: doubts > 0 };
  const { passage, isExtending } = session.selection;
  able.merge = note && note !== view.notes.at(-1);
  for (const action of [...FOR_PASSAGES, "copy", "cut"]) able[action] = note || passage;
  for (const button of document.querySelectorAll("[data-action]")) {
    const { action } = button.dataset;
    button.disabled = action in able ? !able[action] : !note && action in needsNote;
  }
  byId("length").disabled = !note;
  byId("extend").ariaPressed = isExtending;
  byId("looping").ariaPressed = byId("loop").checked;
  byId("spoken").ariaPressed = Boolean(note?.spoken);
  byId("swing").ariaPressed = view.swing;
  document.title = `${view.title || "Untitled"} · t3ms`;

  setText("selected", chosenName(session));
  setText("doubt", doubts ? `Next doubt (${doubts})` : "No doubts left");
  setText("from-bar", `Bar ${barNumber} on`);
  setText("chord-place", placeName(view, place.position));
  setText("transposition", `${view.transposition > 0 ? "+" : ""}${view.transposition}`);
  setField("title", view.title);
  setField("syllable", note?.lyric ? note.lyric + (wordGoesOn(note) ? "-" : "") : "");
  setField("chord", view.chords.find((chord) => Math.abs(chord.position - place.position) < HAIR)?.symbol ?? "");
  setField("section", view.barSettings[place.bar].section);
  setField("tempo", Math.round(settings.tempo));
  if (!byId("rhythm-tools").open) setField("rhythm-tempo", Math.round(settings.tempo));
  setField("capo", view.capo);
  for (const role of CREDITS) setField(role, view[role]);
  if (session.unsaved > 0) return; // someone who arrows through a list is ahead of what is saved
  setChoice("length", note ? Number(note.value.toFixed(3)) : "", note ? `${Number(note.value.toFixed(2))} sixteenths` : "Length");
  setChoice("meter", settings.meter, settings.meter);
  byId("key").value = settings.key;
  byId("paper").value = view.paper;
}

export function enablePanel(session) {
  const commands = {
    title: (text) => ({ text }),
    section: (text) => ({ text, position: session.place.position }),
    length: (value) => ({ value: Number(value), note: session.player.selectedNote?.id }),
    key: (text) => ({ text, ...scope(session) }),
    meter: (text) => ({ text, ...scope(session) }),
    tempo: (tempo) => ({ tempo: Number(tempo), ...scope(session) }),
    capo: (fret) => ({ fret: Number(fret) }),
    paper: (text) => ({ text }),
    ...Object.fromEntries(CREDITS.map((role) => [role, (text) => ({ do: "credit", role, text })])),
  };
  for (const [id, fields] of Object.entries(commands)) {
    on(byId(id), "change", ({ target }) => {
      const { value } = target;
      if (target.reportValidity()) session.edit(() => ({ do: id, ...fields(value) }));
    });
  }
  for (const field of document.querySelectorAll("header input, aside section:not(#more-tools) input:not(#rhythm-tempo)")) {
    on(field, "input change blur", (event) => field.classList.toggle("typed", event.type === "input"));
  }
  for (const id of ["scope", "loop"]) on(byId(id), "change", () => session.player.onSelect());
  on(byId("tabs"), "click", ({ target }) => {
    if (!target.dataset.tab) return;
    for (const tab of byId("tabs").children) {
      tab.ariaPressed = tab === target;
      byId(tab.dataset.tab).classList.toggle("shown", tab === target);
    }
  });
}

function chosenName({ view, place, player, selection }) {
  const { passage } = selection;
  const bar = view.firstBar + place.bar;
  const note = player.selectedNote;
  if (note) return `${pitchName(note)} in bar ${bar}${note.isUnlikePage ? ", on this pass only" : ""}`;
  if (!passage) return place.isExact ? `At ${placeName(view, place.position)}` : "Choose a note";
  const last = view.firstBar + barAt(view, passage.end - 2 * HAIR);
  const count = within(view.notes, passage).length;
  return `${count} ${count === 1 ? "note" : "notes"} in ${last > bar ? `bars ${bar}–${last}` : `bar ${bar}`}`;
}

function placeName({ barPositions, beatPositions, firstBar }, position) {
  const bar = barPositions.findLastIndex((start) => start <= position);
  const beat = beatPositions.filter((start) => barPositions[bar] <= start && start <= position).length;
  return `bar ${firstBar + bar}, beat ${beat}${beatPositions.includes(position) ? "" : "+"}`;
}

// Screen readers say a text again whenever it is set.
function setText(id, text) {
  if (byId(id).textContent !== text) byId(id).textContent = text;
}

// What the user is still typing stays.
function setField(id, value) {
  const field = byId(id);
  if (field.classList.contains("typed") || field.value === String(value)) return;
  field.value = value;
  if (field === document.activeElement) field.select();
}

// The hidden first option stands for a value that the list does not have.
function setChoice(id, value, otherwise) {
  byId(id).options[0].textContent = otherwise;
  byId(id).value = value;
  if (byId(id).selectedIndex < 0) byId(id).selectedIndex = 0;
}
