// The manual's storefront, run as it is printed against the built package.
import { execFile } from 'node:child_process';
import { generateKeyPairSync } from 'node:crypto';
import { readFileSync, writeFileSync } from 'node:fs';
import { promisify } from 'node:util';
import { KEYREEL, savingTo } from '../support/cli.ts';
import { SAMPLE } from '../support/ffmpeg.ts';
import { publish } from '../support/library.ts';
import { projectPath } from '../support/paths.ts';
import { useScratch } from '../support/scratch.ts';
import { startStack } from '../support/stack.ts';

const scratch = useScratch();
let stack;
beforeAll(async () => (stack = await startStack(scratch('stack'))));
afterAll(() => stack.stop());

test('it sells a rental and takes it back, and no secret reaches a log', async () => {
  const pem = { format: 'pem', type: 'pkcs8' };
  const { privateKey, publicKey } = generateKeyPairSync('ec', {
    namedCurve: 'P-256',
    privateKeyEncoding: pem,
    publicKeyEncoding: { ...pem, type: 'spki' },
  });
  const policy = scratch('rental.json');
  writeFileSync(policy, '{ "playCount": 9 }');
  await stack.run(['storefront', 'put', 'shop', '--key', '-'], { input: publicKey });
  await stack.run(['policy', 'put', 'rental', policy]);
  const film = await publish(stack, SAMPLE, scratch('film.wmv'));
  const play = [
    'play',
    film.path,
    '--config',
    stack.config,
    '--home',
    scratch(),
    ...savingTo(scratch()),
  ];

  const [, example] = /```js\n([^]*?)```/.exec(
    readFileSync(projectPath('docs/storefront.md'), 'utf8'),
  );
  const viewing = `(await import('node:child_process')).execFileSync(process.execPath, [...play, '--token', token]); console.log(token);`;
  const program = `const { cid, config, privateKey, play } = JSON.parse(process.env.GIVEN);
    ${example.replace('// After a refund', `${viewing}\n$&`)}`;
  const env = {
    ...process.env,
    GIVEN: JSON.stringify({
      cid: film.cid,
      config: stack.config,
      privateKey,
      play: [KEYREEL, ...play],
    }),
  };
  const { stdout: token } = await promisify(execFile)(
    process.execPath,
    ['--input-type=module', '-e', program],
    { env, cwd: projectPath('') },
  );
  expect((await stack.run(play)).stderr).toMatch('This license has been revoked');

  const log = readFileSync(stack.config.replace('keyreel.json', 'logs/license.log'), 'utf8');
  const lines = log
    .split('\n')
    .filter((line) => line.startsWith('{'))
    .map((line) => JSON.parse(line));
  expect(lines.filter(({ event }) => event)).toMatchObject(
    ['issued', 'granted', 'refused'].map((event) => ({
      event,
      user: 'ada',
      requestId: expect.any(String),
    })),
  );
  const metrics = lines.flatMap(({ _aws }) => _aws?.CloudWatchMetrics ?? []);
  expect(metrics).toMatchObject(
    ['LicensesIssued', 'UsesGranted', 'Refusals'].map((Name) => ({
      Namespace: 'Keyreel',
      Dimensions: [['Deployment']],
      Metrics: [{ Name }],
    })),
  );
  expect(log).not.toContain(token.trim().split('.')[2]);
});
