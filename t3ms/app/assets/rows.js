// @ts-check
// Lists whose rows last from one drawing to the next, so that a button keeps the focus.
import { byIdAs } from "../../pages/player/assets/dom.js";

/**
 * @param {Element} row
 * @param {string} name A class in the row's template.
 */
export function part(row, name) {
  return /** @type {HTMLElement} */ (row.querySelector(`.${name}`));
}

/** @template {{ id: string | number }} Item */
export class Rows {
  /** @type {Map<Item["id"], { row: HTMLElement, drawn: string }>} */
  #rows = new Map();
  /** @type {WeakMap<Element, Item>} */
  #items = new WeakMap();

  /**
   * @param {HTMLElement} list
   * @param {string} template Its id.
   * @param {(row: HTMLElement, item: Item) => void} fill Called only when the item has changed.
   * @param {Record<string, (item: Item, event: MouseEvent) => void>} actions By the class of their control.
   */
  constructor(list, template, fill, actions) {
    this.list = list;
    this.template = /** @type {Element} */ (byIdAs(template, HTMLTemplateElement).content.firstElementChild);
    this.fill = fill;
    list.addEventListener("click", (event) => {
      const target = /** @type {Element} */ (event.target);
      const item = this.#items.get(target.closest("li") ?? list);
      for (const [name, action] of Object.entries(actions)) if (item && target.closest(`.${name}`)) action(item, event);
    });
  }

  /** @param {Item[]} items */
  show(items) {
    const rows = items.map((item) => this.#rowOf(item));
    const wanted = new Set(rows);
    for (const row of [...this.list.children]) if (!wanted.has(/** @type {HTMLElement} */ (row))) row.remove();
    let next = this.list.firstElementChild;
    for (const row of rows) {
      if (row === next) next = row.nextElementSibling;
      else this.list.insertBefore(row, next);
    }
  }

  /** @param {Item} item */
  #rowOf(item) {
    const kept = this.#rows.get(item.id);
    const row = kept?.row ?? /** @type {HTMLElement} */ (this.template.cloneNode(true));
    const drawn = JSON.stringify(item);
    if (drawn !== kept?.drawn) this.fill(row, item);
    this.#rows.set(item.id, { row, drawn });
    this.#items.set(row, item);
    return row;
  }
}
