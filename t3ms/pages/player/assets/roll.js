// The piano roll: notes over the spectrogram, with their words and chords.
import { isUnsure, pitchName, wordGoesOn } from "./notes.js";

const [LEAST_ZOOM, USUAL_ZOOM, MOST_ZOOM] = [20, 110, 880]; // pixels a second
const TALLEST_ROW = 24; // pixels
const HELD_S = 0.002;
const CURSOR_SHARE = 0.3;
export const LANE = 16; // pixels for the bar numbers and chords above, and for the words below

export class Roll {
  curve = []; // the voice's pitch, as stretches of { start, frameRate, pitches }; null is a gap
  dragged = null; // a note as the pointer now holds it
  /** @type {((pen: CanvasRenderingContext2D, roll: Roll) => void)[]} */
  overlays = []; // which draw over the notes
  #left = 0; // the time at the canvas's left edge
  #zoom = USUAL_ZOOM;
  #middle = null; // the sung pitch at half height, once the user has scrolled up or down
  #cursor = null;
  #chosen = null;
  #held = null;
  #width = 0;
  #frame = 0;
  #view;
  #spectrogram = null;

  constructor(canvas, onChange) {
    Object.assign(this, { canvas, onChange });
    const style = getComputedStyle(canvas);
    this.colour = (name) => style.getPropertyValue(`--${name}`);
  }

  showSpectrogram({ tiles, ...layout }) {
    const images = tiles.map((src) => Object.assign(new Image(), { onload: this.onChange, src }));
    this.#spectrogram = { ...layout, images };
  }

  pan(right, down = 0) {
    this.#left = Math.max(this.#left + right / this.#zoom, -1);
    if (down) this.#middle = this.#pitchInMiddle - down / this.#row;
    this.onChange();
  }

