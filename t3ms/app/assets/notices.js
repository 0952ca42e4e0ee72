// @ts-check
// The first page's messages: what went wrong, and what was just done.
import { byId, on } from "../../pages/player/assets/dom.js";
import { recall, remember } from "./memory.js";
import { say } from "./server.js";

/** @type {Set<string>} */
const problems = new Set(recall("problems", []));
/** @type {(() => Promise<unknown>) | undefined} */
let offered;

/** @param {unknown} problem An error, or its words. It is shown until the user tries something else. */
export function complain(problem) {
  say([...problems, wordsOf(problem)].join("\n"));
}

/** @param {unknown} problem It stays until it is closed, also after a visit to a song. */
export function complainOfFile(problem) {
  problems.add(wordsOf(problem));
  remember("problems", [...problems]);
  showProblems();
}

/**
 * @param {string} text
 * @param {string} [label] Of a button for `action`, such as Undo.
 * @param {() => Promise<unknown>} [action]
 */
export function report(text, label = "", action = undefined) {
  offered = action;
  byId("report").hidden = !text;
  byId("report-text").textContent = text;
  byId("report-action").hidden = !action;
  byId("report-action").textContent = label;
}

function showProblems() {
  say([...problems].join("\n"));
}

/** @param {unknown} problem */
function wordsOf(problem) {
  if (problem instanceof Error && !("status" in problem)) console.error(problem); // a fault of ours, and no refusal
  return problem instanceof Error ? problem.message : String(problem);
}

on(byId("dismiss"), "click", () => {
  problems.clear();
  remember("problems", []);
});
on(byId("report-close"), "click", () => report(""));
on(byId("report-action"), "click", () => {
  const action = offered;
  report("");
  action?.().catch(complain);
});
// Before the button's own work, which may complain at once.
document.addEventListener(
  "click",
  ({ target }) => {
    if (target instanceof Element && target.closest("main button")) showProblems();
  },
  { capture: true },
);
showProblems();
