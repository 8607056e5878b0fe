// The buttons, and the keys that do the same.
import { h, withAttributes } from "./dom.ts";

export interface Control {
  readonly id: string;
  /** A control without one has only keys. */
  readonly label?: string;
  readonly help: string;
  /** Values of `KeyboardEvent.key`, with "Shift+" before a named key. The first is shown on the button. */
  readonly keys: readonly string[];
  run(): void;
}

const SYMBOLS: Readonly<Record<string, string>> = { ArrowLeft: "←", ArrowRight: "→" };

export function button({ id, label, help, keys, run }: Control): HTMLElement {
  const element = h(`button#${id}`, label, h("kbd", SYMBOLS[keys[0]] ?? keys[0]));
  element.addEventListener("click", run);
  return withAttributes(element, { title: help, "aria-keyshortcuts": keys.join(" ") });
}

export function listenForKeys(controls: readonly Control[]): void {
  addEventListener("keydown", (event) => {
    if (event.ctrlKey || event.metaKey || event.altKey) return;
    const key = event.key.length === 1 ? event.key.toLowerCase() : `${event.shiftKey ? "Shift+" : ""}${event.key}`;
    const control = controls.find(({ keys }) => keys.includes(key));
    if (control === undefined) return;
    event.preventDefault();
    control.run();
  });
}

export function switchTheme(): void {
  const { style } = document.documentElement;
  const dark = style.colorScheme ? style.colorScheme === "dark" : matchMedia("(prefers-color-scheme: dark)").matches;
  style.colorScheme = dark ? "light" : "dark";
}
