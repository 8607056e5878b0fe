// Vector clocks. A time is the index of an event in the trace, so no clock ever needs to tick.

/** For each strand, by id: its latest event that is known to come before. Never changed, so stamps can share it. */
type Vector = readonly number[];

/** A moment of a strand, with all that came before it. */
export interface Stamp {
  readonly strand: Strand;
  at: number;
  past: Vector;
}

const NOTHING: Vector = [];

/** Events in program order: a task, or all interrupts of one level on one CPU. */
export class Strand {
  readonly id: number;
  past: Vector = NOTHING;

  constructor(id: number) {
    this.id = id;
  }

  follows({ strand, at }: Stamp): boolean {
    return strand === this || (strand.id < this.past.length && this.past[strand.id] >= at);
  }

  /** From now on, this strand comes after that moment. */
  join(stamp: Stamp): void {
    if (this.follows(stamp)) return;
    const [mine, theirs, { id }] = [this.past, stamp.past, stamp.strand];
    const length = Math.max(mine.length, theirs.length, id + 1);
    const past: number[] = [];
    for (let i = 0; i < length; i++) {
      past.push(Math.max(i < mine.length ? mine[i] : -1, i < theirs.length ? theirs[i] : -1));
    }
    past[id] = stamp.at;
    this.past = past;
  }

  /** From now on, it comes after all that these many strands did before `at`. */
  joinAll(strands: number, at: number): void {
    this.past = Array.from({ length: strands }, () => at);
  }
}

/** Things that strands meet at, each with the latest release of every strand. */
export class Channels {
  private readonly releases = new Map<number, Stamp[]>();

  release(key: number, strand: Strand, at: number): void {
    const stamps = this.releases.get(key);
    if (stamps === undefined) {
      this.releases.set(key, [{ strand, at, past: strand.past }]);
      return;
    }
    for (const stamp of stamps) {
      if (stamp.strand !== strand) continue;
      stamp.at = at;
      stamp.past = strand.past;
      return;
    }
    stamps.push({ strand, at, past: strand.past });
  }

  acquire(key: number, strand: Strand): void {
    const stamps = this.releases.get(key);
    if (stamps !== undefined) for (const stamp of stamps) strand.join(stamp);
  }
}
