import assert from "node:assert/strict";
import {
  add_cpu,
  atomic_add,
  atomic_inc,
  atomic_read,
  atomic_sub,
  atomic_t,
  BUG_ON,
  CPUHP_AP_IRQ_GIC_STARTING,
  CPUHP_AP_ONLINE_DYN,
  CPUHP_BP_PREPARE_DYN,
  cancel_work_sync,
  complete,
  completion,
  completion_done,
  cond_resched,
  cpu_online,
  cpu_online_mask,
  cpu_relax,
  cpuhp_remove_state,
  cpuhp_remove_state_nocalls,
  cpuhp_setup_state,
  cpuhp_setup_state_nocalls,
  cpumask_of,
  cpus_read_lock,
  cpus_read_unlock,
  cstring,
  EBUSY,
  EINVAL,
  EIO,
  ENXIO,
  EXPORT_SYMBOL,
  flush_work,
  get_random_u32_below,
  INIT_WORK,
  init_irq_work,
  irq_work,
  irq_work_queue,
  irqs_disabled,
  mod_timer,
  num_online_cpus,
  on_each_cpu,
  onCpu,
  onEachCpu,
  preempt_disable,
  preempt_enable,
  printk,
  remove_cpu,
  schedule_work,
  shared,
  smp_call_function_single,
  smp_processor_id,
  tasklet_kill,
  tasklet_schedule,
  tasklet_setup,
  tasklet_struct,
  timer_delete_sync,
  timer_list,
  timer_setup,
  work_struct,
} from "irqsim";
import { kernelLog } from "../../src/kernel/log/printk.ts";
import { setCpuOnline } from "../../src/smp/sched/runqueue.ts";
import { fails, passes } from "../support/case.ts";

const s = shared("h", {
  work: work_struct,
  tasklet: tasklet_struct,
  timer: timer_list,
  irqWork: irq_work,
  runs: atomic_t,
  refusal: cstring,
  began: completion,
});

function step(name) {
  return EXPORT_SYMBOL((cpu) => {
    const how = `${irqs_disabled() ? " irqs off" : ""}${cpu_online(cpu) ? "" : " offline"}`;
    printk("%s %d on %d%s", name, cpu, smp_processor_id(), how);
    return s.refusal === `${name} ${cpu}` ? -EIO : 0;
  });
}

const STATES = [
  [CPUHP_BP_PREPARE_DYN, "prepare", step("prepare"), step("dead")],
  [CPUHP_AP_IRQ_GIC_STARTING + 7, "starting", step("starting"), step("dying")],
  [CPUHP_AP_ONLINE_DYN, "online", step("online"), step("offline")],
];
const DOWN = ["offline 1 on 1", "dying 1 on 1 irqs off offline", "dead 1 on 0 offline"];
const UP = ["prepare 1 on 0 offline", "starting 1 on 1 irqs off offline", "online 1 on 1"];

function logOf(action) {
  const before = kernelLog().length;
  return [action(), ...kernelLog().slice(before)];
}

function addStates() {
  for (const state of STATES) assert.ok(cpuhp_setup_state_nocalls(...state) >= 0);
}

const count = EXPORT_SYMBOL(() => atomic_inc(s.runs));
const countOnOnlineCpu = EXPORT_SYMBOL(() => {
  assert.ok(cpu_online(smp_processor_id()));
  count();
});
/** At the last moment at which anything can be queued there. */
const queueEverything = EXPORT_SYMBOL(() => {
  irq_work_queue(s.irqWork);
  schedule_work(s.work);
  tasklet_schedule(s.tasklet);
  mod_timer(s.timer, 0);
});

const nothing = EXPORT_SYMBOL(() => {});

/** Counts down each request that was accepted and not cancelled; the callbacks count up. */
function requestAndCancel() {
  const owe = (runs) => atomic_sub(Number(runs), s.runs);
  const actions = [
    () => owe(schedule_work(s.work)),
    () => owe(-cancel_work_sync(s.work)),
    () => flush_work(s.work),
    () => owe(irq_work_queue(s.irqWork)),
    () => owe(1 - mod_timer(s.timer, 0)),
    () => owe(-timer_delete_sync(s.timer)),
    () => tasklet_schedule(s.tasklet),
    () => tasklet_kill(s.tasklet),
    () => on_each_cpu(nothing, null, true),
  ];
  for (let i = 0; i < 12; i++) actions[get_random_u32_below(actions.length)]();
}

const few = { rounds: 6 };

