// A narrated trip through the real system: the deployed handlers, on a throwaway local stack.
import { createHash } from 'node:crypto';
import { mkdtemp, rm, writeFile } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { basename, join, resolve } from 'node:path';
import { fileURLToPath } from 'node:url';
import { type ByteSource, chunksOf, openFileSource } from '../asf/byte-source.ts';
import { startLocalStack } from '../local/stack.ts';
import { openInput } from '../player/input.ts';
import { memoryStore } from '../player/licensing/license-store.ts';
import { Reader } from '../player/reader.ts';
import { downloadAsset, uploadAsset, waitForAsset } from '../service/ingest/assets.ts';
import { mintToken } from '../service/admin/tokens.ts';
import { openOperator } from '../service/operator.ts';
import { runMediaPlayer } from './media-player.ts';
import { say } from './output.ts';

const SAMPLE = fileURLToPath(new URL('./sample.wmv', import.meta.url));

export async function runDemo(file = SAMPLE, player?: string): Promise<void> {
  // npm runs scripts in the package's folder, and keeps the user's own in INIT_CWD.
  const path = resolve(process.env.INIT_CWD ?? '.', file);
  const source = await openFileSource(path);
  const folder = await mkdtemp(join(tmpdir(), 'keyreel-demo-'));
  try {
    say('1. Starting S3, SQS, DynamoDB, KMS and the Lambda functions on this machine...');
    const stack = await startLocalStack({ dataFolder: join(folder, 'stack') });
    const trip = { source, path, folder, config: stack.configPath, player };
    await takeThrough(trip).finally(() => stack.stop());
  } finally {
    await source.close();
    await rm(folder, { recursive: true, force: true });
  }
  say('\nDone. For a stack that stays, run `npx keyreel local`.');
}

interface Trip {
  readonly source: ByteSource;
  readonly path: string;
  readonly folder: string;
  readonly config: string;
  readonly player: string | undefined;
}

async function takeThrough({ source, path, folder, config, player }: Trip): Promise<void> {
  const key = basename(path);
  const operator = await openOperator(config);
  say(`2. Uploading ${key} (${source.size} bytes) to the ingest bucket...`);
  await uploadAsset(operator, key, chunksOf(source), { size: source.size });
  const { cid, kid, error, warnings } = await waitForAsset(operator, key);
  if (error !== null) throw new Error(`${key} could not be packaged. ${error}`);
  say(`   Protected, with content ID ${cid} and key ID ${kid}.`);
  for (const warning of warnings) say(`   Warning: ${warning}`);

  say('3. Downloading the protected file from the packaged bucket...');
  const protectedPath = join(folder, 'protected.asf');
  await writeFile(protectedPath, (await downloadAsset(operator, key)).chunks);

  say('4. Signing a token, as a storefront would after a purchase...');
  const token = await mintToken(operator, { user: 'demo', content: cid });

  say(`5. A new device trades it for a license at ${operator.deployment.serverUrl}, and plays...`);
  const { serverUrl: server, rootFingerprint: root } = operator.deployment;
  const reader = new Reader({ server, root, token, store: memoryStore() });
  await reader.open(protectedPath);
  await reader
    .serve(async (url) => {
      if ((await digestOfPackets(url)) !== (await digestOfPackets(path))) {
        throw new Error('The decrypted stream differs from the source.');
      }
      say('   Every decrypted packet equals the source.');
      if (player !== undefined) await runMediaPlayer(player, url);
    })
    .finally(() => reader.close());
}

async function digestOfPackets(source: string): Promise<string> {
  const input = await openInput(source, new AbortController().signal, () => undefined);
  const hash = createHash('sha256');
  for await (const { packets } of input.entry.runs(0)) hash.update(packets);
  await input.close();
  return hash.digest('hex');
}
