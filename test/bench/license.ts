// The license function: its CPU time, its cold start, and sustained load through the local stack.
import { execFileSync } from 'node:child_process';
import { randomUUID } from 'node:crypto';
import { createRequire } from 'node:module';
import { pathToFileURL } from 'node:url';
import { build } from 'esbuild';
import { readLicense } from '../../lib/license/license.ts';
import { LicenseClient } from '../../lib/player/licensing/license-client.ts';
import { memoryStore } from '../../lib/player/licensing/license-store.ts';
import { referenceTo } from '../../lib/player/licensing/survey.ts';
import { readContentHeader } from '../../lib/protection/content-header.ts';
import { putPolicy } from '../../lib/service/admin/policies.ts';
import { mintToken } from '../../lib/service/admin/tokens.ts';
import { openOperator } from '../../lib/service/operator.ts';
import { SAMPLE } from '../support/ffmpeg.ts';
import { headerOf } from '../support/library.ts';
import { projectPath } from '../support/paths.ts';
import { startStack } from '../support/stack.ts';
import { demand, median, percentile, secondsOf } from './tools.ts';

const PLAYS_A_LICENSE = 5;
const CPU = { warmUp: 1000, measured: 1000 };
const LOAD = { devices: 8, seconds: 20 };

export default async function benchmark(pathOf) {
  coldStart();
  const stack = await startStack(pathOf('stack'));
  try {
    const operator = await openOperator(stack.config);
    await putPolicy(operator, 'rental', {
      playCount: PLAYS_A_LICENSE,
      expirationAfterFirstUse: 48,
    });
    const [{ cid }] = (await stack.run(['upload', SAMPLE, '--wait', '--json'])).json;
    await stack.run(['download', 'sample.wmv', pathOf('film.wmv')]);
    const { serverUrl: server, rootFingerprint: root } = stack.deployment;
    const shop = {
      operator,
      header: readContentHeader(headerOf(pathOf('film.wmv'))),
      token: () => mintToken(operator, { user: randomUUID(), content: cid, policy: 'rental' }),
      device: () => LicenseClient.open({ server, root, store: memoryStore() }),
    };
    await cpuTime(shop, await bundledService(pathOf('service.cjs')));
    await sustainedLoad(shop);
  } finally {
    await stack.stop();
  }
}

function coldStart() {
  const env = { ...process.env, KEYREEL_TABLE: 'table', KEYREEL_KMS_KEY: 'key' };
  const bundle = pathToFileURL(projectPath('dist/functions/license/index.mjs'));
  const run = (code) =>
    secondsOf(() => execFileSync(process.execPath, ['--input-type=module', '-e', code], { env }));
  const rounds = Array.from({ length: 31 }, () => [run(''), run(`import '${bundle}'`)]);
  const [empty, loaded] = [0, 1].map((index) => 1000 * median(rounds.map((round) => round[index])));
  const ratio = loaded / empty;
  demand(
    `Cold start: ${loaded.toFixed(0)} ms, ${ratio.toFixed(1)} times an empty Node's ${empty.toFixed(0)} ms (at most 2.5)`,
    ratio <= 2.5,
  );
}

/** Compiled as it is deployed. tsx, which runs this file, adds work to every closure. */
async function bundledService(outfile) {
  const modules = ['service/licensing/api', 'aws/snapshot', 'aws/table-item'];
  const contents = modules.map((name) => `export * from './${name}.ts';`).join('');
  await build({
    stdin: { contents, resolveDir: projectPath('lib') },
    outfile,
    bundle: true,
    minify: true,
    platform: 'node',
  });
  return createRequire(import.meta.url)(outfile);
}

/** Takes storage out: items still become JSON and back, but are kept in memory once read. */
function tableInMemory(real, { Snapshot, fromItem, idOf, toItem }) {
  const items = new Map();
  const table = {
    bytes: new Map(),
    async get(key) {
      const isShared = /^(KEYRING|POLICY|CONTENT)/.test(key.pk);
      if (isShared && !items.has(idOf(key))) await table.put(key, (await real.get(key)).value);
      return items.has(idOf(key)) ? fromItem(items.get(idOf(key))) : undefined;
    },
    getMany: (keys) => Promise.all(keys.map((key) => key && table.get(key))),
    async put(key, value) {
      const item = toItem(key, value);
      const size = Object.entries(item).reduce(
        (sum, [name, { S, N }]) => sum + name.length + (S ?? N).length,
        0,
      );
      const kind = key.pk.split('#')[0];
      table.bytes.set(kind, Math.max(size, table.bytes.get(kind) ?? 0));
      items.set(idOf(key), item);
    },
    swap: (key, _seen, value) => table.put(key, value).then(() => table.get(key)),
    snapshot: () => new Snapshot(table),
  };
  return table;
}

