// The spinlock patterns of Linux's locking self-test. One task makes the moves in turn, so none really deadlocks.
import {
  local_bh_disable,
  local_bh_enable,
  local_irq_disable,
  local_irq_enable,
  shared,
  spin_lock,
  spin_unlock,
  spinlock_t,
} from "irqsim";
import { fails, passes } from "../support/case.ts";
import { inHardirq, inSoftirq, locked } from "./contexts.ts";

const s = shared("s", Object.fromEntries([..."abcdef"].map((name) => [name, spinlock_t])));
const takeA = () => locked(s.a);

const hard = { name: "hard", word: "interrupt", takeA: inHardirq(takeA), off: local_irq_disable, on: local_irq_enable };
const soft = { name: "soft", word: "softirq", takeA: inSoftirq(takeA), off: local_bh_disable, on: local_bh_enable };

function permutations(items) {
  if (items.length < 2) return [items];
  return items.flatMap((item, i) => permutations(items.toSpliced(i, 1)).map((rest) => [item, ...rest]));
}

/** Takes these locks one inside the other. */
const nest = (names) => (names === "" ? undefined : () => locked(s[names[0]], nest(names.slice(1))));

const shielded = (irq, body) => () => {
  irq.off();
  body();
  irq.on();
};

const enablesWhileHolding = (irq) => () => {
  irq.off();
  spin_lock(s.a);
  irq.on();
  spin_unlock(s.a);
};

export const cases = {};

function inEveryOrder(name, kind, message, faulty, corrected) {
  for (const order of permutations(faulty.map((_, index) => index))) {
    const play = (moves) => ({ cpus: 1, setup: () => order.forEach((index) => void moves[index]()) });
    const title = `${name}, order ${order.map((index) => index + 1).join("")}`;
    cases[title] = fails(kind, message, play(faulty), { rounds: 1 });
    cases[`${title}, corrected`] = passes(play(corrected), { rounds: 2 });
  }
}

function unsafe(name, irq, exposed, faulty, corrected) {
  const message = new RegExp(`holds s\\.${exposed} with ${irq.word}s enabled, but .* takes s\\.a.* can deadlock`);
  inEveryOrder(`${name} ${irq.name}`, "irq-unsafe-lock", message, [irq.takeA, ...faulty], [irq.takeA, ...corrected]);
}

for (const irq of [hard, soft]) {
  const safely = (names) => shielded(irq, nest(names));
  unsafe("irqsafe1", irq, "a", [nest("a")], [safely("a")]);
  unsafe("irqsafe2B", irq, "a", [enablesWhileHolding(irq)], [safely("a")]);
  unsafe("irqsafe3", irq, "[ab]", [nest("ab"), nest("b")], [safely("ab"), safely("b")]);
  unsafe("irqsafe4", irq, "b", [safely("ab"), nest("b")], [safely("ab"), safely("b")]);
  // Linux's has a reader-writer lock between the interrupt and the exposed lock. Here a longer chain stands for it.
  unsafe("irq_inversion", irq, "c", [safely("ab"), safely("bc"), nest("c")], [safely("ab"), safely("cb"), nest("c")]);
}
unsafe("irqsafe2A", soft, "a", [enablesWhileHolding(hard)], [shielded(soft, enablesWhileHolding(hard))]);

function cycle(faulty, corrected) {
  const moves = (text) => text.split(" ").map(nest);
  inEveryOrder(faulty.toUpperCase(), "lock-order", /this can deadlock/, moves(faulty), moves(corrected));
}

cycle("ab ba", "ab ab");
cycle("ab bc ca", "ab bc ac");
cycle("abc cba", "abc abc");
cycle("ab bc cd da", "ab bc cd ad");
cycle("ab cd bd da", "ab cd bd ad");
cycle("abc cde efa", "abc cde aef");

cases.AA = fails("deadlock", /spins on s\.a, which it holds itself/, { setup: nest("aa") }, { rounds: 1 });
cases["AA, corrected"] = passes(
  {
    setup: () => {
      takeA();
      takeA();
    },
  },
  { rounds: 1 },
);
