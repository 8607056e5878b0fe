// The kernel log: the last lines of this round. Printing is no checkpoint, so adding a line hides no race.
import { mem } from "../../memory/boot.ts";
import { futexLock, futexUnlock } from "../../memory/futex.ts";
import { encodePointer } from "../../memory/pointer.ts";
import { globalWords, persistentWords } from "../../memory/statics.ts";
import { intern, readText, textWords, writeText } from "../../memory/strings.ts";
import { requireMachine } from "../../smp/checkpoint.ts";
import { round, unwindIfOver } from "../../smp/state.ts";
import { emit, observed } from "../../smp/trace/events.ts";
import { label, Op } from "../../smp/trace/ops.ts";
import { format } from "./format.ts";

const LINES = 256;
const LINE_WORDS = 256;
const MAX_LENGTH = 2 * (LINE_WORDS - 1);
/** Interned text is never freed, so events name their message only until new messages have used this many words. */
const INTERN_BUDGET = 1 << 18;

const lock = globalWords(2);
const printed = lock + 1;
const lines = persistentWords(LINES * LINE_WORDS);
const internedWords = persistentWords(2);
const newestInterned = internedWords + 1;
const PRINTK = label("printk");

/** Needs the lock. A round that a report is made from always gets the text. */
function subjectFor(line: string): number {
  if (mem[internedWords] > INTERN_BUDGET && round.locateUntil === 0) return PRINTK;
  // Ids rise, so one above all that came before belongs to new text.
  const id = intern(line);
  if (id > mem[newestInterned]) {
    mem[newestInterned] = id;
    mem[internedWords] += textWords(line);
  }
  return encodePointer(line);
}

/** Adds a line to the kernel log and to a report's story. It knows `%d %u %x %s %c %p %ps %*pbl`, with flags and widths. */
export function printk(pattern: string, ...args: unknown[]): number {
  requireMachine();
  const line = format(pattern, args).replace(/\n$/, "").slice(0, MAX_LENGTH);
  futexLock(lock, unwindIfOver);
  writeText(lines + (mem[printed] % LINES) * LINE_WORDS, line);
  // Past one lap only the position matters, so the count never overflows.
  mem[printed] = mem[printed] + 1 === 2 * LINES ? LINES : mem[printed] + 1;
  const subject = observed ? subjectFor(line) : 0;
  futexUnlock(lock);
  emit(Op.print, subject, 0);
  return line.length;
}

/** The last lines that this round printed, oldest first. */
export function kernelLog(): string[] {
  const count = Math.min(mem[printed], LINES);
  const first = mem[printed] - count;
  return Array.from({ length: count }, (_, i) => readText(lines + ((first + i) % LINES) * LINE_WORDS));
}

/** The same as `printk`: the log has no levels. */
export const pr_info: typeof printk = printk;
/** The same as `printk`. */
export const pr_warn: typeof printk = printk;
/** The same as `printk`. */
export const pr_err: typeof printk = printk;
