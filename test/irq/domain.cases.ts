import assert from "node:assert/strict";
import * as k from "irqsim";
import {
  expectLog,
  forgetLog,
  handled,
  note,
  noteCpu,
  notingChip,
  plainChip,
  script,
  scriptFails,
  seen,
  until,
} from "./rig.ts";

const REFUSED = 7;
const ops = k.irq_domain_ops({
  map(domain, irq, hwirq) {
    note(`map:${domain.host_data}:${hwirq}`);
    if (hwirq === REFUSED) return -k.EPERM;
    k.irq_set_chip_and_handler(irq, plainChip, k.handle_edge_irq);
  },
  unmap: () => note("unmap"),
});

const redirecting = notingChip("ack pre_redirect", { irq_set_affinity: k.irq_chip_redirect_set_affinity });
const power = k.pmDevice("bank", {
  runtime_resume() {
    note("on");
    k.msleep(1);
    return seen.flag ? -k.EIO : 0;
  },
  runtime_suspend: () => note("off"),
});

const s = k.shared("domains", { domain: k.pointer(k.irq_domain), irqs: k.array(k.i32, 2) });
const nmi = k.interruptSource("nmi", () => note(`${k.generic_handle_domain_nmi(s.domain, 3)}`), { nmi: true });

function makeDomain(): k.irq_domain {
  s.domain = k.irq_domain_create_linear("bank", 8, ops, "mine");
  return s.domain;
}

function requested(hwirq: number, handler = handled): number {
  const irq = k.irq_create_mapping(s.domain, hwirq);
  assert.equal(k.request_irq(irq, handler, k.IRQF_NO_THREAD, "dev", null), 0);
  forgetLog();
  return irq;
}

export function enterHwirq(hwirq: number): void {
  note(`${k.generic_handle_domain_irq(s.domain, hwirq)}`);
}

export function demuxHwirq(hwirq: number): void {
  seen.flag = k.generic_handle_demux_domain_irq(s.domain, hwirq);
}

export function plainMap(_domain: k.irq_domain, _irq: number, hwirq: number): void {
  note(`plain:${hwirq}`);
}

