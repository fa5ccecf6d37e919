// Serves one clear stream to a media player on this machine, at a URL that nobody can guess.
import { randomBytes } from 'node:crypto';
import { once } from 'node:events';
import { createServer, type IncomingMessage, type ServerResponse } from 'node:http';
import type { AddressInfo } from 'node:net';
import { pipeline } from 'node:stream/promises';
import { type ByteSource, chunksOf } from '../asf/byte-source.ts';
import { hasCode } from '../common/errors.ts';

export interface Loopback {
  readonly url: string;
  close(): Promise<void>;
}

export async function serveOnLoopback(
  source: ByteSource,
  onError: (error: unknown) => void,
): Promise<Loopback> {
  const path = `/${randomBytes(24).toString('hex')}/stream.asf`;
  const server = createServer((request, response) => {
    if (request.url !== path) return void response.writeHead(404).end();
    send(source, request, response).catch((error: unknown) => {
      response.destroy();
      // A player hangs up whenever it seeks.
      if (!hasCode(error, 'ERR_STREAM_PREMATURE_CLOSE')) onError(error);
    });
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  return {
    url: `http://127.0.0.1:${(server.address() as AddressInfo).port}${path}`,
    close: async () => {
      server.close().closeAllConnections();
      await once(server, 'close');
    },
  };
}

async function send(
  source: ByteSource,
  request: IncomingMessage,
  response: ServerResponse,
): Promise<void> {
  const { size } = source;
  const range = parseRange(request.headers.range, size);
  const { start, end } = range ?? { start: 0, end: size };
  if (start >= end)
    return void response.writeHead(416, { 'content-range': `bytes */${size}` }).end();
  response.writeHead(range ? 206 : 200, {
    'content-type': 'video/x-ms-asf',
    'content-length': end - start,
    'accept-ranges': 'bytes',
    'cache-control': 'no-store',
    ...(range && { 'content-range': `bytes ${start}-${end - 1}/${size}` }),
  });
  if (request.method === 'HEAD') response.end();
  else await pipeline(chunksOf(source, start, end), response);
}

/** RFC 9110 section 14.1.2. Anything but a single range is ignored, as it may be. */
function parseRange(header = '', size: number): { start: number; end: number } | undefined {
  const [, first = '', last = ''] = /^bytes=(\d*)-(\d*)$/.exec(header) ?? [];
  if (first === '' && last === '') return undefined;
  if (first === '') return { start: Math.max(0, size - Number(last)), end: size };
  return { start: Number(first), end: last === '' ? size : Math.min(size, Number(last) + 1) };
}
