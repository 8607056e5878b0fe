// The hardware and the tests of this exercise. Grading uses irqsim's own copy, so changes here do not count.
import {
  BUG_ON,
  complete,
  completion,
  device,
  i32,
  kfree,
  kzalloc,
  onCpu,
  readl,
  type Scenario,
  scenario,
  shared,
  struct,
  type ValueOf,
  wait_for_completion,
} from "irqsim";
import { checkDelivered, deliver, send } from "../ledger.ts";

export const camera = device("camera", { trigger: "level" });
export const Frame = struct("frame", { rows: i32 });

const memory = shared("memory", { frames: i32, filled: completion });

export function alloc_frame(): ValueOf<typeof Frame> {
  memory.frames++;
  return kzalloc(Frame);
}

export function free_frame(frame: ValueOf<typeof Frame>): void {
  memory.frames--;
  kfree(frame);
}

/** Copies these rows of the picture into the frame. */
export function store_rows(frame: ValueOf<typeof Frame>, rows: number): void {
  frame.rows |= rows;
  deliver(rows);
  complete(memory.filled);
}

export function exercise(driver: { probe(): void; stop(): void }): Scenario {
  return scenario({
    setup() {
      driver.probe();
      send(camera, 1);
      wait_for_completion(memory.filled);
      checkDelivered();
    },
    tasks: { stop: onCpu(0, () => driver.stop()) },
    hardware: { sensor: () => send(camera, 2) },
    check() {
      BUG_ON(readl(camera.ENABLE) !== 0, "the camera was not silenced");
      BUG_ON(memory.frames !== 0, "the frame was not freed");
    },
  });
}
