// One driver for every source. Its handlers check what the IRQ layer promises them.
import {
  array,
  atomic_dec,
  atomic_inc,
  atomic_read,
  atomic_read_acquire,
  atomic_set,
  atomic_t,
  BUG_ON,
  bool,
  disable_nmi_nosync,
  enable_nmi,
  free_irq,
  free_nmi,
  handle_fasteoi_irq,
  IRQ_DISABLE_UNLAZY,
  IRQ_HANDLED,
  IRQ_LEVEL,
  IRQ_NONE,
  IRQ_WAKE_THREAD,
  IRQF_NO_AUTOEN,
  IRQF_NO_SUSPEND,
  IRQF_ONESHOT,
  IRQF_PERCPU,
  IRQF_SHARED,
  type IrqReturn,
  i32,
  irq_check_status_bit,
  irq_set_irq_wake,
  irq_set_status_flags,
  irq_to_desc,
  kfree,
  kzalloc,
  pointer,
  request_irq,
  request_nmi,
  request_threaded_irq,
  shared,
  struct,
  synchronize_irq,
  type ValueOf,
  wait_queue_head_t,
  wake_up,
} from "irqsim";
import { sources } from "./board.ts";

/** One of a driver's functions. `runs` is plain, so the race checker sees whether one run is ordered after the last. */
const Activity = struct("activity", { running: atomic_t, runs: i32 });

/** What a request allocates, and its `dev_id`. It is freed as soon as `free_irq` returns. */
const Binding = struct("binding", { index: i32, wakes: bool, handler: Activity, thread: Activity });
type Binding = ValueOf<typeof Binding>;

const Driver = struct("driver", {
  users: atomic_t,
  binding: pointer(Binding),
  /** Above 0 while the IRQ layer has promised that no handler runs. */
  silenced: atomic_t,
  threadIsDue: atomic_t,
  /** Counts the tasks that have waited for an interrupt; `answered` is what it was at the last one. */
  asked: atomic_t,
  answered: atomic_t,
  waiters: wait_queue_head_t,
});

export const { drivers } = shared("torture", { drivers: array(Driver, Math.max(1, sources.length)) });
export const system = shared("system", { suspended: atomic_t });

function checkAllowed(index: number): void {
  const { name, kind } = sources[index];
  if (atomic_read(drivers[index].silenced) > 0) BUG_ON(true, `${name} runs after disable_irq() has returned`);
  if (kind !== "nmi" && atomic_read(system.suspended) !== 0) BUG_ON(true, `${name} runs while the system is suspended`);
}

/** Runs `body` as one of the driver's functions. The relaxed atomics order nothing, and so hide no race. */
function checked(index: number, activity: ValueOf<typeof Activity>, body: (index: number) => IrqReturn): IrqReturn {
  checkAllowed(index);
  atomic_inc(activity.running);
  // Nothing that the checker can see orders NMIs, not even on one line.
  if (sources[index].kind !== "nmi") activity.runs++;
  const result = body(index);
  if (atomic_read(activity.running) !== 1) BUG_ON(true, `${sources[index].name} runs on two CPUs at once`);
  atomic_dec(activity.running);
  checkAllowed(index);
  return result;
}

function answer(index: number): IrqReturn {
  const driver = drivers[index];
  const asked = atomic_read_acquire(driver.asked);
  if (atomic_read(driver.answered) !== asked) {
    atomic_set(driver.answered, asked);
    wake_up(driver.waiters);
  }
  return IRQ_HANDLED;
}

function serve(index: number): IrqReturn {
  return sources[index].serve() ? answer(index) : IRQ_NONE;
}

function serveAndDefer(index: number): IrqReturn {
  if (!sources[index].serve()) return IRQ_NONE;
  atomic_set(drivers[index].threadIsDue, 1);
  return IRQ_WAKE_THREAD;
}

function finish(index: number): IrqReturn {
  atomic_set(drivers[index].threadIsDue, 0);
  return answer(index);
}

export function torture_interrupt(_irq: number, { index, handler }: Binding): IrqReturn {
  return checked(index, handler, sources[index].kind === "threaded" ? serveAndDefer : serve);
}

export function torture_thread(_irq: number, { index, thread }: Binding): IrqReturn {
  return checked(index, thread, sources[index].kind === "threaded" ? finish : serve);
}

function request(binding: Binding): number {
  const { name, kind, nested, irq } = sources[binding.index];
  const sharing = kind === "shared" ? IRQF_SHARED : 0;
  if (kind === "nmi") {
    // Its flow handler never looks whether the line is disabled, so only a mask stops it.
    irq_set_status_flags(irq(), IRQ_DISABLE_UNLAZY);
    return request_nmi(irq(), torture_interrupt, IRQF_PERCPU | IRQF_NO_AUTOEN | IRQF_NO_SUSPEND, name, binding);
  }
  if (nested || kind === "oneshot") {
    return request_threaded_irq(irq(), null, torture_thread, IRQF_ONESHOT | sharing, name, binding);
  }
  if (kind === "threaded") return request_threaded_irq(irq(), torture_interrupt, torture_thread, 0, name, binding);
  return request_irq(irq(), torture_interrupt, sharing, name, binding);
}

/** Linux's fasteoi flow loses a resent edge that arrives as a wake-up: the line still counts as replaying at resume. */
function canWake(irq: number): boolean {
  return irq_check_status_bit(irq, IRQ_LEVEL) || irq_to_desc(irq)?.handle_irq !== handle_fasteoi_irq;
}

/** Requests the source's line. With `wakes` it may also wake the system. */
export function bind(index: number, wakes: boolean): void {
  const source = sources[index];
  const binding = kzalloc(Binding);
  binding.index = index;
  drivers[index].binding = binding;
  const error = request(binding);
  if (error !== 0) BUG_ON(true, `the request for ${source.name} failed with ${error}`);
  if (source.kind === "nmi") enable_nmi(source.irq());
  else binding.wakes = wakes && canWake(source.irq()) && irq_set_irq_wake(source.irq(), 1) === 0;
  source.setInterrupts(true);
}

/** Frees the line, with the device still firing unless a sharer would be left to deal with it. */
export function unbind(index: number): void {
  const source = sources[index];
  const { binding } = drivers[index];
  if (source.kind === "shared") source.setInterrupts(false);
  if (binding.wakes) irq_set_irq_wake(source.irq(), 0);
  if (source.kind === "nmi") {
    disable_nmi_nosync(source.irq());
    synchronize_irq(source.irq());
    free_nmi(source.irq(), binding);
  } else {
    free_irq(source.irq(), binding);
  }
  kfree(binding);
}
