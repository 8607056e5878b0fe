// Making elements. Strings only ever become text nodes, so a user's names cannot be markup.
import { printable } from "../text/printable.ts";

export type Child = Node | string | undefined | false;

export function fill<E extends Element>(element: E, ...children: Child[]): E {
  element.replaceChildren(...children.flatMap((child) => (typeof child === "string" ? printable(child) : child || [])));
  return element;
}

/** `h("li.held.changed", ...)` gives an element with those classes. A `#name` gives it an id. */
export function h(selector: string, ...children: Child[]): HTMLElement {
  const [head, ...classes] = selector.split(".");
  const [tag, id] = head.split("#");
  const element = document.createElement(tag);
  if (id !== undefined) element.id = id;
  element.classList.add(...classes.filter((name) => name !== ""));
  return fill(element, ...children);
}

export function withAttributes<E extends Element>(element: E, attributes: Record<string, string | number>): E {
  for (const [name, value] of Object.entries(attributes)) element.setAttribute(name, String(value));
  return element;
}

export function svg(tag: string, attributes: Record<string, string | number>, ...children: Child[]): SVGElement {
  return fill(withAttributes(document.createElementNS("http://www.w3.org/2000/svg", tag), attributes), ...children);
}

export function placed(
  element: HTMLElement,
  box: Partial<Record<"left" | "top" | "width" | "height", number>>,
): HTMLElement {
  for (const [side, pixels] of Object.entries(box)) element.style.setProperty(side, `${pixels}px`);
  return element;
}
