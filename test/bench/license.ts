// The license function: its CPU time, its cold start, and sustained load through the local stack.
import { execFileSync } from 'node:child_process';
import { randomUUID } from 'node:crypto';
import { pathToFileURL } from 'node:url';
import { Snapshot } from '../../lib/aws/snapshot.ts';
import { fromItem, idOf, toItem } from '../../lib/aws/table-item.ts';
import { LicenseClient } from '../../lib/player/licensing/license-client.ts';
import { memoryStore } from '../../lib/player/licensing/license-store.ts';
import { referenceTo } from '../../lib/player/licensing/survey.ts';
import { readContentHeader } from '../../lib/protection/content-header.ts';
import { putPolicy } from '../../lib/service/admin/policies.ts';
import { mintToken } from '../../lib/service/admin/tokens.ts';
import { serve } from '../../lib/service/licensing/api.ts';
import { openOperator } from '../../lib/service/operator.ts';
import { SAMPLE } from '../support/ffmpeg.ts';
import { headerOf } from '../support/library.ts';
import { projectPath } from '../support/paths.ts';
import { startStack } from '../support/stack.ts';
import { demand, median, percentile, secondsOf } from './tools.ts';

const PLAYS_A_LICENSE = 5;
const CPU = { warmUp: 300, measured: 1000 };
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
    await cpuTime(shop);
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

/** Takes storage out: items still become JSON and back, but are kept in memory once read. */
function tableInMemory(real) {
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

async function cpuTime({ operator, header, token, device }) {
  const service = { ...operator, table: tableInMemory(operator.table) };
  const spent = { license: [], state: [], use: [] };
  const viewers = await Promise.all(Array.from({ length: 20 }, device));
  for (const viewer of viewers) {
    await viewer.requests.individualize();
    viewer.server.post = async (route, request) => {
      const call = {
        method: 'POST',
        path: `/v1/${route}`,
        query: '',
        body: Buffer.from(JSON.stringify({ request })),
      };
      const before = process.cpuUsage();
      const { response } = await serve(service, call);
      const { user, system } = process.cpuUsage(before);
      spent[route].push((user + system) / 1000);
      if (response.statusCode !== 200) throw new Error(response.body);
      return JSON.parse(response.body);
    };
  }
  for (let round = 0; round < CPU.warmUp + CPU.measured; round++) {
    const viewer = viewers[round % viewers.length];
    const licenses = await acquire(viewer, await token(), header);
    await viewer.requests.queryState(licenses);
    await use(viewer, licenses, header);
  }
  const mean = (route) => spent[route].slice(CPU.warmUp).reduce((a, b) => a + b) / CPU.measured;
  demand(`CPU: ${mean('license').toFixed(2)} ms an acquisition (at most 3)`, mean('license') <= 3);
  demand(
    `CPU: ${mean('use').toFixed(2)} ms a play (at most 3), after a state query of ${mean('state').toFixed(2)} ms`,
    mean('use') <= 3,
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
