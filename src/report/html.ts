// The story of a round, as one page that needs nothing else.
import { escapeMarkup } from "./markup.ts";
import { renderStory } from "./story.ts";
import type { Story } from "./types.ts";

export function renderHtml(story: Story): string {
  return `<!doctype html><meta charset="utf-8"><pre>${escapeMarkup(renderStory(story))}</pre>`;
}
