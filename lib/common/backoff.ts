import { setTimeout as sleep } from 'node:timers/promises';

export interface Backoff {
  readonly firstMs: number;
  readonly longestMs: number;
}

/** Waits before the next try, with full jitter so that rivals spread out. `attempt` starts at 0. */
export function backOff(
  attempt: number,
  { firstMs, longestMs }: Backoff,
  signal?: AbortSignal,
): Promise<void> {
  return sleep(Math.random() * Math.min(longestMs, firstMs * 2 ** attempt), undefined, { signal });
}
