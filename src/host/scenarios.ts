// Finds a scenario by its path or its shipped name.
import { existsSync, readdirSync, readFileSync, statSync } from "node:fs";
import { basename, resolve, sep } from "node:path";
import { fileURLToPath } from "node:url";
import { InputError } from "./errors.ts";
import { MODULE } from "./files.ts";
import { displayPath } from "./mistake.ts";
import { packagePath } from "./paths.ts";
import { nearest } from "./suggest.ts";

export interface ShippedScenario {
  /** Its path under scenarios/, without the ending. */
  readonly name: string;
  /** The first line of its first comment. */
  readonly description: string;
  readonly file: string;
}

const TOKEN = /^v\d+_[\w-]{16,}$/;

/** The files under scenarios/ that export a scenario. The others are parts of them, or lessons. */
export function shippedScenarios(): ShippedScenario[] {
  const files = readdirSync(packagePath("scenarios"), { recursive: true, encoding: "utf8" }).filter(
    (file) => MODULE.test(file) && !file.startsWith(`lessons${sep}`),
  );
  return files.sort().flatMap((path) => {
    const file = packagePath("scenarios", path);
    const source = readFileSync(file, "utf8");
    if (!/^export default /m.test(source)) return [];
    return {
      name: path.replace(MODULE, "").replaceAll(sep, "/"),
      description: /^\/\/ (.*)/.exec(source)?.[1] ?? "",
      file,
    };
  });
}

export function isModulePath(path: string): boolean {
  return MODULE.test(path);
}

export function isFile(path: string): boolean {
  try {
    return !statSync(path).isDirectory();
  } catch (error) {
    // Something that cannot even be looked at is still the user's file, and reading it will name the cause.
    return !["ENOENT", "ENOTDIR"].includes((error as NodeJS.ErrnoException).code ?? "");
  }
}

/** The module that a path without its ending, or with a slip in the file's name, most likely means. */
function moduleNear(path: string): string | undefined {
  const typed = basename(path);
  const folder = path.slice(0, path.lastIndexOf(typed));
  try {
    const names = readdirSync(folder || ".").filter(isModulePath);
    const near = names.find((name) => name.replace(MODULE, "") === typed) ?? nearest(typed, names);
    return near && folder + near;
  } catch {
    return undefined;
  }
}

/** The absolute path of a scenario. A shipped one may go without its folder, if that is not ambiguous. */
export function resolveScenario(scenario: string | URL): string {
  const input = String(scenario).startsWith("file:") ? fileURLToPath(scenario) : String(scenario);
  if (isFile(input)) {
    if (isModulePath(input)) return resolve(input);
    throw new InputError(`${input} is not a scenario, which is a .ts, .js or .mjs file.`);
  }
  const shipped = shippedScenarios();
  const matches = shipped.filter(({ name }) => basename(name) === input);
  const found = shipped.find(({ name }) => name === input) ?? (matches.length === 1 ? matches[0] : undefined);
  if (found !== undefined) return found.file;
  if (existsSync(input)) throw new InputError(`Cannot read ${input}: it is a folder.`);
  if (TOKEN.test(input)) throw new InputError(`${input} is a token. The scenario comes first, and the token after it.`);
  const names = shipped.map(({ name }) => name);
  const near = moduleNear(input) ?? nearest(input, names);
  const hint = near === undefined ? "`irqsim list` shows the shipped ones." : `Did you mean "${near}"?`;
  throw new InputError(`There is no file or shipped scenario "${input}". ${hint}`);
}

/** A scenario as the user named it, for reports and commands. */
export function scenarioTitle(scenario: string | URL): string {
  return String(scenario).startsWith("file:") ? displayPath(fileURLToPath(scenario)) : String(scenario);
}

/** Whether `run` takes this input as a dump or a workload file, and not as a scenario. */
export function isWorkloadPath(input: string): boolean {
  return input === "-" || (!isModulePath(input) && (isFile(input) || /\.(?:txt|json)$/.test(input)));
}
