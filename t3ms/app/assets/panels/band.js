// @ts-check
// A keyboard, a bass, drums and a click, synthesised in step with the audio element.

/**
 * Times are the recording's seconds, and `pitch` and `loud` are MIDI's.
 * @typedef {object} Sound
 * @property {"chords" | "bass" | "drums" | "click"} part
 * @property {number} start
 * @property {number} end
 * @property {number} pitch
 * @property {number} loud
 */

const TICK_MS = 25;
const LOOKAHEAD_S = 0.15;
const LATE_S = 0.05; // a drum that is later than this is left out, where a chord comes in late
const KICK = 36;
const SNARE = 38;
/** @type {Record<Sound["part"], {type: OscillatorType, volume: number, fadeS: number}>} */
const TONES = {
  chords: { type: "triangle", volume: 0.14, fadeS: 1.2 },
  bass: { type: "triangle", volume: 0.3, fadeS: 0.9 },
  drums: { type: "sine", volume: 0.45, fadeS: 0.04 },
  click: { type: "square", volume: 0.16, fadeS: 0.015 },
};

export class Band {
  /** @type {Sound[]} */
  #sounds = [];
  /** @type {Map<Sound, GainNode>} */
  #started = new Map();
  /** @type {AudioContext | undefined} */
  #context;
  /** @type {AudioBuffer | undefined} */
  #noise;
  #audio;
  #semitones;

  /**
   * @param {HTMLMediaElement} audio
   * @param {() => number} semitones by which keys and bass are moved
   */
  constructor(audio, semitones = () => 0) {
    this.#audio = audio;
    this.#semitones = semitones;
    for (const name of ["seeking", "pause", "ratechange"]) audio.addEventListener(name, () => this.#silence());
    setInterval(() => this.#keepUp(), TICK_MS);
  }

  // Call it in the handler of a click or a key, as WebKit starts sound nowhere else.
  wake() {
    this.#context ??= new AudioContext();
    if (this.#context.state !== "running") this.#context.resume();
  }

  /** @param {Sound[]} sounds all that are to be played from now on */
  play(sounds) {
    this.#silence();
    this.#sounds = sounds;
  }

  #silence() {
    for (const voice of this.#started.values()) voice.disconnect();
    this.#started.clear();
  }

  #keepUp() {
    const { paused, seeking, currentTime: now, playbackRate: speed } = this.#audio;
    if (paused || seeking || !this.#context) return;
    for (const sound of this.#sounds) {
      const isStruck = sound.part === "drums" || sound.part === "click";
      const isDue = sound.start < now + LOOKAHEAD_S && now < (isStruck ? sound.start + LATE_S : sound.end);
      if (!isDue || this.#started.has(sound)) continue;
      const from = Math.max(sound.start, now);
      const at = this.#context.currentTime + (from - now) / speed;
      this.#started.set(sound, this.#voice(this.#context, sound, at, isStruck ? 0.2 : (sound.end - from) / speed));
    }
  }

  /** @type {(context: AudioContext, sound: Sound, at: number, lengthS: number) => GainNode} */
  #voice(context, { part, pitch, loud }, at, lengthS) {
    const { type, volume, fadeS } = TONES[part];
    const isHiHat = part === "drums" && pitch !== KICK && pitch !== SNARE;
    const voice = new GainNode(context, { gain: 0 });
    voice.gain.setTargetAtTime((volume * loud) / 127, at, 0.002);
    voice.gain.setTargetAtTime(0, at + 0.01, isHiHat ? fadeS / 4 : fadeS);
    voice.gain.setTargetAtTime(0, at + Math.max(lengthS - 0.03, 0.02), 0.01);
    voice.connect(context.destination);
    let source;
    if (part === "drums" && pitch !== KICK) {
      source = new AudioBufferSourceNode(context, { buffer: this.#noiseFor(context) });
      source.connect(new BiquadFilterNode(context, { type: "highpass", frequency: isHiHat ? 7000 : 1200 })).connect(voice);
    } else {
      const moved = part === "chords" || part === "bass" ? this.#semitones() : 0;
      source = new OscillatorNode(context, { type, frequency: 440 * 2 ** ((pitch + moved - 69) / 12) });
      if (part === "drums") source.frequency.setValueAtTime(130, at).setTargetAtTime(50, at, 0.02);
      source.connect(voice);
    }
    source.start(at);
    source.stop(at + lengthS + 0.1);
    return voice;
  }

  /** @param {AudioContext} context */
  #noiseFor(context) {
    if (!this.#noise) {
      this.#noise = context.createBuffer(1, context.sampleRate / 2, context.sampleRate);
      this.#noise.copyToChannel(Float32Array.from({ length: this.#noise.length }, () => 2 * Math.random() - 1), 0);
    }
    return this.#noise;
  }
}
