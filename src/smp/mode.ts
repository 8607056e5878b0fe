import { config } from "../memory/boot.ts";
import { controlled } from "./controlled/controlled.ts";
import { parallel } from "./parallel/parallel.ts";

/** All that differs between the parallel and the controlled mode. */
export interface Mode {
  /** The slow path of a checkpoint. */
  attend(): void;
  /** Waits on the CPU as its actor's `spin*` fields say. It may return early. */
  spin(): void;
  /** One turn of a polling loop, which takes `ns` of simulated time. */
  relax(ns: number): void;
  /** Gives away the CPU that this stack's task has left, and returns when the task has one again. */
  switchOut(): void;
  /** Makes a move on an empty stack, and carries on until another worker must. */
  drive(move: number): void;
  /** Picks one of `count` alternatives. */
  choose(count: number, usual: number): number;
}

export const mode: Mode = config.controlled ? controlled : parallel;
