// A Lambda handler that does what its event says.
import { writeFileSync } from 'node:fs';
import { setTimeout as sleep } from 'node:timers/promises';

export async function handler({ fail, crash, spin, waitMs = 0 }, context) {
  console.log(`handling ${context.awsRequestId}`);
  if (fail) throw new Error(fail);
  if (crash) process.exit(3);
  if (spin) {
    writeFileSync(spin, String(process.pid));
    // Bounded, so that a failing test leaves nothing running.
    for (const end = Date.now() + 90_000; Date.now() < end;);
  }
  await sleep(waitMs);
  return {
    pid: process.pid,
    environment: process.env,
    requestId: context.awsRequestId,
    remainingMs: context.getRemainingTimeInMillis(),
  };
}
