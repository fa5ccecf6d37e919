import { readFileSync } from 'node:fs';

/** The content header of a protected file, found with no ASF code. */
export function headerOf(path) {
  const bytes = readFileSync(path);
  const [open, close] = ['<WRMHEADER', '</WRMHEADER>'].map((tag) => Buffer.from(tag, 'utf16le'));
  return bytes.toString('utf16le', bytes.indexOf(open), bytes.indexOf(close) + close.length);
}

/** Uploads a file, waits for it and downloads the result to `out`. */
export async function publish(stack, file, out, flags = []) {
  const uploaded = await stack.run(['upload', file, '--wait', '--json', ...flags]);
  expect(uploaded).toMatchObject({ status: 0, stderr: '' });
  const [asset] = uploaded.json;
  expect((await stack.run(['download', asset.key, out])).status).toBe(0);
  return { ...asset, path: out, header: headerOf(out) };
}
