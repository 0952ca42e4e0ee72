// @ts-check
// The first page: starting songs, and the list of them.
import { byId, byIdAs, on } from "../../pages/player/assets/dom.js";
import { offerChoices } from "./choices.js";
import { ignoreSecondClicks } from "./clicks.js";
import { filesChosen, filesDropped } from "./dropping.js";
import { Intake } from "./intake.js";
import { JobList } from "./job_list.js";
import { JobWatcher, showSummary } from "./jobs.js";
import { isOpen } from "./lyrics.js";
import { complain, complainOfFile, report } from "./notices.js";
import { Organiser } from "./organising.js";
import { Recorder } from "./recorder.js";
import { addressOf, ask } from "./server.js";
import { SongList } from "./song_list.js";

/** @typedef {import("./jobs.js").Job} Job */

let touches = 0; // keys, clicks, scrolls and drops so far
/** @type {{ job: number, touches: number } | null} Its song opens by itself if the user only waits. */
let awaited = null;
let refreshes = 0;

const watcher = new JobWatcher(showJobs);
const jobList = new JobList(watcher);
const intake = new Intake(() => watcher.announce());
const list = new SongList({
  transcribe: ({ id }) => transcribe(id),
  attach: (song) => organiser.attach(song),
  more: (item, event) => organiser.openMenu(item, /** @type {Element} */ (event.target)),
});
const organiser = new Organiser(list, intake, refresh);
const recorder = new Recorder(keepTake);

async function refresh() {
  const turn = ++refreshes;
  const library = await ask("library").catch(complain);
  if (!library || turn !== refreshes) return;
  intake.limits = library;
  byId("example").hidden = library.songs.length > 0;
  byId("folder").textContent = library.folder;
  byId("limit").textContent = String(library.maxBytes / 1e9);
  offerChoices(library.hasLyricsExtra);
  organiser.showRemoved(library.removed);
  list.update(library);
}

/**
 * @param {Job[]} jobs
 * @param {Job[]} before
 */
function showJobs(jobs, before) {
  const open = jobs.filter(isOpen);
  openAwaited();
  jobList.show(jobs);
  showSummary(jobs);
  document.title = open.length > 0 ? `(${open.length}) t3ms` : "t3ms";
  const hasEnded = before.some((job) => isOpen(job) && !open.some(({ id }) => id === job.id));
  const hasNews = jobs.some((job) => job.song && !before.some(({ id }) => id === job.id));
  const busy = new Set(open.map((job) => job.file).filter((file) => !file.toLowerCase().endsWith(".json")));
  const isOtherwiseBusy = busy.size !== list.busy.size;
  list.busy = busy;
  if (hasEnded || (hasNews && refreshes > 1)) refresh();
  else if (isOtherwiseBusy && list.songs.length > 0) list.show();
}

function openAwaited() {
  const ready = watcher.jobs.find((job) => job.id === awaited?.job)?.song;
  if (ready && awaited?.touches === touches) openSong(ready);
  if (ready) awaited = null;
}

/**
 * @param {number} job
 * @param {number} since The count of touches when it was asked for.
 */
function waitFor(job, since) {
  awaited = { job, touches: since };
  openAwaited(); // a quick job has ended already, and no more news of it will come
}

/** @param {string} song */
function openSong(song) {
  const isInUse = intake.copying > 0 || document.querySelector("dialog[open]") || watcher.jobs.some(isOpen);
  if (!isInUse) location.assign(addressOf("", { song }));
}

/**
 * @param {string} file
 * @param {object} [countIn]
 */
async function transcribe(file, countIn) {
  const since = touches;
  const job = await intake.transcribe(file, countIn).catch(complain);
  if (job) waitFor(job, since);
}

/** @param {Promise<import("./dropping.js").Found[]> | import("./dropping.js").Found[]} found */
async function take(found) {
  const since = ++touches;
  await loaded;
  const { jobs, songs, problems } = await intake.take(await found, list.here);
  const isAlone = jobs.length + songs.length === 1 && problems === 0;
  if (isAlone && jobs.length > 0) waitFor(jobs[0], since);
  if (isAlone && songs.length > 0 && since === touches) openSong(songs[0]);
  await refresh();
}

/**
 * @param {File} take
 * @param {object} countIn
 * @param {boolean} isFinished False if the user left the recorder instead.
 */
async function keepTake(take, countIn, isFinished) {
  const file = await intake.keepTake(take, countIn, list.here);
  if (file && isFinished) await transcribe(file, countIn);
  if (file && !isFinished) {
    report(`The take is kept among your songs, as ${take.name}.`, "Remove it", () =>
      ask("remove", {}, { file }).then(refresh),
    );
  }
  await refresh();
}

// The jobs first, as their rows stand above the list whose place is to be restored.
const loaded = watcher.check().then(refresh);

for (const [button, input] of [["choose", "files"], ["choose-folder", "folder-files"]]) {
  const chooser = byIdAs(input, HTMLInputElement);
  on(byId(button), "click", () => chooser.click());
  on(chooser, "change", () => {
    take(filesChosen(chooser.files ?? [])).catch(complain);
    chooser.value = "";
  });
}
on(byId("example"), "click", () => {
  byId("example").hidden = true;
  ask("example", {}, {}).then(({ file }) => transcribe(file), complain);
});
on(byId("progress"), "click", (/** @type {Event} */ event) => {
  event.preventDefault();
  window.scrollTo(0, 0);
});
on(document, "dragover dragleave drop", (/** @type {DragEvent} */ event) => {
  if (!event.dataTransfer?.types.includes("Files") || event.target === byId("new-recording")) return;
  event.preventDefault();
  document.body.classList.toggle("dropping", event.type === "dragover");
  if (event.type === "drop") take(filesDropped(event.dataTransfer, complainOfFile)).catch(complain);
});
on(document, "keydown input wheel pointerdown", (/** @type {Event} */ event) => {
  // A chooser's `input` comes with the files that the user is about to wait for.
  if (!(event.target instanceof HTMLInputElement && event.target.type === "file")) touches += 1;
});
on(window, "focus", () => watcher.check().then(refresh));
on(window, "pageshow", (/** @type {PageTransitionEvent} */ event) => event.persisted && watcher.check().then(refresh));
on(window, "beforeunload", (/** @type {Event} */ event) => {
  if (recorder.isRecording || intake.copying > 0) event.preventDefault();
});
ignoreSecondClicks("a, button");
