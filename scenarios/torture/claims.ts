// What keeps the torture itself within the rules: nobody frees a line that another CPU uses, or while suspended.
// No CPU ever waits for a claim. It does something else instead.
import {
  atomic_add_return,
  atomic_add_unless,
  atomic_cmpxchg,
  atomic_dec_return,
  atomic_inc_return,
  atomic_read_acquire,
  atomic_t,
  atomic_xchg,
  shared,
  type ValueOf,
  wait_event,
  wait_queue_head_t,
  wake_up,
} from "irqsim";

type Users = ValueOf<typeof atomic_t>;

const EXCLUSIVE = -1;
const FROZEN = 1 << 20;

/** `rebinding` counts the CPUs that are between a free and a request, plus `FROZEN` from suspend to resume. */
const freezer = shared("freezer", { rebinding: atomic_t, idle: wait_queue_head_t });

/** Runs `use`, unless the line is being freed and requested. */
export function whileBound(users: Users, use: () => void): void {
  if (!atomic_add_unless(users, 1, EXCLUSIVE)) return;
  use();
  atomic_dec_return(users);
}

/** Runs `rebind`, unless the line is in use or the system is suspending. */
export function whileUnused(users: Users, rebind: () => void): void {
  if (atomic_inc_return(freezer.rebinding) < FROZEN && atomic_cmpxchg(users, 0, EXCLUSIVE) === 0) {
    rebind();
    atomic_xchg(users, 0);
  }
  if (atomic_dec_return(freezer.rebinding) === FROZEN) wake_up(freezer.idle);
}

/** Runs `sleep` while no line is freed or requested, as Linux's freezer sees to. */
export function whileFrozen(sleep: () => void): void {
  atomic_add_return(FROZEN, freezer.rebinding);
  wait_event(freezer.idle, () => atomic_read_acquire(freezer.rebinding) === FROZEN);
  sleep();
  atomic_add_return(-FROZEN, freezer.rebinding);
}
