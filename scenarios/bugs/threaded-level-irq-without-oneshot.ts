// A level line is unmasked before its thread has quieted the device, so it fires again and starves that thread.
//
// Linux commit 1c6c69525b40eb76de8adf039409722015927dc3, since which the core refuses a request that has neither a hard
// handler nor IRQF_ONESHOT. It mends a class of bug, not one driver.
// Modelling choice: a hard handler that only wakes the thread, as the core's default does, gets past that check.
import {
  device,
  IRQ_HANDLED,
  IRQ_WAKE_THREAD,
  IRQF_ONESHOT,
  type IrqReturn,
  param,
  readl,
  request_threaded_irq,
  scenario,
  usleep_range,
  writel,
} from "irqsim";

const fixed = param("fixed", false);
const sensor = device("sensor", { trigger: "level" });

export function sensor_interrupt(): IrqReturn {
  return IRQ_WAKE_THREAD;
}

export function sensor_thread(): IrqReturn {
  // The sensor is on a slow bus, so only a thread can reach it.
  usleep_range(100, 200);
  writel(readl(sensor.STATUS), sensor.STATUS);
  return IRQ_HANDLED;
}

export default scenario({
  cpus: 1,
  setup() {
    request_threaded_irq(sensor.irq, sensor_interrupt, sensor_thread, fixed ? IRQF_ONESHOT : 0, "sensor", null);
    writel(1, sensor.ENABLE);
  },
  hardware: {
    sample: () => sensor.raise(),
  },
});
