// Lays out struct types.
import { compileStructClass, makeArrayClass, type PlacedMember, type Policy, type ViewClass } from "./accessors.ts";
import { Mistake, show } from "./errors.ts";
import { roundUp } from "./layout.ts";
import { assertLoading } from "./symbols.ts";
import { declareSite, type Field, MAX_STRUCT_WORDS, makeTag, type Ref, type StructType } from "./view.ts";

/** A field of fixed length, from `array()`. */
export interface ArrayField<T> {
  readonly kind: "array";
  readonly element: Field<T> | ArrayField<unknown>;
  readonly length: number;
}

/** An array in shared memory. Its elements read and write by index. */
export interface ArrayView<T> extends Ref, Iterable<T> {
  [index: number]: T;
  readonly length: number;
}

export type Fields = Readonly<Record<string, Field | ArrayField<unknown>>>;

/** What a field of this type reads as. For a struct type, that is an instance. */
export type ValueOf<F> = F extends ArrayField<infer T> ? ArrayView<T> : F extends Field<infer T> ? T : never;

export type Instance<F extends Fields> = Ref & { -readonly [Key in keyof F]: ValueOf<F[Key]> };

/** The simulator's own bookkeeping: plain accesses that no checker sees. */
const unobserved: Policy = { trusted: true, hooks: () => ({}) };

const MAX_ARRAY_LENGTH = 1 << 16;

/** A field of `length` elements, such as `array(i32, 8)` or `array(Queue, 4)`. */
export function array<F extends Fields[string]>(element: F, length: number): ArrayField<ValueOf<F>> {
  if (!Number.isInteger(length) || length < 1 || length > MAX_ARRAY_LENGTH) {
    throw new Mistake(`An array has 1 to ${MAX_ARRAY_LENGTH} elements, not ${show(length)}.`);
  }
  return { kind: "array", element: element as Field<ValueOf<F>>, length };
}

export function defineStruct<F extends Fields>(name: string, fields: F, policy: Policy): StructType<Instance<F>> {
  assertLoading("struct() or shared()");
  if (typeof name !== "string" || typeof fields !== "object" || fields === null) {
    throw new Mistake('struct() and shared() take a name and the fields, as in struct("ring", { head: i32 }).');
  }
  const declared = Object.entries(fields).map(([key, field]) => declare(key, `${name}.${key}`, field, policy));
  return layOut(name, declared, (members) => compileStructClass(name, members, policy));
}

/** A struct of the simulator itself: no checkpoints, no events. */
export function machineStruct<F extends Fields>(name: string, fields: F): StructType<Instance<F>> {
  return defineStruct(name, fields, unobserved);
}

export function offsetOf(type: StructType<unknown>, key: string): number {
  const member = type.members.find((candidate) => candidate.key === key);
  if (member === undefined) throw new Mistake(`${type.name} has no field ${show(key)}.`);
  return member.offset;
}

interface Declared {
  readonly key: string;
  readonly field: Field;
  readonly site: number;
}

function declare(key: string, label: string, type: Fields[string], policy: Policy): Declared {
  if (typeof type?.kind !== "string") {
    throw new Mistake(`${label} needs a field type such as i32, bool or pointer(Type), not ${show(type)}.`);
  }
  if (key.startsWith("$") || key === "constructor")
    throw new Mistake(`The field name ${label} is reserved. Rename it.`);
  const field = type.kind === "array" ? defineArray(label, type, policy) : type;
  return { key, field, site: field.kind === "struct" ? declareSite({ name: label, type: () => field }) : 0 };
}

/** All elements share one site, so an array of locks is one class. */
function defineArray(name: string, { element, length }: ArrayField<unknown>, policy: Policy): StructType<unknown> {
  const first = declare("0", `${name}[]`, element, policy);
  const declared = Array.from({ length }, (_, index) => ({ ...first, key: String(index) }));
  return layOut(name, declared, (members) => makeArrayClass(name, members, policy));
}

function layOut<T>(name: string, declared: Declared[], compile: (members: PlacedMember[]) => ViewClass): StructType<T> {
  const members: PlacedMember[] = [];
  const embedded: number[] = [];
  let words = 1;
  for (const { key, field, site } of declared) {
    // Doubles need an even address, and any struct may hold one.
    const offset = field.words > 1 ? roundUp(words, 2) : words;
    words = offset + field.words;
    if (words > MAX_STRUCT_WORDS) throw new Mistake(`${name} is larger than the 1 MB that a struct may have.`);
    const tag = makeTag(site, offset);
    members.push({ key, offset, field, tag });
    if (field.kind !== "struct") continue;
    embedded.push(offset, tag);
    for (let i = 0; i < field.embedded.length; i += 2) embedded.push(offset + field.embedded[i], field.embedded[i + 1]);
  }
  // Compiled on first use: most workers never touch most types.
  let View: ViewClass | undefined;
  const type: StructType<T> = {
    kind: "struct",
    name,
    words: roundUp(words, 2),
    members,
    embedded,
    site: declareSite({ name, type: () => type }),
    create(addr, tag) {
      View ??= compile(members);
      return new View(addr, tag) as T;
    },
  };
  return type;
}
