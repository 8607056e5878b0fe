// Call stacks, as positions in the image. The host turns them into the user's file and line.

/** The file name under which workers load the image. */
export const IMAGE_FILE = "irqsim-image.js";

const POSITION = /irqsim-image\.js:(\d+:\d+)\)?$/gm;

/** The "line:column" of each frame, innermost first, separated by spaces. */
export function callStack(error: Error = new Error()): string {
  return Array.from(String(error.stack).matchAll(POSITION), (match) => match[1]).join(" ");
}
