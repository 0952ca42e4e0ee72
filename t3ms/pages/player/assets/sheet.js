// The engraved score. A note's `heads` are the values of `data-note` that stand for it, and a
// chord's `head` is its `data-chord`.
import { isUnsure } from "./notes.js";

export class Sheet {
  #heads = new Map();
  #symbols = [];
  #lit = {};

  // `visible` gives the top and bottom of what can be seen of `scroller`, in the window's pixels.
  constructor(element, scroller, visible) {
    Object.assign(this, { element, scroller, visible });
    this.findHeads();
  }

  // Call when the engraving has changed.
  findHeads() {
    this.#symbols = [...this.element.querySelectorAll("[data-chord]")];
    this.#heads.clear();
    for (const head of this.element.querySelectorAll("[data-note]")) {
      const name = Number(head.dataset.note);
      this.#heads.set(name, [...(this.#heads.get(name) ?? []), head]);
    }
  }

  headsOf(note) {
    return (note?.heads ?? []).flatMap((name) => this.#heads.get(name) ?? []);
  }

  // A page may hold two layouts, of which only one is displayed.
  shownHead(note) {
    return this.headsOf(note).find((head) => head.getBoundingClientRect().width > 0);
  }

  markDoubts({ notes, chords }) {
    this.light("suggested", chords.filter((chord) => chord.suggested).flatMap((chord) => this.symbolsOf(chord)));
    const heads = (test) => notes.filter(test).flatMap((note) => this.headsOf(note));
    this.light("unsure", heads(isUnsure));
    this.light("touched", heads((note) => note.touched));
    this.light("doubtful-word", heads((note) => note.doubtfulWord));
  }

  // Of verses that stand under one note, only this note's own is lit.
  markSung(note) {
    const heads = this.headsOf(note);
    const verses = note?.verse ? heads.flatMap((head) => [...head.querySelectorAll(".verse")]) : [];
    this.light("sung", heads);
    this.light("other-verse", verses.filter((verse) => Number(verse.dataset.verse) !== note.verse));
  }

  // Gives the class `name` to these elements, and to no others.
  light(name, elements) {
    const lit = new Set(elements);
    for (const element of this.#lit[name] ?? []) if (!lit.has(element)) element.classList.remove(name);
    for (const element of lit) element.classList.toggle(name, true);
    this.#lit[name] = lit;
  }

  symbolsOf(chord) {
    return this.#symbols.filter((symbol) => Number(symbol.dataset.chord) === chord?.head);
  }

  follow(element) {
    const box = element?.getBoundingClientRect();
    const [top, bottom] = this.visible();
    if (box && (box.top < top + 40 || box.bottom > top + 0.85 * (bottom - top))) {
      const calm = matchMedia("(prefers-reduced-motion: reduce)").matches;
      const distance = box.top - top - 0.25 * (bottom - top);
      this.scroller.scrollBy({ top: distance, behavior: calm ? "auto" : "smooth" });
    }
  }
}
