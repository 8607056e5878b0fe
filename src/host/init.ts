// `irqsim init`: a starter scenario, and a tsconfig.json that shows an editor where irqsim's types are.
import { existsSync } from "node:fs";
import { mkdir, readFile } from "node:fs/promises";
import { createRequire } from "node:module";
import { dirname, join, resolve } from "node:path";
import { InputError } from "./errors.ts";
import { cannotWrite, writeWhole } from "./files.ts";
import { packagePath } from "./paths.ts";

function isInstalledIn(folder: string): boolean {
  try {
    return createRequire(resolve(folder, "scenario.ts")).resolve("irqsim/package.json") !== "";
  } catch {
    return false;
  }
}

/** Writes a tsconfig.json into a folder of scenarios, unless it has one. Gives its path if it did. */
export async function writeEditorConfig(folder: string): Promise<string | undefined> {
  const path = join(folder, "tsconfig.json");
  if (existsSync(path)) return undefined;
  const compilerOptions = {
    strict: true,
    noEmit: true,
    target: "ES2022",
    module: "ESNext",
    moduleResolution: "Bundler",
    allowImportingTsExtensions: true,
    skipLibCheck: true,
    ...(isInstalledIn(folder) ? {} : { paths: { irqsim: [packagePath("dist/types/index.d.ts")] } }),
  };
  await writeWhole(path, `${JSON.stringify({ compilerOptions }, null, 2)}\n`);
  return path;
}

/** Copies a shipped file to the user's path, and makes the folders on the way. */
export async function copyOut(source: string, target: string): Promise<void> {
  await mkdir(dirname(target), { recursive: true }).catch((error) => {
    // A file stands where the folder should be, which the write words better.
    if (error.code !== "EEXIST") throw cannotWrite(target, error);
  });
  await writeWhole(target, await readFile(source, "utf8"));
}

/** Never overwrites a file. */
export async function init(file: string): Promise<{ written: string[]; advice: string }> {
  if (!/\.m?ts$/.test(file)) throw new InputError(`The starter scenario is TypeScript, so ${file} must end in .ts.`);
  if (existsSync(file)) throw new InputError(`${file} exists already. Give another name: irqsim init other.ts`);
  const folder = dirname(file);
  await copyOut(packagePath("scenarios/starter.ts"), file);
  const config = await writeEditorConfig(folder);
  if (config !== undefined) return { written: [file, config], advice: "" };
  const advice = isInstalledIn(folder) ? "" : "Your tsconfig.json is unchanged; install irqsim here to get its types.";
  return { written: [file], advice };
}
