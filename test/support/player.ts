// Real media under the in-process license service, and a web server to fetch it from.
import { createReadStream, readFileSync, statSync } from 'node:fs';
import { open } from 'node:fs/promises';
import { protect } from '../../lib/packager/protect.ts';
import { memoryStore, Reader } from '../../lib/player/index.ts';
import { SAMPLE } from './ffmpeg.ts';
import { listen } from './service.ts';

/** Protects `source` as a new title of the service, at `path`. */
export async function protectedTitle(service, path, { source = SAMPLE, ...fields } = {}) {
  const title = await service.title(fields);
  const file = await open(path, 'w');
  const options = { fields: title.header, key: title.key, signingKey: title.signingKey };
  await protect({ chunks: createReadStream(source) }, (chunk) => file.writeFile(chunk), options);
  await file.close();
  return { ...title, path, bytes: () => readFileSync(path) };
}

export function deviceOf(service) {
  return {
    server: service.url,
    root: service.root,
    store: memoryStore(),
    clock: service.admin.clock,
  };
}

/** Notes an emitter's events. `names()` gives those since it was last called. */
export function watch(emitter) {
  const events = [];
  let reported = 0;
  emitter.on('status', (event) => events.push(event));
  return Object.assign(emitter, {
    names: () =>
      events.slice(reported, (reported = events.length)).map(({ name }) => name.slice(4)),
    last: (name) => events.findLast((event) => event.name === `WMT_${name}`),
  });
}

export async function collect(samples) {
  const all = [];
  for await (const sample of samples) all.push(sample);
  return all;
}

export async function samplesOf(source, options = {}, seekMs = undefined) {
  const reader = new Reader(options);
  await reader.open(source);
  if (seekMs !== undefined) reader.seek(seekMs);
  return collect(reader.start()).finally(() => reader.close());
}

/** Serves one file, and counts the bytes that are asked for. */
export async function serveFile(path, { ranges = true } = {}) {
  const state = { fetched: 0, failing: false, etag: '"1"' };
  const server = await listen((request, response) => {
    if (!request.url.startsWith('/media')) return void response.writeHead(404).end();
    if (state.failing) return void response.writeHead(503).end();
    const { size } = statSync(path);
    const range = ranges && /(\d+)-(\d+)/.exec(request.headers.range);
    const [start, end] = range
      ? [Number(range[1]), Math.min(Number(range[2]), size - 1)]
      : [0, size - 1];
    state.fetched += end - start + 1;
    const headers = {
      etag: state.etag,
      ...(range && { 'content-range': `bytes ${start}-${end}/${size}` }),
    };
    createReadStream(path, { start, end }).pipe(response.writeHead(range ? 206 : 200, headers));
  });
  return Object.assign(state, server, { url: `${server.url}/media` });
}
