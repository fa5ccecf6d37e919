import { setTimeout as sleep } from 'node:timers/promises';
import { KeyreelError } from './errors.ts';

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

const CONTENTION: Backoff = { firstMs: 25, longestMs: 1600 };
/** About eight seconds of waiting, which leaves the license function time to answer. */
const MAX_ROUNDS = 15;

/** Repeats an optimistic step until it gives a result. */
export async function untilSettled<T>(step: () => Promise<T | undefined>): Promise<T> {
  for (let round = 0; round < MAX_ROUNDS; round++) {
    const result = await step();
    if (result !== undefined) return result;
    await backOff(round, CONTENTION);
  }
  throw new KeyreelError('unavailable', 'Too many requests are changing one record. Try again.');
}
