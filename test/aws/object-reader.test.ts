import { randomBytes } from 'node:crypto';
import { buffer } from 'node:stream/consumers';
import { Bucket } from '../../lib/aws/bucket.ts';
import { listen } from '../support/service.ts';

const RANGE = 8 * 1024 * 1024;
const BYTES = randomBytes(5 * RANGE + 123);

/** Reads from a server that cuts an answer off halfway whenever `breaks(start)`. */
async function read(breaks) {
  const versions = [];
  const server = await listen((request, response) => {
    const [start, last] = request.headers.range.match(/\d+/g).map(Number);
    versions.push(new URL(request.url, server.url).searchParams.get('versionId'));
    const body = BYTES.subarray(start, last + 1);
    response.writeHead(206, { 'content-length': body.length });
    if (breaks(start)) response.write(body.subarray(0, body.length / 2), () => response.destroy());
    else response.end(body);
  });
  const bucket = new Bucket('media', { region: 'us-east-1', endpoint: server.url });
  const chunks = bucket.read({ key: 'a.wmv', versionId: 'v1', size: BYTES.length });
  return { bytes: await buffer(chunks).finally(server.close), versions };
}

test('a range that breaks off is read again, from the same version', async () => {
  const breakOnce = new Set([0, 2 * RANGE]);
  const { bytes, versions } = await read((start) => breakOnce.delete(start));
  expect(bytes.equals(BYTES)).toBe(true);
  expect(versions).toEqual(Array(8).fill('v1'));
});

test('a range that always breaks off is a passing fault, never a short file', async () => {
  await expect(read((start) => start === RANGE)).rejects.toMatchObject({ code: 'unavailable' });
});
