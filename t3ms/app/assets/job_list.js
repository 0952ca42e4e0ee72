// @ts-check
// The first page's rows for songs that are being transcribed, are ready, or have failed.
import { byId, on } from "../../pages/player/assets/dom.js";
import { giveBackLyrics } from "./choices.js";
import { isOpen, showProgress } from "./lyrics.js";
import { complain, report } from "./notices.js";
import { part, Rows } from "./rows.js";
import { addressOf, ask } from "./server.js";

/** @typedef {import("./jobs.js").Job} Job */

const MOST_OPEN = 4;
const MOST_READY = 3; // the list of songs has the others

export class JobList {
  /** @param {import("./jobs.js").JobWatcher} watcher */
  constructor(watcher) {
    this.watcher = watcher;
    this.rows = new Rows(byId("jobs"), "job-row", fill, { end: (job) => this.#end(job).catch(complain) });
    on(byId("end-jobs"), "click", () => this.#endAll().catch(complain));
  }

  /** @param {Job[]} jobs */
  show(jobs) {
    const open = jobs.filter(isOpen);
    const quiet = jobs.filter((job) => job.state === "done" && job.messages.length === 0);
    const leftOut = new Set([...open.slice(MOST_OPEN), ...quiet.slice(0, -MOST_READY)]);
    this.rows.show(jobs.filter((job) => !leftOut.has(job)));
    byId("all-jobs").hidden = leftOut.size === 0 && jobs.length <= MOST_OPEN;
    byId("jobs-count").textContent = open.length > 0 ? `${open.length} still to transcribe.` : "All are finished.";
    byId("end-jobs").textContent = open.length > 0 ? "Cancel all" : "Dismiss all";
  }

  /** @param {Job} job */
  async #end(job) {
    await this.watcher.end(job);
    offerLyricsBack([job]);
  }

  // The last first, or each in turn would start when the one before it is cancelled.
  async #endAll() {
    const { jobs } = this.watcher;
    const ended = jobs.some(isOpen) ? jobs.filter(isOpen) : jobs;
    for (const job of ended.toReversed()) await ask("cancel", {}, { job: job.id });
    await this.watcher.announce();
    offerLyricsBack(ended);
  }
}

/** @param {Job[]} ended */
function offerLyricsBack(ended) {
  const waiting = ended.filter((job) => job.unusedLyrics);
  if (waiting.length === 0) return;
  const [names, words] = [waiting.map((job) => job.name), waiting.map((job) => job.unusedLyrics)];
  report(`${names.join(", ")} did not get your lyrics.`, "Put them back", async () => giveBackLyrics(words.join("\n\n")));
}

/**
 * @param {HTMLElement} row
 * @param {Job} job
 */
function fill(row, job) {
  const [name, state] = [part(row, "name"), part(row, "state")];
  const working = `${job.stage}…${job.unusedLyrics ? " (with your lyrics)" : ""}`;
  const words = isOpen(job) ? working : [...(job.song ? ["Ready"] : []), ...job.messages].join("\n");
  name.textContent = job.name;
  if (state.textContent !== words) state.textContent = words;
  part(row, "open").hidden = !job.song;
  if (job.song) part(row, "open").setAttribute("href", addressOf("", { song: job.song }));
  part(row, "end").textContent = isOpen(job) ? "Cancel" : "Dismiss";
  part(row, "bar").ariaLabel = `Progress of ${job.name}`;
  row.classList.toggle("problem", job.state === "failed");
  showProgress(part(row, "bar"), job);
  if (job.state === "waiting") part(row, "bar").setAttribute("value", "0");
}
