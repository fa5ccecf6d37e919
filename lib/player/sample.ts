// AM_SAMPLE2_PROPERTIES.
import type { MediaType } from '../asf/media-type.ts';

/** AM_SAMPLE_*, for `flags`. */
export const SampleFlags = {
  SPLICEPOINT: 0x01,
  PREROLL: 0x02,
  DATADISCONTINUITY: 0x04,
  TYPECHANGED: 0x08,
  TIMEVALID: 0x10,
  TIMEDISCONTINUITY: 0x40,
  FLUSH_ON_PAUSE: 0x80,
  STOPVALID: 0x100,
  ENDOFSTREAM: 0x200,
} as const;

/** AM_VIDEO_FLAG_*, for the `typeSpecificFlags` of video. */
export const VideoFlags = {
  FIELD_MASK: 0x03,
  INTERLEAVED_FRAME: 0x00,
  FIELD1: 0x01,
  FIELD2: 0x02,
  FIELD1FIRST: 0x04,
  WEAVE: 0x08,
  IPB_MASK: 0x30,
  I_SAMPLE: 0x00,
  P_SAMPLE: 0x10,
  B_SAMPLE: 0x20,
  REPEAT_FIELD: 0x40,
} as const;

/** One whole media object, decrypted and still compressed. */
export interface Sample {
  /** The ASF stream number. */
  readonly stream: number;
  /** dwStreamId: always 0, the media transport. */
  readonly streamId: 0;
  readonly flags: number;
  readonly typeSpecificFlags: number;
  /** In units of 100 ns from the start of the media. Valid with TIMEVALID. */
  readonly start: number;
  /** Valid with STOPVALID. */
  readonly stop: number;
  /** With TYPECHANGED: on a stream's first sample, and whenever its type changes. */
  readonly mediaType?: MediaType;
  /** The application's own, to keep or change. */
  readonly data: Buffer;
  /** Payload extension data as stored, by the GUID of its system. */
  readonly extensions: ReadonlyMap<string, Buffer>;
}
