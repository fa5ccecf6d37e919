// A file on a web server, read with range requests.
import type { ByteSource } from '../asf/byte-source.ts';
import { KeyreelError, messageOf } from '../common/errors.ts';
import { collect } from '../common/files.ts';

const TIMEOUT_MS = 30_000;

export async function openHttpSource(url: string): Promise<ByteSource> {
  const { size } = await fetchRange(url, 0, 1);
  return {
    size,
    read: async (offset, length) => {
      const available = Math.min(length, size - offset);
      return available > 0 ? (await fetchRange(url, offset, available)).bytes : Buffer.alloc(0);
    },
    close: () => Promise.resolve(),
  };
}

async function fetchRange(
  url: string,
  offset: number,
  length: number,
): Promise<{ bytes: Buffer; size: number }> {
  // The query is left out of messages, since it may hold a signature.
  const name = url.replace(/\?.*/s, '');
  const response = await fetch(url, {
    headers: { range: `bytes=${offset}-${offset + length - 1}` },
    signal: AbortSignal.timeout(TIMEOUT_MS),
  }).catch((cause: unknown) => {
    const reason = messageOf((cause as Error).cause ?? cause);
    throw new KeyreelError('unavailable', `${name} cannot be reached: ${reason}`, { cause });
  });
  const size = /\/(\d+)$/.exec(response.headers.get('content-range') ?? '')?.[1];
  if (response.status !== 206 || size === undefined) {
    await response.body?.cancel();
    throw new KeyreelError('unavailable', `${name} answered a range with HTTP ${response.status}.`);
  }
  const bytes = await collect(response.body as AsyncIterable<Uint8Array>, length, name);
  return { bytes, size: Number(size) };
}
