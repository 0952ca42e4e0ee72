// @ts-check
// Following the server's jobs, on every page and in every tab.
import { byIdAs, on } from "../../pages/player/assets/dom.js";
import { isOpen, POLL_MS } from "./lyrics.js";
import { ask } from "./server.js";

/**
 * @typedef {object} Job
 * @property {number} id
 * @property {"waiting" | "running" | "done" | "failed"} state
 * @property {string} stage
 * @property {number | null} share
 * @property {string[]} messages
 * @property {string} file
 * @property {string} name
 * @property {string | null} song
 * @property {string} unusedLyrics
 */

const otherTabs = new BroadcastChannel("jobs");

export class JobWatcher {
  /** @type {Job[]} */
  jobs = [];
  #poll = 0;
  #asked = 0;

  /** @param {(jobs: Job[], before: Job[]) => void} onChange */
  constructor(onChange) {
    this.onChange = onChange;
    on(otherTabs, "message", () => this.check());
  }

  // Asks again and again for as long as any job is open. Others report a server that has gone.
  async check() {
    const turn = ++this.#asked;
    clearTimeout(this.#poll);
    const answer = await ask("progress").catch(() => null);
    if (turn !== this.#asked) return;
    const before = this.jobs;
    this.jobs = answer?.jobs ?? [];
    if (this.jobs.some(isOpen)) this.#poll = setTimeout(() => this.check(), POLL_MS);
    this.onChange(this.jobs, before);
  }

  // After this tab has started or ended one.
  announce() {
    otherTabs.postMessage("changed");
    return this.check();
  }

  /** @param {Job} job Stopped if it is open, and taken off the list. */
  async end(job) {
    await ask("cancel", {}, { job: job.id });
    await this.announce();
  }
}

/**
 * Sums the jobs up in the link `#progress`, which stays in sight.
 * @param {Job[]} jobs
 */
export function showSummary(jobs) {
  const link = byIdAs("progress", HTMLAnchorElement);
  const open = jobs.filter(isOpen);
  const failed = jobs.filter((job) => job.state === "failed");
  const done = jobs.filter((job) => job.state === "done");
  const named = (/** @type {Job[]} */ some, /** @type {string} */ one, /** @type {string} */ several) =>
    some.length > 1 ? `${some.length} songs ${several}` : `${some[0].name} ${one}`;
  let text = "";
  if (open.length > 0) {
    const share = open[0].share === null ? "…" : `: ${Math.round(100 * open[0].share)} %`;
    text = `${open[0].name}${share}${open.length > 1 ? ` (${open.length - 1} waiting)` : ""}`;
  } else if (failed.length > 0) text = named(failed, "failed", "failed");
  else if (done.length > 0) text = named(done, "is ready", "are ready");
  link.hidden = !text;
  link.textContent = link.title = text;
  link.dataset.state = open.length > 0 ? "open" : failed.length > 0 ? "failed" : "done";
  link.style.setProperty("--share", `${100 * (open[0]?.share ?? 0)}%`);
}
