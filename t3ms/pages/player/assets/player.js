// Plays a score: connects the controls of `transport.html` to the audio, the sheet and the roll.
import { byId, byIdAs, on } from "./dom.js";
import { indexAt, syllableNote } from "./notes.js";
import { Roll } from "./roll.js";
import { silenceUrl, Tone } from "./sound.js";

const TICK_MS = 25; // a timer, because animation frames stop in a hidden tab

export class Player {
  /** @type {any} */
  view; // from `view.py`, with `heads` on each note and `head` on each chord
  selected = -1;
  /** @type {{ start: number, end: number } | null} */
  passage = null; // { start, end } in seconds, which the roll shades
  /** @type {{ start: number, end: number } | null} */
  looped = null; // the same, to be looped in place of the bars that the controls name
  onSelect = () => {};
  audio = byIdAs("audio", HTMLAudioElement);
  tone = new Tone();
  #duration = 0;
  #followed;
  #nextSeek = null;
  #excerpt = null;

  constructor(sheet) {
    this.sheet = sheet;
    this.roll = new Roll(byId("roll"), () => this.show());
    this.audio.preservesPitch = true;
    this.#listen();
    setInterval(() => this.#tick(), TICK_MS);
  }

  get playhead() {
    return this.#nextSeek ?? this.audio.currentTime;
  }

  get selectedNote() {
    return this.view.notes[this.selected];
  }

  // Without a recording it plays silence, and the notes.
  setDuration(seconds, hasRecording) {
    this.#duration = seconds;
    byId("position").max = seconds;
    if (hasRecording) return;
    this.audio.src = silenceUrl(seconds);
    Object.assign(byId("mix"), { value: "notes", disabled: true });
    this.#chooseMix();
  }

  // Call again after every edit.
  setView(view, selected = -1) {
    const last = view.firstBar + view.bars.length - 2;
    for (const id of ["loop-from", "loop-to"]) Object.assign(byId(id), { min: view.firstBar, max: last });
    if (!this.view) {
      const firstSung = view.bars.findLastIndex((bar) => bar <= (view.notes[0]?.start ?? 0));
      byId("loop-from").value = view.firstBar + Math.max(firstSung, 0);
      byId("loop-to").value = Math.min(Number(byId("loop-from").value) + 3, last);
    }
    this.view = view;
    byId("chords-choice").hidden = view.chords.length === 0;
    const both = byId("mix").querySelector("[value=both]");
    both.textContent = view.transposition % 12 ? "Both, in the recording's key" : "Both";
    this.tone.silence();
    this.sheet.markDoubts(view);
    this.select(selected);
  }

  // One at a time, because Chromium can stall for good when a seek interrupts another.
  seek(seconds) {
    this.#excerpt = null;
    this.#seek(Math.max(seconds, 0));
  }

  select(index) {
    this.selected = Math.min(index, this.view.notes.length - 1);
    this.sheet.light("selected", this.sheet.headsOf(this.selectedNote));
    this.onSelect();
    this.show();
  }

  goTo(index) {
    if (!this.view.notes[index]) return;
    this.seek(this.view.notes[index].start);
    this.select(index);
  }

  step(direction) {
    const now = this.#excerpt?.then ?? this.playhead;
    // While playing, going back skips the note that has only just begun.
    const margin = this.audio.paused || direction > 0 ? 0.005 : 0.4;
    if (this.#excerpt) this.audio.pause();
    this.goTo(
      direction > 0
        ? this.view.notes.findIndex((note) => note.start > now + margin)
        : this.view.notes.findLastIndex((note) => note.start < now - margin),
    );
  }

  play() {
    this.audio.play().catch((error) => {
      if (error.name !== "AbortError") throw error; // paused again before it had started
    });
  }

  // Plays from `start` to `end`, and leaves the playhead at `then`.
  playExcerpt(start, end, then) {
    this.seek(start);
    this.#excerpt = { end: Math.min(end, this.#duration - 0.1), then };
    this.play();
  }

  // The index of the note that was clicked on the staff, or -1.
  noteClicked(event) {
    const head = Number(event.target.closest("[data-note]")?.dataset.note);
    return this.view.notes.findIndex((note) => note.heads.includes(head));
  }

  show() {
    if (!this.view) return;
    const { sheet, view, playhead: seconds } = this;
    const index = indexAt(view.notes, seconds);
    const sounding = view.notes[index];
    const symbols = sheet.symbolsOf(view.chords[indexAt(view.chords, seconds)]);
    sheet.light("sounding", [...sheet.headsOf(sounding), ...symbols]);
    sheet.markSung(syllableNote(view.notes, index));
    if (sounding && sounding.id !== this.#followed) sheet.follow(sheet.shownHead(sounding));
    this.#followed = sounding?.id;
    const isPlaying = !this.audio.paused;
    const shaded = this.passage ?? this.#loop();
    this.roll.draw(view, { seconds, isPlaying, sounding, selected: this.selectedNote, shaded });
    byId("position").value = seconds;
    const whole = Math.floor(seconds);
    byId("clock").textContent = `${Math.floor(whole / 60)}:${String(whole % 60).padStart(2, "0")}`;
    byId("play").textContent = isPlaying ? "Pause" : "Play";
  }

  #seek(seconds) {
    this.#nextSeek = this.audio.seeking ? seconds : null;
    if (this.#nextSeek === null) this.audio.currentTime = seconds;
  }

  #loop() {
    if (!byId("loop").checked) return null;
    const lastS = this.audio.duration - 0.1 || this.#duration;
    const { start, end } = this.looped ?? this.#loopedBars();
    return start < lastS ? { start: Math.max(start, 0), end: Math.min(end, lastS) } : null;
  }

  #loopedBars() {
    const { bars, firstBar } = this.view;
    const [first, last] = ["loop-from", "loop-to"]
      .map((id) => Math.trunc(Number(byId(id).value)) - firstBar)
      .map((index) => Math.min(Math.max(index, 0), bars.length - 2))
      .sort((a, b) => a - b);
    return { start: bars[first], end: bars[last + 1] };
  }

  #tick() {
    if (this.audio.paused || this.audio.seeking) return;
    const bars = this.#excerpt ? null : this.#loop();
    if (this.#excerpt && this.playhead >= this.#excerpt.end) {
      this.audio.pause();
      this.seek(this.#excerpt.then);
    } else if (bars && (this.playhead >= bars.end || this.playhead < bars.start - 0.1)) {
      this.seek(bars.start);
    } else {
      const until = (this.#excerpt ?? bars)?.end;
      // Tones are in the written key, unless they would clash with the recording.
      const { notes, chords, transposition } = this.view;
      const semitones = this.audio.muted || transposition % 12 === 0 ? 0 : -transposition;
      if (byId("mix").value !== "recording") this.tone.keepUp(notes, this.audio, semitones, until);
      if (byId("chords").checked) this.tone.keepUp(chords, this.audio, semitones, until);
    }
    this.show();
  }

  #chooseMix() {
    this.audio.muted = byId("mix").value === "notes";
    this.tone.silence();
  }

  #listen() {
    const { audio, tone } = this;
    on(byId("play"), "click", () => {
      this.#excerpt = null;
      if (audio.paused) this.play();
      else audio.pause();
    });
    on(byId("position"), "input", (event) => this.seek(Number(event.target.value)));
    on(byId("speed"), "change", (event) => {
      audio.defaultPlaybackRate = audio.playbackRate = Number(event.target.value); // a new source takes the default
    });
    for (const id of ["mix", "chords"]) on(byId(id), "change", () => this.#chooseMix());
    for (const id of ["loop", "loop-from", "loop-to"]) {
      on(byId(id), "change", () => {
        this.looped = null;
        this.show();
      });
    }
    on(audio, "seeked", () => this.#nextSeek === null || this.#seek(this.#nextSeek));
    on(audio, "seeking pause ratechange", () => tone.silence());
    on(audio, "timeupdate seeking play pause", () => this.show());
    on(window, "resize", () => this.show());
    // Space plays wherever the focus is, so it must not also press a button. Enter does that.
    on(document, "keyup", (event) => {
      const isButton = event.target.matches("button:not(dialog *)");
      if (event.key === " " && isButton) event.preventDefault();
    });
  }
}
