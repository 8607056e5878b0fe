import { oneLine, widthOf } from "./fit.ts";

/** Lines up cells. `align` has an "l" or an "r" for each column. A column that is empty in every row is left out. */
export function table(rows: readonly (readonly string[])[], align: string): string {
  const cells = rows.map((row) => row.map(oneLine));
  const widths = Array.from(align, (_, column) =>
    cells.reduce((most, row) => Math.max(most, widthOf(row[column] ?? "")), 0),
  );
  const pad = (cell: string, column: number): string[] => {
    const space = " ".repeat(widths[column] - widthOf(cell));
    return widths[column] === 0 ? [] : [align[column] === "r" ? space + cell : cell + space];
  };
  return cells.map((row) => row.flatMap(pad).join("  ").trimEnd()).join("\n");
}
