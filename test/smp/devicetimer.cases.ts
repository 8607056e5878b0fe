import assert from "node:assert/strict";
import { array, choose, cpu_relax, deviceTimer, i32, readl, registerBlock, shared, writel } from "irqsim";
import { fails, passes } from "../support/case.ts";

const egg = shared("egg", { rung: array(i32, 2) });
const buffer = shared("buffer", { data: i32 });
const registers = registerBlock("egg", {
  START: { count: 2, write: (microseconds, index) => timer.start(microseconds, index) },
  RESTART: {
    write(microseconds) {
      timer.start(0);
      timer.start(microseconds);
    },
  },
  GLITCH: {
    write() {
      timer.start(0);
      timer.cancel();
    },
  },
  RUNG: { count: 2, read: (index) => egg.rung[index] },
  BEYOND: { write: () => timer.start(1, 2) },
});
const timer = deviceTimer(
  registers,
  (index) => {
    egg.rung[index] += 1 + (choose(2) >> 1);
  },
  2,
);

const rung = () => [readl(registers.RUNG), readl(registers.RUNG + 4)];

export const cases = {
  "each countdown ends once": passes({
    setup() {
      writel(20, registers.START);
      writel(10, registers.START + 4);
    },
    tasks: {
      poll() {
        while (readl(registers.RUNG) === 0) cpu_relax();
      },
    },
    check: () => assert.deepEqual(rung(), [1, 1]),
  }),
  "a restart replaces the earlier setting": passes({
    setup: () => writel(30, registers.RESTART),
    check: () => assert.deepEqual(rung(), [1, 0]),
  }),
  "a cancelled countdown never ends": passes({
    setup: () => writel(0, registers.GLITCH),
    check: () => assert.deepEqual(rung(), [0, 0]),
  }),
  "a countdown that does not exist is refused": fails("mistake", /countdowns 0 to 1, not 2/, {
    setup: () => writel(0, registers.BEYOND),
  }),
  "a register read sees what came before the device's step": passes({
    hardware: {
      dma() {
        buffer.data = 7;
        registers.act(() => egg.rung[0]++);
      },
    },
    tasks: {
      poll() {
        while (readl(registers.RUNG) === 0) cpu_relax();
        assert.equal(buffer.data, 7);
      },
    },
  }),
};
