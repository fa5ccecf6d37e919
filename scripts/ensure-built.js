// Lets `npm start`, `npm test` and `cdk deploy` work in a fresh clone. It uses only Node itself.
import { spawnSync } from 'node:child_process';
import { existsSync } from 'node:fs';

const root = new URL('..', import.meta.url);

function run(command) {
  // The child's output goes to standard error, since the caller's own output may be parsed.
  const { status } = spawnSync(command, { cwd: root, shell: true, stdio: ['ignore', 2, 2] });
  if (status !== 0) process.exit(status ?? 1);
}

// npm writes this file last, so an interrupted install is done again.
if (!existsSync(new URL('node_modules/.package-lock.json', root))) {
  console.error('Installing dependencies (first run only)...');
  run('npm ci --include=dev --no-audit --no-fund');
}
run('node scripts/build.js');
