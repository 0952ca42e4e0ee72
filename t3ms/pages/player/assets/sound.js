// The notes and chords as synthesised tones, kept in step with the audio element, the only clock.

const LOOKAHEAD_S = 0.15;
const PREVIEW_S = 0.4;
const MELODY = { type: "triangle", volume: 0.25 };
const HARMONY = { type: "triangle", volume: 0.06 };
const BASS_FROM = 40; // MIDI pitches: each chord tone lies in the octave from here up
const CHORD_FROM = 53;

export class Tone {
  #context;
  #voices = new Map();

  // WebKit lets a context start only in the handler of one of these events, and not in a timer or
  // after a fetch. It also interrupts a running one, as for a call, so every gesture tries again.
  constructor() {
    for (const name of ["click", "touchend", "keydown"]) {
      document.addEventListener(name, () => this.#wake(), { capture: true, passive: true });
    }
  }

  // Call often while playing. Each note or chord is started once, just before it is due.
  keepUp(events, audio, semitones, until = Number.POSITIVE_INFINITY) {
    const now = audio.currentTime;
    for (const event of events) {
      const due = event.end > now && event.start < Math.min(now + LOOKAHEAD_S, until);
      if (due && !this.#voices.has(event)) {
        const start = Math.max(event.start, now);
        this.#play(event, (start - now) / audio.playbackRate, (event.end - start) / audio.playbackRate, semitones);
      }
    }
  }

  preview(event) {
    this.silence();
    this.#play(event, 0, event.tones ? 2 * PREVIEW_S : PREVIEW_S);
  }

  silence() {
    for (const voice of this.#voices.values()) voice.disconnect();
    this.#voices.clear();
  }

  #wake() {
    // Otherwise an iPhone's silent switch mutes the tones, though not the recording.
    if (navigator.audioSession) navigator.audioSession.type = "playback";
    this.#context ??= new AudioContext();
    if (this.#context.state !== "running") this.#context.resume();
  }

  #play(event, delay, duration, semitones = 0) {
    if (!this.#context) return;
    const start = this.#context.currentTime + delay;
    const { type, volume } = event.tones ? HARMONY : MELODY;
    const held = event.spoken ? Math.min(duration, 0.06) : duration; // a tap: it has no true pitch
    const voice = new GainNode(this.#context, { gain: 0 });
    voice.gain.setTargetAtTime(volume, start, 0.005);
    voice.gain.setTargetAtTime(0, start + Math.max(held - 0.03, 0.02), 0.01);
    voice.connect(this.#context.destination);
    for (const pitch of event.tones ? voicing(event.tones) : [event.pitch]) {
      const frequency = 440 * 2 ** ((pitch + semitones - 69) / 12);
      const oscillator = new OscillatorNode(this.#context, { type, frequency });
      oscillator.connect(voice);
      oscillator.start(start);
      oscillator.stop(start + held + 0.1);
    }
    this.#voices.set(event, voice);
  }
}

// Pitch classes, the bass first, as MIDI pitches in close position over that bass.
function voicing(tones) {
  const from = (lowest) => (tone) => lowest + ((tone + 120 - lowest) % 12);
  return [...tones.slice(0, 1).map(from(BASS_FROM)), ...tones.map(from(CHORD_FROM))];
}

// A score without a recording plays silence, so that seeking and speed work in the same way.
export function silenceUrl(seconds) {
  const rate = 8000;
  const length = Math.ceil(seconds * rate);
  const numbers = (...values) => new Uint32Array(values);
  const monoPcm = 0x10001;
  const oneByteSamples = 0x80001;
  const header = ["RIFF", numbers(36 + length), "WAVEfmt "];
  header.push(numbers(16, monoPcm, rate, rate, oneByteSamples), "data", numbers(length));
  const samples = new Uint8Array(length).fill(128);
  return URL.createObjectURL(new Blob([...header, samples], { type: "audio/wav" }));
}
