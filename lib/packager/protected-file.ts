// Opens a protected file for its owner: whole, and with a key that its checksum confirms.
import type { ByteSource } from '../asf/byte-source.ts';
import { type AsfLayout, readLayout } from '../asf/layout.ts';
import { noPackets } from '../asf/preamble.ts';
import { KeyreelError } from '../common/errors.ts';
import { type ContentHeader, matchesChecksum } from '../protection/content-header.ts';
import { readProtection } from '../protection/protection-objects.ts';
import type { FindKey } from './owner-keys.ts';

export interface OpenOptions {
  readonly findKey: FindKey;
  /** Keep the whole packets of a file that is cut short, and warn. */
  readonly allowTruncated?: boolean;
}

interface ProtectedFile {
  readonly layout: AsfLayout;
  readonly contentHeader: ContentHeader;
  readonly v1LicenseUrl: string | undefined;
  readonly key: Uint8Array;
  readonly warnings: string[];
}

export interface RewriteResult {
  readonly kid: string;
  readonly cid: string | undefined;
  readonly packets: number;
  readonly warnings: string[];
}

export async function openProtected(
  source: ByteSource,
  { findKey, allowTruncated = false }: OpenOptions,
): Promise<ProtectedFile> {
  const layout = await readLayout(source);
  const protection = readProtection(layout.header);
  if (!protection) throw new KeyreelError('not-protected', 'The file is not protected.');
  const { contentHeader, v1LicenseUrl } = protection;
  if (!contentHeader?.checksum) {
    throw new KeyreelError(
      'malformed-header',
      'The file has no content header with a checksum, so a wrong key could not be told from the right one.',
    );
  }
  const key = await findKey(contentHeader);
  if (!matchesChecksum(contentHeader, key)) {
    throw new KeyreelError(
      'wrong-key',
      `Wrong key: it does not match the checksum in the header of key ID ${contentHeader.kid}.`,
    );
  }
  const warnings = checkLength(layout, source.size, allowTruncated);
  return { layout, contentHeader, v1LicenseUrl, key, warnings };
}

/** Gives the warnings. */
function checkLength(layout: AsfLayout, size: number, allowTruncated: boolean): string[] {
  const { packetsStart, packetSize, packetCount, declaredPackets = 0, trailerSize } = layout;
  if (packetCount === 0) noPackets();
  if (packetCount < declaredPackets) {
    const message = `The file is truncated: it holds ${packetCount} of its ${declaredPackets} packets.`;
    if (allowTruncated) return [message];
    throw new KeyreelError('truncated-file', message);
  }
  const dropped = size - packetsStart - packetCount * packetSize - trailerSize;
  return dropped > 0 ? [`The file ends inside a packet, whose ${dropped} bytes were dropped.`] : [];
}
