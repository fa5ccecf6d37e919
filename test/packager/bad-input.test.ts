import * as build from '../support/asf-builder.ts';
import { clearBytes, layoutOf, protectBytes } from '../support/packaging.ts';

const { afterPreamble, asfFile, media, object, plainPackets, streamProperties, uint } = build;
const index = build.simpleIndex();
const packets = plainPackets(4);
const rawPackets = Buffer.concat(packets.map(({ bytes }) => bytes));
const samples = packets.map(({ bytes, units: [{ end }] }) => bytes.subarray(end - 24, end));
const leaks = (written) => samples.some((sample) => Buffer.concat(written).includes(sample));

const marked = (name) => asfFile({ objects: [streamProperties(1), object(name)] });
function patched(at, field) {
  const file = asfFile();
  file.set(field, at);
  return file;
}

/** In a packet of the builder's usual form, the padding length is at 5 and the payload count at 13. */
function lyingPacket(payloads, at, field) {
  const { bytes } = build.packet(payloads);
  bytes.set(field, at);
  return asfFile({ packets: [packets[0], { bytes }] });
}
const [small, whole] = [{ data: media(9) }, { data: media(300, 1) }];

describe.each([false, true])('with the size hidden: %s', (piped) => {
  test.each([
    ['not-asf', 'is empty', Buffer.alloc(0)],
    ['not-asf', 'not ASF', Buffer.from('RIFF')],
    ['too-large', 'header claims', patched(16, uint(8, 2 ** 40))],
    ['truncated-file', 'inside its header', asfFile().subarray(0, 100)],
    ['truncated-file', '2 of its 4 packets (50%)', asfFile().subarray(0, -401)],
    ['truncated-file', '4 of its 5 packets', asfFile({ declared: 5, trailer: index })],
    ['truncated-file', 'into an index', asfFile({ trailer: index.subarray(0, -1) })],
    ['no-packets', 'no media', asfFile({ packets: [] })],
    ['no-packets', 'no media', asfFile({ broadcast: true }).subarray(0, -1201)],
    ['no-packets', 'no media', asfFile({ packets: [] }).subarray(0, -50)],
    ['damaged-file', 'impossible size', patched(46, uint(8, 0))],
    ['damaged-file', 'no stream', asfFile({ objects: [] })],
    ['damaged-file', 'packets of 0 bytes', asfFile({ packetSize: 0 })],
    ['damaged-file', 'one size', patched(122, uint(4, 401))],
    ['damaged-file', 'no Data object', patched(asfFile().length - 1650, uint(1, 0))],
    ['damaged-file', 'packet 3 does not', patched(asfFile().length - 400, Buffer.alloc(400))],
    ['damaged-file', 'smaller than the 800', asfFile({ packetSize: 800, declared: 2 })],
    ['damaged-file', 'more media follows', asfFile({ declared: 2 })],
    ['damaged-file', 'more media follows', asfFile({ trailer: asfFile() })],
    ['damaged-file', 'more media follows', asfFile({ broadcast: true, trailer: asfFile() })],
    ['damaged-file', 'more media follows', asfFile({ trailer: object('unknown', rawPackets) })],
    ['damaged-file', 'more media', asfFile({ trailer: Buffer.concat([index, rawPackets]) })],
    ['damaged-file', 'outside the payloads', lyingPacket([whole], 5, uint(2, 200))],
    ['damaged-file', 'outside the payloads', lyingPacket([small, whole], 13, [0x81])],
    ['damaged-file', 'outside the', lyingPacket([small, { objects: [media(40)] }], 13, [0x81])],
    ['damaged-file', 'outside the payloads', lyingPacket([small, whole], 55, uint(2, 100))],
    ['already-protected', 'already', marked('contentEncryption')],
    ['already-protected', 'already', marked('extendedEncryption')],
    ['already-protected', 'already', marked('protectionSystem')],
    ['already-protected', 'already', asfFile({ extension: [object('advancedEncryption')] })],
    ['already-protected', 'already', asfFile({ objects: [streamProperties(0x8001)] })],
  ])('case %#: refuses with %s, saying "%s", and leaks nothing', async (code, words, file) => {
    const written = [];
    await expect(protectBytes(file, { piped, written })).rejects.toMatchObject({
      code,
      message: expect.stringContaining(words),
    });
    expect(leaks(written)).toBe(false);
  });

  test.each([
    ['an index and an unknown object', Buffer.concat([index, object('unknown', media(900))])],
    ['an ID3 tag', Buffer.concat([index, Buffer.from('TAG'), media(125)])],
    ['zeros', Buffer.alloc(1000)],
  ])('keeps %s after the packets', async (_, trailer) => {
    const { file, warnings } = await protectBytes(asfFile({ trailer }), { piped });
    expect(await clearBytes(file)).toEqual(asfFile({ trailer }));
    expect(warnings).toEqual([]);
  });

  test('drops trailing bytes that it cannot account for', async () => {
    const trailer = Buffer.concat([index, samples[0]]);
    const { file, warnings } = await protectBytes(asfFile({ trailer }), { piped });
    expect(afterPreamble(file).subarray(1600)).toEqual(index);
    expect(warnings).toEqual([expect.stringContaining('last 24 bytes')]);
  });

  test.each([{ broadcast: true }, { declared: 0 }])('reads %j to its end', async (form) => {
    const indexed = await protectBytes(asfFile({ ...form, trailer: index }), { piped });
    expect(indexed).toMatchObject({ packets: 4, warnings: [] });
    expect(afterPreamble(indexed.file).subarray(1600)).toEqual(index);
    expect(leaks([indexed.file])).toBe(false);

    const cut = await protectBytes(asfFile(form).subarray(0, -1), { piped });
    expect(afterPreamble(cut.file)).toHaveLength(1200);
    expect(cut.warnings).toEqual([expect.stringContaining('399 bytes were dropped')]);
  });
});

describe('allowTruncated', () => {
  const cut = asfFile().subarray(0, -401);

  test('keeps the whole packets, mends the header and warns', async () => {
    const { file, warnings } = await protectBytes(cut, { allowTruncated: true });
    expect(file).toEqual((await protectBytes(asfFile({ packets: plainPackets(2) }))).file);
    expect(warnings[0]).toContain('2 of its 4 packets');
  });

  test('says so when the header has gone out before the cut is found', async () => {
    const { file, warnings } = await protectBytes(cut, { allowTruncated: true, piped: true });
    expect(await layoutOf(file)).toMatchObject({ packetCount: 2, declaredPackets: 4 });
    expect(warnings.at(-1)).toContain('still declares');
  });
});

test.each([
  ['a smaller minimum packet size', patched(122, uint(4, 0))],
  ['zeros at the end of its header', asfFile({ objects: [streamProperties(1), Buffer.alloc(99)] })],
  ['stray bytes in its Header Extension', asfFile({ extension: [media(7)] })],
])('a file with %s is protected', async (_, original) => {
  const { file } = await protectBytes(original);
  expect(leaks([file])).toBe(false);
  expect(afterPreamble(await clearBytes(file))).toEqual(rawPackets);
});

test('stale bytes in slack that the padding field omits are no reason to refuse', async () => {
  const original = lyingPacket([small, small], 5, uint(2, 0));
  media(300, 7).copy(original, original.length - 300);
  expect(await clearBytes((await protectBytes(original)).file)).toEqual(original);
});
