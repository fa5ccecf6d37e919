import fc from 'fast-check';
import { asfFile, nestedStream, plainPackets, simpleIndex } from '../support/asf-builder.ts';
import { clearBytes, KEY, protectBytes, viewOf } from '../support/packaging.ts';

const clear = asfFile({ extension: [nestedStream(2)], trailer: simpleIndex() });

test('any range of the view is that range of the original file', async () => {
  const view = await viewOf((await protectBytes(clear)).file);
  expect(view.size).toBe(clear.length);
  await fc.assert(
    fc.asyncProperty(fc.nat(clear.length + 9), fc.nat(clear.length), async (offset, length) =>
      (await view.read(offset, length)).equals(clear.subarray(offset, offset + length)),
    ),
    { seed: 3, numRuns: 300 },
  );
});

test('asks for the key once, on the first read', async () => {
  const getKey = jest.fn(async () => KEY);
  const view = await viewOf((await protectBytes(clear)).file, getKey);
  expect(getKey).not.toHaveBeenCalled();
  await Promise.all([view.read(0, 10), view.read(900, 900)]);
  expect(getKey).toHaveBeenCalledTimes(1);
});

test('gives nothing without the key', async () => {
  const view = await viewOf((await protectBytes(clear)).file, () => Promise.reject(Error('no')));
  await expect(view.read(0, 10)).rejects.toThrow('no');
});

test('a cut file is seen as a complete, shorter one', async () => {
  const { file } = await protectBytes(asfFile());
  const shorter = asfFile({ packets: plainPackets(3) });
  expect(await clearBytes(file.subarray(0, -1))).toEqual(shorter);
});

test('a clear file is its own view', async () => {
  expect(await clearBytes(clear)).toEqual(clear);
});
