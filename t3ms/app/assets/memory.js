// @ts-check
// What the first page remembers while the user is in a song. A browser may refuse to store anything.

/**
 * @template Value
 * @param {string} name
 * @param {Value} usual
 * @param {"sessionStorage" | "localStorage"} store The first is for this tab alone.
 * @returns {Value}
 */
export function recall(name, usual, store = "sessionStorage") {
  try {
    return JSON.parse(window[store].getItem(name) ?? "null") ?? usual;
  } catch {
    return usual;
  }
}

/**
 * @param {string} name
 * @param {unknown} value
 * @param {"sessionStorage" | "localStorage"} store
 */
export function remember(name, value, store = "sessionStorage") {
  try {
    window[store].setItem(name, JSON.stringify(value));
  } catch {
    // The page works without.
  }
}
