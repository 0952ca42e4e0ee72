// The song's page: connects the session to the keys, the staff, the lyrics dialog and the exports.
import { byId, download, on } from "../../pages/player/assets/dom.js";
import { indexAt } from "../../pages/player/assets/notes.js";
import { noteActions, songActions, typeIn } from "./actions.js";
import { enableDragging } from "./dragging.js";
import { enableFolding, foldingActions } from "./folding.js";
import { actionOf } from "./keys.js";
import { chosenLyrics, isOpen, offerLyrics, POLL_MS, showProgress } from "./lyrics.js";
import { enablePanel, showPanel } from "./panel.js";
import { passageActions } from "./passages.js";
import { enablePointing, showSelection } from "./pointing.js";
import { addressOf, ask, pause, query, request, say, sayWhy } from "./server.js";
import { Session } from "./session.js";
import { enableTyping } from "./typing.js";

export const session = new Session(query.get("song"));
const { player, selection } = session;
const needsNote = noteActions(session);
const actions = { ...needsNote, ...songActions(session), ...passageActions(session), ...foldingActions(session) };
const toStaff = () => byId("staff").focus({ preventScroll: true });
let wordsJob = null;
let usesPointer = false;

function act(name) {
  if (!session.view) return;
  session.forgetFailure();
  actions[name]();
}

function onKey(event) {
  const { target, key } = event;
  if (target.closest("dialog, [popover]") || event.isComposing) return;
  const isField = target.matches("input, select, textarea");
  if (key === "Escape" && !isField && selection.passage) session.inTurn(() => selection.choosePlace(session.place.position));
  if (key === "Escape" && target.classList.contains("typed")) {
    target.classList.remove("typed");
    player.onSelect();
  }
  if (key === "Escape" || (key === "Enter" && target.matches("input"))) return toStaff();
  const name = actionOf(event);
  const isForSong = name === "print" || (["undo", "redo"].includes(name) && !target.classList.contains("typed"));
  if (key === " " && target.matches("summary:focus-visible")) return;
  if (!name || (isField && !isForSong && !(name === "play" && target.id === "position"))) return;
  event.preventDefault();
  act(name);
}

function chooseAtPlayhead() {
  selection.clear();
  player.select(indexAt(session.view.notes, player.playhead));
}

async function exportAs(format) {
  byId("formats").hidePopover();
  const response = await request("export", { song: session.song, format });
  const name = decodeURIComponent(response.headers.get("Content-Disposition").split("''")[1]);
  download(await response.blob(), name);
  say(JSON.parse(response.headers.get("X-Warnings")).join("\n"));
}

async function followWords(job) {
  wordsJob = job;
  byId("place-words").disabled = true;
  while (wordsJob && isOpen(wordsJob)) {
    byId("lyrics-state").textContent = `${wordsJob.stage}…`;
    showProgress(byId("lyrics-progress"), wordsJob);
    await pause(POLL_MS);
    const { jobs } = await ask("progress");
    wordsJob &&= jobs.find((each) => each.id === job.id);
  }
  if (wordsJob?.state === "failed") throw new Error(wordsJob.messages.join(" "));
  const finished = wordsJob;
  byId("lyrics-dialog").close();
  if (!finished) return;
  const isCopy = finished.song !== session.song;
  const copied = isCopy ? ["The song was edited meanwhile, so the words are in a copy among your songs."] : [];
  say([...finished.messages, ...copied].join("\n"));
  await session.reload();
}

async function placeWords(started) {
  try {
    await followWords(await started);
    byId("lyrics-state").textContent = "";
  } catch (error) {
    byId("lyrics-state").textContent = error.message;
  }
  byId("lyrics-progress").hidden = true;
  byId("place-words").disabled = false;
}

// What the jobs that made this song had to say, and one that is still at work on it.
async function catchUpOnJobs() {
  const { jobs, hasLyricsExtra } = await ask("progress");
  offerLyrics(hasLyricsExtra);
  byId("place-words").hidden = !hasLyricsExtra;
  for (const job of jobs.filter((each) => each.song === session.song && each.messages.length > 0)) {
    say(job.messages.join("\n"));
    await ask("cancel", {}, { job: job.id });
  }
  const running = jobs.find((job) => job.file === session.song && isOpen(job));
  if (running) byId("lyrics-dialog").showModal();
  if (running) await placeWords(running);
}

player.onSelect = () => {
  showPanel(session, needsNote);
  showSelection(session);
};
enablePointing(session, typeIn);
enablePanel(session);
enableTyping(session);
enableFolding(session);
enableDragging(session);
on(document, "keydown", onKey);
on(document, "click", (event) => {
  const { action, format } = event.target.closest("button")?.dataset ?? {};
  if (action) act(action);
  if (format) session.inTurn(() => void exportAs(format).catch(sayWhy)); // once every edit is saved
});
// After a choice with the mouse, the keys are for the score again.
on(document, "pointerdown keydown", (event) => {
  usesPointer = event.type === "pointerdown";
});
on(document, "change", ({ target }) => {
  if (usesPointer && target.matches("select, [type=checkbox], [type=range]") && !target.closest("dialog")) toStaff();
});
on(byId("position"), "input", () => session.inTurn(chooseAtPlayhead));
on(byId("play"), "click", () => player.audio.paused && !selection.passage && session.inTurn(chooseAtPlayhead));
on(player.audio, "play pause", () => document.body.classList.toggle("playing", !player.audio.paused));
on(byId("place-words"), "click", () => placeWords(ask("words", { song: session.song }, chosenLyrics())));
on(byId("close-lyrics"), "click", () => byId("lyrics-dialog").close());
on(byId("lyrics-dialog"), "close", () => {
  if (wordsJob) ask("cancel", {}, { job: wordsJob.id }).then(() => session.reload(), sayWhy);
  wordsJob = null;
});
on(byId("close-help"), "click", () => byId("help").close());
on(window, "focus", () => session.view && session.reload());
on(window, "beforeunload", (event) => {
  if (session.unsaved > 0 || document.querySelector(".typed")) event.preventDefault();
});

byId("home").href = addressOf("");
byId("play").disabled = true;
toStaff();
session.open().catch(sayWhy);
catchUpOnJobs().catch(sayWhy);
