import { isAbsolute, relative } from "node:path";
import type { SourceLocation } from "../report/types.ts";
import { InputError } from "./errors.ts";
import type { Image } from "./image/image.ts";

/** A path as the user would type it from here. */
export function displayPath(file: string): string {
  const near = relative(process.cwd(), file);
  return isAbsolute(near) || near.length > file.length ? file : near;
}

/** The error for a mistake in a scenario, which names the file and, if it is known, the line. */
export function mistakeError(image: Pick<Image, "scenario">, message: string, location?: SourceLocation): InputError {
  if (location !== undefined) return new InputError(`${displayPath(location.file)}:${location.line}: ${message}`);
  return new InputError(image.scenario === undefined ? message : `${displayPath(image.scenario)}: ${message}`);
}
