import { existsSync, readFileSync, writeFileSync } from 'node:fs';
import { bufferSource, chunksOf } from '../../lib/asf/byte-source.ts';
import { inspect } from '../../lib/packager/inspect.ts';
import { afterPreamble } from '../support/asf-builder.ts';
import { corpusFile, describeCorpus } from '../support/corpus.ts';
import { frameHashes } from '../support/ffmpeg.ts';
import { clearBytes, KEY, protectBytes } from '../support/packaging.ts';
import { useScratch } from '../support/scratch.ts';

const scratch = useScratch();
const read = (name) => readFileSync(corpusFile(name));

const REFUSALS = {
  truncated: 'truncated-file',
  'header-only': 'no-packets',
  protected: 'already-protected',
  junk: 'damaged-file',
};

async function protectedFrames(file) {
  const path = scratch('protected.asf');
  writeFileSync(path, file);
  return frameHashes(path, { key: KEY });
}

describeCorpus('real files', () => {
  const manifest = existsSync(corpusFile('MANIFEST.tsv')) ? read('MANIFEST.tsv').toString() : '';
  for (const [name, state] of manifest.split('\n').map((row) => row.split('\t'))) {
    if (state === 'complete') {
      test(`${name} keeps its frames`, async () => {
        const { file, warnings } = await protectBytes(read(name));
        expect(warnings).toEqual([]);
        expect(await protectedFrames(file)).toEqual(await frameHashes(corpusFile(name)));
        expect(afterPreamble(await clearBytes(file)).equals(afterPreamble(read(name)))).toBe(true);
      });
    } else if (state in REFUSALS) {
      test(`${name} is refused`, async () => {
        await expect(protectBytes(read(name))).rejects.toMatchObject({ code: REFUSALS[state] });
      });
    }
  }

  test.each([
    ['wma2-truncated-mid-packet.wma', { allowTruncated: true }, 4],
    ['broadcast-wmv8-lavf-cut.wmv', {}, 10],
  ])('%s keeps its whole packets', async (name, options, packets) => {
    const result = await protectBytes(read(name), options);
    expect(result.packets).toBe(packets);
    // The last frame may have lost its end with the dropped packet.
    const frames = (await protectedFrames(result.file)).slice(0, -1);
    expect(frames.length).toBeGreaterThan(2);
    expect(frames).toEqual((await frameHashes(corpusFile(name))).slice(0, frames.length));
  });

  test("another packager's content header is read", async () => {
    const chunks = chunksOf(bufferSource(read('protected-wma2-signed.wma')));
    expect(await inspect({ chunks })).toMatchObject({
      state: 'protected',
      kid: expect.stringMatching(/^.{22}==$/),
      licenseUrl: expect.stringMatching(/^http/),
      v1LicenseUrl: expect.stringMatching(/^http/),
    });
  });
});
