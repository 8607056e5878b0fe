// False sharing: two CPUs that have no data in common, but a cache line.
import { array, i32, shared, spin_lock, spin_unlock, spinlock_t, struct, type ValueOf } from "irqsim";
import { Loop } from "./support/loop.ts";
import { suite } from "./support/suite.ts";

const Counter = struct("counter", { value: i32, lock: spinlock_t });

// Every global begins a cache line of 64 bytes, which has room for the first counter and the start of the second.
const pair = shared("pair", { first: Counter, second: Counter });
const padded = ["first", "second"].map((name) => shared(name, { counter: Counter, padding: array(i32, 32) }).counter);

function counting(counters: ValueOf<typeof Counter>[]): Loop {
  return new Loop({
    run(count, cpu) {
      const counter = counters[cpu];
      for (let i = 0; i < count; i++) {
        spin_lock(counter.lock);
        counter.value = (counter.value + 1) | 0;
        spin_unlock(counter.lock);
      }
    },
  });
}

const [together, apart] = [counting([pair.first, pair.second]), counting(padded)];
const TOGETHER = "in one cache line";
const APART = "in separate cache lines";

export const { plan, sample } = suite(() => ({
  title: "2 CPUs, each counting under a lock of its own",
  cases: [apart.rate(APART, 2), together.rate(TOGETHER, 2)],
  highlights: [{ name: "separate lines / one line", metric: "rate", of: APART, over: TOGETHER, more: "worse" }],
}));
