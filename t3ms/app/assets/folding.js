// @ts-check
// The folded page: showing it in place of the staff, printing it, and choosing how sections fold.
import { byId } from "../../pages/player/assets/dom.js";
import { barAt } from "./view.js";

/** @import { Session } from "./session.js" */
/** @import { View } from "./view.js" */

/** @param {Session} session */
export function foldingActions(session) {
  /** @param {boolean} isFolded */
  function show(isFolded) {
    document.body.classList.toggle("folded", isFolded);
    byId("page").ariaPressed = String(isFolded);
    session.report(isFolded ? "This is the page as it will print. A fix here is made on every pass." : "");
    return session.staff.fold(isFolded);
  }

  return {
    page: () => session.inTurn(() => void show(!session.staff.isFolded)),
    print: () =>
      session.inTurn(async () => {
        await show(true);
        window.print();
      }),
  };
}

/** @param {Session} session */
export function enableFolding(session) {
  let shown = "";
  session.watch((/** @type {View & { paper: string }} */ view) => {
    byId("paper-size").textContent = `@page folded { size: ${view.paper}; margin: 0; }`;
    // Lists are made anew only if they must be, as one of them may have the focus.
    const state = JSON.stringify([view.sections, view.barPositions]);
    if (state !== shown) byId("folds").replaceChildren(...view.sections.map((_, index) => lineFor(session, view, index)));
    shown = state;
  });
}

/** @type {(session: Session, view: View, index: number) => HTMLElement} */
function lineFor(session, view, index) {
  const { sections } = view;
  const { position, fold } = sections[index];
  const names = sections.map((each) => `${each.label} (bar ${view.firstBar + barAt(view, each.position)})`);
  const first = sections.findIndex((each) => fold && each.fold === fold);
  const list = document.createElement("select");
  list.ariaLabel = `Folding of ${names[index]}`;
  list.append(new Option("Automatic", "automatic"), new Option("Written out", "apart"));
  list.append(...sections.slice(0, index).map((each, at) => new Option(`With ${names[at]}`, String(each.position))));
  list.value = fold === 0 ? "apart" : first >= 0 && first < index ? String(sections[first].position) : "automatic";
  list.addEventListener("change", () => {
    const choice = { automatic: {}, apart: { apart: true } }[list.value] ?? { with: Number(list.value) };
    session.edit({ do: "fold", position, ...choice });
  });
  const line = Object.assign(document.createElement("div"), { className: "line" });
  line.append(Object.assign(document.createElement("span"), { textContent: names[index] }), list);
  return line;
}
