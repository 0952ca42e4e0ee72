// @ts-check
// The pointer on the staff: choosing a note, a rest, a chord, a section or a passage.
import { byId } from "../../pages/player/assets/dom.js";
import { nearestSpot, spotsIn, tint } from "./spots.js";
import { barAt, HAIR, spanOfBar, spanOfSong, within } from "./view.js";

/** @import { Session } from "./session.js" */
/** @import { Spot } from "./spots.js" */
/** @import { View } from "./view.js" */

const REACH_PIXELS = 30; // above and below a bar
const SLACK_PIXELS = 8; // a pointer that moves less has only clicked

/** @type {() => SVGGraphicsElement[]} */
const measures = () => /** @type {SVGGraphicsElement[]} */ ([...byId("sheet").querySelectorAll(".measure")]);

/**
 * @param {Session} session
 * @param {(field: string) => void} typeIn
 */
export function enablePointing(session, typeIn) {
  const { player, selection } = session;
  /** @type {{ spot: Spot, x: number, y: number, hasMoved: boolean } | null} */
  let press = null;

  /** @param {MouseEvent} event */
  function spotAt({ target, clientX: x, clientY: y }) {
    /** @param {Element} each */
    const away = (each) => {
      const box = (each.querySelector(".staff") ?? each).getBoundingClientRect();
      return Math.hypot(Math.max(box.left - x, x - box.right, 0), Math.max(box.top - y, y - box.bottom, 0));
    };
    const own = /** @type {Element} */ (target);
    const near = [...(own.closest("#sheet > div")?.querySelectorAll(".measure") ?? [])];
    const measure = own.closest(".measure") ?? near.filter((each) => away(each) < REACH_PIXELS).sort((a, b) => away(a) - away(b))[0];
    if (!measure) return undefined;
    const bars = [session.barOf(measure), ...session.barsOf(measure)];
    const spots = spotsIn(measure, session.view, bars[0]);
    if (spots.length === 0) return undefined;
    const hit = spots.find((spot) => spot.element.contains(own)) ?? nearestSpot(spots, x);
    if (press?.hasMoved || !hit.element.dataset.note) return hit;
    // A folded note may be sung on only some passes, and a syllable is its own verse's.
    const verse = Number(own.closest(".verse")?.getAttribute("data-verse"));
    const passes = bars.map((bar) => spotsIn(measure, session.view, bar)[spots.indexOf(hit)]).filter((spot) => spot.note);
    const sung = passes.find(({ note }) => note?.verse === verse);
    return sung ?? passes.find(({ note }) => !note?.isUnlikePage) ?? passes[0] ?? hit;
  }

  /** @param {number} position */
  function chooseSection(position) {
    /** @type {View} */
    const view = session.view;
    const { start, end } = spanOfBar(view, barAt(view, position));
    const next = view.sections.find((section) => section.position >= end);
    selection.choosePassage({ start, end: next?.position ?? Math.max(spanOfSong(view).end, end) });
  }

  /** @param {Spot} spot */
  function choose({ note, start }) {
    if (!note) return selection.choosePlace(start);
    selection.chooseNote(selection.view.notes.findIndex((each) => each.id === note.id));
    if (player.audio.paused && player.selectedNote) player.tone.preview(player.selectedNote);
  }

  /** @param {MouseEvent} event */
  function onClick(event) {
    const target = /** @type {SVGElement} */ (event.target);
    const spot = press?.hasMoved ? undefined : spotAt(event);
    if (!spot) return;
    const { view } = selection;
    const head = Number(/** @type {SVGElement | null} */ (target.closest("[data-chord]"))?.dataset.chord);
    const bars = [session.barOf(spot.element), ...session.barsOf(spot.element)];
    const [chord] = bars.flatMap((bar) => within(view.chords, spanOfBar(view, bar))).filter((each) => each.head === head);
    const bar = spanOfBar(view, bars[0]);
    const isSection = target.closest(".reh") && within(view.sections, bar).length > 0;
    const isExtending = event.shiftKey || selection.isExtending;
    // In turn, so that keys which were pressed before the click still act on what was chosen then.
    session.inTurn(() => {
      if (isExtending) selection.extendTo(spot);
      else if (chord) selection.choosePlace(chord.position);
      else if (isSection) chooseSection(bar.start);
      else choose(spot);
    });
    const field = chord ? "chord" : isSection ? "section" : target.closest(".verse") && "syllable";
    if (field && !isExtending) typeIn(field);
  }

  const sheet = byId("sheet");
  sheet.addEventListener("click", onClick);
  sheet.addEventListener("pointerdown", (event) => {
    const spot = event.pointerType === "mouse" && event.button === 0 ? spotAt(event) : undefined;
    press = spot ? { spot, x: event.clientX, y: event.clientY, hasMoved: false } : null;
  });
  sheet.addEventListener("pointermove", (event) => {
    if (!press || event.buttons !== 1) return;
    press.hasMoved ||= Math.hypot(event.clientX - press.x, event.clientY - press.y) > SLACK_PIXELS;
    const [from, to] = [press.spot, press.hasMoved && spotAt(event)];
    if (to) session.inTurn(() => selection.extendTo(to, { start: from.start, end: from.end }));
  });
}

/**
 * Shows the passage on the staff, or the cursor if it is not on a note.
 * @param {Session} session
 */
export function showSelection(session) {
  const { passage, place, view } = session.selection;
  for (const old of byId("sheet").querySelectorAll(".tint")) old.remove();
  if (!passage && (session.player.selectedNote || !place.isExact)) return;
  const span = passage ?? { start: place.position, end: place.position };
  const [first, last] = [barAt(view, span.start), barAt(view, Math.max(span.end - 2 * HAIR, span.start))];
  for (const measure of measures()) {
    const bar = session.barsOf(measure).find((each) => first <= each && each <= last);
    if (bar !== undefined) tint(measure, spotsIn(measure, view, bar), span);
  }
}
