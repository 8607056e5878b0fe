// Probe requests the interrupt before it registers the handler's data, so devres frees the data first.
//
// CVE-2026-46270 (power supply rt9455). Managed resources are released newest first. The fix requests the interrupt last.
// Modelling choices: a oneshot thread, and a power supply that is one allocation. The charger stays quiet during probe,
// where the same order would let the handler find no power supply yet.
import {
  bool,
  device,
  devm_kzalloc,
  devm_request_threaded_irq,
  devres_release_all,
  GFP_KERNEL,
  IRQ_HANDLED,
  IRQF_ONESHOT,
  type IrqReturn,
  param,
  pointer,
  readl,
  scenario,
  shared,
  struct,
  writel,
} from "irqsim";

const fixed = param("fixed", false);
const charger = device("charger", { trigger: "level" });
const PowerSupply = struct("power_supply", { changed: bool });
const info = shared("info", { supply: pointer(PowerSupply) });

export function rt9455_irq_thread(): IrqReturn {
  writel(readl(charger.STATUS), charger.STATUS);
  info.supply.changed = true;
  return IRQ_HANDLED;
}

function register_power_supply(): void {
  info.supply = devm_kzalloc(charger, PowerSupply, GFP_KERNEL);
}

export default scenario({
  cpus: 2,
  setup() {
    if (fixed) register_power_supply();
    devm_request_threaded_irq(charger, charger.irq, null, rt9455_irq_thread, IRQF_ONESHOT, "rt9455", info);
    if (!fixed) register_power_supply();
    writel(1, charger.ENABLE);
  },
  tasks: {
    unbind: () => devres_release_all(charger),
  },
  hardware: {
    cable: () => charger.raise(),
  },
});
