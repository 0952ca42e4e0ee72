// The single-file page: connects the player to the keys and the pointer.
import { byId, on } from "./dom.js";
import { Player } from "./player.js";
import { Sheet } from "./sheet.js";

const data = JSON.parse(byId("data").textContent);
const sheet = new Sheet(byId("sheet"), window, () => [0, innerHeight - byId("dock").offsetHeight]);
const player = new Player(sheet);

// With the recording alone, the page follows the singer. Notes are played as they are written.
function showView() {
  const { view } = data;
  const asSung = (event) => ({ ...event, start: event.onset ?? event.start, end: event.offset ?? event.end });
  const sung = { ...view, notes: view.notes.map(asSung), chords: view.chords.map(asSung) };
  player.setView(byId("mix").value === "recording" ? sung : view, player.selected);
}

on(document, "keydown", (event) => {
  const isTyping = event.target.matches("input[type=number], select") && event.key !== " ";
  const wantsControl = event.target.matches("input[type=checkbox]") && event.key === " ";
  if (isTyping || wantsControl || event.altKey || event.ctrlKey || event.metaKey) return;
  const direction = { ArrowLeft: -1, ArrowRight: 1 }[event.key];
  if (direction) player.step(direction);
  else if (event.key === " ") byId("play").click();
  else return;
  event.preventDefault();
});
on(byId("sheet"), "click", (event) => {
  const index = player.noteClicked(event);
  if (index < 0) return;
  player.goTo(index);
  player.play();
});
on(byId("roll"), "click", (event) => player.seek(player.roll.timeAt(event.offsetX)));
on(byId("mix"), "change", showView);
on(byId("more"), "click", ({ target }) => {
  const isOpen = document.body.classList.toggle("more");
  Object.assign(target, { ariaExpanded: isOpen, textContent: isOpen ? "Less" : "More" });
  player.show();
});

for (const [index, note] of data.view.notes.entries()) note.heads = [index];
for (const [index, chord] of data.view.chords.entries()) chord.head = index;
if (data.spectrogram) player.roll.showSpectrogram(data.spectrogram);
player.setDuration(data.duration, data.hasRecording);
byId("chords").checked = !data.hasRecording;
showView();
