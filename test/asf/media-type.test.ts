import { decodeVideoInfo, encodeVideoInfo } from '../../lib/asf/video-info.ts';
import { decodeWaveFormat, encodeWaveFormat } from '../../lib/asf/wave-format.ts';

const hex = (text) => Buffer.from(text.replace(/\s/g, ''), 'hex');

// Written out field by field, from the structure's declaration.
const VIDEO = hex(`
  00000000 00000000 80020000 68010000  00000000 00000000 80020000 68010000
  40420f00 00000000 801a060000000000  a5000000 01000000 10000000 09000000 00000000 00000000
  2a000000 80020000 68010000 0100 1800 574d5633 00000000 00000000 00000000 00000000 00000000 beef`);

test('VIDEOINFOHEADER2 reads and writes', () => {
  const info = decodeVideoInfo(VIDEO);
  expect(info).toMatchObject({
    source: { left: 0, top: 0, right: 640, bottom: 360 },
    bitRate: 1_000_000,
    avgTimePerFrame: 400_000,
    interlaceFlags: 0xa5,
    copyProtectFlags: 1,
    pictAspectRatioX: 16,
    pictAspectRatioY: 9,
    bitmap: {
      width: 640,
      height: 360,
      bitCount: 24,
      compression: 0x33564d57,
      codecData: hex('beef'),
    },
  });
  expect(encodeVideoInfo(info)).toEqual(VIDEO);
  expect(() => encodeVideoInfo({ ...info, copyProtectFlags: 2 })).toThrow('undefined flag');
  expect(() => encodeVideoInfo({ ...info, bitRate: -1 })).toThrow('bitRate cannot be -1');
  expect(() => decodeVideoInfo(VIDEO.subarray(0, 100))).toThrow('needs');
});

test.each([
  [48, 0x08, 'dwInterlaceFlags'],
  [48, 0xc0, 'dwInterlaceFlags'],
  [49, 0x01, 'dwInterlaceFlags'],
  [52, 0x02, 'dwCopyProtectFlags'],
  [64, 0x01, 'reserved'],
  [71, 0x01, 'reserved'],
  [72, 0xff, 'biSize'],
])('with byte %i set to %i it is rejected', (at, value, cause) => {
  expect(() => decodeVideoInfo(Buffer.from(VIDEO).fill(value, at, at + 1))).toThrow(cause);
});

test('WAVEFORMATEX reads and writes', () => {
  const bytes = hex('6101 0200 44ac0000 803e0000 e702 1000 0200 cafe');
  const format = {
    formatTag: 0x161,
    channels: 2,
    samplesPerSec: 44_100,
    avgBytesPerSec: 16_000,
    blockAlign: 743,
    bitsPerSample: 16,
    codecData: hex('cafe'),
  };
  expect(decodeWaveFormat(bytes)).toEqual(format);
  expect(encodeWaveFormat(format)).toEqual(bytes);
  expect(() => decodeWaveFormat(bytes.subarray(0, -1))).toThrow('cbSize');
});
