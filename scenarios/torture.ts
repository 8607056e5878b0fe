// All CPUs fire, disable, move and free every kind of line, with hotplug and suspend.
//
// --set controller=stock,gic,apic,gpio,i2c   --set kinds=level,edge,shared,threaded,oneshot,nmi,percpu,managed
// --set steps=8   --set bursts=100   --set hotplug=false   --set suspend=false
import {
  atomic_inc,
  atomic_inc_return,
  atomic_read,
  atomic_t,
  BUG_ON,
  CPUHP_AP_ONLINE_DYN,
  complete,
  completion,
  cpuhp_setup_state_nocalls,
  get_random_u32_below,
  i32,
  num_possible_cpus,
  onEachCpu,
  scenario,
  shared,
  timeIsUp,
  wait_for_completion,
} from "irqsim";
import { setUpBoard, sources } from "./torture/board.ts";
import { bind, drivers } from "./torture/driver.ts";
import { checkExclusion } from "./torture/exclusion.ts";
import { bursts, steps } from "./torture/options.ts";
import { checkLocal, localSources, setUpLocal, stepOnLocal } from "./torture/percpu.ts";
import { cyclePower, restartQueues } from "./torture/power.ts";
import { oneIn, stepOn } from "./torture/steps.ts";

export { torture_interrupt, torture_thread } from "./torture/driver.ts";
export { cpuDying, cpuStarting, disableHere, enableHere, torture_percpu } from "./torture/percpu.ts";
export { restartQueues };

const LINES = sources.length + localSources.length;
if (LINES === 0) throw new Error("Those controllers have no line of those kinds.");

/** CPU0 cycles the power in its first burst, and then in one of this many. */
const BURSTS_PER_CYCLE = 10;

const progress = shared("progress", {
  firstHot: i32,
  steps: atomic_t,
  burstBegins: completion,
  finishedCpus: atomic_t,
});

function liveSources(): number[] {
  return [...sources.keys()].filter((index) => sources[index].irq() >= 0);
}

function takeSteps(count: number, mayWait: boolean): void {
  for (let step = 0; step < count; step++) {
    // Half the steps go to a line that changes only slowly, so that CPUs meet there.
    const hot = (progress.firstHot + (atomic_read(progress.steps) >> 6)) % LINES;
    const line = oneIn(2) ? hot : get_random_u32_below(LINES);
    if (line < sources.length) stepOn(line, mayWait);
    else stepOnLocal(line - sources.length);
    atomic_inc(progress.steps);
  }
}

function torment(cpu: number): void {
  for (let burst = 0; burst < bursts && (burst === 0 || !timeIsUp()); burst++) {
    const early = cpu === 0 && (burst === 0 || oneIn(BURSTS_PER_CYCLE)) ? steps >> 1 : steps;
    complete(progress.burstBegins);
    checkExclusion();
    takeSteps(early, true);
    if (early < steps) cyclePower(() => takeSteps(steps - early, false));
  }
  if (atomic_inc_return(progress.finishedCpus) === num_possible_cpus()) complete(progress.burstBegins);
}

/** Fires devices from outside the CPUs, burst for burst with them, or its interrupts would leave them no time. */
function makeNoise(): void {
  const live = liveSources();
  while (live.length > 0 && atomic_read(progress.finishedCpus) < num_possible_cpus()) {
    wait_for_completion(progress.burstBegins);
    for (let step = 0; step < steps; step++) sources[live[get_random_u32_below(live.length)]].raise();
  }
}

export default scenario({
  cpus: 4,
  setup() {
    setUpBoard();
    for (const index of liveSources()) bind(index, false);
    setUpLocal();
    cpuhp_setup_state_nocalls(CPUHP_AP_ONLINE_DYN, "queues", restartQueues, null);
    progress.firstHot = get_random_u32_below(LINES);
  },
  tasks: { torment: onEachCpu(torment) },
  hardware: { noise: makeNoise },
  check() {
    for (const index of liveSources()) {
      const { name, hasEvents } = sources[index];
      BUG_ON(hasEvents(), `${name} has an event that was never served`);
      BUG_ON(atomic_read(drivers[index].threadIsDue), `the thread of ${name} was woken, but never ran`);
    }
    checkLocal();
  },
});
