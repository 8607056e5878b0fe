export function descStateOf(value: number): { flags: string[]; depth: number } {
  return { flags: [], depth: value };
}
