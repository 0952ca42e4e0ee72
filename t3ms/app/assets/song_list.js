// @ts-check
// The list of songs: its folders, its search and its order, which it keeps while the user is away.
import { byId, byIdAs, on } from "../../pages/player/assets/dom.js";
import { recall, remember } from "./memory.js";
import { part, Rows } from "./rows.js";
import { addressOf, query } from "./server.js";

/**
 * @typedef {object} Item
 * @property {string} id
 * @property {"score" | "recording" | "broken" | "folder"} kind
 * @property {string} title
 * @property {string} name Of its file.
 * @property {string} [artist]
 * @property {string} [facts]
 * @property {number} [changed] In seconds since 1970.
 * @property {number} [added]
 * @property {string | null} [recording] The name that the score gives for it.
 * @property {boolean} [hasRecording]
 *
 * @typedef {Item & { date: string, about: string }} Shown
 */

const search = byIdAs("search", HTMLInputElement);
const order = byIdAs("order", HTMLSelectElement);
const { compare } = new Intl.Collator([], { numeric: true, sensitivity: "base" });
const DAY = new Intl.DateTimeFormat([], { dateStyle: "medium" });
const TIME = new Intl.DateTimeFormat([], { timeStyle: "short" });

export const parentOf = (/** @type {string} */ id) => id.slice(0, Math.max(id.lastIndexOf("/"), 0));
// Accents make no difference, and F♯ is found by F#.
const folded = (/** @type {string} */ text) =>
  text.normalize("NFKD").replace(/[\u0300-\u036f]/g, "").replaceAll("♯", "#").replaceAll("♭", "b").toLowerCase();

/** @param {number} seconds */
export function dateOf(seconds) {
  const date = new Date(1000 * seconds);
  if (Number.isNaN(date.getTime())) return "";
  return date.toDateString() === new Date().toDateString() ? `Today ${TIME.format(date)}` : DAY.format(date);
}

export class SongList {
  /** @type {Item[]} */
  songs = [];
  /** @type {Item[]} */
  folders = [];
  /** @type {Set<string>} The recordings that jobs are working on. */
  busy = new Set();
  /** @type {string} The open folder. */
  here;
  #hasLoaded = false;
  /** @type {Map<string, string>} */
  #names = new Map();

