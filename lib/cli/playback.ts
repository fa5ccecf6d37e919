// One play: from a protected file to a clear stream in a media player's hands.
import type { ByteSource } from '../asf/byte-source.ts';
import { readLayout } from '../asf/layout.ts';
import { KeyreelError } from '../common/errors.ts';
import { serveOnLoopback } from '../player/loopback.ts';
import { openSource } from '../player/open-source.ts';
import { clearView } from '../protection/clear-view.ts';
import { readProtection } from '../protection/protection-objects.ts';
import type { DeviceFlags } from './device-flags.ts';
import { openClient } from './viewer.ts';

type PlayFlags = DeviceFlags & { readonly token?: string };

async function unlock(file: ByteSource, flags: PlayFlags): Promise<ByteSource> {
  const layout = await readLayout(file);
  const protection = readProtection(layout.header);
  if (!protection) return file;
  const header = protection.contentHeader;
  if (!header) throw new KeyreelError('license-required', 'The file has no version 7 header.');
  const client = await openClient(flags);
  const permit = await client.authorize(header, 'Play').catch(async (error: unknown) => {
    if (!flags.token) throw error;
    await client.acquire(flags.token, header);
    return client.authorize(header, 'Play');
  });
  return clearView(file, layout, async () => (await permit.spend()).key);
}

export async function play(
  source: string,
  flags: PlayFlags,
  watch: (url: string) => Promise<void>,
): Promise<void> {
  const file = await openSource(source);
  try {
    const failures: unknown[] = [];
    const loopback = await serveOnLoopback(await unlock(file, flags), (error) =>
      failures.push(error),
    );
    await watch(loopback.url).finally(() => loopback.close());
    if (failures.length > 0) throw failures[0];
  } finally {
    await file.close();
  }
}
