// Takes in the user's module once it has run, on every worker alike.
import { Mistake } from "../memory/errors.ts";
import { EXPORT_SYMBOL } from "../memory/symbols.ts";
import { isRef } from "../memory/view.ts";
import { addScenario } from "./round.ts";
import { isScenario } from "./scenario.ts";

const MAX_DEPTH = 3;

/** Functions in an exported array or object count as exported, so that handlers can be made in a loop. */
function exportFunctions(value: unknown, depth: number): void {
  if (typeof value === "function") {
    // An async function stays out, so that using it as a pointer says what is wrong with it.
    if (value.constructor === Function) EXPORT_SYMBOL(value);
  } else if (isScenario(value)) {
    addScenario(value);
  } else if (typeof value === "object" && value !== null && !isRef(value) && depth < MAX_DEPTH) {
    for (const member of Object.values(value)) exportFunctions(member, depth + 1);
  }
}

export function loadModule(module: Readonly<Record<string, unknown>>, needsScenario: boolean): void {
  if (needsScenario && !isScenario(module.default)) {
    const problem = "default" in module ? "The default export is not a scenario" : "There is no default export";
    throw new Mistake(`${problem}. End the file with: export default scenario({ ... }).`);
  }
  exportFunctions(module.default, 0);
  for (const name of Object.keys(module).sort()) {
    if (name !== "default") exportFunctions(module[name], 0);
  }
}
