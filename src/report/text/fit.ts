// Fitting text to a terminal's columns.
import { printable } from "./printable.ts";

const WIDE =
  /[\u1100-\u115f\u2e80-\ua4cf\uac00-\ud7a3\uf900-\ufaff\ufe30-\ufe6f\uff00-\uff60\u{20000}-\u{3fffd}]|\p{Emoji_Presentation}/u;

function columnsOf(char: string): number {
  return /\p{Mn}/u.test(char) ? 0 : WIDE.test(char) ? 2 : 1;
}

export function widthOf(text: string): number {
  return /^[ -~]*$/.test(text) ? text.length : Array.from(text, columnsOf).reduce((sum, one) => sum + one, 0);
}

export function pad(text: string, width: number): string {
  return text + " ".repeat(Math.max(0, width - widthOf(text)));
}

/** A user's text as one printable line. */
export function oneLine(text: string): string {
  return printable(text).replace(/[\t\n]+/g, " ");
}

/** As much of the start of a text as fits. */
function head(text: string, width: number): string {
  let kept = "";
  let used = 0;
  for (const char of text) {
    used += columnsOf(char);
    if (used > width && kept !== "") break;
    kept += char;
  }
  return kept;
}

export function shorten(text: string, width: number): string {
  return widthOf(text) <= width ? text : `${head(text, width - 1)}…`;
}

/** Breaks text into lines, at spaces where it can. Lines after the first begin with `hang`. */
export function wrap(text: string, width: number, hang = ""): string[] {
  const lines: string[] = [];
  let rest = text;
  while (widthOf(rest) > width) {
    const most = head(rest, width);
    const space = rest.lastIndexOf(" ", most.length);
    const indent = most.length - most.trimStart().length;
    const end = space > indent ? space : Math.max(most.length, indent + 1);
    lines.push(rest.slice(0, end).trimEnd());
    rest = hang.slice(0, width >> 1) + rest.slice(end).trimStart();
  }
  return [...lines, rest];
}
