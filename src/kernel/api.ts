// The public names of this layer.
export {
  atomic_add,
  atomic_add_return,
  atomic_add_unless,
  atomic_and,
  atomic_andnot,
  atomic_cmpxchg,
  atomic_dec,
  atomic_dec_and_test,
  atomic_dec_return,
  atomic_fetch_add,
  atomic_fetch_and,
  atomic_fetch_or,
  atomic_fetch_sub,
  atomic_inc,
  atomic_inc_not_zero,
  atomic_inc_return,
  atomic_or,
  atomic_read,
  atomic_read_acquire,
  atomic_set,
  atomic_set_release,
  atomic_sub,
  atomic_sub_return,
  atomic_t,
  atomic_xchg,
} from "./atomic.ts";
export { BIT, clear_bit, set_bit, test_and_clear_bit, test_and_set_bit, test_bit } from "./bitops.ts";
export { BUG_ON, WARN_ON, WARN_ON_ONCE } from "./bug.ts";
export {
  complete,
  complete_all,
  completion,
  completion_done,
  init_completion,
  reinit_completion,
  try_wait_for_completion,
  wait_for_completion,
  wait_for_completion_timeout,
} from "./completion.ts";
export * from "./errno.ts";
export {
  CPUHP_AP_IRQ_GIC_STARTING,
  CPUHP_AP_ONLINE_DYN,
  CPUHP_BP_PREPARE_DYN,
  type HotplugCallback,
} from "./hotplugsteps.ts";
export {
  lockdep_assert_held,
  mutex_init,
  mutex_is_locked,
  mutex_lock,
  mutex_lock_nested,
  mutex_t,
  mutex_trylock,
  mutex_unlock,
} from "./mutex.ts";
export { READ_ONCE, smp_load_acquire, smp_mb, smp_rmb, smp_store_release, smp_wmb, WRITE_ONCE } from "./once.ts";
export { GFP_ATOMIC, GFP_KERNEL, kfree, kzalloc } from "./slab.ts";
export { in_softirq, local_bh_disable, local_bh_enable, spin_lock_bh, spin_unlock_bh } from "./softirq.ts";
export {
  tasklet_disable,
  tasklet_disable_nosync,
  tasklet_enable,
  tasklet_kill,
  tasklet_schedule,
  tasklet_setup,
  tasklet_struct,
} from "./tasklet.ts";
export {
  cond_resched,
  HZ,
  jiffies,
  jiffies_to_msecs,
  ktime_get,
  mdelay,
  msecs_to_jiffies,
  msleep,
  time_after,
  time_before,
  usecs_to_jiffies,
  usleep_range,
} from "./time.ts";
export {
  init_waitqueue_head,
  type WaitCondition,
  wait_event,
  wait_event_timeout,
  wait_queue_head_t,
  wake_up,
  wake_up_all,
} from "./wait.ts";
