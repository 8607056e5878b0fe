// Lets a device model act later, on the machine's clock.
import { Mistake, show } from "../memory/errors.ts";
import { bool } from "../memory/fields.ts";
import { globalOf } from "../memory/globals.ts";
import { array, machineStruct } from "../memory/struct.ts";
import { assertLoading, EXPORT_SYMBOL } from "../memory/symbols.ts";
import { Alarm, cancelAlarm, now, setAlarm } from "./clock.ts";
import type { RegisterBlock } from "./mmio.ts";

/** A row of countdowns inside a device. Use it from the device's own steps. */
export interface DeviceTimer {
  /** Starts this countdown, in place of any earlier setting. */
  start(microseconds: number, index?: number): void;
  /** Stops it. Its action does not run afterwards. */
  cancel(index?: number): void;
}

const Countdown = machineStruct("countdown", { alarm: Alarm, running: bool });

/** Declares `count` countdowns, at module level. When one ends, `expire` gets its index, as one step of the device. */
export function deviceTimer(device: RegisterBlock, expire: (index: number) => void, count = 1): DeviceTimer {
  assertLoading("deviceTimer()");
  const { row } = globalOf(machineStruct("device timer", { row: array(Countdown, count) }));

  function countdownAt(index: number): (typeof row)[number] {
    if (row[index] === undefined) throw new Mistake(`The timer has countdowns 0 to ${count - 1}, not ${show(index)}.`);
    return row[index];
  }

  function finish(index: number): void {
    // The device may have been stopped or restarted while the alarm was on its way.
    if (!row[index].running || row[index].alarm.armed) return;
    row[index].running = false;
    expire(index);
  }

  const countdownEnds = EXPORT_SYMBOL(function countdownEnds(index: number): void {
    device.act(finish, index);
  });

  return {
    start(microseconds, index = 0) {
      if (!(microseconds >= 0)) throw new Mistake(`A timer starts with 0 or more µs, not ${show(microseconds)}.`);
      countdownAt(index).running = true;
      setAlarm(row[index].alarm, now() + microseconds * 1000, countdownEnds, index);
    },
    cancel(index = 0) {
      countdownAt(index).running = false;
      cancelAlarm(row[index].alarm);
    },
  };
}
