// From a call stack in the image to a line of the user's source.
import { SourceMap } from "node:module";
import { resolve } from "node:path";
import type { SourceLocation } from "../../report/types.ts";
import { packagePath } from "../paths.ts";
import type { Image } from "./image.ts";

/** Below this frame lies the code that an interrupt happened to land on. */
const INTERRUPT_ENTRY = "src/smp/interrupt.ts";

/** Gives the innermost frame of a `callStack()` that is the user's own code, if there is one. */
export type Locator = (stack: string | undefined) => SourceLocation | undefined;

/** While an image is `loading` no interrupt can arrive, so the entry's file is like any other. */
export function locatorFor(image: Image, { loading = false } = {}): Locator {
  let map: SourceMap | undefined;
  const found = new Map<string, SourceLocation | undefined>();
  const search = (stack: string): SourceLocation | undefined => {
    map ??= new SourceMap(JSON.parse(image.map));
    for (const frame of stack.split(" ")) {
      const [line, column] = frame.split(":").map(Number);
      const entry = map.findEntry(line - 1, column - 1);
      if (!("originalSource" in entry) || entry.originalSource === undefined) continue;
      const source = decodeURI(entry.originalSource);
      if (source === INTERRUPT_ENTRY && !loading) return undefined;
      if (!source.startsWith("src/")) return { file: resolve(packagePath(), source), line: entry.originalLine + 1 };
    }
    return undefined;
  };
  return (stack) => {
    if (!stack) return undefined;
    if (!found.has(stack)) found.set(stack, search(stack));
    return found.get(stack);
  };
}
