/** Has `guard` run before every call of one of the host's functions, if the host has it. */
export function trapCalls(owner: object | undefined, key: string, guard: () => void): void {
  const original = owner && Reflect.get(owner, key);
  if (typeof original !== "function") return;
  const apply = (target: () => unknown, receiver: unknown, args: unknown[]): unknown => {
    guard();
    return Reflect.apply(target, receiver, args);
  };
  Object.defineProperty(owner, key, { value: new Proxy(original, { apply }), configurable: true, writable: true });
}
