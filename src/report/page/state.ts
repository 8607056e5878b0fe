// The panels that follow the step: descriptors, locks, data and tasks that wait.

import { bits, describeDesc, describeStep, plainName } from "../explain/words.ts";
import { count } from "../text/count.ts";
import { laneOf, stackAt } from "../timeline/timeline.ts";
import type { StoryEvent } from "../types.ts";
import { type Child, fill, h } from "./dom.ts";
import { historiesOf } from "./history.ts";
import type { Model } from "./view.ts";

const MOST_LINES = 10;

function valueAfter({ op, shown, value }: StoryEvent): string {
  if (op === "alloc" || op === "free") return op === "free" ? "✖ freed" : "allocated";
  // What a register reads as need not be what was written to it.
  if (op === "regRead" || op === "regWrite") return `${op === "regRead" ? "read as" : "written with"} ${bits(value)}`;
  return shown ?? "?";
}

export class StatePanels {
  readonly element = h("div.panels");
  private readonly model: Model;
  private readonly histories: ReturnType<typeof historiesOf>;

  constructor(model: Model) {
    this.model = model;
    this.histories = historiesOf(model);
  }

  /** Shows the state after the step at `at`, and marks what has changed since the one at `before`. */
  show(at: number, before: number): void {
    const { timeline } = this.model;
    const { events } = timeline;
    const { descs, locks, data, tasks } = this.histories;
    const panel = (id: string, title: string, steps: number[], tell: (step: number) => Child[]): HTMLElement => {
      const oldest = steps.toSorted((a, b) => b - a)[MOST_LINES - 1] ?? 0;
      const lines = steps
        .filter((step) => step >= oldest)
        .map((step) =>
          h(`tr.${step > before ? "changed" : ""}`, h("th", plainName(events[step])), h("td", ...tell(step))),
        );
      const more = steps.length > lines.length && h("p.none", `and ${count(steps.length - lines.length, "older one")}`);
      return h(`section#${id}`, h("h2", title), lines.length > 0 ? h("table", ...lines) : h("p.none", "none"), more);
    };
    const held = locks.latest(at).filter((step) => events[step].op === "lock");
    const off = tasks.latest(at).filter((step) => events[step].op !== "taskResume");
    fill(
      this.element,
      !descs.isEmpty && panel("descs", "Descriptor state", descs.latest(at), (step) => this.descState(events[step])),
      panel("locks", "Locks held", held, (step) => this.holding(events[step], at)),
      !data.isEmpty && panel("data", "Data and registers", data.latest(at), (step) => [valueAfter(events[step])]),
      !tasks.isEmpty &&
        panel("tasks", "Tasks off their CPU", off, (step) => [
          events[step].op === "taskSleep" ? describeStep(timeline, step) : "preempted",
        ]),
    );
  }

  private descState({ value }: StoryEvent): Child[] {
    const { flags, counts } = describeDesc(value);
    return [...flags.flatMap((flag) => [h("span.flag", flag), " "]), counts.join(", ")];
  }

  private holding(lock: StoryEvent, at: number): Child[] {
    const { timeline } = this.model;
    const { lanes } = timeline;
    const spinning = lanes.filter((lane) =>
      stackAt(lane, at).some(({ scope }) => scope.kind === "spin" && scope.event.addr === lock.addr),
    );
    const holder = lock.level === "task" ? lock.task : lock.level === "softirq" ? "a softirq" : "an interrupt";
    return [
      `by ${holder} on ${lanes[laneOf(timeline, lock)].name}`,
      spinning.length > 0 && h("b", `; spinning: ${spinning.map(({ name }) => name).join(", ")}`),
    ];
  }
}
