// Installs and builds whatever is missing or out of date, so that `npm start`, `npm test` and
// `cdk deploy` work in a fresh clone. `--types` adds the declarations that the package ships with.
import { spawnSync } from 'node:child_process';
import { existsSync, readdirSync, statSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';

const SOURCES = ['functions', 'infra', 'lib', 'scripts'];
const BUILT = 'dist/.built';
/** npm writes this file last, so an interrupted install is done again. */
const INSTALLED = 'node_modules/.package-lock.json';

process.chdir(fileURLToPath(new URL('..', import.meta.url)));

function run(command) {
  // The child's output goes to standard error, since the caller's own output may be parsed.
  const { status } = spawnSync(command, { shell: true, stdio: ['ignore', 2, 2] });
  if (status !== 0) process.exit(status ?? 1);
}

const changedAt = (path) => statSync(path, { throwIfNoEntry: false })?.mtimeMs ?? 0;
const filesIn = (folder) =>
  readdirSync(folder, { recursive: true }).map((name) => join(folder, name));

// Under `prepare`, npm has just done the install itself.
if (process.env.npm_lifecycle_event !== 'prepare' || !existsSync('node_modules/esbuild')) {
  if (!existsSync(INSTALLED)) {
    console.error('Installing dependencies (first run only)...');
    // `npm pack --dry-run` passes its flag on to children, and no dependency needs its script.
    run(
      'npm ci --include=dev --ignore-scripts --no-audit --no-fund --dry-run=false --global=false',
    );
  }
}

const inputs = ['package.json', ...SOURCES.flatMap(filesIn)];
if (inputs.some((path) => changedAt(path) >= changedAt(BUILT))) {
  run('node scripts/build.js');
  writeFileSync(BUILT, '');
}
if (process.argv.includes('--types') && !existsSync('dist/types')) {
  run('node node_modules/typescript/bin/tsc --project tsconfig.types.json');
}
