// Typing syllables from note to note and chords from beat to beat, as in notation programs.
import { byId, on } from "../../pages/player/assets/dom.js";
import { say } from "./server.js";
import { HAIR } from "./view.js";

export function enableTyping(session) {
  const { player, selection } = session;
  let leftOver = null; // what was typed after the last note or beat, once that has been passed

  // `text` is null to leave things as they are.
  function edit(text, command, then) {
    if (text === null) return;
    session.editOn(() => {
      if (!leftOver) return command();
      leftOver.push(text);
      return say(`The song ends here, so there is no place for: ${leftOver.join(" ")}`);
    }, then);
  }

  function goOn(step) {
    session.inTurn(() => {
      if (!leftOver && !step()) leftOver = [];
    });
  }

  function setSyllable(text, separator) {
    const hyphen = separator === "-" ? "-" : "";
    edit(text ?? (hyphen ? "" : null), () => {
      const note = player.selectedNote;
      if (!note) return say("Choose a note for the syllable first.");
      return { do: "syllable", note: note.id, text: (text ?? note.lyric ?? "") + hyphen };
    });
  }

  function setChord(text) {
    const sound = () => {
      const chord = session.view.chords.find((each) => Math.abs(each.position - session.place.position) < HAIR);
      if (chord) player.tone.preview(chord);
    };
    edit(text, () => ({ do: "chord", position: session.place.position, text }), sound);
  }

  function nextNote() {
    const index = player.selected + 1;
    selection.chooseNote(index);
    return index < session.view.notes.length;
  }

  function nextBeat(separator) {
    const { beatPositions, barPositions } = session.view;
    const places = (separator === "," ? barPositions : beatPositions).slice(0, -1);
    const next = places.find((each) => each > session.place.position + HAIR);
    if (next !== undefined) selection.choosePlace(next);
    return next !== undefined;
  }

  // A comma inside brackets is part of a chord, as in C7(b9,#11).
  typeAlong(byId("syllable"), /^([^\s-]*)([\s-])/, setSyllable, nextNote);
  typeAlong(byId("chord"), /^((?:[^\s,(]|\([^)]*\))*)([\s,])/, setChord, nextBeat);

  // It reads the text and not the keys, so that phones' keyboards and pasting work too.
  function typeAlong(field, firstPart, set, step) {
    let wasErased = false; // a space then removes what was there, where it would otherwise skip it
    // Someone who types ahead of the saving erases a field that does not show its text yet.
    on(field, "keydown", ({ key }) => {
      if (field.value || !["Backspace", "Delete"].includes(key)) return;
      wasErased = true;
      field.classList.add("typed");
    });
    on(field, "input compositionend", (event) => {
      if (event.isComposing) return;
      let text = field.value;
      const erases = wasErased;
      wasErased = text === "";
      if (!firstPart.test(text)) return;
      for (let part = firstPart.exec(text); part; part = firstPart.exec(text)) {
        const [whole, typed, separator] = part;
        set(typed || (erases && text === field.value ? "" : null), separator);
        goOn(() => step(separator));
        text = text.slice(whole.length);
      }
      field.classList.toggle("typed", text !== "");
      field.value = text;
      session.inTurn(() => player.onSelect());
    });
    // Browsers may leave out `change` once a script has set the value. Either event ends "typed".
    for (const name of ["change", "blur"]) {
      field.addEventListener(name, () => field.classList.contains("typed") && set(field.value), { capture: true });
    }
    on(field, "focus", () => {
      wasErased = false;
      player.audio.pause();
      session.forgetFailure();
      session.inTurn(() => {
        leftOver = null;
      });
    });
  }
}
