// @ts-check
// Turning what was dropped or chosen, folders too, into songs to take in.

/**
 * @typedef {object} Found
 * @property {File} file
 * @property {string} within The folders that it came in, with slashes between them.
 *
 * @typedef {{ recording?: Found, scores: Found[] }} Arrival A recording with no score is transcribed.
 * @typedef {{ scoreSuffixes: string[], recordingSuffixes: string[] }} Suffixes
 */

const MAX_SCORE_BYTES = 20e6;

const suffixOf = (/** @type {Found} */ { file }) => /\.[^.]*$/.exec(file.name)?.[0].toLowerCase() ?? "";
const stemOf = (/** @type {Found} */ { file, within }) => `${within}/${file.name.replace(/\.[^.]*$/, "")}`;
const isHidden = (/** @type {string} */ path) => /(^|\/)\./.test(path);

/** @param {Iterable<File>} files From a file chooser. */
export function filesChosen(files) {
  return [...files]
    .filter((file) => !isHidden(file.webkitRelativePath))
    .map((file) => ({ file, within: file.webkitRelativePath.split("/").slice(0, -1).join("/") }));
}

/**
 * Must be called during the drop, after which the browser forgets what was in it.
 * @param {DataTransfer} transfer
 * @param {(problem: string) => void} onProblem
 * @returns {Promise<Found[]>}
 */
export async function filesDropped(transfer, onProblem) {
  const items = [...transfer.items].filter((item) => item.kind === "file");
  const dropped = items.map((item) => ({ entry: item.webkitGetAsEntry(), file: item.getAsFile() }));
  /** @type {Found[]} */
  const found = [];

  const visit = async (/** @type {FileSystemEntry} */ entry, /** @type {string} */ within) => {
    const path = within ? `${within}/${entry.name}` : entry.name;
    try {
      if (entry.isFile) found.push({ file: await fileOf(entry), within });
      else for (const each of await entriesOf(entry)) if (!isHidden(each.name)) await visit(each, path);
    } catch {
      onProblem(`${path}: cannot be read`);
    }
  };

  for (const { entry, file } of dropped) {
    if (entry?.isDirectory) await visit(entry, "");
    else if (file) found.push({ file, within: "" });
  }
  return found;
}

/**
 * In a folder, other files are passed over, and so are a song's lesser formats. Alone they get a message.
 * @param {Found[]} found
 * @param {Suffixes} suffixes
 * @returns {Promise<Arrival[]>}
 */
export async function arrivalsOf(found, { scoreSuffixes, recordingSuffixes }) {
  const rank = (/** @type {Found} */ each) => scoreSuffixes.indexOf(suffixOf(each));
  /** @type {Arrival[]} */
  const arrivals = found
    .filter((each) => (each.within ? recordingSuffixes.includes(suffixOf(each)) : rank(each) < 0))
    .map((recording) => ({ recording, scores: [] }));
  const taken = new Set();
  for (const score of found.filter((each) => rank(each) >= 0).sort((a, b) => rank(a) - rank(b))) {
    if (score.within && taken.has(stemOf(score))) continue;
    taken.add(stemOf(score));
    const named = await recordingNamedBy(score);
    const beside = arrivals.filter(({ recording }) => recording?.within === score.within);
    const sounds = beside.filter(({ recording }) => recording && recordingSuffixes.includes(suffixOf(recording)));
    const owner =
      sounds.find(({ recording }) => recording?.file.name === named) ??
      sounds.find(({ recording }) => recording && stemOf(recording) === stemOf(score));
    if (owner) owner.scores.push(score);
    else arrivals.push({ scores: [score] });
  }
  return arrivals;
}

/** @param {Found} score */
async function recordingNamedBy(score) {
  if (suffixOf(score) !== ".json" || score.file.size > MAX_SCORE_BYTES) return null;
  try {
    return JSON.parse(await score.file.text()).audio.split("/").at(-1);
  } catch {
    return null; // it names none, or the server will say what is wrong with it
  }
}

/**
 * @param {FileSystemEntry} entry
 * @returns {Promise<File>}
 */
function fileOf(entry) {
  return new Promise((done, fail) => /** @type {FileSystemFileEntry} */ (entry).file(done, fail));
}

/** @param {FileSystemEntry} folder */
async function entriesOf(folder) {
  const reader = /** @type {FileSystemDirectoryEntry} */ (folder).createReader();
  /** @type {FileSystemEntry[]} */
  const entries = [];
  for (;;) {
    // Chromium gives a hundred at a time.
    const more = await new Promise((done, fail) => reader.readEntries(done, fail));
    if (more.length === 0) return entries.sort((a, b) => a.name.localeCompare(b.name, [], { numeric: true }));
    entries.push(...more);
  }
}
