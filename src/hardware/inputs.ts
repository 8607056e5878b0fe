// The input pins of a controller, to which devices are wired.
import { IRQ_TYPE_EDGE_RISING, IRQ_TYPE_LEVEL_HIGH } from "../irq/api.ts";
import { array, i32 } from "../memory/api.ts";
import { Mistake } from "../memory/errors.ts";
import { type RegisterBlock, shared } from "../smp/api.ts";
import { checkConnection } from "./options.ts";
import type { Controller, Trigger } from "./wire.ts";

/** The side of a controller that its pins drive. */
export interface PinHardware {
  readonly registers: RegisterBlock;
  readonly pins: number;
  /** Runs as a step of the controller. Every call with `high` is a rising edge, even if the pin was high already. */
  drive(pin: number, high: boolean): void;
}

export interface InputPins extends Controller {
  /** The trigger of each pin that has been handed out, for the driver to set up at boot. */
  readonly triggers: readonly Trigger[];
}

/** Hands out the pins of a controller in order, at module level. `irqOf` gives a pin's Linux interrupt number. */
export function inputPins(name: string, hardware: PinHardware, irqOf: (pin: number) => number): InputPins {
  const { registers, pins, drive } = hardware;
  const { asserted } = shared(`${name} pins`, { asserted: array(i32, pins) });
  const triggers: Trigger[] = [];

  function rise(pin: number): void {
    asserted[pin]++;
    drive(pin, true);
  }

  function fall(pin: number): void {
    if (asserted[pin] > 0 && --asserted[pin] === 0) drive(pin, false);
  }

  return {
    triggers,
    connect(device, trigger) {
      checkConnection("connect", device, trigger);
      if (triggers.length === pins) throw new Mistake(`${name} has no pin left for ${device}: it has ${pins}.`);
      const pin = triggers.push(trigger) - 1;
      return {
        get irq() {
          return irqOf(pin);
        },
        assert: () => registers.act(rise, pin),
        deassert: () => registers.act(fall, pin),
      };
    },
  };
}

/** The `IRQ_TYPE_*` of a device's line. */
export function typeOf(trigger: Trigger): number {
  return trigger === "edge" ? IRQ_TYPE_EDGE_RISING : IRQ_TYPE_LEVEL_HIGH;
}
