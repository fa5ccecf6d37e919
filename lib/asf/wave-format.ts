// WAVEFORMATEX, the media type of audio.
import { Struct } from './struct.ts';

const WAVE_FORMAT = new Struct('WAVEFORMATEX', {
  formatTag: 'u16',
  channels: 'u16',
  samplesPerSec: 'u32',
  avgBytesPerSec: 'u32',
  blockAlign: 'u16',
  bitsPerSample: 'u16',
  extraBytes: 'u16',
});
/** PCM often comes as the older PCMWAVEFORMAT, which ends before cbSize. */
const PCM_WAVE_FORMAT_BYTES = 16;

export interface WaveFormat {
  readonly formatTag: number;
  readonly channels: number;
  readonly samplesPerSec: number;
  readonly avgBytesPerSec: number;
  readonly blockAlign: number;
  readonly bitsPerSample: number;
  readonly codecData: Buffer;
}

export function decodeWaveFormat(input: Uint8Array): WaveFormat {
  const bytes = Buffer.concat([
    input,
    Buffer.alloc(input.length === PCM_WAVE_FORMAT_BYTES ? 2 : 0),
  ]);
  const { extraBytes, ...fields } = WAVE_FORMAT.read(bytes);
  const codecData = bytes.subarray(WAVE_FORMAT.size, WAVE_FORMAT.size + extraBytes);
  if (codecData.length < extraBytes) WAVE_FORMAT.reject('cbSize runs past its end');
  return { ...fields, codecData };
}

export function encodeWaveFormat({ codecData, ...fields }: WaveFormat): Buffer {
  return Buffer.concat([WAVE_FORMAT.write({ ...fields, extraBytes: codecData.length }), codecData]);
}
