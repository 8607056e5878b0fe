// The files that tell a story: `--html`, `--perfetto` and `--junit`.
import { renderHtml } from "../report/html.ts";
import { type JunitSearch, renderJunit } from "../report/junit.ts";
import { renderPerfetto } from "../report/perfetto.ts";
import type { Story } from "../report/types.ts";
import { writeWhole } from "./files.ts";

export async function writeHtml(path: string, story: Story): Promise<void> {
  await writeWhole(path, renderHtml(story));
}

export function writePerfetto(path: string, story: Story): Promise<void> {
  return writeWhole(path, renderPerfetto(story));
}

export function writeJunit(path: string, search: JunitSearch): Promise<void> {
  return writeWhole(path, renderJunit(search));
}