  // What is at `x` stays there: by default the cursor, or the middle if that is out of sight.
  zoom(factor, x) {
    const { clientWidth: width } = this.canvas;
    const cursor = this.xOf(this.#cursor);
    const still = x ?? (cursor >= 0 && cursor <= width ? cursor : width / 2);
    const seconds = this.timeAt(still);
    this.#zoom = Math.min(Math.max(this.#zoom * factor, LEAST_ZOOM), MOST_ZOOM);
    this.#left = Math.max(seconds - still / this.#zoom, -1);
    this.#chosen = null;
    this.onChange();
  }

  // A click has put the cursor here, and what is under the pointer must not move.
  holdAt(seconds) {
    this.#held = seconds;
  }

  timeAt(x) {
    return this.#left + x / this.#zoom;
  }

  // The written pitch, as a fraction.
  pitchAt(y) {
    return this.#pitchInMiddle + (this.canvas.clientHeight / 2 - y) / this.#row + this.#view.transposition;
  }

  // Left, top, width and height.
  boxOf(note) {
    const [left, right] = [note.start, note.end].map((time) => this.xOf(time));
    const height = Math.max(this.#row, 4);
    const middle = this.yOf(note.pitch - this.#view.transposition);
    return [left, middle - height / 2, Math.max(right - left - 1, 2), height];
  }

  // An edit asks for this several times, and it is done once a frame.
  draw(view, state) {
    this.#view = view;
    cancelAnimationFrame(this.#frame);
    this.#frame = requestAnimationFrame(() => this.#paint(view, state));
  }

  #paint(view, { seconds, isPlaying, sounding, selected, shaded }) {
    const { clientWidth: width, clientHeight: height } = this.canvas;
    this.canvas.width = width * devicePixelRatio;
    this.canvas.height = height * devicePixelRatio;
    const pen = this.canvas.getContext("2d");
    pen.scale(devicePixelRatio, devicePixelRatio);
    pen.font = "11px system-ui, sans-serif";
    this.#keepInView(seconds, width, isPlaying);
    this.#keepPitchInView(isPlaying ? sounding : selected, height);

    this.#drawSpectrogram(pen, width, height);
    if (shaded) {
      pen.fillStyle = "#0b63e526";
      pen.fillRect(this.xOf(shaded.start), 0, this.xOf(shaded.end) - this.xOf(shaded.start), height);
    }
    this.#drawBars(pen, height);
    const isShown = (event) => this.xOf(event.end) >= 0 && this.xOf(event.start) <= width;
    for (const saved of view.notes.filter(isShown)) {
      const note = saved.id === this.dragged?.id ? this.dragged : saved;
      const kind = note.touched ? "touched" : isUnsure(note) ? "unsure" : "note";
      const isMarked = [selected, sounding, this.dragged].includes(note);
      this.#drawNote(pen, note, this.colour(note === sounding ? "sounding" : kind), isMarked);
    }
    this.#drawCurve(pen, width);
    for (const overlay of this.overlays) {
      pen.save();
      overlay(pen, this);
      pen.restore();
    }
    for (const note of this.dragged ? [this.dragged] : [sounding, selected]) if (note) this.#drawName(pen, note);
    pen.font = "12px system-ui, sans-serif";
    this.#drawWords(pen, view.notes, height, isShown, sounding);
    for (const chord of view.chords.filter(isShown)) {
      pen.font = `${chord.suggested ? "italic" : "bold"} 12px system-ui, sans-serif`;
      pen.fillStyle = this.colour(chord.start <= seconds && seconds < chord.end ? "sounding" : "ink");
      pen.fillText(chord.symbol, Math.max(this.xOf(chord.start) + 3, 3), 12);
    }
    pen.fillStyle = this.colour("sounding");
    pen.fillRect(this.xOf(seconds) - 1, 0, 2, height);
  }

  // Zooming in makes the rows taller too, and then they no longer all fit.
  get #row() {
    const [low, high] = this.#view.pitches;
    const fitting = (this.canvas.clientHeight - 2 * LANE) / (high - low);
    return Math.max(fitting, Math.min((fitting * this.#zoom) / USUAL_ZOOM, TALLEST_ROW));
  }

  get #pitchInMiddle() {
    const [low, high] = this.#view.pitches.map((pitch) => pitch - 0.5);
    const half = (this.canvas.clientHeight / 2 - LANE) / this.#row;
    return Math.min(Math.max(this.#middle ?? (low + high) / 2, low + half), high - half);
  }

  xOf(seconds) {
    return (seconds - this.#left) * this.#zoom;
  }

  yOf(sungPitch) {
    return this.canvas.clientHeight / 2 + (this.#pitchInMiddle - sungPitch) * this.#row;
  }

  // While paused it stays still, so that a note does not slip from under the pointer.
  #keepInView(seconds, width, isPlaying) {
    const span = width / this.#zoom;
    const wanted = seconds - CURSOR_SHARE * span;
    const share = (seconds - this.#left) / span;
    const isHeld = !isPlaying && this.#held !== null && Math.abs(seconds - this.#held) < HELD_S;
    const isNew = (seconds !== this.#cursor && !isHeld) || width !== this.#width;
    if (isNew && (share < 0.01 || share > 0.9)) this.#left = Math.max(wanted, -0.3);
    else if (isPlaying && wanted > this.#left) this.#left += 0.3 * (wanted - this.#left);
    this.#cursor = seconds;
    this.#width = width;
  }

  #keepPitchInView(note, height) {
    if (!note || note === this.#chosen) return;
    this.#chosen = note;
    const pitch = note.pitch - this.#view.transposition;
    if (this.yOf(pitch) < LANE || this.yOf(pitch) > height - LANE) this.#middle = pitch;
  }

  #drawSpectrogram(pen, width, height) {
    if (!this.#spectrogram) return;
    const { images, frameRate, pitches } = this.#spectrogram;
    const [top, bottom] = [pitches[1], pitches[0]].map((pitch) => this.yOf(pitch - 0.5));
    pen.globalAlpha = 0.55;
    images.forEach((image, index) => {
      const left = this.xOf((index * images[0].width) / frameRate);
      const span = (image.width / frameRate) * this.#zoom;
      if (image.width) pen.drawImage(image, left, top, span, bottom - top);
    });
    pen.globalAlpha = 1;
    for (const y of [0, height - LANE]) pen.clearRect(0, y, width, LANE);
  }

  #drawBars(pen, height) {
    const { beats, bars, firstBar } = this.#view;
    pen.fillStyle = "#0002";
    for (const beat of beats) pen.fillRect(this.xOf(beat), LANE, 1, height - 2 * LANE);
    pen.fillStyle = this.colour("faint");
    bars.forEach((bar, index) => {
      pen.fillRect(this.xOf(bar), 0, 1, height - LANE);
      pen.fillText(index + firstBar, this.xOf(bar) + 4, LANE + 11);
    });
  }

  // A spoken note has no true pitch, so it is hollow and begins with a cross.
  #drawNote(pen, note, colour, isMarked) {
    const box = this.boxOf(note);
    pen.fillStyle = colour;
    pen.strokeStyle = note.spoken ? colour : this.colour("ink");
    if (note.spoken) pen.fillText("✕", box[0] + 1, box[1] + box[3] / 2 + 4);
    else pen.fillRect(...box);
    if (note.spoken || isMarked) pen.strokeRect(...box);
  }

  #drawName(pen, note) {
    const [left, top] = this.boxOf(note);
    const width = pen.measureText(pitchName(note)).width;
    pen.fillStyle = "#fffd";
    pen.fillRect(left + 2, top - 14, width + 2, 12);
    pen.fillStyle = this.colour("ink");
    pen.fillText(pitchName(note), left + 3, top - 4);
  }

  #drawCurve(pen, width) {
    pen.strokeStyle = this.colour("voice");
    pen.lineWidth = 1.5;
    for (const { start, frameRate, pitches } of this.curve) {
      if (this.xOf(start) > width || this.xOf(start + pitches.length / frameRate) < 0) continue;
      pen.beginPath();
      pitches.forEach((pitch, frame) => {
        const point = [this.xOf(start + frame / frameRate), this.yOf(pitch)];
        if (pitch === null || pitches[frame - 1] === null) pen.moveTo(...point);
        else pen.lineTo(...point);
      });
      pen.stroke();
    }
  }

  #drawWords(pen, notes, height, isShown, sounding) {
    const sung = notes.filter((note) => note.lyric);
    sung.forEach((note, index) => {
      if (!isShown(note)) return;
      const kind = note === sounding ? "sounding" : note.doubtfulWord ? "unsure" : "ink";
      const room = ((sung[index + 1]?.start ?? note.end + 2) - note.start) * this.#zoom;
      pen.fillStyle = this.colour(kind);
      const text = note.lyric + (wordGoesOn(note) ? "-" : "");
      pen.fillText(text, this.xOf(note.start) + 2, height - 4, Math.max(room - 2, 8));
    });
  }
}
