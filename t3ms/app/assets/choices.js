// @ts-check
// The lyrics and the model for the next song.
import { byId, byIdAs, on } from "../../pages/player/assets/dom.js";
import { chosenLyrics, offerLyrics } from "./lyrics.js";
import { recall, remember } from "./memory.js";

const field = byIdAs("lyrics", HTMLTextAreaElement);
const large = byIdAs("large", HTMLInputElement);

/** Pasted words belong to one song, so they leave the field. */
export function takeChoices() {
  const choices = { ...chosenLyrics(), model: large.checked ? "large" : "compact" };
  if (choices.lyrics) field.value = "";
  show();
  return choices;
}

/** @param {string} words That no song has used after all. They go before any that were typed since. */
export function giveBackLyrics(words) {
  if (!words) return;
  field.value = field.value.trim() ? `${words}\n\n${field.value}` : words;
  byIdAs("words-options", HTMLDetailsElement).open = true;
  show();
}

/** @param {boolean} hasExtra */
export function offerChoices(hasExtra) {
  offerLyrics(hasExtra);
  large.disabled = !hasExtra;
  byId("large-needs-extra").hidden = hasExtra;
}

function show() {
  const { recognise, lyrics } = chosenLyrics();
  byId("words-chosen").textContent = recognise ? "recognised" : lyrics.trim() ? "pasted" : "none";
  byId("model-chosen").textContent = large.checked ? "large model" : "usual model";
  remember("lyrics", field.value);
}

// The fields forbid the browser's own memory, which brings back words that a song has already taken.
field.value = recall("lyrics", "");
on(byId("words-options"), "input", show);
on(byId("model-options"), "input", show);
show();
