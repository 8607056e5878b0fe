// Scenarios that are hard on a search. `--set driver=NAME` picks one, and so does `select` of test/bugs/program.ts.
import {
  array,
  BUG_ON,
  cpu_relax,
  device,
  get_random_u32,
  IRQ_HANDLED,
  i32,
  jiffies,
  kzalloc,
  mod_timer,
  onCpu,
  param,
  pointer,
  READ_ONCE,
  readl,
  request_irq,
  type Scenario,
  scenario,
  shared,
  spin_lock,
  spin_unlock,
  spinlock_t,
  struct,
  timer_delete_sync,
  timer_list,
  timer_setup,
  WRITE_ONCE,
  writel,
} from "irqsim";

const nic = device("nic", { trigger: "edge" });
const Ring = struct("ring", { slots: array(i32, 600) });
const state = shared("state", {
  ring: pointer(Ring),
  busy: i32,
  flag: i32,
  turns: i32,
  lock: spinlock_t,
  timer: timer_list,
});
const workersOwn = new Map<string, number>();

export function checks_busy() {
  writel(readl(nic.STATUS), nic.STATUS);
  BUG_ON(READ_ONCE(state.busy) === 1, "the handler ran in the window");
  return IRQ_HANDLED;
}

export function locks() {
  spin_lock(state.lock);
  writel(readl(nic.STATUS), nic.STATUS);
  spin_unlock(state.lock);
  return IRQ_HANDLED;
}

export function tick() {
  if (!READ_ONCE(state.flag)) mod_timer(state.timer, jiffies() + 1);
}

function probe(handler: typeof locks): void {
  request_irq(nic.irq, handler, 0, "nic", null);
  writel(1, nic.ENABLE);
}

function fillRing(): void {
  const ring = kzalloc(Ring);
  for (let slot = 0; slot < ring.slots.length; slot++) ring.slots[slot] = slot;
}

function countUntilFlag(): void {
  while (!READ_ONCE(state.flag)) WRITE_ONCE(state.turns, READ_ONCE(state.turns) + 1);
}

function pollLong(): void {
  for (let left = 30_000; left > 0 && !READ_ONCE(state.flag); left--) cpu_relax();
}

const racers = { a: onCpu(0, () => void state.turns++), b: onCpu(1, () => void state.turns++) };
const traffic = { traffic: () => nic.raise() };

const plans: Record<string, Scenario> = {
  /** A window of one step, with 600 steps before it and 600 after. */
  needle: {
    setup: () => probe(checks_busy),
    tasks: {
      work: onCpu(0, () => {
        fillRing();
        WRITE_ONCE(state.busy, 1);
        WRITE_ONCE(state.busy, 0);
        fillRing();
      }),
    },
    hardware: traffic,
  },
  late: {
    tasks: {
      work() {
        for (let i = 0; i < 15; i++) fillRing();
        state.turns = 77;
        BUG_ON(true);
      },
    },
  },
  "no-irqsave": {
    cpus: 1,
    setup: () => probe(locks),
    tasks: {
      read() {
        spin_lock(state.lock);
        state.turns++;
        spin_unlock(state.lock);
      },
    },
    hardware: traffic,
  },
  "lost-update": {
    tasks: racers,
    check: () => BUG_ON(state.turns !== 2, "an update was lost"),
  },
  "harmless-race": { tasks: racers },
  /** Every loop ends once the setter has had a turn. */
  fair: {
    setup() {
      timer_setup(state.timer, tick, 0);
      tick();
    },
    tasks: {
      busy: onCpu(0, countUntilFlag),
      poll: onCpu(1, () => {
        while (!READ_ONCE(state.flag)) cpu_relax();
      }),
      set: onCpu(1, () => WRITE_ONCE(state.flag, 1)),
    },
    check: () => void timer_delete_sync(state.timer),
  },
  /** Longer than the default limit and than the trace. */
  long: {
    cpus: 1,
    setup() {
      while (state.turns < 130_000) state.turns++;
    },
    check: () => BUG_ON(state.turns !== 0, "late"),
  },
  crowd: { cpus: 1, tasks: Object.fromEntries(Array.from({ length: 2400 }, (_, i) => [`t${i}`, () => {}])) },
  "long-timeout": { cpus: 1, setup: pollLong },
  "race-then-long": { tasks: racers, check: pollLong },
  /** Only a schedule that loses an update is long. */
  "long-if-lost": { tasks: racers, check: () => void (state.turns === 2 || pollLong()) },
  "bare-poll": {
    setup: () => probe(locks),
    hardware: {
      traffic() {
        nic.raise();
        while (readl(nic.STATUS) !== 0);
      },
    },
  },
  endless: { tasks: { busy: countUntilFlag } },
  hang: {
    tasks: {
      set: onCpu(0, () => WRITE_ONCE(state.flag, 1)),
      wait: onCpu(1, () => {
        for (const flag = READ_ONCE(state.flag); !flag; );
      }),
    },
  },
  seeded: { tasks: { draw: () => BUG_ON(get_random_u32() % 64 === 5, "unlucky") } },
  impure: {
    tasks: {
      draw() {
        try {
          state.turns = Math.random() < 0.5 ? 1 : 2;
        } catch {}
      },
    },
  },
  hidden: {
    tasks: {
      count() {
        const rounds = Reflect.apply(Map.prototype.get, workersOwn, ["rounds"]) ?? 0;
        Reflect.apply(Map.prototype.set, workersOwn, ["rounds", rounds + 1]);
        for (let i = 0; i < rounds; i++) state.turns++;
      },
    },
  },
};

export const drivers = Object.fromEntries(Object.entries(plans).map(([name, plan]) => [name, scenario(plan)]));

export default drivers[param("driver", "needle")];
