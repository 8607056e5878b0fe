/** The memory that the whole process has in use, all workers included. */
export function residentMb(): number {
  return process.memoryUsage.rss() / 2 ** 20;
}
