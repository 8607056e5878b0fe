import assert from "node:assert/strict";
import fc from "fast-check";
import {
  array,
  bool,
  choose,
  container_of,
  cpumask_of,
  cpumask_t,
  cstring,
  f64,
  i32,
  onEachCpu,
  pointer,
  shared,
  spinlock_t,
  struct,
  u32,
  u64,
} from "irqsim";
import { mem } from "../../src/memory/boot.ts";
import { allocate, allocateWords, release, releaseWords } from "../../src/memory/heap.ts";
import { HEAP_END, HEAP_START, WORDS_PER_LINE } from "../../src/memory/layout.ts";
import { persistentWords } from "../../src/memory/statics.ts";
import { nameOf } from "../../src/smp/finding.ts";
import { fails, passes } from "../support/case.ts";

const Slot = struct("slot", { lock: spinlock_t, value: i32 });
const Big = struct("big", { value: i32, slots: array(Slot, 5) });
const all = shared("all", {
  int: i32,
  unsigned: u32,
  wide: u64,
  real: f64,
  flag: bool,
  text: cstring,
  mask: cpumask_t,
  slot: pointer(Slot),
  any: pointer(),
  big: Big,
  row: array(i32, 3),
});
const tagsByLine = persistentWords((HEAP_END - HEAP_START) / WORDS_PER_LINE);
const ONCE = { rounds: 1, only: "parallel" } as const;

export function exported() {}
function hidden() {}

function heapHolds(steps) {
  const live = [];
  for (const [index, step] of steps.entries()) {
    if (step.free && live.length > 0) {
      const [{ object }] = live.splice(step.which % live.length, 1);
      assert.ok(release(object, 1));
      assert.ok(!release(object, 1));
    } else {
      const object = allocate(step.which % 2 ? Slot : Big);
      assert.equal(object.value, 0);
      object.value = index + 1;
      live.push({ object, value: index + 1 });
    }
  }
  for (const { object, value } of live) {
    assert.equal(object.value, value);
    release(object, 1);
  }
}

export const cases = {
  "fields keep their values, and start every round zeroed": passes(
    {
      setup() {
        const values = {
          int: -5,
          unsigned: 2 ** 32 - 1,
          wide: 2 ** 50,
          real: 0.5,
          flag: true,
          text: "é😀",
          mask: cpumask_of(0, 31, 255),
        };
        for (const key of Object.keys(values)) assert.ok(!all[key]);
        Object.assign(all, values);
        for (const [key, value] of Object.entries(values)) assert.equal(all[key], value);
        all.row[2] = 7;
        assert.deepEqual([...all.row], [0, 0, 7]);
      },
    },
    { rounds: 3 },
  ),
  "a pointer gives back what was stored": passes(
    {
      setup() {
        for (const value of [allocate(Slot), all.big.slots[3].lock, exported, "text", -7, null]) {
          all.any = value;
          assert.equal(all.any, value);
        }
      },
    },
    ONCE,
  ),
  "an address gives a name and its container": passes(
    {
      setup() {
        assert.equal(nameOf(all.big.slots[3].lock.$addr), "all.big.slots[3].lock");
        assert.equal(container_of(all.big.slots[3].lock, Slot), all.big.slots[3]);
        assert.equal(container_of(all.big.slots[3].lock, Big), all.big);
      },
    },
    ONCE,
  ),
  "live objects never overlap, and reused ones are zeroed": passes(
    {
      setup() {
        const step = fc.record({ free: fc.boolean(), which: fc.nat() });
        fc.assert(fc.property(fc.array(step, { maxLength: 200, size: "max" }), heapHolds), { seed: 1, numRuns: 40 });
      },
    },
    ONCE,
  ),
  "freed memory is reused, so a long run stays within the heap": passes(
    {
      setup() {
        for (let i = 0; i < 2000; i++) {
          const words = allocateWords(20_000);
          assert.equal(mem[words + 19_999], 0);
          mem[words + 19_999] = 1;
          releaseWords(words);
        }
      },
    },
    ONCE,
  ),
  "racing CPUs leave each address with one type, round after round": passes(
    {
      tasks: {
        allocate: onEachCpu(() => {
          for (let i = 0; i < 50; i++) {
            const object = allocate(choose(2) ? Slot : Big);
            assert.equal(object.value, 0);
            object.value = 1;
            const seen = tagsByLine + (object.$addr - HEAP_START) / WORDS_PER_LINE;
            mem[seen] ||= object.$tag;
            assert.equal(mem[seen], object.$tag);
          }
        }),
      },
    },
    { only: "parallel" },
  ),
  "a fraction in an i32": fails(
    "mistake",
    /1\.5 does not fit all\.int/,
    {
      setup: () => {
        all.int = 1.5;
      },
    },
    ONCE,
  ),
  "2^32 in a u32": fails(
    "mistake",
    /does not fit all\.unsigned/,
    {
      setup: () => {
        all.unsigned = 2 ** 32;
      },
    },
    ONCE,
  ),
  "a pointer to another type": fails(
    "mistake",
    /points at a slot, so it cannot hold a big/,
    {
      setup: () => {
        all.slot = all.big;
      },
    },
    ONCE,
  ),
  "a function that is not exported": fails(
    "mistake",
    /hidden is passed as a function pointer/,
    {
      setup: () => {
        all.any = hidden;
      },
    },
    ONCE,
  ),
  "an index out of range": fails(
    "mistake",
    /"3" cannot be set/,
    {
      setup: () => {
        all.row[3] = 1;
      },
    },
    ONCE,
  ),
  "a struct declared at run time": fails(
    "mistake",
    /top level of the module/,
    { setup: () => void struct("late", {}) },
    ONCE,
  ),
};
