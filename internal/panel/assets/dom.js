// Everything on the page is built here, from nodes and text and never from
// markup, so that nothing written on a tag can become part of the page.

/** @typedef {Node | string | false | 0 | null | undefined} Child */

/**
 * Builds an element. Children that are empty or false are left out.
 * @template {keyof HTMLElementTagNameMap} K
 * @param {K} tag
 * @param {string} className
 * @param {...Child} children
 * @returns {HTMLElementTagNameMap[K]}
 */
export function el(tag, className, ...children) {
  const node = document.createElement(tag);
  if (className) node.className = className;
  for (const child of children) if (child) node.append(child);
  return node;
}

/**
 * @param {string} tag
 * @param {Record<string, string | number>} attributes
 * @param {...Element} children
 * @returns {SVGElement}
 */
export function svg(tag, attributes, ...children) {
  const node = document.createElementNS("http://www.w3.org/2000/svg", tag);
  for (const [name, value] of Object.entries(attributes)) node.setAttribute(name, String(value));
  node.append(...children);
  return node;
}

/**
 * Gives parent these children, keeping those that it has already, so that an
 * update takes away neither the focus nor a selection.
 * @param {Element} parent
 * @param {...(Element | false | undefined)} children
 * @returns {void}
 */
export function update(parent, ...children) {
  const wanted = children.filter((child) => child instanceof Element);
  wanted.forEach((child, i) => {
    const old = parent.children[i];
    if (!old) parent.append(child);
    else if (!old.isEqualNode(child)) old.replaceWith(child);
  });
  while (parent.children.length > wanted.length) parent.lastElementChild?.remove();
}

/**
 * @param {string} id
 * @returns {HTMLElement}
 */
export function byId(id) {
  const node = document.getElementById(id);
  if (!node) throw new Error(`the page has no #${id}`);
  return node;
}

/** Each icon has a shape of its own, so that none relies on its colour. */
const icons = {
  ok: "M8 1.5a6.5 6.5 0 1 0 0 13a6.5 6.5 0 0 0 0-13M5.2 8.2l2 2l3.6-4",
  warn: "M8 2l6.6 11.6H1.4zM8 6.6v3M8 11.6v.1",
  hold: "M5.3 1.5h5.4l3.8 3.8v5.4l-3.8 3.8H5.3l-3.8-3.8V5.3zM5 8h6",
  seen: "M3 7.9v.2M5.8 5.4a4 4 0 0 1 0 5.2M8.5 3.6a7 7 0 0 1 0 8.8M11.2 1.9a10 10 0 0 1 0 12.2",
  clock: "M8 1.5a6.5 6.5 0 1 0 0 13a6.5 6.5 0 0 0 0-13M8 4.5V8l2.4 1.6",
  hand: "M2.5 13.5l.7-3.2l7.8-7.8l2.5 2.5l-7.8 7.8z",
  doubt: "M8 1.5a6.5 6.5 0 1 0 0 13a6.5 6.5 0 0 0 0-13M6.1 6.3a1.9 1.9 0 1 1 2.7 1.8c-.5.3-.8.6-.8 1.1M8 11.4v.1",
  info: "M8 1.5a6.5 6.5 0 1 0 0 13a6.5 6.5 0 0 0 0-13M8 7.5V11M8 5v.1",
};

/** @typedef {keyof typeof icons} Icon */

/**
 * Builds a line of text that starts with an icon.
 * @param {Icon} icon
 * @param {...Child} text
 * @returns {HTMLElement}
 */
export function marked(icon, ...text) {
  const drawing = svg("svg", { viewBox: "0 0 16 16", "aria-hidden": "true" }, svg("path", { d: icons[icon] }));
  return el("span", `marked ${icon}`, drawing, el("span", "", ...text));
}
