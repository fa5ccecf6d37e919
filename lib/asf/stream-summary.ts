// A stream in a few JSON fields, for people and for asset records.
import type { AsfStream } from './streams.ts';

/** By WAVEFORMATEX format tag. */
const AUDIO_CODECS: Partial<Record<number, string>> = {
  0x0001: 'PCM',
  0x000a: 'WMA Voice',
  0x0055: 'MP3',
  0x0160: 'WMA 1',
  0x0161: 'WMA 2',
  0x0162: 'WMA Pro',
  0x0163: 'WMA Lossless',
};

/** Section 9.2: 11 bytes, then a BITMAPINFOHEADER with its compression ID at 16. */
const FOURCC_OFFSET = 27;

export interface StreamSummary {
  readonly number: number;
  readonly type: AsfStream['type'];
  readonly codec?: string;
  readonly channels?: number;
  readonly sampleRate?: number;
  readonly width?: number;
  readonly height?: number;
}

export function summarizeStream({ number, type, typeData }: AsfStream): StreamSummary {
  if (type === 'audio' && typeData.length >= 8) {
    const tag = typeData.readUInt16LE(0);
    return {
      number,
      type,
      codec: AUDIO_CODECS[tag] ?? `0x${tag.toString(16).padStart(4, '0')}`,
      channels: typeData.readUInt16LE(2),
      sampleRate: typeData.readUInt32LE(4),
    };
  }
  if (type === 'video' && typeData.length >= FOURCC_OFFSET + 4) {
    return {
      number,
      type,
      codec: typeData.toString('latin1', FOURCC_OFFSET, FOURCC_OFFSET + 4).replace(/[^ -~]/g, '?'),
      width: typeData.readUInt32LE(0),
      height: typeData.readUInt32LE(4),
    };
  }
  return { number, type };
}
