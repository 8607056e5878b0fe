// A thermometer on a slow bus, with a level-triggered alarm.
import { IRQ_HANDLED, IRQ_WAKE_THREAD, type IrqReturn, request_threaded_irq } from "irqsim";
import { bus_read_alarms, deliver, exercise, THERMOMETER_IRQ } from "./board.ts";

export function thermometer_interrupt(): IrqReturn {
  return IRQ_WAKE_THREAD;
}

export function thermometer_thread(): IrqReturn {
  deliver(bus_read_alarms());
  return IRQ_HANDLED;
}

export function probe(): void {
  request_threaded_irq(THERMOMETER_IRQ, thermometer_interrupt, thermometer_thread, 0, "thermometer", null);
}

export default exercise({ probe });
