/** @type {(id: string) => HTMLElement} */
export const byId = (id) => document.getElementById(id);

/**
 * For typed code, as in `byIdAs("title", HTMLInputElement).value`.
 * @template {Element} Kind
 * @param {string} id
 * @param {new () => Kind} kind
 * @returns {Kind}
 */
export function byIdAs(id, kind) {
  const element = byId(id);
  if (element instanceof kind) return element;
  throw new TypeError(`#${id} is not an ${kind.name}`);
}

// `names` are events, with spaces between them.
export function on(target, names, action) {
  for (const name of names.split(" ")) target.addEventListener(name, action);
}

export function download(blob, name) {
  Object.assign(document.createElement("a"), { href: URL.createObjectURL(blob), download: name }).click();
}
