// @ts-check
// A row's menu and its dialogs: renaming, moving, attaching a recording, removing and restoring.
import { byId, byIdAs, on } from "../../pages/player/assets/dom.js";
import { complain, report } from "./notices.js";
import { part, Rows } from "./rows.js";
import { ask } from "./server.js";
import { dateOf, parentOf } from "./song_list.js";

/**
 * @typedef {import("./song_list.js").Item} Item
 * @typedef {{ id: string, title: string, when: number }} Removed
 */

const dialog = byIdAs("question", HTMLDialogElement);
const nameField = byIdAs("new-name", HTMLInputElement);
const placeField = byIdAs("new-place", HTMLSelectElement);
const spareField = byIdAs("spare-recording", HTMLSelectElement);
const fileField = byIdAs("new-recording", HTMLInputElement);

export class Organiser {
  /** @type {Item | null} */
  #chosen = null;
  /** @type {() => Promise<unknown>} What the dialog's main button does. */
  #agreed = async () => {};

  /**
   * @param {import("./song_list.js").SongList} list
   * @param {import("./intake.js").Intake} intake
   * @param {() => Promise<void>} refresh
   */
  constructor(list, intake, refresh) {
    this.list = list;
    this.intake = intake;
    this.refresh = refresh;
    this.removed = new Rows(byId("removed"), "removed-row", fillRemoved, {
      restore: (entry) => this.#change("restore", { removed: entry.id }).catch(complain),
      delete: (entry) => this.#delete(entry),
    });
    const menu = { rename: this.#rename, move: this.#move, attach: this.attach, remove: this.#remove };
    for (const [name, action] of Object.entries(menu)) {
      on(byId(name), "click", () => {
        byId("menu").hidePopover();
        if (this.#chosen) action.call(this, this.#chosen);
      });
    }
    on(byId("new-folder"), "click", () => this.#newFolder());
    on(byId("disagree"), "click", () => dialog.close());
    on(byId("answer"), "submit", (/** @type {Event} */ event) => {
      event.preventDefault();
      this.#agree();
    });
    on(fileField, "change", () => {
      spareField.value = "";
    });
  }

  /** @param {Removed[]} removed */
  showRemoved(removed) {
    byId("removed-songs").hidden = removed.length === 0;
    byId("removed-count").textContent = String(removed.length);
    this.removed.show(removed);
  }

  /**
   * @param {Item} item
   * @param {Element} button
   */
  openMenu(item, button) {
    const [menu, box] = [byId("menu"), button.getBoundingClientRect()];
    this.#chosen = item;
    byId("attach").hidden = item.kind !== "score";
    menu.showPopover();
    const fits = box.bottom + menu.offsetHeight < window.innerHeight;
    menu.style.top = `${window.scrollY + (fits ? box.bottom : box.top - menu.offsetHeight)}px`;
    menu.style.left = `${Math.max(box.right - menu.offsetWidth, 0)}px`;
    byId("rename").focus();
  }

  /** @param {Item} song */
  attach(song) {
    const spare = this.list.songs.filter(({ id, kind }) => kind === "recording" && !this.list.busy.has(id));
    const pathOf = (/** @type {Item} */ { id, name }) => [this.list.pathOf(parentOf(id)), name].filter(Boolean);
    const options = spare.map((each) => new Option(pathOf(each).join(" › "), each.id));
    spareField.replaceChildren(new Option("None", ""), ...options);
    byId("spare-choice").hidden = spare.length === 0;
    fileField.value = "";
    this.#ask(`Attach a recording to “${song.title}”`, "for-recording", "Attach", async () => {
      const [file] = fileField.files ?? [];
      const isSound = (/** @type {string} */ suffix) => file.name.toLowerCase().endsWith(suffix);
      if (!spareField.value && !file) throw new Error("Choose a recording first.");
      if (!spareField.value && !this.intake.limits.recordingSuffixes.some(isSound)) {
        throw new Error(`${file.name}: is not a recording, such as an MP3`);
      }
      const recording = spareField.value || (await this.intake.upload(file, { into: parentOf(song.id) })).file;
      await this.#change("attach", { file: song.id, recording });
      const left = song.hasRecording ? ` ${song.recording} is still in your folder.` : "";
      report(`“${song.title}” plays the recording that you chose.${left}`);
    });
  }

  /** @param {Item} item */
  #rename(item) {
    nameField.value = ["score", "folder"].includes(item.kind) ? item.title : item.name.replace(/\.[^.]*$/, "");
    this.#ask(`Rename “${item.title}”`, "for-name", "Rename", () =>
      this.#change("rename", { file: item.id, name: nameField.value }),
    );
    nameField.select();
  }

  /** @param {Item} item */
  #move(item) {
    const others = this.list.folders.filter(({ id }) => !`${id}/`.startsWith(`${item.id}/`));
    const options = others.map(({ id }) => new Option(this.list.pathOf(id), id));
    options.sort((a, b) => a.text.localeCompare(b.text));
    placeField.replaceChildren(new Option("Your songs", ""), ...options);
    placeField.value = parentOf(item.id);
    this.#ask(`Move “${item.title}”`, "for-place", "Move", async () => {
      const place = placeField.selectedOptions[0].text;
      const { file } = await this.#change("move", { file: item.id, into: placeField.value });
      report(`“${item.title}” is now in ${place}.`, "Undo", () => this.#change("move", { file, into: parentOf(item.id) }));
    });
  }

  /** @param {Item} item */
  #remove(item) {
    this.#change("remove", { file: item.id })
      .then(({ removed }) => report(`“${item.title}” was removed.`, "Undo", () => this.#change("restore", { removed })))
      .catch(complain);
  }

  /** @param {Removed} entry */
  #delete(entry) {
    this.#ask(`Delete “${entry.title}” for good?`, "for-good", "Delete for good", async () => {
      await this.#change("delete", { removed: entry.id });
      report("");
    });
    byId("disagree").focus();
  }

  #newFolder() {
    nameField.value = "";
    this.#ask("New folder", "for-name", "Create", () =>
      this.#change("subfolder", { into: this.list.here, name: nameField.value }),
    );
  }

  /**
   * @param {string} heading
   * @param {string} fields The id of those that it shows.
   * @param {string} label
   * @param {() => Promise<unknown>} agreed
   */
  #ask(heading, fields, label, agreed) {
    this.#agreed = agreed;
    for (const each of dialog.querySelectorAll("fieldset")) each.hidden = each.disabled = each.id !== fields;
    byId("question-heading").textContent = heading;
    byId("agree").textContent = label;
    byId("question-state").textContent = "";
    dialog.showModal();
  }

  // A refusal is shown in the dialog, where what was typed can be put right.
  async #agree() {
    const button = byIdAs("agree", HTMLButtonElement);
    button.disabled = true;
    try {
      await this.#agreed();
      dialog.close();
    } catch (error) {
      if (!dialog.open) complain(error);
      byId("question-state").textContent = error instanceof Error ? error.message : String(error);
    }
    button.disabled = false;
  }

  /**
   * @param {string} route
   * @param {object} given
   */
  async #change(route, given) {
    try {
      return await ask(route, {}, given);
    } finally {
      await this.refresh();
    }
  }
}

/**
 * @param {HTMLElement} row
 * @param {Removed} entry
 */
function fillRemoved(row, entry) {
  part(row, "name").textContent = entry.title;
  part(row, "date").textContent = dateOf(entry.when);
  part(row, "restore").ariaLabel = `Restore ${entry.title}`;
  part(row, "delete").ariaLabel = `Delete ${entry.title} for good`;
}
