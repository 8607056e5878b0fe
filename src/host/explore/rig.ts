// A machine in the controlled mode, which is replaced when a hang has broken it.
import type { Image } from "../image/image.ts";
import type { Locator } from "../image/locate.ts";
import { Machine, type MachineOptions } from "../machine.ts";
import type { ScenarioOptions } from "../options.ts";
import type * as explore from "../programs/explore.ts";

export const EXPLORE_PROGRAM = "src/host/programs/explore.ts";

export interface RigOptions
  extends Pick<ScenarioOptions, "set" | "signal">,
    Pick<MachineOptions, "lock" | "hostCores"> {}

/** Most schedules keep this many stacks at once, and a worker that starts later makes its schedule wait. */
const WORKERS = 2;

export class Rig<Program = typeof explore> {
  readonly image: Image;
  readonly options: RigOptions;
  readonly locate: Locator;

  private machine: Machine<Program>;
  private broken = false;

  private constructor(image: Image, options: RigOptions, machine: Machine<Program>) {
    this.image = image;
    this.options = options;
    this.machine = machine;
    this.locate = machine.locate;
  }

  /** The caller must close it. */
  static async start<Program = typeof explore>(image: Image, options: RigOptions): Promise<Rig<Program>> {
    return new Rig(image, options, await startMachine<Program>(image, options));
  }

  static async with<T, Program = typeof explore>(
    image: Image,
    options: RigOptions,
    use: (rig: Rig<Program>) => Promise<T>,
  ): Promise<T> {
    const rig = await Rig.start<Program>(image, options);
    try {
      return await use(rig);
    } finally {
      await rig.close();
    }
  }

  get cancelled(): boolean {
    return this.options.signal?.aborted ?? false;
  }

  /** Makes one call, whose result says whether the machine has survived it. */
  async run<T extends { broken: boolean }>(call: (machine: Machine<Program>) => Promise<T>): Promise<T> {
    if (this.broken) {
      await this.machine.close();
      this.machine = await startMachine(this.image, this.options);
    }
    const result = await call(this.machine);
    this.broken = result.broken;
    return result;
  }

  close(): Promise<void> {
    return this.machine.close();
  }
}

function startMachine<Program>(image: Image, { set, lock, hostCores, signal }: RigOptions): Promise<Machine<Program>> {
  return Machine.start<Program>(image, { controlled: true, workers: WORKERS, params: set, lock, hostCores, signal });
}
