// How devices are wired to interrupt controllers.
import { assertLoading } from "../memory/symbols.ts";

/** Whether a line signals a state or a change. */
export type Trigger = "level" | "edge";

/**
 * One input of a controller. A device calls it from inside its own step. Several devices may share it: a level input is
 * active until each `assert` has had its `deassert`, and an edge input latches every `assert`.
 */
export interface Line {
  /** Its Linux interrupt number. A controller that maps its lines at boot knows it only in a running machine. */
  readonly irq: number;
  assert(): void;
  deassert(): void;
}

/** An interrupt controller, as a device sees it. */
export interface Controller {
  /** Gives the device of this name an unused input. Call it at module level. */
  connect(name: string, trigger: Trigger): Line;
}

export interface WatchedDevice {
  readonly name: string;
  readonly line: Pick<Line, "irq">;
  /** Called when the machine is at rest. It may read the device's state directly. */
  wantsService(): boolean;
}

export const watchedDevices: WatchedDevice[] = [];

/** Has a `lost-interrupt` reported if, at rest, the device wants service on a requested, enabled line. */
export function watchDevice(device: WatchedDevice): void {
  assertLoading("watchDevice()");
  watchedDevices.push(device);
}
