// The story of a round, as text.
import type { Story } from "./types.ts";

export interface StoryOptions {
  /** The columns that it may fill; 100 by default. */
  readonly width?: number;
  /** Files under this folder are named relative to it. */
  readonly cwd?: string;
}

/** Without a newline at its end. */
export function renderStory(story: Story, _options: StoryOptions = {}): string {
  const steps = story.events
    .filter(({ location }) => location !== undefined)
    .slice(-15)
    .map(({ actor, op, subject, location }) => `  ${story.actors[actor]}: ${op} ${subject} (line ${location?.line})`);
  const findings = story.findings.flatMap(({ kind, message, details = [] }) => [`${kind}: ${message}`, ...details]);
  return [...findings, ...steps, ...(story.command ? [story.command] : [])].join("\n");
}
