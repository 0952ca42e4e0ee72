// @ts-check
// Where in the song each engraved note, rest and slash stands.
import { HAIR, spanOfBar, spanOfNote, within } from "./view.js";

/** @import { Note, Span, View } from "./view.js" */
/** @typedef {Span & { element: SVGGraphicsElement, note?: Note }} Spot */

const SYMBOLS = ".note, .rest, .mRest, .multiRest";

/**
 * The symbols of an engraved bar, in order.
 * @param {Element} measure
 * @param {View} view
 * @param {number} bar The index of the bar that it stands for.
 * @returns {Spot[]}
 */
export function spotsIn(measure, view, bar) {
  const { start, end } = spanOfBar(view, bar);
  const elements = /** @type {SVGGraphicsElement[]} */ ([...measure.querySelectorAll(SYMBOLS)]);
  const near = view.notes.filter((note) => note.position < end && note.position + note.value > start + HAIR);
  const step = (end - start) / elements.length;
  const isEven = elements.every((each) => !each.matches("[data-note], .rest")); // slashes, or silence
  // From the right, since a pickup does not begin where its bar does.
  let until = end;
  /** @type {Spot[]} */
  const spots = [];
  for (const element of elements.reverse()) {
    const note = near.find((each) => each.heads.includes(Number(element.dataset.note)));
    const from = note ? note.position : until - (isEven ? step : lengthOfRest(element));
    spots.unshift({ element, note, ...(note ? spanOfNote(note) : { start: Math.max(from, start), end: until }) });
    until = Math.max(from, start);
  }
  return spots;
}

/**
 * @param {Spot[]} spots
 * @param {number} x In the window's pixels.
 */
export function nearestSpot(spots, x) {
  /** @param {Spot} spot */
  const away = ({ element }) => {
    const { left, right } = headOf(element).getBoundingClientRect();
    return Math.max(left - x, x - right, 0);
  };
  return spots.reduce((best, spot) => (away(spot) < away(best) ? spot : best));
}

/**
 * Tints the part of an engraved bar that lies in a passage, or the rest that holds a position.
 * @param {SVGGraphicsElement} measure
 * @param {Spot[]} spots
 * @param {Span} span
 */
export function tint(measure, spots, span) {
  const starts = spots.map((spot) => ({ ...spot, position: spot.start }));
  const own = span.end > span.start ? within(starts, span) : starts.filter((spot) => spot.start <= span.start + HAIR).slice(-1);
  const lines = /** @type {SVGGraphicsElement[]} */ ([...measure.querySelectorAll(".staff > path")]);
  if (own.length === 0 || lines.length === 0) return;
  const [top, bottom] = [lines[0].getBBox(), lines[lines.length - 1].getBBox()];
  const margin = (bottom.y - top.y) / 4;
  const next = starts[starts.indexOf(own[own.length - 1]) + 1];
  const left = own[0] === starts[0] ? top.x : headOf(own[0].element).getBBox().x - margin / 2;
  const right = next ? headOf(next.element).getBBox().x - margin / 2 : top.x + top.width;
  const box = { x: left, y: top.y - margin, width: Math.max(right - left, margin), height: 6 * margin };
  const rectangle = document.createElementNS("http://www.w3.org/2000/svg", "rect");
  for (const [name, value] of Object.entries({ ...box, class: "tint" })) rectangle.setAttribute(name, String(value));
  measure.prepend(rectangle);
}

/** @type {(symbol: SVGGraphicsElement) => SVGGraphicsElement} A note's own box includes its syllable. */
const headOf = (symbol) => symbol.querySelector(".notehead") ?? symbol;

/** @param {SVGGraphicsElement} rest */
function lengthOfRest(rest) {
  const { dur = "4", dots = "0" } = rest.dataset;
  return (16 / Number(dur)) * (2 - 0.5 ** Number(dots)) * (rest.closest(".tuplet") ? 2 / 3 : 1);
}