async function cpuTime({ operator, header, token, device }, { serve, ...storage }) {
  const service = { ...operator, table: tableInMemory(operator.table, storage) };
  const viewers = await Promise.all(Array.from({ length: 20 }, device));
  const rounds = Array.from({ length: CPU.warmUp + CPU.measured }, (_, n) => ({
    viewer: viewers[n % viewers.length],
  }));

  /** Every request is signed first, so that the clock sees the service alone. */
  async function measure(route, payloadOf) {
    const calls = [];
    for (const round of rounds) {
      const request = await round.viewer.requests.sign(route, await payloadOf(round));
      calls.push({
        method: 'POST',
        path: `/v1/${route}`,
        query: '',
        body: Buffer.from(JSON.stringify({ request })),
      });
    }
    let before;
    for (const [index, call] of calls.entries()) {
      if (index === CPU.warmUp) before = process.cpuUsage();
      const { response } = await serve(service, call);
      if (response.statusCode !== 200) throw new Error(response.body);
      rounds[index].answer = response.body;
    }
    const { user, system } = process.cpuUsage(before);
    return (user + system) / 1000 / CPU.measured;
  }

  const acquisition = await measure('license', async () => ({
    token: await token(),
    header: header.xml,
  }));
  for (const round of rounds)
    round.licenses = JSON.parse(round.answer).licenses.map((xml) => referenceTo(readLicense(xml)));
  const state = await measure('state', ({ licenses }) => ({ requestId: randomUUID(), licenses }));
  const play = await measure('use', ({ licenses }) => ({
    requestId: randomUUID(),
    time: Date.now(),
    action: 'Play',
    header: header.xml,
    licenses,
  }));
  demand(`CPU: ${acquisition.toFixed(2)} ms an acquisition (at most 3)`, acquisition <= 3);
  demand(
    `CPU: ${play.toFixed(2)} ms a play (at most 3), after a state query of ${state.toFixed(2)} ms`,
    play <= 3,
  );
  console.log(`Item bytes: ${[...service.table.bytes].map((entry) => entry.join(' ')).join(', ')}`);
}

/** It skips the device's store, which would grow with every round. */
async function acquire({ requests, wallet }, token, header) {
  const documents = await requests.acquire({ token, header: header.xml, applications: [] });
  return documents.map((xml) => referenceTo(wallet.open(xml)));
}

function use({ requests }, licenses, header) {
  return requests.use({ action: 'Play', header: header.xml, licenses, applications: [] });
}

/** Each device buys a license, tries one play more than it allows, and starts again. */
async function sustainedLoad({ header, token, device }) {
  const latencies = [];
  let wrong = 0;
  async function timed(request) {
    const start = performance.now();
    return request().finally(() => latencies.push(performance.now() - start));
  }
  async function cycle(viewer) {
    const jwt = await token();
    const licenses = await timed(() => acquire(viewer, jwt, header));
    for (let play = 1; play <= PLAYS_A_LICENSE + 1; play++) {
      const outcome = await timed(() => use(viewer, licenses, header)).then(
        () => 'granted',
        ({ code }) => code,
      );
      if (outcome !== (play <= PLAYS_A_LICENSE ? 'granted' : 'license-exhausted')) wrong++;
    }
  }
  const viewers = await Promise.all(Array.from({ length: LOAD.devices }, device));
  await Promise.all(viewers.map(cycle));
  latencies.length = 0;

  const start = performance.now();
  await Promise.all(
    viewers.map(async (viewer) => {
      while (performance.now() - start < LOAD.seconds * 1000) await cycle(viewer);
    }),
  );
  const rate = (1000 * latencies.length) / (performance.now() - start);
  const spread = [0.5, 0.95, 0.99].map(
    (share) => `p${100 * share} ${percentile(latencies, share).toFixed(0)} ms`,
  );
  console.log(
    `Load: ${LOAD.devices} devices, ${rate.toFixed(0)} requests a second, ${spread.join(', ')}`,
  );
  demand(`${wrong} wrong answers in ${latencies.length} (none)`, wrong === 0);
}
