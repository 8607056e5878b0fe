import { printable } from "./printable.ts";

/** What XML 1.0 cannot hold even as a reference, beside the controls. */
const ILLEGAL = /[\p{Cs}\ufffe\uffff]/gu;
const ENTITIES: Readonly<Record<string, string>> = { "&": "&amp;", "<": "&lt;", ">": "&gt;", '"': "&quot;" };

/** Keeps a user's text as text in XML or HTML, in an element or a double-quoted attribute. */
export function escapeMarkup(text: string): string {
  return printable(text)
    .replace(ILLEGAL, "\ufffd")
    .replace(/[&<>"]/g, (char) => ENTITIES[char]);
}
