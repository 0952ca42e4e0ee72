// @ts-check
// The microphone, and one take from it.

const METER_FLOOR_DB = -60;
const SUFFIXES = { webm: "webm", ogg: "ogg", mp4: "m4a" };
// These are made for speech, and take a held note for noise.
const UNPROCESSED = { echoCancellation: false, noiseSuppression: false, autoGainControl: false };
/** @type {Record<string, string>} */
const REMEDIES = {
  NotAllowedError:
    "Your browser is blocking the microphone. Click the icon at the left of the address bar, allow the microphone," +
    " and try again. If it is allowed there, allow it for your browser in the computer's privacy settings.",
  NotFoundError: "No microphone was found. Plug one in, and try again.",
};
const IN_USE = "The microphone cannot be started. Close any other program that is using it, and try again.";

export class Microphone {
  /** Must be called within a click, as WebKit demands. Throws an error with words for the user. */
  static async open() {
    const context = new AudioContext();
    try {
      return new Microphone(context, await navigator.mediaDevices.getUserMedia({ audio: UNPROCESSED }));
    } catch (error) {
      context.close();
      throw Object.assign(new Error(REMEDIES[error instanceof Error ? error.name : ""] ?? IN_USE), { status: 400 });
    }
  }

  /**
   * @param {AudioContext} context
   * @param {MediaStream} stream
   */
  constructor(context, stream) {
    this.context = context;
    this.stream = stream;
    this.analyser = new AnalyserNode(context, { fftSize: 4096 });
    context.createMediaStreamSource(stream).connect(this.analyser);
  }

  /** The latest peak, from 0 to 1 on a scale of decibels. */
  get level() {
    const samples = new Float32Array(this.analyser.fftSize);
    this.analyser.getFloatTimeDomainData(samples);
    const peak = samples.reduce((most, sample) => Math.max(most, Math.abs(sample)), 1e-6);
    return 1 - (20 * Math.log10(peak)) / METER_FLOOR_DB;
  }

  /** Seconds from when a sound is due on the context's clock until a singer's answer to it is recorded. */
  get roundTripS() {
    const { latency = 0 } = /** @type {{ latency?: number }} */ (this.stream.getAudioTracks()[0].getSettings());
    return (this.context.outputLatency || 0) + (this.context.baseLatency || 0) + latency;
  }

  /** @returns {{ startedS: number, stop: () => void, file: Promise<File> }} It also ends if the microphone does. */
  record() {
    const media = new MediaRecorder(this.stream, { audioBitsPerSecond: 128_000 });
    /** @type {Blob[]} */
    const chunks = [];
    media.ondataavailable = (event) => chunks.push(event.data);
    const file = new Promise((done) => {
      media.onstop = () => done(new File(chunks, nameFor(chunks[0]?.type ?? "")));
    });
    media.start(1000);
    return { startedS: this.context.currentTime, file, stop: () => media.state !== "inactive" && media.stop() };
  }

  close() {
    for (const track of this.stream.getTracks()) track.stop();
    this.context.close();
  }
}

/** @param {number} seconds */
export function clockOf(seconds) {
  const whole = Math.floor(seconds);
  return [Math.floor(whole / 60), whole % 60].map((each) => String(each).padStart(2, "0")).join(":");
}

/** @param {string} type */
function nameFor(type) {
  const [, suffix] = Object.entries(SUFFIXES).find(([kind]) => type.includes(kind)) ?? ["", "webm"];
  const local = new Date(Date.now() - 60_000 * new Date().getTimezoneOffset()).toISOString();
  return `Recording ${local.slice(0, 10)} ${local.slice(11, 16).replace(":", ".")}.${suffix}`;
}
