// Views: the JavaScript objects that stand for structs in shared memory.
//
// The first word of every struct, embedded ones too, is its tag: the site that declared it, and its offset in the
// struct around it. So an address alone gives a type, a name, a lock class and `container_of`. Freeing negates the tag.
import { mem } from "./boot.ts";
import { Mistake, show } from "./errors.ts";

/** Any struct in shared memory. */
export interface Ref {
  /** The struct's address. For the simulator's own use. */
  readonly $addr: number;
  /** What the word at that address holds until the struct is freed. For the simulator's own use. */
  readonly $tag: number;
}

/** The type of a field that holds one value. */
export interface Scalar<T> {
  readonly kind: "int" | "value" | "pointer";
  readonly words: number;
  /** For fields of kernel structs: see `guarded` and `racy`. */
  readonly sharing?: Sharing;
  read(addr: number): T;
  /** Throws a Mistake that names `field` if the value does not fit. */
  write(addr: number, value: T, field: string): void;
}

export type Sharing = "guarded" | "racy";

/** The type of a struct, for `kzalloc()`, `pointer()` or a field of another struct. */
export interface StructType<T = Ref> {
  readonly kind: "struct";
  readonly name: string;
  readonly words: number;
  readonly members: readonly Member[];
  /** The site of instances on the heap. */
  readonly site: number;
  /** Offset and tag, in turn, of every struct embedded at any depth. */
  readonly embedded: readonly number[];
  create(addr: number, tag: number): T;
}

export type Field<T = unknown> = Scalar<T> | StructType<T>;

export interface Member {
  readonly key: string;
  readonly offset: number;
  readonly field: Field;
}

/** A place that declares structs: a type, a global or a field. The site of a lock is its class. */
export interface Site {
  readonly name: string;
  readonly type: () => StructType<unknown>;
}

const SITE_BITS = 13;
export const MAX_SITES = 1 << SITE_BITS;
export const MAX_STRUCT_WORDS = 1 << (31 - SITE_BITS);

const sites: Site[] = [];
const viewsByTag = new Map<number, Map<number, Ref>>();

export function declareSite(site: Site): number {
  if (sites.length + 1 >= MAX_SITES)
    throw new Mistake(`A scenario may declare at most ${MAX_SITES} structs and locks.`);
  return sites.push(site);
}

export function makeTag(site: number, offsetInParent: number): number {
  return site | (offsetInParent << SITE_BITS);
}

export function siteOf(tag: number): number {
  return Math.abs(tag) & (MAX_SITES - 1);
}

export function siteInfo(site: number): Site {
  return sites[site - 1];
}

export function typeAt(addr: number): StructType<unknown> {
  return siteInfo(siteOf(mem[addr])).type();
}

/** The address of the struct that embeds the one at `addr`, or 0. */
export function parentOf(addr: number): number {
  const offset = Math.abs(mem[addr]) >> SITE_BITS;
  return offset === 0 ? 0 : addr - offset;
}

/** The one view of this struct on this worker, so that views compare with `===`. */
export function viewOf(addr: number, tag: number): Ref {
  let views = viewsByTag.get(tag);
  if (views === undefined) {
    views = new Map();
    viewsByTag.set(tag, views);
  }
  let view = views.get(addr);
  if (view === undefined) {
    view = siteInfo(siteOf(tag)).type().create(addr, tag) as Ref;
    views.set(addr, view);
  }
  return view;
}

export function viewAt<T = Ref>(addr: number): T {
  return viewOf(addr, Math.abs(mem[addr])) as T;
}

export function isRef(value: unknown): value is Ref {
  return typeof value === "object" && value !== null && "$addr" in value;
}

export function isInstance<T>(value: unknown, type: StructType<T>): value is T {
  return isRef(value) && siteInfo(siteOf(value.$tag)).type() === type;
}

/** Writes the tags of a struct and of all in it; with `sign` -1 it marks them freed. */
export function stamp(addr: number, site: number, type: StructType<unknown>, sign: 1 | -1): void {
  const { embedded } = type;
  mem[addr] = sign * site;
  for (let i = 0; i < embedded.length; i += 2) mem[addr + embedded[i]] = sign * embedded[i + 1];
}

/** The struct of this type that embeds `member`, as a work function finds its driver's data. */
export function container_of<T>(member: Ref, type: StructType<T>, _field?: string): T {
  for (let addr = parentOf(member.$addr); addr !== 0; addr = parentOf(addr)) {
    if (typeAt(addr) === type) return viewAt<T>(addr);
  }
  throw new Mistake(`container_of(): ${show(member)} is not part of a ${type.name}.`);
}
