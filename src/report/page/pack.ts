// A story as the page carries it. Each field of the events is a list of indexes into its few distinct values.
import { shortName } from "../timeline/places.ts";
import type { SourceLocation, Story, StoryEvent } from "../types.ts";

interface Column {
  readonly values: readonly unknown[];
  /** -1 where an event lacks the field. */
  readonly picks: readonly number[];
}

export interface PackedStory extends Omit<Story, "events"> {
  readonly indexes: readonly number[];
  readonly columns: Readonly<Record<string, Column>>;
}

function columnOf(all: readonly unknown[]): Column {
  const places = new Map<unknown, number>();
  const values: unknown[] = [];
  const picks = all.map((value) => {
    if (value === undefined) return -1;
    const key = typeof value === "object" ? JSON.stringify(value) : value;
    if (!places.has(key)) places.set(key, values.push(value) - 1);
    return places.get(key) as number;
  });
  return { values, picks };
}

/** A page gets passed around, so it names files without the folders of the machine that made it. */
export function packStory(story: Story): PackedStory {
  const { events, findings, sources, ...rest } = story;
  const short = (location?: SourceLocation): SourceLocation | undefined =>
    location && { file: shortName(story, location.file), line: location.line };
  const keys = new Set<string>();
  for (const event of events) for (const key in event) keys.add(key);
  keys.delete("index");
  const columns = Array.from(keys, (key) => {
    const { values, picks } = columnOf(events.map((event) => event[key as keyof StoryEvent]));
    return [key, { values: key === "location" ? (values as SourceLocation[]).map(short) : values, picks }];
  });
  return {
    ...rest,
    findings: findings.map((finding) => ({ ...finding, location: short(finding.location) })),
    sources: Object.fromEntries(Object.entries(sources).map(([file, text]) => [shortName(story, file), text])),
    indexes: events.map(({ index }) => index),
    columns: Object.fromEntries(columns),
  };
}

export function unpackStory({ indexes, columns, ...rest }: PackedStory): Story {
  const fields = Object.entries(columns);
  const events = indexes.map((index, at) => {
    const event: Record<string, unknown> = { index };
    for (const [key, { values, picks }] of fields) event[key] = picks[at] < 0 ? undefined : values[picks[at]];
    return event as unknown as StoryEvent;
  });
  return { ...rest, events };
}
