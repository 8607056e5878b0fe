// Hashes of 52 bits, the most of which a double can add two without rounding.

const LOW = 2 ** 32;
const RANGE = 2 ** 52;

/** Spreads every bit of a word over all of them. */
export function scramble(word: number): number {
  let x = Math.imul(word ^ (word >>> 16), 0x21f0aaad);
  x = Math.imul(x ^ (x >>> 15), 0x735a2d97);
  return (x ^ (x >>> 15)) >>> 0;
}

/** Folds a word into a hash. */
export function mix(hash: number, word: number): number {
  const high = scramble(((hash / LOW) | 0) ^ scramble(word + 0x9e3779b9));
  const low = scramble(hash ^ high);
  return (scramble(low + high) >>> 12) * LOW + low;
}

/** Joins hashes whose order does not matter. */
export function add(a: number, b: number): number {
  return a + b >= RANGE ? a + b - RANGE : a + b;
}

export function hashText(text: string, start = 0): number {
  let hash = mix(start, text.length);
  for (let i = 0; i < text.length; i++) hash = mix(hash, text.charCodeAt(i));
  return hash;
}
