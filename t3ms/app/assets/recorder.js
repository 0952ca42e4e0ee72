// @ts-check
// The dialog that records from the microphone. However it is closed, a take is kept.
import { byId, byIdAs, on } from "../../pages/player/assets/dom.js";
import { Metronome } from "./metronome.js";
import { clockOf, Microphone } from "./microphone.js";
import { complain } from "./notices.js";

/**
 * @typedef {{ tempo?: number, meter?: string, downbeat?: number, steady?: boolean }} CountIn
 * @typedef {ReturnType<Microphone["record"]> & { metronome?: Metronome, isFinished: boolean }} Take
 */

const BEFORE_COUNT_S = 0.4;
const METER_FALL = 0.04; // in each tick
const TICK_MS = 50;

const dialog = byIdAs("recorder", HTMLDialogElement);
const countsIn = byIdAs("count-in", HTMLInputElement);
const tempoField = byIdAs("click-tempo", HTMLInputElement);

export class Recorder {
  /** @type {Microphone | null} */
  #microphone = null;
  /** @type {Take | null} */
  #take = null;
  #timer = 0;
  #isOpening = false;

  /** @param {(file: File, countIn: CountIn, isFinished: boolean) => void} onRecorded */
  constructor(onRecorded) {
    this.onRecorded = onRecorded;
    on(byId("open-recorder"), "click", () => this.#open().catch(complain));
    on(byId("record"), "click", () => (this.#take ? this.#finish(this.#take) : this.#begin()));
    on(byId("close-recorder"), "click", () => dialog.close());
    on(dialog, "close", () => this.#release());
    // One slip of the finger does not end a take. Browsers let a second Escape through.
    on(dialog, "cancel", (/** @type {Event} */ event) => this.#take && event.preventDefault());
    on(countsIn, "change", () => this.#show(byId("recorder-state").textContent ?? ""));
  }

  get isRecording() {
    return this.#take !== null;
  }

  async #open() {
    if (this.#isOpening || this.#microphone) return;
    this.#isOpening = true;
    const microphone = await Microphone.open().finally(() => {
      this.#isOpening = false;
    });
    this.#microphone = microphone;
    this.#timer = setInterval(() => this.#tick(microphone), TICK_MS);
    this.#show("Sing a little to check the level.");
    dialog.showModal();
    byId("record").focus();
  }

  // Recording starts before the count, so that a pickup sung during it is kept.
  #begin() {
    const microphone = this.#microphone;
    if (!microphone || (countsIn.checked && !tempoField.reportValidity())) return;
    /** @type {Take} */
    const take = { ...microphone.record(), isFinished: false };
    /** @type {CountIn} */
    let countIn = {};
    if (countsIn.checked) {
      const [tempo, meter] = [tempoField.valueAsNumber, byIdAs("click-meter", HTMLSelectElement).selectedOptions[0]];
      const steady = byIdAs("keep-clicking", HTMLInputElement).checked;
      const count = { periodS: 60 / tempo, beats: Number(meter.dataset.beats), keepsGoing: steady };
      take.metronome = new Metronome(microphone.context, { firstS: take.startedS + BEFORE_COUNT_S, ...count });
      const downbeat = take.metronome.downbeatS - take.startedS + microphone.roundTripS;
      countIn = { tempo, meter: meter.value, downbeat, steady };
    }
    this.#take = take;
    take.file.then((file) => this.#deliver(take, file, countIn, microphone));
    this.#tick(microphone);
  }

  /** @param {Microphone} microphone */
  #tick(microphone) {
    const level = byIdAs("level", HTMLMeterElement);
    level.value = Math.max(microphone.level, level.value - METER_FALL);
    if (!this.#take) return;
    const { metronome, startedS } = this.#take;
    const sungS = microphone.context.currentTime - (metronome?.downbeatS ?? startedS);
    metronome?.schedule();
    if (metronome && sungS < 0) this.#show(metronome.beat < 1 ? "Get ready…" : `${metronome.beat}…`);
    else this.#show(`● Recording ${clockOf(sungS)}`);
  }

  /** @param {Take} take */
  #finish(take) {
    take.isFinished = true;
    take.stop();
  }

  /**
   * @param {Take} take
   * @param {File} file
   * @param {CountIn} countIn
   * @param {Microphone} microphone
   */
  #deliver(take, file, countIn, { context }) {
    const isPastCount = context.currentTime > (take.metronome?.downbeatS ?? 0);
    if (this.#take === take) {
      this.#take = null;
      dialog.close();
    }
    if (file.size > 0 && isPastCount) this.onRecorded(file, countIn, take.isFinished);
  }

  #release() {
    this.#take?.stop();
    this.#take = null;
    clearInterval(this.#timer);
    this.#microphone?.close();
    this.#microphone = null;
  }

  /** @param {string} state */
  #show(state) {
    if (byId("recorder-state").textContent !== state) byId("recorder-state").textContent = state;
    byId("record").textContent = this.#take ? "Stop and transcribe" : "Start recording";
    byId("close-recorder").textContent = this.#take ? "Stop and keep" : "Cancel";
    byIdAs("click-fields", HTMLFieldSetElement).disabled = this.isRecording;
    byIdAs("click-settings", HTMLFieldSetElement).disabled = !countsIn.checked;
  }
}
