// The three registers of a pin bank that choose each pin's trigger.
import {
  IRQ_TYPE_EDGE_BOTH,
  IRQ_TYPE_EDGE_FALLING,
  IRQ_TYPE_EDGE_RISING,
  IRQ_TYPE_LEVEL_HIGH,
  IRQ_TYPE_LEVEL_LOW,
} from "../../irq/api.ts";

/** Each register, with the `IRQ_TYPE_*` for which a pin's bit is set in it. */
export const TRIGGER_REGISTERS = [
  ["RISING", IRQ_TYPE_EDGE_RISING],
  ["FALLING", IRQ_TYPE_EDGE_FALLING],
  ["LOW", IRQ_TYPE_LEVEL_LOW],
] as const;

/** A pin takes one level, or one or both edges. */
export function isPinType(type: number): boolean {
  return (
    type === IRQ_TYPE_LEVEL_HIGH || type === IRQ_TYPE_LEVEL_LOW || (type !== 0 && (type & ~IRQ_TYPE_EDGE_BOTH) === 0)
  );
}
