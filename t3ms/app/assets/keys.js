// @ts-check
// The keyboard's shortcuts, each with the name of its action.

/** @type {Record<string, string>} */
const KEYS = {
  " ": "play",
  ArrowLeft: "previous",
  ArrowRight: "next",
  "Ctrl+ArrowLeft": "previousBar",
  "Ctrl+ArrowRight": "nextBar",
  "Ctrl+Shift+ArrowLeft": "extendBack",
  "Ctrl+Shift+ArrowRight": "extendOn",
  "[": "extendBarBack",
  "]": "extendBarOn",
  "Shift+ArrowLeft": "earlier",
  "Shift+ArrowRight": "later",
  ArrowUp: "up",
  ArrowDown: "down",
  "Ctrl+ArrowUp": "stepUp",
  "Ctrl+ArrowDown": "stepDown",
  "Shift+ArrowUp": "octaveUp",
  "Shift+ArrowDown": "octaveDown",
  Delete: "delete",
  Backspace: "delete",
  "Ctrl+Delete": "removeBars",
  "Ctrl+Backspace": "removeBars",
  Insert: "insertBar",
  "Ctrl+a": "selectAll",
  "Ctrl+c": "copy",
  "Ctrl+x": "cut",
  "Ctrl+v": "paste",
  "Ctrl+p": "print",
  "Ctrl+z": "undo",
  "Ctrl+Shift+z": "redo",
  "Ctrl+y": "redo",
  3: "sixteenth",
  4: "eighth",
  5: "quarter",
  6: "half",
  7: "whole",
  ".": "dot",
  "-": "shorter",
  "+": "longer",
  "=": "longer",
  "<": "pull",
  ">": "push",
  "?": "help",
  a: "add",
  b: "downbeat",
  c: "typeChord",
  f: "page",
  h: "hear",
  i: "insertBar",
  k: "confirm",
  l: "typeSyllable",
  m: "merge",
  n: "doubt",
  o: "loop",
  q: "simplify",
  r: "repeat",
  s: "split",
  x: "spoken",
  z: "zoomIn",
  "Shift+z": "zoomOut",
};

/** @type {Record<string, string>} What a key makes on a US keyboard, without Shift and with it. */
const SIGNS = { Comma: ",<", Period: ".>", BracketLeft: "[{", BracketRight: "]}" };

/**
 * A key that makes a letter of another alphabet, as on a Russian keyboard, counts by its place.
 * @param {KeyboardEvent} event
 * @returns {string | undefined}
 */
export function actionOf({ key, code, shiftKey, ctrlKey, metaKey, altKey }) {
  if (altKey) return "[]".includes(key) ? KEYS[key] : undefined; // many keyboards need Alt for these
  const isForeign = key === "Dead" || /\P{ASCII}/u.test(key);
  const byPlace = SIGNS[code]?.[Number(shiftKey)] ?? /^(?:Key|Digit)(.)$/.exec(code)?.[1];
  const made = isForeign ? (byPlace ?? key) : key;
  const name = made.length > 1 ? made : made.toLowerCase();
  const command = ctrlKey || metaKey ? "Ctrl+" : "";
  const shifted = shiftKey ? KEYS[`${command}Shift+${name}`] : undefined;
  // Shift may have made the character, as in "?". With Ctrl, it makes a shortcut of the browser's.
  return shifted ?? (shiftKey && command ? undefined : KEYS[command + name]);
}
