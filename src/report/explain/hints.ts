// The usual fix for each kind of finding, in the situation at hand.

import type { FindingKind } from "../../smp/finding.ts";
import { contextOf, stackAt, type Timeline } from "../timeline/timeline.ts";
import type { StoryEvent, StoryFinding } from "../types.ts";
import { type Party, type Role, type Situation, situationOf } from "./parties.ts";

const WAITS_FOR_HANDLER = ["synchronize_irq", "synchronize_hardirq", "disable_irq", "free_irq"];
/** More events than one run of a flow handler has. */
const ONE_TURN = 500;
const SOFT: readonly Role[] = ["timer", "tasklet", "softirq"];

const STOPS: Readonly<Record<Role, string>> = {
  handler:
    "Silencing a device does not stop a handler that is already running. Wait for it with synchronize_irq() or free_irq()",
  thread: "The irq thread runs on after its hard handler. Wait for it with synchronize_irq() or free_irq()",
  timer: "Stop whatever arms the timer, then wait for it with timer_delete_sync()",
  tasklet: "Stop whatever schedules the tasklet, then wait for it with tasklet_kill()",
  softirq: "Stop the interrupt that raises the softirq, then wait for the softirq to finish",
  work: "Stop whatever queues the work, then wait for it with cancel_work_sync()",
  task: "Make sure that every user is done, with a lock, a completion or a reference count,",
};
const SET_UP_FIRST =
  "A handler can run as soon as request_irq() is called, and at once on a shared line. Set up all that it uses first.";
const NOT_RECURSIVE = "Locks are not recursive. Take it once, and call helpers that expect it to be held.";
const ONE_ORDER = "Choose one order for these locks and take them in that order everywhere.";
const WAIT_UNLOCKED = "Release the lock before you wait: what you wait for needs that lock to finish.";

function happened({ timeline }: Situation, wanted: (event: StoryEvent) => boolean): boolean {
  return timeline.events.some(wanted);
}

function teardown(situation: Situation, user: Party | undefined, end: Party | undefined, what: string): string {
  const role = user?.role ?? "task";
  const called = (name: string): boolean => happened(situation, ({ op, subject }) => op === "call" && subject === name);
  if (role === "handler" || role === "thread") {
    const late = situation.timeline.events.slice(end?.at ?? Number.POSITIVE_INFINITY);
    if (late.some(({ op, subject, task }) => op === "call" && subject === "free_irq" && task === end?.event.task)) {
      return (
        `free_irq() comes too late: call it before you ${what}. ` +
        "Managed (devm) resources are released in reverse order, so request the interrupt last."
      );
    }
    if (role === "thread" && called("synchronize_hardirq")) {
      return `synchronize_hardirq() does not wait for the irq thread. Call synchronize_irq() before you ${what}.`;
    }
    if (called("disable_irq_nosync")) {
      return `disable_irq_nosync() does not wait for a running handler. Call disable_irq() before you ${what}.`;
    }
    if (role === "handler" && end !== undefined && (user?.entered ?? 0) > end.at) {
      return (
        "A handler can run until free_irq() returns: its interrupt may be on its way already, or come from another " +
        `device on the line. Call free_irq() before you ${what}.`
      );
    }
    const silences = ({ op, level, task }: StoryEvent): boolean =>
      op === "regWrite" && level === "task" && task === end?.event.task;
    if (role === "handler" && !happened(situation, silences)) {
      return (
        "The handler is still running. Have it hold a lock for as long as it uses the memory, or wait for it with " +
        `synchronize_irq() or free_irq() before you ${what}.`
      );
    }
  }
  return `${STOPS[role]} before you ${what}.`;
}

/** How a task must take a lock that these contexts take too. */
function lockingFor(roles: readonly Role[]): string {
  if (roles.includes("handler")) return "spin_lock_irqsave()";
  return roles.some((role) => SOFT.includes(role)) ? "spin_lock_bh()" : "a spinlock or a mutex";
}

function unsafeLock(lock: string, hard: boolean): string {
  const [who, where] = hard ? ["A handler", "handlers"] : ["A softirq", "softirqs"];
  return (
    `${who} that interrupts the holder of ${lock} spins for ever, since the holder cannot go on. ` +
    `Outside ${where}, take it with ${lockingFor([hard ? "handler" : "softirq"])}.`
  );
}