export const cases = {
  "a linear domain maps a hwirq once, and finds it": script(() => {
    const domain = makeDomain();
    assert.equal(k.irq_find_mapping(domain, 3), 0);
    const irq = k.irq_create_mapping(domain, 3);
    assert.deepEqual([k.irq_create_mapping(domain, 3), k.irq_find_mapping(domain, 3)], [irq, irq]);
    expectLog("map:mine:3");
    const data = k.irq_get_irq_data(irq);
    assert.deepEqual([data.hwirq, data.domain === domain, domain.mapcount, domain.name], [3, true, 1, "bank"]);
    for (const hwirq of [11, -1, 0.5]) assert.equal(k.irq_find_mapping(domain, hwirq), 0);
  }),

  "a refused mapping leaves no line": script(() => {
    assert.equal(k.irq_create_mapping(makeDomain(), REFUSED), 0);
    assert.deepEqual([k.irq_to_desc(1), s.domain.mapcount], [null, 0]);
  }),

  "a domain without a size takes any hwirq": script(() => {
    const domain = k.irq_domain_create_hierarchy(null, 0, 0, { name: "sparse" }, { map: plainMap }, null);
    const hwirqs = [0, 61, 122, 2 ** 32 - 1];
    const irqs = hwirqs.map((hwirq) => k.irq_create_mapping(domain, hwirq));
    k.irq_dispose_mapping(irqs[1]);
    assert.deepEqual(
      hwirqs.map((hwirq) => k.irq_find_mapping(domain, hwirq)),
      [1, 0, 3, 4],
    );
  }),

  "disposing of a mapping unmaps and frees its line": script(() => {
    const domain = makeDomain();
    const irq = k.irq_create_mapping(domain, 2);
    k.irq_dispose_mapping(irq);
    k.irq_dispose_mapping(0);
    expectLog("map:mine:2 unmap");
    assert.deepEqual([k.irq_find_mapping(domain, 2), k.irq_to_desc(irq)], [0, null]);
    assert.equal(k.irq_create_mapping(domain, 2), irq);
  }),

  "two CPUs that map one hwirq get one line": script(
    () => {},
    {
      setup: makeDomain,
      tasks: Object.fromEntries(
        [0, 1].map((cpu) => [`map${cpu}`, k.onCpu(cpu, () => (s.irqs[cpu] = k.irq_create_mapping(s.domain, 1)))]),
      ),
      check: () => assert.deepEqual([...s.irqs, s.domain.mapcount], [1, 1, 1]),
    },
    { rounds: 20 },
  ),

  "a hwirq beyond the domain warns": scriptFails("warning", /hwirq 8 of bank, whose hwirqs go from 0 to 7/, () => {
    assert.equal(k.irq_create_mapping(makeDomain(), 8), 0);
  }),
  "disposing of a line without a domain warns": scriptFails("warning", /which no domain maps/, () => {
    k.irq_dispose_mapping(k.irq_alloc_desc());
  }),
  "removing a domain with mappings warns": scriptFails("warning", /still maps lines/, () => {
    k.irq_create_mapping(makeDomain(), 1);
    k.irq_domain_remove(s.domain);
  }),
  "a removed domain is gone": scriptFails("use-after-free", /irq_domain\[bank\]/, () => {
    k.irq_domain_remove(makeDomain());
    k.irq_find_mapping(s.domain, 0);
  }),
  "a domain needs no callbacks": script(() => {
    assert.ok(k.irq_create_mapping(k.irq_domain_create_linear(null, 1, null, null), 0) > 0);
  }),
  "a domain callback that is no symbol is refused": scriptFails("mistake", /irq_domain_ops\(\{ map \}\)/, () => {
    k.irq_domain_create_linear(null, 1, { map: () => 0 }, null);
  }),
  "a mistyped domain callback is refused": scriptFails("mistake", /no callback mapp, only map/, () => {
    k.irq_domain_create_linear(null, 1, { mapp: plainMap }, null);
  }),

  "generic_handle_domain_irq runs the mapped line's flow": script(() => {
    makeDomain();
    requested(3);
    for (const hwirq of [3, 4]) k.smp_call_function_single(1, enterHwirq, hwirq, true);
    expectLog(`ack handler 0 ${-k.EINVAL}`);
  }),

  "generic_handle_domain_nmi does so in an NMI": script(() => {
    k.irq_set_handler(k.irq_create_mapping(makeDomain(), 3), k.handle_fasteoi_nmi);
    requested(3);
    nmi.signal(0);
    until(() => seen.log !== "");
    expectLog("handler eoi 0");
  }),
  "generic_handle_domain_nmi warns elsewhere": scriptFails("warning", /outside an NMI/, () => {
    k.generic_handle_domain_nmi(makeDomain(), 3);
  }),

  "a demultiplexed interrupt runs on a CPU of its affinity": script(() => {
    k.irq_set_chip(k.irq_create_mapping(makeDomain(), 3), redirecting);
    const irq = requested(3, noteCpu);
    k.smp_call_function_single(1, demuxHwirq, 3, true);
    expectLog("pre_redirect ack cpu1");
    k.irq_set_affinity(irq, k.cpumask_of(2));
    k.smp_call_function_single(1, demuxHwirq, 3, true);
    k.synchronize_irq(irq);
    expectLog("pre_redirect ack cpu2");
    assert.equal(seen.flag, true);
    k.smp_call_function_single(1, demuxHwirq, 4, true);
    assert.equal(seen.flag, false);
  }),

  "a controller has power while any of its lines is requested": script(() => {
    k.irq_domain_set_pm_device(makeDomain(), power);
    const [a, b] = [1, 2].map((hwirq) => k.irq_create_mapping(s.domain, hwirq));
    forgetLog();
    for (const irq of [a, b]) k.request_irq(irq, handled, 0, "dev", null);
    assert.equal(k.irq_chip_pm_get(k.irq_get_irq_data(a)), 0);
    for (const irq of [a, b]) k.free_irq(irq, null);
    expectLog("on unmask unmask mask mask");
    k.irq_chip_pm_put(k.irq_get_irq_data(a));
    expectLog("off");
    seen.flag = true;
    assert.equal(k.request_irq(a, handled, 0, "dev", null), -k.EIO);
    expectLog("on");
  }),

  "a request waits while another, on its CPU, sleeps to power the controller": script(() => {}, {
    setup() {
      k.irq_domain_set_pm_device(makeDomain(), power);
      for (const hwirq of [0, 1]) s.irqs[hwirq] = k.irq_create_mapping(s.domain, hwirq);
      forgetLog();
    },
    tasks: Object.fromEntries(
      [0, 1].map((i) => [`probe${i}`, k.onCpu(0, () => k.request_irq(s.irqs[i], handled, 0, "dev", null))]),
    ),
    check: () => expectLog("on unmask unmask"),
  }),
};
