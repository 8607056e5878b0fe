// A table with a column for each lane. A row has one step, so a long one may run on into the columns to its right.
import { pad, shorten, widthOf, wrap } from "../text/fit.ts";

export interface Row {
  /** The step's number and mark. */
  readonly label: string;
  readonly column: number;
  readonly text: string;
  /** `file:line`. */
  readonly place?: string;
}

const RULE = "│ ";
const NARROWEST = 8;
const COMFORTABLE = 14;
/** The least room that any step gets. */
const ROOM = 26;
const LONGEST_PLACE = 40;
const MOST_LINES = 4;

function sum(numbers: readonly number[]): number {
  return numbers.reduce((total, one) => total + one, 0);
}

/** The width of each column with its rule: as its steps need, less what does not fit. */
function fitColumns(headers: readonly string[], rows: readonly Row[], room: number): number[] {
  const needs = headers.map((header, column) => {
    const texts = [header, ...rows.filter((row) => row.column === column).map(({ text }) => text)];
    return Math.max(...texts.map(widthOf)) + RULE.length + 1;
  });
  const widths = needs.map((need) => Math.min(need, room));
  // A column may give up what its steps can borrow on the right.
  const slack = (column: number): number => sum(widths.slice(column)) - needs[column];
  while (sum(widths) > room) {
    const shrinkable = widths.map((_, column) => column).filter((column) => widths[column] > NARROWEST);
    const free = shrinkable.filter((column) =>
      widths.every((_, left) => left === 0 || left > column || slack(left) > 0),
    );
    const last = widths.length - 1;
    const from = free.length > 0 ? free : shrinkable.filter((column) => column < last || widths[column] > ROOM);
    // Devices stand on the right and do little, so running into their columns is the least in the way.
    const roomy = free.findLast((column) => widths[column] > COMFORTABLE);
    widths[roomy ?? from.reduce((widest, column) => (widths[column] > widths[widest] ? column : widest))]--;
  }
  return widths;
}

function drawRow(row: Row, widths: readonly number[]): string[] {
  const { column } = row;
  const room = sum(widths.slice(column)) - RULE.length - 1;
  const indent = " ".repeat(row.text.length - row.text.trimStart().length + 2);
  const lines = wrap(row.text, room, indent);
  if (lines.length > MOST_LINES)
    lines.splice(MOST_LINES - 1, lines.length, shorten(`${lines[MOST_LINES - 1]} …`, room));
  return lines.map((text) => {
    let line = "";
    widths.forEach((_, i) => {
      const start = sum(widths.slice(0, i));
      const clear = i < column || widthOf(line) < start;
      if (i === column || clear) line = pad(line, start) + RULE + (i === column ? text : "");
    });
    return pad(line, sum(widths));
  });
}

function draw(headers: readonly string[], rows: readonly Row[], width: number, placeHeader: string): string[] {
  const labels = Math.max(...rows.map(({ label }) => label.length)) + 1;
  const places = Math.max(...rows.map(({ place }) => widthOf(place ?? "")), widthOf(placeHeader));
  const room = width - labels - (places > 0 ? places + RULE.length : 0);
  if (headers.length > 1 && room < (headers.length - 1) * NARROWEST + ROOM) {
    // Too many lanes for a column each: every step names its own.
    const named = rows.map((row) => {
      const name = row.label === "" ? "" : shorten(headers[row.column], 12);
      return { ...row, label: `${row.label} ${name}`, column: 0 };
    });
    return draw(["step"], named, width, placeHeader);
  }
  const widths = fitColumns(headers, rows, Math.max(room, ROOM));
  const line = (label: string, body: string, place = ""): string =>
    `${pad(label, labels)}${body}${places > 0 ? RULE + place : ""}`.trimEnd();
  const titles = widths.map((one, i) => pad(RULE + shorten(headers[i], one - RULE.length - 1), one));
  const rules = [...widths, ...(places > 0 ? [places + RULE.length] : [])].map((one) => `┼${"─".repeat(one - 1)}`);
  return [
    line("", titles.join(""), placeHeader),
    "─".repeat(labels) + rules.join(""),
    ...rows.flatMap((row) =>
      drawRow(row, widths).map((body, i) => (i ? line("", body) : line(row.label, body, row.place))),
    ),
  ];
}

/** Where naming the file in every row would cut it short or make steps wrap, and there is only one, rows give just the line. */
export function drawTable(headers: readonly string[], rows: readonly Row[], width: number): string[] {
  const longest = Math.min(LONGEST_PLACE, width >> 1);
  const clip = (place = ""): string => (place.length > longest ? `…${place.slice(1 - longest)}` : place);
  const full = draw(
    headers,
    rows.map((row) => ({ ...row, place: clip(row.place) })),
    width,
    rows.some(({ place }) => place !== undefined) ? "source" : "",
  );
  const files = new Set(rows.flatMap(({ place }) => place?.replace(/:\d+$/, "") ?? []));
  if (files.size !== 1) return full;
  const brief = draw(
    headers,
    rows.map((row) => ({ ...row, place: row.place?.replace(/^.*:/, "") })),
    width,
    "line",
  );
  const [file] = files;
  const clipped = rows.some(({ place = "" }) => place.length > longest);
  return clipped || brief.length < full.length
    ? [...brief, ...wrap(`     (The lines are in ${file}.)`, width, "      ")]
    : full;
}
