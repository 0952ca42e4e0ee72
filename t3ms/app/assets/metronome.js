// @ts-check
// The clicks of a count-in.

const LOOKAHEAD_S = 1.5; // a hidden tab's timers fire only once a second
const CLICK_S = 0.02;

export class Metronome {
  #played = 0;

  /**
   * @param {AudioContext} context
   * @param {{ firstS: number, periodS: number, beats: number, keepsGoing: boolean }} count
   *     The first click's time is on the context's clock.
   */
  constructor(context, count) {
    this.context = context;
    this.count = count;
    this.sound = clickSound(context);
  }

  /** When the bar after the count begins. */
  get downbeatS() {
    return this.count.firstS + this.count.beats * this.count.periodS;
  }

  /** The beat of the count that is sounding, from 1. */
  get beat() {
    return Math.floor((this.context.currentTime - this.count.firstS) / this.count.periodS) + 1;
  }

  // Called often. Each click is handed to the audio clock ahead of its time.
  schedule() {
    const { firstS, periodS, beats, keepsGoing } = this.count;
    for (; keepsGoing || this.#played < beats; this.#played += 1) {
      const at = firstS + this.#played * periodS;
      if (at > this.context.currentTime + LOOKAHEAD_S) return;
      const isDownbeat = this.#played % beats === 0;
      const click = new AudioBufferSourceNode(this.context, { buffer: this.sound });
      const colour = new BiquadFilterNode(this.context, { type: "bandpass", frequency: isDownbeat ? 3200 : 1800, Q: 2 });
      const loudness = new GainNode(this.context, { gain: isDownbeat ? 2.2 : 2 });
      click.connect(colour).connect(loudness).connect(this.context.destination);
      click.start(at);
    }
  }
}

/**
 * A tap of noise. The microphone may hear it, and a beep could be taken for a sung note.
 * @param {AudioContext} context
 */
function clickSound({ sampleRate }) {
  const length = Math.round(CLICK_S * sampleRate);
  const buffer = new AudioBuffer({ length, sampleRate });
  const fading = (/** @type {unknown} */ _, /** @type {number} */ at) => (2 * Math.random() - 1) * (1 - at / length) ** 2;
  buffer.copyToChannel(Float32Array.from({ length }, fading), 0);
  return buffer;
}
