import assert from "node:assert/strict";
import * as k from "irqsim";
import { script, scriptFails } from "./rig.ts";

/** Each vector's CPUs, with a star if it is managed. */
function spread(vectors: number, affinity: k.irq_affinity): string | undefined {
  const show = ({ mask, is_managed }) => k.for_each_cpu(mask).join("") + (is_managed ? "*" : "");
  return k.irq_create_affinity_masks(vectors, affinity)?.map(show).join(" ");
}

function halves(affinity: k.irq_affinity, vectors: number): void {
  affinity.nr_sets = 2;
  affinity.set_size[0] = vectors >> 1;
  affinity.set_size[1] = vectors - (vectors >> 1);
}

export const cases = {
  "vectors are spread over all possible CPUs": script(() => {
    k.remove_cpu(2);
    assert.deepEqual(
      [1, 2, 3, 4].map((vectors) => spread(vectors, {})),
      ["012*", "01* 2*", "0* 1* 2*", "0* 1* 2* 012*"],
    );
  }),

  "pre and post vectors are left alone": script(() => {
    assert.equal(spread(5, { pre_vectors: 1, post_vectors: 2 }), "012 01* 2* 012 012");
    assert.equal(spread(2, { pre_vectors: 2, post_vectors: 1 }), undefined);
  }),

  "each set covers all CPUs": script(() => {
    const affinity = { pre_vectors: 1, calc_sets: halves };
    assert.equal(spread(6, affinity), "012 01* 2* 0* 1* 2*");
    assert.deepEqual(affinity.set_size, [2, 3]);
  }),

  "no more vectors are worth having than CPUs": script(() => {
    const worth = (affinity) => k.irq_calc_affinity_vectors(2, 9, affinity);
    assert.deepEqual([{ pre_vectors: 1 }, { pre_vectors: 3 }, { calc_sets: halves }].map(worth), [4, 0, 9]);
  }),

  "too many sets warn": scriptFails("warning", /5 sets of vectors/, () => {
    assert.equal(spread(5, { calc_sets: (affinity) => (affinity.nr_sets = 5) }), undefined);
  }),
  "a number of vectors is checked": scriptFails("mistake", /not -1/, () => void spread(-1, {})),
};
