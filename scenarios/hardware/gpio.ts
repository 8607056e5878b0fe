// A GPIO bank behind a chained handler, with a button on both edges and a level sensor.
import {
  BUG_ON,
  bool,
  complete,
  completion,
  device,
  disable_irq,
  enable_irq,
  gicController,
  gpioBank,
  IRQ_HANDLED,
  IRQF_TRIGGER_FALLING,
  IRQF_TRIGGER_RISING,
  type IrqReturn,
  i32,
  readl,
  request_irq,
  scenario,
  shared,
  wait_for_completion,
  writel,
} from "irqsim";

const gpio = gpioBank("gpio", { controller: gicController() });
const button = gpio.connect("button", "edge");
const sensor = device("sensor", { trigger: "level", controller: gpio });

const state = shared("state", { edges: i32, edge: completion, samples: i32, calibrating: bool });

export function button_interrupt(): IrqReturn {
  state.edges++;
  complete(state.edge);
  return IRQ_HANDLED;
}

export function sensor_interrupt(): IrqReturn {
  BUG_ON(state.calibrating, "the handler ran while its line was disabled");
  const status = readl(sensor.STATUS);
  writel(status, sensor.STATUS);
  state.samples |= status;
  return IRQ_HANDLED;
}

export default scenario({
  cpus: 2,
  setup() {
    request_irq(button.irq, button_interrupt, IRQF_TRIGGER_RISING | IRQF_TRIGGER_FALLING, "button", null);
    request_irq(sensor.irq, sensor_interrupt, 0, "sensor", null);
    writel(3, sensor.ENABLE);
  },
  tasks: {
    finger() {
      button.assert();
      wait_for_completion(state.edge);
      button.deassert();
    },
    calibrate() {
      disable_irq(sensor.irq);
      state.calibrating = true;
      state.calibrating = false;
      enable_irq(sensor.irq);
    },
  },
  hardware: {
    weather() {
      sensor.raise(1);
      sensor.raise(2);
    },
  },
  check() {
    BUG_ON(state.edges !== 2, "the press or the release was lost");
    BUG_ON(state.samples !== 3, "a sample was lost");
  },
});
