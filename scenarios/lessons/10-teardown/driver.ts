// A camera that is stopped while it may be interrupting.
import { IRQ_HANDLED, IRQ_NONE, type IrqReturn, pointer, readl, request_irq, shared, writel } from "irqsim";
import { alloc_frame, camera, exercise, Frame, free_frame, store_rows } from "./board.ts";

const state = shared("state", { frame: pointer(Frame) });

export function camera_interrupt(): IrqReturn {
  const rows = readl(camera.STATUS) & readl(camera.ENABLE);
  if (rows === 0) return IRQ_NONE;
  writel(rows, camera.STATUS);
  store_rows(state.frame, rows);
  return IRQ_HANDLED;
}

export function probe(): void {
  state.frame = alloc_frame();
  request_irq(camera.irq, camera_interrupt, 0, "camera", null);
  writel(0xff, camera.ENABLE);
}

export function stop(): void {
  writel(0, camera.ENABLE);
  free_frame(state.frame);
}

export default exercise({ probe, stop });
