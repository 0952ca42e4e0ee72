// @ts-check
// A double-click is one wish. Its second click lands on whatever the first has put under the pointer.

/** @param {string} selector Controls that must not act twice, nor hand the second click to another. */
export function ignoreSecondClicks(selector) {
  let wasGuarded = false;
  const isGuarded = (/** @type {Event} */ { target }) => target instanceof Element && !!target.closest(selector);
  const drop = (/** @type {Event} */ event) => {
    event.preventDefault();
    event.stopImmediatePropagation();
  };
  const onClick = (/** @type {MouseEvent} */ event) => {
    if (event.detail <= 1) wasGuarded = isGuarded(event);
    else if (wasGuarded) drop(event);
  };
  const onKey = (/** @type {KeyboardEvent} */ event) => {
    if (event.repeat && event.key === "Enter" && isGuarded(event)) drop(event);
  };
  window.addEventListener("click", onClick, true);
  window.addEventListener("dblclick", (event) => wasGuarded && drop(event), true);
  window.addEventListener("keydown", onKey, true);
}
