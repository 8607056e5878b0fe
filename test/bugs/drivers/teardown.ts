// Something still runs when its data is freed.
import {
  cancel_work_sync,
  EXPORT_SYMBOL,
  free_irq,
  GFP_KERNEL,
  INIT_WORK,
  type IrqReturn,
  i32,
  jiffies,
  kfree,
  kzalloc,
  mod_timer,
  pointer,
  schedule_work,
  shared,
  struct,
  synchronize_irq,
  tasklet_kill,
  tasklet_schedule,
  tasklet_setup,
  tasklet_struct,
  timer_delete_sync,
  timer_list,
  timer_setup,
  timer_shutdown_sync,
  work_struct,
  writel,
} from "irqsim";
import { handler, nic, probe, sound, twins } from "./twins.ts";

const Priv = struct("priv", { events: i32, tasklet: tasklet_struct, work: work_struct, timer: timer_list });
const board = shared("board", { priv: pointer(Priv) });

const bottom_half = EXPORT_SYMBOL(() => void board.priv.events++);
const watchdog = EXPORT_SYMBOL(() => void schedule_work(board.priv.work));
const rearm = EXPORT_SYMBOL(() => void mod_timer(board.priv.timer, jiffies() + 10));

function allocate(work = bottom_half): void {
  board.priv = kzalloc(Priv, GFP_KERNEL);
  tasklet_setup(board.priv.tasklet, bottom_half);
  INIT_WORK(board.priv.work, work);
  timer_setup(board.priv.timer, watchdog, 0);
}

/** The handler starts deferred work. The faulty driver cancels that while the handler can still start it again. */
function cancelBeforeFreeIrq(start: () => unknown, cancel: () => unknown) {
  return twins("use-after-free", (fixed) => ({
    setup: probe(nic, handler(nic, start), allocate),
    tasks: {
      remove() {
        if (!fixed) cancel();
        free_irq(nic.irq, nic);
        if (fixed) cancel();
        kfree(board.priv);
      },
    },
    hardware: { traffic: () => nic.raise() },
  }));
}

export const taskletAfterFree = cancelBeforeFreeIrq(
  () => tasklet_schedule(board.priv.tasklet),
  () => tasklet_kill(board.priv.tasklet),
);

export const workAfterFree = cancelBeforeFreeIrq(
  () => schedule_work(board.priv.work),
  () => cancel_work_sync(board.priv.work),
);

export const timerAndWorkRearmEachOther = twins("use-after-free", (fixed) => ({
  setup() {
    allocate(rearm);
    rearm();
  },
  tasks: {
    remove() {
      (fixed ? timer_shutdown_sync : timer_delete_sync)(board.priv.timer);
      cancel_work_sync(board.priv.work);
      kfree(board.priv);
    },
  },
}));

export const silencedButStillOnSharedLine = twins("use-after-free", (fixed) => {
  const counting = handler(sound, () => {});
  const sound_interrupt = EXPORT_SYMBOL((): IrqReturn => {
    board.priv.events++;
    return counting();
  });
  const probes = [
    probe(sound, sound_interrupt, allocate),
    probe(
      nic,
      handler(nic, () => {}),
    ),
  ];
  return {
    setup: () => probes.map((each) => each()),
    tasks: {
      remove() {
        writel(0, sound.ENABLE);
        synchronize_irq(sound.irq);
        if (fixed) free_irq(sound.irq, sound);
        kfree(board.priv);
        if (!fixed) free_irq(sound.irq, sound);
      },
    },
    hardware: { neighbour: () => nic.raise() },
  };
});