  /** @param {Record<"transcribe" | "attach" | "more", (item: Item, event: MouseEvent) => void>} actions */
  constructor(actions) {
    this.here = query.get("in") ?? history.state?.here ?? recall("folder", "");
    search.value = recall("search", "");
    order.value = recall("order", "changed", "localStorage");
    const name = (/** @type {Item} */ item, /** @type {MouseEvent} */ event) => {
      if (item.kind === "folder") this.#enter(item.id, event);
    };
    this.rows = new Rows(byId("songs"), "song-row", fill, { ...actions, name });
    history.scrollRestoration = "manual"; // the browser would try before there is a list
    history.replaceState({ here: this.here }, "", addressOf(""));
    on(window, "pagehide", () => this.#keepScroll());
    on(window, "popstate", () => this.#goTo(history.state?.here ?? ""));
    for (const control of [search, order]) on(control, "input", () => this.#reorder());
  }

  /** @param {{ songs: Item[], folders: Item[] }} library */
  update({ songs, folders }) {
    [this.songs, this.folders] = [songs, folders];
    this.#names = new Map(folders.map(({ id, name }) => [id, name]));
    while (this.here && !this.#names.has(this.here)) this.here = parentOf(this.here);
    this.show();
    if (!this.#hasLoaded && !query.has("jobs")) this.#restoreScroll();
    this.#hasLoaded = true;
  }

  /** @param {string} folder Its id. */
  pathOf(folder) {
    return lineOf(folder).map((id) => this.#names.get(id)).join(" › ");
  }

  // A search looks in every folder.
  show() {
    const words = folded(search.value).split(/\s+/).filter(Boolean);
    const isWanted = (/** @type {Item} */ item) => {
      if (words.length === 0) return parentOf(item.id) === this.here;
      const text = folded([item.title, item.artist, item.facts, this.pathOf(parentOf(item.id))].join(" "));
      return words.every((word) => text.includes(word));
    };
    const when = order.value === "added" ? "added" : "changed";
    const byTitle = (/** @type {Item} */ a, /** @type {Item} */ b) => compare(a.title, b.title);
    const songs = this.songs.filter((song) => !this.busy.has(song.id) && isWanted(song));
    songs.sort(order.value === "title" ? byTitle : (a, b) => (b[when] ?? 0) - (a[when] ?? 0));
    const items = [...this.folders.filter(isWanted).sort(byTitle), ...songs];
    const counts = this.#counts();
    this.rows.show(
      items.map((item) => {
        const facts = item.facts ?? songsInWords(counts.get(item.id) ?? 0);
        const place = words.length > 0 && parentOf(item.id) && `in ${this.pathOf(parentOf(item.id))}`;
        const about = [item.artist, facts, place].filter(Boolean).join(" · ");
        return { ...item, about, date: dateOf(item[when] ?? Number.NaN) };
      }),
    );
    const none = words.length > 0 ? "No song matches." : this.here ? "This folder is empty." : "None yet.";
    byId("empty").textContent = items.length > 0 ? "" : none;
    this.#showTrail(words.length > 0 ? `${songsInWords(songs.length)} found` : "");
    remember("folder", this.here);
  }

  #counts() {
    /** @type {Map<string, number>} */
    const counts = new Map();
    for (const song of this.songs) {
      for (const id of lineOf(parentOf(song.id))) counts.set(id, (counts.get(id) ?? 0) + 1);
    }
    return counts;
  }

  /** @param {string} found Stands in its place during a search. */
  #showTrail(found) {
    const steps = ["", ...lineOf(this.here)].flatMap((id) => {
      const name = this.#names.get(id) ?? "Your songs";
      if (id === this.here) return [name];
      const link = Object.assign(document.createElement("a"), { href: addressOf("", { in: id }), textContent: name });
      link.addEventListener("click", (event) => this.#enter(id, event));
      return [link, " › "];
    });
    byId("songs-heading").replaceChildren(...(found ? [found] : steps));
  }

  /**
   * @param {string} folder
   * @param {MouseEvent} event
   */
  #enter(folder, event) {
    if (event.ctrlKey || event.metaKey || event.shiftKey) return; // for another tab
    event.preventDefault();
    history.pushState({ here: folder }, "");
    this.#goTo(folder);
  }

  /** @param {string} folder */
  #goTo(folder) {
    this.#keepScroll();
    this.here = folder;
    search.value = "";
    this.#reorder();
    this.#restoreScroll();
  }

  #reorder() {
    remember("search", search.value);
    remember("order", order.value, "localStorage");
    this.show();
    if (byId("shelf").getBoundingClientRect().top < 0) byId("shelf").scrollIntoView();
  }

  #keepScroll() {
    if (this.#hasLoaded) remember(`scroll in ${this.here}`, window.scrollY > 0 ? -listTop() : false);
  }

  // Measured from the top of the list, as the rows of jobs above it come and go.
  #restoreScroll() {
    const below = recall(`scroll in ${this.here}`, /** @type {number | false} */ (false));
    if (below !== false) window.scrollBy(0, listTop() + below);
  }
}

const listTop = () => byId("songs").getBoundingClientRect().top;
const songsInWords = (/** @type {number} */ count) => `${count.toLocaleString()} ${count === 1 ? "song" : "songs"}`;

/**
 * @param {string} folder
 * @returns {string[]} It and the folders around it, from the outermost.
 */
function lineOf(folder) {
  return folder ? [...lineOf(parentOf(folder)), folder] : [];
}

/**
 * @param {HTMLElement} row
 * @param {Shown} item
 */
function fill(row, item) {
  const link = part(row, "name");
  const isMissing = Boolean(item.recording) && !item.hasRecording;
  link.textContent = item.title;
  link.removeAttribute("href");
  if (item.kind === "score") link.setAttribute("href", addressOf("", { song: item.id }));
  if (item.kind === "folder") link.setAttribute("href", addressOf("", { in: item.id }));
  part(row, "about").textContent = isMissing ? `Its recording is missing: ${item.recording}` : item.about;
  part(row, "date").textContent = item.date;
  row.className = item.kind === "broken" ? "problem" : item.kind;
  row.classList.toggle("missing", isMissing);
  part(row, "transcribe").hidden = item.kind !== "recording";
  part(row, "transcribe").ariaLabel = `Transcribe ${item.title}`;
  part(row, "attach").hidden = !isMissing;
  part(row, "more").ariaLabel = `More for ${item.title}`;
}