function dataRace(situation: Situation): string {
  const { culprit, finding } = situation;
  const others = culprit?.event.op === "finding" ? situation.others : [...situation.others, culprit ?? []].flat();
  if (/ without \S+\.lock\.$/.test(finding.message)) return "Take the lock that guards this field before you write it.";
  const free = others.find(({ event }) => event.op === "free");
  if (free !== undefined) {
    return teardown(
      situation,
      others.find((party) => party !== free),
      free,
      "free what it uses",
    );
  }
  const roles = others.map(({ role }) => role);
  const inSetup = others.some(({ event, role }) => role === "task" && event.task === "setup");
  if (inSetup && (roles.includes("handler") || roles.includes("thread"))) return SET_UP_FIRST;
  const locked = others.filter(({ locks }) => locks.length > 0);
  if (locked.length === 1) return `Only one side holds ${locked[0].locks.at(-1)}. Take it on the other side too.`;
  if (locked.length > 1) return "The two sides hold different locks, which exclude nothing. Use one lock for both.";
  return (
    `Guard both sides with one lock, using ${lockingFor(roles)}. For a lone counter an atomic_t will do, ` +
    "and for a flag that may be stale, READ_ONCE() and WRITE_ONCE()."
  );
}

function deadlock({ others, culprit }: Situation): string {
  if (culprit !== undefined) return NOT_RECURSIVE;
  const waiting = others.filter(({ event }) => event.op !== "lock");
  const holderOf = ({ event }: Party): Party | undefined =>
    others.find(
      (party) => party.event.op === "lock" && party.event.addr === (event.op === "spin" ? event.addr : event.value),
    );
  for (const party of waiting) {
    const { event, role, locks, calls } = party;
    const holder = holderOf(party);
    if (holder !== undefined && locks.includes(holder.event.subject) && !calls.some((call) => call.includes("irq"))) {
      return NOT_RECURSIVE;
    }
    if (holder?.event.actor === event.actor && holder.event.level !== event.level && event.level !== "task") {
      return unsafeLock(holder.event.subject, role === "handler");
    }
    const call = calls.find((name) => WAITS_FOR_HANDLER.includes(name));
    if (call !== undefined && (role === "handler" || role === "thread")) {
      return `${call}() waits for the handler, so the handler cannot call it. There, use disable_irq_nosync().`;
    }
  }
  if (waiting.some((party) => party.locks.length > 0 && holderOf(party) === undefined)) return WAIT_UNLOCKED;
  if (waiting.filter(holderOf).length > 1) return ONE_ORDER;
  if (waiting.some(holderOf)) return "The lock is never released. Check that every path, error paths too, unlocks it.";
  if (waiting.some(({ calls }) => calls.some((call) => call.startsWith("wait_event")))) {
    return "A waiter tests its condition again only after a wake_up(). Call that on every path, after you make the condition true.";
  }
  return (
    "Nobody is left to end the wait. Check that every path wakes the waiter, and that a wake-up which comes early " +
    "is not lost: prepare the wait before you start the device."
  );
}

function sleepInAtomic({ culprit, finding }: Situation): string {
  if (finding.message.includes("kzalloc()"))
    return "GFP_KERNEL may sleep. Allocate with GFP_ATOMIC here, or beforehand.";
  if (culprit?.locks.some((lock) => /^irq_desc\[\d+\]\.lock$/.test(lock))) {
    return (
      "The callbacks of an irq_chip run under the descriptor's spinlock. Only note the change there, and do what " +
      "sleeps in irq_bus_sync_unlock()."
    );
  }
  if (culprit?.calls.includes("disable_irq")) return "disable_irq() may sleep. Here, use disable_irq_nosync().";
  if (culprit?.role === "handler") {
    return "A hard handler cannot sleep. Move this into the thread of request_threaded_irq(), or into a work item.";
  }
  if (culprit !== undefined && SOFT.includes(culprit.role))
    return "A softirq cannot sleep. Move this into a work item.";
  const lock = culprit?.locks.at(-1);
  return lock === undefined
    ? "Make this call before interrupts or preemption are turned off, or after they are on again."
    : `Make this call before you take ${lock} or after you release it. If no handler takes it, it can be a mutex.`;
}