export const cases = {
  "add_cpu and remove_cpu give Linux's results": passes({
    setup() {
      assert.deepEqual(
        [add_cpu(1), remove_cpu(2), remove_cpu(0), remove_cpu(0), remove_cpu(1)],
        [1, -EINVAL, 0, 1, -EBUSY],
      );
      assert.deepEqual([cpu_online_mask(), num_online_cpus(), smp_processor_id()], [cpumask_of(1), 1, 1]);
      assert.equal(smp_call_function_single(0, count, null, true), -ENXIO);
      assert.deepEqual([add_cpu(0), cpu_online_mask()], [0, cpumask_of(0, 1)]);
    },
  }),
  "hotplug steps run in order, each where Linux runs it": passes(
    {
      setup() {
        addStates();
        assert.deepEqual(
          logOf(() => remove_cpu(1)),
          [0, ...DOWN],
        );
        assert.deepEqual(
          logOf(() => add_cpu(1)),
          [0, ...UP],
        );
      },
    },
    few,
  ),
  "a step that fails undoes the change": passes(
    {
      setup() {
        addStates();
        s.refusal = "offline 1";
        assert.deepEqual([logOf(() => remove_cpu(1)), cpu_online(1)], [[-EIO, DOWN[0]], true]);
        s.refusal = "online 1";
        remove_cpu(1);
        assert.deepEqual([logOf(() => add_cpu(1)), cpu_online(1)], [[-EIO, ...UP, ...DOWN.slice(1)], false]);
      },
    },
    few,
  ),
  "a new state is called for the online CPUs": passes(
    {
      setup() {
        const [, starting, online] = STATES;
        const [state, ...calls] = logOf(() => cpuhp_setup_state(...online));
        assert.deepEqual([state >= CPUHP_AP_ONLINE_DYN, calls], [true, ["online 0 on 0", "online 1 on 1"]]);
        assert.deepEqual(logOf(() => cpuhp_remove_state(state)).slice(1), ["offline 0 on 0", "offline 1 on 1"]);
        s.refusal = "online 1";
        assert.deepEqual(
          logOf(() => cpuhp_setup_state(...online)),
          [-EIO, ...calls, "offline 0 on 0"],
        );
        assert.deepEqual([cpuhp_setup_state(...starting), cpuhp_setup_state(...starting)], [0, -EBUSY]);
        cpuhp_remove_state_nocalls(starting[0]);
        assert.deepEqual(
          logOf(() => remove_cpu(1)),
          [0],
        );
      },
    },
    few,
  ),
  "a state may leave out a callback": passes(
    { setup: () => cpuhp_remove_state(cpuhp_setup_state(CPUHP_AP_ONLINE_DYN, "bare")) },
    { rounds: 1 },
  ),
  "a state's callback is a function": fails("mistake", /cpuhp_setup_state\(\) needs a function, not "up"/, {
    setup: () => cpuhp_setup_state(CPUHP_AP_ONLINE_DYN, "odd", "up", null),
  }),
  "removing an unknown state warns": fails("warning", /not set up/, { setup: () => cpuhp_remove_state(7) }),
  "callbacks leave a dying CPU": passes({
    setup() {
      init_irq_work(s.irqWork, count);
      INIT_WORK(s.work, count);
      tasklet_setup(s.tasklet, countOnOnlineCpu);
      timer_setup(s.timer, countOnOnlineCpu, 0);
    },
    tasks: { queue: onCpu(1, queueEverything), remove: onCpu(0, () => remove_cpu(1)) },
    check: () => assert.equal(atomic_read(s.runs), 4),
  }),
  "no callback is lost or doubled while CPUs come and go": passes(
    {
      cpus: 3,
      setup() {
        init_irq_work(s.irqWork, count);
        INIT_WORK(s.work, count);
        tasklet_setup(s.tasklet, nothing);
        timer_setup(s.timer, countOnOnlineCpu, 0);
      },
      tasks: {
        churn: onEachCpu(requestAndCancel),
        hotplug() {
          for (const cpu of [1, 0, 2]) assert.deepEqual([remove_cpu(cpu), add_cpu(cpu)], [0, 0]);
        },
      },
      check: () => assert.equal(atomic_read(s.runs), 0),
    },
    few,
  ),
  "a CPU that stays is never seen offline": passes(
    {
      tasks: {
        hotplug: onCpu(0, () => {
          complete(s.began);
          for (let i = 0; atomic_read(s.runs) === 0; i++) setCpuOnline(1, i % 2 === 1);
        }),
      },
      hardware: {
        look() {
          while (!completion_done(s.began)) cpu_relax();
          // Each turn has an atomic access, or the JIT would read the mask only once.
          for (let i = 0; i < 250_000 && atomic_read(s.runs) === 0; i++) BUG_ON(!cpu_online(0), "CPU0 is offline");
          atomic_inc(s.runs);
        },
      },
    },
    { only: "parallel", rounds: 2 },
  ),
  "a pinned task leaves a dying CPU": passes(
    {
      tasks: {
        stay: onCpu(1, () => {
          while (smp_processor_id() === 1) cond_resched();
        }),
        remove: onCpu(0, () => remove_cpu(1)),
      },
    },
    few,
  ),
  ...Object.fromEntries(
    [
      [cpus_read_lock, cpus_read_unlock],
      [preempt_disable, preempt_enable],
    ].map(([hold, letGo]) => [
      `${hold.name} keeps a CPU online`,
      passes({
        cpus: 3,
        tasks: {
          look: onCpu(2, () => {
            hold();
            const before = cpu_online(1);
            for (let i = 0; i < 20; i++) count();
            assert.equal(cpu_online(1), before);
            letGo();
          }),
          remove: onCpu(0, () => remove_cpu(1)),
        },
      }),
    ]),
  ),
  "of two that remove each other's CPU one is refused": passes({
    tasks: { remove: onEachCpu((cpu) => atomic_add(remove_cpu(1 - cpu), s.runs)) },
    check: () => assert.equal(atomic_read(s.runs), -EBUSY),
  }),
};
