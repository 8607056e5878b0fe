// Rewrites a user's module, as the C preprocessor would a driver: Linux's macros get their operands unevaluated, and
// what cannot work across workers gets a check (src/scenario/hooks.ts). Edits never add a line, so locations stay right.
import {
  type AnyNode,
  type CallExpression,
  type Function as FunctionNode,
  type Pattern,
  type Program,
  parse,
} from "acorn";
import { ancestor } from "acorn-walk";

/** Macros that take a field, and which argument it is. `f(a.b)` becomes `f(a, "b")`. */
const FIELD_MACROS = new Map<string, { operand: number; arity: number }>([
  ...["READ_ONCE", "smp_load_acquire"].map((name) => [name, { operand: 0, arity: 1 }] as const),
  ...["WRITE_ONCE", "smp_store_release"].map((name) => [name, { operand: 0, arity: 2 }] as const),
  ...["set_bit", "clear_bit", "test_bit", "test_and_set_bit", "test_and_clear_bit"].map(
    (name) => [name, { operand: 1, arity: 2 }] as const,
  ),
]);
/** Macros whose second argument is a condition that they evaluate again and again. */
const CONDITION_MACROS = ["wait_event", "wait_event_interruptible", "wait_event_timeout"];

/** Macros that in C assign their last argument, and how many they take there. */
const SAVES = new Map([
  ["spin_lock_irqsave", 2],
  ["local_irq_save", 1],
]);
const RESTORES = ["spin_unlock_irqrestore", "local_irq_restore"];

interface Edit {
  readonly start: number;
  readonly end: number;
  readonly text: string;
}

function insert(at: number, text: string): Edit {
  return { start: at, end: at, text };
}

/** The variables that a pattern declares or assigns. */
function namesIn(pattern: Pattern | AnyNode | null): string[] {
  switch (pattern?.type) {
    case "Identifier":
      return [pattern.name];
    case "ArrayPattern":
      return pattern.elements.flatMap(namesIn);
    case "ObjectPattern":
      return pattern.properties.flatMap((part) => namesIn(part.type === "Property" ? part.value : part));
    case "AssignmentPattern":
      return namesIn(pattern.left);
    case "RestElement":
      return namesIn(pattern.argument);
    default:
      return [];
  }
}

interface TopLevel {
  /** Every variable and function, as the source of an argument of `hooks.declare`. */
  readonly bindings: string[];
  readonly assignable: Set<string>;
  /** Local names for irqsim's exports; "*" for the whole module. */
  readonly imports: Map<string, string>;
}

function requiresIrqsim(node: AnyNode | null | undefined): boolean {
  if (node?.type !== "CallExpression" || namesIn(node.callee)[0] !== "require") return false;
  return node.arguments[0]?.type === "Literal" && node.arguments[0].value === "irqsim";
}

/** The local names that `const ... = require("irqsim")` gives, as `TopLevel.imports` has them. */
function requiredNames(id: Pattern): [string, string][] {
  if (id.type !== "ObjectPattern") return [[namesIn(id)[0], "*"]];
  return id.properties.map((part) =>
    part.type === "Property" ? [namesIn(part.value)[0], namesIn(part.key)[0]] : [namesIn(part)[0], "*"],
  );
}

function survey(program: Program): TopLevel {
  const top: TopLevel = { bindings: [], assignable: new Set(), imports: new Map() };
  const bind = (name: string, own: boolean): number => top.bindings.push(`["${name}", ${name}, ${own}]`);
  for (const statement of program.body) {
    const node = (statement.type === "ExportNamedDeclaration" && statement.declaration) || statement;
    if (node.type === "FunctionDeclaration") bind(node.id.name, false);
    if (node.type === "ImportDeclaration" && node.source.value === "irqsim") {
      for (const part of node.specifiers) {
        top.imports.set(part.local.name, part.type === "ImportSpecifier" ? namesIn(part.imported)[0] : "*");
      }
    }
    if (node.type !== "VariableDeclaration") continue;
    for (const { id, init } of node.declarations) {
      if (requiresIrqsim(init)) for (const [local, name] of requiredNames(id)) top.imports.set(local, name);
      for (const name of namesIn(id)) {
        bind(name, id.type === "Identifier" && (init?.type === "ObjectExpression" || init?.type === "NewExpression"));
        if (node.kind !== "const") top.assignable.add(name);
      }
    }
  }
  return top;
}

