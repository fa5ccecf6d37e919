import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { createInterface } from 'node:readline';
import { KEYREEL } from './cli.ts';

/** Runs the built `keyreel broadcast` on a free port. `exited` gives its status. */
export async function startBroadcast(args, env = {}) {
  const child = spawn(process.execPath, [KEYREEL, 'broadcast', ...args, '--port', '0', '--json'], {
    env: { ...process.env, ...env },
  });
  const stderr = child.stderr.toArray();
  const exited = once(child, 'close').then(([status]) => status);
  const events = [];
  const lines = createInterface(child.stdout).on('line', (line) => events.push(JSON.parse(line)));
  await Promise.race([once(lines, 'line'), exited]);
  if (events.length === 0) throw new Error(Buffer.concat(await stderr).toString());
  const { url, cid } = events.shift();
  return { url, cid, port: Number(new URL(url).port), child, events, exited };
}
