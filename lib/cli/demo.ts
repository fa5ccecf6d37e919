// A narrated trip through the real system: the deployed handlers, on a throwaway local stack.
import { basename, join, resolve } from 'node:path';
import { openFileSource } from '../asf/byte-source.ts';
import { startLocalStack } from '../local/stack.ts';
import { mintToken } from '../service/admin/tokens.ts';
import { openOperator } from '../service/operator.ts';
import { runMediaPlayer } from './media-player.ts';
import { say } from './output.ts';
import { SAMPLE, type Scratch, Trip, withScratch } from './trip.ts';

interface Demo {
  readonly path: string;
  readonly size: number;
  readonly player: string | undefined;
}

export async function runDemo(file = SAMPLE, player?: string): Promise<void> {
  // npm runs scripts in the package's folder, and keeps the user's own in INIT_CWD.
  const path = resolve(process.env.INIT_CWD ?? '.', file);
  // A wrong path is refused before the stack starts.
  const source = await openFileSource(path);
  await source.close();
  await withScratch('demo', async (scratch) => {
    say('1. Starting S3, SQS, DynamoDB, KMS and the Lambda functions on this machine...');
    const stack = await startLocalStack({ dataFolder: join(scratch.folder, 'stack') });
    const demo = { path, size: source.size, player };
    await narrate(demo, stack.configPath, scratch).finally(() => stack.stop());
  });
  say('\nDone. For a stack that stays, run `npx keyreel local`.');
}

async function narrate(
  { path, size, player }: Demo,
  config: string,
  scratch: Scratch,
): Promise<void> {
  const key = basename(path);
  const operator = await openOperator(config);
  const trip = new Trip(operator, path, key, scratch);
  scratch.signal.throwIfAborted();
  say(`2. Uploading ${key} (${size} bytes) to the ingest bucket...`);
  await trip.upload();
  const { cid, kid, warnings } = await trip.packaged();
  say(`   Protected, with content ID ${cid} and key ID ${kid}.`);
  for (const warning of warnings) say(`   Warning: ${warning}`);

  say('3. Downloading the protected file from the packaged bucket...');
  await trip.download();

  say('4. Signing a token, as a storefront would after a purchase...');
  const token = await mintToken(operator, { user: 'demo', content: cid });

  say(`5. A new device trades it for a license at ${operator.deployment.serverUrl}, and plays...`);
  await trip.play(await trip.license(token), async (url) => {
    say('   Every decrypted packet equals the source.');
    if (player !== undefined) await runMediaPlayer(player, url);
  });
}
