// The files that tell a story: `--html`, `--perfetto` and `--junit`.
import { build } from "esbuild";
import { type PageAssets, renderHtml } from "../report/html.ts";
import { type JunitSearch, renderJunit } from "../report/junit.ts";
import { renderPerfetto } from "../report/perfetto.ts";
import type { Story } from "../report/types.ts";
import { writeWhole } from "./files.ts";
import { packagePath } from "./paths.ts";

async function bundlePage(): Promise<PageAssets> {
  const { outputFiles } = await build({
    entryPoints: [packagePath("src/report/page/main.ts"), packagePath("src/report/page/page.css")],
    outdir: "page",
    write: false,
    bundle: true,
    minify: true,
    format: "iife",
    target: "es2023",
    tsconfigRaw: {},
    logLevel: "silent",
  });
  const [script, style] = [".js", ".css"].map((end) => outputFiles.find(({ path }) => path.endsWith(end))?.text ?? "");
  return { script, style };
}

export async function writeHtml(path: string, story: Story): Promise<void> {
  await writeWhole(path, renderHtml(story, await bundlePage()));
}

export function writePerfetto(path: string, story: Story): Promise<void> {
  return writeWhole(path, renderPerfetto(story));
}

export function writeJunit(path: string, search: JunitSearch): Promise<void> {
  return writeWhole(path, renderJunit(search));
}
