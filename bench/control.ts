// What a driver's slow path costs, on a quiet line and while another CPU takes its interrupts as fast as it can.
import { cpumask_of, irq_set_affinity, msleep, synchronize_irq } from "irqsim";
import { FIRST_LINE, fire, requestLines } from "./support/lines.ts";
import { Loop } from "./support/loop.ts";
import { suite } from "./support/suite.ts";

const MASKS = [cpumask_of(0), cpumask_of(1)];

const operations: Record<string, (count: number) => void> = {
  synchronize_irq(count) {
    for (let i = 0; i < count; i++) synchronize_irq(FIRST_LINE);
  },
  irq_set_affinity(count) {
    for (let i = 0; i < count; i++) irq_set_affinity(FIRST_LINE, MASKS[i & 1]);
  },
};

const BATCH = 64;
const setup = (): void => requestLines(1);

const studies = Object.entries(operations).map(([name, operate]) => ({
  name,
  quiet: new Loop({ setup, batch: BATCH, run: (count, cpu) => (cpu === 0 ? operate(count) : msleep(1)) }),
  loaded: new Loop({
    setup,
    batch: BATCH,
    run: (count, cpu) => (cpu === 0 ? operate(count) : fire(FIRST_LINE, count)),
  }),
}));

export const { plan, sample } = suite(() => ({
  title: "one call on CPU0, while CPU1 rests or takes the line's interrupts",
  cases: studies.flatMap(({ name, quiet, loaded }) => [
    quiet.time(`${name}, quiet`, 2),
    loaded.time(`${name}, under load`, 2),
  ]),
  highlights: studies.map(({ name }) => ({
    name: `${name}, under load / quiet`,
    metric: "time",
    of: `${name}, under load`,
    over: `${name}, quiet`,
  })),
}));
