// Names for the user's files, and the lines in them.
import type { SourceLocation, Story } from "../types.ts";

function partsOf(path: string): string[] {
  return path.split(/[\\/]/).filter((part) => part !== "");
}

/** The shortest end of a file's path that no other file of the story has. */
export function shortName({ sources }: Pick<Story, "sources">, file: string): string {
  const end = (path: string, parts: number): string => partsOf(path).slice(-parts).join("/");
  const others = Object.keys(sources).filter((other) => other !== file);
  let parts = 1;
  while (parts < partsOf(file).length && others.some((other) => end(other, parts) === end(file, parts))) parts++;
  return end(file, parts);
}

/** `file:line`. A file under `cwd` gets its path from there, which a terminal can open. */
export function placeOf(story: Pick<Story, "sources">, { file, line }: SourceLocation, cwd?: string): string {
  const [base, parts] = [partsOf(cwd ?? ""), partsOf(file)];
  const inside = cwd !== undefined && base.every((part, i) => part === parts[i]);
  return `${inside ? parts.slice(base.length).join("/") : shortName(story, file)}:${line}`;
}

export function sameLine(a: SourceLocation | undefined, b: SourceLocation | undefined): boolean {
  return a?.line === b?.line && a?.file === b?.file;
}

const splitSources = new WeakMap<Story["sources"], Map<string, string[]>>();

export function linesOf({ sources }: Pick<Story, "sources">, file: string): readonly string[] {
  const files = splitSources.get(sources) ?? new Map<string, string[]>();
  const lines = files.get(file) ?? (sources[file] ?? "").split(/\r\n|[\r\n\u2028\u2029]/);
  splitSources.set(sources, files.set(file, lines));
  return lines;
}

/** The text of a line, or "" if it is not known. */
export function codeAt(story: Pick<Story, "sources">, { file, line }: SourceLocation): string {
  return linesOf(story, file)[line - 1] ?? "";
}
