// The open song: sends edits in order, and shows what the server has saved and nothing else.
import { byId } from "../../pages/player/assets/dom.js";
import { Player } from "../../pages/player/assets/player.js";
import { Sheet } from "../../pages/player/assets/sheet.js";
import { Selection } from "./selection.js";
import { ask, pause, request, say, sayWhy } from "./server.js";
import { Staff } from "./staff.js";

const SETTLE_MS = 250; // what is not urgent waits this long after the staff is drawn
const NOT_MADE = "Edit not made";
const SILENT_TAIL_S = 1;
const RETRIES_MS = [200, 1000];

export class Session {
  unsaved = 0; // edits that the server has not answered yet
  #queue = Promise.resolve();
  #conflicts = 0;
  #failure = "";
  #hasRecording = false;
  #silenceS = 0;
  #settle;
  #watchers = [];

  constructor(song) {
    this.song = song;
    const visible = () => [byId("staff").getBoundingClientRect()].flatMap((box) => [box.top, box.bottom]);
    this.sheet = new Sheet(byId("sheet"), byId("staff"), visible);
    this.player = new Player(this.sheet);
    this.selection = new Selection(this.player);
    this.staff = new Staff(byId("sheet"), song, (hasReflowed) => this.#drawn(hasReflowed));
  }

  get view() {
    return this.player.view;
  }

  get place() {
    return this.selection.place;
  }

  // The indexes of the bars that the engraved bar around an element stands for.
  /** @type {(element: Element) => number[]} */
  barsOf(element) {
    const last = this.view.bars.length - 2;
    const index = Number(element.closest(".measure").dataset.n) - this.view.firstBar;
    const passes = this.staff.folding?.order.flatMap((printed, bar) => (printed === index ? [bar] : []));
    return (passes?.length ? passes : [index]).map((bar) => Math.min(Math.max(bar, 0), last));
  }

  // Of several passes, the one nearest to where the user is.
  barOf(element) {
    const { bar } = this.place;
    return this.barsOf(element).sort((a, b) => Math.abs(a - bar) - Math.abs(b - bar))[0];
  }

  async open() {
    this.#show(await ask("song", { song: this.song }));
    this.#showState();
    if (this.view.missingRecording) {
      say(`${this.view.missingRecording} is not in your folder of songs, so only the notes are played.`);
    }
    if (this.view.hasRecording) await this.#loadRecording().catch(sayWhy);
    this.#fitSilence();
  }

  // Another tab or program may have changed the file.
  reload() {
    return this.inTurn(async () => {
      const view = await ask("song", { song: this.song });
      if (view.revision !== this.view.revision) this.#show(view);
    });
  }

  // Keys are pressed faster than edits are saved, and each must act on the result of the one before.
  inTurn(action) {
    this.#queue = this.#queue.then(action).catch(sayWhy);
    return this.#queue;
  }

  // `command` is an object, or a function that makes one in its turn. `then` is given the view before.
  edit(command, then = (_before) => {}) {
    this.forgetFailure();
    return this.editOn(command, then);
  }

  // The same for one of a run of edits, where the message of one that failed must outlast the next.
  editOn(command, then = (_before) => {}) {
    const conflicts = this.#conflicts;
    this.unsaved += 1;
    this.#showState();
    return this.inTurn(async () => {
      const before = this.view;
      try {
        const made = typeof command === "function" ? command() : command;
        if (!made || conflicts !== this.#conflicts) return;
        this.#show(await this.#send({ ...made, revision: before.revision, folded: this.staff.isFolded }));
        then(before);
      } catch (error) {
        await this.#refused(error);
      } finally {
        this.unsaved -= 1;
        this.#showState();
        if (this.unsaved === 0) this.player.onSelect(); // the controls go back to what is saved
      }
    });
  }

  forgetFailure() {
    say();
    if (this.#failure === NOT_MADE) this.#failure = "";
    this.#showState();
  }

  // A line beside the staff, on what the last action did.
  report(text = "") {
    byId("report").textContent = text;
  }

  // For panels: `action` is given the view, each time that the song has opened or changed.
  watch(action) {
    this.#watchers.push(action);
  }

  // For panels: the answer of one of their `questions`.
  question(about, given = {}) {
    return ask("question", { song: this.song }, { ...given, about });
  }

  selectById(id) {
    const index = this.view.notes.findIndex((note) => note.id === id);
    if (index < 0) return;
    this.selection.clear();
    if (this.player.audio.paused) this.player.goTo(index);
    else this.player.select(index);
  }

  // The server knows a request that it has answered, so one whose answer was lost can be sent again.
  async #send(command) {
    const body = { ...command, request: crypto.randomUUID() };
    for (const waitMs of RETRIES_MS) {
      try {
        return await ask("edit", { song: this.song }, body);
      } catch (error) {
        if (error.status) throw error;
        await pause(waitMs);
      }
    }
    return ask("edit", { song: this.song }, body).catch((error) => {
      throw error.status ? error : Object.assign(error, { status: 0 });
    });
  }

  async #refused(error) {
    sayWhy(error);
    this.#failure = error.status === 0 ? "Not confirmed" : NOT_MADE;
    // What was pressed meanwhile counted on this edit.
    if (error.status === 0 || error.status === 409) this.#conflicts += 1;
    if (error.status === 409) this.#show(await ask("song", { song: this.song }));
    if (error.status !== 0) return;
    say(`There was no answer, so your last edit may or may not be saved.\n${error.message}`);
    const view = await ask("song", { song: this.song }).catch(() => null);
    if (!view) return;
    const isMade = view.revision !== this.view.revision;
    this.#show(view);
    this.#failure = isMade ? "" : NOT_MADE;
    say(isMade ? "" : "Your last edit did not reach t3ms, so it was not made.");
  }

  #showState() {
    byId("saved").textContent = this.unsaved > 0 ? "Saving…" : this.#failure || "Saved";
    byId("saved").classList.toggle("failed", this.#failure !== "");
  }

  #show(view) {
    const { selected, view: before } = this.player;
    const kept = view.notes.findIndex((note) => note.id === before?.notes[selected]?.id);
    if (this.#failure !== NOT_MADE) this.#failure = "";
    this.report(view.report);
    for (const note of view.notes) note.touched = view.touched?.includes(note.id);
    this.#nameHeads(view);
    clearTimeout(this.#settle);
    this.staff.update();
    byId("repeats").hidden = true;
    this.player.setView(view, kept >= 0 ? kept : selected);
    this.selection.showPassage();
    if (this.#silenceS) this.#fitSilence();
    for (const action of this.#watchers) action(view);
  }

  // What stands for each note and chord in the engraving that is now shown.
  #nameHeads({ notes, chords }) {
    const { folding } = this.staff;
    for (const note of notes) {
      note.heads = folding ? (folding.heads[note.id] ?? []) : [note.id];
      note.verse = folding?.verses[note.id];
      note.isUnlikePage = folding?.unlike.includes(note.id);
    }
    for (const [index, chord] of chords.entries()) chord.head = folding ? folding.chordHeads[index] : chord.position;
  }

  #drawn(hasReflowed) {
    this.#nameHeads(this.view);
    this.sheet.findHeads();
    this.sheet.markDoubts(this.view);
    this.player.select(this.player.selected);
    if (hasReflowed) this.sheet.follow(this.sheet.shownHead(this.player.selectedNote));
    clearTimeout(this.#settle);
    this.#settle = setTimeout(() => this.#catchUp().catch(sayWhy), SETTLE_MS);
  }

  async #catchUp() {
    const { revision, bars, named } = await ask("repeats", { song: this.song });
    if (revision !== this.view.revision) return;
    byId("repeats").hidden = bars.length === 0;
    byId("repeat").textContent = `Same fix in ${named}`;
    await this.#drawCurve();
  }

  async #drawCurve() {
    if (!this.#hasRecording) return;
    this.player.roll.curve = await ask("curve", { song: this.song });
    this.player.show();
  }

  // The whole sound is fetched once, so that playing and seeking never wait for the server.
  async #loadRecording() {
    const sound = await (await request("audio", { song: this.song })).blob();
    const { audio, playhead } = this.player;
    audio.src = URL.createObjectURL(sound);
    audio.currentTime = playhead;
    this.#hasRecording = true;
    byId("play").disabled = false;
    const { duration, ...spectrogram } = await ask("picture", { song: this.song });
    this.player.setDuration(duration, true);
    this.player.roll.showSpectrogram(spectrogram);
    await this.#drawCurve();
  }

  // Without a recording the player needs silence for as long as the score, which may grow.
  #fitSilence() {
    const seconds = this.view.bars.at(-1) + SILENT_TAIL_S;
    if (this.#hasRecording || seconds <= this.#silenceS) return;
    const { playhead } = this.player;
    this.#silenceS = seconds;
    this.player.setDuration(seconds, false);
    this.player.seek(playhead);
    byId("play").disabled = false;
  }
}
