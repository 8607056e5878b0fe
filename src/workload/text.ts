// Figures, tables and paragraphs for the terminal.

const WIDTH = 100;

/** Three digits that matter, or all of a larger number. */
export function figure(value: number): string {
  return value.toLocaleString("en-US", value < 100 ? { maximumSignificantDigits: 3 } : { maximumFractionDigits: 0 });
}

export function percent(share: number): string {
  return share > 0 && share < 0.0005 ? "<0.1%" : `${(100 * share).toFixed(1)}%`;
}

/** `align` has an "l" or an "r" for each column. */
export function table(rows: readonly (readonly string[])[], align: string): string {
  const widths = Array.from(align, (_, column) =>
    rows.reduce((most, row) => Math.max(most, row[column]?.length ?? 0), 0),
  );
  const pad = (cell: string, column: number): string =>
    align[column] === "r" ? cell.padStart(widths[column]) : cell.padEnd(widths[column]);
  return rows.map((row) => row.map(pad).join("  ").trimEnd()).join("\n");
}

export function renderNotes(notes: readonly string[]): string {
  const line = new RegExp(`(?=.{${WIDTH - 1}})(.{1,${WIDTH - 2}}) `, "g");
  return notes.map((note) => `- ${note.replace(line, "$1\n  ")}`).join("\n");
}