function lostInterrupt({ timeline, others: [raise], finding }: Situation): string {
  const { events, lanes } = timeline;
  const before = events.slice(0, raise?.at);
  const meanwhile = lanes.flatMap((lane) => stackAt(lane, raise?.at ?? -1)).map(({ scope }) => scope);
  const moved = events.slice(raise?.at).some(({ op, subject }) => op === "chip" && subject === "irq_set_affinity");
  if (moved || meanwhile.some(({ event }) => event.subject.includes("affinity"))) {
    return (
      "The device fired while its interrupt was being moved. Keep the old target able to latch it until the move is " +
      "done, then look for a pending one there and send it again."
    );
  }
  if (meanwhile.some(({ kind }) => kind === "flow") || !/ masked/.test(finding.message)) {
    const flow = before.findLast(({ op }) => op === "flowEnter")?.subject ?? "";
    return /level|fasteoi/.test(flow)
      ? "Check that the chip unmasks and ends every interrupt, and that the driver clears only events that it has served."
      : "An edge comes only once. Acknowledge it before you serve it, clear only the status bits that you have read, " +
          "and read the status again until it is 0.";
  }
  return "The line was left masked. Check that every path that masks it, in the driver or the chip, unmasks it again.";
}

function storm({ timeline, culprit }: Situation): string {
  const around = culprit === undefined ? [] : contextOf(timeline, culprit.at).map(({ scope }) => scope);
  const parent = around.findLast(
    ({ kind, open }) =>
      (kind === "handler" || kind === "flow") && open !== undefined && open < (culprit?.at ?? 0) - ONE_TURN,
  );
  if (parent !== undefined) {
    return `${parent.event.subject}() never returns. Let it serve only sources that are pending and not masked, and bound its loop.`;
  }
  const result = timeline.events.findLast(({ op, level }) => op === "handlerExit" && level === "hardirq")?.value;
  if (result === 2) {
    return "The line stays asserted until the thread has run. Use IRQF_ONESHOT, or silence the device in the hard handler.";
  }
  return result === 0
    ? "No handler claims the interrupt, so nobody silences the device. Enable a device only while its handler is ready for it."
    : "A level interrupt comes back for as long as the device asks. Clear or mask its cause before the handler returns.";
}

const HINTS: Readonly<Record<FindingKind, (situation: Situation) => string>> = {
  "use-after-free": (situation) => {
    const { culprit, others, finding } = situation;
    if (finding.message.includes(" again, ")) return "Give the memory one owner, and let only that one free it.";
    if (finding.message.includes(" is pending")) {
      return "Stop whatever schedules it, then call cancel_work_sync(), timer_delete_sync() or tasklet_kill(), then free it.";
    }
    return teardown(situation, culprit, others[0], "free what it uses");
  },
  "null-deref": (situation) => {
    const { culprit, others } = situation;
    const cleared = others.find(({ event }) => event.op.startsWith("write"));
    if (cleared !== undefined) return teardown(situation, culprit, cleared, `clear ${cleared.event.subject}`);
    return culprit === undefined || culprit.role === "task"
      ? "Set the pointer before anyone can use it."
      : SET_UP_FIRST;
  },
  "data-race": dataRace,
  deadlock,
  livelock: () =>
    "Nothing that can still run changes what the loop waits for. Check who should, and give the loop a bound.",
  "lock-order": ({ others, culprit }) =>
    [culprit, ...others].some((party) => party?.event.op === "call" || party?.event.op === "activityWait")
      ? WAIT_UNLOCKED
      : ONE_ORDER,
  "irq-unsafe-lock": ({ others: earlier, culprit, finding }) => {
    const others = culprit?.event.op === "finding" ? [] : [...earlier, culprit ?? []].flat();
    const lock = others.findLast(({ event }) => event.level === "task" && !event.irqsOff)?.event.subject;
    const hard = others.length > 0 ? others.some(({ role }) => role === "handler") : !/softirq/.test(finding.message);
    return unsafeLock(lock ?? "the lock", hard);
  },
  "sleep-in-atomic": sleepInAtomic,
  "lost-interrupt": lostInterrupt,
  storm,
  warning: ({ finding }) =>
    /unbalanced/i.test(finding.message)
      ? "Pair each enable with one earlier disable. If two contexts decide that by a flag, guard flag and call with one lock."
      : "Linux would print a warning here. The steps before it show how the call came to be out of turn.",
  assertion: () =>
    "Look for a step of another context between two that belong together. Guard those with one lock, or wait for that context.",
  exception: () => "The scenario's own code threw this error. Check the values that it read just before.",
  hang: () => "A loop that touches no shared data never lets anything else run. Call cpu_relax() in it, or bound it.",
};

export function hintFor(timeline: Timeline, finding: StoryFinding): string {
  const vague = ["assertion", "lost-interrupt", "exception"].includes(finding.kind);
  const race = vague ? timeline.story.findings.find(({ kind }) => kind === "data-race") : undefined;
  if (race !== undefined) return `The data race may be the cause. ${hintFor(timeline, race)}`;
  return HINTS[finding.kind](situationOf(timeline, finding));
}
