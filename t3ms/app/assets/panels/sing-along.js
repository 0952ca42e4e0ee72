// @ts-check
// The song's range, and a take that is compared with the song. No dialog covers the staff meanwhile.
import { byId, byIdAs, download, on } from "../../../pages/player/assets/dom.js";
import { clockOf, Microphone } from "../microphone.js";
import { addressOf, ask, request, sayWhy } from "../server.js";
import { session } from "../song.js";

const TICK_MS = 100;

const panel = byIdAs("sing-along-panel", HTMLDetailsElement);
const chooser = byIdAs("take-file", HTMLInputElement);
const level = byIdAs("take-level", HTMLMeterElement);
const { player } = session;
/** @type {(() => void) | null} */
let stopRecording = null;
/** @type {File | null} The last one from the microphone. */
let take = null;
let report = "";
let isBusy = false;

async function showRange() {
  if (!panel.open) return;
  const { range } = await session.question("range");
  byId("song-range").textContent = range ? `Range: ${range}` : "";
}

/** @param {string} state */
function show(state) {
  if (byId("take-state").textContent !== state) byId("take-state").textContent = state;
  byId("sing").textContent = stopRecording ? "Stop and compare" : "Record a take";
  byIdAs("sing", HTMLButtonElement).disabled = isBusy && !stopRecording;
  byIdAs("choose-take", HTMLButtonElement).disabled = isBusy;
  level.hidden = !stopRecording;
  byId("open-report").hidden = byId("save-report").hidden = isBusy || !report;
  byId("save-take").hidden = isBusy || !take;
}

async function record() {
  const microphone = await Microphone.open();
  const { startedS, stop, file } = microphone.record();
  const playsAlong = byIdAs("play-along", HTMLInputElement).checked;
  const timer = setInterval(() => {
    level.value = microphone.level;
    show(`● Recording ${clockOf(microphone.context.currentTime - startedS)}`);
  }, TICK_MS);
  stopRecording = stop;
  if (playsAlong) player.play();
  else player.audio.pause();
  take = await file;
  stopRecording = null;
  clearInterval(timer);
  microphone.close();
  player.audio.pause();
  return take;
}

/** @param {() => Promise<File>} getTake */
async function compare(getTake) {
  let state = "";
  [isBusy, report] = [true, ""];
  show("");
  try {
    const file = await getTake();
    show("Listening to your take…");
    const answer = await ask("practise", { song: session.song, name: file.name }, file);
    report = answer.report;
    state = answer.summary.join("\n");
    byId("open-report").setAttribute("href", addressOf("report", { report }));
  } catch (error) {
    state = error instanceof Error ? error.message : String(error);
  }
  isBusy = false;
  show(state);
  byId("take-state").nextElementSibling?.scrollIntoView({ block: "nearest" });
}

async function saveReport() {
  const page = await (await request("report", { report })).blob();
  download(page, `${session.view.title || "Song"} practice.html`);
}

session.watch(() => showRange().catch(sayWhy));
on(panel, "toggle", () => showRange().catch(sayWhy));
on(byId("sing"), "click", () => (stopRecording ? stopRecording() : compare(record)));
on(byId("choose-take"), "click", () => chooser.click());
on(chooser, "change", () => {
  const [file] = chooser.files ?? [];
  chooser.value = "";
  take = null;
  if (file) compare(async () => file);
});
on(byId("save-report"), "click", () => saveReport().catch(sayWhy));
on(byId("save-take"), "click", () => take && download(take, take.name));
on(window, "beforeunload", (/** @type {Event} */ event) => isBusy && event.preventDefault());
