// @ts-check
// Copying files to the server, and starting their jobs.
import { byId, download } from "../../pages/player/assets/dom.js";
import { giveBackLyrics, takeChoices } from "./choices.js";
import { arrivalsOf } from "./dropping.js";
import { complain, complainOfFile, report } from "./notices.js";
import { ask } from "./server.js";

/**
 * @typedef {import("./dropping.js").Found} Found
 * @typedef {import("./dropping.js").Arrival} Arrival
 * @typedef {import("./dropping.js").Suffixes & { maxBytes: number }} Limits
 * @typedef {{ jobs: number[], songs: string[], problems: number }} Outcome
 */

export class Intake {
  copying = 0;
  /** @type {Limits} */
  limits = { maxBytes: Number.POSITIVE_INFINITY, scoreSuffixes: [], recordingSuffixes: [] };

  /** @param {() => Promise<void>} onStarted Called after each job that it starts. */
  constructor(onStarted) {
    this.onStarted = onStarted;
  }

  /**
   * @param {Found[]} found
   * @param {string} into
   * @returns {Promise<Outcome>}
   */
  async take(found, into) {
    const arrivals = await arrivalsOf(found, this.limits);
    /** @type {Outcome} */
    const outcome = { jobs: [], songs: [], problems: 0 };
    if (arrivals.length === 0) complain("That folder holds no recordings or scores.");
    // Taken now, as the user may type the next song's words while these are copied.
    const choices = arrivals.some(({ scores }) => scores.length === 0) ? takeChoices() : { lyrics: "" };
    this.copying += 1;
    for (const [index, arrival] of arrivals.entries()) {
      const name = (arrival.recording ?? arrival.scores[0]).file.name;
      this.#show(`Copying ${name}${arrivals.length > 1 ? ` (${index + 1} of ${arrivals.length})` : ""}…`);
      const mayGoOn = await this.#takeSong(arrival, into, choices, outcome);
      if (!mayGoOn) break;
    }
    this.copying -= 1;
    this.#show();
    giveBackLyrics(choices.lyrics);
    return outcome;
  }

  /**
   * @param {File} file From the microphone.
   * @param {object} countIn
   * @param {string} into
   * @returns {Promise<string | null>} Its id.
   */
  async keepTake(file, countIn, into) {
    try {
      return (await this.upload(file, { into, ...countIn })).file;
    } catch (error) {
      download(file, file.name); // it exists nowhere else
      complainOfFile(`${file.name} could not be kept among your songs, so it is in your downloads.`);
      complain(error);
      return null;
    }
  }

  /**
   * @param {string} file
   * @param {object} [countIn]
   * @returns {Promise<number>} The job's id.
   */
  async transcribe(file, countIn = {}) {
    const choices = takeChoices();
    try {
      return await this.#start(file, choices, countIn);
    } finally {
      giveBackLyrics(choices.lyrics);
    }
  }

  /**
   * @param {File} file
   * @param {object} parameters
   * @returns {Promise<{ file: string, missedBy?: string | null }>}
   */
  async upload(file, parameters) {
    const refuse = (/** @type {string} */ cause) => {
      throw Object.assign(new Error(`${file.name}: ${cause}`), { status: 400 });
    };
    if (file.size > this.limits.maxBytes) refuse(`is larger than the limit of ${this.limits.maxBytes / 1e9} GB`);
    // Sending a file that cannot be read fails just as if the server had gone.
    await file.slice(0, 1).arrayBuffer().catch(() => refuse("cannot be read"));
    this.copying += 1;
    try {
      return await ask("upload", { name: file.name, ...parameters }, file);
    } finally {
      this.copying -= 1;
    }
  }

  /**
   * @param {Arrival} arrival
   * @param {string} into
   * @param {{ lyrics: string }} choices
   * @param {Outcome} outcome
   * @returns {Promise<boolean>} False if the server has gone.
   */
  async #takeSong({ recording, scores }, into, choices, outcome) {
    let isServed = true;
    const failed = (/** @type {Error & { status?: number }} */ error) => {
      outcome.problems += 1;
      isServed = error.status !== 0 && error.status !== 403;
      if (isServed) complainOfFile(error);
      else complain(error);
      return undefined;
    };
    const kept = recording && (await this.upload(recording.file, { into, within: recording.within }).catch(failed));
    for (const { file, within } of scores) {
      const song = await this.upload(file, { into, within, ...(kept && { recording: kept.file }) }).catch(failed);
      if (song) outcome.songs.push(song.file);
    }
    if (kept && scores.length === 0) {
      if (kept.missedBy) report(`${recording.file.name} is the recording that a song was missing, and now plays with it.`);
      else await this.#start(kept.file, choices).then((job) => outcome.jobs.push(job), failed);
    }
    return isServed;
  }

  /**
   * @param {string} file
   * @param {{ lyrics: string }} choices Its words are used up.
   * @param {object} [countIn]
   */
  async #start(file, choices, countIn = {}) {
    const job = await ask("transcribe", {}, { file, ...choices, ...countIn });
    choices.lyrics = "";
    await this.onStarted();
    return job.id;
  }

  #show(text = "Drop recordings or a folder here") {
    byId("invitation").textContent = text;
  }
}
