// The public names of this layer.
export { param } from "./param.ts";
export { timeIsUp } from "./round.ts";
export { onCpu, onEachCpu, type PinnedTask, type Scenario, scenario } from "./scenario.ts";
