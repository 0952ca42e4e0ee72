// Keeps the engraving up to date. The server engraves, and only the lines that differ are replaced.
import { ask, sayWhy } from "./server.js";

// The line is engraved this wide, in tenths of a millimetre. A phone gets smaller notes, and so more bars.
const BASE_WIDTH = 350;
const WIDTH_PER_PIXEL = 1.75;

export class Staff {
  isFolded = false;
  folding = null; // of the folded pages that are shown: the rest of what `folded.py` sent
  #lines = [];
  #width = 0;
  #loading = null;
  #isStale = false;
  #hasReflowed = false;

  // `onDrawn` is told when lines have just finished moving, as after a new meter.
  constructor(element, song, onDrawn) {
    Object.assign(this, { element, song, onDrawn });
    new ResizeObserver(() => this.#width && !this.isFolded && this.#width !== this.#wantedWidth && this.update()).observe(element);
  }

  fold(isFolded) {
    this.#hasReflowed ||= isFolded !== this.isFolded;
    this.isFolded = isFolded;
    return this.update();
  }

  // Edits that come faster than the engraving share the next one.
  update() {
    this.#isStale = true;
    this.#loading ??= this.#load();
    return this.#loading;
  }

  async #load() {
    this.element.ariaBusy = true;
    try {
      while (this.#isStale) {
        this.#isStale = false;
        this.#width = this.#wantedWidth;
        const { song, isFolded: folded } = this;
        this.#draw(await ask("staff", { song, width: this.#width, first: this.#firstSeen, folded }));
      }
    } catch (error) {
      sayWhy(error);
    }
    this.#loading = null;
    this.element.ariaBusy = false;
  }

  get #wantedWidth() {
    return 50 * Math.round((BASE_WIDTH + this.element.clientWidth * WIDTH_PER_PIXEL) / 50);
  }

  get #firstSeen() {
    const { top } = this.element.parentElement.getBoundingClientRect();
    return Math.max([...this.element.children].findIndex((line) => line.getBoundingClientRect().bottom > top), 0);
  }

  // A line that is null is yet to come, and keeps its old look meanwhile.
  #draw({ lines, ...rest }) {
    const { revision } = rest;
    this.folding = rest.order ? rest : null;
    const count = this.#lines.length;
    lines.forEach((line, index) => {
      const holder = this.element.children[index] ?? this.element.appendChild(document.createElement("div"));
      if (line === null) this.#isStale = true;
      else if (line !== this.#lines[index]) holder.innerHTML = this.#lines[index] = line;
    });
    while (this.element.children.length > lines.length) this.element.lastChild.remove();
    this.#lines.length = lines.length;
    this.#hasReflowed ||= count !== lines.length;
    this.element.dataset.revision = revision;
    this.onDrawn(this.#hasReflowed && !this.#isStale);
    this.#hasReflowed &&= this.#isStale;
  }
}
