import { arch, availableParallelism, cpus, release, type } from "node:os";
import type { Host } from "../report/types.ts";

/** The real machine, for reports with measured figures. */
export function thisHost(): Host {
  return {
    cpu: cpus()[0]?.model.trim() || "unknown processor",
    cores: availableParallelism(),
    os: `${type()} ${release()} ${arch()}`,
    node: process.versions.node,
  };
}
