// Turns a viewer's flags into a device, and a source into its content header.
import { readLayout } from '../asf/layout.ts';
import { hasCode, KeyreelError } from '../common/errors.ts';
import { readSmallFile } from '../common/files.ts';
import { parseJson } from '../common/json.ts';
import { applicationSchema } from '../license/applications.ts';
import { individualizedSchema } from '../license/messages.ts';
import { type DeviceOptions, LicenseClient } from '../player/licensing/license-client.ts';
import { folderStore } from '../player/licensing/license-store.ts';
import { openSource } from '../player/open-source.ts';
import type { ContentHeader } from '../protection/content-header.ts';
import { readProtection } from '../protection/protection-objects.ts';
import { loadDeployment } from '../service/deployment.ts';
import type { DeviceFlags } from './device-flags.ts';

export async function deviceOptionsFrom(flags: DeviceFlags): Promise<DeviceOptions> {
  const applications = [];
  for (const path of flags.app ?? []) {
    const subject = { name: path, code: 'invalid-application' } as const;
    applications.push(parseJson(await readSmallFile(path), applicationSchema, subject));
  }
  const store = folderStore(flags.home);
  return { ...(await serviceFrom(flags)), store, applications, outputs: flags.outputLevel };
}

async function serviceFrom({
  server,
  root,
  config,
}: DeviceFlags): Promise<Pick<DeviceOptions, 'server' | 'root'>> {
  if (server !== undefined && root !== undefined) return { server, root };
  const deployment = await loadDeployment(config).catch((error: unknown) => {
    if (config !== undefined || (server ?? root) === undefined || !hasCode(error, 'invalid-config'))
      throw error;
    throw new KeyreelError(
      'invalid-config',
      'With no configuration, give both --server and --root.',
    );
  });
  return { server: server ?? deployment.serverUrl, root: root ?? deployment.rootFingerprint };
}

export async function openClient(flags: DeviceFlags): Promise<LicenseClient> {
  return LicenseClient.open(await deviceOptionsFrom(flags));
}

export async function contentHeaderOf(location: string): Promise<ContentHeader> {
  const source = await openSource(location);
  const { header } = await readLayout(source).finally(() => source.close());
  const contentHeader = readProtection(header)?.contentHeader;
  if (contentHeader) return contentHeader;
  throw new KeyreelError('invalid-argument', `${location} has no content header, so no licenses.`);
}

export async function readDeviceChain(path: string): Promise<string[]> {
  const subject = { name: path, code: 'invalid-device' } as const;
  return parseJson(await readSmallFile(path), individualizedSchema, subject).chain;
}