function importedName({ callee }: CallExpression, { imports }: TopLevel): string {
  if (callee.type === "Identifier") return imports.get(callee.name) ?? "";
  const fromNamespace = callee.type === "MemberExpression" && imports.get(namesIn(callee.object)[0]) === "*";
  return fromNamespace ? (namesIn(callee.property)[0] ?? "") : "";
}

function expandMacro(call: CallExpression, name: string, code: string): Edit[] {
  const condition = CONDITION_MACROS.includes(name) ? call.arguments[1] : undefined;
  if (condition !== undefined && !condition.type.endsWith("FunctionExpression")) {
    // It may still name a function, which only its value tells.
    return [insert(condition.start, "() => irqsimHooks.holds("), insert(condition.end, ")")];
  }
  const macro = FIELD_MACROS.get(name);
  const field = macro?.arity === call.arguments.length ? call.arguments[macro.operand] : undefined;
  if (field?.type !== "MemberExpression") return [];
  const { object, property, computed, end } = field;
  // Parentheses may stand around the object.
  const separator = code.indexOf(computed ? "[" : ".", object.end);
  const comma = { start: separator, end: separator + 1, text: ", " };
  return computed ? [comma, { start: end - 1, end, text: "" }] : [comma, insert(property.start, '"'), insert(end, '"')];
}

/** `spin_lock_irqsave(lock, flags);` leaves `flags` as it was, which matters once a restore is given it. */
function checkSaves(program: Program, top: TopLevel): Edit[] {
  const saves: { call: CallExpression; name: string; flags: string }[] = [];
  const restored = new Set<string>();
  ancestor(program, {
    CallExpression(call, _, around) {
      const name = importedName(call, top);
      const [flags] = namesIn(call.arguments.at(-1) ?? null);
      if (flags === undefined) return;
      if (RESTORES.includes(name)) restored.add(flags);
      if (SAVES.get(name) === call.arguments.length && around.at(-2)?.type === "ExpressionStatement")
        saves.push({ call, name, flags });
    },
  });
  return saves
    .filter(({ flags }) => restored.has(flags))
    .flatMap(({ call, name, flags }) => {
      const fix = `const flags = ${name}(${call.arguments.length > 1 ? "lock" : ""})`;
      return [insert(call.start, "irqsimHooks.savesInto("), insert(call.end, `, ${flags}, "${fix}")`)];
    });
}

function reportRejection({ async, body, end }: FunctionNode, code: string): Edit[] {
  if (!async) return [];
  const handler = "} catch (error) { irqsimHooks.rejects(error); }";
  if (body.type === "BlockStatement") return [insert(body.start + 1, " try {"), insert(end - 1, handler)];
  // Parentheses may stand around the body.
  return [insert(code.lastIndexOf("=>", body.start) + 2, " { try { return ("), insert(end, `); ${handler} }`)];
}

/** `code` comes from esbuild, which has renamed every local that shadows a top-level name. */
export function transformModule(code: string): string {
  const program = parse(code, { ecmaVersion: "latest", sourceType: "module" });
  const top = survey(program);
  const edits = checkSaves(program, top);
  const checkAssignment = (node: AnyNode, target: AnyNode, around: AnyNode[]): void => {
    const name = namesIn(target).find((assigned) => top.assignable.has(assigned));
    if (name === undefined || !around.some(({ type }) => type.includes("Function"))) return;
    edits.push(insert(node.start, `(irqsimHooks.assign("${name}"), `), insert(node.end, ")"));
  };
  ancestor(program, {
    AssignmentExpression: (node, _, around) => checkAssignment(node, node.left, around as AnyNode[]),
    UpdateExpression: (node, _, around) => checkAssignment(node, node.argument, around as AnyNode[]),
    CallExpression: (node) => void edits.push(...expandMacro(node, importedName(node, top), code)),
    AwaitExpression: ({ start, end }) =>
      void edits.push(insert(start + "await".length, " irqsimHooks.awaits("), insert(end, ")")),
    Function: (node) => void edits.push(...reportRejection(node, code)),
    TryStatement({ handler, finalizer }) {
      for (const block of [handler?.body, finalizer])
        if (block) edits.push(insert(block.start + 1, " irqsimHooks.caught();"));
    },
  });
  let result = "";
  let done = 0;
  for (const { start, end, text } of edits.sort((a, b) => a.start - b.start)) {
    result += code.slice(done, start) + text;
    done = end;
  }
  return `${result}${code.slice(done)}\nirqsimHooks.declare(${top.bindings.join(", ")});\n`;
}
