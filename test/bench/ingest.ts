// A 1 GB file through the local stack, watching the package function's memory. Linux only.
import { readFileSync } from 'node:fs';
import { startStack } from '../support/stack.ts';
import { demand, generate, MB, peakMemoryOf, VIDEO } from './tools.ts';

export default async function benchmark(pathOf) {
  const size = generate(pathOf('big.wmv'), VIDEO, 1000 * MB);
  const stack = await startStack(pathOf('stack'));
  try {
    const start = performance.now();
    const { status, stderr } = await stack.run(['upload', pathOf('big.wmv'), '--wait']);
    if (status !== 0) throw new Error(stderr);
    const seconds = Math.round((performance.now() - start) / 1000);
    console.log(`${Math.round(size / MB)} MB uploaded, packaged and verified in ${seconds} s`);

    const functions = readFileSync(`/proc/${stack.pid}/task/${stack.pid}/children`, 'utf8');
    const peak = Math.round(Math.max(...functions.trim().split(' ').map(peakMemoryOf)));
    demand(`${peak} MB of memory at most in any function (under 400)`, peak < 400);
  } finally {
    await stack.stop();
  }
}
