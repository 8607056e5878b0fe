// Reading the user's files and writing results. Every failure is an InputError that names the file and the cause.
import { constants, createReadStream } from "node:fs";
import { access, realpath, rename, rm, stat, writeFile } from "node:fs/promises";
import { basename, dirname, join } from "node:path";
import { InputError } from "./errors.ts";

export const MAX_FILE_MB = 64;

/** The ending of a file that a scenario can be, or import. */
export const MODULE = /\.[cm]?[jt]s$/;

const CAUSES: Readonly<Record<string, string>> = {
  ENOENT: "no such file or folder",
  ENOTDIR: "a part of the path is not a folder",
  EISDIR: "it is a folder",
  EACCES: "permission denied",
  EPERM: "permission denied",
  EROFS: "the file system is read-only",
  ENOSPC: "the disk is full",
  EDQUOT: "the disk quota is used up",
  EFBIG: "it would be larger than a file may be",
  ELOOP: "its symbolic links form a loop",
};

function causeOf(error: unknown): string {
  const { code, message } = error as NodeJS.ErrnoException;
  return CAUSES[code ?? ""] ?? message;
}

export function cannotWrite(path: string, error: unknown): InputError {
  return new InputError(`Cannot write ${path}: ${causeOf(error)}.`);
}

async function readBytes(path: string, name: string): Promise<Buffer> {
  const chunks: Buffer[] = [];
  let size = 0;
  try {
    // A stream, since files under /proc and pipes have no size.
    for await (const chunk of path === "-" ? process.stdin : createReadStream(path)) {
      size += chunk.length;
      if (size > MAX_FILE_MB * 2 ** 20) throw new Error(`it is larger than the limit of ${MAX_FILE_MB} MB`);
      chunks.push(chunk);
    }
  } catch (error) {
    throw new InputError(`Cannot read ${name}: ${causeOf(error)}.`);
  }
  return Buffer.concat(chunks);
}

/** UTF-16 shows by its byte-order mark or, in mostly ASCII text, by the zero in every other byte. */
function encodingOf(bytes: Buffer): string {
  if ((bytes[0] === 0xff && bytes[1] === 0xfe) || (bytes[0] !== 0 && bytes[1] === 0 && bytes[3] === 0))
    return "utf-16le";
  if ((bytes[0] === 0xfe && bytes[1] === 0xff) || (bytes[0] === 0 && bytes[1] !== 0 && bytes[2] === 0))
    return "utf-16be";
  return "utf-8";
}

/** Text as people save it, in UTF-8 or UTF-16 and with any line ends, as a string with "\n". */
export function decodeText(bytes: Buffer, name: string): string {
  const encoding = encodingOf(bytes);
  const text = new TextDecoder(encoding).decode(bytes).replace(/\r\r?\n|\r/g, "\n");
  if (text.includes("\0")) throw new InputError(`${name} is a binary file, not text.`);
  try {
    new TextDecoder(encoding, { fatal: true }).decode(bytes);
  } catch {
    const line = text.slice(0, text.indexOf("\ufffd")).split("\n").length;
    throw new InputError(`${name}:${line}: This is not text in UTF-8 or UTF-16. Save the file as UTF-8.`);
  }
  if (text.trim() === "") throw new InputError(`${name} is empty.`);
  return text;
}

/** How messages call this path. */
export function inputName(path: string): string {
  return path === "-" ? "standard input" : path;
}

/** Reads a text file, or standard input for "-". */
export async function readText(path: string): Promise<string> {
  return decodeText(await readBytes(path, inputName(path)), inputName(path));
}

/** One name for a file, whatever links lead to it and whether or not it exists. */
async function canonical(path: string): Promise<string> {
  return realpath(path).catch(async () => join(await realpath(dirname(path)), basename(path)));
}

/** Refuses, before the work begins, outputs (by option) that would replace an input or each other, or cannot be made. */
export async function checkOutputs(
  outputs: Readonly<Record<string, string | undefined>>,
  inputs: readonly string[] = [],
): Promise<void> {
  const taken = new Map<string, string>();
  for (const input of inputs) taken.set(await canonical(input).catch(() => input), "the input");
  for (const [option, path] of Object.entries(outputs)) {
    if (path === undefined) continue;
    if (path === "-") throw new InputError(`--${option} takes the name of a file.`);
    const refuse = (error: unknown): never => {
      throw cannotWrite(path, error);
    };
    const target = await canonical(path).catch(refuse);
    const existing = await stat(target).catch(() => undefined);
    if (existing?.isDirectory()) refuse({ code: "EISDIR" });
    if (existing?.isFile() === false) continue;
    await access(dirname(target), constants.W_OK).catch(refuse);
    // A module may be one that the scenario imports.
    const victim = taken.get(target) ?? (existing && MODULE.test(target) ? "the module" : undefined);
    if (victim !== undefined) throw new InputError(`--${option} would overwrite ${victim} ${path}. Name another file.`);
    taken.set(target, `the output of --${option},`);
  }
}

/** Writes a file whole or not at all. */
export async function writeWhole(path: string, content: string): Promise<void> {
  const target = await realpath(path).catch(() => path);
  const temporary = `${target}.${process.pid}-${Math.random().toString(36).slice(2)}.tmp`;
  try {
    const existing = await stat(target).catch(() => undefined);
    // Renaming would replace a device or a pipe, such as /dev/stdout.
    if (existing !== undefined && !existing.isFile()) return await writeFile(path, content);
    await writeFile(temporary, content);
    await rename(temporary, target);
  } catch (error) {
    await rm(temporary, { force: true }).catch(() => {});
    throw cannotWrite(path, error);
  }
}
