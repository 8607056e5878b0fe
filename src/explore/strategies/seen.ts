// The states that a search has seen. Its size has a limit: beyond that it forgets some, which only costs time.

const FIRST_SLOTS = 1 << 12;
const MAX_SLOTS = 1 << 21;
const PROBES = 8;

export class Seen {
  private keys = new Float64Array(FIRST_SLOTS);
  private levels = new Uint16Array(FIRST_SLOTS);
  private size = 0;

  /** How many preemptions it first took to get there; Infinity if the key is new. */
  levelOf(key: number): number {
    const slot = this.slotOf(key);
    return this.keys[slot] === key + 1 ? this.levels[slot] : Number.POSITIVE_INFINITY;
  }

  add(key: number, level: number): void {
    const slot = this.slotOf(key);
    if (this.keys[slot] === key + 1) return;
    this.keys[slot] = key + 1;
    this.levels[slot] = level;
    if (++this.size > this.keys.length / 4 && this.keys.length < MAX_SLOTS) this.grow();
  }

  /** The slot that has the key, or a free one, or one to overwrite. Keys are stored plus one, so that 0 is free. */
  private slotOf(key: number): number {
    const mask = this.keys.length - 1;
    for (let probe = 0; probe < PROBES; probe++) {
      const slot = (key + probe) & mask;
      if (this.keys[slot] === key + 1 || this.keys[slot] === 0) return slot;
    }
    return key & mask;
  }

  private grow(): void {
    const { keys, levels } = this;
    this.keys = new Float64Array(2 * keys.length);
    this.levels = new Uint16Array(2 * keys.length);
    this.size = 0;
    keys.forEach((stored, slot) => {
      if (stored !== 0) this.add(stored - 1, levels[slot]);
    });
  }
}
