// One play: from a protected file to a clear stream in a media player's hands.
import { type ByteSource, openFileSource } from '../asf/byte-source.ts';
import { readLayout } from '../asf/layout.ts';
import { KeyreelError } from '../common/errors.ts';
import { Device } from '../player/device.ts';
import { openHttpSource } from '../player/http-source.ts';
import { LicenseClient } from '../player/license-client.ts';
import { LicenseServer } from '../player/license-server.ts';
import { folderStore } from '../player/license-store.ts';
import { serveOnLoopback } from '../player/loopback.ts';
import { clearView } from '../protection/clear-view.ts';
import { readProtection } from '../protection/protection-objects.ts';
import { loadDeployment } from '../service/deployment.ts';
import type { DeviceOptions } from './device-options.ts';

async function openClient({ server, root, config, home }: DeviceOptions): Promise<LicenseClient> {
  const { serverUrl, rootFingerprint } =
    server && root ? { serverUrl: server, rootFingerprint: root } : await loadDeployment(config);
  const device = await Device.open(folderStore(home), root ?? rootFingerprint);
  return new LicenseClient(device, new LicenseServer(server ?? serverUrl));
}

async function unlock(
  file: ByteSource,
  options: DeviceOptions & { token?: string },
): Promise<ByteSource> {
  const layout = await readLayout(file);
  const protection = readProtection(layout.header);
  if (!protection) return file;
  const header = protection.contentHeader;
  if (!header) throw new KeyreelError('license-required', 'The file has no version 7 header.');
  const client = await openClient(options);
  if (options.token) await client.acquire(header, options.token);
  const key = await client.contentKey(header);
  return clearView(file, layout, () => Promise.resolve(key));
}

export async function play(
  source: string,
  options: DeviceOptions & { token?: string },
  watch: (url: string) => Promise<void>,
): Promise<void> {
  const file = await (/^https?:\/\//i.test(source) ? openHttpSource : openFileSource)(source);
  try {
    const failures: unknown[] = [];
    const loopback = await serveOnLoopback(await unlock(file, options), (error) =>
      failures.push(error),
    );
    await watch(loopback.url).finally(() => loopback.close());
    if (failures.length > 0) throw failures[0];
  } finally {
    await file.close();
  }
}
