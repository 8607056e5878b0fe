import * as k from "irqsim";
import { actorAt, isStuckSpinning } from "../../src/smp/actor.ts";

const s = k.shared("s", { hot: k.spinlock_t, cold: k.array(k.spinlock_t, 2), mutex: k.mutex_t, held: k.atomic_t });

export default k.scenario({
  setup() {
    k.mutex_lock(s.mutex);
    for (const lock of s.cold) {
      k.spin_trylock(lock);
      k.udelay(100);
      k.spin_unlock(lock);
    }
    k.mutex_unlock(s.mutex);
  },
  tasks: {
    holder: k.onCpu(0, () => {
      k.spin_lock(s.hot);
      k.atomic_set(s.held, 1);
      while (!isStuckSpinning(actorAt(1))) k.cpu_relax();
      k.spin_unlock(s.hot);
    }),
    waiter: k.onCpu(1, () => {
      while (k.atomic_read(s.held) === 0) k.cpu_relax();
      k.spin_lock(s.hot);
      k.spin_unlock(s.hot);
    }),
  },
});
